//! What the user reads: diagnostics, and the results of verification in each format.

pub(crate) mod human;
pub(crate) mod inferred;
pub(crate) mod json;
mod junit;
pub(crate) mod output;
pub(crate) mod record;
mod sarif;
pub(crate) mod summary;
pub(crate) mod terminal;

use ivl_backends::report::{Counterexample, Obligation, Report, Status, Verdict};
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
        self.input.diagnostics.iter().chain(self.report.iter().flat_map(|report| &report.diagnostics))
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

    /// Why the verdict is neither `verified` nor `violated`.
    pub(crate) fn reason(&self) -> Option<String> {
        let unproved = self.report.iter().flat_map(Report::reasons).next().map(|reason| reason.summary());
        match self.verdict() {
            Verdict::Verified | Verdict::Violated => None,
            Verdict::Bounded => {
                Some(format!("no run fails within bound {}, which some run exceeds", self.report.as_ref()?.bound?))
            }
            Verdict::Unproved => self.report.as_ref()?.gaps.first().cloned().or(unproved),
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

    /// Where a counterexample starts, unless that is where runs start anyway.
    fn goal(&self, counterexample: &Counterexample) -> Option<String> {
        let program = &self.input.program()?.1.module.program;
        (program.default_entry() != Some(counterexample.entry))
            .then(|| program.procedures[counterexample.entry].name.clone())
    }

    /// A shell command that runs a counterexample.
    fn command(&self, counterexample: &Counterexample) -> String {
        let path = self.input.path.as_os_str().as_encoded_bytes();
        let path = [if path.len() > 1 && path.starts_with(b"-") { &b"./"[..] } else { b"" }, path].concat();
        let mut words: Vec<String> = Vec::new();
        let goal = self.goal(counterexample);
        for (flag, value) in [("--lang", &self.language.name), ("--ensure", &self.language.ensure), ("--goal", &goal)] {
            words.extend(value.iter().flat_map(|value| [flag.into(), value.clone()]));
        }
        words.extend(
            counterexample.inputs.iter().map(|(name, value)| format!("{name}={}", value.to_string().replace(' ', ""))),
        );
        if !counterexample.choices.is_empty() {
            words.extend([
                "--choices".into(),
                counterexample.choices.iter().map(ToString::to_string).collect::<Vec<_>>().join(","),
            ]);
        }
        let words: String = words.iter().map(|word| format!(" {}", quoted(word.as_bytes()))).collect();
        format!("ivl run {}{words}", quoted(&path))
    }
}

/// The word as a shell must be given it. Bytes that a terminal cannot show are left to `printf`.
fn quoted(word: &[u8]) -> String {
    let Some(word) = str::from_utf8(word).ok().filter(|word| !word.contains(char::is_control)) else {
        let escaped = word.iter().map(|&byte| match byte {
            b'.' | b'/' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
            _ => format!("\\{byte:03o}"),
        });
        return format!("\"$(printf '{}')\"", escaped.collect::<String>());
    };
    let plain = word.chars().all(|character| character.is_alphanumeric() || "_-+=,./:@%".contains(character));
    if plain && !word.is_empty() { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
