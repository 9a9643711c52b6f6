//! Lemmas for a controller that acts in time: where a claim is heading, if the controller does its
//! part. Each takes all the room that the claim leaves, so it has no constant to search for.

mod planner;
mod remainders;
mod stopping;
mod ticks;

use self::planner::{MakePlans, Planner};
pub use self::remainders::Remainders;
pub use self::stopping::StoppingPoints;
use super::regions::try_lemmas;
use crate::search::Search;
use crate::solver::Effort;

/// A plan that works is proved in a fraction of this.
const WORK_OF_AN_ATTEMPT: u64 = 3_000_000;

fn try_plans(search: &mut Search, make: MakePlans) {
    let budget = search.budget();
    search.tentatively(|search| {
        search.induction.discharger.effort = Effort::Thorough;
        for claims in search.related_claims().iter().take_while(|_| !budget.is_spent()) {
            let attempts = Planner::new(&mut search.induction, claims).attempts(make);
            for lemmas in attempts.iter().take_while(|_| !budget.is_spent()) {
                search.induction.set_guesses_aside();
                budget.at_most(WORK_OF_AN_ATTEMPT, || try_lemmas(search, lemmas, claims));
            }
        }
    });
}
