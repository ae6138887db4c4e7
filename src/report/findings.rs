//! The findings in a JSON record. JUnit, SARIF and the output of `merge` are made from these alone, so that `verify`
//! and `merge` print the same.

use ivl_backends::findings::Verdict;
use ivl_core::diagnostic::Severity;

use super::record::{Allowed, Extent, Location, Obligation, Record, Values};

/// An open obligation, a diagnostic or an inferred annotation, ready to print.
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

fn listed(Values(values): &Values) -> String {
    let pairs: Vec<String> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    if pairs.is_empty() { "(none)".into() } else { pairs.join(", ") }
}

impl Record {
    /// The findings, most severe first. If the file is not verified, the first one says why.
    pub(super) fn findings(&self) -> Vec<Finding<'_>> {
        let is_shown = |obligation: &&Obligation| match self.verdict {
            Verdict::Violated => obligation.status == Verdict::Violated,
            // All obligations that `bmc` leaves open have the same reason, which is shown once for the file.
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
            let adds_information = !found.values.0.is_empty() && found.values != found.inputs;
            notes.extend(adds_information.then(|| format!("where {}", listed(&found.values))));
            notes.extend(found.command.iter().map(|command| format!("to see it: {command}")));
        }
        notes.extend(obligation.reason.iter().map(|reason| match &obligation.allowed {
            Some(Allowed { location, state }) => format!("at line {}, {reason}: {}", location.line, listed(state)),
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
