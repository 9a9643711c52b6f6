//! The variables of a program, and their values between places.

use super::Walk;
use super::graph::Register;
use crate::component::Shape;
use crate::diagnostic::Diagnostic;
use crate::lower::draft::{Named, Term, TermId};
use crate::lower::scope::{Origin, VariableId};
use crate::lower::value::Val;
use crate::model::Phase;
use crate::syntax::tree::{Binding, Expr, Name, Pattern};

/// The storage of a variable. A later `let` of the same name and type takes it over if it can.
pub(super) struct Slot {
    /// Whose value is the one at this point of the walk.
    variable: VariableId,
    pub register: Register,
    /// That of the block of its `let`, until the block ends.
    depth: Option<usize>,
}

/// A `let`, as far as it decides what the field of its name shows.
pub(super) struct Declaration {
    slot: usize,
    depth: usize,
    /// The index of the first place that follows it.
    from: usize,
}

impl<'a> Walk<'_, 'a> {
    pub(super) fn declare(&mut self, Binding { pattern, ty, value }: &'a Binding) {
        let shape = self.drafter.declared_shape(ty.as_ref());
        let whole = self.drafter.typed(value, &shape, &self.here());
        self.refuse_repeats(pattern);
        let (mut ids, mut held) = (Vec::new(), Vec::new());
        for (name, part) in self.drafter.destructure(pattern, whole.clone()) {
            if name.text == "_" {
                held.extend(part.leaves());
                continue;
            }
            let index = self.slot_for(name, &part.shape());
            let slot = &mut self.slots[index];
            slot.depth = Some(self.depth);
            let declaration =
                Declaration { slot: index, depth: self.depth, from: self.graph.count() };
            self.declarations.entry(&name.text).or_default().push(declaration);
            self.drafter.variables[slot.variable.0].value = part;
            held.extend(slot.register.held.leaves());
            ids.push(slot.variable);
        }
        self.scope = self.drafter.enter(&self.scope, &ids);
        if let Some(ty) = ty {
            let mut held = held.into_iter();
            let variable = whole.map(&mut |leaf| held.next().unwrap_or(leaf));
            self.refinement(ty, &variable, pattern);
        }
    }

    fn slot_for(&mut self, name: &'a Name, shape: &Shape) -> usize {
        let is_namesake = |slot: &Slot| self.name_of(slot).text == name.text;
        // A claim goes on speaking of a variable that is shadowed.
        let is_free = |slot: &Slot| {
            slot.depth.is_none_or(|depth| depth == self.depth && !self.has_claim_in_block())
        };
        let fits = |slot: &Slot| slot.register.cells.shape() == *shape;
        if let Some(index) =
            self.slots.iter().position(|it| is_namesake(it) && is_free(it) && fits(it))
        {
            return index;
        }
        let arguments = self.drafter.draft.arguments.iter().filter(|it| it.0.name == name.text);
        let text = match self.slots.iter().filter(|it| is_namesake(it)).count() + arguments.count()
        {
            0 => name.text.clone(),
            earlier => format!("{}#{}", name.text, earlier + 1),
        };
        let register = Register::new(self.drafter, &Name { text, place: name.place }, shape);
        let variable = self.drafter.variable(name, Origin::Local { delays: 0 }, Val::UNKNOWN);
        self.slots.push(Slot { variable, register, depth: None });
        self.slots.len() - 1
    }

    fn name_of(&self, slot: &Slot) -> &'a Name {
        self.drafter.variables[slot.variable.0].name
    }

    /// Frees the slots of the block that has just ended.
    pub(super) fn release_slots(&mut self) {
        for slot in &mut self.slots {
            slot.depth = slot.depth.filter(|depth| *depth <= self.depth);
            if slot.depth.is_none() {
                self.drafter.ended.insert(&self.drafter.variables[slot.variable.0].name.text);
            }
        }
    }

    pub(super) fn assign(&mut self, pattern: &'a Pattern, value: &'a Expr) {
        let whole = self.drafter.expr(value, &self.here());
        for (index, part) in self.targets(pattern, whole, value) {
            self.drafter.variables[self.slots[index].variable.0].value = part;
        }
    }

    /// The slot of each variable in `pattern`, with its part of `whole`.
    pub(super) fn targets(
        &mut self,
        pattern: &'a Pattern,
        whole: Val,
        source: &Expr,
    ) -> Vec<(usize, Val)> {
        self.refuse_repeats(pattern);
        let mut targets = Vec::new();
        for (name, part) in self.drafter.destructure(pattern, whole) {
            let Some(index) = self.target(name) else { continue };
            let place = if matches!(pattern, Pattern::Name(_)) { source.place } else { name.place };
            let held = self.slots[index].register.held.clone();
            let part = self.drafter.fit(part, &held.shape(), place);
            targets.push((index, held.zip(&part, |_, new| new)));
        }
        targets
    }

    fn target(&mut self, name: &Name) -> Option<usize> {
        let (text, id) = (name.text.as_str(), self.scope.find(&name.text));
        let index = self.slots.iter().position(|slot| Some(slot.variable) == id);
        if index.is_some() || text == "_" || self.drafter.is_excused(text) {
            return index;
        }
        let error = |message| Diagnostic::error(name.place, message);
        self.drafter.report(match id {
            Some(_) => error(format!("`{text}` is an argument, and only the caller can change it"))
                .note(format!("for a variable that starts from it, write `let {text} = {text};`")),
            None => error(format!("cannot find the variable `{text}`")).note(
                self.drafter
                    .suggest(text, self.scope.names())
                    .unwrap_or_else(|| format!("give it a first value with `let {text} = …;`")),
            ),
        });
        None
    }

    fn refuse_repeats(&mut self, pattern: &Pattern) {
        let names = pattern.names();
        for (index, name) in names.iter().enumerate() {
            if name.text != "_" && names[..index].iter().any(|it| it.text == name.text) {
                let message = format!("`{}` stands twice in this pattern", name.text);
                self.drafter.report(Diagnostic::error(name.place, message));
            }
        }
    }

    /// The value of each slot at this point.
    pub(super) fn values(&mut self) -> Vec<Val> {
        self.drafter.work = self.drafter.work.saturating_add(self.slots.len() / 64);
        self.slots.iter().map(|it| self.drafter.variables[it.variable.0].value.clone()).collect()
    }

    /// Slots that are newer than `values` get what they hold.
    pub(super) fn restore(&mut self, values: &[Val]) {
        for (index, slot) in self.slots.iter().enumerate() {
            let value = values.get(index).cloned().unwrap_or_else(|| self.untouched(slot));
            self.drafter.variables[slot.variable.0].value = value;
        }
    }

    fn untouched(&self, slot: &Slot) -> Val {
        let Register { init, held, .. } = &slot.register;
        if self.phase == Phase::Start { init.clone() } else { held.clone() }
    }

    /// Takes `others` where `condition` holds.
    pub(super) fn merge(&mut self, condition: TermId, others: &[Val]) {
        for (index, own) in self.values().into_iter().enumerate() {
            let slot = &self.slots[index];
            let other = others.get(index).cloned().unwrap_or_else(|| self.untouched(slot));
            let draft = &mut self.drafter.draft;
            self.drafter.variables[slot.variable.0].value = own.zip(&other, |own, other| {
                if own == other { own } else { draft.term(Term::If(condition, other, own)) }
            });
        }
    }

    /// Makes the values at this point those of the state, if control gets here.
    pub(super) fn store_values(&mut self) {
        for (value, slot) in self.values().iter().zip(&mut self.slots) {
            slot.register.set(&mut self.drafter.draft, self.phase, self.reached, value);
        }
        self.read_state();
    }

    pub(super) fn read_state(&mut self) {
        for slot in &self.slots {
            self.drafter.variables[slot.variable.0].value = slot.register.held.clone();
        }
    }

    pub(super) fn complete_variables(&mut self) {
        for slot in &self.slots {
            slot.register.complete(&mut self.drafter.draft);
        }
        for index in 0..self.slots.len() {
            let name = self.name_of(&self.slots[index]);
            let declarations = self.declarations.remove(name.text.as_str()).unwrap_or_default();
            let field = self.shown(declarations).map(|value| Named {
                name: name.text.clone(),
                value,
                place: name.place,
            });
            self.drafter.draft.fields.extend(field);
        }
    }

    /// Of the variables with one name, the field has the type of the last in the outermost block.
    /// It shows the latest there of that type.
    fn shown(&mut self, mut declarations: Vec<Declaration>) -> Option<Val> {
        let depth = declarations.iter().map(|it| it.depth).min()?;
        let cells = |it: &Declaration| self.slots[it.slot].register.cells.clone();
        let shape = cells(declarations.iter().rfind(|it| it.depth == depth)?).shape();
        declarations.retain(|it| it.depth == depth && cells(it).shape() == shape);
        declarations.dedup_by_key(|it| it.slot);
        let mut shown = cells(&declarations[0]);
        for declaration in &declarations[1..] {
            let is_early = self.graph.is_before(&mut self.drafter.draft, declaration.from);
            shown = self.drafter.choose(is_early, &shown, &cells(declaration));
        }
        Some(shown)
    }
}
