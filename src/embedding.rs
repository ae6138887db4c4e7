//! Verification for programs that use `ivl` as a library. It takes the command line's flags and gives its
//! JSON, so it has no options or fields of its own to keep stable.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;

use clap::Parser;
use ivl_backends::findings::Verdict;
use ivl_core::diagnostic::Diagnostic;
use ivl_frontends::Registry;

use crate::arguments::{Language, Proving, ReportFormat};
use crate::input::{Input, Loader};
use crate::report::output::Entry;
use crate::report::{FileReport, json};
use crate::verifier;

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Flags {
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    proving: Proving,
}

/// Verifies one text after another, as `ivl verify` does files. Its solvers stay running until it is dropped.
pub struct Verifier {
    registry: Registry,
    language: Language,
    engines: verifier::Verifier,
}

/// The result for one text. It is displayed as `ivl verify` prints it, without colour.
#[derive(Clone, Debug)]
pub struct Report {
    verdict: Verdict,
    json: String,
    human: String,
}

impl Verifier {
    /// `flags` are those of `ivl verify` that say how to read and prove one file, such as `--lang`, `--engine`,
    /// `--solver`, `--timeout` and `--no-cache`.
    ///
    /// # Errors
    /// If the flags are wrong. A solver that is missing is not an error here, but the verdict on each text.
    pub fn new(registry: Registry, flags: &[&str]) -> Result<Verifier, Diagnostic> {
        let Flags { language, proving } = Flags::try_parse_from(flags.iter().map(OsString::from)).map_err(|error| {
            Diagnostic::error(error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
        })?;
        Loader::new(&registry, &language)?;
        Ok(Verifier { engines: verifier::Verifier::new(&proving, true)?, registry, language })
    }

    /// Verifies the contents of a file. Its `name` tells the language, and is shown in the report.
    pub fn verify(&mut self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Report {
        let (name, contents, Verifier { registry, language, engines }) = (name.as_ref(), contents.as_ref(), self);
        let work = || {
            engines.cache().inspect(|cache| cache.start_run());
            let read = Loader::new(registry, language).and_then(|loader| loader.take(name, contents));
            Report::of(&engines.verify(&Input::of(name, read), language))
        };
        // The caller's stack may be too small for a deeply nested program.
        let finished = std::thread::scope(|scope| crate::deep_thread().spawn_scoped(scope, work).ok()?.join().ok());
        finished.unwrap_or_else(|| Report::of(&engines.recover(&Input::blank(name), language)))
    }
}

impl Report {
    fn of(file: &FileReport) -> Report {
        let Entry { row, diagnostics, text } = Entry::of_file(file, ReportFormat::Human);
        let human = anstream::adapter::strip_str(&(diagnostics + &text)).to_string();
        Report { verdict: row.verdict, json: json::line(file), human }
    }

    /// What was found.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The line that `ivl verify --format json` prints, with the obligations and any counterexample.
    pub fn json(&self) -> &str {
        &self.json
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.human)
    }
}
