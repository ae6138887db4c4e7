//! What is found out about each item, and the report that those parts make together.

use std::collections::BTreeMap;

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::CheckId;

use crate::findings::{Counterexample, Engine, Gap, Obligation, Report};
use crate::subject::Subject;

/// What is found out about one item.
#[derive(Clone, Default)]
pub(super) struct Part {
    /// One for each goal.
    pub obligations: Vec<Obligation>,
    pub violations: Vec<(CheckId, Counterexample)>,
    pub diagnostics: Vec<Diagnostic>,
    pub may_diverge: bool,
    pub gap: Option<String>,
}

impl Part {
    pub(super) fn is_proved(&self) -> bool {
        self.gap.is_none() && self.obligations.iter().all(Obligation::is_verified)
    }
}

pub(super) fn assemble(subject: Subject, parts: impl IntoIterator<Item = Part>) -> Report {
    let mut report = Report { engine: Some(Engine::Vc), covers_termination: true, ..Report::default() };
    let (mut obligations, mut violations) = (BTreeMap::<CheckId, Obligation>::new(), Vec::new());
    for part in parts {
        report.gaps.extend(part.gap.map(|cause| Gap { cause, is_beyond_bound: false }));
        report.diagnostics.extend(part.diagnostics);
        report.covers_termination &= !part.may_diverge;
        violations.extend(part.violations);
        part.obligations.into_iter().for_each(|instance| instance.add_to(&mut obligations));
    }
    report.gaps.dedup();
    report.diagnostics.dedup();
    report.set_obligations(subject, obligations, violations);
    report
}
