//! Reads and compiles the file that a command names.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::path::Path;

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::{
    Compiled, Component, Configuration, Language, List, Quantity, SOURCE_BYTES, Sources, Titled,
    compile_lince, compile_quantity, compile_rust, compile_text, did_you_mean, read_text,
};

use crate::arguments::Target;
use crate::report::Failure;

pub struct File {
    pub name: String,
    pub sources: Sources,
    pub compiled: Compiled,
    text: String,
    language: Language,
}

impl File {
    pub fn read(Target { file: path, cfg, .. }: &Target) -> Result<Self, Failure> {
        let name = path.display().to_string();
        let extension = path.extension().and_then(|it| it.to_str()).map(str::to_lowercase);
        let (compile, wanted): (fn(&mut Sources, &str, &str) -> Compiled, _) =
            match extension.as_deref() {
                Some("rs") => (compile_rust, "a block `hybrid! { … }` with a component in it"),
                Some("lince") => (compile_lince, "a statement, such as `x := 1;`"),
                _ => (compile_text, "a component, such as `hybrid Name() { … }`"),
            };
        let text = read_text(path, SOURCE_BYTES)
            .map_err(|error| Failure::new(format!("cannot read {name}: {error}")))?;
        let mut sources = Sources::default();
        sources.configuration = Configuration::Options(cfg.clone());
        let compiled = compile(&mut sources, &name, &text);
        if compiled.items == 0 && !compiled.has_errors() {
            return Err(
                Failure::new(format!("{name} defines nothing")).note(format!("expected {wanted}"))
            );
        }
        let is_rust = extension.as_deref() == Some("rs");
        let language = if is_rust { Language::Rust } else { Language::Hybrid };
        Ok(Self { name, sources, compiled, text, language })
    }

    /// The argument of `--of`, within a component. A Lince file is taken as it is exported.
    pub fn quantity(&mut self, component: &str, of: &str) -> Result<Quantity, Vec<Diagnostic>> {
        let exported = format!("{} (exported)", self.name);
        let file = match &self.compiled.lince {
            Some(lince) => Titled { title: &exported, text: &lince.translation },
            None => Titled { title: &self.name, text: &self.text },
        };
        let expression = Titled { title: "--of", text: of };
        compile_quantity(&mut self.sources, (self.language, file), component, expression)
    }

    /// The lists of values of a Lince file. Any other file has none.
    pub fn lists(&self) -> &[List] {
        self.compiled.lince.as_ref().map_or(&[], |lince| &lince.lists)
    }

    /// The last component of that name.
    pub fn component(&self, name: &str) -> Result<&Component, Failure> {
        let components = &self.compiled.components;
        components.iter().rfind(|component| component.name == name).ok_or_else(|| {
            let names: Vec<_> =
                components.iter().map(|component| component.name.as_str()).collect();
            Failure::new(format!("{} has no component `{name}`", self.name))
                .note(choices(name, &names))
        })
    }
}

/// A reader sees the old file or the new one, and never a part.
pub fn write_atomically(path: &Path, content: impl AsRef<[u8]>) -> Result<(), Failure> {
    let written = match path.metadata() {
        // A device or a pipe has no content to keep, and must not be replaced.
        Ok(old) if !old.is_file() => fs::write(path, content),
        Ok(old) => path
            .canonicalize()
            .and_then(|target| replace(&target, content.as_ref(), Some(old.permissions()))),
        Err(_) => replace(path, content.as_ref(), None),
    };
    written.map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display())))
}

fn replace(path: &Path, content: &[u8], permissions: Option<Permissions>) -> io::Result<()> {
    let temporary = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let write = || {
        let mut file = fs::File::create(&temporary)?;
        permissions.map_or(Ok(()), |it| file.set_permissions(it))?;
        file.write_all(content)?;
        file.sync_all()?;
        fs::rename(&temporary, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&temporary)))
}

/// What the user may have meant by a name that is not among `names`.
pub fn choices(name: &str, names: &[&str]) -> String {
    did_you_mean(name, names.iter().copied()).unwrap_or_else(|| match names {
        [] => "it has none at all".into(),
        _ => format!("it has `{}`", names.join("`, `")),
    })
}
