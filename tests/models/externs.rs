//! Calls of Rust functions.

use std::cell::RefCell;

use hybrid::Cause;

use crate::harness::Twin;

thread_local!(static CALLS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });

/// Notes its argument, and gives it back.
fn echo(x: f64) -> f64 {
    CALLS.with_borrow_mut(|calls| calls.push(x));
    x
}

fn echoing(_: usize, arguments: &[f64]) -> Option<Vec<f64>> {
    Some(arguments.to_vec())
}

#[test]
fn a_handler_calls_once_and_only_in_the_chosen_branch() {
    components! {
        extern fn echo(x: f64) -> {y: f64 | y < 4.5};
        hybrid M() {
            der x = 1 init 0;
            let y = present period(1) -> (if x > 1.5 { let z = echo(x) in z + z } else { -1 }) init 0;
            let other = present period(0.25) -> last other + y init 0;
        }
    }
    let (mut model, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[]).with_externs(echoing));
    twin.advance_to(4.0, model.advance_to(4.0)).unwrap();
    assert_eq!((model.state().y, CALLS.take()), (8.0, vec![2.0, 3.0, 4.0]));
    let stop = twin.advance_to(9.0, model.advance_to(9.0)).unwrap_err();
    assert_eq!((stop.cause(), stop.time(), model.state().y), (Cause::Requirement, 5.0, 8.0));
    assert!(stop.to_string().contains("y < 4.5"), "{stop}");
    twin.assert_is(&model);
}

#[test]
fn equal_calls_are_each_made_and_a_refused_answer_changes_nothing() {
    components! {
        extern fn echo(x: f64) -> {y: f64 | y >= 0};
        node M(x: f64) -> f64 {
            let sum = (0 fby sum) + echo(x * x * x) + echo(x * x * x);
            sum
        }
    }
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0]).with_externs(echoing));
    assert_eq!((twin.step(&[2.0], node.step(2.0)), CALLS.take()), (Ok(16.0), vec![8.0, 8.0]));
    for (x, cause) in [(-1.0, Cause::Requirement), (1e200, Cause::NotFinite)] {
        assert_eq!(twin.step(&[x], node.step(x)).unwrap_err().cause(), cause);
        assert_eq!((node.state().sum, CALLS.take().len()), (16.0, 1));
    }
    assert_eq!(twin.step(&[1.0], node.step(1.0)), Ok(18.0));
}

#[test]
fn a_call_never_gets_an_undefined_argument() {
    components! {
        extern fn echo(x: f64) -> f64;
        node M(x: f64) -> f64 { echo(sqrt(x)) }
    }
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0]).with_externs(echoing));
    assert_eq!(twin.step(&[-1.0], node.step(-1.0)).unwrap_err().cause(), Cause::Undefined);
    assert_eq!(CALLS.take(), [0.0; 0]);
}

#[test]
fn a_function_may_be_local_take_any_type_and_have_a_name_that_generated_code_uses() {
    fn holds((size, flag): (f64, bool), r#loop: f64) -> (bool, f64) {
        (!flag, size + r#loop)
    }
    fn integrate() -> bool {
        true
    }
    hybrid::hybrid! {
        extern fn holds(pair: (f64, bool), extra: f64) -> (bool, f64);
        extern fn integrate() -> bool;
        node Flip(x: f64) -> (bool, f64) { holds((x, integrate()), 1) }
        hybrid Sampled() { let (flag, y) = present period(1) -> Flip(last y) init (true, 0); }
    }
    assert_eq!(Flip::new().unwrap().step(2.0), Ok((false, 3.0)));
    let mut sampled = Sampled::new().unwrap();
    sampled.advance_to(2.0).unwrap();
    assert_eq!((sampled.state().flag, sampled.state().y), (false, 3.0));
}
