//! Takes a formula apart into lemmas that together imply it.

use hybrid_lang::model::{ExprId, Exprs, Node, Relation};

use crate::kernel::{Fact, Lemma, Reads, Sign, Theory, build};
use crate::search::flow_rules::signed;

const MOST_CLAUSES: usize = 4096;
const MOST_DISTRIBUTED: usize = 64;

/// A disjunction. Its members are comparisons that flow, or steady formulas.
type Clause = Vec<(ExprId, bool)>;

pub fn lemmas(theory: &mut Theory, formula: ExprId) -> Vec<Lemma> {
    let mut fuel = 8 * MOST_CLAUSES;
    let clauses = clauses(theory, formula, true, &mut fuel);
    clauses.into_iter().take(MOST_CLAUSES).flat_map(|clause| of_clause(theory, &clause)).collect()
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
    }
    let when = build!(theory, (not excused));
    terms.into_iter().map(|(term, sign)| Lemma { when, fact: signed(term, sign) }).collect()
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
