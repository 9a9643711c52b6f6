//! Bounds that simulations suggest, for the whole run or for one mode.

use hybrid_lang::model::{ExprId, Exprs, Node, Rational, Trigger};

use super::integrals::Field;
use super::look_ahead::Deadline;
use super::{Bearing, Candidate, Cases, guards, real_state, sign_of};
use crate::budget::Budget;
use crate::refute::Samples;
use crate::solver::algebra::{PolyTools, short_decimal};
use hybrid_kernel::{Fact, Lemma, Poly, Reads, Sign, Theory, build};

/// Up to this many discrete variables, their sums and differences are bounded too.
const MOST_PAIRED: usize = 5;

pub fn bounds(
    theory: &mut Theory,
    cases: &Cases,
    samples: &Samples,
    deadlines: &[Deadline],
    budget: &Budget,
) -> Vec<Candidate> {
    let constants = constants(theory);
    let mut found = Vec::new();
    let mut propose = |theory: &mut Theory, when, term, sign| {
        found.push(Candidate {
            lemma: Lemma { when, fact: sign_of(theory, term, sign) },
            source: None,
        });
    };
    for (when, quantity) in [
        quantities(theory, cases, budget),
        staleness(theory, samples, budget),
        decays(theory, cases),
    ]
    .concat()
    {
        for term in [quantity, build!(theory, (neg quantity))] {
            let mut overall = Vec::new();
            for mode in modes(theory, cases, when, term) {
                let ladder =
                    ladder(&samples.values(theory.model(), mode, term, budget), &constants);
                for bound in ladder.iter().filter(|bound| !overall.contains(*bound)) {
                    let excess =
                        build!(theory, (sub term { theory.exprs().number(bound.clone()) }));
                    propose(theory, mode, excess, Sign::NonNegative);
                }
                if mode == when {
                    overall = ladder;
                }
            }
        }
    }
    // A claim that falls no faster than some rate still holds at the deadline.
    for deadline in deadlines {
        let slope = theory.derivative(deadline.term);
        for mode in modes(theory, cases, deadline.when, deadline.term) {
            for rate in ladder(&samples.values(theory.model(), mode, slope, budget), &[])
                .into_iter()
                .filter(Rational::is_negative)
            {
                let term = build!(theory, (add { deadline.term } (mul { theory.exprs().number(rate) } { deadline.left })));
                propose(theory, mode, term, deadline.sign);
            }
        }
    }
    // A guard keeps its side in other modes than its own, too.
    for event in theory.model().event_ids() {
        let guards = guards(theory, event, Bearing::Any).into_iter();
        for term in Vec::from_iter(guards.flat_map(|guard| [build!(theory, (neg guard)), guard])) {
            for mode in modes(theory, cases, Exprs::TRUE, term) {
                [Sign::NonNegative, Sign::Positive]
                    .into_iter()
                    .for_each(|sign| propose(theory, mode, term, sign));
            }
        }
    }
    found
}

/// `when` itself, then its cases.
fn modes(theory: &mut Theory, cases: &Cases, when: ExprId, term: ExprId) -> Vec<ExprId> {
    let fact = sign_of(theory, term, Sign::NonNegative);
    let split = if when == Exprs::TRUE { cases.splitting(theory, fact) } else { Vec::new() };
    [vec![when], split].concat()
}

fn quantities(theory: &mut Theory, cases: &Cases, budget: &Budget) -> Vec<(ExprId, ExprId)> {
    let mut all =
        real_state(theory, |theory, id| !cases.is_finite(id) && !theory.model().is_timer(id));
    let discrete: Vec<_> =
        all.iter().copied().filter(|&read| !theory.reads(read).has(Reads::FLOWING)).collect();
    for (index, &a) in discrete.iter().enumerate().filter(|_| discrete.len() <= MOST_PAIRED) {
        for &b in &discrete[..index] {
            all.extend([build!(theory, (sub a b)), build!(theory, (add a b))]);
        }
    }
    let mut all: Vec<_> = all.into_iter().map(|quantity| (Exprs::TRUE, quantity)).collect();
    for mode in cases.flow_modes(theory) {
        for integral in Field::all(theory, cases, mode, budget)
            .iter()
            .flat_map(|field| field.integrals(2, budget))
        {
            if integral.terms().len() > 1 {
                all.push((mode, integral.to_expr(theory)));
            }
        }
    }
    all
}

/// Where a variable that decays or grows exponentially will be when a timer runs out.
fn decays(theory: &mut Theory, cases: &Cases) -> Vec<(ExprId, ExprId)> {
    let variables =
        real_state(theory, |theory, id| theory.state(id).is_some_and(|it| it.flow.is_some()));
    let mut found = Vec::new();
    for event in theory.model().events.clone() {
        let Trigger::Timer { left, .. } = event.trigger else { continue };
        for &variable in &variables {
            let slope = theory.derivative(variable);
            let slope = cases.specialize(theory, slope, event.enabled);
            let Some(slope) = theory.poly(slope) else { continue };
            let Some(rate) = slope.partial(variable).as_constant().filter(|it| !it.is_zero())
            else {
                continue;
            };
            let distance = slope.scaled(&(&Rational::ONE / &rate));
            let rest = Poly::variable(variable).minus(&distance).to_expr(theory);
            if !theory.reads(rest).has(Reads::FLOWING | Reads::INPUT) {
                let factor = build!(theory, [Exp (mul { theory.exprs().number(rate) } { theory.read(left) })]);
                found.push((
                    event.enabled,
                    build!(theory, (add rest (mul { distance.to_expr(theory) } factor))),
                ));
            }
        }
    }
    found
}

/// How far a value that a tick stored can be from the true one by the next tick.
fn staleness(theory: &mut Theory, samples: &Samples, budget: &Budget) -> Vec<(ExprId, ExprId)> {
    let mut found = Vec::new();
    for (variable, state) in
        theory.model().states().filter(|(_, state)| state.flow.is_none()).collect::<Vec<_>>()
    {
        let Node::If(tick, stored, _) = theory.node(state.next) else { continue };
        let Node::Fired(event) = theory.node(tick) else { continue };
        let Trigger::Timer { left, .. } = theory.model().events[event.0].trigger else { continue };
        if !matches!(theory.node(stored), Node::Var(..))
            || !theory.reads(stored).has(Reads::FLOWING)
        {
            continue;
        }
        let (copy, left) = (theory.read(variable), theory.read(left));
        for error in [build!(theory, (sub copy stored)), build!(theory, (sub stored copy))] {
            let slope = theory.derivative(error);
            if let Some(rate) =
                ladder(&samples.values(theory.model(), Exprs::TRUE, slope, budget), &[])
                    .into_iter()
                    .next()
            {
                found.push((
                    Exprs::TRUE,
                    build!(theory, (add error (mul { theory.exprs().number(rate) } left))),
                ));
            }
        }
    }
    found
}

/// The model's own constants and their negatives, in order.
fn constants(theory: &Theory) -> Vec<Rational> {
    let model = theory.model();
    let roots = model
        .states()
        .flat_map(|(_, state)| [state.init, state.next])
        .chain(model.claims.iter().map(|claim| claim.holds));
    let guards =
        model.event_ids().filter_map(|event| theory.guard(event).or(theory.condition(event)));
    let numbers = model
        .exprs
        .reachable(roots.chain(guards))
        .into_iter()
        .filter_map(|id| model.exprs.as_number(id));
    let mut all: Vec<_> = numbers.flat_map(|number| [number.clone(), -number]).collect();
    all.sort();
    all.dedup();
    all
}

/// Lower bounds for values, from the tightest to a loose one. None if they seem to fall for ever.
fn ladder(values: &[(f64, f64)], constants: &[Rational]) -> Vec<Rational> {
    let least = |until: f64| {
        values
            .iter()
            .filter(|value| value.0 <= until)
            .map(|value| value.1)
            .fold(f64::INFINITY, f64::min)
    };
    let (low, early) = (least(1.0), least(0.5));
    let high = values.iter().map(|value| value.1).fold(f64::NEG_INFINITY, f64::max);
    let spread = (high - low).min(low.abs().max(1.0));
    if !low.is_finite()
        || early.is_finite() && early - low > 0.3 * (high - low) && high - low > 1e-9 * low.abs()
    {
        return Vec::new();
    }
    let rounding = 1e-9 * low.abs().max(spread);
    let mut ladder: Vec<_> = [(0.0, 0.01), (0.03, 0.3)]
        .into_iter()
        .filter_map(|(near, far)| {
            short_decimal(low - far * spread - rounding, low - near * spread + rounding)
        })
        .collect();
    ladder.extend(short_decimal(low - rounding, low + rounding).filter(|exact| exact.bits() < 40));
    ladder.extend(
        constants.iter().rev().find(|constant| constant.to_f64() <= low + rounding).cloned(),
    );
    ladder.sort_by(|a, b| b.cmp(a));
    ladder.dedup();
    ladder
}

/// Whether no sample clearly breaks the candidate.
pub fn is_plausible(theory: &mut Theory, samples: &Samples, lemma: Lemma, budget: &Budget) -> bool {
    let term = match (lemma.fact, theory.signed_term(lemma.fact)) {
        (_, Some((term, _))) => term,
        (Fact::Steady(formula), _) => match theory.node(formula) {
            Node::Compare(_, a, b) => build!(theory, (sub b a)),
            _ => return true,
        },
        _ => return true,
    };
    theory.reads(term).has(Reads::GHOST)
        || theory.reads(lemma.when).has(Reads::GHOST)
        || !samples.is_ever_negative(theory.model(), lemma.when, term, budget)
}
