//! What the message about an open claim tells.

use super::{check, models};
use crate::methods::loops::Estimate;
use crate::{Options, Verdict, report};

const THROWN: &str = "hybrid H(on: bool) { der x = v init 0; der v = -2 init 6; invariant CLAIM; }";
const PREDATORS: &str = "hybrid H() {
    der x = x * (1 - y) init 2; der y = y * (x - 1) init 1; invariant x <= 3; }";

fn notes(text: &str, options: &Options) -> String {
    match check(models(text).last().unwrap(), options) {
        Verdict::Unknown(why) => why[0].notes.join("\n"),
        _ => panic!("not left open: {text}"),
    }
}

fn without_runs(budget: u64) -> Options {
    Options { refute: false, budget, ..Options::default() }
}

#[test]
fn a_bound_is_told_what_can_be_proved_in_its_place() {
    for (claim, words) in [
        ("x < 9", "upper bound is 9, exclusive; the best that could be proved is 9"),
        ("-x >= -8", "lower bound is -8; the best that could be proved is -9"),
        ("on ==> x <= 8", "upper bound is 8; the best that could be proved is 9"),
        ("v <= 6 && x <= 8", "upper bound is 8; the best that could be proved is 9"),
        ("x <= v + 8", "minus the other, the claimed upper bound is 0; the best that could be"),
    ] {
        let notes = notes(&THROWN.replace("CLAIM", claim), &without_runs(30));
        assert!(notes.contains(words), "{claim}: {notes}");
        assert!(!notes.contains("a run reached") && !notes.contains("bound is 6"), "{notes}");
    }
}

#[test]
fn and_how_far_runs_go() {
    let notes = notes(PREDATORS, &Options { budget: 2, ..Options::default() });
    assert!(notes.contains("the highest value that a run reached is 2"), "{notes}");
}

#[test]
fn a_state_is_shown_only_where_it_tells_something() {
    let first = "hybrid H(param a: f64) { der x = 0 init a; invariant x <= 1; }";
    assert!(notes(first, &without_runs(2)).contains("at the start, with a = "));
    let counter = "node N() { init n = 0; let n = last n + 1; invariant n <= 1e9; }";
    assert!(notes(counter, &without_runs(2)).contains("last n = "));
    let far = "hybrid H() { der x = 1 init 0; invariant sin(x) <= 0.5 || x < 0; }";
    let notes = notes(far, &without_runs(1));
    assert!(!notes.contains("x = ") && !notes.contains("that state"), "{notes}");
}

#[test]
fn saving_is_advised_only_where_the_command_would_search_further() {
    let file = Some("src/lib.rs".to_owned());
    let short = notes(PREDATORS, &Options { rust_file: file, ..without_runs(1) });
    assert!(short.contains("hybrid check --save src/lib.rs"), "{short}");
    assert!(!notes(&THROWN.replace("CLAIM", "x < 9"), &without_runs(30)).contains("--save"));
    assert!(!notes(PREDATORS, &without_runs(Options::BUDGET_OF_THE_COMMAND)).contains("--save"));
}

#[test]
fn instability_is_told_with_its_rate() {
    let words =
        |growth, period| report::instability(Estimate::Unstable { growth, period }).unwrap();
    assert!(words(1.000_002, Some(0.01)).ends_with("by 0.0002 % in each 0.01 units of time"));
    assert!(words(3.0, None).ends_with("by a factor of 3 in each step"));
}
