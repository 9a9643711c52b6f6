//! The type of a variable, found before its definition is drafted.
//!
//! This looks no deeper than it must and reports nothing: drafting checks the answer.

use rustc_hash::FxHashSet;

use super::Drafter;
use super::builtin::Builtin;
use super::data::shape_of_result;
use super::declare::Declared;
use super::scope::{Origin, Scope, VariableId};
use super::site::Time;
use super::value::Val;
use crate::component::Shape;
use crate::limits::{LEAVES, TUPLE_LEAVES};
use crate::model::{Binary, Layout};
use crate::syntax::tree::{
    Arm, Binding, Definition, Equation, Expr, Form, Item, Name, Pattern, Recursion, Selector,
};

type Shapes<'a> = Vec<(&'a Name, Shape)>;

impl<'a> Drafter<'a> {
    pub(super) fn infer(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Shape {
        if !self.spend(expr.place) {
            return Shape::Unknown;
        }
        let shape = match &expr.form {
            Form::Neg(_) | Form::Arithmetic(..) if !self.globals.has_arrays => Shape::Real,
            Form::Number(_) => Shape::Real,
            Form::Neg(operand) => self.infer(operand, scope),
            Form::Arithmetic(first, rest) => self.infer_arithmetic(first, rest, scope),
            Form::Bool(_) | Form::Not(_) | Form::Compare(..) => Shape::Bool,
            Form::And(_) | Form::Or(_) | Form::Implies(_) => Shape::Bool,
            Form::Name(name) | Form::Last(name) => self.infer_name(name, scope),
            Form::Call(name, operands) => match self.globals.item(name) {
                Some(Item { result: Some(ty), .. }) => self.shape_of(ty),
                Some(item) => match &item.definition {
                    Definition::Node(body) => self.infer_result(item, body, Time::Discrete),
                    Definition::Hybrid(body) => self.infer_result(item, body, Time::Continuous),
                    _ => Shape::Unknown,
                },
                None if name.text == "elapsed" => Shape::Real,
                None => self.infer_builtin(Builtin::function(&name.text), operands, scope),
            },
            Form::Method(name, operands) => {
                self.infer_builtin(Builtin::method(&name.text), operands, scope)
            }
            Form::Path(names) => self.infer_type(&names[0]),
            Form::Struct(literal) => self.infer_type(&literal.name),
            Form::Tuple(parts) => {
                Shape::Tuple(parts.iter().map(|it| self.infer(it, scope)).collect())
            }
            Form::Array(elements) if elements.is_empty() => Shape::Array(Box::new(Shape::Real), 0),
            Form::Array(elements) => {
                Shape::Array(Box::new(self.infer_any(elements, scope)), elements.len())
            }
            Form::Repeat(parts) => match self.try_size(&parts[1], scope) {
                Some(length) => Shape::Array(Box::new(self.infer(&parts[0], scope)), length),
                None => Shape::Unknown,
            },
            Form::Comprehension(it) => match self.try_range(it, scope) {
                Some((first, length)) => {
                    let first = Val::real(self.integer(first));
                    let scope = self.with_names(vec![(&it.index, first)], scope);
                    Shape::Array(Box::new(self.infer(&it.value, &scope)), length)
                }
                None => Shape::Unknown,
            },
            Form::Part(whole, selectors)
                if let Form::Name(name) = &whole.form
                    && self.names_an_instance(name, scope) =>
            {
                self.follow_path(name, selectors).map_or(Shape::Unknown, |(id, _, rest)| {
                    rest.iter().fold(self.variables[id.0].value.shape(), part)
                })
            }
            Form::Part(whole, selectors) => selectors.iter().fold(self.infer(whole, scope), part),
            Form::Replace(parts, _) => self.infer(&parts[0], scope),
            Form::Match(subject, arms) => self.infer_match(subject, arms, scope),
            Form::If(parts) => self.infer_any(&parts[1..], scope),
            Form::Fby(parts) => self.infer_any(&parts[..], scope),
            Form::Let(local) => {
                let shapes =
                    self.infer_local(&local.binding, local.recursion != Recursion::None, scope);
                let scope = match self.constant_of(local, &shapes, scope) {
                    Some(constant) => self.with_names(vec![(shapes[0].0, constant)], scope),
                    None => self.with_blanks(&shapes, scope),
                };
                self.infer(&local.body, &scope)
            }
            Form::Event(_) | Form::WithInit(_) | Form::Broken => Shape::Unknown,
        };
        if shape.width() > TUPLE_LEAVES || shape.size() > LEAVES { Shape::Unknown } else { shape }
    }

    fn with_names(&mut self, names: Vec<(&'a Name, Val)>, scope: &Scope<'a>) -> Scope<'a> {
        self.bind(names, &scope.constant()).scope
    }

    fn with_blanks(&mut self, shapes: &Shapes<'a>, scope: &Scope<'a>) -> Scope<'a> {
        self.with_names(
            shapes.iter().map(|(name, shape)| (*name, Val::blank(shape))).collect(),
            scope,
        )
    }

    fn infer_arithmetic(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Binary, Expr)],
        scope: &Scope<'a>,
    ) -> Shape {
        let mut shape = self.infer(first, scope);
        for (operator, operand) in rest {
            shape = match operator {
                Binary::Add | Binary::Sub if shape.is_known() => return shape,
                Binary::Add | Binary::Sub => self.infer(operand, scope),
                Binary::Mul | Binary::Div => {
                    shape_of_result(*operator, &shape, &self.infer(operand, scope))
                        .unwrap_or(Shape::Unknown)
                }
                _ => Shape::Real,
            };
        }
        shape
    }

    fn infer_builtin(
        &mut self,
        builtin: Option<Builtin>,
        operands: &'a [Expr],
        scope: &Scope<'a>,
    ) -> Shape {
        let operand = || operands.first().map_or(Shape::Unknown, |it| self.infer(it, scope));
        builtin.map_or(Shape::Unknown, |builtin| builtin.shape(operand))
    }

    fn infer_type(&mut self, name: &Name) -> Shape {
        match self.globals.item(name) {
            Some(item) if item.definition.is_type() => self.named_shape(name),
            _ => Shape::Unknown,
        }
    }

    fn infer_match(&mut self, subject: &'a Expr, arms: &'a [Arm], scope: &Scope<'a>) -> Shape {
        let (subject, mut shape) = (Val::blank(&self.infer(subject, scope)), Shape::Unknown);
        for arm in arms {
            if !shape.is_known() {
                let names = self.bound_by(&arm.case, &subject);
                let scope = self.with_names(names, scope);
                shape = merge(shape, self.infer(&arm.value, &scope));
            }
        }
        shape
    }

    /// Goes over the equations until no more types come to light.
    pub(super) fn infer_variables(&mut self, body: &Declared) {
        let scope = &self.sites[body.root.0].scope.clone();
        let declared =
            &Vec::from_iter(body.sites().flat_map(|it| self.sites[it.0].equations.clone()));
        let sites = body.sites().map(|it| &self.sites[it.0]);
        let scopes: Vec<_> =
            sites.flat_map(|site| vec![site.scope.clone(); site.equations.len()]).collect();
        let mut open = Vec::new();
        for ((equation, ids), own_scope) in declared.iter().zip(scopes) {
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
                let shape = self.shape_of(ty);
                self.learn(pattern, &ids, &shape);
            }
            open.extend(value.map(|value| (pattern, ids, value, own_scope)));
        }
        let typed: FxHashSet<_> =
            open.iter().flat_map(|it| it.1.iter().flatten().copied()).collect();
        // A variable may have its only first value from an edge.
        for site in body.sites().map(|it| &self.sites[it.0]) {
            for (pattern, value) in site.edges.iter().flat_map(|edge| &edge.assignments) {
                let is_untyped = |id: &VariableId| !typed.contains(id);
                let ids: Vec<_> = pattern
                    .names()
                    .iter()
                    .map(|it| scope.find(&it.text).filter(is_untyped))
                    .collect();
                if ids.iter().any(Option::is_some) {
                    open.push((pattern, ids, value, site.scope.clone()));
                }
            }
        }
        loop {
            let mut has_learnt = false;
            open.retain(|(pattern, ids, value, scope)| {
                let shape = self.infer(value, scope);
                has_learnt |= self.learn(pattern, ids, &shape);
                !shape.is_known()
            });
            // A chain of aliases may run in either direction.
            open.reverse();
            if has_learnt || self.assume_real_flows(declared) {
                continue;
            }
            // Arithmetic that goes round in a circle is left to be reported as one.
            let is_arithmetic =
                |value: &Expr| matches!(value.form, Form::Arithmetic(..) | Form::Neg(_));
            let Some(at) = open.iter().position(|it| is_arithmetic(it.2)) else { return };
            let (pattern, ids, ..) = open.swap_remove(at);
            self.learn(pattern, &ids, &Shape::Real);
        }
    }

    /// Gives a type to those of `ids` that have none, and tells whether there were any.
    fn learn(&mut self, pattern: &'a Pattern, ids: &[Option<VariableId>], shape: &Shape) -> bool {
        let mut has_learnt = false;
        for (id, (_, shape)) in ids.iter().zip(split(pattern, shape)) {
            let Some(variable) = id.map(|id| &mut self.variables[id.0]) else { continue };
            if shape.is_known() && !variable.value.shape().is_known() {
                variable.value = Val::blank(&shape);
                self.work = self.work.saturating_add(shape.size() / 16);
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

    /// Of expressions that must all have one type.
    fn infer_any(&mut self, exprs: &'a [Expr], scope: &Scope<'a>) -> Shape {
        exprs.iter().fold(Shape::Unknown, |shape, expr| match shape.is_known() {
            true => shape,
            false => merge(shape, self.infer(expr, scope)),
        })
    }

    fn infer_name(&mut self, name: &Name, scope: &Scope<'a>) -> Shape {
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
    ) -> Shapes<'a> {
        let Binding { pattern, ty, value } = binding;
        let known = |shapes: &Shapes| shapes.iter().filter(|(_, shape)| shape.is_known()).count();
        if let Some(ty) = ty {
            return split(pattern, &self.shape_of(ty));
        }
        if !is_recursive {
            return split(pattern, &self.infer(value, scope));
        }
        let mut shapes = split(pattern, &Shape::Unknown);
        loop {
            let inner = self.with_blanks(&shapes, scope);
            let better = split(pattern, &self.infer(value, &inner));
            if known(&better) <= known(&shapes) || known(&better) == better.len() {
                return better;
            }
            shapes = better;
        }
    }
}

fn part(whole: Shape, selector: &Selector) -> Shape {
    match (whole, selector) {
        (Shape::Array(element, _), Selector::Index(..)) => *element,
        (whole, Selector::Field(name)) => whole.field(&name.text),
        _ => Shape::Unknown,
    }
}

/// The part of `shape` that each name of `pattern` stands for.
fn split<'a>(pattern: &'a Pattern, shape: &Shape) -> Shapes<'a> {
    match (pattern, shape.parts().filter(|_| !matches!(pattern, Pattern::Name(_)))) {
        (Pattern::Name(name), _) => vec![(name, shape.clone())],
        (Pattern::Struct(it), _) => it
            .fields
            .iter()
            .flat_map(|(name, pattern)| split(pattern, &shape.field(&name.text)))
            .collect(),
        (Pattern::Tuple(patterns, _), Some((Layout::Tuple, parts)))
        | (Pattern::Array(patterns, _), Some((Layout::Array, parts)))
            if patterns.len() == parts.len() =>
        {
            patterns.iter().zip(parts).flat_map(|(pattern, part)| split(pattern, part)).collect()
        }
        _ => pattern.names().into_iter().map(|name| (name, Shape::Unknown)).collect(),
    }
}

fn merge(a: Shape, b: Shape) -> Shape {
    match (a, b) {
        (Shape::Unknown, b) => b,
        (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => {
            Shape::Tuple(a.into_iter().zip(b).map(|(a, b)| merge(a, b)).collect())
        }
        (Shape::Array(a, length), Shape::Array(b, _)) => {
            Shape::Array(Box::new(merge(*a, *b)), length)
        }
        (a, _) => a,
    }
}
