//! What a proof is made of. Any value of these types may be handed to the kernel.

use std::collections::BTreeMap;

use hybrid_lang::model::{ClaimId, EventId, ExprId, Rational};

use crate::loops::LoopId;
use crate::{Monomial, Poly};

#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// Facts that hold at every instant. Their order matters to some flow rules.
    pub lemmas: Vec<Lemma>,
    pub certificates: BTreeMap<Obligation, Certificate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LemmaId(pub usize);

/// At every instant where the steady condition `when` holds, so does `fact`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lemma {
    pub when: ExprId,
    pub fact: Fact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// A formula that no flow changes, or one that is claimed only where no time passes.
    Steady(ExprId),
    /// The guard of this crossing is active when a segment starts, and so is at most zero.
    Active(EventId),
    /// This `when` ends the segment as soon as its condition holds.
    Watched(EventId, Readiness),
    /// A term has a sign, which the flow keeps by `rule`.
    Sign { term: ExprId, sign: Sign, rule: Rule },
}

/// Why a `when` cannot miss its condition in a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Readiness {
    /// It is armed when the segment starts.
    Armed,
    /// It does not occur when the segment starts, and its condition is false just after.
    Clear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Positive,
    NonNegative,
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// `p' >= cofactor * p` on the side of zero where it matters.
    Drift { cofactor: ExprId },
    /// At `p == 0`, the first non-zero one of `order` derivatives is positive.
    Barrier { order: u8 },
    /// For an affine `p >= 0`: `p' >= 0` where `p == 0` and the joint lemmas next to it hold.
    Joint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Obligation {
    Start(LemmaId),
    Reaction(LemmaId),
    /// The lemma's term stays where it is smooth enough to have a derivative.
    Regular(LemmaId),
    Flow(LemmaId),
    Claim(ClaimId),
    /// The given of this index stays in its range.
    Given(LoopId, usize),
}

impl Obligation {
    pub fn of_lemma(id: LemmaId) -> [Self; 4] {
        [Self::Start(id), Self::Reaction(id), Self::Regular(id), Self::Flow(id)]
    }

    pub fn lemma(self) -> Option<LemmaId> {
        match self {
            Self::Start(id) | Self::Reaction(id) | Self::Regular(id) | Self::Flow(id) => Some(id),
            Self::Claim(_) | Self::Given(..) => None,
        }
    }

    #[must_use]
    pub fn with_lemma(self, rename: impl Fn(LemmaId) -> LemmaId) -> Self {
        match self {
            Self::Start(id) => Self::Start(rename(id)),
            Self::Reaction(id) => Self::Reaction(rename(id)),
            Self::Regular(id) => Self::Regular(rename(id)),
            Self::Flow(id) => Self::Flow(rename(id)),
            Self::Claim(_) | Self::Given(..) => self,
        }
    }
}

/// A hypothesis, by name. Which formula it stands for depends on the obligation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Premise {
    /// The goal is false.
    Denial,
    Lemma(LemmaId),
    /// The bounds of a loop.
    Loop(LoopId),
    /// The lemma's term is at least minus this much.
    Nearly(LemmaId, Rational),
    Assumed(ClaimId),
    /// An assumption, in the state that the start or the reaction leads to.
    AssumedAfter(ClaimId),
    /// What is known when the event occurs, and when it does not.
    Event(EventId),
    /// Something happens at this instant.
    Reacts,
    /// What is true of this operation everywhere.
    Axiom(ExprId),
    /// How two values of one function compare.
    Pair(ExprId, ExprId),
    /// Bounds on this function that are tight where its operand is this number.
    Near(ExprId, Rational),
}

/// Shows that its premises cannot all hold.
#[derive(Clone, Debug)]
pub struct Certificate {
    pub premises: Vec<Premise>,
    pub tree: Tree,
}

#[derive(Clone, Debug)]
pub enum Tree {
    /// Some formula is both true and false.
    Clash,
    Sum(Sum),
    Split {
        on: ExprId,
        yes: Box<Tree>,
        no: Box<Tree>,
    },
}

/// Terms that add up to zero, although none is negative and some are positive.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    /// Equalities, each solved for one of its monomials. All that follows is reduced by them.
    pub rewrites: Vec<(ExprId, Monomial)>,
    pub products: Vec<Product>,
    /// Equalities, each times any polynomial.
    pub multiples: Vec<(ExprId, Poly)>,
    /// A lower and an upper bound on each variable. If there are any, the terms need not add up to
    /// zero: their total must be negative on this box, by its Bernstein coefficients.
    pub bounds: Vec<(ExprId, ExprId)>,
}

/// `weight × root² × factors`, where each factor is a comparison whose truth is known.
#[derive(Clone, Debug)]
pub struct Product {
    pub weight: Rational,
    pub root: Poly,
    pub factors: Vec<ExprId>,
}
