use hybrid_lang::{Language, Quantity, Sources, Titled, compile_quantity};

use super::{models, prover_alone};
use crate::{Bounds, Decimal, Verdict, bound};

/// Enough for the cheap methods, and little enough that failures end soon.
const BUDGET: u64 = 60;

const TANK: &str = "const GAIN = 2; fn scaled(x: f64) -> f64 { GAIN * x }
    hybrid It(param rate: {r: f64 | r > 0} = 5) {
        der (level, flow) = (flow, 0) init (5, rate) reset
            | up(level - 9) -> (last level, -rate) | down(level - 1) -> (last level, rate);
        let spare = 10 - level;
        CLAIMS
    }";

fn quantity(text: &str, of: &str) -> Quantity {
    let file = (Language::Hybrid, Titled { title: "model.hyb", text });
    compile_quantity(&mut Sources::default(), file, "It", Titled { title: "of", text: of }).unwrap()
}

fn bounds(text: &str, of: &str) -> Bounds {
    bound(&quantity(&text.replace("CLAIMS", ""), of), BUDGET).unwrap()
}

fn proved(text: &str, of: &str) -> [Option<f64>; 2] {
    bounds(text, of).proved.map(|end| end.map(Decimal::value))
}

#[test]
fn a_bound_that_runs_touch_is_found_exactly() {
    assert_eq!(proved(TANK, "level"), [Some(1.0), Some(9.0)]);
    assert_eq!(proved(TANK, "scaled(spare) + GAIN"), [Some(4.0), Some(20.0)]);
    assert_eq!(proved(TANK, "0.1"), [Some(0.1); 2]);
}

#[test]
fn the_claims_of_the_file_do_not_distort_it() {
    for claims in [
        "invariant level <= 4;",
        "invariant sqrt(level - 5) >= 0;",
        "let low: {v: f64 | v < 0} = level;",
        "hint level == 5;",
    ] {
        assert_eq!(proved(&TANK.replace("CLAIMS", claims), "level"), [Some(1.0), Some(9.0)]);
    }
}

#[test]
fn a_true_invariant_helps() {
    let text = "hybrid It() {
        der x = x * (1 - y) init 2; der y = y * (x - 1) init 1;
        hint x > 0 && y > 0; invariant x - ln(x) + y - ln(y) <= 2.4; }";
    assert!(proved(text, "x")[1].is_some_and(|it| (2.0..3.0).contains(&it)));
}

#[test]
fn what_is_found_is_tight_and_is_proved_as_a_claim() {
    let cases = [
        (
            "node It(u: {u: f64 | -1 <= u <= 1}) { init x = 0; let x = u - 0.7 * last x; CLAIMS }",
            [-10.0 / 3.0, 10.0 / 3.0],
        ),
        (
            "hybrid It(u: {u: f64 | -0.123 <= u <= 45.6}) { der x = u - x init 0; CLAIMS }",
            [-0.123, 45.6],
        ),
        ("program It() { wait(1); let x = 2.5; CLAIMS der x = -1 until down(x - 1); }", [1.0, 2.5]),
    ];
    for (text, [lowest, highest]) in cases {
        let found = bounds(text, "x");
        let [Some(lo), Some(hi)] = found.proved else { panic!("{text}: {found:?}") };
        let reached = found.reached.unwrap();
        assert!(lo.value() <= reached[0] && reached[1] <= hi.value(), "{text}: {found:?}");
        for excess in [(lowest - lo.value()) / lowest.abs(), (hi.value() - highest) / highest] {
            assert!((0.0..0.03).contains(&excess), "{text}: {found:?}");
        }
        let claimed = text.replace("CLAIMS", &format!("invariant {lo} <= x <= {hi};"));
        assert!(matches!(prover_alone(&models(&claimed)[0]), Verdict::Proved(_)), "{claimed}");
    }
}

#[test]
fn what_runs_do_not_reach_is_not_taken_for_a_bound() {
    let slow = "node It() { let n = 0 fby n + 1; }";
    assert_eq!(proved(slow, "n"), [Some(0.0), None]);
    let fast = bounds("hybrid It() { der x = x init 1; }", "-x");
    assert_eq!(fast.proved.map(|end| end.map(Decimal::value)), [None, Some(-1.0)]);
    assert_eq!(fast.seems_boundless(), [true, false]);
}

#[test]
fn an_expression_that_may_be_undefined_has_no_bound() {
    let found = bounds(TANK, "min(1, max(0, 1 / (level - 5)))");
    assert_eq!(found.proved, [None; 2]);
    assert!(found.obstacles[0].message.contains("is always defined"), "{found:?}");
}

#[test]
fn assumptions_that_no_run_meets_are_an_error() {
    let text = "hybrid It(param a: {v: f64 | v > 1}) { requires a < 0; der x = 0 init a; }";
    assert!(bound(&quantity(text, "x"), BUDGET).is_err());
}
