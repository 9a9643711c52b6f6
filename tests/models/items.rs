//! Attributes, constructors and names, as a Rust crate meets them.
#![deny(clippy::pedantic)]

use std::sync::Mutex;

use serde::Serialize;

hybrid::hybrid! {
    #[cfg(test)]
    const STEP = 2;
    #[cfg(not(test))]
    const STEP = 3;

    #[cfg(all(test, any()))]
    pub node Counter() -> {n: f64 | n < 0} { 1 }

    #[derive(Clone, std::fmt::Debug, Default)]
    /// Counts.
    #[cfg_attr(test, derive(Serialize), serde(rename_all = "UPPERCASE"))]
    #[cfg_attr(any(), derive(Missing))]
    pub node Counter() -> f64 {
        let n = (0 fby n) + STEP;
        automaton { Low { until n > 3 then High; } High { } }
        n
    }
}

#[test]
fn attributes_choose_items_and_reach_the_state() {
    let mut counter = Counter::new().unwrap();
    assert_eq!((counter.step(), counter.step()), (Ok(2.0), Ok(4.0)));
    assert_eq!(serde_json::to_string(&counter.state()).unwrap(), r#"{"N":4.0,"MODE":"HIGH"}"#);
    assert_eq!(CounterState::default().mode, CounterMode::Low);
}

#[test]
fn attributes_pass_through_a_macro() {
    macro_rules! with {
        ($attribute:meta, $derived:path) => {
            hybrid::hybrid! { #[$attribute] #[derive($derived)] node M() { let x = 1; } }
        };
    }
    with!(cfg(test), serde::Serialize);
    assert!(serde_json::to_string(&M::new().unwrap().state()).is_ok());
}

#[test]
fn a_node_can_be_a_static() {
    hybrid::hybrid! {
        node Lag(param gain: {g: f64 | 0 < g < sqrt(2)}, param is_on: bool, x: {v: f64 | exp(v) < 9}) -> f64 {
            let y = max(gain, 1) fby y + gain * x;
            if is_on { y } else { 0 }
        }
        node Late(param x: f64) -> f64 { exp(x) fby 0 }
    }
    static LAG: Mutex<Lag> = Mutex::new(Lag::new_const(0.5, true));
    const REFUSED: Result<Lag, hybrid::Error> = Lag::new(2.0, true);
    assert_eq!(LAG.lock().unwrap().step(1.0), Ok(1.0));
    assert_eq!(REFUSED.unwrap_err().cause(), hybrid::Cause::Requirement);
    assert_eq!(Late::new(0.0).unwrap().step(), Ok(1.0));
}

#[test]
#[allow(dead_code, non_upper_case_globals)]
fn an_argument_may_have_the_name_of_a_constant_in_scope() {
    const K: u8 = 1;
    const time: u8 = 2;
    static value: u8 = 3;
    hybrid::hybrid! {
        hybrid M(param K: f64, param None: f64, param options: f64, value: f64) {
            der x = K + None + options + value init 0;
        }
    }
    let mut run = M::new(1.0, 2.0, 3.0, 4.0).unwrap();
    run.advance_to(1.0).unwrap();
    assert_near!(run.state().x, 10.0);
}
