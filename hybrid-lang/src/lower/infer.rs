//! The type of a variable, found before its definition is drafted.
//!
//! This looks no deeper than it must and reports nothing: drafting checks the answer.

use super::Drafter;
use super::declare::Declared;
use super::scope::{Origin, Scope, VariableId};
use super::site::Time;
use super::value::Val;
use crate::component::Shape;
use crate::limits::TUPLE_LEAVES;
use crate::syntax::tree::{Binding, Definition, Equation, Expr, Form, Item, Name, Pattern};

/// The variables of `let … in`s that are not drafted yet, innermost last.
type Locals<'a> = Vec<(&'a str, Shape)>;

impl<'a> Drafter<'a> {
    pub(super) fn infer(
        &mut self,
        expr: &'a Expr,
        scope: &Scope<'a>,
        locals: &mut Locals<'a>,
    ) -> Shape {
        if !self.spend(expr.place) {
            return Shape::Unknown;
        }
        match &expr.form {
            Form::Number(_) | Form::Neg(_) | Form::Arithmetic(..) => Shape::Real,
            Form::Bool(_) | Form::Not(_) | Form::Compare(..) => Shape::Bool,
            Form::And(_) | Form::Or(_) | Form::Implies(_) => Shape::Bool,
            Form::Name(name) | Form::Last(name) => self.infer_name(name, scope, locals),
            Form::Call(name, _) => match self.globals.item(name) {
                Some(Item { result: Some(ty), .. }) => ty.shape(),
                Some(item) => match &item.definition {
                    Definition::Node(body) => self.infer_result(item, body, Time::Discrete),
                    Definition::Hybrid(body) => self.infer_result(item, body, Time::Continuous),
                    _ => Shape::Unknown,
                },
                None if super::call::builtins().any(|it| it == name.text) => Shape::Real,
                None => Shape::Unknown,
            },
            Form::Tuple(parts) => {
                let shape =
                    Shape::Tuple(parts.iter().map(|it| self.infer(it, scope, locals)).collect());
                if shape.size() > TUPLE_LEAVES { Shape::Unknown } else { shape }
            }
            Form::If(parts) => self.infer_either(&parts[1], &parts[2], scope, locals),
            Form::Fby(parts) => self.infer_either(&parts[0], &parts[1], scope, locals),
            Form::Let(local) => {
                let outer = locals.len();
                let is_recursive = local.recursion != crate::syntax::tree::Recursion::None;
                let shapes = self.infer_local(&local.binding, is_recursive, scope, locals);
                locals.extend(shapes);
                let shape = self.infer(&local.body, scope, locals);
                locals.truncate(outer);
                shape
            }
            Form::WithInit(_) | Form::Broken => Shape::Unknown,
        }
    }

    /// Goes over the equations until no more types come to light.
    pub(super) fn infer_variables(&mut self, body: &Declared) {
        let scope = &self.sites[body.root.0].scope.clone();
        let declared =
            &Vec::from_iter(body.sites().flat_map(|it| self.sites[it.0].equations.clone()));
        let mut open = Vec::new();
        for (equation, ids) in declared {
            let (pattern, ty, value) = match equation {
                Equation::Let(it) => (&it.pattern, it.ty.as_ref(), Some(&it.value)),
                Equation::State { pattern, ty, .. } => (pattern, ty.as_ref(), None),
                Equation::Init(pattern, value) => (pattern, None, Some(value)),
                _ => continue,
            };
            let has_init = |id: &VariableId| self.variables[id.0].origin == Origin::Equation;
            let ids: Vec<_> = match equation {
                Equation::Init(..) => {
                    pattern.names().iter().map(|it| scope.find(&it.text).filter(has_init)).collect()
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
    fn assume_real_flows(&mut self, declared: &[(&Equation, Vec<VariableId>)]) -> bool {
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

    fn infer_either(
        &mut self,
        a: &'a Expr,
        b: &'a Expr,
        scope: &Scope<'a>,
        locals: &mut Locals<'a>,
    ) -> Shape {
        let first = self.infer(a, scope, locals);
        if first.is_known() { first } else { merge(first, self.infer(b, scope, locals)) }
    }

    fn infer_name(&mut self, name: &Name, scope: &Scope<'a>, locals: &Locals<'a>) -> Shape {
        if let Some((_, shape)) = locals.iter().rev().find(|(local, _)| *local == name.text) {
            return shape.clone();
        }
        if let Some(id) = scope.find(&name.text) {
            return self.variables[id.0].value.shape();
        }
        match self.globals.item(name) {
            Some(item @ Item { definition: Definition::Const(value), .. }) => {
                self.constant(item, value, name).shape()
            }
            None if name.text == "PI" => Shape::Real,
            _ => Shape::Unknown,
        }
    }

    /// The type of each name that a `let … in` binds.
    pub(super) fn infer_local(
        &mut self,
        binding: &'a Binding,
        is_recursive: bool,
        scope: &Scope<'a>,
        locals: &mut Locals<'a>,
    ) -> Locals<'a> {
        let Binding { pattern, ty, value } = binding;
        let known = |shapes: &Locals| shapes.iter().filter(|(_, shape)| shape.is_known()).count();
        if let Some(ty) = ty {
            return split(pattern, &ty.shape());
        }
        if !is_recursive {
            return split(pattern, &self.infer(value, scope, locals));
        }
        let (outer, mut shapes) = (locals.len(), split(pattern, &Shape::Unknown));
        loop {
            locals.extend(shapes.iter().cloned());
            let better = split(pattern, &self.infer(value, scope, locals));
            locals.truncate(outer);
            if known(&better) <= known(&shapes) || known(&better) == better.len() {
                return better;
            }
            shapes = better;
        }
    }
}

/// The part of `shape` that each name of `pattern` stands for.
pub(super) fn split<'a>(pattern: &'a Pattern, shape: &Shape) -> Locals<'a> {
    match (pattern, shape) {
        (Pattern::Name(name), _) => vec![(&name.text, shape.clone())],
        (Pattern::Tuple(patterns, _), Shape::Tuple(parts)) if patterns.len() == parts.len() => {
            patterns.iter().zip(parts).flat_map(|(pattern, part)| split(pattern, part)).collect()
        }
        _ => pattern.names().iter().map(|name| (name.text.as_str(), Shape::Unknown)).collect(),
    }
}

fn merge(a: Shape, b: Shape) -> Shape {
    match (a, b) {
        (Shape::Unknown, b) => b,
        (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => {
            Shape::Tuple(a.into_iter().zip(b).map(|(a, b)| merge(a, b)).collect())
        }
        (a, _) => a,
    }
}
