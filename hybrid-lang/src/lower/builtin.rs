//! The built-in functions, which are also methods.

use super::Drafter;
use super::context::Context;
use super::draft::{Draft, Fixed, Term, TermId};
use super::value::Val;
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Binary, Layout, Relation, Unary};
use crate::syntax::tree::Name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Builtin {
    Unary(Unary),
    Binary(Binary),
    Clamp,
    Sign,
    Interp,
    Sum,
    Dot,
    Transpose,
    All,
    Any,
    Length,
}

const OTHERS: [(&str, Builtin); 8] = [
    ("clamp", Builtin::Clamp),
    ("sign", Builtin::Sign),
    ("interp", Builtin::Interp),
    ("sum", Builtin::Sum),
    ("dot", Builtin::Dot),
    ("transpose", Builtin::Transpose),
    ("all", Builtin::All),
    ("any", Builtin::Any),
];

fn functions() -> impl Iterator<Item = (&'static str, Builtin)> {
    let unary = Unary::FUNCTIONS.map(|it| (it.name(), Builtin::Unary(it)));
    unary
        .into_iter()
        .chain(Binary::FUNCTIONS.map(|it| (it.name(), Builtin::Binary(it))))
        .chain(OTHERS)
}

pub(super) fn builtins() -> impl Iterator<Item = &'static str> {
    functions().map(|function| function.0)
}

impl Builtin {
    pub fn function(name: &str) -> Option<Self> {
        functions().find(|it| it.0 == name).map(|it| it.1)
    }

    pub fn method(name: &str) -> Option<Self> {
        match name {
            "powi" | "powf" => Some(Self::Binary(Binary::Pow)),
            "len" => Some(Self::Length),
            _ => Self::function(name),
        }
    }

    fn arity(self) -> usize {
        match self {
            Self::Binary(_) | Self::Dot => 2,
            Self::Clamp | Self::Interp => 3,
            _ => 1,
        }
    }

    /// The type of its result, which for two of them follows from that of the first operand.
    pub fn shape(self, operand: impl FnOnce() -> Shape) -> Shape {
        match self {
            Self::All | Self::Any => Shape::Bool,
            Self::Sum | Self::Transpose => match (self, operand()) {
                (Self::Sum, Shape::Array(element, _)) => *element,
                (_, Shape::Array(ref row, rows)) if let Shape::Array(element, columns) = &**row => {
                    Shape::Array(Box::new(Shape::Array(element.clone(), rows)), *columns)
                }
                _ => Shape::Unknown,
            },
            _ => Shape::Real,
        }
    }
}

type Operand = (Place, Val);

impl<'a> Drafter<'a> {
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        name: &Name,
        operands: Vec<Operand>,
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        // The operand before the dot of a method is not counted.
        let before = usize::from(operands.first().is_some_and(|it| it.0.start < name.place.start));
        if !self.has_arity(name, builtin.arity() - before, operands.len() - before, place) {
            return self.poison();
        }
        let value = match builtin {
            Builtin::Unary(operation) => {
                let operands = self.numbers(operands);
                self.operation(Term::Unary(operation, operands[0].1), &operands, place, context)
            }
            Builtin::Binary(operation) => {
                let operands = self.numbers(operands);
                self.operation(
                    Term::Binary(operation, operands[0].1, operands[1].1),
                    &operands,
                    place,
                    context,
                )
            }
            Builtin::Clamp => {
                let operands = self.numbers(operands);
                let [x, low, high] = [0, 1, 2].map(|at| operands[at].1);
                let condition = self.draft.term(Term::Compare(Relation::AtMost, low, high));
                let value = self.clamp(x, low, high);
                self.operation(Term::Checked { value, condition }, &operands[1..], place, context)
            }
            Builtin::Sign => {
                let x = self.numbers(operands)[0].1;
                self.sign(x, place)
            }
            Builtin::Interp => {
                return self.interp(&operands, place, context).map_or(Val::UNKNOWN, Val::real);
            }
            _ => return self.of_arrays(builtin, name, &operands, place).unwrap_or(Val::UNKNOWN),
        };
        Val::real(value)
    }

    fn numbers(&mut self, operands: Vec<Operand>) -> Vec<(Place, TermId)> {
        operands
            .into_iter()
            .map(|(place, it)| (place, self.fit(it, &Shape::Real, place).term()))
            .collect()
    }

    fn binary(&mut self, operation: Binary, a: TermId, b: TermId) -> TermId {
        self.draft.term(Term::Binary(operation, a, b))
    }

    fn clamp(&mut self, x: TermId, low: TermId, high: TermId) -> TermId {
        let raised = self.binary(Binary::Max, x, low);
        self.binary(Binary::Min, raised, high)
    }

    fn sign(&mut self, x: TermId, place: Place) -> TermId {
        [((x, Draft::ZERO), -1), ((Draft::ZERO, x), 1)].into_iter().fold(
            Draft::ZERO,
            |rest, ((a, b), sign)| {
                let (holds, sign) =
                    (self.draft.term(Term::Compare(Relation::Less, a, b)), self.integer(sign));
                self.draft.switches.push((holds, place));
                self.draft.term(Term::If(holds, sign, rest))
            },
        )
    }

    /// The elements of an operand that must be an array of this type. `None` after an error.
    fn elements<'v>(&mut self, (place, value): &'v Operand, element: &Shape) -> Option<&'v [Val]> {
        match value.shape() {
            Shape::Array(found, length) if length == 0 || found.fits(element) => {
                return Some(value.parts());
            }
            Shape::Unknown => drop(self.poison()),
            found => {
                let wanted = if *element == Shape::Unknown {
                    "an array".into()
                } else {
                    format!("`[{element}; _]`")
                };
                self.report(Diagnostic::error(
                    *place,
                    format!("expected {wanted}, found `{found}`"),
                ));
            }
        }
        None
    }

    fn of_arrays(
        &mut self,
        builtin: Builtin,
        name: &Name,
        operands: &[Operand],
        place: Place,
    ) -> Option<Val> {
        let element = match builtin {
            Builtin::All | Builtin::Any => Shape::Bool,
            Builtin::Dot => Shape::Real,
            _ => Shape::Unknown,
        };
        let (first, elements) = (&operands[0], self.elements(&operands[0], &element)?);
        self.spend_on(if builtin == Builtin::Length { 0 } else { first.1.shape().size() }, place)
            .then_some(())?;
        Some(match builtin {
            Builtin::All => Val::bool(self.balanced(elements, Draft::TRUE, Draft::and)),
            Builtin::Any => Val::bool(self.balanced(elements, Draft::FALSE, Draft::or)),
            Builtin::Length => Val::real(self.integer(elements.len() as i64)),
            Builtin::Dot => {
                let other = self.fit(operands[1].1.clone(), &first.1.shape(), operands[1].0);
                other.shape().is_known().then(|| self.product(&first.1, &other, place))?
            }
            Builtin::Sum if first.1.shape().is_numeric() => self.total(elements),
            Builtin::Transpose if let [Val::Parts(Layout::Array, row), ..] = elements => {
                let column = |at| {
                    Val::Parts(
                        Layout::Array,
                        elements.iter().map(|row| Val::clone(&row.parts()[at])).collect(),
                    )
                };
                Val::Parts(Layout::Array, (0..row.len()).map(column).collect())
            }
            _ => {
                let (wanted, help) = match builtin {
                    Builtin::Sum => (
                        "numbers",
                        "to count, write `sum([if b[i] { 1 } else { 0 } for i in 0..N])`",
                    ),
                    _ => (
                        "rows",
                        "a vector is both a row and a column: write `dot(a, b)` or `x * A`",
                    ),
                };
                let message = format!(
                    "`{}` takes an array of {wanted}, not `{}`",
                    name.text,
                    first.1.shape()
                );
                self.report(Diagnostic::error(first.0, message).note(help))
            }
        })
    }

    fn balanced(
        &mut self,
        values: &[Val],
        unit: TermId,
        join: fn(&mut Draft, TermId, TermId) -> TermId,
    ) -> TermId {
        if values.len() < 2 {
            return values.first().map_or(unit, Val::term);
        }
        let (low, high) = values.split_at(values.len() / 2);
        let (low, high) = (self.balanced(low, unit, join), self.balanced(high, unit, join));
        join(&mut self.draft, low, high)
    }

    fn interp(
        &mut self,
        operands: &[Operand],
        place: Place,
        context: &Context<'a>,
    ) -> Option<TermId> {
        let x = self.fit(operands[0].1.clone(), &Shape::Real, operands[0].0).term();
        let points =
            Vec::from_iter(self.elements(&operands[1], &Shape::Real)?.iter().map(Val::term));
        let values = self.fit(operands[2].1.clone(), &operands[1].1.shape(), operands[2].0);
        let rises = self.rising(&points, operands[1].0, context)?;
        (values.shape().is_known() && self.spend_on(8 * points.len(), place)).then_some(())?;
        let Val::Parts(_, values) = values else { return None };
        (values.len() == points.len()).then_some(())?;
        let value = self.table(x, &points, &values, place);
        Some(self.operation(Term::Checked { value, condition: rises }, &[], place, context))
    }

    /// Each value times the weight of its point. The weights are made of clamps and no `if`, so the
    /// prover sees that the table is continuous, and all but two are exactly zero.
    ///
    /// It must decide every clamp in every case, so a long table is halved by an `if` first.
    fn table(&mut self, x: TermId, points: &[TermId], values: &[Val], place: Place) -> TermId {
        const MOST_POINTS_WITH_NO_IF: usize = 12;
        if points.len() > MOST_POINTS_WITH_NO_IF {
            let x = self.clamp(x, points[0], points[points.len() - 1]);
            return self.halved_table(x, points, values);
        }
        let one = self.integer(1);
        let mut passed = vec![one];
        for pair in points.windows(2) {
            let [along, width] = [x, pair[1]].map(|it| self.binary(Binary::Sub, it, pair[0]));
            let part = self.binary(Binary::Div, along, width);
            passed.push(self.clamp(part, Draft::ZERO, one));
        }
        passed.push(Draft::ZERO);
        let weights =
            passed.windows(2).map(|pair| Val::real(self.binary(Binary::Sub, pair[0], pair[1])));
        let weights = Val::Parts(Layout::Array, weights.collect());
        self.product(&Val::Parts(Layout::Array, values.into()), &weights, place).term()
    }

    fn halved_table(&mut self, x: TermId, points: &[TermId], values: &[Val]) -> TermId {
        if let (&[from, to], [first, second]) = (points, values) {
            let [along, width] = [x, to].map(|it| self.binary(Binary::Sub, it, from));
            let part = self.binary(Binary::Div, along, width);
            let one = self.integer(1);
            let rest = self.binary(Binary::Sub, one, part);
            let [a, b] = [(first, rest), (second, part)]
                .map(|it| self.binary(Binary::Mul, it.0.term(), it.1));
            return self.binary(Binary::Add, a, b);
        }
        let middle = points.len() / 2;
        let below = self.halved_table(x, &points[..=middle], &values[..=middle]);
        let above = self.halved_table(x, &points[middle..], &values[middle..]);
        let is_below = self.draft.term(Term::Compare(Relation::Less, x, points[middle]));
        self.draft.term(Term::If(is_below, below, above))
    }

    /// Whether the points of a table rise. Numbers are checked here, and `param`s where they enter.
    fn rising(&mut self, points: &[TermId], place: Place, context: &Context) -> Option<TermId> {
        let mut open = Vec::new();
        let mut message = points.is_empty().then(|| "a table needs a point".to_owned());
        for pair in points.windows(2) {
            match [pair[0], pair[1]].map(|it| self.known_number(it)) {
                [Some(a), Some(b)] if a < b => {}
                [Some(a), Some(b)] => {
                    message = message
                        .or(Some(format!("the points of a table must rise, but {b} follows {a}")))
                }
                _ => open.push(Val::bool(self.draft.term(Term::Compare(
                    Relation::Less,
                    pair[0],
                    pair[1],
                )))),
            }
        }
        if let Some(message) = message {
            self.report(Diagnostic::error(place, message));
            return None;
        }
        let rises = self.balanced(&open, Draft::TRUE, Draft::and);
        self.draft
            .tables
            .extend((!open.is_empty()).then_some((Fixed { value: rises, place }, context.phase)));
        Some(rises)
    }
}
