//! Reads the files that a block uses.
//!
//! Only the macro's own thread may lex, so this finds each `use` among the tokens, before parsing.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::Sources;
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::FILES;
use crate::syntax::attribute;
use crate::syntax::parser::parse;
use crate::syntax::token::{Class, Token};
use crate::syntax::tree::Block;
use crate::text::read_source;

/// A block or a used file.
pub(crate) struct Module {
    pub source: u32,
    pub block: Block,
    /// For each of its imports, the source of the file, unless that is in error.
    pub files: Vec<Option<u32>>,
}

/// The tokens of a block, and then those of each file that it needs.
#[derive(Default)]
pub(crate) struct Closure {
    units: Vec<(u32, Vec<Token>)>,
    /// The source that the path at each place names.
    targets: FxHashMap<Place, u32>,
    errors: Vec<Diagnostic>,
}

struct Reader<'a> {
    sources: &'a mut Sources,
    closure: Closure,
    /// Each file by its true path, with its source unless it does not lex.
    known: FxHashMap<PathBuf, Option<u32>>,
    /// The files whose `use`s are being followed, each with its name.
    open: Vec<(PathBuf, String)>,
}

/// Where the paths of a block start from, relative to the directory of the [`Sources`].
#[derive(Clone, Copy)]
pub(crate) enum Anchor<'a> {
    File(&'a str),
    Directory(&'a Path),
}

impl Closure {
    pub fn of(sources: &mut Sources, source: u32, tokens: &[Token], anchor: Anchor) -> Self {
        let (known, open) = (FxHashMap::default(), Vec::new());
        let mut reader = Reader { sources, closure: Self::default(), known, open };
        reader.follow(source, tokens, anchor);
        reader.closure
    }

    pub fn parse(&self, errors: &mut Vec<Diagnostic>) -> Vec<Module> {
        errors.extend_from_slice(&self.errors);
        let module = |(source, tokens): &(u32, Vec<Token>)| {
            let (block, mistakes) = parse(tokens);
            errors.extend(mistakes);
            let files = block.imports.iter().map(|it| self.targets.get(&it.place).copied());
            Module { source: *source, files: files.collect(), block }
        };
        self.units.iter().map(module).collect()
    }
}

impl Reader<'_> {
    fn follow(&mut self, source: u32, tokens: &[Token], anchor: Anchor) {
        let tokens =
            attribute::apply(tokens, &mut self.sources.configuration, &mut self.closure.errors);
        let (paths, depth) = (used_paths(&tokens), self.open.len());
        self.closure.units.push((source, tokens));
        let directory = match anchor {
            Anchor::Directory(directory) => directory,
            Anchor::File(name) => {
                let path = self.sources.path(name).canonicalize().ok();
                self.open.extend(path.map(|path| (path, name.into())));
                Path::new(name).parent().unwrap_or(Path::new(""))
            }
        };
        for path in paths {
            match self.read(&path, directory, anchor) {
                Ok(target) => self.closure.targets.extend(target.map(|it| (path.place, it))),
                Err(error) => self.closure.errors.push(error),
            }
        }
        self.open.truncate(depth);
    }

    fn read(
        &mut self,
        literal: &Token,
        directory: &Path,
        anchor: Anchor,
    ) -> Result<Option<u32>, Diagnostic> {
        let error = |message: String| Diagnostic::error(literal.place, message);
        let written = syn::parse_str::<syn::LitStr>(&literal.text)
            .map_err(|_| error("expected a path, as in `use \"plant.hyb\";`".into()))?
            .value();
        let unreadable = |cause: std::io::Error| {
            error(format!("cannot read `{written}`: {cause}")).note(match anchor {
                Anchor::File(_) => "the path is relative to the file that holds this `use`",
                Anchor::Directory(_) => "the path is relative to the crate's `Cargo.toml`",
            })
        };
        let name = directory.join(&written).display().to_string();
        let path = self.sources.path(&name).canonicalize().map_err(unreadable)?;
        if let Some(first) = self.open.iter().position(|(open, _)| *open == path) {
            let circle = self.open[first..].iter().chain([&self.open[first]]);
            let names: Vec<_> = circle.map(|(_, name)| format!("`{name}`")).collect();
            return Err(error(format!("`{written}` uses itself")).note(format!(
                "{}; move what they share into a file of its own",
                names.join(" uses ")
            )));
        }
        if let Some(&known) = self.known.get(&path) {
            return Ok(known);
        }
        if self.known.len() >= FILES {
            return Err(error(format!("this needs more than {FILES} files")));
        }
        let text = read_source(&path).map_err(unreadable)?;
        self.sources.record_use(&path);
        let (source, tokens) = self.sources.add_file(&name, &text);
        self.known.insert(path, tokens.is_ok().then_some(source));
        self.follow(source, &tokens?, Anchor::File(&name));
        Ok(Some(source))
    }
}

/// The literal after each `use` that stands outside all brackets.
fn used_paths(mut tokens: &[Token]) -> Vec<Token> {
    let mut paths = Vec::new();
    while let [first, second, ..] = tokens {
        if first.text == "use" && second.class == Class::Literal {
            paths.push(second.clone());
        }
        tokens = &tokens[if let Class::Open(length) = first.class { length + 1 } else { 1 }..];
    }
    paths
}
