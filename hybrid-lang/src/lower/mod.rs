//! Checks a syntax tree and lowers each component to a [`Model`](crate::model::Model).
//!
//! It takes two steps. *Drafting* walks the tree once, checks names, types and kinds, inlines
//! functions and instances, and gives each number or truth value of a variable a cell. Terms refer
//! to cells that may be defined later, so the order of the equations does not matter. *Linking* then
//! evaluates the cells on demand: at the start, now, or after a reaction. It finds cycles value by
//! value.

mod automaton;
mod binding;
mod call;
mod claim;
mod context;
mod cycle;
mod declare;
mod domain;
mod draft;
mod edge;
mod equation;
mod event;
mod expr;
mod globals;
mod infer;
mod init;
mod instance;
mod item;
mod link;
mod program;
mod scope;
mod site;
mod state;
mod value;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use self::draft::Draft;
use self::globals::Globals;
use self::scope::Variable;
use self::site::Site;
use self::value::Val;
use crate::Compiled;
use crate::diagnostic::{Diagnostic, Place};
use crate::import::Module;
use crate::limits::{BLOCK_OPERATIONS, ERRORS};
use crate::suggest::did_you_mean;
use crate::syntax::tree::Name;

/// The work of an item that is past a limit.
const REFUSED: usize = usize::MAX;

/// The drafting of one item.
struct Drafter<'a> {
    globals: &'a Globals<'a>,
    draft: Draft,
    variables: Vec<Variable<'a>>,
    sites: Vec<Site<'a>>,
    /// By the place of the name.
    constants: FxHashMap<Place, Val>,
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
    /// The items that are being inlined, outermost first.
    inlining: Vec<&'a Name>,
    /// The variables whose type was not found. Some other error usually says why.
    untyped: Vec<&'a Name>,
    used: BTreeSet<Place>,
    depth: usize,
    /// Operations so far, or [`REFUSED`].
    work: usize,
    /// How many messages the items before this one have.
    earlier_errors: usize,
    errors: Vec<Diagnostic>,
    /// Whether there is an error, here or in an item that is used.
    is_broken: bool,
}

/// Adds the components of the first module, and what is wrong with any of them, to `compiled`.
pub(crate) fn lower(modules: &[Module], texts: &[&str], compiled: &mut Compiled) {
    let globals = Globals::new(modules, texts, &mut compiled.diagnostics);
    let mut total = 0;
    for item in modules.iter().flat_map(|module| &module.block.items) {
        if globals.item(&item.name).is_some_and(|it| it.name.place == item.name.place) {
            let mut drafter = Drafter::new(&globals, compiled.diagnostics.len());
            // Each later item might cost as much again, only to be refused too.
            if total > BLOCK_OPERATIONS {
                drafter.work = REFUSED;
            }
            let component = drafter.item(item);
            total = drafter.work.saturating_add(total);
            if total > BLOCK_OPERATIONS && drafter.work != REFUSED {
                let message = format!(
                    "with their calls inlined, the items up to here take more than \
                     {BLOCK_OPERATIONS} operations"
                );
                compiled.diagnostics.push(Diagnostic::error(item.name.place, message));
            }
            compiled.components.extend(component.filter(|_| !globals.is_imported(&item.name)));
            compiled.diagnostics.append(&mut drafter.errors);
        }
    }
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
            constants: FxHashMap::default(),
            excused: FxHashSet::default(),
            ended: FxHashSet::default(),
            inlining: Vec::new(),
            untyped: Vec::new(),
            used: BTreeSet::new(),
            depth: 0,
            work: 0,
            earlier_errors,
            errors: Vec::new(),
            is_broken: false,
        }
    }

    /// Records an error, and gives a value about which nothing more is said.
    fn report(&mut self, error: Diagnostic) -> Val {
        if self.errors.len() < ERRORS && self.errors.iter().all(|it| it.place != error.place) {
            self.errors.push(error);
        }
        self.poison()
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
