//! Where a claim will stand when a clock next runs out. That is what a sampled controller keeps safe.

use std::collections::BTreeSet;

use hybrid_lang::model::{EventId, ExprId, Exprs, Node, Rational, Sort, Trigger};

use super::cases::landmarks;
use super::{Bearing, Candidate, Cases, guards};
use crate::search::flow_rules::signed;
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Fact, Lemma, Reads, Sign, Theory, build};

const HIGHEST_ORDER: i32 = 4;
const MOST_VARIANTS: usize = 8;

/// A part of a claim, with a clock whose event steers it.
#[derive(Clone, Copy)]
pub struct Deadline {
    pub when: ExprId,
    pub term: ExprId,
    pub sign: Sign,
    /// The time until the event.
    pub left: ExprId,
}

pub fn deadlines(theory: &mut Theory, cases: &Cases, stated: &[Candidate]) -> Vec<Deadline> {
    let clocks: Vec<_> = theory
        .model()
        .event_ids()
        .filter_map(|event| Some((event, time_left(theory, cases, event)?)))
        .collect();
    let mut found = Vec::new();
    for candidate in stated.iter().filter(|_| !clocks.is_empty()) {
        let Fact::Sign { term, sign: sign @ (Sign::Positive | Sign::NonNegative), .. } =
            candidate.lemma.fact
        else {
            continue;
        };
        let steering = cases.steering(theory, vec![term, candidate.lemma.when]);
        let changes = steering
            .into_iter()
            .filter_map(|variable| Some(theory.state(variable)?.next))
            .collect::<Vec<_>>();
        let changes = changes.into_iter().chain([theory.afterwards(term)]).collect::<Vec<_>>();
        let causes: BTreeSet<_> = theory.model().exprs.reachable(changes).into_iter().collect();
        for &(event, left) in &clocks {
            if causes.contains(&theory.exprs().make(Node::Fired(event))) {
                let when = build!(theory, (and { candidate.lemma.when } { theory.model().events[event.0].enabled }));
                found.push(Deadline { when, term, sign, left });
            }
        }
    }
    found
}

/// A guard that rises at a constant rate is a clock too.
fn time_left(theory: &mut Theory, cases: &Cases, event: EventId) -> Option<ExprId> {
    let enabled = theory.model().events[event.0].enabled;
    match theory.model().events[event.0].trigger {
        Trigger::Timer { left, .. } => Some(theory.read(left)),
        Trigger::Exit { .. } => None,
        _ => guards(theory, event, Bearing::Decisive).into_iter().find_map(|guard| {
            let slope = theory.derivative(guard);
            let slope = cases.specialize(theory, slope, enabled);
            let rate = theory.poly(slope)?.as_constant().filter(Rational::is_positive)?;
            Some(build!(theory, (div (neg guard) { theory.exprs().number(rate) })))
        }),
    }
}

/// The Taylor series of each term up to its deadline: all of it if it ends, else its first terms.
pub fn predictions(theory: &mut Theory, cases: &Cases, deadlines: &[Deadline]) -> Vec<Candidate> {
    let mut found = Vec::new();
    for deadline in deadlines {
        for variant in variants(theory, cases, deadline.term) {
            let coefficients = series(theory, cases, deadline.term, deadline.when, &variant);
            let ends = coefficients.len() <= HIGHEST_ORDER as usize;
            for length in if ends { vec![coefficients.len()] } else { vec![2, 3] } {
                let term = polynomial(theory, &coefficients[..length], deadline.left);
                found.push(Candidate {
                    lemma: Lemma { when: deadline.when, fact: signed(term, deadline.sign) },
                    source: None,
                });
            }
        }
    }
    found
}

/// One way to pin down what a prediction cannot know.
#[derive(Clone, Default)]
pub struct Variant {
    /// An extreme value for each input or command, and a truth value for each condition that flows.
    choices: Vec<(ExprId, ExprId)>,
}

fn variants(theory: &mut Theory, cases: &Cases, term: ExprId) -> Vec<Variant> {
    let mut slopes = vec![theory.derivative(term)];
    for _ in 1..3 {
        slopes.push(theory.derivative(slopes[slopes.len() - 1]));
    }
    let mut all = vec![Variant::default()];
    for id in theory.model().exprs.reachable(slopes) {
        let (unknown, values) = match theory.node(id) {
            Node::Var(_, Sort::Bool) if theory.reads(id).has(Reads::INPUT) => {
                (id, vec![Exprs::TRUE, Exprs::FALSE])
            }
            Node::Var(..) if theory.reads(id).has(Reads::INPUT) => (id, landmarks(theory, id)),
            Node::Var(variable, Sort::Real)
                if theory.reads(id).has(Reads::DISCRETE) && !cases.is_finite(variable) =>
            {
                (id, [vec![id], landmarks(theory, id)].concat())
            }
            Node::If(condition, ..) if theory.reads(condition).has(Reads::FLOWING) => {
                (condition, vec![Exprs::TRUE, Exprs::FALSE])
            }
            _ => continue,
        };
        if !values.is_empty() && all[0].choices.iter().all(|choice| choice.0 != unknown) {
            let extend = |variant: &Variant| {
                values
                    .iter()
                    .map(|&value| Variant {
                        choices: [&variant.choices[..], &[(unknown, value)]].concat(),
                    })
                    .collect::<Vec<_>>()
            };
            all = all.iter().flat_map(extend).take(MOST_VARIANTS).collect();
        }
    }
    all
}

/// For each mode in which a part of a claim follows a parabola, the same of the parabola's lowest
/// point: where a braking car will stop, or how high a ball will fly.
pub fn turning_points(theory: &mut Theory, cases: &Cases, stated: &[Candidate]) -> Vec<Candidate> {
    let mut found = Vec::new();
    for Candidate { lemma, .. } in stated {
        let Fact::Sign { term, sign: sign @ (Sign::Positive | Sign::NonNegative), .. } = lemma.fact
        else {
            continue;
        };
        let variants = variants(theory, cases, term);
        for mode in [vec![lemma.when], cases.splitting(theory, lemma.fact)].concat() {
            for variant in &variants {
                let [_, slope, bend] = series(theory, cases, term, mode, variant)[..] else {
                    continue;
                };
                let opens_down = theory
                    .poly(bend)
                    .and_then(|bend| bend.as_constant())
                    .is_some_and(|bend| bend.is_negative());
                let varies =
                    theory.reads(bend).has(Reads::DISCRETE | Reads::INPUT | Reads::FLOWING);
                let lowest = build!(theory, (sub term (div (mul slope slope) (mul 4 bend))));
                if let Some(lowest) = theory.poly(lowest).filter(|_| !opens_down && !varies) {
                    let fact = signed(lowest.to_expr(theory), sign);
                    found.push(Candidate { lemma: Lemma { when: lemma.when, fact }, source: None });
                }
            }
        }
    }
    found.dedup_by_key(|candidate| candidate.lemma);
    found
}

/// The Taylor coefficients of a term, up to the last that is not zero or to the highest order.
pub fn series(
    theory: &mut Theory,
    cases: &Cases,
    term: ExprId,
    when: ExprId,
    variant: &Variant,
) -> Vec<ExprId> {
    let mut coefficients = vec![term];
    for order in 1..=HIGHEST_ORDER {
        let slope = theory.derivative(coefficients[coefficients.len() - 1]);
        let slope = cases.specialize(theory, slope, when);
        let slope = theory.exprs().substitute(slope, |_, part| {
            variant.choices.iter().find(|choice| choice.0 == part).map(|choice| choice.1)
        });
        let Some(slope) =
            theory.poly(slope).filter(|slope| !slope.is_zero() && slope.terms().len() <= 64)
        else {
            break;
        };
        coefficients.push(slope.scaled(&Rational::ratio(1, order.into())).to_expr(theory));
    }
    coefficients
}

pub fn polynomial(theory: &mut Theory, coefficients: &[ExprId], time: ExprId) -> ExprId {
    let exprs = theory.exprs();
    let term = |(power, &coefficient): (usize, &ExprId)| {
        let power = exprs.make(Node::Power(time, power as u32));
        exprs.mul(coefficient, power)
    };
    let terms: Vec<_> = coefficients.iter().enumerate().map(term).collect();
    exprs.sum(&terms)
}
