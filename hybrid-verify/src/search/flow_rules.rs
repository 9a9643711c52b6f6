//! Which rules are tried, and in what order, to show that the flow keeps a fact.

use hybrid_lang::model::{Binary, Exprs, Node, Rational};

use super::candidates::Cases;
use super::induction::Setback;
use super::obligations::Discharger;
use crate::solver::Effort;
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Fact, Lemma, Rule, Sign, Theory};

const PLAIN: Rule = Rule::Drift { cofactor: Exprs::ZERO };

pub fn signed(term: hybrid_lang::model::ExprId, sign: Sign) -> Fact {
    Fact::Sign { term, sign, rule: PLAIN }
}

/// The fact with the rule that every candidate starts with.
pub fn plain(fact: Fact) -> Fact {
    match fact {
        Fact::Sign { term, sign, .. } => signed(term, sign),
        _ => fact,
    }
}

/// The fact with the joint rule, if that takes it.
pub fn joint(theory: &mut Theory, fact: Fact) -> Fact {
    match fact {
        Fact::Sign { term, sign: sign @ Sign::NonNegative, .. } if theory.is_affine(term) => {
            Fact::Sign { term, sign, rule: Rule::Joint }
        }
        _ => fact,
    }
}

/// The rules that prove a lemma alone.
pub fn attempts(discharger: &mut Discharger, cases: &Cases, lemma: Lemma) -> Vec<Fact> {
    let Fact::Sign { term, sign, rule } = lemma.fact else { return vec![lemma.fact] };
    if rule != PLAIN && rule != Rule::Joint {
        return vec![lemma.fact];
    }
    let theory = &mut discharger.theory;
    let mut rules = vec![PLAIN];
    if discharger.effort > Effort::Quick && rule == PLAIN {
        let slope = theory.derivative(term);
        let [slope, term] = [slope, term].map(|part| cases.specialize(theory, part, lemma.when));
        if let (Some(slope), Some(term)) = (theory.poly(slope), theory.poly(term)) {
            let quotient = slope.divided_by(&term).0;
            rules.extend(
                (!quotient.is_zero()).then(|| Rule::Drift { cofactor: quotient.to_expr(theory) }),
            );
        }
        let order = match (sign, discharger.effort) {
            (Sign::Positive, _) => 1,
            (_, Effort::Deep) => 3,
            _ => 2,
        };
        rules.push(Rule::Barrier { order });
    }
    let facts = rules.into_iter().map(|rule| Fact::Sign { term, sign, rule });
    facts.filter(|&fact| theory.is_well_formed(&Lemma { fact, ..lemma })).collect()
}

/// How far a lemma that is not settled yet may be taken to be off, in the flow proof of another.
pub fn slack(theory: &Theory, own: Fact, cited: Fact, effort: Effort) -> Option<Rational> {
    let is_joint = |term| matches!(theory.node(term), Node::Binary(Binary::Min, ..));
    match (own, cited) {
        _ if effort == Effort::Quick => None,
        (_, Fact::Sign { term, rule: Rule::Drift { cofactor }, .. })
            if cofactor != Exprs::ZERO && !is_joint(term) =>
        {
            None
        }
        (Fact::Sign { rule: Rule::Barrier { .. }, .. }, _) => Some(Rational::ZERO),
        _ => (effort == Effort::Thorough).then(|| Rational::ratio(1, 1 << 12)),
    }
}

/// A state on the boundary, from which the flow leaves, says most about why a fact fails.
pub fn more_telling(tried: Fact, setback: Setback, earlier: Option<Setback>) -> Setback {
    match tried {
        Fact::Sign { rule: Rule::Barrier { .. }, .. } => setback,
        _ => earlier.unwrap_or(setback),
    }
}
