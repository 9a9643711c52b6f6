//! Claims: those that the user writes, those of refinements, and those of partial operations.

use super::Drafter;
use super::context::{Context, Purpose, Region};
use super::draft::{Claim, Draft, Statement, Term, TermId};
use super::scope::Scope;
use super::value::Val;
use crate::diagnostic::Place;
use crate::model::{Binary, ClaimKind, Evaluated, Relation, Unary};
use crate::syntax::tree::{self, ClaimKeyword, Definition, Equation, Expr, Name, Type};

impl<'a> Drafter<'a> {
    pub(super) fn written_claim(&mut self, claim: &'a tree::Claim, context: &Context<'a>) {
        let (kind, purpose) = match claim.keyword {
            ClaimKeyword::Invariant => (ClaimKind::Invariant, Purpose::Proof),
            ClaimKeyword::Hint => (ClaimKind::Hint, Purpose::Advice),
            ClaimKeyword::Requires => (ClaimKind::Requires, Purpose::Run),
            ClaimKeyword::Assume => (ClaimKind::Assume, Purpose::Run),
            ClaimKeyword::Monitor => (ClaimKind::Monitor, Purpose::Run),
            ClaimKeyword::Quantity => return self.quantity(&claim.predicate, context),
        };
        self.predicate(&claim.predicate, kind, purpose, context);
    }

    pub(super) fn predicate(
        &mut self,
        predicate: &'a Expr,
        kind: ClaimKind,
        purpose: Purpose,
        context: &Context<'a>,
    ) {
        let holds = self.condition(predicate, &context.serving(purpose));
        self.claim(Statement::Holds(kind, holds), predicate.place, &[], context);
    }

    /// Claims each `requires` among the equations of a body.
    pub(super) fn requirements(
        &mut self,
        equations: &'a [Equation],
        kind: ClaimKind,
        context: &Context<'a>,
    ) {
        for equation in equations {
            if let Equation::Claim(tree::Claim { keyword: ClaimKeyword::Requires, predicate }) =
                equation
            {
                self.predicate(predicate, kind, context.purpose, context);
            }
        }
    }

    /// A `hybrid` cannot refuse to enter a mode, so there its run ends as at an `assume`.
    pub(super) fn requirement_of_mode(&mut self, claim: &'a tree::Claim, context: &Context<'a>) {
        let (first, call) = (self.draft.claims.len(), self.calls.last().copied());
        let (kind, purpose) = match call {
            Some(_) => (ClaimKind::Precondition, Purpose::Proof),
            None if context.region.is_discrete() => (ClaimKind::Requires, Purpose::Run),
            None => (ClaimKind::Assume, Purpose::Run),
        };
        let context = Context { region: Region::Arguments, ..context.clone() };
        self.predicate(&claim.predicate, kind, purpose, &context);
        call.into_iter().for_each(|call| self.blame_argument(first, call));
    }

    pub(super) fn claim(
        &mut self,
        statement: Statement,
        place: Place,
        operands: &[(Place, TermId)],
        context: &Context,
    ) {
        if context.purpose != Purpose::Advice {
            let Context { phase, when, equation, .. } = *context;
            let operands = operands.to_vec();
            self.draft.claims.push(Claim {
                statement,
                phase,
                when,
                operands,
                text: place,
                place,
                equation,
            });
        }
    }

    /// Adds an operation on `operands`, with the claim that it is defined.
    pub(super) fn operation(
        &mut self,
        term: Term,
        operands: &[(Place, TermId)],
        place: Place,
        context: &Context,
    ) -> TermId {
        let needs_claim = is_partial(&term);
        let jumps = can_jump(&term);
        let operation = self.draft.term(term);
        self.draft.switches.extend(jumps.then_some((operation, place)));
        if needs_claim {
            let is_run = context.purpose == Purpose::Run;
            let evaluated = if is_run { Evaluated::InRuns } else { Evaluated::InProofs };
            self.claim(Statement::Defined(evaluated, operation), place, operands, context);
        }
        operation
    }

    /// Claims the refinements of a variable or result, unless they belong to an inlined `fn` or
    /// `const` of this block, which proves them itself.
    pub(super) fn refine_variable(&mut self, ty: &'a Type, value: &Val, context: &Context<'a>) {
        let context = self.for_refinement(context);
        self.refine(ty, value, ClaimKind::Invariant, &context);
    }

    /// The same, for the fields of a struct that is being made.
    pub(super) fn refine_literal(&mut self, name: &Name, value: &Val, context: &Context<'a>) {
        let context = self.for_refinement(context);
        self.refine_named(name, value, ClaimKind::Invariant, &context);
    }

    fn for_refinement(&self, context: &Context<'a>) -> Context<'a> {
        let is_own = self.inlining.last().is_some_and(|it| !self.globals.is_imported(it));
        let is_inlined = context.region == Region::Pure && self.inlining.len() > 1 && is_own;
        let purpose = if is_inlined { Purpose::Advice } else { Purpose::Proof };
        context.serving(purpose)
    }

    /// Claims each refinement in `ty` of the part of `value` that it describes.
    pub(super) fn refine(
        &mut self,
        ty: &'a Type,
        value: &Val,
        kind: ClaimKind,
        context: &Context<'a>,
    ) {
        match (ty, value) {
            (Type::Tuple(types), Val::Parts(_, parts)) => {
                types
                    .iter()
                    .zip(&**parts)
                    .for_each(|(ty, part)| self.refine(ty, part, kind, context));
            }
            (Type::Array(element, _), Val::Parts(_, parts))
                if !matches!(**element, Type::Real | Type::Bool) =>
            {
                parts.iter().for_each(|part| self.refine(element, part, kind, context));
            }
            (Type::Named(name), _) => self.refine_named(name, value, kind, context),
            (Type::Refined(refinement), _) => {
                self.refine(&refinement.base, value, kind, context);
                let parts = self.destructure(&refinement.binder, value.clone());
                let scalars = parts.iter().filter(|(_, part)| part.shape() == crate::Shape::Real);
                let operands: Vec<_> =
                    scalars.map(|(name, part)| (name.place, part.term())).collect();
                let inner = self.bind(parts, context);
                let predicate: &Expr = &refinement.predicate;
                let holds = self.condition(predicate, &inner);
                self.claim(Statement::Holds(kind, holds), predicate.place, &operands, context);
            }
            _ => {}
        }
    }

    fn refine_named(&mut self, name: &Name, value: &Val, kind: ClaimKind, context: &Context<'a>) {
        // A type sees only the other items.
        let outside = Context { scope: Scope::default(), ..context.clone() };
        match self.definition_of_type(name).filter(|_| self.spend(name.place)) {
            Some(Definition::Alias(ty)) => self.refine(ty, value, kind, &outside),
            Some(Definition::Struct(fields)) => {
                fields
                    .iter()
                    .zip(value.parts())
                    .for_each(|(it, part)| self.refine(&it.1, part, kind, &outside));
            }
            // Within a model a variant can only come of another, so this is for what comes in.
            Some(Definition::Enum(variants)) if kind == ClaimKind::Requires => {
                let is_one = (0..variants.len()).fold(Draft::FALSE, |any, index| {
                    let index = self.integer(index as i64);
                    let is_this =
                        self.draft.term(Term::Compare(Relation::Equal, value.term(), index));
                    self.draft.or(any, is_this)
                });
                self.claim(Statement::Holds(kind, is_one), name.place, &[], context);
            }
            _ => {}
        }
    }

    /// Points the preconditions from the claim `first` on at the argument that must meet them.
    pub(super) fn blame_argument(&mut self, first: usize, argument: Place) {
        for claim in &mut self.draft.claims[first..] {
            if matches!(claim.statement, Statement::Holds(ClaimKind::Precondition, _)) {
                claim.place = argument;
            }
        }
    }
}

fn can_jump(term: &Term) -> bool {
    use {Binary::*, Unary::*};
    matches!(term, Term::Unary(Floor | Ceil | Round, _) | Term::Binary(Rem | Atan2, ..))
}

fn is_partial(term: &Term) -> bool {
    use {Binary::*, Unary::*};
    matches!(
        term,
        Term::Unary(Sqrt | Ln | Log10 | Tan | Asin | Acos, _)
            | Term::Binary(Div | Rem | Pow | Atan2, ..)
            | Term::Checked { .. }
    )
}
