//! The files of the command use each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

/// The segments of a path, such as `["crate", "commands", "plot"]`.
type Segments = Vec<String>;
/// For the module of each file, those of the other files that it names.
type Imports = BTreeMap<Segments, BTreeSet<Segments>>;

fn child(module: &[String], name: &str) -> Segments {
    [module, &[name.to_owned()]].concat()
}

fn read_sources(folder: &Path, module: &[String], sources: &mut BTreeMap<Segments, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if path.is_dir() {
            read_sources(&path, &child(module, name), sources);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let own = if matches!(name, "main" | "mod") { module } else { &child(module, name) };
            sources.insert(own.to_vec(), fs::read_to_string(&path).unwrap());
        }
    }
}

/// Gives `found` each path, and the module in which it stands. `prefix` is `a` within `a::{b, c}`.
fn visit_paths(
    tokens: TokenStream,
    module: &[String],
    prefix: &[String],
    found: &mut impl FnMut(&[String], &[String]),
) {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut path = prefix.to_vec();
    for (at, token) in tokens.iter().enumerate() {
        let text = |at: usize| tokens.get(at).map(ToString::to_string).unwrap_or_default();
        match token {
            TokenTree::Ident(name) => {
                path.push(name.to_string());
                if text(at + 1) == ":" && text(at + 2) == ":" {
                    continue;
                }
            }
            TokenTree::Punct(mark) if mark.as_char() == ':' => continue,
            TokenTree::Punct(mark) if mark.as_char() == '*' => path.push("*".into()),
            TokenTree::Group(body) if at >= 2 && text(at - 2) == "mod" => {
                visit_paths(body.stream(), &child(module, &text(at - 1)), &[], found);
            }
            TokenTree::Group(group) => {
                visit_paths(group.stream(), module, &path, found);
                path.clear();
            }
            _ => {}
        }
        if path.len() > prefix.len().max(1) {
            found(module, &path);
        }
        path = prefix.to_vec();
    }
}

fn imports(sources: &BTreeMap<Segments, String>) -> Imports {
    let of_file = |(file, text): (&Segments, &String)| {
        let (mut used, mut in_scope) = (BTreeSet::new(), BTreeMap::<String, Segments>::new());
        visit_paths(text.parse().unwrap(), file, &[], &mut |module, path| {
            let mut full = in_scope.get(&path[0]).map_or(module, Vec::as_slice).to_vec();
            for segment in path {
                match segment.as_str() {
                    "crate" => full.truncate(1),
                    "super" => drop(full.pop()),
                    "self" => {}
                    _ => full.push(segment.clone()),
                }
            }
            if let (true, Some((name, parent))) = (sources.contains_key(&full), full.split_last()) {
                in_scope.insert(name.clone(), parent.to_vec());
            }
            while !sources.contains_key(&full) && full.pop().is_some() {}
            used.insert(full);
        });
        used.remove(file);
        (file.clone(), used)
    };
    sources.iter().map(of_file).collect()
}

fn imports_of_the_command() -> Imports {
    let mut sources = BTreeMap::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    read_sources(&folder, &["crate".into()], &mut sources);
    imports(&sources)
}

fn files_in_cycles(imports: &Imports) -> Vec<String> {
    let reaches_itself = |file: &&Segments| {
        let (mut open, mut seen) = (vec![*file], BTreeSet::new());
        while let Some(next) = open.pop() {
            open.extend(imports[next].iter().filter(|used| seen.insert(*used)));
        }
        seen.contains(file)
    };
    imports.keys().filter(reaches_itself).map(|file| file.join("::")).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let files = files_in_cycles(&imports_of_the_command());
    assert!(files.is_empty(), "these import themselves, through others: {files:#?}");
}

#[test]
fn no_command_is_imported_by_another_or_by_a_shared_module() {
    for (file, used) in imports_of_the_command() {
        for command in used.iter().filter_map(|it| it.get(..3)).filter(|it| it[1] == "commands") {
            let is_allowed = file.starts_with(command) || file == command[..2];
            assert!(is_allowed, "{} imports {}", file.join("::"), command.join("::"));
        }
    }
}

#[test]
fn a_cycle_is_found_however_it_is_written() {
    let has_cycle = |inner: &str| {
        let files = [
            ("crate", "mod a; mod b; fn main() { a::f() }"),
            ("crate::a", "mod inner; fn f() { inner::g() }"),
            ("crate::a::inner", inner),
            ("crate::b", "mod c;"),
            ("crate::b::c", "use crate::a::inner::g;"),
        ];
        let source =
            |(file, text): (&str, &str)| (file.split("::").map(Into::into).collect(), text.into());
        !files_in_cycles(&imports(&files.map(source).into())).is_empty()
    };
    for cyclic in [
        "use super::f;",
        "use super::*;",
        "use crate::Status;",
        "use crate::{b::{self, c::C}};",
        "use crate::b; fn g(_: b::c::C) {}",
        "fn g() { println!(\"{}\", crate::a::f()) }",
        "mod tests { use super::super::f; }",
    ] {
        assert!(has_cycle(cyclic), "{cyclic}");
    }
    for harmless in ["// use super::f;", "use crate::{b::B};", "mod tests { use super::*; }"] {
        assert!(!has_cycle(harmless), "{harmless}");
    }
}
