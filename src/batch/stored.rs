//! Caches the printed result of a file that is verified or violated, so that an unchanged file is not even parsed.

use std::path::Path;
use std::time::Duration;

use ivl_backends::findings::{Reason, Verdict};
use ivl_backends::schedule::Settings;
use ivl_backends::solver::Digest;
use serde_json::json;

use super::FileOptions;
use crate::arguments::ReportFormat;
use crate::input::Text;
use crate::report::FileReport;
use crate::report::output::Entry;
use crate::report::summary::Row;
use crate::verifier::Verifier;

#[derive(Clone, Copy)]
pub(super) struct Key(Digest);

impl Key {
    /// None if there is no cache.
    pub(super) fn new(
        path: &Path,
        (text, frontend): &Text,
        file_options: FileOptions,
        verifier: &Verifier,
    ) -> Option<Key> {
        verifier.solver.as_ref().ok().filter(|solver| solver.has_cache())?;
        // Only final results are stored, and those do not depend on the time-out.
        let settings = format!("{:?}", Settings { timeout: Duration::ZERO, ..verifier.settings });
        let is_human = file_options.format == ReportFormat::Human;
        Some(Key(Digest::of((
            "file",
            path.as_os_str(),
            text,
            frontend.name(),
            file_options.language,
            settings,
            is_human,
        ))))
    }

    pub(super) fn recall(self, path: &Path, verifier: &Verifier) -> Option<Entry> {
        let (result, _) = verifier.solver.as_ref().ok()?.recall_result(self.0)?;
        let (is_verified, obligations, proved, diagnostics, text) = serde_json::from_value(result).ok()?;
        let verdict = if is_verified { Verdict::Verified } else { Verdict::Violated };
        let row = Row { file: path.to_string_lossy().into(), verdict, obligations, proved, answers: Vec::new() };
        Some(Entry { row, diagnostics, text })
    }

    /// `file` must be the last that the verifier worked on.
    pub(super) fn store(self, mut file: FileReport, format: ReportFormat, verifier: &Verifier) {
        let (Some(report), Some((_, subject)), Ok(solver), Some(deciders)) =
            (&mut file.report, file.input.program(), &verifier.solver, &verifier.deciders)
        else {
            return;
        };
        let is_final = matches!(report.verdict(), Verdict::Verified | Verdict::Violated)
            && !report.reasons().any(|reason| matches!(reason, Reason::TimedOut))
            && !report.may_improve_with_time
            && !solver.cancel.is_cancelled();
        // The result may quote other files, whose text is not in the key. Such a result is not stored.
        if is_final && subject.module.origins.external_files().is_empty() {
            for obligation in &mut report.obligations {
                (obligation.cached, obligation.time) = (true, Duration::ZERO);
            }
            let Entry { row, diagnostics, text } = Entry::of_file(&file, format);
            let result = json!([row.verdict == Verdict::Verified, row.obligations, row.proved, diagnostics, text]);
            solver.store_result(self.0, deciders, result);
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;
    use ivl_frontends::Registry;

    use super::*;
    use crate::arguments::{Arguments, Command};
    use crate::input::{Input, Loader};

    #[test]
    fn a_result_that_more_time_could_improve_is_not_stored() {
        let arguments = Arguments::parse_from(["ivl", "verify", "-", "--no-cache", "--solver", "sat"]);
        let Command::Verify(options) = arguments.command else { unreachable!() };
        let (registry, language, path) = (Registry::default(), &options.paths.language, Path::new("a.ivl"));
        let loader = &Loader::new(&registry, language).unwrap();
        for may_improve in [false, true] {
            let mut verifier = Verifier::new(&options.proving, true).unwrap();
            let text = loader.take(path, b"procedure main(b: bool) { assert b || !b; }").unwrap();
            let key =
                Key::new(path, &text, FileOptions { loader, language, format: options.format }, &verifier).unwrap();
            let input = Input::of(path, Ok(text));
            let mut file = verifier.verify(&input, language);
            file.report.as_mut().unwrap().may_improve_with_time = may_improve;
            key.store(file, options.format, &verifier);
            assert_eq!(key.recall(path, &verifier).is_none(), may_improve);
        }
    }
}
