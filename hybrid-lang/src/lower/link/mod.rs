//! Turns a draft into a model, by evaluating each term on demand in the phase that reads it.
//!
//! A state variable stands for its `init` in [`Phase::Start`], for itself in [`Phase::Always`],
//! and for its `next` in [`Phase::Reaction`].

mod claims;
mod events;
mod occasions;
mod order;
mod own_sign;
mod rereads;
mod terms;

use rustc_hash::{FxHashMap, FxHashSet};

use self::occasions::{Occasions, Omission};
use super::Globals;
use super::draft::{CellId, Clock, Content, Draft, LetId, Term, TermId};
use super::value::Val;
use crate::component::{Passing, Shape};
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::{DEPTH, chain_too_long};
use crate::model::{
    Argument, Claim, EventId, ExprId, Exprs, Field, Mention, Model, Phase, Role, Sort, State,
    Switch, Value, VarId,
};

pub(super) struct Output {
    /// Of no use if the draft has errors or there are new ones.
    pub model: Model,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// Fills in `model`. New values leave nothing out if they can, as saved proofs rest on their form.
pub(super) fn link(draft: &Draft, globals: &Globals, model: Model) -> Output {
    let mut linker = linked(draft, globals, model.clone(), Omission::Nothing);
    if !linker.errors.is_empty() {
        linker = linked(draft, globals, model, Omission::Excluded);
    }
    let warnings = if linker.errors.is_empty() { linker.tests_of_own_sign() } else { Vec::new() };
    Output { model: linker.model, errors: linker.errors, warnings }
}

fn linked<'a>(
    draft: &'a Draft,
    globals: &'a Globals,
    model: Model,
    omission: Omission,
) -> Linker<'a> {
    let mut linker = Linker {
        draft,
        globals,
        model,
        terms: vec![[None; 3]; draft.terms.len()],
        cells: vec![[Progress::Unread; 3]; draft.cells.len()],
        variables: vec![None; draft.cells.len()],
        names: draft
            .cells
            .iter()
            .filter(|cell| cell.is_visible())
            .map(|cell| (cell.name.clone(), 1))
            .collect(),
        events: Vec::new(),
        signs: Vec::new(),
        calls: vec![None; draft.calls.len()],
        first_steps: Vec::new(),
        started: FxHashSet::default(),
        reading: Vec::new(),
        occasions: Occasions::new(omission),
        depth: 0,
        errors: Vec::new(),
    };
    linker.declare_variables();
    linker.events();
    (0..draft.calls.len()).for_each(|call| linker.call(call));
    linker.cells();
    if omission == Omission::Excluded {
        linker.responses();
    }
    linker.params();
    linker.tables();
    linker.interface();
    linker.control();
    linker.claims();
    linker.complete_first_steps();
    linker.switches();
    linker
}

struct Linker<'a> {
    draft: &'a Draft,
    globals: &'a Globals<'a>,
    model: Model,
    /// By term, then by phase.
    terms: Vec<[Option<ExprId>; 3]>,
    /// By cell, then by phase.
    cells: Vec<[Progress; 3]>,
    /// By cell.
    variables: Vec<Option<VarId>>,
    /// How often each name has been given out.
    names: FxHashMap<String, usize>,
    /// By event of the draft.
    events: Vec<EventId>,
    /// What the periods require of their lengths.
    signs: Vec<Claim>,
    /// By call of the draft, its index in the model.
    calls: Vec<Option<usize>>,
    /// For a clock, the variable that holds until it has run.
    first_steps: Vec<(Clock, VarId)>,
    /// The `let` equations that an `init` reads.
    started: FxHashSet<LetId>,
    /// The cells under evaluation, each with the place that reads it.
    reading: Vec<(CellId, Phase, Place)>,
    occasions: Occasions,
    depth: usize,
    errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
enum Progress {
    Unread,
    Reading,
    Read(ExprId),
}

/// The role of a state variable until its expressions are linked.
const PENDING: Role = Role::State(State { init: Exprs::ZERO, flow: None, next: Exprs::ZERO });

impl Linker<'_> {
    fn declare_variables(&mut self) {
        let mut given = FxHashSet::default();
        for (index, cell) in self.draft.cells.iter().enumerate() {
            let (name, role) = match cell.content {
                Content::Alias { .. } => continue,
                Content::Argument(Passing::Param) => (cell.name.clone(), Role::Param),
                Content::Argument(Passing::Input) => (cell.name.clone(), Role::Input),
                Content::State { .. } if given.insert(&cell.name) => (cell.name.clone(), PENDING),
                Content::Extern(_) => (self.unique(&cell.name), Role::Extern),
                Content::State { .. } | Content::Memory { .. } => {
                    (self.unique(&cell.name), PENDING)
                }
            };
            let (variable, _) = self.model.declare(name, cell.sort, role, cell.place);
            let declared = &mut self.model.variables[variable.0];
            declared.labels.clone_from(&cell.labels);
            if let Some(enumeration) = &cell.enumeration {
                let labels =
                    enumeration.members.iter().map(|it| format!("{}::{it}", enumeration.name));
                (declared.labels, declared.enumeration) =
                    (labels.collect(), Some(enumeration.clone()));
            }
            declared.mention = match (&cell.mention, cell.content) {
                (Mention::ByName, Content::Memory { .. }) => {
                    Mention::As(format!("last {}", cell.name))
                }
                (Mention::ByName, _) if declared.name != cell.name => {
                    Mention::As(cell.name.clone())
                }
                (mention, _) => mention.clone(),
            };
            self.variables[index] = Some(variable);
        }
    }

    /// `name`, or `name#2` and so on if it is taken.
    fn unique(&mut self, name: &str) -> String {
        let count = self.names.entry(name.into()).or_insert(0);
        *count += 1;
        if *count == 1 { name.into() } else { format!("{name}#{count}") }
    }

    /// Evaluates every cell, so that no cycle goes unseen, and completes the state variables.
    fn cells(&mut self) {
        for (index, cell) in self.draft.cells.iter().enumerate() {
            if let Content::Alias { phase, .. } = cell.content {
                self.read(CellId(index), phase, cell.place);
            }
        }
        for (index, cell) in self.draft.cells.iter().enumerate() {
            let (id, Some(variable)) = (CellId(index), self.variables[index]) else { continue };
            let state = match cell.content {
                Content::State { flow, .. } => State {
                    init: self.read(id, Phase::Start, cell.place),
                    flow: flow
                        .filter(|_| cell.sort == Sort::Real)
                        .map(|it| self.term(it, Phase::Always))
                        .filter(|it| *it != Exprs::ZERO),
                    next: self.read(id, Phase::Reaction, cell.place),
                },
                Content::Memory { first, rest, clock } => {
                    let blank = if cell.sort == Sort::Real { Exprs::ZERO } else { Exprs::FALSE };
                    let first = self.term(first, Phase::Reaction);
                    let init = if self.is_fixed(first) { first } else { blank };
                    let rest = self.term(rest, Phase::Reaction);
                    State { init, flow: None, next: self.stepped(variable, clock, init, rest) }
                }
                Content::Argument(_) | Content::Alias { .. } | Content::Extern(_) => continue,
            };
            self.model.variables[variable.0].role = Role::State(state);
        }
    }

    /// Under assumptions, these were linked only as parts of other values.
    fn responses(&mut self) {
        for &value in self.draft.responses.iter().flat_map(|it| &it.values) {
            self.term(value, Phase::Reaction);
        }
    }

    /// The `next` of a variable that takes `value` when `clock` runs, and `init` when it restarts.
    fn stepped(&mut self, variable: VarId, clock: Clock, init: ExprId, value: ExprId) -> ExprId {
        let [runs, restarts] =
            [clock.runs, clock.restarts_after].map(|it| self.term(it, Phase::Reaction));
        let itself = self.model.read(variable);
        let stepped = self.model.exprs.choose(runs, value, itself);
        self.model.exprs.choose(restarts, init, stepped)
    }

    /// Whether the clock has yet to run. A new variable for that is named after `stem`.
    fn is_first_step(&mut self, clock: Clock, stem: &str, place: Place) -> ExprId {
        let known = self.first_steps.iter().find(|(known, _)| *known == clock).map(|it| it.1);
        let flag = known.unwrap_or_else(|| {
            let name = self.unique(&format!("{stem}.first"));
            let (flag, _) = self.model.declare(name, Sort::Bool, PENDING, place);
            self.model.variables[flag.0].mention = Mention::As("is_first_step".into());
            self.first_steps.push((clock, flag));
            flag
        });
        let (restarts, flag) =
            (self.term(clock.restarts_before, Phase::Reaction), self.model.read(flag));
        self.model.exprs.or(restarts, flag)
    }

    /// This comes last, since a clock may depend on a stream that it drives.
    fn complete_first_steps(&mut self) {
        let mut done = 0;
        while let Some(&(clock, flag)) = self.first_steps.get(done) {
            let next = self.stepped(flag, clock, Exprs::TRUE, Exprs::FALSE);
            self.model.variables[flag.0].role =
                Role::State(State { init: Exprs::TRUE, flow: None, next });
            done += 1;
        }
    }

    fn switches(&mut self) {
        let mut seen = FxHashSet::default();
        for &(term, place) in &self.draft.switches {
            if let Some(value) =
                self.terms[term.0][Phase::Always as usize].filter(|&it| seen.insert(it))
            {
                self.model.switches.push(Switch { value, text: self.globals.quote(place), place });
            }
        }
    }

    fn control(&mut self) {
        if let Some(control) = self.draft.control {
            self.model.instant = self.term(control.instant, Phase::Always);
            self.model.finished = self.term(control.finished, Phase::Always);
        }
    }

    fn interface(&mut self) {
        for (argument, default) in &self.draft.arguments {
            let (name, place) = (argument.name.clone(), argument.place);
            let (value, default) = (
                self.value(&argument.value, Phase::Always),
                default.as_ref().map(|it| self.value(it, Phase::Always)),
            );
            self.model.arguments.push(Argument { name, value, default, place });
        }
        for field in &self.draft.fields {
            let mode = self.draft.mode_of(&field.value).and_then(|cell| self.variables[cell.0]);
            let value = mode.map_or_else(|| self.value(&field.value, Phase::Always), Value::Mode);
            self.model.fields.push(Field { name: field.name.clone(), value, place: field.place });
        }
        self.model.result =
            self.draft.result.as_ref().map(|result| self.value(result, Phase::Always));
    }

    fn value(&mut self, value: &Val, phase: Phase) -> Value {
        match value {
            Val::Leaf(shape, term) => {
                let leaf = self.term(*term, phase);
                match shape {
                    Shape::Bool => Value::Bool(leaf),
                    Shape::Event => Value::Event(leaf),
                    Shape::Enum(variants) => Value::Variant(leaf, variants.clone()),
                    _ => Value::Real(leaf),
                }
            }
            Val::Parts(layout, parts) => Value::Parts(
                layout.clone(),
                parts.iter().map(|part| self.value(part, phase)).collect(),
            ),
        }
    }

    /// An error of size, at the innermost variable that is being evaluated. One is enough.
    fn refuse(&mut self, message: String) -> ExprId {
        if self.errors.iter().all(|error| error.message != message) {
            let cell = self.reading.last().map(|(cell, ..)| &self.draft.cells[cell.0]);
            self.errors
                .push(Diagnostic::error(cell.map_or(self.model.place, |it| it.place), message));
        }
        Exprs::ZERO
    }

    fn term(&mut self, id: TermId, phase: Phase) -> ExprId {
        let is_apart = self.occasions.applies(phase);
        let apart = || is_apart.then(|| self.occasions.term(id))?;
        if let Some(known) = self.terms[id.0][phase as usize].or_else(apart) {
            return known;
        }
        let term: &Term = &self.draft.terms[id.0];
        self.depth += 1;
        // Reading a variable takes a level here, though it adds none to the model.
        let linked = (self.depth <= 4 * DEPTH).then(|| self.evaluate(term, phase));
        self.depth -= 1;
        let linked = linked
            .filter(|&it| self.model.exprs.depth(it) as usize <= DEPTH)
            .unwrap_or_else(|| self.refuse(chain_too_long()));
        match is_apart {
            true => self.occasions.keep(id, linked),
            false => self.terms[id.0][phase as usize] = Some(linked),
        }
        linked
    }
}
