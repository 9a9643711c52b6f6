//! Flows, and the ways in which they end.

use rustc_hash::FxHashSet;

use super::code::{Code, Piece};
use super::lexer::Lexeme;
use super::translate::{Translation, variable};
use super::tree::{Condition, End, Junction, Relation};
use crate::diagnostic::{Diagnostic, Place};

struct Flow<'a> {
    /// `der pattern = rates`
    head: Code<'a>,
    moving: FxHashSet<&'a str>,
    place: Place,
}

impl<'a> Flow<'a> {
    fn new(equations: &[(Lexeme<'a>, Code<'a>)], place: Place) -> Self {
        let pattern = Code::join(place, equations.iter().map(|it| variable(&it.0)), ", ");
        let rates = Code::join(place, equations.iter().map(|it| it.1.clone()), ", ");
        let template = if equations.len() == 1 { "der $ = $" } else { "der ($) = ($)" };
        let moving = equations.iter().filter(|it| it.1.literal() != Some(0.0)).map(|it| it.0.text);
        Self {
            head: Code::new(place, template, &[&pattern, &rates]),
            moving: moving.collect(),
            place,
        }
    }

    fn moves(&self, left: &Code, right: &Code) -> bool {
        left.variables().chain(right.variables()).any(|name| self.moving.contains(name))
    }

    /// Whether some comparison that moves has a relation that `is_sought`.
    fn has(&self, condition: &Condition, is_sought: fn(Relation) -> bool) -> bool {
        match condition {
            Condition::Constant(..) => false,
            Condition::Compare(left, relation, right) => {
                is_sought(*relation) && self.moves(left, right)
            }
            Condition::Join(_, parts) => parts.iter().any(|part| self.has(part, is_sought)),
        }
    }

    fn has_equality(&self, condition: &Condition) -> bool {
        self.has(condition, |relation| relation == Relation::Equal)
    }

    /// Whether the condition is sure to begin at the first zero of any of its equalities.
    fn stops_at_first_zero(&self, condition: &Condition) -> bool {
        let Condition::Join(junction, parts) = condition else { return true };
        let moving = || parts.iter().filter(|part| self.has(part, |_| true));
        moving().all(|part| self.stops_at_first_zero(part))
            && (*junction == Junction::Or || moving().count() < 2 || !self.has_equality(condition))
    }

    /// A flow stops a rounding short of its bound. This puts a lone variable on the bound, so that
    /// the statements after it find the condition as it is in the real numbers.
    fn landing(&self, condition: &Condition<'a>) -> Code<'a> {
        let Condition::Compare(left, relation, right) = condition else { return Code::default() };
        let lands = |&(side, bound): &(&Code, &Code)| {
            let [(Piece::Variable(name), _)] = side.0[..] else { return false };
            let spoils = |piece| piece == Piece::Variable(name) || piece == Piece::Syntax("%");
            *relation != Relation::Unequal
                && self.moving.contains(name)
                && !bound.0.iter().any(|it| spoils(it.0))
        };
        let found = [(left, right), (right, left)].into_iter().find(lands);
        found
            .map(|(side, bound)| Code::new(self.place, "\n$ = $;", &[side, bound]))
            .unwrap_or_default()
    }
}

impl<'a> Translation<'a> {
    pub fn flow(&mut self, equations: &[(Lexeme<'a>, Code<'a>)], end: &End<'a>, place: Place) {
        let flow = Flow::new(equations, place);
        match end {
            End::Never => self.code.add(place, "\n$ while true;", &[&flow.head]),
            End::For(duration) => self.code.add(place, "\n$ for $;", &[&flow.head, duration]),
            End::Polled(step, condition) => {
                let parts = [&condition.clone().negated().code(), &flow.head, step];
                self.code.add(place, "\nwhile $ {\n$ for $;\n}", &parts);
            }
            End::Until(condition) => {
                self.code.add(place, "\nif $ {", &[&condition.clone().negated().code()]);
                if flow.stops_at_first_zero(condition) {
                    self.flow_outside(&flow, condition);
                } else {
                    self.flow_through_zeros(&flow, condition);
                }
                self.code.add(place, "$\n}", &[&flow.landing(condition)]);
            }
        }
    }

    /// Flows while the condition is false, or on its boundary. An equality is false for as long as
    /// its sides keep their order.
    fn flow_outside(&mut self, flow: &Flow<'a>, condition: &Condition<'a>) {
        let outside =
            condition.clone().negated().code_with(&mut |left, relation, right| match relation {
                _ if !flow.moves(left, right) => relation.between(left, right),
                Relation::Less => Relation::AtMost.between(left, right),
                Relation::Greater => Relation::AtLeast.between(left, right),
                Relation::Unequal => self.keeps_order(left, right).1,
                _ => relation.between(left, right),
            });
        self.code.add(flow.place, "\n$ while $;", &[&flow.head, &outside]);
    }

    /// Declares whether `left` is above now. Gives that variable, and the claim that it stays right.
    fn keeps_order(&mut self, left: &Code<'a>, right: &Code<'a>) -> (Code<'a>, Code<'a>) {
        let place = left.place();
        let above = self.names.helper("is_above", place);
        self.code.add(place, "\nlet $ = $ >= $;", &[&above, left, right]);
        let parts = [&above, left, right, left, right];
        let kept = Code::new(place, "(if $ { $ >= $ } else { $ <= $ })", &parts);
        (above, kept)
    }

    /// For `a == b && rest`: goes from one crossing to the next, until the rest holds at one.
    fn flow_through_zeros(&mut self, flow: &Flow<'a>, condition: &Condition<'a>) {
        let (equalities, rest): (Vec<_>, _) = match condition {
            Condition::Join(Junction::And, parts) => {
                parts.iter().cloned().partition(|part| flow.has_equality(part))
            }
            _ => Default::default(),
        };
        let [equality @ Condition::Compare(left, _, right)] = &equalities[..] else {
            let error =
                Diagnostic::error(condition.code().place(), "cannot find where this begins");
            return self.errors.push(error.note(
                "an equality that moves can stand under `&&` only as in `a == b && rest`, with no \
                 other; use `<=` or `>=`",
            ));
        };
        let (above, kept) = &self.keeps_order(left, right);
        let (place, head) = (flow.place, &flow.head);
        let (landing, fails) =
            (&flow.landing(equality), Condition::join(Junction::And, rest).negated());
        self.code.add(place, "\n$ while $;$\nwhile $ {", &[head, kept, landing, &fails.code()]);
        let crossing = "\n$ until up((if $ { 1 } else { -1 }) * ($ - ($)));$\n$ = !$;\n}";
        self.code.add(place, crossing, &[head, above, left, right, landing, above, above]);
    }
}
