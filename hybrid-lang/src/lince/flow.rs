//! Flows, and the ways in which they end.

use super::code::{Code, Piece};
use super::lexer::Lexeme;
use super::translate::{Translation, variable};
use super::tree::{Condition, End};
use crate::diagnostic::Place;
use crate::syntax::tree::Comparison;

struct Flow<'f, 'a> {
    equations: &'f [(Lexeme<'a>, Code<'a>)],
    place: Place,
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
                // The `if` keeps the landing from a variable that is past its bound already.
                let (waits, landing) =
                    (condition.clone().negated().code(), flow.landing(condition));
                let parts = [&waits, &flow.head(), &condition.code(), &landing];
                self.code.add(place, "\nif $ {\n$ until $;$\n}", &parts);
            }
        }
    }
}
