//! The results of verification as JSON, one line for each file. `docs/cli.md` lists the fields.

use ivl_backends::report::{self, Reason, Status};
use ivl_core::source::Place;
use ivl_runtime::{Value, as_object};
use serde::Serialize;

use super::FileReport;
use super::record::{Answers, Extent};

type Values = [(String, Value)];

#[derive(Serialize)]
struct Line<'r> {
    file: &'r str,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    engine: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    termination: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<Counterexample<'r>>,
    obligations: Vec<Obligation<'r>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    inferred: Vec<Inferred>,
    diagnostics: Vec<Diagnostic<'r>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    solvers: &'r [Answers],
}

#[derive(Serialize)]
struct Inferred {
    kind: &'static str,
    #[serde(flatten)]
    location: Location,
    #[serde(flatten)]
    extent: Extent,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    about: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    insert: Option<Insertion>,
}

#[derive(Serialize)]
struct Insertion {
    #[serde(flatten)]
    location: Location,
    text: String,
}

#[derive(Serialize)]
struct Location {
    line: usize,
    column: usize,
    /// Only if it is not the file of the line.
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
}

#[derive(Serialize)]
struct Counterexample<'r> {
    #[serde(skip_serializing_if = "Option::is_none")]
    goal: Option<String>,
    #[serde(serialize_with = "as_object")]
    inputs: &'r Values,
    choices: &'r [Value],
    kind: &'static str,
    #[serde(flatten)]
    location: Location,
    replayed: bool,
    #[serde(serialize_with = "as_object")]
    values: &'r Values,
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    trace: Vec<Call<'r>>,
}

#[derive(Serialize)]
struct Call<'r> {
    function: &'r str,
    line: Option<usize>,
    #[serde(serialize_with = "as_object")]
    arguments: &'r Values,
}

#[derive(Serialize)]
struct Obligation<'r> {
    kind: &'static str,
    #[serde(flatten)]
    location: Location,
    status: &'static str,
    solver: Option<&'static str>,
    seconds: f64,
    cached: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'r str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    allowed: Option<Allowed<'r>>,
    #[serde(flatten)]
    extent: Option<Extent>,
}

/// The state that an annotation allows, and where the annotation is.
#[derive(Serialize)]
struct Allowed<'r> {
    #[serde(flatten)]
    location: Location,
    #[serde(serialize_with = "as_object")]
    state: &'r Values,
}

#[derive(Serialize)]
struct Diagnostic<'r> {
    severity: &'static str,
    message: &'r str,
    #[serde(flatten)]
    location: Option<Location>,
    #[serde(flatten)]
    extent: Option<Extent>,
    notes: &'r [String],
}

fn location(file: &FileReport, place: Place) -> Location {
    Location {
        line: place.start.line,
        column: place.start.column,
        file: Some(place.file).filter(|name| name != file.input.name()),
    }
}

fn extent(file: &FileReport, place: &Place, fingerprint: String) -> Extent {
    // An origin need not say where it ends, and may name a column beyond its line.
    let end = place.excerpt.as_ref().map(|(index, bytes)| file.input.files.all()[*index].position(bytes.end));
    let end = end.or(Some(place.end).filter(|end| i32::try_from(end.line.max(end.column)).is_ok()));
    let end = end.filter(|&end| end >= place.start);
    Extent { end_line: end.map(|end| end.line), end_column: end.map(|end| end.column), fingerprint: Some(fingerprint) }
}

fn obligations<'r>(file: &'r FileReport) -> Vec<Obligation<'r>> {
    let is_open = |obligation: &report::Obligation| !matches!(obligation.status, Status::Verified);
    let mut fingerprints =
        if file.obligations().iter().any(is_open) { file.fingerprints() } else { Vec::new() }.into_iter();
    let each = file.obligations().iter().map(|each| {
        let fingerprint = fingerprints.next().filter(|_| is_open(each));
        obligation(file, each, fingerprint.map(|fingerprint| extent(file, &file.place_of(each), fingerprint)))
    });
    each.collect()
}

fn obligation<'r>(file: &FileReport, obligation: &'r report::Obligation, extent: Option<Extent>) -> Obligation<'r> {
    let reason = obligation.status.reason();
    Obligation {
        kind: obligation.kind.name(),
        location: location(file, file.place_of(obligation)),
        status: obligation.status.verdict().name(),
        solver: obligation.solver,
        seconds: obligation.time.as_micros() as f64 / 1e6,
        cached: obligation.cached,
        message: Some(&*obligation.message).filter(|_| !matches!(obligation.status, Status::Verified)),
        reason: reason.map(Reason::summary),
        allowed: reason.and_then(|reason| match reason {
            Reason::Allowed { at: (item, site), state, .. } => {
                Some(Allowed { location: location(file, file.place(*item, *site)), state })
            }
            Reason::TimedOut | Reason::Other(_) => None,
        }),
        extent,
    }
}

/// Without a line break.
pub(crate) fn line(file: &FileReport) -> String {
    let counterexample = file.counterexample().map(|(obligation, found)| Counterexample {
        goal: file.goal(found),
        inputs: &found.inputs,
        choices: &found.choices,
        kind: obligation.kind.name(),
        location: location(file, file.place_of(obligation)),
        replayed: found.replayed,
        values: &found.values,
        command: found.replayed.then(|| file.command(found)),
        trace: found
            .trace
            .iter()
            .map(|call| Call { function: &call.callee, line: call.line, arguments: &call.arguments })
            .collect(),
    });
    let diagnostics = file.diagnostics().map(|diagnostic| {
        let place = diagnostic.origin.as_ref().map(|origin| file.input.files.place(origin));
        Diagnostic {
            severity: diagnostic.severity.name(),
            message: &diagnostic.message,
            extent: place.as_ref().map(|place| extent(file, place, file.fingerprint(&diagnostic.message, place))),
            location: place.map(|place| location(file, place)),
            notes: &diagnostic.notes,
        }
    });
    let inferred = file.suggestions().into_iter().map(|suggestion| Inferred {
        kind: suggestion.kind,
        extent: extent(file, &suggestion.place, file.fingerprint(suggestion.kind, &suggestion.place)),
        location: location(file, suggestion.place),
        text: suggestion.text,
        about: suggestion.about,
        insert: suggestion.insertion.map(|(place, text)| Insertion { location: location(file, place), text }),
    });
    let line = Line {
        file: file.input.name(),
        verdict: file.verdict().name(),
        engine: file.report.as_ref().and_then(|report| Some(report.engine?.name())),
        bound: file.report.as_ref().and_then(|report| report.bound),
        termination: file.termination().map(|proved| if proved { "proved" } else { "not-proved" }),
        reason: file.reason(),
        counterexample,
        obligations: obligations(file),
        inferred: inferred.collect(),
        diagnostics: diagnostics.collect(),
        solvers: &file.answers,
    };
    serde_json::to_string(&line).expect("all keys are strings")
}
