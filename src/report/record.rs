//! A JSON line, read back. The formats for machines are made from this alone, so that `verify` and
//! `merge` print the same.

use std::collections::BTreeMap;

use ivl_backends::report::Verdict;
use ivl_backends::solver::{SolverKind, Tally};
use ivl_core::diagnostic::Severity;
use serde::{Deserialize, Deserializer, Serialize};

use crate::batch::Membership;

pub(super) const VERDICTS: [Verdict; 6] =
    [Verdict::Verified, Verdict::Violated, Verdict::Unproved, Verdict::Bounded, Verdict::Invalid, Verdict::Error];

type Values = BTreeMap<String, String>;

#[derive(Deserialize)]
pub(crate) struct Record {
    pub file: String,
    #[serde(deserialize_with = "verdict")]
    pub verdict: Verdict,
    engine: Option<String>,
    pub reason: Option<String>,
    counterexample: Option<Counterexample>,
    pub(super) obligations: Vec<Obligation>,
    #[serde(default)]
    inferred: Vec<Inferred>,
    diagnostics: Vec<Diagnostic>,
    #[serde(default)]
    pub solvers: Vec<Answers>,
    pub shard: Option<Membership>,
}

#[derive(Clone, PartialEq, Deserialize)]
pub(super) struct Location {
    pub line: usize,
    pub column: usize,
    /// If it is not the record's own.
    pub file: Option<String>,
}

/// What a finding has besides its start. Reports of the first release have none of it.
#[derive(Serialize, Deserialize)]
pub(super) struct Extent {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_line: Option<usize>,
    /// Just behind the last character.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_column: Option<usize>,
    pub fingerprint: Option<String>,
}

#[derive(Deserialize)]
struct Counterexample {
    #[serde(flatten)]
    location: Location,
    inputs: Values,
    #[serde(default)]
    values: Values,
    command: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Obligation {
    kind: String,
    #[serde(flatten)]
    location: Location,
    #[serde(deserialize_with = "verdict")]
    pub status: Verdict,
    pub seconds: f64,
    message: Option<String>,
    reason: Option<String>,
    allowed: Option<Allowed>,
    #[serde(flatten)]
    extent: Extent,
}

#[derive(Deserialize)]
struct Allowed {
    line: usize,
    state: Values,
}

#[derive(Deserialize)]
struct Inferred {
    kind: String,
    #[serde(flatten)]
    location: Location,
    text: String,
    about: Option<String>,
    #[serde(flatten)]
    extent: Extent,
}

#[derive(Deserialize)]
struct Diagnostic {
    severity: String,
    message: String,
    #[serde(flatten)]
    location: Option<Location>,
    #[serde(flatten)]
    extent: Extent,
    notes: Vec<String>,
}

/// How often one solver gave each answer to the queries of one file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Answers {
    pub solver: String,
    unsat: usize,
    sat: usize,
    unknown: usize,
    timeout: usize,
    unsupported: usize,
    failed: usize,
    pub seconds: f64,
}

/// Something to tell about a file.
pub(super) struct Finding<'r> {
    pub severity: Severity,
    /// A verdict's name, or a severity's.
    pub label: &'r str,
    /// The kind of obligation, or else the label.
    pub rule: &'r str,
    pub location: Option<&'r Location>,
    pub extent: Option<&'r Extent>,
    pub headline: String,
    pub notes: Vec<String>,
}

fn verdict<'d, D: Deserializer<'d>>(deserializer: D) -> Result<Verdict, D::Error> {
    let name = String::deserialize(deserializer)?;
    let known = VERDICTS.into_iter().find(|verdict| verdict.name() == name);
    known.ok_or_else(|| serde::de::Error::custom(format!("there is no verdict `{name}`")))
}

fn listed(values: &Values) -> String {
    let pairs: Vec<String> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    if pairs.is_empty() { "(none)".into() } else { pairs.join(", ") }
}

impl Answers {
    pub(crate) fn new((solver, tally): &(SolverKind, Tally)) -> Answers {
        Answers {
            solver: solver.name().into(),
            unsat: tally.unsatisfiable,
            sat: tally.satisfiable,
            unknown: tally.unknown,
            timeout: tally.timed_out,
            unsupported: tally.unsupported,
            failed: tally.failed,
            seconds: tally.time.as_micros() as f64 / 1e6,
        }
    }

    pub(super) fn counts(&self) -> [(usize, &'static str); 6] {
        [
            (self.unsat, "unsat"),
            (self.sat, "sat"),
            (self.unknown, "unknown"),
            (self.timeout, "timeout"),
            (self.unsupported, "unsupported"),
            (self.failed, "failed"),
        ]
    }
}

impl Record {
    /// Unless the file is verified, the first of them says why not.
    pub(super) fn findings(&self) -> Vec<Finding<'_>> {
        let is_shown = |obligation: &&Obligation| match self.verdict {
            Verdict::Violated => obligation.status == Verdict::Violated,
            // What `bmc` leaves open is open for one reason, which is the file's.
            Verdict::Unproved | Verdict::Bounded if self.engine.as_deref() == Some("bmc") => {
                obligation.allowed.is_some()
            }
            Verdict::Unproved | Verdict::Bounded => obligation.reason.is_some(),
            Verdict::Verified | Verdict::Invalid | Verdict::Error => false,
        };
        let open = self.obligations.iter().filter(is_shown).map(|obligation| self.open(obligation));
        let mut findings: Vec<Finding> = open.collect();
        if findings.is_empty() && matches!(self.verdict, Verdict::Unproved | Verdict::Bounded) {
            let (label, headline) = (self.verdict.name(), self.reason.clone().unwrap_or_default());
            let severity = Severity::Warning;
            findings.push(Finding {
                severity,
                label,
                rule: label,
                location: None,
                extent: None,
                headline,
                notes: Vec::new(),
            });
        }
        findings.extend(self.diagnostics.iter().map(|diagnostic| {
            let severities = [Severity::Error, Severity::Warning].into_iter();
            let severity = { severities }.find(|known| known.name() == diagnostic.severity).unwrap_or(Severity::Note);
            let is_invalid = severity == Severity::Error && self.verdict == Verdict::Invalid;
            Finding {
                severity,
                label: severity.name(),
                rule: if is_invalid { self.verdict.name() } else { severity.name() },
                location: diagnostic.location.as_ref(),
                extent: Some(&diagnostic.extent),
                headline: diagnostic.message.clone(),
                notes: diagnostic.notes.clone(),
            }
        }));
        findings.extend(self.inferred.iter().map(|inferred| Finding {
            severity: Severity::Note,
            label: Severity::Note.name(),
            rule: "inferred",
            location: Some(&inferred.location),
            extent: Some(&inferred.extent),
            headline: format!("inferred {} {}", inferred.kind, inferred.text),
            notes: inferred.about.iter().map(|about| format!("for {about}")).collect(),
        }));
        findings.sort_by_key(|finding| finding.severity as u8);
        findings
    }

    fn open<'r>(&self, obligation: &'r Obligation) -> Finding<'r> {
        let (message, mut notes) = (obligation.message.clone().unwrap_or_default(), Vec::new());
        let (severity, headline) = match obligation.status {
            Verdict::Violated => (Severity::Error, message),
            _ => (Severity::Warning, format!("cannot rule out that {message}")),
        };
        if let Some(found) = self.counterexample.as_ref().filter(|found| found.location == obligation.location) {
            notes.push(format!("fails on this input: {}", listed(&found.inputs)));
            let is_news = !found.values.is_empty() && found.values != found.inputs;
            notes.extend(is_news.then(|| format!("where {}", listed(&found.values))));
            notes.extend(found.command.iter().map(|command| format!("to see it: {command}")));
        }
        notes.extend(obligation.reason.iter().map(|reason| match &obligation.allowed {
            Some(Allowed { line, state }) => format!("at line {line}, {reason}: {}", listed(state)),
            None => reason.clone(),
        }));
        let (label, location) = (obligation.status.name(), Some(&obligation.location));
        Finding { severity, label, rule: &obligation.kind, location, extent: Some(&obligation.extent), headline, notes }
    }

    /// The findings as compilers print them, with no source text. `clean` is applied to each line.
    pub(super) fn described(&self, clean: fn(&str) -> String) -> String {
        let mut text = String::new();
        for Finding { label, location, headline, notes, .. } in self.findings() {
            let file = location.and_then(|location| location.file.as_ref()).unwrap_or(&self.file);
            let position = location.map(|at| format!(":{}:{}", at.line, at.column)).unwrap_or_default();
            let notes = notes.iter().map(|note| format!("  = {note}"));
            let lines = std::iter::once(format!("{file}{position}: {label}: {headline}")).chain(notes);
            text.extend(lines.map(|line| clean(&line) + "\n"));
        }
        text
    }
}
