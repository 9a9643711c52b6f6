//! Checks a syntax tree and lowers each component to a [`Model`](crate::model::Model).
//!
//! It takes two steps. *Drafting* walks the tree once, checks names, types and kinds, inlines
//! functions and instances, and gives each number or truth value of a variable a cell. Terms refer
//! to cells that may be defined later, so the order of the equations does not matter. *Linking* then
//! evaluates the cells on demand: at the start, now, or after a reaction. It finds cycles value by
//! value.

mod advice;
mod automaton;
mod binding;
mod builtin;
mod call;
mod claim;
mod context;
mod cycle;
mod data;
mod declare;
mod draft;
mod edge;
mod equation;
mod event;
mod expr;
mod globals;
mod infer;
mod init;
mod inner;
mod instance;
mod item;
mod link;
mod mode_entry;
mod ports;
mod program;
mod quantity;
mod scope;
mod site;
mod state;
mod value;
mod weight;

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use self::data::{Constants, Known};
use self::draft::{Clock, Draft};
use self::globals::Globals;
use self::inner::Inner;
use self::scope::{Variable, VariableId};
use self::site::Site;
use self::value::Val;
use self::weight::Weights;
use crate::Compiled;
use crate::diagnostic::{Diagnostic, Place};
use crate::import::Module;
use crate::limits::{BLOCK_OPERATIONS, ERRORS, OPERATIONS};
use crate::suggest::did_you_mean;
use crate::syntax::tree::{Item, Name};

/// The work of an item that is past a limit.
const REFUSED: usize = usize::MAX;

/// The drafting of one item.
struct Drafter<'a> {
    globals: &'a Globals<'a>,
    draft: Draft,
    variables: Vec<Variable<'a>>,
    sites: Vec<Site<'a>>,
    constants: Constants,
    /// By term, once it has been looked at.
    known: Vec<Option<Option<Known>>>,
    /// Whether an expression is drafted only to see if it is a constant. That must leave no state.
    is_on_trial: bool,
    inner: Inner<'a>,
    /// For a named `period`, the time since its tick.
    stopwatches: FxHashMap<VariableId, Val>,
    /// In a program, that of each `period`.
    pace: Option<Clock>,
    /// What the names of the instance that is being drafted start with.
    path: String,
    /// How many instances have each path.
    instances: FxHashMap<String, usize>,
    /// The calls of the instances that are being drafted, outermost first.
    calls: Vec<Place>,
    /// The words of broken equations. Nothing is said to be missing about them.
    excused: FxHashSet<&'a str>,
    /// The variables of a program whose blocks have ended.
    ended: FxHashSet<&'a str>,
    /// The names of the automata and of their modes.
    modes: FxHashSet<String>,
    /// The items that are being inlined, outermost first.
    inlining: Vec<&'a Name>,
    /// The variables whose type was not found. Some other error usually says why.
    untyped: Vec<&'a Name>,
    used: BTreeSet<Place>,
    /// The claims that come of an expression that the user asks about.
    claims_of_quantity: Option<Range<usize>>,
    depth: usize,
    /// Operations so far, or [`REFUSED`].
    work: usize,
    /// How many messages the items before this one have.
    earlier_errors: usize,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// Whether there is an error, here or in an item that is used.
    is_broken: bool,
}

/// Adds the components of the first module, and what is wrong with any of them, to `compiled`.
pub(crate) fn lower(modules: &[Module], texts: &[&str], compiled: &mut Compiled) {
    let globals = Globals::new(modules, texts, &mut compiled.diagnostics);
    let is_first =
        |item: &&Item| globals.item(&item.name).is_some_and(|it| it.name.place == item.name.place);
    let items = modules.iter().flat_map(|module| &module.block.items).filter(is_first);
    let mut weights = Weights::new(&globals);
    let items: Vec<_> = items.map(|item| (item, weights.of(item))).collect();
    let excess = excess(&items);
    // Of a text that is refused, only as much is drafted as gives its small items their stubs.
    let mut allowance = if excess.is_some() { OPERATIONS / 20 } else { BLOCK_OPERATIONS };
    let mut is_refused = excess.is_some();
    compiled.diagnostics.extend(excess);
    for (item, weight) in items {
        let mut drafter = Drafter::new(&globals, compiled.diagnostics.len());
        if is_refused && weight >= allowance {
            drafter.work = REFUSED;
        }
        drafter.item(item, compiled);
        if !is_refused && drafter.work > allowance {
            is_refused = true;
            let is_reported = drafter.work == REFUSED;
            compiled.diagnostics.extend((!is_reported).then(|| block_too_large(item)));
        }
        allowance = allowance.saturating_sub(drafter.work);
        compiled.diagnostics.extend(drafter.errors.into_iter().chain(drafter.warnings));
    }
}

/// The first item, each with its weight, that is sure to pass a limit on operations.
fn excess(items: &[(&Item, usize)]) -> Option<Diagnostic> {
    let mut total = 0;
    items.iter().find_map(|&(item, weight)| {
        if weight > OPERATIONS {
            return Some(item_too_large(item.name.place));
        }
        total += weight;
        (total > BLOCK_OPERATIONS).then(|| block_too_large(item))
    })
}

fn item_too_large(place: Place) -> Diagnostic {
    let message = format!("with its calls inlined, this takes more than {OPERATIONS} operations");
    Diagnostic::error(place, message)
        .note("each call is a copy: name a result with `let` to use it twice")
}

fn block_too_large(item: &Item) -> Diagnostic {
    let message = format!(
        "with their calls inlined, the items up to here take more than {BLOCK_OPERATIONS} operations"
    );
    Diagnostic::error(item.name.place, message).note("split them over several blocks")
}

fn defined_twice(name: &Name, first: Place) -> Diagnostic {
    Diagnostic::error(name.place, format!("`{}` is defined twice", name.text))
        .note(format!("the other definition is on line {}; remove or rename one", first.line))
}

impl<'a> Drafter<'a> {
    fn new(globals: &'a Globals<'a>, earlier_errors: usize) -> Self {
        Self {
            globals,
            draft: Draft::new(),
            variables: Vec::new(),
            sites: Vec::new(),
            path: String::new(),
            instances: FxHashMap::default(),
            calls: Vec::new(),
            constants: Constants::default(),
            known: Vec::new(),
            is_on_trial: false,
            inner: Inner::default(),
            stopwatches: FxHashMap::default(),
            pace: None,
            excused: FxHashSet::default(),
            ended: FxHashSet::default(),
            modes: FxHashSet::default(),
            inlining: Vec::new(),
            untyped: Vec::new(),
            used: BTreeSet::new(),
            claims_of_quantity: None,
            depth: 0,
            work: 0,
            earlier_errors,
            errors: Vec::new(),
            warnings: Vec::new(),
            is_broken: false,
        }
    }

    fn is_refused(&self) -> bool {
        self.work == REFUSED
    }

    /// Records an error, and gives a value about which nothing more is said.
    fn report(&mut self, error: Diagnostic) -> Val {
        if self.errors.len() < ERRORS && self.errors.iter().all(|it| it.place != error.place) {
            self.errors.push(error);
        }
        self.poison()
    }

    /// Of an item's own text, and so not again for each call.
    fn warn(&mut self, warning: Diagnostic) {
        if self.inlining.len() == 1 && self.warnings.len() < ERRORS {
            self.warnings.push(warning);
        }
    }

    /// A search of all names for each of many errors, which nobody sees, would take quadratic time.
    fn suggest<'k>(&self, word: &str, known: impl IntoIterator<Item = &'k str>) -> Option<String> {
        let may_be_shown = self.errors.len() < ERRORS && self.earlier_errors < 4 * ERRORS;
        may_be_shown.then(|| did_you_mean(word, known))?
    }

    /// The value of something whose error is reported elsewhere.
    fn poison(&mut self) -> Val {
        self.is_broken = true;
        Val::UNKNOWN
    }
}
