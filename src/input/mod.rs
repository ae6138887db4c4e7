//! From paths on the command line to translated programs. All reading of source files is here.

mod decode;
mod search;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ivl_backends::Subject;
use ivl_core::db::{self, Database, Source};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::extensions::*;
use ivl_core::source::{File, Files};
use ivl_frontends::{Frontend, Lookup, Registry};

pub(crate) use self::decode::{decode_mixed, read_file};
use crate::arguments::Language;

pub(crate) const STANDARD_INPUT: &str = "-";

/// Finds and translates source files.
pub(crate) struct Loader<'r> {
    registry: &'r Registry,
    /// The language that `--lang` names.
    forced: Option<&'r Arc<dyn Frontend>>,
    ensure: Option<&'r str>,
}

/// A file to read, or a folder that could not be searched.
#[derive(Clone)]
pub(crate) struct Listed {
    pub path: PathBuf,
    problem: Option<String>,
}

/// A file's text, and its language.
pub(crate) type Text = (String, Arc<dyn Frontend>);

/// One file, with its translation and diagnostics.
pub(crate) struct Input {
    pub path: PathBuf,
    /// A temporary file with the text, if that differs from the file at `path`, as with an editor's unsaved changes.
    pub copy: Option<PathBuf>,
    pub db: Database,
    pub files: Files,
    pub diagnostics: Vec<Diagnostic>,
    /// Present if the file could be read and its language is known.
    source: Option<(Source, Arc<dyn Frontend>)>,
}

impl Input {
    pub(crate) fn new(path: &Path, text: String, frontend: Arc<dyn Frontend>) -> Input {
        let (db, translator) = (Database::default(), frontend.clone());
        let source = Source::new(&db, text, Arc::new(move |text| translator.translate(text)));
        let (files, diagnostics) = translated(&db, source, path);
        Input { path: path.into(), copy: None, db, files, diagnostics, source: Some((source, frontend)) }
    }

    pub(crate) fn of(path: &Path, read: Result<Text, Diagnostic>) -> Input {
        read.map_or_else(|error| Input::unreadable(path, error), |(text, frontend)| Input::new(path, text, frontend))
    }

    /// Replaces the text. salsa keeps what it computed from the parts that are unchanged.
    pub(crate) fn edit(&mut self, text: String) {
        if let Some((source, _)) = self.source {
            self.db.edit(source, text);
            (self.files, self.diagnostics) = translated(&self.db, source, &self.path);
        }
    }

    pub(crate) fn unreadable(path: &Path, error: Diagnostic) -> Input {
        Input { diagnostics: vec![error], ..Input::blank(path) }
    }

    /// A file of which nothing is known but its name.
    pub(crate) fn blank(path: &Path) -> Input {
        let files = Files::new(File::new(path.to_string_lossy(), ""));
        Input { path: path.into(), copy: None, db: Database::default(), files, diagnostics: Vec::new(), source: None }
    }

    /// The path as reports spell it.
    pub(crate) fn name(&self) -> &str {
        &self.files.all()[0].name
    }

    pub(crate) fn text(&self) -> &str {
        &self.files.all()[0].text
    }

    pub(crate) fn frontend(&self) -> Option<&dyn Frontend> {
        self.source.as_ref().map(|(_, frontend)| &**frontend)
    }

    /// The program, if it is valid.
    pub(crate) fn program(&self) -> Option<(Source, Subject<'_>)> {
        let source = self.source.as_ref()?.0;
        let (module, (_, calls)) =
            (db::translation(&self.db, source).module.as_ref()?, db::program(&self.db, source).as_ref()?);
        Some((source, Subject { module, calls, files: &self.files, entry: module.program.entries[0] }))
    }
}

/// The texts that the translation points into, and its diagnostics.
fn translated(db: &Database, source: Source, path: &Path) -> (Files, Vec<Diagnostic>) {
    let (translation, mut files) =
        (db::translation(db, source), Files::new(File::new(path.to_string_lossy(), source.text(db))));
    let mut externals = translation.module.as_ref().map(|module| module.origins.external_files()).unwrap_or_default();
    externals
        .extend(translation.diagnostics.iter().filter_map(|diagnostic| diagnostic.origin.as_ref()?.external_file()));
    for name in externals {
        // An origin's file is only quoted from, so it is no error if it is missing.
        let candidates = [path.with_file_name(name), name.into()];
        let read = |path: &PathBuf| Some(File::new(path.to_string_lossy(), read_file(path).ok()?));
        if let Some(found) = candidates.iter().filter(|path| path.is_file()).find_map(read) {
            files.add(name, found);
        }
    }
    (files, translation.diagnostics.clone())
}

impl<'r> Loader<'r> {
    pub(crate) fn new(registry: &'r Registry, language: &'r Language) -> Result<Self, Diagnostic> {
        let mut loader = Loader { registry, forced: None, ensure: language.ensure.as_deref() };
        if let Some(name) = &language.name {
            let unknown = || Diagnostic::error(format!("there is no language `{name}`")).with_note(loader.languages());
            loader.forced = Some(registry.named(name).ok_or_else(unknown)?);
        }
        Ok(loader)
    }

    fn languages(&self) -> String {
        let each =
            self.registry.all().map(|frontend| format!("{} (.{})", frontend.name(), frontend.extensions().join(", .")));
        format!("`--lang` takes {}", each.collect::<Vec<_>>().join(", "))
    }

    /// Each file that the paths name or contain, in path order.
    pub(crate) fn list(&self, paths: &[PathBuf]) -> Vec<Listed> {
        let wanted = |path: &Path| {
            self.registry
                .for_path(path)
                .is_some_and(|found| self.forced.is_none_or(|forced| Arc::ptr_eq(forced, found)))
        };
        search::files(paths, wanted).into_iter().map(|(path, problem)| Listed { path, problem }).collect()
    }

    pub(crate) fn load(&self, path: &Path) -> Input {
        self.load_listed(&Listed { path: path.into(), problem: None })
    }

    pub(crate) fn load_listed(&self, listed: &Listed) -> Input {
        Input::of(&listed.path, self.read(listed))
    }

    pub(crate) fn read(&self, Listed { path, problem }: &Listed) -> Result<Text, Diagnostic> {
        if let Some(problem) = problem {
            return Err(Diagnostic::error(problem).with_note(self.languages()));
        }
        let piped = path == Path::new(STANDARD_INPUT);
        if piped && self.forced.is_none() {
            return Err(Diagnostic::error("standard input needs `--lang`").with_note(self.languages()));
        }
        let decoded = if piped { decode::read(std::io::stdin()) } else { read_file(path) };
        self.with_language(path, decoded).map_err(|error| {
            let is_input = path.to_string_lossy().contains('=') && path.extension().is_none() && !path.exists();
            if is_input {
                error.with_note("inputs follow the file in `ivl run`; a proof covers them all")
            } else {
                error
            }
        })
    }

    /// Like `read`, for a file whose contents are already in memory.
    pub(crate) fn take(&self, path: &Path, contents: &[u8]) -> Result<Text, Diagnostic> {
        self.with_language(path, decode::read(contents))
    }

    fn with_language(&self, path: &Path, decoded: Result<String, String>) -> Result<Text, Diagnostic> {
        let mut text =
            decoded.map_err(|cause| Diagnostic::error(format!("cannot read `{}`: {cause}", path.display())))?;
        let frontend = self.forced.or_else(|| self.registry.for_file(path, &text)).cloned().ok_or_else(|| {
            Diagnostic::error(format!("cannot tell the language of `{}`", path.display())).with_note(self.languages())
        })?;
        if let Some(formula) = self.ensure {
            let refusal =
                || Diagnostic::error(format!("`--ensure` does not apply to the language `{}`", frontend.name()));
            text = frontend.ensuring(&text, formula).ok_or_else(refusal)?;
        }
        Ok((text, frontend))
    }
}
