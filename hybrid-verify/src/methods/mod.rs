//! The ways to find lemmas, and the table that orders them and shares the budget.

mod barriers;
mod darboux;
mod foresight;
mod guesses;
mod history;
pub mod loops;
mod regions;
mod squares;
mod synthesis;

use hybrid_lang::model::{Kind, Model};

use self::loops::Loops;
use self::regions::{Look, Regions};
use crate::search::Search;

/// A way to find lemmas. It proposes them to the search, and charges the budget for its work.
trait Method {
    fn suits(&self, model: &Model) -> bool;

    fn run(&self, search: &mut Search, notes: &mut Notes);
}

/// What a method leaves for a later one, besides lemmas.
#[derive(Default)]
struct Notes {
    darboux: darboux::Known,
    steps: crate::search::candidates::Steps,
    /// Whether the regions of some claim were not found in the work that they had.
    has_unsurveyed: bool,
}

/// Between the two rounds come a short look for a counterexample, and the simulations that screen
/// later candidates. A model that the first round proves needs neither.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Round {
    First,
    Second,
}

/// How much of the budget a method may use.
#[derive(Clone, Copy)]
enum Share {
    /// An amount that grows with the model and not with the budget, as more does it little good.
    Fixed,
    /// Half the budget, on top of it. The later methods divide what is left, so a model that they
    /// prove must not find less of it.
    OnTop,
    /// Whatever is left.
    Rest,
}

/// The cheapest come first. Each adds to the candidates of those before it.
const TABLE: &[(Round, Share, &dyn Method)] = {
    use Round::{First, Second};
    use Share::{Fixed, OnTop, Rest};
    &[
        (First, Fixed, &guesses::Stated),
        (First, OnTop, &Loops::Direct),
        (First, Fixed, &guesses::Structure),
        (First, OnTop, &Regions(Look::Early)),
        (Second, OnTop, &Loops::Full),
        (Second, OnTop, &regions::DwellTimes),
        (Second, OnTop, &foresight::StoppingPoints),
        (Second, OnTop, &foresight::Remainders),
        (Second, Fixed, &guesses::Signs),
        (Second, OnTop, &Regions(Look::Main)),
        (Second, Fixed, &guesses::Harder),
        (Second, Fixed, &guesses::Preconditions),
        (Second, OnTop, &Regions(Look::AtSteps)),
        (Second, Fixed, &guesses::Bounds),
        (Second, Fixed, &history::SegmentStarts),
        (Second, Fixed, &history::Unrolling),
        (Second, Fixed, &history::Unrolling),
        (Second, Fixed, &history::Unrolling),
        (Second, Fixed, &history::Unrolling),
        (Second, Fixed, &history::Unrolling),
        (Second, Fixed, &guesses::QuarticIntegrals),
        (Second, Rest, &squares::SumsOfSquares),
        (Second, Rest, &darboux::DarbouxPolynomials),
        (Second, OnTop, &Regions(Look::Late)),
        (Second, Rest, &barriers::Barriers),
        (Second, OnTop, &Loops::Partial),
    ]
};

/// Runs the methods of a round in turn, until no claim is open.
pub fn run(search: &mut Search, round: Round) {
    let (budget, mut notes) = (search.budget(), Notes::default());
    for &(_, share, method) in TABLE.iter().filter(|row| row.0 == round) {
        if search.is_done() || !method.suits(search.model()) {
            continue;
        }
        let fixed = fixed_share(search.model());
        let job = || method.run(search, &mut notes);
        match share {
            Share::OnTop => budget.on_top(job),
            _ if budget.is_spent() => {}
            Share::Fixed => budget.at_most(fixed, job),
            Share::Rest => budget.share(1, job),
        }
    }
}

fn fixed_share(model: &Model) -> u64 {
    let parts = model.variables.len() + 12 * model.events.len().min(3);
    3_000_000 + 300_000 * parts as u64
}

fn has_state(model: &Model) -> bool {
    model.kind != Kind::Function
}

fn has_flows(model: &Model) -> bool {
    matches!(model.kind, Kind::Hybrid | Kind::Program)
}
