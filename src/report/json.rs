//! The results of verification as JSON, one line for each file. `docs/cli.md` lists the fields.

use ivl_backends::report::{self, Reason, Status};
use ivl_core::source::Place;
use ivl_runtime::{Value, as_object};
use serde::Serialize;

use super::FileReport;
use super::record::Answers;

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
    notes: &'r [String],
}

fn location(file: &FileReport, place: Place) -> Location {
    Location {
        line: place.start.line,
        column: place.start.column,
        file: Some(place.file).filter(|name| name != file.input.name()),
    }
}

fn obligation<'r>(file: &FileReport, obligation: &'r report::Obligation) -> Obligation<'r> {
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
    let diagnostics = file.diagnostics().map(|diagnostic| Diagnostic {
        severity: diagnostic.severity.name(),
        message: &diagnostic.message,
        location: diagnostic.origin.as_ref().map(|origin| location(file, file.input.files.place(origin))),
        notes: &diagnostic.notes,
    });
    let inferred = file.suggestions().into_iter().map(|suggestion| Inferred {
        kind: suggestion.kind,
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
        obligations: file.obligations().iter().map(|each| obligation(file, each)).collect(),
        inferred: inferred.collect(),
        diagnostics: diagnostics.collect(),
        solvers: &file.answers,
    };
    serde_json::to_string(&line).expect("all keys are strings")
}
