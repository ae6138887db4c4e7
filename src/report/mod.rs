//! What the user reads: diagnostics, and the results of verification in each format.

mod command;
mod findings;
mod fingerprint;
pub(crate) mod human;
pub(crate) mod inferred;
pub(crate) mod json;
mod junit;
pub(crate) mod output;
pub(crate) mod record;
mod rules;
mod sarif;
pub(crate) mod summary;
pub(crate) mod terminal;

use std::collections::BTreeSet;

use ivl_backends::findings::{Counterexample, Obligation, Report, Status, Verdict};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Item, Site};
use ivl_core::source::Place;

use crate::arguments::Language;
use crate::input::Input;
use record::Answers;

/// The result for one file.
pub(crate) struct FileReport<'a> {
    pub input: &'a Input,
    /// Absent if the file is invalid.
    pub report: Option<Report>,
    /// How the file was read, for commands to repeat.
    pub language: &'a Language,
    /// What each solver said in a cross-check.
    pub answers: Vec<Answers>,
}

impl FileReport<'_> {
    pub(crate) fn verdict(&self) -> Verdict {
        self.report.as_ref().map_or(Verdict::Invalid, Report::verdict)
    }

    pub(crate) fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        // A diagnostic without a position may be repeated for several procedures, so duplicates are dropped.
        let mut said = BTreeSet::new();
        let all = self.input.diagnostics.iter().chain(self.report.iter().flat_map(|report| &report.diagnostics));
        all.filter(move |found| found.origin.is_some() || said.insert((&found.message, &found.notes)))
    }

    pub(crate) fn obligations(&self) -> &[Obligation] {
        self.report.as_ref().map_or(&[], |report| &report.obligations)
    }

    pub(crate) fn place(&self, item: Item, site: Site) -> Place {
        let (_, subject) = self.input.program().expect("only a valid file has sites");
        subject.files.place(&subject.module.origins.get(item, site))
    }

    pub(crate) fn place_of(&self, obligation: &Obligation) -> Place {
        self.place(obligation.id.item, obligation.id.site)
    }

    /// The first counterexample, preferring one that was run.
    fn counterexample(&self) -> Option<(&Obligation, &Counterexample)> {
        let all = self.obligations().iter().filter_map(|obligation| match &obligation.status {
            Status::Violated(counterexample) => Some((obligation, counterexample)),
            _ => None,
        });
        all.min_by_key(|(_, counterexample)| !counterexample.replayed)
    }

    /// Why parts of the program are undecided, each cause once. `bmc` reaches its own bound in each entry procedure.
    /// Only the least of those holds for the whole file, so only that one is mentioned.
    fn gaps(&self) -> Vec<String> {
        let Some(report) = &self.report else { return Vec::new() };
        let mut said = BTreeSet::new();
        let causes = report.gaps.iter().map(|gap| &*gap.cause);
        let mut gaps: Vec<String> = causes.filter(|&cause| said.insert(cause)).map(String::from).collect();
        let is_clean = report.verdict() != Verdict::Violated && report.gaps.iter().all(|gap| gap.is_beyond_bound);
        if let Some((first, bound)) = gaps.first_mut().zip(report.bound).filter(|_| is_clean) {
            *first = format!("no run fails within bound {bound}, and beyond it {first}");
        }
        gaps
    }

    /// Why the verdict is neither `verified` nor `violated`.
    pub(crate) fn reason(&self) -> Option<String> {
        let unproved = self.report.iter().flat_map(Report::reasons).next().map(|reason| reason.summary());
        match self.verdict() {
            Verdict::Verified | Verdict::Violated => None,
            Verdict::Bounded => {
                Some(format!("no run fails within bound {}, which some run exceeds", self.report.as_ref()?.bound?))
            }
            Verdict::Unproved => self.gaps().into_iter().next().or(unproved),
            Verdict::Invalid | Verdict::Error => {
                self.diagnostics().find(|d| d.is_error()).map(|error| error.message.clone())
            }
        }
    }

    /// Whether termination is proved, if the file is verified.
    fn termination(&self) -> Option<bool> {
        self.report
            .as_ref()
            .filter(|report| report.verdict() == Verdict::Verified)
            .map(|report| report.covers_termination)
    }

    /// The entry procedure in which a counterexample starts, unless it is the default one.
    fn goal(&self, counterexample: &Counterexample) -> Option<String> {
        let program = &self.input.program()?.1.module.program;
        (program.default_entry() != Some(counterexample.entry))
            .then(|| program.procedures[counterexample.entry].name.clone())
    }
}
