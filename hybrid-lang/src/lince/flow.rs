//! Flows, and the ways in which they end.

use super::code::{Code, Piece};
use super::lexer::Lexeme;
use super::translate::{Translation, variable};
use super::tree::{Condition, End, Junction};
use crate::diagnostic::Place;
use crate::syntax::tree::Comparison;

struct Flow<'f, 'a> {
    equations: &'f [(Lexeme<'a>, Code<'a>)],
    place: Place,
}

fn is_strict(relation: Comparison) -> bool {
    matches!(relation, Comparison::Less | Comparison::Greater | Comparison::Unequal)
}

fn jumps(code: &Code) -> bool {
    code.0.iter().any(|piece| piece.0 == Piece::Syntax("%"))
}

impl<'a> Flow<'_, 'a> {
    fn list(&self, part: impl Fn(&(Lexeme<'a>, Code<'a>)) -> Code<'a>) -> Code<'a> {
        Code::join(self.place, self.equations.iter().map(part), ", ")
    }

    /// `der pattern = rates`
    fn head(&self) -> Code<'a> {
        let template = if self.equations.len() == 1 { "der $ = $" } else { "der ($) = ($)" };
        let parts = [&self.list(|it| variable(&it.0)), &self.list(|it| it.1.clone())];
        Code::new(self.place, template, &parts)
    }

    /// `None` if the variable does not move.
    fn rate(&self, name: &str) -> Option<&Code<'a>> {
        let rate = self.equations.iter().find(|it| it.0.text == name).map(|it| &it.1);
        rate.filter(|rate| rate.literal() != Some(0.0))
    }

    fn moves(&self, code: &Code) -> bool {
        code.variables().any(|name| self.rate(name).is_some())
    }

    /// Whether some comparison that moves `is_sought`, given its relation and whether it can jump.
    fn has(&self, condition: &Condition, is_sought: fn(Comparison, bool) -> bool) -> bool {
        match condition {
            Condition::Constant(..) => false,
            Condition::Compare(left, relation, right) => {
                let sides = || [left, right].into_iter().filter(|side| self.moves(side));
                sides().next().is_some() && is_sought(*relation, sides().any(jumps))
            }
            Condition::Join(_, parts) => parts.iter().any(|part| self.has(part, is_sought)),
        }
    }

    fn has_equality(&self, condition: &Condition) -> bool {
        self.has(condition, |relation, _| relation == Comparison::Equal)
    }

    /// Whether the condition is sure to begin at the first zero of any of its equalities.
    fn stops_at_first_zero(&self, condition: &Condition) -> bool {
        let Condition::Join(junction, parts) = condition else { return true };
        let moving = || parts.iter().filter(|part| self.has(part, |_, _| true));
        moving().all(|part| self.stops_at_first_zero(part))
            && (*junction == Junction::Or || moving().count() < 2 || !self.has_equality(condition))
    }

    /// The condition with its boundary.
    fn closure(&self, condition: &Condition<'a>) -> Condition<'a> {
        match condition {
            Condition::Compare(left, relation, right)
                if self.has(condition, |it, _| is_strict(it)) =>
            {
                let relation = match relation {
                    Comparison::Less => Comparison::AtMost,
                    Comparison::Greater => Comparison::AtLeast,
                    _ => return Condition::Constant(true, left.place()),
                };
                Condition::Compare(left.clone(), relation, right.clone())
            }
            Condition::Join(junction, parts) => {
                Condition::Join(*junction, parts.iter().map(|part| self.closure(part)).collect())
            }
            _ => condition.clone(),
        }
    }

    /// The states in which the condition may begin though no sides cross: they touch, or meet and
    /// stay, or two parts hold together for an instant. Nothing in it jumps.
    fn contact(&self, condition: &Condition<'a>) -> Option<Condition<'a>> {
        let is_closed = |part: &Condition| self.has(part, |relation, _| !is_strict(relation));
        match condition {
            _ if !is_closed(condition) => None,
            Condition::Join(Junction::Or, parts) => {
                let parts: Vec<_> = parts.iter().filter_map(|part| self.contact(part)).collect();
                (!parts.is_empty()).then(|| Condition::join(Junction::Or, parts))
            }
            Condition::Join(_, parts)
                if parts.iter().filter(|part| is_closed(part)).count() == 1 =>
            {
                let narrowed = |part| {
                    if is_closed(part) { self.contact(part) } else { Some(self.closure(part)) }
                };
                Some(Condition::join(
                    Junction::And,
                    parts.iter().map(narrowed).collect::<Option<_>>()?,
                ))
            }
            Condition::Compare(left, relation, right) => {
                let rate_of = |side: &Code| match side.0[..] {
                    _ if !self.moves(side) => Some(Code::new(self.place, "0", &[])),
                    [(Piece::Variable(name), _)] => self.rate(name).cloned(),
                    _ => None,
                };
                // Sides that meet with any speed cross.
                let Some((left, right)) = rate_of(left).zip(rate_of(right)) else {
                    return Some(condition.clone());
                };
                let is_literal = left.variables().chain(right.variables()).next().is_none();
                let parts = vec![condition.clone(), Condition::Compare(right, *relation, left)];
                (!is_literal).then(|| Condition::join(Junction::And, parts))
            }
            _ => {
                let edges = Condition::join(Junction::Or, self.edges(condition));
                Some(Condition::join(Junction::And, vec![self.closure(condition), edges]))
            }
        }
    }

    /// Each comparison that moves and is not strict, as an equality.
    fn edges(&self, condition: &Condition<'a>) -> Vec<Condition<'a>> {
        match condition {
            Condition::Compare(left, _, right) if self.has(condition, |it, _| !is_strict(it)) => {
                vec![Condition::Compare(left.clone(), Comparison::Equal, right.clone())]
            }
            Condition::Join(_, parts) => parts.iter().flat_map(|part| self.edges(part)).collect(),
            _ => Vec::new(),
        }
    }

    /// Puts a lone variable on its bound, which the flow has reached.
    fn landing(&self, condition: &Condition<'a>) -> Code<'a> {
        let Condition::Compare(left, relation, right) = condition else { return Code::default() };
        let lands = |&(side, bound): &(&Code, &Code)| {
            let [(Piece::Variable(name), _)] = side.0[..] else { return false };
            let spoils = |piece| piece == Piece::Variable(name) || piece == Piece::Syntax("%");
            *relation != Comparison::Unequal
                && self.rate(name).is_some()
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
        let flow = Flow { equations, place };
        match end {
            End::Never => self.code.add(place, "\n$ while true;", &[&flow.head()]),
            End::For(duration) => self.code.add(place, "\n$ for $;", &[&flow.head(), duration]),
            End::Polled(step, condition) => {
                let parts = [&condition.clone().negated().code(), &flow.head(), step];
                self.code.add(place, "\nwhile $ {\n$ for $;\n}", &parts);
            }
            End::Until(condition) => {
                self.code.add(place, "\nif $ {", &[&condition.clone().negated().code()]);
                self.flow_until(&flow, condition);
                self.code.add(place, "$\n}", &[&flow.landing(condition)]);
            }
        }
    }

    fn flow_until(&mut self, flow: &Flow<'_, 'a>, condition: &Condition<'a>) {
        if flow.has(condition, |_, jumps| jumps) || !flow.stops_at_first_zero(condition) {
            return self.flow_to_contact(flow, condition, flow.closure(condition), Code::default());
        }
        let outside = self.outside(flow, condition);
        match flow.contact(condition) {
            Some(contact) => {
                let outside = Code::new(flow.place, "($) && ", &[&outside]);
                self.flow_to_contact(flow, condition, contact, outside);
            }
            None => self.code.add(flow.place, "\n$ while $;", &[&flow.head(), &outside]),
        }
    }

    /// A `while` ends only if its condition is false just after. So in `contact` the variables halt
    /// and a clock starts, which ends the flow at once.
    fn flow_to_contact(
        &mut self,
        flow: &Flow<'_, 'a>,
        condition: &Condition<'a>,
        contact: Condition<'a>,
        outside: Code<'a>,
    ) {
        let place = flow.place;
        let (clock, apart) =
            (&self.names.helper("halted", place), contact.clone().negated().code());
        let mut halts = contact.code();
        if flow.has(condition, |relation, _| is_strict(relation)) {
            // Halting on the boundary of a strict comparison must not undo itself.
            halts = Code::new(place, "($) && ($ || $ > 0)", &[&halts, &condition.code(), clock]);
        }
        let (pattern, rates) = (flow.list(|it| variable(&it.0)), flow.list(|it| it.1.clone()));
        let zeros = flow.list(|_| Code::new(place, "0", &[]));
        self.code.add(place, "\nlet $ = 0;\nder ($, $) = ", &[clock, &pattern, clock]);
        self.code.add(place, "if $ { ($, 1) } else { ($, 0) }", &[&halts, &zeros, &rates]);
        self.code.add(place, "\nwhile $($ <= 0 || $);", &[&outside, clock, &apart]);
    }

    /// That the condition is false, or on its boundary. An equality is false for as long as its sides
    /// keep their order.
    fn outside(&mut self, flow: &Flow<'_, 'a>, condition: &Condition<'a>) -> Code<'a> {
        condition.clone().negated().code_with(&mut |left, relation, right| match relation {
            _ if !flow.moves(left) && !flow.moves(right) => relation.between(left, right),
            Comparison::Less => Comparison::AtMost.between(left, right),
            Comparison::Greater => Comparison::AtLeast.between(left, right),
            Comparison::Unequal => self.keeps_order(left, right),
            _ => relation.between(left, right),
        })
    }

    /// Declares whether `left` is above now, and gives the claim that this stays right.
    fn keeps_order(&mut self, left: &Code<'a>, right: &Code<'a>) -> Code<'a> {
        let place = left.place();
        let above = self.names.helper("is_above", place);
        self.code.add(place, "\nlet $ = $ >= $;", &[&above, left, right]);
        Code::new(place, "(if $ { $ >= $ } else { $ <= $ })", &[&above, left, right, left, right])
    }
}
