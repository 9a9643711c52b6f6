//! The order in which a run evaluates claims and calls of `extern fn`s.
//!
//! A claim stands right after the last call whose result it reads. So what a call needs of its
//! arguments is settled before the call, and cannot lean on what is checked of its result.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linker;
use crate::model::{Claim, ClaimKind, ExprId, ExternCall, Phase};

pub(super) struct Linked {
    pub claim: Claim,
    /// What a [`ClaimKind::Defined`] speaks of.
    pub operation: Option<ExprId>,
    /// The call in the model whose result it checks.
    pub checks: Option<usize>,
}

/// The order among the claims that follow the same call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    CheckOfResult,
    /// An operand's id is smaller than its reader's, so these put a cause before its effects.
    OperationOfAssumption(Option<ExprId>),
    Assumption,
    Operation(Option<ExprId>),
    Other,
}

impl Linker<'_> {
    /// Links a call after those whose results it reads.
    pub(super) fn call(&mut self, index: usize) {
        if self.calls[index].is_some() {
            return;
        }
        let call = &self.draft.calls[index];
        let when = self.term(call.when, Phase::Reaction);
        let arguments = call.arguments.iter().map(|it| self.value(it, Phase::Reaction)).collect();
        // Outside a reaction, the cell of a result is its variable and needs no call.
        let result = self.value(&call.result, Phase::Always);
        let (function, place) = (call.function.clone(), call.place);
        self.calls[index] = Some(self.model.extern_calls.len());
        let call = ExternCall { function, when, arguments, result, claims_before: 0, place };
        self.model.extern_calls.push(call);
    }

    /// Appends the signs of the periods and `claims` to those of the model, and sets each call among them.
    pub(super) fn schedule(&mut self, claims: Vec<Linked>) {
        let is_assumption = |claim: &Claim| {
            claim.phase == Phase::Reaction
                && matches!(claim.kind, ClaimKind::Assume | ClaimKind::Monitor)
        };
        let assumptions = claims.iter().map(|it| &it.claim).filter(|it| is_assumption(it));
        let roots = assumptions.flat_map(|it| [it.when, it.holds]);
        let assumed: FxHashSet<_> = self.model.exprs.reachable(roots).into_iter().collect();
        let calls_needed = self.calls_needed(claims.iter().flat_map(|it| read_by(&it.claim)));
        let position = |Linked { claim, operation, checks }: &Linked| {
            let operands = claim.operands.iter().map(|it| it.1);
            let turn = match operation {
                _ if checks.is_some() => Turn::CheckOfResult,
                Some(it) if assumed.contains(it) => Turn::OperationOfAssumption(operands.max()),
                Some(_) => Turn::Operation(operands.max()),
                None if is_assumption(claim) => Turn::Assumption,
                None => Turn::Other,
            };
            let read = read_by(claim).map(|it| calls_needed[it.index()]);
            (read.chain(checks.map(|call| call + 1)).max().unwrap_or(0), turn)
        };
        let mut claims: Vec<_> = claims.into_iter().map(|it| (position(&it), it.claim)).collect();
        claims.sort_by_key(|(position, _)| *position);
        let mut seen = FxHashSet::default();
        self.model.claims.retain(|claim| is_new(claim, &mut seen));
        self.model.entry_claims = self.model.claims.len();
        self.model.claims.append(&mut self.signs);
        claims.retain(|(_, claim)| is_new(claim, &mut seen));
        for (index, call) in self.model.extern_calls.iter_mut().enumerate() {
            let earlier = claims.partition_point(|((calls, _), _)| *calls <= index);
            call.claims_before = self.model.claims.len() + earlier;
        }
        self.model.claims.extend(claims.into_iter().map(|(_, claim)| claim));
    }

    /// For each expression, how many of the calls, from the first, must be made to evaluate it.
    fn calls_needed(&self, roots: impl Iterator<Item = ExprId>) -> Vec<usize> {
        let calls = self.model.extern_calls.iter().zip(1..);
        let results: FxHashMap<_, _> = calls
            .flat_map(|(call, count)| call.result.leaves().into_iter().map(move |it| (it, count)))
            .collect();
        let mut needed = vec![0; self.model.exprs.count()];
        for id in self.model.exprs.reachable(roots) {
            let operands = self.model.exprs.node(id).operands().map(|it| needed[it.index()]);
            needed[id.index()] = operands.chain(results.get(&id).copied()).max().unwrap_or(0);
        }
        needed
    }
}

fn read_by(claim: &Claim) -> impl Iterator<Item = ExprId> {
    claim.operands.iter().map(|it| it.1).chain([claim.when, claim.holds])
}

/// An operation need be defined only once.
fn is_new(claim: &Claim, seen: &mut FxHashSet<(u8, u8, ExprId, ExprId)>) -> bool {
    let ClaimKind::Defined(evaluated) = claim.kind else { return true };
    seen.insert((evaluated as u8, claim.phase as u8, claim.when, claim.holds))
}
