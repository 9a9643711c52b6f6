//! Checks a syntax tree and lowers each component to a [`Model`](crate::model::Model).
//!
//! It takes two steps. *Drafting* walks the tree once, checks names, types and kinds, inlines
//! functions, and gives each number or truth value of a variable a cell. Terms refer to cells that
//! may be defined later, so the order of the equations does not matter. *Linking* then evaluates
//! the cells on demand: at the start, now, or after a reaction. It finds cycles value by value.

mod binding;
mod call;
mod claim;
mod context;
mod cycle;
mod declare;
mod domain;
mod draft;
mod equation;
mod expr;
mod infer;
mod item;
mod link;
mod scope;
mod value;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use self::draft::Draft;
use self::scope::Variable;
use self::value::Val;
use crate::Compiled;
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::ERRORS;
use crate::syntax::tree::{Block, Item, Name};

/// What all the items of a block can see.
struct Globals<'a> {
    text: &'a str,
    items: FxHashMap<&'a str, &'a Item>,
    skipped: FxHashSet<&'a str>,
}

/// The drafting of one item.
struct Drafter<'a> {
    globals: &'a Globals<'a>,
    draft: Draft,
    variables: Vec<Variable<'a>>,
    constants: FxHashMap<&'a str, Val>,
    /// The words of broken equations. Nothing is said to be missing about them.
    excused: FxHashSet<&'a str>,
    /// The items that are being inlined, outermost first.
    inlining: Vec<&'a Name>,
    /// The variables whose type was not found. Some other error usually says why.
    untyped: Vec<&'a Name>,
    used: BTreeSet<Place>,
    depth: usize,
    work: usize,
    errors: Vec<Diagnostic>,
    /// Whether there is an error, here or in an item that is used.
    is_broken: bool,
}

/// Adds the components of `block`, and what is wrong with it, to `compiled`.
pub(crate) fn lower(block: &Block, text: &str, compiled: &mut Compiled) {
    let skipped = block.skipped.iter().map(|name| name.text.as_str()).collect();
    let mut globals = Globals { text, items: FxHashMap::default(), skipped };
    let mut distinct = Vec::new();
    for item in &block.items {
        if let Some(first) = globals.items.get(item.name.text.as_str()) {
            compiled.diagnostics.push(defined_twice(&item.name, first.name.place));
        } else {
            globals.items.insert(&item.name.text, item);
            distinct.push(item);
        }
    }
    for item in distinct {
        let mut drafter = Drafter::new(&globals);
        compiled.components.extend(drafter.item(item));
        compiled.diagnostics.append(&mut drafter.errors);
    }
}

fn defined_twice(name: &Name, first: Place) -> Diagnostic {
    Diagnostic::error(name.place, format!("`{}` is defined twice", name.text))
        .note(format!("the other definition is on line {}; remove or rename one", first.line))
}

impl<'a> Drafter<'a> {
    fn new(globals: &'a Globals<'a>) -> Self {
        Self {
            globals,
            draft: Draft::new(),
            variables: Vec::new(),
            constants: FxHashMap::default(),
            excused: FxHashSet::default(),
            inlining: Vec::new(),
            untyped: Vec::new(),
            used: BTreeSet::new(),
            depth: 0,
            work: 0,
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

    /// The value of something whose error is reported elsewhere.
    fn poison(&mut self) -> Val {
        self.is_broken = true;
        Val::UNKNOWN
    }

    fn unsupported(&mut self, place: Place, what: &str) -> Val {
        self.report(Diagnostic::error(place, format!("{what} not supported in this version")))
    }
}

impl Globals<'_> {
    /// The user's own words, on one line.
    fn quote(&self, place: Place) -> String {
        const LONGEST: usize = 400;
        let text = self.text.get(place.start as usize..place.end as usize).unwrap_or("");
        let shown = &text[..text.floor_char_boundary(LONGEST)];
        let code = shown.lines().map(|line| line.split("//").next().unwrap_or(line));
        let mut words: Vec<_> = code.flat_map(str::split_whitespace).collect();
        words.extend((shown.len() < text.len()).then_some("…"));
        words.join(" ")
    }
}
