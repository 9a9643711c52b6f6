//! What plans are made with: the bounds that claims state, their rates, and the ranges of terms.

use hybrid_lang::model::{ClaimId, ExprId, Exprs, Node, Rational, Relation};

use crate::budget::Budget;
use crate::methods::regions::Atlas;
use crate::search::candidates::{halves, sign_of, stated};
use crate::search::induction::Induction;
use crate::search::obligations::Discharger;
use crate::solver::algebra::{PolyTools, short_decimal};
use hybrid_kernel::{Fact, Lemma, Monomial, Poly, Reads, Sign, Theory, build};

/// Regions that cost more than this belong to a loop too large for these lemmas.
const WORK_OF_THE_ATLAS: u64 = 2_000_000;
/// Both sides of the position, the speed and two more.
const MOST_BOUNDS: usize = 8;

/// Lemmas that may prove one bound together.
pub type Plan = Vec<Lemma>;
/// The plans for a term that a claim says is not negative, the likeliest first.
pub type MakePlans = fn(&mut Planner, &Poly) -> Vec<Plan>;

pub struct Planner<'a, 'b> {
    pub induction: &'a mut Induction<'b>,
    claims: &'a [ClaimId],
    /// Terms that the claims and the plans say are not negative.
    assumed: Vec<Poly>,
    /// Made when it is first needed, since most claims get no plan.
    atlas: Option<Option<Atlas>>,
}

impl<'a, 'b> Planner<'a, 'b> {
    pub fn new(induction: &'a mut Induction<'b>, claims: &'a [ClaimId]) -> Self {
        Self { induction, claims, assumed: Vec::new(), atlas: None }
    }

    /// The sets of lemmas to try in turn. Each holds a plan for every bound that has one left.
    pub fn attempts(mut self, make: MakePlans) -> Vec<Plan> {
        let (mut common, terms) = self.goals();
        self.assumed = terms.clone();
        let all = |this: &mut Self| Vec::from_iter(terms.iter().map(|term| make(this, term)));
        let mut plans = all(&mut self);
        // The plan for one bound may need what that for another assumes.
        if self.assumed.len() > terms.len() {
            self.atlas = None;
            plans = all(&mut self);
        }
        let rounds = plans.iter().map(Vec::len).max().unwrap_or(0);
        if rounds > 0 {
            common.extend(self.atlas().into_iter().flat_map(|it| it.lemmas.clone()));
        }
        let attempt = |round| {
            let own = plans.iter().filter_map(|plans| plans.get(round)).flatten();
            common.iter().chain(own).copied().collect()
        };
        (0..rounds).map(attempt).collect()
    }

    pub fn theory(&mut self) -> &mut Theory {
        self.induction.theory()
    }

    pub fn budget(&self) -> &'b Budget {
        self.induction.discharger.budget
    }

    fn atlas(&mut self) -> Option<&mut Atlas> {
        let Induction { discharger: Discharger { theory, budget, .. }, cases, .. } = self.induction;
        let make = || {
            let facts =
                self.assumed.iter().map(|it| build!(theory, (at_most ZERO { it.to_expr(theory) })));
            let facts: Vec<_> = facts.collect();
            let assumed = theory.exprs().all(&facts);
            Atlas::new(theory, cases, self.claims, assumed, budget)
        };
        self.atlas.get_or_insert_with(|| budget.at_most(WORK_OF_THE_ATLAS, make)).as_mut()
    }

    /// The lemmas that the claims state, and the terms that they always bound.
    fn goals(&mut self) -> (Vec<Lemma>, Vec<Poly>) {
        let Induction { discharger: Discharger { theory, budget, .. }, cases, .. } = self.induction;
        let mut goals = stated(theory, cases);
        budget.charge(20 * goals.len());
        goals.retain(|goal| goal.source.is_none_or(|source| self.claims.contains(&source)));
        let own: Vec<_> = goals.iter().copied().filter(|goal| goal.source.is_some()).collect();
        let halves = halves(theory, &own);
        let mut terms = Vec::new();
        for goal in own.iter().chain(&halves).filter(|goal| goal.lemma.when == Exprs::TRUE) {
            let term = bounded(theory, goal.lemma.fact).filter(|&term| {
                !theory.reads(term).has(Reads::BRANCH | Reads::INPUT | Reads::REACTION)
            });
            let term = term.and_then(|term| Some((*theory.poly(term)?).clone()));
            let is_wanted = |it: &Poly| terms.len() < MOST_BOUNDS && is_simple(it);
            terms.extend(term.filter(|term| is_wanted(term) && !terms.contains(term)));
        }
        (goals.iter().chain(&halves).map(|goal| goal.lemma).collect(), terms)
    }

    /// A short number that the term stays above, by the regions.
    pub fn floor(&mut self, term: &Poly) -> Option<Rational> {
        if let Some(constant) = term.as_constant() {
            return Some(constant);
        }
        self.atlas()?;
        let Discharger { theory, budget, .. } = &mut self.induction.discharger;
        let least = self.atlas.as_mut()?.as_mut()?.least(theory, term, budget)?;
        // Too little to cost a claim its margin. A round number is most likely exact, and is kept.
        short_decimal(least - 1e-3 * least.abs(), least + 1e-12 * least.abs())
    }

    /// The term with its inputs at their least favourable.
    pub fn at_worst(&mut self, term: &Poly) -> Option<Poly> {
        let theory = self.theory();
        let mut is_passing = |monomial: &Monomial| {
            monomial.variables().iter().any(|&it| theory.reads(it).has(Reads::INPUT))
        };
        let (passing, kept) = term.terms().iter().cloned().partition(|it| is_passing(&it.0));
        Some(Poly::new(kept).plus(&Poly::constant(self.floor(&Poly::new(passing))?)))
    }

    /// The rate of a term, if it is simple and has no cases that a flow can pass between.
    pub fn slope(&mut self, term: &Poly) -> Option<Poly> {
        self.budget().charge(50 * term.terms().len());
        let theory = self.theory();
        let term = term.to_expr(theory);
        let slope = theory.derivative(term);
        let slope = theory.poly(slope)?;
        let mut reads = slope.variables().into_iter().map(|it| theory.reads(it));
        let has_cases = reads.any(|it| it.has(Reads::BRANCH) && it.has(Reads::FLOWING));
        (!has_cases && is_simple(&slope)).then(|| (*slope).clone())
    }

    /// The lemma that a term is not negative, which the next atlas takes on trust.
    pub fn assume(&mut self, term: &Poly) -> Lemma {
        self.assumed.extend((!self.assumed.contains(term)).then(|| term.clone()));
        not_negative(self.theory(), term)
    }
}

/// Terms are put into each other, and larger ones would then grow too fast.
pub fn is_simple(term: &Poly) -> bool {
    term.degree() <= 2 && term.terms().len() <= 32
}

pub fn not_negative(theory: &mut Theory, term: &Poly) -> Lemma {
    let term = term.to_expr(theory);
    Lemma { when: Exprs::TRUE, fact: sign_of(theory, term, Sign::NonNegative) }
}

/// The term that a fact says is not negative, or positive.
fn bounded(theory: &mut Theory, fact: Fact) -> Option<ExprId> {
    match fact {
        Fact::Sign { term, sign, .. } => (sign != Sign::Zero).then_some(term),
        Fact::Steady(formula) => match theory.node(formula) {
            Node::Compare(Relation::Less | Relation::AtMost, a, b) => {
                Some(build!(theory, (sub b a)))
            }
            _ => None,
        },
        Fact::Active(_) | Fact::Watched(..) => None,
    }
}
