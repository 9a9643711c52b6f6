//! Variables, and what a name means.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::context::{Context, Purpose, Reader, Region};
use super::data::Reading;
use super::draft::Term;
use super::site::{Site, SiteId, Wave};
use super::state::Store;
use super::value::Val;
use super::{Drafter, advice, builtin, defined_twice};
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::ERRORS;
use crate::model::Phase;
use crate::syntax::tree::{Definition, Expr, Form, Item, Name, Syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct VariableId(pub usize);

pub(super) struct Variable<'a> {
    pub name: &'a Name,
    pub origin: Origin,
    pub value: Val,
    pub store: Option<Store>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Argument,
    /// Defined by equations or edges.
    Equation,
    Event,
    /// Bound inside an expression, within this many `fby`s.
    Local {
        delays: usize,
    },
    /// A local variable that a `fby` in its scope reads, so that no branch can skip it.
    FeedsStream,
}

#[derive(Clone, Default)]
pub(super) struct Scope<'a>(Option<Rc<Frame<'a>>>);

struct Frame<'a> {
    names: FxHashMap<&'a str, VariableId>,
    outer: Scope<'a>,
}

impl<'a> Scope<'a> {
    fn frames(&self) -> impl Iterator<Item = &Frame<'a>> {
        std::iter::successors(self.0.as_deref(), |frame| frame.outer.0.as_deref())
    }

    pub fn find(&self, name: &str) -> Option<VariableId> {
        self.frames().find_map(|frame| frame.names.get(name).copied())
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.frames().flat_map(|frame| frame.names.keys().copied())
    }
}

fn idle_last(name: &str, place: Place) -> Diagnostic {
    Diagnostic::warning(place, format!("outside a handler, `last {name}` is just `{name}`")).note(format!(
        "a reaction sees the new `{name}` here, unlike in Zélus: for the old one, write `last {name}` in \
         the handler itself; otherwise leave out `last`"
    ))
}

impl<'a> Drafter<'a> {
    pub(super) fn variable(&mut self, name: &'a Name, origin: Origin, value: Val) -> VariableId {
        self.variables.push(Variable { name, origin, value, store: None });
        VariableId(self.variables.len() - 1)
    }

    /// `outer` with `variables` added, whose names must differ.
    pub(super) fn enter(&mut self, outer: &Scope<'a>, variables: &[VariableId]) -> Scope<'a> {
        let mut names = FxHashMap::default();
        for &id in variables {
            let name = self.variables[id.0].name;
            if name.text != "_" {
                let first = *names.entry(name.text.as_str()).or_insert(id);
                if first != id {
                    self.report(defined_twice(name, self.variables[first.0].name.place));
                }
            }
        }
        Scope(Some(Rc::new(Frame { names, outer: outer.clone() })))
    }

    /// `context` with names for values that are already drafted.
    pub(super) fn bind(
        &mut self,
        parts: Vec<(&'a Name, Val)>,
        context: &Context<'a>,
    ) -> Context<'a> {
        let origin = Origin::Local { delays: context.delays };
        let ids: Vec<_> =
            parts.into_iter().map(|(name, it)| self.variable(name, origin, it)).collect();
        Context { scope: self.enter(&context.scope, &ids), ..context.clone() }
    }

    pub(super) fn name(&mut self, name: &Name, context: &Context<'a>) -> Val {
        let reading = self.look_up(name, context);
        self.value_of(reading)
    }

    pub(super) fn look_up(&mut self, name: &Name, context: &Context<'a>) -> Reading {
        match context.scope.find(&name.text) {
            Some(id) => self.read(id, name, context),
            None => self.global(name, context).into(),
        }
    }

    pub(super) fn value_of(&mut self, Reading { mut value, usage, is_before }: Reading) -> Val {
        if let Some((id, usage)) = usage {
            // Each use has its own place, for the message about a cycle.
            let Variable { name: defined, origin, .. } = self.variables[id.0];
            value = value.map(&mut |leaf| match self.draft.terms[leaf.0] {
                Term::Read(cell, place) if place == defined.place || origin == Origin::Equation => {
                    self.draft.term(Term::Read(cell, usage))
                }
                _ => leaf,
            });
            if let Val::Parts(..) = value {
                self.spend_on(value.shape().size() / 16, usage);
            }
        }
        if is_before { self.before(&value) } else { value }
    }

    fn global(&mut self, name: &Name, context: &Context<'a>) -> Val {
        let text = name.text.as_str();
        let error = |message: String| Diagnostic::error(name.place, message);
        let not_a_value = || {
            error(format!("`{text}` is not a value")).note(format!("call it, as in `{text}(…)`"))
        };
        match self.globals.item(name) {
            Some(item @ Item { definition: Definition::Const(value), .. }) => {
                self.constant(item, value, name)
            }
            Some(item) if item.definition.is_type() => self.report(error(format!("`{text}` is a type, not a value")).note(
                format!("a variant is written `{text}::Name`, and a struct `{text} {{ … }}`, which in the condition of an `if` needs brackets"),
            )),
            Some(_) => self.report(not_a_value()),
            None if text == "PI" => Val::real(self.draft.term(Term::Pi)),
            None if self.is_excused(text) => self.poison(),
            None if let Some(ty) = self.enum_with(name) => {
                self.report(error(format!("cannot find `{text}`")).note(format!("for the variant, write `{ty}::{text}`")))
            }
            None if builtin::builtins().any(|builtin| builtin == text) => self.report(not_a_value()),
            None if self.modes.contains(text) && context.region != Region::Pure => {
                let error = error(format!("`{text}` is not a value")).note(advice::FOR_MODE);
                // `mode == Heating` is one mistake.
                let is_twin =
                    |it: &Diagnostic| it.place.line == name.place.line && it.notes == error.notes;
                if self.errors.iter().any(is_twin) { self.poison() } else { self.report(error) }
            }
            None if self.ended.contains(text) && context.region != Region::Pure => {
                self.report(error(format!("`{text}` may have no value here")).note(format!(
                    "its `let` is in a block that has ended: write `let {text} = …;` before that \
                     block, and `{text} = …;` inside it"
                )))
            }
            None => {
                let constants = self.globals.visible_from(name).filter_map(|(name, item)| {
                    matches!(item.definition, Definition::Const(_)).then_some(name)
                });
                let help = self.suggest(text, context.scope.names().chain(constants).chain(["PI"]));
                let help = help.unwrap_or_else(|| advice::for_name(text, context.region).into());
                self.report(error(format!("cannot find `{text}`")).note(help))
            }
        }
    }

    /// The first enum that has a variant of this name.
    fn enum_with(&self, variant: &Name) -> Option<&'a str> {
        let has_it = |item: &Item| matches!(&item.definition, Definition::Enum(all) if all.iter().any(|it| it.name == variant.text));
        self.globals.visible_from(variant).filter(|it| has_it(it.1)).map(|it| it.0).min()
    }

    /// Whether another error accounts for what is wrong with a name. If so, there is no model.
    pub(super) fn is_excused(&mut self, name: &str) -> bool {
        let is_excused = self.excused.contains(name)
            || self.globals.skipped.contains(name)
            || self.globals.is_incomplete
            || self.errors.len() >= ERRORS;
        self.is_broken |= is_excused;
        is_excused
    }

    fn read(&mut self, id: VariableId, name: &Name, context: &Context<'a>) -> Reading {
        let error =
            |message: &str| Diagnostic::error(name.place, format!("`{}` {message}", name.text));
        match self.variables[id.0].origin {
            Origin::Equation if context.region == Region::Arguments => {
                return self
                    .report(error("is not an argument or a constant").note(
                        "a `requires`, and the refinement or default of an argument, can mention \
                     nothing else; to assume something of the state, write `assume`",
                    ))
                    .into();
            }
            Origin::Equation => self.require_value(id, name, context.site),
            Origin::Event => {
                let help = "an event stands before a `->` or an `on`, or after `until`";
                return self.report(error("is an event, not a value").note(help)).into();
            }
            Origin::Local { delays } if context.delays > delays => {
                self.variables[id.0].origin = Origin::FeedsStream;
            }
            _ => {}
        }
        // Within its mode, a `let` is known without asking which mode is current.
        let is_in_force = matches!(
            context.region,
            Region::Continuous | Region::Start | Region::EQUATIONS_OF_NODE
        );
        let own = self.ancestry(context.site).find_map(|site| site.lets.get(&id));
        let Variable { origin, ref value, .. } = self.variables[id.0];
        let value = own.filter(|_| is_in_force).unwrap_or(value).clone();
        let is_before = matches!(
            (origin, context.region),
            (Origin::Argument | Origin::Equation, Region::Condition)
        );
        Reading { value, usage: Some((id, name.place)), is_before }
    }

    /// Refuses to read a variable of modes where none of them may have given it a value yet.
    fn require_value(&mut self, id: VariableId, name: &Name, site: Option<SiteId>) {
        let text = name.text.as_str();
        // A `der` or `present` without a first value is reported where it stands.
        let is_known = |site: &Site| site.valued.contains(&id) || site.defines.contains(&id);
        if !self.ancestry(site).any(is_known) && !self.is_excused(text) {
            let error = Diagnostic::error(name.place, format!("`{text}` may have no value yet"));
            self.report(error.note(format!(
                "only some modes give it one: add `init {text} = …;` outside the automaton"
            )));
        }
    }

    pub(super) fn look_up_last(
        &mut self,
        name: &Name,
        expr: &Expr,
        context: &Context<'a>,
    ) -> Reading {
        let text = name.text.as_str();
        let variable = context.scope.find(text).map(|id| (id, self.variables[id.0].origin));
        let error = Diagnostic::error(expr.place, format!("`{text}` has no `last` value"));
        if let (Some((id, Origin::Equation)), Region::Step(wave)) = (variable, context.region) {
            // An `init` of a mode reads what was there before any of them.
            let is_initialised = |site: &Site| site.initialised.contains(&id);
            let has_init = match wave {
                Wave::FIRST => self.ancestry(context.site).last().is_some_and(is_initialised),
                _ => self.ancestry(context.site).any(is_initialised),
            };
            return Reading::from(match has_init || self.is_excused(text) {
                true => self.previous(id, wave),
                false => {
                    self.report(error.note(format!("for the first step, add `init {text} = …;`")))
                }
            });
        }
        let reading = self.look_up(name, context);
        let help = match (variable, context.region) {
            (None | Some((_, Origin::Event)), _) if !reading.value.shape().is_known() => {
                return reading;
            }
            (Some(_), Region::Flow | Region::Condition) => return reading,
            (Some(_), Region::Statement) => {
                format!(
                    "in a `program`, `{text}` is its latest value; keep an older one with `let`"
                )
            }
            (Some(_), Region::Step(_)) => {
                format!("for its value one step ago, write `first fby {text}`")
            }
            (
                Some((id, origin @ (Origin::Argument | Origin::Equation))),
                region @ (Region::Handler | Region::Entry),
            ) => {
                if (origin, region) == (Origin::Equation, Region::Entry) {
                    self.require_value(
                        id,
                        name,
                        context.site.and_then(|it| self.sites[it.0].parent),
                    );
                }
                return Reading { is_before: true, ..reading };
            }
            (Some((_, Origin::Argument | Origin::Equation)), region) if region != Region::Pure => {
                if region == Region::Continuous && context.reader == Reader::Any {
                    self.warn(idle_last(text, expr.place));
                }
                return reading;
            }
            (Some(_), Region::Handler) => {
                format!(
                    "for its value the last time that this handler ran, write `first fby {text}`"
                )
            }
            _ => "`last` applies to the variables of a component".into(),
        };
        self.report(error.note(help)).into()
    }

    pub(super) fn constant(&mut self, item: &'a Item, value: &'a Expr, usage: &Name) -> Val {
        let context = Context::new(Scope::default(), Region::Pure, Phase::Start);
        self.once(item, |this| {
            this.inline(item, usage, |this| {
                let Some(ty) = &item.result else { return this.expr(value, &context) };
                let shape = this.shape_of(ty);
                let known = this.typed(value, &shape, &context);
                this.refine_variable(ty, &known, &context.serving(Purpose::Proof));
                known
            })
        })
    }

    /// Drafts a constant or a type the first time that it is used.
    pub(super) fn once(&mut self, item: &Item, draft: impl FnOnce(&mut Self) -> Val) -> Val {
        let was_broken = std::mem::take(&mut self.is_broken);
        let known = self.constants.get(item.name.place);
        let (value, is_broken) = known.unwrap_or_else(|| (draft(self), self.is_broken));
        self.constants.insert(item.name.place, (value.clone(), is_broken));
        self.is_broken = was_broken || is_broken;
        value
    }

    /// Drafts the body of an item, unless that is already under way.
    pub(super) fn inline(
        &mut self,
        item: &'a Item,
        usage: &Name,
        draft: impl FnOnce(&mut Self) -> Val,
    ) -> Val {
        self.is_broken |= item.syntax != Syntax::Sound;
        if let Some(first) = self.inlining.iter().position(|it| it.place == item.name.place) {
            let circle = &self.inlining[first..];
            // Every item of the circle meets it, and all must point at the same place.
            let earliest = circle.iter().enumerate().min_by_key(|(_, name)| name.place);
            let (start, name) = earliest.map_or((0, usage), |(index, name)| (index, *name));
            let path = circle.iter().cycle().skip(start).take(circle.len().min(8) + 1);
            let path: Vec<_> = path.map(|name| format!("`{}`", name.text)).collect();
            let message = format!("`{}` is defined in terms of itself", name.text);
            let what = match item.definition {
                Definition::Node(_) | Definition::Hybrid(_) => "a component",
                _ if item.definition.is_type() => "a type",
                _ => "a `fn` or `const`",
            };
            let note = format!("{}, but {what} cannot be recursive", path.join(" uses "));
            return self.report(Diagnostic::error(name.place, message).note(note));
        }
        if let Definition::Const(body) | Definition::Function(body) = &item.definition
            && matches!(body.form, Form::Broken)
        {
            return self.poison();
        }
        self.used.insert(item.name.place);
        self.inlining.push(&item.name);
        let value = draft(self);
        self.inlining.pop();
        value
    }
}
