//! Sorts the variables that some claims depend on into states, a sequencer and a clock.

use std::collections::BTreeSet;

use hybrid_kernel::loops::{MOST_COORDINATES, Motion, Outline, Precision, Schedule, Unscheduled};
use hybrid_kernel::{Reads, Theory};
use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Rational, Sort, State, VarId};

use super::{givens, goals};
use crate::budget::Budget;
use crate::search::candidates::influences;

/// How surely a variable belongs to the sequencer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fitness {
    None,
    /// It may never recur, as a counter that only saturates late.
    Doubtful,
    Sure,
}

/// The values that an `if` may give.
fn branches(theory: &Theory, term: ExprId) -> Vec<ExprId> {
    let (mut pending, mut seen, mut found) = (vec![term], BTreeSet::new(), Vec::new());
    while let Some(id) = pending.pop() {
        match theory.node(id) {
            _ if !seen.insert(id) => {}
            Node::If(_, a, b) => pending.extend([a, b]),
            _ => found.push(id),
        }
    }
    found
}

fn is_clock(theory: &mut Theory, read: ExprId, State { init, flow, next }: State) -> bool {
    if theory.model().exprs.as_number(init).is_none() {
        return false;
    }
    let jumps = branches(theory, next).into_iter().map(|it| theory.exprs().sub(it, read));
    let mut gains: Vec<_> = jumps.collect();
    gains.extend(flow.iter().flat_map(|&flow| branches(theory, flow)));
    let gains: Option<Vec<_>> =
        gains.into_iter().map(|it| theory.poly(it)?.as_constant()).collect();
    gains.is_some_and(|all| {
        all.iter().any(Rational::is_positive) && !all.iter().any(Rational::is_negative)
    })
}

fn fitness(theory: &mut Theory, id: VarId, state: State) -> Fitness {
    let (model, varying) = (theory.model(), Reads::DISCRETE | Reads::FLOWING);
    let variable = model.variable(id);
    if model.is_timer(id) || variable.sort == Sort::Bool || !variable.labels.is_empty() {
        return Fitness::Sure;
    }
    let (read, values) = (theory.read(id), branches(theory, state.next));
    let is_set_anew = values.iter().all(|&it| it == read || !theory.reads(it).has(varying));
    let is_number = |id: ExprId| theory.model().exprs.as_number(id).is_some();
    match state.flow {
        Some(flow) if is_set_anew && branches(theory, flow).into_iter().all(is_number) => {
            if values == [read] { Fitness::None } else { Fitness::Sure }
        }
        Some(_) => Fitness::None,
        None if theory.reads(state.next).has(Reads::INPUT) => Fitness::None,
        None if is_set_anew => Fitness::Doubtful,
        None => {
            let counts = |&id: &ExprId| match theory.node(id) {
                Node::Number(_) => {
                    theory.model().exprs.as_number(id).and_then(Rational::to_integer).is_some()
                }
                Node::Var(..) => id == read,
                Node::Binary(op, ..) => !matches!(op, Binary::Mul | Binary::Div | Binary::Pow),
                _ => false,
            };
            let is_counter = theory.model().exprs.reachable(values).iter().all(counts);
            if is_counter { Fitness::Doubtful } else { Fitness::None }
        }
    }
}

/// Every term of a schedule.
pub fn terms(schedule: &Schedule) -> Vec<ExprId> {
    let mut terms = Vec::new();
    for stage in schedule.lead_in.iter().chain(&schedule.cycle) {
        terms.extend(&stage.terms);
        if let Motion::Flow { duration, margins, pulse, .. } = &stage.motion {
            terms.extend(pulse.iter().flat_map(|it| it.heights.iter().chain([&it.width])));
            terms.extend(margins.iter().chain([duration]));
        }
    }
    terms
}

/// An outline with no defects yet, for the variables that the roots depend on.
pub fn outline(theory: &mut Theory, roots: &[ExprId], budget: &Budget) -> Option<Outline> {
    let state = |read| match theory.node(read) {
        Node::Var(id, _) => theory.state(id).map(|state| (id, read, state)),
        _ => None,
    };
    let cone = influences(theory.model(), roots.to_vec()).into_iter();
    let mut cone: Vec<_> = cone.filter_map(state).collect();
    cone.sort_by_key(|it| it.0);
    (cone.len() <= MOST_COORDINATES).then_some(())?;
    let clock = cone.iter().position(|it| is_clock(theory, it.1, it.2)).map(|it| cone.remove(it));
    let mut ranked: Vec<_> = cone.iter().map(|it| (it.0, fitness(theory, it.0, it.2))).collect();
    let precision = Precision { piece: Rational::ONE, degree: 3, halvings: 12, generators: 32 };
    let mut outline = Outline {
        when: Exprs::TRUE,
        givens: Vec::new(),
        states: Vec::new(),
        sequencer: Vec::new(),
        clock: clock.map(|it| it.0),
        defects: Vec::new(),
        bounds: goals::bounds(theory, roots, clock.map(|it| it.1)),
        precision,
    };
    let schedule = loop {
        let (sequencer, others): (Vec<(VarId, Fitness)>, Vec<_>) =
            ranked.iter().partition(|it| it.1 > Fitness::None);
        let real = others.iter().filter(|it| theory.model().variable(it.0).sort == Sort::Real);
        outline.states = real.map(|it: &(VarId, Fitness)| it.0).collect();
        outline.sequencer = sequencer.iter().map(|it| it.0).collect();
        let before = theory.work_done();
        let outcome = theory.schedule(&outline);
        budget.afford(theory.work_done() - before).then_some(())?;
        let is_at_fault = |&(id, fitness): &(VarId, Fitness)| match outcome {
            Err(Unscheduled::Variable(other)) => id == other,
            _ => fitness == Fitness::Doubtful,
        };
        match outcome {
            Ok(schedule) => break schedule,
            Err(_) if !ranked.iter().any(is_at_fault) => return None,
            Err(_) => {
                ranked.iter_mut().filter(|it| is_at_fault(it)).for_each(|it| it.1 = Fitness::None)
            }
        }
    };
    let (ranges, mut read) = (givens::ranges(theory), BTreeSet::new());
    for id in
        theory.model().exprs.reachable(terms(&schedule).into_iter().chain(roots.iter().copied()))
    {
        if let Node::Var(id, _) = theory.node(theory.witnessed(id).map_or(id, |it| it.1)) {
            read.insert(id);
        }
    }
    outline.givens = ranges.into_iter().filter(|it| read.contains(&it.0)).collect();
    let is_known = |theory: &Theory, id| match theory.node(id) {
        Node::Var(id, _) => {
            outline.states.contains(&id) || outline.givens.iter().any(|it| it.0 == id)
        }
        _ => true,
    };
    let mut bounds = std::mem::take(&mut outline.bounds);
    bounds.retain(|it| {
        theory.model().exprs.reachable([it.term]).into_iter().all(|id| is_known(theory, id))
    });
    (!bounds.is_empty()).then_some(Outline { bounds, ..outline })
}
