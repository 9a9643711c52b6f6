//! Which of the blocks in one Rust scope offers the definition of a type that they all use.
//!
//! Two offers would make the name ambiguous. If the scope is unknown, as in an editor, each block
//! makes its offer, and `include_hybrid!` or a `use` of the type settles it.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use proc_macro2::{LineColumn, TokenStream, TokenTree};

use crate::invocation::Invocation;

pub struct Seat {
    /// Of the text of the Rust file, and of where the scope starts in it.
    scope: u64,
    call: LineColumn,
}

impl Seat {
    pub fn of(invocation: &Invocation) -> Option<Self> {
        let (file, call) = (invocation.file()?, invocation.start().start());
        let text = hybrid_lang::read_source(&file).ok()?;
        // The compiler's own lexer would give no positions.
        proc_macro2::fallback::force();
        let start = text.parse().ok().and_then(|tokens| scope_around(tokens, call));
        proc_macro2::fallback::unforce();
        Some(Self { scope: hash((file, text, start?)), call })
    }

    /// Whether no other block of the scope has asked for the same thing before.
    pub fn is_first(&self, thing: impl Hash) -> bool {
        static FIRST: Mutex<BTreeMap<u64, LineColumn>> = Mutex::new(BTreeMap::new());
        let mut first = FIRST.lock().unwrap_or_else(PoisonError::into_inner);
        *first.entry(hash((self.scope, thing))).or_insert(self.call) == self.call
    }
}

pub fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Where the brackets open in which the call stands. `None` if it is made by another macro.
fn scope_around(mut tokens: TokenStream, call: LineColumn) -> Option<LineColumn> {
    let mut scope = LineColumn { line: 0, column: 0 };
    loop {
        let trees = Vec::from_iter(tokens);
        let at = trees.iter().position(|it| call < it.span().end())?;
        let TokenTree::Group(group) = &trees[at] else { return None };
        if let [.., TokenTree::Ident(name), TokenTree::Punct(bang)] = &trees[..at]
            && bang.as_char() == '!'
        {
            return (name == "hybrid" || name == "include_hybrid").then_some(scope);
        }
        (scope, tokens) = (group.span().start(), group.stream());
    }
}
