//! The variables of a body: their names, their types and their cells.

use super::Drafter;
use super::draft::{Content, Draft, LetId, Named};
use super::infer::split;
use super::scope::{Origin, Scope, VariableId};
use super::value::Val;
use crate::component::Shape;
use crate::model::Phase;
use crate::syntax::tree::{Equation, Pattern};

/// An equation with the variables that it defines, in the order of its pattern.
pub(super) type Declared<'a> = (&'a Equation, Vec<VariableId>);

impl<'a> Drafter<'a> {
    /// Gives each variable of `equations` its cells. They share one scope with the `arguments`.
    pub(super) fn declare(
        &mut self,
        equations: &'a [Equation],
        arguments: &[VariableId],
    ) -> (Scope<'a>, Vec<Declared<'a>>) {
        let declared: Vec<_> = equations.iter().map(|it| (it, self.variables_of(it))).collect();
        let own: Vec<_> = declared.iter().flat_map(|(_, ids)| ids).copied().collect();
        let scope = self.enter(&Scope::default(), &[arguments, &own].concat());
        self.infer_variables(&declared, &scope);
        for (equation, ids) in &declared {
            let content = match equation {
                Equation::State { .. } => {
                    Content::State { init: Draft::MISSING, flow: None, next: Draft::MISSING }
                }
                _ => {
                    let equation = pattern_of(equation).map(|pattern| LetId(pattern.place()));
                    Content::Alias { value: Draft::MISSING, phase: Phase::Always, equation }
                }
            };
            for id in ids {
                let (name, shape) = (self.variables[id.0].name, self.variables[id.0].value.shape());
                let value = self.allocate(name, &shape, content);
                self.variables[id.0].value = value.clone();
                if scope.find(&name.text) == Some(*id) {
                    self.draft.fields.push(Named {
                        name: name.text.clone(),
                        value,
                        place: name.place,
                    });
                }
            }
        }
        (scope, declared)
    }

    fn variables_of(&mut self, equation: &'a Equation) -> Vec<VariableId> {
        match equation {
            Equation::Broken(words, _) => {
                self.excused.extend(words.iter().map(|it| it.text.as_str()))
            }
            Equation::Event(name, _) => self.excused.extend([name.text.as_str()]),
            _ => {}
        }
        let is_state = matches!(equation, Equation::State { .. });
        let origin = if is_state { Origin::State } else { Origin::Let };
        let names = pattern_of(equation).map(Pattern::names).unwrap_or_default();
        names.into_iter().map(|name| self.variable(name, origin, Val::UNKNOWN)).collect()
    }

    /// Goes over the equations until no more types come to light.
    fn infer_variables(&mut self, declared: &[Declared<'a>], scope: &Scope<'a>) {
        let mut open = Vec::new();
        for (equation, ids) in declared {
            let (pattern, ty, value) = match equation {
                Equation::Let(it) => (&it.pattern, it.ty.as_ref(), Some(&it.value)),
                Equation::State { pattern, ty, .. } => (pattern, ty.as_ref(), None),
                Equation::Init(pattern, value) => (pattern, None, Some(value)),
                _ => continue,
            };
            let is_state = |id: &VariableId| self.variables[id.0].origin == Origin::State;
            let ids: Vec<_> = match equation {
                Equation::Init(..) => {
                    pattern.names().iter().map(|it| scope.find(&it.text).filter(is_state)).collect()
                }
                _ => ids.iter().copied().map(Some).collect(),
            };
            if let Some(ty) = ty {
                self.learn(pattern, &ids, &ty.shape());
            }
            open.extend(value.map(|value| (pattern, ids, value)));
        }
        loop {
            let mut has_learnt = false;
            open.retain(|(pattern, ids, value)| {
                let shape = self.infer(value, scope, &mut Vec::new());
                has_learnt |= self.learn(pattern, ids, &shape);
                !shape.is_known()
            });
            // A chain of aliases may run in either direction.
            open.reverse();
            if !has_learnt && !self.assume_real_flows(declared) {
                return;
            }
        }
    }

    /// Gives a type to those of `ids` that have none, and tells whether there were any.
    fn learn(&mut self, pattern: &Pattern, ids: &[Option<VariableId>], shape: &Shape) -> bool {
        let mut has_learnt = false;
        for (id, (_, shape)) in ids.iter().zip(split(pattern, shape)) {
            let Some(variable) = id.map(|id| &mut self.variables[id.0]) else { continue };
            if shape.is_known() && !variable.value.shape().is_known() {
                variable.value = Val::blank(&shape);
                has_learnt = true;
            }
        }
        has_learnt
    }

    /// A `der` variable whose `init` says nothing is a number.
    fn assume_real_flows(&mut self, declared: &[Declared<'a>]) -> bool {
        let flows =
            declared.iter().filter(|it| matches!(it.0, Equation::State { flow: Some(_), .. }));
        let mut has_learnt = false;
        for id in flows.flat_map(|(_, ids)| ids) {
            if !self.variables[id.0].value.shape().is_known() {
                self.variables[id.0].value = Val::blank(&Shape::Real);
                has_learnt = true;
            }
        }
        has_learnt
    }
}

fn pattern_of(equation: &Equation) -> Option<&Pattern> {
    match equation {
        Equation::Let(binding) => Some(&binding.pattern),
        Equation::State { pattern, .. } | Equation::Broken(_, Some(pattern)) => Some(pattern),
        _ => None,
    }
}
