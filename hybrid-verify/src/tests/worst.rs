//! The search for the worst input, against worst cases that were computed separately.

use hybrid_lang::model::Model;

use super::models;
use crate::Options;
use crate::refute::{Extremes, Look, Refuter, Scenarios, extremes};
use crate::solver::OpenCase;

fn scenarios(model: &Model) -> Scenarios<'_> {
    Scenarios::new(model, OpenCase::default())
}

fn reached(text: &str, field: &str) -> Extremes {
    let model = models(text).pop().unwrap();
    let term = model.fields.iter().find(|it| it.name == field).unwrap().value.leaves()[0];
    extremes(&model, scenarios(&model), term, Options::default().budget).unwrap()
}

/// Within 0.5 % below, and above by no more than the digits given.
#[track_caller]
fn assert_reaches(found: f64, worst: f64) {
    assert!((0.995..1.0001).contains(&(found / worst)), "{found} is not {worst}");
}

fn is_refuted(model: &Model) -> bool {
    let claims = hybrid_kernel::Theory::new(model).claims_to_prove();
    let refuter = Refuter::new(model, scenarios(model), Options::default().budget);
    !refuter.compute(scenarios(model), &claims, Look::Thorough).is_empty()
}

#[test]
fn sampled_loops_reach_their_worst_case() {
    assert_reaches(reached(include_str!("loops/motor_pi.hyb"), "speed").highest, 1.09458);
    let pendulum = reached(include_str!("loops/pendulum_observer.hyb"), "x");
    assert_reaches(pendulum.highest, 0.249621);
    assert_reaches(pendulum.lowest, -0.249621);
}

#[test]
fn a_resonance_is_found_at_any_time_scale() {
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..4 {
        let (rate, damping) = (libm::pow(10.0, 6.0 * random.f64() - 3.0), 0.1 + 0.5 * random.f64());
        let text = format!(
            "hybrid Spring(push: {{f: f64 | abs(f) < 1}}) {{
                der x = {rate} * v init 0;
                der v = {rate} * (push - x - 2 * {damping} * v) init 0;
            }}"
        );
        let decay = std::f64::consts::PI * damping / (1.0 - damping * damping).sqrt();
        assert_reaches(reached(&text, "x").highest, 1.0 / libm::tanh(decay / 2.0));
    }
}

#[test]
fn a_node_is_measured_in_its_steps() {
    let text = "node Ring(up: bool) -> f64 {
        init y = 0;
        let y = (if up { 1 } else { -1 }) - 0.9 * last y;
        y
    }";
    assert_reaches(reached(text, "y").highest, 10.0);
}

#[test]
fn assumptions_and_joint_requirements_limit_the_runs() {
    let rising =
        "hybrid Rise(u: f64) { assume 0 <= u <= 2; assume x <= 1.5; der x = u - x init 0; }";
    let Extremes { lowest, highest } = reached(rising, "x");
    assert!(lowest == 0.0 && (1.45..=1.5).contains(&highest), "{lowest} to {highest}");
    let shared = "hybrid Share(a: f64, b: f64) {
        requires a >= 0 && b >= 0 && a + b <= 1;
        der x = a + b - x init 0;
    }";
    assert_reaches(reached(shared, "x").highest, 1.0);
}

#[test]
fn a_param_is_swept() {
    let text = "hybrid Hump(param k: {k: f64 | 0 <= k <= 10}) {
        der x = 1 / (1 + 50 * (k - 7.3)^2) - x init 0;
    }";
    assert_reaches(reached(text, "x").highest, 1.0);
}

#[test]
fn false_bounds_are_refuted_and_true_ones_are_not() {
    // Each with a bound just under its worst case, and one just above.
    let cases = [
        // The input differs at the ticks and between them.
        (
            "hybrid Alias(u: {u: f64 | -1 <= u <= 1}) {
                der x = u - held - x init 0;
                let held = present period(0.1) -> u init 0;
                invariant x <= BOUND;
            }",
            ["1.96", "2.001"],
        ),
        // The start-up does not count.
        (
            "hybrid Late(u: {u: f64 | -1 <= u <= 1}) {
                der t = 1 init 0;
                der x = v init 50;
                der v = u - x - 0.4 * v init 0;
                invariant t >= 80 ==> abs(x) <= BOUND;
            }",
            ["3.17", "3.23"],
        ),
        (
            "node Ring(u: {u: f64 | -1 <= u <= 1}) -> f64 {
                init y = 0;
                let y = u - 0.99 * last y;
                invariant y <= BOUND;
                y
            }",
            ["98", "100"],
        ),
    ];
    for (text, bounds) in cases {
        let verdicts = bounds.map(|bound| is_refuted(&models(&text.replace("BOUND", bound))[0]));
        assert_eq!(verdicts, [true, false], "{text}");
    }
}

#[test]
fn a_run_that_blows_up_or_never_starts_ends_the_search() {
    let burst = "hybrid Burst(u: {u: f64 | 0 <= u <= 1}) { der x = x * x + u init 1; }";
    assert!(reached(burst, "x").highest > 10.0);
    let never = &models("hybrid Never(u: f64) { der x = u init 0; assume x > 1; }")[0];
    assert_eq!(extremes(never, scenarios(never), never.fields[0].value.leaves()[0], 1), None);
}
