//! What a run checks, what it says when that fails, and the extern calls between the checks.

use hybrid_core::Cause;
use hybrid_core::plan::{Fault, Stage, Watched};
use rustc_hash::FxHashMap;

use super::Builder;
use crate::diagnostic::Place;
use crate::model::{
    Claim, ClaimKind, Evaluated, ExprId, Exprs, ExternCall, Kind, Model, Node, Phase, VarId,
};
use crate::tape::invariants::Tests;
use crate::tape::{Call, Instruction, Quote, broken, pending};

/// Where a run checks the claim, and what it reports if that fails.
pub(super) fn check_of(model: &Model, claim: &Claim) -> Option<(Stage, Cause)> {
    let cause = match claim.kind {
        ClaimKind::Defined(Evaluated::InRuns) => Cause::Undefined,
        ClaimKind::Requires => Cause::Requirement,
        ClaimKind::Assume => Cause::Assume,
        ClaimKind::While => Cause::OpenFlowEnded,
        ClaimKind::Monitor => Cause::Monitor,
        ClaimKind::Invariant
        | ClaimKind::Precondition
        | ClaimKind::Hint
        | ClaimKind::Defined(Evaluated::InProofs) => return None,
    };
    let is_state = |id| match model.exprs.node(id) {
        Node::Var(variable, _) => model.is_state(variable),
        _ => false,
    };
    let reads_state = || model.exprs.reachable([claim.when, claim.holds]).into_iter().any(is_state);
    let stage = match claim.phase {
        Phase::Start => Stage::Start,
        Phase::Reaction => Stage::Reaction,
        // Between its steps a node claims nothing but what its arguments must meet.
        Phase::Always if model.kind == Kind::Node => Stage::Arguments,
        Phase::Always if cause == Cause::Requirement && !reads_state() => Stage::Arguments,
        Phase::Always => Stage::Conditions,
    };
    Some((stage, cause))
}

/// The claims that a period's operations are defined. A run checks them before the period's sign,
/// which they would otherwise be taken for, unless an assumption has precedence over them.
fn operations_of_periods(model: &Model) -> Vec<usize> {
    let always = |kind| move |claim: &&Claim| (claim.kind, claim.phase) == (kind, Phase::Always);
    if model.claims.iter().any(|claim| always(ClaimKind::Assume)(&claim)) {
        return Vec::new();
    }
    let signs = model.claims[model.entry_claims..].iter().filter(always(ClaimKind::Requires));
    let places: Vec<_> = signs.map(|sign| sign.place).collect();
    let is_early = |&index: &usize| {
        let claim = &model.claims[index];
        let is_around = |it: &Place| {
            it.source == claim.place.source && (it.start..it.end).contains(&claim.place.start)
        };
        let reads_state =
            |id| matches!(model.exprs.node(id), Node::Var(it, _) if model.is_state(it));
        always(ClaimKind::Defined(Evaluated::InRuns))(&claim)
            && places.iter().any(is_around)
            && !model.exprs.reachable([claim.when]).into_iter().any(reads_state)
    };
    (model.entry_claims..model.claims.len()).filter(is_early).collect()
}

impl Builder<'_> {
    pub(super) fn add_claims_and_calls(&mut self) {
        let model = self.model;
        let (mut calls, early) =
            (model.extern_calls.iter().peekable(), operations_of_periods(model));
        self.tape.quotes = vec![None; model.claims.len()];
        for (index, claim) in model.claims.iter().enumerate() {
            for &index in early.iter().filter(|_| index == model.entry_claims) {
                let fault = Fault { cause: Cause::Undefined, claim: Some(index) };
                let quote = self.add_check(&model.claims[index], Stage::Arguments, fault);
                self.tape.quotes[index] = Some(quote);
            }
            while let Some(call) = calls.next_if(|call| call.claims_before <= index) {
                self.add_call(call);
            }
            if let Some((stage, cause)) = check_of(model, claim).filter(|_| !early.contains(&index))
            {
                let quote = self.add_check(claim, stage, Fault { cause, claim: Some(index) });
                self.tape.quotes[index] = Some(quote);
            }
        }
        calls.for_each(|call| self.add_call(call));
    }

    fn add_check(&mut self, claim: &Claim, stage: Stage, fault: Fault) -> Quote {
        let shown_in = if stage == Stage::Conditions { Stage::Observe } else { stage };
        let mut operands = Vec::new();
        for (text, operand) in &claim.operands {
            // A copy keeps the value of an input that is refused.
            let register = self.compile(shown_in, *operand);
            operands.push((text.clone(), self.registers.apart_from_variables(shown_in, register)));
        }
        let broken = broken(&mut self.smooth.exprs, claim);
        if stage == Stage::Conditions {
            let broken = self.condition(broken);
            self.tape.watched.push(Watched { broken, fault });
        } else {
            let broken = self.compile(stage, broken);
            self.registers.push(stage, Instruction::Check { broken, fault });
        }
        let limit = match self.model.exprs.node(claim.holds) {
            Node::Not(is_zero) if fault.cause == Cause::Undefined => self.limits.get(&is_zero),
            _ => None,
        };
        let remedy = limit.map_or(String::new(), |&(is_there, limit)| {
            let [is_there, limit] = [is_there, limit].map(|id| self.model.show(id));
            format!("where it is 0 / 0, give its limit: `if {is_there} {{ {limit} }} else {{ … }}`")
        });
        Quote { text: claim.text.clone(), place: claim.place, operands, remedy }
    }

    pub(super) fn add_invariants(&mut self, tests: &Tests) {
        for &(index, _, is_clear) in &tests.claims {
            let (claim, broken) = (&self.model.claims[index], self.compile(Stage::Judge, is_clear));
            let fault = Fault { cause: Cause::LeftInvariant, claim: Some(index) };
            self.tape.invariants.push(Watched { broken, fault });
            self.tape.quotes[index] = Some(Quote {
                text: claim.text.clone(),
                place: claim.place,
                operands: Vec::new(),
                remedy: "the claim holds only without noise: add feedback or a margin".into(),
            });
        }
        for flow in &mut self.tape.flows {
            flow.spread = tests.flows.get(&VarId(flow.variable)).map(|spread| spread.0);
        }
        let any = self.smooth.exprs.any(&Vec::from_iter(tests.claims.iter().map(|test| test.1)));
        self.tape.summary.is_suspect = self.compile(Stage::Suspect, any);
        self.tape.summary.spreads = tests.spreads.map_or([0; 2], |spreads| spreads.map(|it| it.0));
    }

    /// For each expression in a switch of the model, the innermost such switch.
    pub(super) fn owners(&self) -> FxHashMap<ExprId, usize> {
        let (exprs, mut owners) = (&self.model.exprs, FxHashMap::default());
        for (index, switch) in self.model.switches.iter().enumerate() {
            let parts = pending(
                [switch.value],
                |id| exprs.node(id).operands(),
                |id| owners.contains_key(&id),
            );
            owners.extend(parts.into_iter().map(|id| (id, index)));
        }
        owners
    }

    /// Gives the index of the quote.
    pub(super) fn quote_switch(&mut self, switch: usize) -> usize {
        let switch = &self.model.switches[switch];
        self.tape.quotes.push(Some(Quote {
            text: switch.text.clone(),
            place: switch.place,
            operands: Vec::new(),
            remedy: "give the switch some hysteresis with an `automaton`, or a finite slope, as in `tanh(x / 0.01)`".into(),
        }));
        self.tape.quotes.len() - 1
    }

    pub(super) fn add_overflow_checks(&mut self) {
        for (stage, broken) in
            [Stage::Start, Stage::Reaction].into_iter().zip(self.rounding.overflows)
        {
            if broken != Exprs::FALSE {
                let (broken, fault) = (self.compile(stage, broken), Cause::BlowUp.into());
                self.registers.push(stage, Instruction::Check { broken, fault });
            }
        }
    }

    fn add_call(&mut self, call: &ExternCall) {
        let stage = Stage::Reaction;
        let when = self.compile(stage, call.when);
        let arguments = call.arguments.iter().flat_map(|value| self.leaves(stage, value)).collect();
        let results = self.leaves(stage, &call.result);
        self.registers.push(stage, Instruction::Call(self.tape.calls.len()));
        self.tape.calls.push(Call { when, arguments, results });
    }
}
