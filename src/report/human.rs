//! The results of verification, for people.

use ivl_backends::findings::{Obligation, Reason, StandIn, Status, Values, Verdict};
use ivl_backends::schedule::Engine;

use ivl_runtime::listed;

use super::FileReport;
use super::inferred::Suggestion;
use super::terminal::{Colour, coloured, printable, quote};

/// Beyond this many, open obligations are only counted.
const MAX_SHOWN: usize = 20;
/// Of a trace, this many of the innermost calls are shown.
const MAX_CALLS: usize = 12;

pub(super) fn label(verdict: Verdict) -> String {
    let colour = match verdict {
        Verdict::Verified => Colour::Green,
        Verdict::Unproved | Verdict::Bounded => Colour::Yellow,
        Verdict::Violated | Verdict::Invalid | Verdict::Error => Colour::Red,
    };
    coloured(verdict.name(), colour)
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The obligations that are worth showing, violated ones first.
pub(crate) fn open_obligations<'f>(file: &'f FileReport) -> Vec<&'f Obligation> {
    let verdict = file.verdict();
    let Some(report) = file.report.as_ref().filter(|_| verdict != Verdict::Error) else { return Vec::new() };
    // All obligations that `bmc` leaves open have the same reason, which the last line gives.
    let is_shown = |obligation: &&Obligation| match &obligation.status {
        Status::Verified | Status::Bounded(None) => false,
        // If a run fails, do not also report the proofs that failed only for lack of annotations.
        Status::Unproved(Reason::Allowed { by: StandIn::MissingContract(_) | StandIn::MissingInvariant, .. }) => {
            verdict != Verdict::Violated
        }
        Status::Unproved(reason) => report.engine != Some(Engine::Bmc) || matches!(reason, Reason::Allowed { .. }),
        Status::Violated(_) | Status::Bounded(Some(_)) => true,
    };
    let mut open: Vec<&Obligation> = report.obligations.iter().filter(is_shown).collect();
    open.sort_by_key(|obligation| obligation.status.verdict() != Verdict::Violated);
    open
}

/// Each obligation that is not proved, and then one line for the file.
pub(crate) fn file(file: &FileReport) -> String {
    let (verdict, all) = (file.verdict(), file.obligations());
    let Some(report) = file.report.as_ref().filter(|_| verdict != Verdict::Error) else {
        return format!("{}: {}\n", printable(file.input.name()), label(verdict));
    };
    let open = open_obligations(file);
    let mut text: String = open.iter().take(MAX_SHOWN).map(|open| obligation(file, open)).collect();
    if open.len() > MAX_SHOWN {
        text += &format!("and {} more, which `--format json` lists\n\n", open.len() - MAX_SHOWN);
    }
    for suggestion in file.suggestions() {
        let Suggestion { kind, place, text: formula, about, insertion } = suggestion;
        let remark = match (about, insertion) {
            (_, Some(_)) => String::new(),
            (Some(about), None) => format!(" (for {about}; not for pasting)"),
            (None, None) => " (not for pasting)".into(),
        };
        text += &format!("line {}: inferred {kind}{remark}  {formula}\n", place.start.line);
    }
    let proved = all.iter().filter(|obligation| matches!(obligation.status, Status::Verified)).count();
    // If `bmc` has found a failure, do not mention where else it gave up.
    let is_found = verdict == Verdict::Violated && report.engine == Some(Engine::Bmc);
    let mut details = if is_found { Vec::new() } else { file.gaps() };
    match (verdict, report.bound) {
        (Verdict::Verified, bound) => {
            details.push(counted(all.len(), "obligation"));
            details.extend(bound.map(|bound| format!("no run exceeds bound {bound}")));
            details.push(format!("termination {}proved", if report.covers_termination { "" } else { "not " }));
        }
        (Verdict::Bounded, _) => details.extend(file.reason()),
        (Verdict::Violated, Some(bound)) => details.push(format!("at bound {bound}")),
        _ if report.engine == Some(Engine::Bmc) => {}
        (_, bound) => {
            details
                .extend((!all.is_empty()).then(|| format!("{proved} of {} proved", counted(all.len(), "obligation"))));
            details.extend(bound.map(|bound| format!("no run fails within bound {bound}")));
        }
    }
    let details = if details.is_empty() { String::new() } else { format!(" ({})", details.join("; ")) };
    format!("{text}{}: {}{details}\n", printable(file.input.name()), label(verdict))
}

fn obligation(file: &FileReport, obligation: &Obligation) -> String {
    let (headline, notes) = explain(file, obligation);
    let quoted = quote(&file.place_of(obligation), &file.input.files, &notes);
    format!("{}: {}\n{quoted}\n", label(obligation.status.verdict()), printable(&headline))
}

/// A headline and notes for an obligation that is open.
pub(crate) fn explain(file: &FileReport, obligation: &Obligation) -> (String, Vec<String>) {
    let involved = |values: &Values| (!values.is_empty()).then(|| format!("where {}", listed(values)));
    let mut notes = Vec::new();
    let headline = match &obligation.status {
        Status::Verified | Status::Bounded(None) => String::new(),
        Status::Violated(counterexample) => {
            let inputs =
                if counterexample.inputs.is_empty() { "(none)".into() } else { listed(&counterexample.inputs) };
            notes.push(format!("fails on this input: {inputs}"));
            let skipped = counterexample.trace.len().saturating_sub(MAX_CALLS);
            notes.extend((skipped > 0).then(|| "after more calls than are shown,".into()));
            notes.extend(counterexample.trace[skipped..].iter().map(|call| {
                let line = call.line.map(|line| format!("line {line} ")).unwrap_or_default();
                format!("{line}calls {}({})", call.callee, listed(&call.arguments))
            }));
            notes.extend(involved(&counterexample.values).filter(|_| counterexample.values != counterexample.inputs));
            notes.push(match counterexample.replayed {
                true => format!("to see it: {}", file.command(counterexample)),
                false => "this check cannot be executed; the solver refuted it with no annotation in the way".into(),
            });
            obligation.message.clone()
        }
        Status::Unproved(reason) | Status::Bounded(Some(reason)) => {
            if let Reason::Allowed { at: (item, site), state, values, .. } = reason {
                let shown = if state.is_empty() { String::new() } else { format!(": {}", listed(state)) };
                notes.push(format!("at line {}, {}{shown}", file.place(*item, *site).start.line, reason.summary()));
                let changed = values.iter().any(|value| !state.contains(value));
                notes.extend(
                    involved(values).filter(|_| changed).map(|values| format!("from there a run comes here, {values}")),
                );
                notes.push(
                    "no input was found to fail here; if none does, a stronger annotation rules the state out".into(),
                );
            } else {
                notes.push(reason.summary());
            }
            format!("cannot rule out that {}", obligation.message)
        }
    };
    (headline, notes)
}
