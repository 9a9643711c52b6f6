//! What the variables and the program are called in our language.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Piece};
use super::tree::Program;
use crate::component::UNUSABLE_NAMES;
use crate::diagnostic::Place;

/// Words that our parser may take for its own, and that `r#` makes into names.
const KEYWORDS: &str = "assume automaton const der down else extern false fby fn for hint hybrid \
    if in init invariant last let loop monitor node on param period pre present program pub rec \
    requires reset then true unless until up use wait while";

#[derive(Default)]
pub(super) struct Names<'a> {
    /// The variables that cannot keep their names.
    pub renamed: FxHashMap<&'a str, String>,
    pub helpers: Vec<String>,
    taken: FxHashSet<String>,
    /// How many names were tried for each stem.
    tried: FxHashMap<String, usize>,
}

impl<'a> Names<'a> {
    pub fn of(program: &Program<'a>) -> Self {
        let taken = program.variables.iter().map(|it| it.text.into()).collect();
        let mut names = Self { taken, ..Self::default() };
        for name in program.variables.iter().map(|it| it.text) {
            if UNUSABLE_NAMES.contains(&name) || program.builtins.contains(name) {
                let fresh = names.fresh(format!("{name}_"));
                names.renamed.insert(name, fresh);
            }
        }
        names
    }

    fn fresh(&mut self, stem: String) -> String {
        let tried = self.tried.entry(stem.clone()).or_default();
        loop {
            *tried += 1;
            let name = if *tried == 1 { stem.clone() } else { format!("{stem}_{tried}") };
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    /// A new variable.
    pub fn helper(&mut self, stem: &str, place: Place) -> Code<'a> {
        let name = self.fresh(stem.into());
        self.helpers.push(name);
        Code::of(Piece::Helper(self.helpers.len() - 1), place)
    }

    pub fn spelling(&self, name: &str) -> String {
        match self.renamed.get(name) {
            Some(other) => other.clone(),
            None if KEYWORDS.split(' ').any(|word| word == name) => format!("r#{name}"),
            None => name.into(),
        }
    }
}

/// The stem of a file's name, in CamelCase.
pub(super) fn program_name(file: &str) -> String {
    let stem = Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
    let words = stem.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
    let name: String = words.map(|word| word[..1].to_uppercase() + &word[1..]).collect();
    let is_usable = name.starts_with(char::is_alphabetic) && name != "Self" && name != "PI";
    if is_usable { name } else { format!("Program{name}") }
}
