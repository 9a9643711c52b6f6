//! Loop invariants for programs: what must hold at each place for a lemma to hold at the next.

use hybrid_lang::model::{ExprId, Exprs, Node, Trigger};

use super::look_ahead::{deadlines, predictions};
use super::{Candidate, Cases, clauses};
use hybrid_kernel::{Fact, Lemma, LemmaId, Obligation, Theory};

const ROUNDS: usize = 3;
const MOST_IN_A_ROUND: usize = 60;

/// The same facts, for every place.
pub fn everywhere(candidates: &[Candidate]) -> Vec<Candidate> {
    let signed = candidates.iter().filter(|candidate| candidate.source.is_some());
    signed.map(|candidate| Candidate::always(candidate.lemma.fact)).collect()
}

pub fn preconditions(theory: &mut Theory, cases: &Cases, goals: &[Candidate]) -> Vec<Candidate> {
    let model = theory.model();
    let Some(place) = model.states().map(|(id, _)| id).find(|&id| model.is_place(id)) else {
        return Vec::new();
    };
    let places = cases.of_variable(theory, place);
    let (mut found, mut latest): (Vec<Candidate>, _) = (Vec::new(), goals.to_vec());
    for _ in 0..ROUNDS {
        let mut earlier = Vec::new();
        for (candidate, &here) in
            latest.iter().flat_map(|candidate| places.iter().map(move |here| (candidate, here)))
        {
            earlier.extend(before(theory, cases, candidate.lemma, here));
        }
        earlier.retain(|new| found.iter().all(|old| old.lemma != new.lemma));
        earlier.truncate(MOST_IN_A_ROUND);
        found.extend(&earlier);
        latest = earlier;
    }
    found
}

/// Where no time passes, the precondition itself. Before a timed flow ends, its prediction.
fn before(theory: &mut Theory, cases: &Cases, lemma: Lemma, here: ExprId) -> Vec<Candidate> {
    let holds_here =
        |theory: &mut Theory, condition| cases.specialize(theory, condition, here) == Exprs::TRUE;
    let events: Vec<_> = theory.model().event_ids().zip(theory.model().events.clone()).collect();
    let timer = events
        .iter()
        .find(|(_, event)| {
            matches!(event.trigger, Trigger::Timer { .. }) && holds_here(theory, event.enabled)
        })
        .map(|found| found.0);
    let is_instant = holds_here(theory, theory.model().instant);
    if !is_instant && timer.is_none() || !theory.is_well_formed(&lemma) {
        return Vec::new();
    }
    let needed = theory.goal(&[lemma], Obligation::Reaction(LemmaId(0)));
    let needed = theory.exprs().substitute(needed, |exprs, part| match exprs.node(part) {
        Node::Fired(event) => Some(Exprs::truth(Some(event) == timer)),
        _ => None,
    });
    let needed = cases.specialize(theory, needed, here);
    if is_instant {
        let candidate =
            Candidate { lemma: Lemma { when: here, fact: Fact::Steady(needed) }, source: None };
        return (needed != Exprs::TRUE).then_some(candidate).into_iter().collect();
    }
    let needed = theory.exprs().implies(here, needed);
    let at_the_end: Vec<_> = clauses::lemmas(theory, needed)
        .into_iter()
        .map(|lemma| Candidate { lemma, source: None })
        .collect();
    let mut deadlines = deadlines(theory, cases, &at_the_end);
    deadlines.retain(|deadline| cases.specialize(theory, deadline.when, here) != Exprs::FALSE);
    predictions(theory, cases, &deadlines)
}
