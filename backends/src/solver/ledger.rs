//! What the solvers were asked and what they said, for reports.

use std::time::Duration;

use super::member::Reply;
use super::question::{Outcome, Question};
use super::{Answer, SolverKind};

#[derive(Clone, Debug, Default)]
pub struct Ledger {
    /// In the order of [`SolverKind::ALL`], for each solver that was considered for a query.
    pub tallies: Vec<(SolverKind, Tally)>,
    /// How many answers and proofs came from earlier runs, and how many from this one.
    pub recalled: usize,
    pub fresh: usize,
    /// The first that a cross-check found.
    pub disagreement: Option<Disagreement>,
}

/// How often one solver gave each answer. What came from the cache is not counted.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub unsatisfiable: usize,
    pub satisfiable: usize,
    pub unknown: usize,
    pub timed_out: usize,
    pub unsupported: usize,
    pub failed: usize,
    /// A sentence on how it first misbehaved.
    pub failure: Option<String>,
    pub time: Duration,
}

#[derive(Clone, Debug)]
pub struct Disagreement {
    /// A sentence on who says what.
    pub summary: String,
    /// The query, as an SMT-LIB script.
    pub script: String,
}

impl Ledger {
    pub(super) fn tally(&mut self, solver: SolverKind) -> &mut Tally {
        let found = self.tallies.binary_search_by_key(&solver, |(kind, _)| *kind);
        let index = found.unwrap_or_else(|index| {
            self.tallies.insert(index, (solver, Tally::default()));
            index
        });
        &mut self.tallies[index].1
    }

    pub(super) fn record(&mut self, reply: &Reply) {
        let tally = self.tally(reply.solver);
        tally.time += reply.time;
        if let Some(Answer::Failed(what)) = reply.outcome.setback() {
            tally.failure.get_or_insert_with(|| what.clone());
            tally.failed += 1;
        }
        match reply.outcome {
            Outcome::Unsatisfiable => tally.unsatisfiable += 1,
            Outcome::Satisfiable(_) => tally.satisfiable += 1,
            Outcome::Unsupported(_) => tally.unsupported += 1,
            Outcome::Undecided(Answer::TimedOut) => tally.timed_out += 1,
            Outcome::Undecided(Answer::Failed(_)) => {}
            Outcome::Undecided(_) => tally.unknown += 1,
        }
    }
}

impl Disagreement {
    /// A `sat` counts even if no model came with it.
    pub(super) fn among(replies: &[Reply], question: &Question) -> Option<Disagreement> {
        let first = |said: fn(&Outcome) -> bool| {
            replies.iter().filter(|reply| said(&reply.outcome)).map(|reply| reply.solver).min().map(SolverKind::name)
        };
        let proving = first(|outcome| matches!(outcome, Outcome::Unsatisfiable))?;
        let refuting = first(|outcome| matches!(outcome, Outcome::Satisfiable(_)))?;
        let summary = format!("the solvers disagree: {proving} says unsat, but {refuting} says sat");
        let script = format!("; {summary}\n(set-logic ALL)\n{}(check-sat)\n", question.script().commands);
        Some(Disagreement { summary, script })
    }
}
