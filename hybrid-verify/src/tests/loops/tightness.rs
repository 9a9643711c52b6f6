//! What is proved of a drawn loop lies beyond its worst case, and not far beyond.

use hybrid_lang::model::{Exprs, Model};

use super::drawn::{Drawn, Kind};
use crate::budget::Budget;
use crate::methods::loops::{Estimate, estimate};
use crate::tests::{models, prover_unscreened};
use crate::{Options, Verdict};

const KINDS: [Kind; 5] =
    [Kind::Proportional, Kind::ProportionalIntegral, Kind::StateFeedback, Kind::Node, Kind::Flow];
/// A false claim goes through every method, so this is little more than the loops need.
const BUDGET: u64 = 4;

/// Each fifteen hold every kind with every order.
fn drawn(count: usize) -> impl Iterator<Item = Drawn> {
    let mut random = fastrand::Rng::with_seed(13);
    (0..count).map(move |index| Drawn::new(KINDS[index % 5], 1 + index % 3, &mut random))
}

fn model(text: &str) -> Model {
    models(text).pop().unwrap()
}

/// The claim of a bound this part above the worst case.
fn claim(drawn: &Drawn, margin: f64) -> String {
    drawn.claiming(&format!("x0 <= {:.8}", drawn.highest * (1.0 + margin)))
}

fn is_proved(text: &str) -> bool {
    match prover_unscreened(&model(text), BUDGET) {
        Verdict::Proved(_) => true,
        // The kernel's rejection of what the search found, or a panic, is a fault as well.
        Verdict::Unknown(why) if why[0].message.starts_with("cannot prove") => false,
        verdict => panic!("{text}\n{verdict:?}"),
    }
}

#[test]
fn no_estimate_leaves_out_a_value_that_runs_reach() {
    for drawn in drawn(150) {
        let text = drawn.claiming("true");
        let model = model(&text);
        let term = model.fields.iter().find(|it| it.name == "x0").unwrap().value.leaves()[0];
        let budget = Budget::for_model(&model, Options::default().budget);
        let found = estimate(&model, term, Exprs::TRUE, &budget);
        let Estimate::Within { lowest, highest } = found else { panic!("{text}\n{found:?}") };
        let (least, most) = (drawn.lowest, drawn.highest);
        // The slack is for the rounding of the floats that give the worst case.
        let is_covered = lowest <= least + 1e-9 && most - 1e-9 <= highest;
        assert!(is_covered, "{text}\nreaches {least} to {most}, beyond {found:?}");
    }
}

#[test]
fn no_bound_just_under_the_worst_case_is_proved() {
    for text in drawn(15).map(|drawn| claim(&drawn, -0.001)) {
        assert!(!is_proved(&text), "a false claim was proved:\n{text}");
    }
}

#[test]
fn nearly_every_bound_a_little_above_it_is_proved() {
    let loops: Vec<_> = drawn(60).collect();
    for (margin, most_open) in [(0.05, 1), (0.01, 3)] {
        let claims = loops.iter().map(|drawn| claim(drawn, margin));
        let open: Vec<_> = claims.filter(|text| !is_proved(text)).collect();
        assert!(open.len() <= most_open, "open at a margin of {margin}:\n{}", open.join("\n"));
    }
}
