//! A model as an entry of a KeYmaera X archive. `docs/certificates.md` gives the translation.

use hybrid_lang::diagnostic::{Diagnostic, Place};
use hybrid_lang::model::{
    Binary, Claim, ClaimKind, ExprId, Exprs, Kind, Model, Node, Phase, Role, Trigger, Unary, VarId,
};

use super::logic::{Logic, Said};
use hybrid_kernel::{Reads, Theory};

type Exported<T = String> = Result<T, Diagnostic>;

struct Export<'a> {
    model: &'a Model,
    logic: Logic,
    /// The claims to prove.
    goals: Vec<&'a Claim>,
    /// The variable that is one until a claim of the start or of a reaction fails.
    ok: String,
}

/// The model, or the first construct that has no faithful translation.
pub fn kyx(model: &Model) -> Result<String, Diagnostic> {
    for event in &model.events {
        let reason = match event.trigger {
            Trigger::Timer { .. } => continue,
            Trigger::Crossing { .. } => {
                "whether a crossing fires depends on the guard's past within the segment, and on its future"
            }
            Trigger::Exit { .. } | Trigger::Until { .. } | Trigger::When { .. } => {
                "where this flow ends depends on what it would do just after"
            }
        };
        return Err(refusal(event.place, &format!("`{}`", event.text))
            .note(format!("{reason}; a test or a domain sees only the present state"))
            .note("a controller that samples with `period` can be exported"));
    }
    let goals = Theory::new(model).claims_to_prove().iter().map(|id| &model.claims[id.0]).collect();
    let mut logic = Logic::new(model);
    let ok = logic.fresh("ok");
    Export { model, logic, goals, ok }.entry()
}

fn refusal(place: Place, what: &str) -> Diagnostic {
    Diagnostic::error(place, format!("cannot export to KeYmaera X: {what}"))
}

fn at<T>(place: Place, said: Said<T>) -> Exported<T> {
    said.map_err(|what| refusal(place, &what))
}

fn is_assumed(claim: &Claim) -> bool {
    matches!(claim.kind, ClaimKind::Requires | ClaimKind::Assume | ClaimKind::While)
}

impl Export<'_> {
    fn entry(mut self) -> Exported {
        let assumed = self.always(is_assumed)?;
        let goals: Vec<_> = self.goals.iter().map(|&it| std::ptr::from_ref(it)).collect();
        let safe = self.always(|claim| goals.contains(&std::ptr::from_ref(claim)))?;
        let (start, steps) =
            (self.start(&assumed)?, self.steps(&assumed)?.join("\n      ++\n      "));
        let (name, ok) = (&self.model.name, &self.ok);
        let variables: String =
            self.logic.names.iter().map(|it| format!("  Real {it};\n")).collect();
        Ok(format!(
            "ArchiveEntry \"{name}\"\n\nProgramVariables\n{variables}End.\n\nProblem\n  [\n    {start}\n    \
             {{\n      {steps}\n    }}*\n  ] ({ok} = 1 & {safe})\nEnd.\n\nEnd.\n"
        ))
    }

    fn statement(&mut self, claim: &Claim) -> Exported {
        let statement = self.logic.model.exprs.implies(claim.when, claim.holds);
        at(claim.place, self.logic.formula(statement))
    }

    fn always(&mut self, wanted: impl Fn(&Claim) -> bool) -> Exported {
        let claims = self.model.claims.iter().filter(|it| it.phase == Phase::Always && wanted(it));
        let parts = claims.map(|claim| self.statement(claim)).collect::<Exported<Vec<_>>>()?;
        Ok(if parts.is_empty() { "true".into() } else { format!("({})", parts.join(" & ")) })
    }

    fn any_values(&self, role: Role) -> String {
        let ids = (0..self.model.variables.len()).map(VarId);
        ids.filter(|&id| self.model.variable(id).role == role)
            .map(|id| self.logic.any_value(id))
            .collect()
    }

    /// The claims of a phase in their order, and then `rest`. A goal that fails skips all that
    /// follows, so that no later test can hide the failure.
    fn checked(&mut self, phase: Phase, rest: &str) -> Exported {
        let (mut text, mut open) = (String::new(), 0);
        let claims: Vec<_> = self.model.claims.iter().filter(|it| it.phase == phase).collect();
        for (index, &claim) in claims.iter().enumerate() {
            if is_assumed(claim) {
                text += &format!("?{}; ", self.statement(claim)?);
            } else if self.goals.iter().any(|&goal| std::ptr::eq(goal, claim)) {
                let mut fails = format!("(!{})", self.statement(claim)?);
                // An invariant is claimed only of a step that meets all its assumptions.
                let counts = |it: &&&Claim| {
                    it.kind == ClaimKind::Assume && claim.kind == ClaimKind::Invariant
                };
                for later in claims[index..].iter().filter(counts) {
                    fails = format!("({fails} & {})", self.statement(later)?);
                }
                text += &format!("{{?{fails}; {} := 0; ++ ?(!{fails}); ", self.ok);
                open += 1;
            }
        }
        Ok(text + rest + &"}".repeat(open))
    }

    fn start(&mut self, assumed: &str) -> Exported {
        let required = self.always(|claim| claim.kind == ClaimKind::Requires)?;
        let mut first = String::new();
        for (id, state) in self.model.states() {
            let name = self.logic.names[id.0].clone();
            first +=
                &(at(self.model.variable(id).place, self.logic.assign(&name, state.init))? + " ");
        }
        let arguments = self.any_values(Role::Param) + &self.any_values(Role::Input);
        let first = self.checked(Phase::Start, &format!("{first}?{assumed};"))?;
        Ok(format!("{} := 1; {arguments}?{required};\n    {first}", self.ok))
    }

    /// The alternatives of the loop: a reaction, a change of inputs, and a flow.
    fn steps(&mut self, assumed: &str) -> Exported<Vec<String>> {
        let (model, exprs) = (self.model, &mut self.logic.model.exprs);
        let mut causes: Vec<_> = model.event_ids().map(|id| exprs.make(Node::Fired(id))).collect();
        causes.push(model.instant);
        let (due, running) = (exprs.any(&causes), exprs.not(model.finished));
        let (calm, lasting) = (exprs.not(due), exprs.not(model.instant));
        let [due, running, calm, lasting] =
            [due, running, calm, lasting].map(|it| at(model.place, self.logic.test(it)));
        let (running, mut steps) = (format!("?{} = 1; {}", self.ok, running?), Vec::new());
        if !model.events.is_empty() || model.instant != Exprs::FALSE {
            steps.push(format!("{running}{}{}", due?, self.reaction(assumed)?));
        }
        let is_timed = matches!(model.kind, Kind::Hybrid | Kind::Program);
        let inputs = self.any_values(Role::Input);
        if !inputs.is_empty() {
            // A change of input comes after any reaction of its instant.
            let calm = if is_timed { calm? } else { String::new() };
            steps.push(format!("{running}{calm}{inputs}?{assumed};"));
        }
        if is_timed {
            steps.push(format!("{running}{}{}", lasting?, self.flow(assumed)?));
        }
        Ok(steps.iter().map(|step| format!("{{{step}}}")).collect())
    }

    /// All variables change at once, by way of copies.
    fn reaction(&mut self, assumed: &str) -> Exported {
        let (mut computed, mut stored) = (String::new(), String::new());
        for (id, state) in self.model.states() {
            if state.next != self.logic.model.read(id) {
                let name = self.logic.names[id.0].clone();
                let copy = self.logic.fresh(&format!("{name}Next"));
                let assignment =
                    at(self.model.variable(id).place, self.logic.assign(&copy, state.next))?;
                computed += &format!("\n        {assignment}");
                stored += &format!("{name} := {copy}; ");
            }
        }
        let rest = format!("{computed}\n        {stored}?{assumed};");
        Ok(self.any_values(Role::Extern) + &self.checked(Phase::Reaction, &rest)?)
    }

    fn flow(&mut self, assumed: &str) -> Exported {
        let (mut before, mut equations, mut domain) =
            (String::new(), Vec::new(), assumed.to_owned());
        for (id, state) in self.model.states() {
            let Some(rate) = state.flow else { continue };
            let rate = at(self.model.variable(id).place, self.rate(rate, &mut before))?;
            let name = &self.logic.names[id.0];
            equations.push(format!("{name}' = {rate}"));
            if self.model.is_timer(id) {
                domain += &format!(" & {name} >= 0");
            }
        }
        if equations.is_empty() {
            return Ok("?true;".into());
        }
        Ok(format!("{before}\n        {{{} & {domain}}}", equations.join(", ")))
    }

    /// The right side of an ODE. Each choice in it is made `before` the flow, and kept as one or zero.
    fn rate(&mut self, rate: ExprId, before: &mut String) -> Said {
        let cases = self.logic.cases(rate)?;
        if let [(_, only)] = cases[..] {
            return self.logic.term(only);
        }
        let (mut theory, mut terms) = (Theory::new(&self.logic.model), Vec::new());
        for (when, term) in cases {
            if theory.reads(when).has(Reads::FLOWING) {
                let shown = self.model.show(rate);
                return Err(format!("the rate `{shown}`, which switches during the flow"));
            }
            // A branch that is not taken may be undefined, and a product with zero would not hide that.
            let is_partial = |part| {
                matches!(
                    theory.node(part),
                    Node::Unary(Unary::Sqrt, _) | Node::Binary(Binary::Div, ..)
                )
            };
            let parts = theory.model().exprs.reachable([term]);
            if let Some(part) = parts
                .into_iter()
                .find(|&part| is_partial(part) && !divides_by_number(theory.model(), part))
            {
                return Err(format!("`{}` in one branch of a rate", theory.model().show(part)));
            }
            if term != Exprs::ZERO {
                let switch = self.logic.fresh("on");
                *before += &(self.logic.assign(&switch, when)? + " ");
                terms.push(format!("{switch} * {}", self.logic.term(term)?));
            }
        }
        Ok(if terms.is_empty() { "0".into() } else { terms.join(" + ") })
    }
}

fn divides_by_number(model: &Model, id: ExprId) -> bool {
    matches!(model.exprs.node(id), Node::Binary(Binary::Div, _, divisor)
        if model.exprs.as_number(divisor).is_some_and(|it| !it.is_zero()))
}
