//! The verification conditions as input for other solvers.

use std::fmt::Write;

use ivl_core::db::Source;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{FunctionId, Item};
use rustc_hash::FxHashSet;

use super::conditions;
use crate::logic::Query;
use crate::logic::bits::Circuit;
use crate::logic::smtlib::{self, Dialect};
use crate::subject::Subject;
use crate::symbolic::slice::{Scope, Slicer};
use crate::symbolic::trace::Goal;
use crate::symbolic::unit;

fn describe(subject: Subject, goal: &Goal) -> String {
    let place = subject.files.place(&subject.module.origins.of_check(goal.id)).start;
    format!("{} at {}:{}", goal.kind.name(), place.line, place.column)
}

/// An SMT-LIB script that checks every goal with all of its hypotheses. Each `unsat` is a proof.
pub fn smt2(db: &dyn salsa::Database, source: Source, subject: Subject) -> Result<String, Diagnostic> {
    let mut text = "; Each query is unsatisfiable if its obligation holds.\n(set-logic ALL)\n".to_owned();
    // A function's own goal comes before any query that relies on its equations.
    let mut terminating: FxHashSet<FunctionId> = FxHashSet::default();
    for item in unit::items(&subject.module.program, subject.calls) {
        let conditions = conditions(db, source, subject, item).map_err(Diagnostic::error)?;
        let slicer = Slicer::new(conditions, &terminating);
        for goal in &conditions.trace.goals {
            let commands = smtlib::script(
                &conditions.terms,
                &slicer.query(goal.point, goal.failure, Scope::Whole),
                Dialect::Plain,
            )
            .commands;
            _ = write!(text, "\n; {}\n(push 1)\n{commands}(check-sat)\n(pop 1)\n", describe(subject, goal));
        }
        if let Item::Function(id) = item {
            terminating
                .extend(subject.calls.function_group(id).filter(|group| group.last() == Some(&id)).unwrap_or_default());
        }
    }
    Ok(text)
}

/// One set of clauses that is unsatisfiable if every goal holds. None if the program is not finite.
pub fn dimacs(db: &dyn salsa::Database, source: Source, subject: Subject) -> Result<Option<String>, Diagnostic> {
    let mut text = "c Unsatisfiable if every obligation holds. These literals say that one fails:\n".to_owned();
    let (mut circuit, mut failures, query) = (Circuit::default(), Vec::new(), Query::default());
    for item in unit::items(&subject.module.program, subject.calls) {
        let conditions = conditions(db, source, subject, item).map_err(Diagnostic::error)?;
        let (mut terms, mut known) = (conditions.terms.clone(), Vec::new());
        conditions.paths.accumulate(&mut terms, &mut known, |known| known.all);
        let fails: Vec<_> =
            conditions.trace.goals.iter().map(|goal| terms.and(known[goal.point], goal.failure)).collect();
        if !terms.features(&terms.closure(fails.iter().copied(), |_| true)).are_finite() {
            return Ok(None);
        }
        let wires = circuit
            .blast(&terms, &query, fails.iter().copied())
            .ok_or_else(|| Diagnostic::error("there are too many clauses"))?;
        for (goal, fails) in conditions.trace.goals.iter().zip(fails) {
            _ = writeln!(text, "c {} {}", failures.push_mut(wires.literal(fails)), describe(subject, goal));
        }
    }
    circuit.require_any(failures);
    Ok(Some(format!("{text}{circuit}")))
}
