//! Turns the result for a file into its line of the JSON report.

use ivl_backends::findings::{self, Reason, Status};
use ivl_backends::solver::{SolverKind, Tally};
use ivl_core::source::Place;
use ivl_runtime::Value;

use super::FileReport;
use super::record::{
    Allowed, Answers, Call, Counterexample, Diagnostic, Extent, Inferred, Insertion, Location, Obligation, Record,
    Values,
};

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
}

fn values(named: &[(String, Value)]) -> Values {
    Values(named.iter().map(|(name, value)| (name.clone(), value.to_string())).collect())
}

fn location(file: &FileReport, place: Place) -> Location {
    Location {
        line: place.start.line,
        column: place.start.column,
        file: Some(place.file).filter(|name| name != file.input.name()),
    }
}

fn extent(file: &FileReport, place: &Place, fingerprint: String) -> Extent {
    // An origin may lack an end, or name a column past the end of its line.
    let end = place.excerpt.as_ref().map(|(index, bytes)| file.input.files.all()[*index].position(bytes.end));
    let end = end.or(Some(place.end).filter(|end| i32::try_from(end.line.max(end.column)).is_ok()));
    let end = end.filter(|&end| end >= place.start);
    Extent { end_line: end.map(|end| end.line), end_column: end.map(|end| end.column), fingerprint: Some(fingerprint) }
}

fn obligations(file: &FileReport) -> Vec<Obligation> {
    let is_open = |obligation: &findings::Obligation| !matches!(obligation.status, Status::Verified);
    let mut fingerprints =
        if file.obligations().iter().any(is_open) { file.fingerprints() } else { Vec::new() }.into_iter();
    let each = file.obligations().iter().map(|each| {
        let fingerprint = fingerprints.next().filter(|_| is_open(each));
        let extent = fingerprint.map(|fingerprint| extent(file, &file.place_of(each), fingerprint));
        obligation(file, each, extent.unwrap_or_default())
    });
    each.collect()
}

fn obligation(file: &FileReport, obligation: &findings::Obligation, extent: Extent) -> Obligation {
    let reason = obligation.status.reason();
    Obligation {
        kind: obligation.kind.name().into(),
        location: location(file, file.place_of(obligation)),
        status: obligation.status.verdict(),
        solver: obligation.solver.map(String::from),
        seconds: obligation.time.as_micros() as f64 / 1e6,
        cached: obligation.cached,
        message: (!matches!(obligation.status, Status::Verified)).then(|| obligation.message.clone()),
        reason: reason.map(Reason::summary),
        allowed: reason.and_then(|reason| match reason {
            Reason::Allowed { at: (item, site), state, .. } => {
                Some(Allowed { location: location(file, file.place(*item, *site)), state: values(state) })
            }
            Reason::TimedOut | Reason::Other(_) => None,
        }),
        extent,
    }
}

/// The JSON line, without a line break and without the `shard` field.
pub(crate) fn line(file: &FileReport) -> String {
    let counterexample = file.counterexample().map(|(obligation, found)| Counterexample {
        goal: file.goal(found),
        inputs: values(&found.inputs),
        choices: found.choices.iter().map(Value::to_string).collect(),
        kind: obligation.kind.name().into(),
        location: location(file, file.place_of(obligation)),
        replayed: found.replayed,
        values: values(&found.values),
        command: found.replayed.then(|| file.command(found)),
        trace: found
            .trace
            .iter()
            .map(|call| Call { function: call.callee.clone(), line: call.line, arguments: values(&call.arguments) })
            .collect(),
    });
    let diagnostics = file.diagnostics().map(|diagnostic| {
        let place = diagnostic.origin.as_ref().map(|origin| file.input.files.place(origin));
        let extent = place.as_ref().map(|place| extent(file, place, file.fingerprint(&diagnostic.message, place)));
        Diagnostic {
            severity: diagnostic.severity.name().into(),
            message: diagnostic.message.clone(),
            extent: extent.unwrap_or_default(),
            location: place.map(|place| location(file, place)),
            notes: diagnostic.notes.clone(),
        }
    });
    let inferred = file.suggestions().into_iter().map(|suggestion| Inferred {
        kind: suggestion.kind.into(),
        extent: extent(file, &suggestion.place, file.fingerprint(suggestion.kind, &suggestion.place)),
        location: location(file, suggestion.place),
        text: suggestion.text,
        about: suggestion.about,
        insert: suggestion.insertion.map(|(place, text)| Insertion { location: location(file, place), text }),
    });
    let record = Record {
        file: file.input.name().into(),
        verdict: file.verdict(),
        engine: file.report.as_ref().and_then(|report| Some(report.engine?.name().into())),
        bound: file.report.as_ref().and_then(|report| report.bound),
        termination: file.termination().map(|proved| if proved { "proved" } else { "not-proved" }.into()),
        reason: file.reason(),
        counterexample,
        obligations: obligations(file),
        inferred: inferred.collect(),
        diagnostics: diagnostics.collect(),
        solvers: file.answers.clone(),
        shard: None,
    };
    serde_json::to_string(&record).expect("all keys are strings")
}
