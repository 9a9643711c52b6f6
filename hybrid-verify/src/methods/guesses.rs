//! The methods that only propose candidates, all at once, and leave the rest to the induction.

use hybrid_kernel::{Reads, Theory};
use hybrid_lang::model::{Exprs, Kind, Model};

use super::{Method, Notes, has_flows, has_state};
use crate::search::Search;
use crate::search::candidates::{self, Candidate, Cases};
use crate::search::induction::Induction;
use crate::search::obligations::Discharger;
use crate::solver::Effort;

/// The parts of the claims and hints, the activity of guards, and the values of discrete variables.
pub struct Stated;

impl Method for Stated {
    fn suits(&self, _: &Model) -> bool {
        true
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.guess(Effort::Quick, |it| candidates::stated(&mut it.discharger.theory, &it.cases));
    }
}

/// The claims at the next tick, signs of guards and discrete variables, and first integrals.
pub struct Structure;

impl Method for Structure {
    fn suits(&self, model: &Model) -> bool {
        has_state(model)
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.guess(Effort::Quick, |induction| {
            let Induction { discharger: Discharger { theory, budget, .. }, cases, .. } = induction;
            let goals = candidates::stated(theory, cases);
            let deadlines = candidates::deadlines(theory, cases, &goals);
            [
                candidates::predictions(theory, cases, &deadlines),
                candidates::variable_signs(theory, cases, Reads::DISCRETE),
                candidates::guard_signs(theory),
                candidates::conserved(theory, cases, 2, budget),
            ]
            .concat()
        });
    }
}

/// The stated candidates, with the halves of each and the turning points of its parabolas.
fn goals(theory: &mut Theory, cases: &Cases) -> Vec<Candidate> {
    let mut goals = candidates::stated(theory, cases);
    goals.extend(candidates::halves(theory, &goals));
    goals.extend(candidates::turning_points(theory, cases, &goals));
    goals
}

/// Signs of the variables that flow, and quantities such as a stopping distance.
pub struct Signs;

impl Method for Signs {
    fn suits(&self, _: &Model) -> bool {
        true
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.guess(Effort::Quick, |induction| {
            let Induction { discharger: Discharger { theory, .. }, cases, .. } = induction;
            let goals = goals(theory, cases);
            let deadlines = candidates::deadlines(theory, cases, &goals);
            let signs = candidates::variable_signs(theory, cases, Reads::FLOWING);
            [signs, goals, candidates::predictions(theory, cases, &deadlines)].concat()
        });
    }
}

/// No new candidates, but more flow rules and more products.
pub struct Harder;

impl Method for Harder {
    fn suits(&self, _: &Model) -> bool {
        true
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.guess(Effort::Thorough, |_| Vec::new());
    }
}

/// What must hold at the earlier places of a program.
pub struct Preconditions;

impl Method for Preconditions {
    fn suits(&self, model: &Model) -> bool {
        model.kind == Kind::Program
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.guess(Effort::Thorough, |induction| {
            let Induction { discharger: Discharger { theory, .. }, cases, .. } = induction;
            let mut goals = goals(theory, cases);
            let deadlines = candidates::deadlines(theory, cases, &goals);
            goals.retain(|goal| goal.lemma.when != Exprs::TRUE);
            let predictions = candidates::predictions(theory, cases, &deadlines).into_iter();
            goals.extend(predictions.filter(|goal| goal.lemma.when != Exprs::FALSE));
            candidates::preconditions(theory, cases, &goals)
        });
    }
}

/// Bounds and equations that simulations suggest.
pub struct Bounds;

impl Method for Bounds {
    fn suits(&self, model: &Model) -> bool {
        has_state(model)
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.guess(Effort::Thorough, |induction| {
            let Induction { discharger, cases, samples, .. } = induction;
            let (Discharger { theory, budget, .. }, Some(samples)) = (discharger, samples) else {
                return Vec::new();
            };
            let goals = goals(theory, cases);
            let deadlines = candidates::deadlines(theory, cases, &goals);
            [
                candidates::conjunctions(theory),
                candidates::relations(theory, samples, budget),
                candidates::bounds(theory, cases, samples, &deadlines, budget),
            ]
            .concat()
        });
    }
}

/// First integrals of degree up to four.
pub struct QuarticIntegrals;

impl Method for QuarticIntegrals {
    fn suits(&self, model: &Model) -> bool {
        has_flows(model)
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.guess(Effort::Thorough, |induction| {
            let Induction { discharger: Discharger { theory, budget, .. }, cases, .. } = induction;
            budget.share(8, || candidates::conserved(theory, cases, 4, budget))
        });
    }
}
