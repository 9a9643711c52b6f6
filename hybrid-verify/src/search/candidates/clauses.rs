//! Takes a formula apart into lemmas that together imply it.

use std::collections::BTreeMap;

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Phase, Relation, Unary};

use super::Candidate;
use super::structure::flowing_in;
use crate::search::flow_rules::signed;
use hybrid_kernel::{Fact, Lemma, Reads, Rule, Sign, Theory, build};

const MOST_CLAUSES: usize = 4096;
const MOST_DISTRIBUTED: usize = 64;

/// A disjunction. Its members are comparisons that flow, or steady formulas.
type Clause = Vec<(ExprId, bool)>;

pub fn lemmas(theory: &mut Theory, formula: ExprId) -> Vec<Lemma> {
    all_clauses(theory, formula).flat_map(|clause| of_clause(theory, &clause)).collect()
}

/// The lemmas that the formula implies in turn, so that a state which breaks one breaks the formula.
pub fn necessary(theory: &mut Theory, formula: ExprId) -> Vec<Lemma> {
    let mut found = Vec::new();
    for clause in all_clauses(theory, formula) {
        let mut count = |kind| clause.iter().filter(|it| theory.reads(it.0).has(kind)).count();
        let is_whole = count(Reads::FLOWING) <= 1 && count(Reads::INPUT | Reads::REACTION) == 0;
        let is_disequality = |&(atom, value): &(ExprId, bool)| {
            !value
                && matches!(theory.node(atom), Node::Compare(Relation::Equal, ..))
                && theory.reads(atom).has(Reads::FLOWING)
        };
        if is_whole && !clause.iter().any(is_disequality) {
            found.extend(of_clause(theory, &clause));
        }
    }
    found
}

/// That none of several terms is negative, as one fact. Each may then lean on the others at zero.
fn jointly(theory: &mut Theory, terms: &[ExprId]) -> Option<Fact> {
    const MOST_JOINED: usize = 8;
    (2..=MOST_JOINED).contains(&terms.len()).then_some(())?;
    let term = terms.iter().copied().reduce(|a, b| build!(theory, [Min a b]))?;
    // Below zero, a larger cofactor asks for less.
    let cofactor = theory.exprs().integer(1 << 20);
    Some(Fact::Sign { term, sign: Sign::NonNegative, rule: Rule::Drift { cofactor } })
}

/// The two sides of each bound on an `abs`, a `max` or a `min`. They have no kink, and so a series.
pub fn halves(theory: &mut Theory, stated: &[Candidate]) -> Vec<Candidate> {
    let mut found = Vec::new();
    for Candidate { lemma, .. } in stated {
        let Fact::Sign { term, sign: sign @ (Sign::Positive | Sign::NonNegative), .. } = lemma.fact
        else {
            continue;
        };
        let (high, low) = match theory.node(term) {
            Node::Binary(Binary::Sub, high, low) => (high, low),
            Node::Unary(Unary::Neg, low) => (Exprs::ZERO, low),
            _ => (term, Exprs::ZERO),
        };
        let sides = match (theory.node(high), theory.node(low)) {
            (_, Node::Unary(Unary::Abs, a)) => [(high, a), (high, build!(theory, (neg a)))],
            (_, Node::Binary(Binary::Max, a, b)) => [(high, a), (high, b)],
            (Node::Binary(Binary::Min, a, b), _) => [(a, low), (b, low)],
            _ => continue,
        };
        found.extend(sides.map(|(high, low)| Candidate {
            lemma: Lemma { when: lemma.when, fact: signed(build!(theory, (sub high low)), sign) },
            source: None,
        }));
    }
    found
}

/// For each claim that the joint rule cannot take, as a bound is curved, its bounds as one fact.
pub fn conjunctions(theory: &mut Theory) -> Vec<Candidate> {
    let mut found = Vec::new();
    for id in theory.claims_to_prove() {
        let claim = theory.model().claims[id.0].clone();
        let bound = |lemma: Lemma| match (lemma.when, lemma.fact, claim.phase) {
            (Exprs::TRUE, Fact::Sign { term, sign: Sign::NonNegative, .. }, Phase::Always) => {
                Some(term)
            }
            _ => None,
        };
        let terms: Vec<_> = necessary(theory, claim.holds).into_iter().filter_map(bound).collect();
        if terms.iter().all(|&term| theory.is_affine(term)) {
            continue;
        }
        let lemma = jointly(theory, &terms).map(|fact| Lemma { when: claim.when, fact });
        found.extend(lemma.map(|lemma| Candidate { lemma, source: None }));
    }
    found
}

fn all_clauses(theory: &mut Theory, formula: ExprId) -> impl Iterator<Item = Clause> + use<> {
    clauses(theory, formula, true, &mut (8 * MOST_CLAUSES)).into_iter().take(MOST_CLAUSES)
}

fn clauses(theory: &mut Theory, formula: ExprId, value: bool, fuel: &mut usize) -> Vec<Clause> {
    let Some(left) = fuel.checked_sub(1) else { return Vec::new() };
    *fuel = left;
    match (theory.node(formula), value) {
        (Node::Not(inner), _) => clauses(theory, inner, !value, fuel),
        (Node::And(a, b), true) | (Node::Or(a, b), false) => {
            [clauses(theory, a, value, fuel), clauses(theory, b, value, fuel)].concat()
        }
        _ if !theory.reads(formula).has(Reads::FLOWING) => vec![vec![(formula, value)]],
        (Node::And(a, b) | Node::Or(a, b), _) => {
            let [left, right] = [a, b].map(|side| disjunct(theory, side, value, fuel));
            let most = MOST_DISTRIBUTED.max(left.len()).max(right.len());
            left.iter()
                .flat_map(|first| {
                    right.iter().map(move |second| [&first[..], &second[..]].concat())
                })
                .take(most)
                .collect()
        }
        (Node::If(c, a, b), _) => {
            let [a, b] =
                [a, b].map(|branch| if value { branch } else { build!(theory, (not branch)) });
            let both = build!(theory, (and (implies c a) (or c b)));
            clauses(theory, both, true, fuel)
        }
        _ => vec![vec![(formula, value)]],
    }
}

/// A steady side of a disjunction stays whole, since it becomes the lemma's condition.
fn disjunct(theory: &mut Theory, formula: ExprId, value: bool, fuel: &mut usize) -> Vec<Clause> {
    if theory.reads(formula).has(Reads::FLOWING) {
        clauses(theory, formula, value, fuel)
    } else {
        vec![vec![(formula, value)]]
    }
}

fn of_clause(theory: &mut Theory, clause: &Clause) -> Vec<Lemma> {
    let (mut excuses, mut choices) = (Vec::new(), Vec::new());
    for &(formula, value) in clause {
        let reads = theory.reads(formula);
        if reads.has(Reads::INPUT | Reads::REACTION) {
            continue;
        }
        match theory.node(formula) {
            Node::Compare(relation, a, b) if reads.has(Reads::FLOWING) => {
                choices.push(signs(theory, relation, a, b, value))
            }
            _ => excuses.push(if value { formula } else { build!(theory, (not formula)) }),
        }
    }
    let excused = theory.exprs().any(&excuses);
    if choices.is_empty() {
        return vec![Lemma { when: Exprs::TRUE, fact: Fact::Steady(excused) }];
    }
    let mut terms = choices.concat();
    if choices.len() > 1 {
        // Some term has its sign if the largest has.
        let mut inequalities =
            choices.iter().filter(|choice| choice[0].1 != Sign::Zero).flatten().copied();
        let largest = inequalities.next().map(|first| {
            inequalities.fold(first, |(a, own), (b, other)| {
                (build!(theory, [Max a b]), if own == other { own } else { Sign::Positive })
            })
        });
        terms.extend(largest);
        terms.extend(alternatives(theory, &choices));
    }
    let when = build!(theory, (not excused));
    terms.into_iter().map(|(term, sign)| Lemma { when, fact: signed(term, sign) }).collect()
}

/// For the comparisons that read the same variables, that one of them holds, as in `x == 0 || x == 3`.
fn alternatives(theory: &mut Theory, choices: &[Vec<(ExprId, Sign)>]) -> Vec<(ExprId, Sign)> {
    let mut by_variables: BTreeMap<Vec<ExprId>, Vec<ExprId>> = BTreeMap::new();
    for &(term, sign) in choices.iter().map(|choice| &choice[0]) {
        let variables = flowing_in(theory, term);
        let margin = match sign {
            Sign::Positive => continue,
            Sign::NonNegative => term,
            Sign::Zero => build!(theory, (neg [Abs term])),
        };
        by_variables.entry(variables).or_default().push(margin);
    }
    let groups = by_variables.into_values().filter(|margins| margins.len() > 1);
    let largest = groups.filter_map(|it| it.into_iter().reduce(|a, b| build!(theory, [Max a b])));
    largest.map(|term| (term, Sign::NonNegative)).collect()
}

/// Signs of terms that would each show the comparison to have this value, or a half of that.
fn signs(
    theory: &mut Theory,
    relation: Relation,
    a: ExprId,
    b: ExprId,
    value: bool,
) -> Vec<(ExprId, Sign)> {
    let (up, down) = (build!(theory, (sub b a)), build!(theory, (sub a b)));
    match (relation, value) {
        (Relation::Less, true) => vec![(up, Sign::Positive)],
        (Relation::Less, false) => vec![(down, Sign::NonNegative)],
        (Relation::AtMost, true) => vec![(up, Sign::NonNegative)],
        (Relation::AtMost, false) => vec![(down, Sign::Positive)],
        (Relation::Equal, true) => {
            vec![(up, Sign::Zero), (up, Sign::NonNegative), (down, Sign::NonNegative)]
        }
        (Relation::Equal, false) => vec![(up, Sign::Positive), (down, Sign::Positive)],
    }
}
