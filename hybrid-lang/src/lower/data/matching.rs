//! `match`, which becomes a chain of `if`s.

use super::constant::as_integer;
use super::coverage::{Cover, Verdict, check};
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::lower::Drafter;
use crate::lower::context::Context;
use crate::lower::draft::{Draft, Term, TermId};
use crate::lower::scope::Scope;
use crate::lower::value::Val;
use crate::model::Relation;
use crate::syntax::tree::{Arm, Case, Definition, Expr, Name, RangeEnd};

type Bindings<'a> = Vec<(&'a Name, Val)>;

impl<'a> Drafter<'a> {
    pub(in crate::lower) fn matching(
        &mut self,
        subject: &'a Expr,
        arms: &'a [Arm],
        context: &Context<'a>,
    ) -> Val {
        let value = self.expr(subject, context);
        let was_broken = std::mem::replace(&mut self.is_broken, !value.shape().is_known());
        let (mut covers, mut tests) = (Vec::new(), Vec::new());
        for arm in arms {
            let mut bindings = Vec::new();
            let (test, cover) = self.case(&arm.case, &value, &mut bindings);
            covers.extend(arm.guard.is_none().then_some(vec![cover]));
            tests.push((test, bindings));
        }
        if !self.is_broken {
            self.require_all_cases(covers, &value.shape(), subject.place);
        }
        self.is_broken |= was_broken;
        let (mut rest, mut branches) = (context.clone(), Vec::<(TermId, Val)>::new());
        for (arm, (mut test, bindings)) in arms.iter().zip(tests) {
            let inner = self.bind(bindings, &rest);
            if let Some(guard) =
                arm.guard.as_ref().filter(|_| self.decided(test, context) != Some(false))
            {
                let given = inner.given(test, &mut self.draft);
                let holds = self.condition(guard, &given);
                test = self.draft.and(test, holds);
            }
            let decided = self.decided(test, context);
            if decided == Some(false) {
                continue;
            }
            self.draft.switches.push((test, subject.place));
            let shape = branches.first().map_or(Shape::Unknown, |first| first.1.shape());
            let given = inner.given(test, &mut self.draft);
            branches.push((test, self.typed(&arm.value, &shape, &given)));
            if decided == Some(true) {
                break;
            }
            rest.when = self.draft.and_not(rest.when, test);
        }
        // The arms cover every value, so the last needs no test.
        let last = branches.pop().map_or(Val::UNKNOWN, |last| last.1);
        let value = branches
            .iter()
            .rev()
            .fold(last, |rest, (test, value)| self.choose(*test, value, &rest));
        self.without_events(value, subject.place)
    }

    fn require_all_cases(&mut self, covers: Vec<Vec<Cover>>, shape: &Shape, place: Place) {
        self.report(match check(covers, shape) {
            Verdict::Exhaustive => return,
            Verdict::Misses(case) => {
                Diagnostic::error(place, format!("non-exhaustive patterns: `{case}` not covered"))
                    .note(format!("add an arm `{case} => …,`"))
            }
            Verdict::TooHard => {
                Diagnostic::error(place, "these patterns are too many to be checked")
                    .note("end with an arm `_ => …,`")
            }
        });
    }

    /// The names that a pattern binds, with a blank value for each.
    pub(in crate::lower) fn bound_by(&mut self, case: &'a Case, value: &Val) -> Bindings<'a> {
        match case {
            Case::Name(name) if !self.is_constant(name) => vec![(name, value.clone())],
            Case::Parts(_, cases, _) => {
                let part = |index| value.parts().get(index).cloned().unwrap_or(Val::UNKNOWN);
                cases
                    .iter()
                    .enumerate()
                    .flat_map(|(at, case)| self.bound_by(case, &part(at)))
                    .collect()
            }
            Case::Struct(it) => {
                let part = |name| Val::blank(&value.shape().field(name));
                it.fields
                    .iter()
                    .flat_map(|(name, case)| self.bound_by(case, &part(&name.text)))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    fn is_constant(&self, name: &Name) -> bool {
        self.globals.item(name).is_some_and(|item| matches!(item.definition, Definition::Const(_)))
    }

    /// Whether the value matches, and which values do.
    fn case(
        &mut self,
        case: &'a Case,
        value: &Val,
        bindings: &mut Bindings<'a>,
    ) -> (TermId, Cover) {
        match case {
            Case::Name(name) if self.is_constant(name) => {
                let constant = self.name(name, &Scope::default().constant());
                self.case_of_constant(constant, value, name.place)
            }
            Case::Name(name) => {
                self.refuse_bare_variant(name, value);
                bindings.extend((name.text != "_").then(|| (name, value.clone())));
                (Draft::TRUE, Cover::All)
            }
            Case::Value(constant) => {
                let known = self.expr(constant, &Scope::default().constant());
                self.case_of_constant(known, value, constant.place)
            }
            Case::Range(first, last, end) => {
                (self.case_of_range(first, last.as_ref(), *end, value), Cover::Few)
            }
            Case::Struct(it) => {
                let parts = self
                    .fields_of(it, value.clone())
                    .unwrap_or(vec![(0, Val::UNKNOWN); it.fields.len()]);
                let (mut all, mut covers) = (Draft::TRUE, vec![Cover::All; value.parts().len()]);
                for ((_, case), (index, part)) in it.fields.iter().zip(parts) {
                    let (test, cover) = self.case(case, &part, bindings);
                    all = self.draft.and(all, test);
                    covers.get_mut(index).into_iter().for_each(|it| *it = cover.clone());
                }
                (all, Cover::Parts(covers))
            }
            Case::Parts(layout, cases, place) => {
                let parts = self.parts_for(layout, cases.len(), value.clone(), *place);
                let (mut all, mut covers) = (Draft::TRUE, Vec::new());
                for (case, part) in cases.iter().zip(parts) {
                    let (test, cover) = self.case(case, &part, bindings);
                    all = self.draft.and(all, test);
                    covers.push(cover);
                }
                (all, Cover::Parts(covers))
            }
            Case::Or(cases) => {
                let (mut any, mut covers, mut names) = (Draft::FALSE, Vec::new(), Vec::new());
                for case in cases {
                    let (test, cover) = self.case(case, value, &mut names);
                    any = self.draft.or(any, test);
                    covers.push(cover);
                }
                if let Some((name, _)) = names.first() {
                    let error =
                        Diagnostic::error(name.place, "a pattern with `|` cannot bind a name");
                    self.report(error.note("write `_`, or give each case an arm of its own"));
                }
                bindings.extend(names.into_iter().take(1).map(|(name, _)| (name, Val::UNKNOWN)));
                (any, Cover::Any(covers))
            }
        }
    }

    /// `Red` or a misspelt `LIMIT` would match everything, and bind it.
    fn refuse_bare_variant(&mut self, name: &Name, value: &Val) {
        let text = &name.text;
        let help = match value {
            Val::Leaf(Shape::Enum(it), _) if it.members.contains(text) => {
                format!("for the variant, write `{}::{text}`", it.name)
            }
            _ if text.starts_with(char::is_uppercase) => {
                "no `const` has this name; a new name starts with a small letter".into()
            }
            _ => return,
        };
        let message = format!("`{text}` here is a new name, which matches every value");
        self.report(Diagnostic::error(name.place, message).note(help));
    }

    fn case_of_constant(&mut self, constant: Val, value: &Val, place: Place) -> (TermId, Cover) {
        let constant = self.fit(constant, &value.shape(), place);
        let number = self.known_number(constant.term()).as_ref().map(as_integer);
        let (test, cover) = match (constant.shape(), number, self.known_truth(constant.term())) {
            (Shape::Enum(_), Some(Some(index)), _) => (None, Cover::Variant(index as usize)),
            (Shape::Real, Some(Some(_)), _) => (None, Cover::Few),
            (Shape::Bool, _, Some(true)) => (Some(value.term()), Cover::Variant(1)),
            (Shape::Bool, _, Some(false)) => {
                (Some(self.draft.not(value.term())), Cover::Variant(0))
            }
            (Shape::Unknown, ..) => (Some(Draft::TRUE), Cover::All),
            _ => {
                let error =
                    Diagnostic::error(place, "a pattern is an integer, a variant or a Boolean");
                self.report(
                    error.note("compare anything else in a guard, as in `v if v < 0.5 => …`"),
                );
                (Some(Draft::TRUE), Cover::All)
            }
        };
        (test.unwrap_or_else(|| self.equality(value, &constant)), cover)
    }

    /// Every number between the ends matches, as for a range of floats in Rust.
    fn case_of_range(
        &mut self,
        first: &'a Expr,
        last: Option<&'a Expr>,
        end: RangeEnd,
        value: &Val,
    ) -> TermId {
        let value = self.fit(value.clone(), &Shape::Real, first.place).term();
        let [first, last] = [Some(first), last].map(|end| {
            let integer = self.constant_integer(end?, &Scope::default().constant())?;
            Some(self.integer(integer))
        });
        let below = if end == RangeEnd::Included { Relation::AtMost } else { Relation::Less };
        let sides =
            [first.map(|it| (Relation::AtMost, it, value)), last.map(|it| (below, value, it))];
        sides.into_iter().flatten().fold(Draft::TRUE, |all, (relation, a, b)| {
            let holds = self.draft.term(Term::Compare(relation, a, b));
            self.draft.and(all, holds)
        })
    }
}
