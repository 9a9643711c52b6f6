//! Claims that read the variables of an instance, as in `Pi.sum`.

use rustc_hash::FxHashMap;

use super::Drafter;
use super::context::Context;
use super::draft::Clock;
use super::scope::{Origin, Scope, VariableId};
use super::site::{SiteId, Time};
use super::value::Val;
use crate::diagnostic::Diagnostic;
use crate::model::Phase;
use crate::syntax::tree::{Claim, Definition, Expr, Form, Name, Selector};

#[derive(Default)]
pub(super) struct Inner<'a> {
    /// By path, the body of each instance and its clock.
    pub instances: FxHashMap<String, (SiteId, Clock)>,
    /// The claims that wait until all the instances of their body are drafted.
    pub waiting: Vec<(&'a Claim, Context<'a>)>,
    /// Whether one of those is being drafted.
    is_open: bool,
    /// The memories that only such claims read.
    memories: FxHashMap<VariableId, Val>,
}

impl<'a> Drafter<'a> {
    pub(super) fn names_an_instance(&self, name: &Name, scope: &Scope) -> bool {
        let text = name.text.split('#').next().unwrap_or_default().into();
        let item = self.globals.item(&Name { text, place: name.place });
        scope.find(&name.text).is_none()
            && item.is_some_and(|it| {
                matches!(it.definition, Definition::Node(_) | Definition::Hybrid(_))
            })
    }

    pub(super) fn reads_an_instance(&self, root: &Expr, scope: &Scope) -> bool {
        let mut pending = vec![root];
        while let Some(expr) = pending.pop() {
            if let Form::Part(whole, _) = &expr.form
                && matches!(&whole.form, Form::Name(name) if self.names_an_instance(name, scope))
            {
                return true;
            }
            expr.push_operands(&mut pending);
        }
        false
    }

    /// Drafts the claims that wait, from the one with this index on.
    pub(super) fn waiting_claims(&mut self, first: usize) {
        let was_open = std::mem::replace(&mut self.inner.is_open, true);
        for (claim, context) in self.inner.waiting.split_off(first) {
            self.written_claim(claim, &context);
        }
        self.inner.is_open = was_open;
    }

    /// The variable that the first selectors name, and the other selectors.
    pub(super) fn variable_of_instance(
        &mut self,
        instance: &Name,
        selectors: &'a [Selector],
        context: &Context<'a>,
    ) -> (Val, &'a [Selector]) {
        if !self.inner.is_open || self.is_on_trial {
            let error = Diagnostic::error(
                instance.place,
                "only a claim can read the variables of an instance",
            );
            return (self.report(error.note("give the value as its result")), &[]);
        }
        match self.follow_path(instance, selectors) {
            Ok((id, path, rest)) => (self.as_seen_outside(id, path, context), rest),
            Err(error) => (self.report(error), &[]),
        }
    }

    /// The same variable, with the path of its instance.
    pub(super) fn follow_path(
        &self,
        instance: &Name,
        mut selectors: &'a [Selector],
    ) -> Result<(VariableId, String, &'a [Selector]), Diagnostic> {
        let error = |name: &Name, message: String| Diagnostic::error(name.place, message);
        let (mut path, mut name) = (self.path.clone(), instance);
        loop {
            let shown = format!("{}{}", &path[self.path.len()..], name.text);
            path = format!("{path}{}.", name.text);
            let Some(&(site, _)) = self.inner.instances.get(&path) else {
                let help =
                    "the instances of `Pi` here are `Pi`, `Pi #2` and so on, as messages name them";
                return Err(error(name, format!("there is no instance `{shown}`")).note(help));
            };
            let [Selector::Field(field), rest @ ..] = selectors else {
                let help = format!("name a variable of it, as in `{shown}.x`");
                return Err(error(name, format!("`{shown}` is an instance")).note(help));
            };
            let scope = &self.sites[site.0].scope;
            if let Some(id) =
                scope.find(&field.text).filter(|id| self.variables[id.0].origin != Origin::Event)
            {
                return Ok((id, path, rest));
            }
            if !self.inner.instances.contains_key(&format!("{path}{}.", field.text)) {
                let notes = Vec::from_iter(self.suggest(&field.text, scope.names()));
                return Err(Diagnostic {
                    notes,
                    ..error(field, format!("`{shown}` has no variable `{}`", field.text))
                });
            }
            (name, selectors) = (field, rest);
        }
    }

    /// Between its steps, a node's variable is what the last step left.
    fn as_seen_outside(&mut self, id: VariableId, path: String, context: &Context) -> Val {
        let ((site, clock), variable) = (self.inner.instances[&path], &self.variables[id.0]);
        let (name, value) = (variable.name, variable.value.clone());
        if self.sites[site.0].time == Time::Continuous {
            return value;
        }
        let own = variable.store.as_ref().map(|store| &store.cells);
        let memory = own.or(self.inner.memories.get(&id)).cloned().unwrap_or_else(|| {
            let outer = std::mem::replace(&mut self.path, path);
            let memory = self.remember(name, &value, clock);
            self.path = outer;
            self.inner.memories.insert(id, memory.clone());
            memory
        });
        let stored = self.draft.stored(&memory);
        if context.phase == Phase::Reaction {
            self.choose(clock.runs, &value, &stored)
        } else {
            stored
        }
    }
}
