//! Diagnostics, open obligations and inferred annotations, as the protocol spells them.

use std::ops::RangeInclusive;

use gen_lsp_types::{self as lsp, DiagnosticSeverity, Range, TextEdit};
use ivl_backends::findings::Verdict;
use ivl_core::diagnostic::{Diagnostic, Severity};
use ivl_core::source::{Files, Place};

use super::positions::Lines;
use crate::report::{FileReport, human};

/// Editors slow down under more than this many of one sort.
pub(super) const MAX_SHOWN: usize = 500;

/// An inferred annotation that can be pasted in.
#[derive(Clone)]
pub(super) struct Fix {
    pub title: String,
    /// Where it is offered.
    pub lines: RangeInclusive<u32>,
    pub diagnostic: lsp::Diagnostic,
    pub edit: TextEdit,
}

/// None for a place in another file.
fn range(place: &Place, lines: &Lines) -> Option<Range> {
    place.excerpt.as_ref().filter(|(file, _)| *file == 0).map(|(_, bytes)| lines.range(bytes.start, bytes.end))
}

/// A finding without a position in the document is shown at its start.
fn finding(
    severity: Severity,
    place: Option<&Place>,
    lines: &Lines,
    headline: &str,
    notes: &[String],
) -> lsp::Diagnostic {
    let here = place.and_then(|place| range(place, lines));
    let elsewhere = place.filter(|_| here.is_none());
    let prefix = elsewhere.map(|place| format!("{}:{}:{}: ", place.file, place.start.line, place.start.column));
    let message = notes.iter().fold(prefix.unwrap_or_default() + headline, |message, note| message + "\n" + note);
    let severity = match severity {
        Severity::Error => DiagnosticSeverity::Error,
        Severity::Warning => DiagnosticSeverity::Warning,
        Severity::Note => DiagnosticSeverity::Information,
    };
    lsp::Diagnostic {
        range: here.unwrap_or_default(),
        severity: Some(severity),
        source: Some("ivl".into()),
        message: message.into(),
        ..Default::default()
    }
}

pub(super) fn of_diagnostics(diagnostics: &[Diagnostic], files: &Files, lines: &Lines) -> Vec<lsp::Diagnostic> {
    let convert = |diagnostic: &Diagnostic| {
        let place = diagnostic.origin.as_ref().map(|origin| files.place(origin));
        finding(diagnostic.severity, place.as_ref(), lines, &diagnostic.message, &diagnostic.notes)
    };
    diagnostics.iter().take(MAX_SHOWN).map(convert).collect()
}

/// What verification has found. A file that is not verified always gets at least one finding.
pub(super) fn of_report(file: &FileReport, lines: &Lines) -> Vec<lsp::Diagnostic> {
    let Some(report) = &file.report else { return Vec::new() };
    let open = human::open_obligations(file).into_iter().take(MAX_SHOWN).map(|obligation| {
        let (status, (headline, notes)) = (obligation.status.verdict(), human::explain(file, obligation));
        let severity = if status == Verdict::Violated { Severity::Error } else { Severity::Warning };
        let mut found = finding(severity, Some(&file.place_of(obligation)), lines, &headline, &notes);
        found.code = Some(obligation.kind.name().to_owned().into());
        found
    });
    let (mut found, verdict) = (open.collect::<Vec<_>>(), report.verdict());
    if matches!(verdict, Verdict::Unproved | Verdict::Bounded) && (found.is_empty() || !report.gaps.is_empty()) {
        let headline = format!("{}: {}", verdict.name(), file.reason().unwrap_or_default());
        found.push(finding(Severity::Warning, None, lines, &headline, &[]));
    }
    found.extend(of_diagnostics(&report.diagnostics, &file.input.files, lines));
    found
}

/// A note for each inferred annotation, and a fix for those that the language has a place for.
pub(super) fn of_inference(file: &FileReport, lines: &Lines) -> (Vec<lsp::Diagnostic>, Vec<Fix>) {
    let (mut notes, mut fixes) = (Vec::new(), Vec::new());
    for suggestion in file.suggestions().into_iter().take(MAX_SHOWN) {
        let what = format!("inferred {} {}", suggestion.kind, suggestion.text);
        let about = suggestion.about.map(|about| format!("for {about}"));
        let diagnostic = finding(Severity::Note, Some(&suggestion.place), lines, &what, about.as_slice());
        let insertion = suggestion.insertion.and_then(|(place, text)| Some((range(&place, lines)?, text)));
        if let Some((at, text)) = insertion {
            let shown = range(&suggestion.place, lines).unwrap_or_default();
            fixes.push(Fix {
                title: format!("Add the {what}"),
                lines: shown.start.line..=shown.end.line,
                diagnostic: diagnostic.clone(),
                edit: TextEdit { range: at, new_text: text },
            });
        }
        notes.push(diagnostic);
    }
    (notes, fixes)
}

pub(super) fn of_fault() -> lsp::Diagnostic {
    finding(Severity::Error, None, &Lines::new(""), crate::verifier::FAULT, &[])
}

pub(super) fn of_lost_edit() -> lsp::Diagnostic {
    let (headline, note) = ("not verified: an edit could not be followed", "save or reopen the file to go on");
    finding(Severity::Warning, None, &Lines::new(""), headline, &[note.into()])
}
