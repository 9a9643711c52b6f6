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
mod together;

use hybrid_lang::model::{Kind, Model};

use self::loops::Loops;
use self::regions::{Look, Regions};
use self::together::Together;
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

/// Before the second round come a few drawn runs, and the simulations that screen later candidates.
/// Before the third the worst input is computed. A model that is proved earlier needs neither.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Round {
    First,
    Second,
    Third,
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
    use Round::{First, Second, Third};
    use Share::{Fixed, OnTop, Rest};
    &[
        (First, OnTop, &Together::Many),
        (First, Fixed, &guesses::Stated),
        (First, OnTop, &Loops::Direct),
        (First, Fixed, &guesses::Structure),
        (First, OnTop, &Regions(Look::Early)),
        (Second, OnTop, &regions::DwellTimes),
        (Second, OnTop, &foresight::StoppingPoints),
        (Second, OnTop, &foresight::Remainders),
        (Second, Fixed, &guesses::Signs),
        (Second, OnTop, &Regions(Look::Main)),
        (Second, OnTop, &Together::Few),
        (Third, OnTop, &Loops::Full),
        (Third, Fixed, &guesses::Harder),
        (Third, Fixed, &guesses::Preconditions),
        (Third, OnTop, &Regions(Look::AtSteps)),
        (Third, Fixed, &guesses::Bounds),
        (Third, Fixed, &history::SegmentStarts),
        (Third, Fixed, &history::Unrolling),
        (Third, Fixed, &history::Unrolling),
        (Third, Fixed, &history::Unrolling),
        (Third, Fixed, &history::Unrolling),
        (Third, Fixed, &history::Unrolling),
        (Third, Fixed, &guesses::QuarticIntegrals),
        (Third, Rest, &squares::SumsOfSquares),
        (Third, Rest, &darboux::DarbouxPolynomials),
        (Third, OnTop, &Regions(Look::Late)),
        (Third, Rest, &barriers::Barriers),
        (Third, OnTop, &Loops::Late),
    ]
};

/// Runs the methods in turn, until no claim is open or what comes `before` a later round ends it.
pub fn run<E>(
    search: &mut Search,
    mut before: impl FnMut(&mut Search, Round) -> Result<(), E>,
) -> Result<(), E> {
    let (budget, mut notes, mut current) = (search.budget(), Notes::default(), Round::First);
    for &(round, share, method) in TABLE {
        if search.is_done() {
            break;
        }
        if std::mem::replace(&mut current, round) != round {
            before(search, round)?;
        }
        if !method.suits(search.model()) {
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
    Ok(())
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
