//! Making arrays, and their arithmetic.

use super::constant::as_integer;
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::LEAVES;
use crate::lower::Drafter;
use crate::lower::context::{Context, Expansion};
use crate::lower::draft::{Draft, Term, TermId};
use crate::lower::scope::Scope;
use crate::lower::value::Val;
use crate::model::{Binary, Layout};
use crate::syntax::tree::{Comprehension, Expr, RangeEnd};

/// The sizes of a number, a vector, a matrix and so on. `None` for anything else.
fn sizes(shape: &Shape) -> Option<Vec<usize>> {
    match shape {
        Shape::Real => Some(Vec::new()),
        Shape::Array(element, length) => Some([vec![*length], sizes(element)?].concat()),
        _ => None,
    }
}

fn of_sizes(sizes: &[usize]) -> Shape {
    sizes.iter().rev().fold(Shape::Real, |element, &length| Shape::Array(Box::new(element), length))
}

/// `None` if the operator does not take these operands.
pub(in crate::lower) fn shape_of_result(operator: Binary, a: &Shape, b: &Shape) -> Option<Shape> {
    Some(of_sizes(&match (operator, &sizes(a)?[..], &sizes(b)?[..]) {
        (_, [], []) => Vec::new(),
        (Binary::Add | Binary::Sub, a, b) if a == b => a.to_vec(),
        (Binary::Mul | Binary::Div, [], sizes) | (Binary::Mul | Binary::Div, sizes, []) => {
            sizes.to_vec()
        }
        (Binary::Mul, [rows, inner], [other, rest @ ..]) if inner == other && rest.len() < 2 => {
            [&[*rows], rest].concat()
        }
        (Binary::Mul, [inner], [other, columns]) if inner == other => vec![*columns],
        _ => return None,
    }))
}

fn mismatch(operator: Binary, a: &Shape, b: &Shape, place: Place) -> Diagnostic {
    let message = match operator {
        Binary::Add => format!("cannot add `{b}` to `{a}`"),
        Binary::Sub => format!("cannot subtract `{b}` from `{a}`"),
        Binary::Mul => format!("cannot multiply `{a}` by `{b}`"),
        Binary::Div => format!("cannot divide `{a}` by `{b}`"),
        _ => format!("cannot apply `{}` to `{a}` and `{b}`", operator.name()),
    };
    let (a, b) = (sizes(a), sizes(b));
    Diagnostic::error(place, message).note(match (operator, a.as_deref(), b.as_deref()) {
        (_, None, _) | (_, _, None) => "arithmetic takes numbers, and arrays of them".into(),
        (Binary::Add | Binary::Sub, Some([]), Some([length, ..])) | (Binary::Add | Binary::Sub, Some([length, ..]), Some([])) => {
            format!("for the same number in each element, write `[a; {length}]`")
        }
        (Binary::Add | Binary::Sub, ..) => "the sizes must be the same".into(),
        (Binary::Mul, Some([_]), Some([_])) => {
            "write `dot(a, b)`, or for a product by element `[a[i] * b[i] for i in 0..N]`".into()
        }
        (Binary::Mul, Some([.., columns]), Some([rows, ..])) if columns != rows => {
            format!("the left side has {columns} columns, so the right side needs {columns} rows, not {rows}")
        }
        _ => "write it by element, as in `[x[i]^2 for i in 0..N]`".into(),
    })
}

impl<'a> Drafter<'a> {
    pub(in crate::lower) fn array(
        &mut self,
        elements: &'a [Expr],
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        let values = elements.iter().map(|it| (it.place, self.expr(it, context))).collect();
        self.array_of(values, place)
    }

    /// All the elements must have the type of the first.
    fn array_of(&mut self, elements: Vec<(Place, Val)>, place: Place) -> Val {
        let shape = elements.first().map_or(Shape::Real, |first| first.1.shape());
        let elements: Vec<_> =
            elements.into_iter().map(|(place, it)| self.fit(it, &shape, place)).collect();
        let is_known = elements.iter().all(|it| it.shape().is_known());
        match self.within_limit(Shape::Array(Box::new(shape), elements.len()), place) {
            shape if shape.holds(&Shape::Event) => self.refuse_stored_event(place),
            Shape::Array(..) if is_known => Val::Parts(Layout::Array, elements.into()),
            _ => Val::UNKNOWN,
        }
    }

    pub(in crate::lower) fn repeat(
        &mut self,
        [value, count]: &'a [Expr; 2],
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        let value = self.expr(value, context);
        match self.size(count, context) {
            Some(count) if self.spend_on(count, place) => {
                self.array_of(vec![(place, value); count], place)
            }
            _ => self.poison(),
        }
    }

    pub(in crate::lower) fn comprehension(
        &mut self,
        comprehension: &'a Comprehension,
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        let Comprehension { value, index, range, end } = comprehension;
        let [Some(first), Some(last)] =
            range.each_ref().map(|it| self.constant_integer(it, context))
        else {
            return self.poison();
        };
        let count = count(first, last, *end);
        if self.within_limit(Shape::Array(Box::new(Shape::Real), count), place) == Shape::Unknown {
            return self.poison();
        }
        let mut elements = Vec::new();
        for at in (first..).take(count) {
            let at = Val::real(self.integer(at));
            let inner =
                Context { expansion: Expansion::Element, ..self.bind(vec![(index, at)], context) };
            elements.push((value.place, self.expr(value, &inner)));
        }
        self.array_of(elements, place)
    }

    /// The first index of a comprehension and their count, if those are constants.
    pub(in crate::lower) fn try_range(
        &mut self,
        comprehension: &'a Comprehension,
        scope: &Scope<'a>,
    ) -> Option<(i64, usize)> {
        let [first, last] =
            comprehension.range.each_ref().map(|it| as_integer(&self.try_constant(it, scope)?));
        Some((first?, count(first?, last?, comprehension.end))).filter(|range| range.1 <= LEAVES)
    }

    pub(in crate::lower) fn try_size(
        &mut self,
        size: &'a Expr,
        scope: &Scope<'a>,
    ) -> Option<usize> {
        usize::try_from(as_integer(&self.try_constant(size, scope)?)?)
            .ok()
            .filter(|&size| size <= LEAVES)
    }

    /// An operator of which an operand is an array.
    pub(in crate::lower) fn on_arrays(
        &mut self,
        operator: Binary,
        [(left, a), (right, b)]: [(Place, Val); 2],
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        let shapes = [a.shape(), b.shape()];
        if !shapes.iter().all(Shape::is_known) {
            return Val::UNKNOWN;
        }
        let Some(shape) = shape_of_result(operator, &shapes[0], &shapes[1]) else {
            return self.report(mismatch(operator, &shapes[0], &shapes[1], place));
        };
        if self.within_limit(shape, place) == Shape::Unknown {
            return self.poison();
        }
        // A message cannot quote an element by the text of its whole array.
        let mut apply = |x, y, operands: &[(Place, TermId)]| {
            self.operation(Term::Binary(operator, x, y), operands, place, context)
        };
        match (&a, &b) {
            (Val::Leaf(_, x), _) => b.map(&mut |y| apply(*x, y, &[(left, *x)])),
            (_, Val::Leaf(_, y)) => a.map(&mut |x| apply(x, *y, &[(right, *y)])),
            _ if operator == Binary::Mul => self.product(&a, &b, place),
            _ => a.zip(&b, |x, y| apply(x, y, &[])),
        }
    }

    /// Of two arrays whose sizes agree.
    pub(in crate::lower) fn product(&mut self, a: &Val, b: &Val, place: Place) -> Val {
        if let [Val::Parts(..), ..] = a.parts() {
            return Val::Parts(
                Layout::Array,
                a.parts().iter().map(|row| self.product(row, b, place)).collect(),
            );
        }
        if !self.spend_on(b.shape().size(), place) {
            return self.poison();
        }
        let mut scaled = Vec::new();
        for (factor, row) in a.parts().iter().zip(b.parts()) {
            scaled.push(
                row.map(&mut |it| self.draft.term(Term::Binary(Binary::Mul, factor.term(), it))),
            );
        }
        self.total(&scaled)
    }

    /// From the left.
    pub(in crate::lower) fn total(&mut self, values: &[Val]) -> Val {
        let Some((first, rest)) = values.split_first() else { return Val::real(Draft::ZERO) };
        rest.iter().fold(first.clone(), |sum, value| {
            sum.zip(value, |a, b| self.draft.term(Term::Binary(Binary::Add, a, b)))
        })
    }
}

fn count(first: i64, last: i64, end: RangeEnd) -> usize {
    usize::try_from(last - first + i64::from(end == RangeEnd::Included)).unwrap_or(0)
}
