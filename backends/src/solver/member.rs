//! One of the solvers that a [`super::Solver`] can ask, linked in or not.

use std::time::{Duration, Instant};

use super::cache::{Cache, Digest};
use super::question::{Outcome, Question};
use super::smt::Smt;
use super::{Allowance, Cancel, SolverKind, sat};
use crate::budget::work_done;

pub(super) enum Member {
    Sat,
    Smt(Smt),
}

/// What a member said to a question.
pub(super) struct Reply {
    pub solver: SolverKind,
    pub outcome: Outcome,
    /// Wall time, for reports.
    pub time: Duration,
    pub work: Duration,
}

impl Reply {
    /// What stands for the reply of a solver that was not asked.
    pub(super) fn unasked(solver: SolverKind, outcome: Outcome) -> Reply {
        Reply { solver, outcome, time: Duration::ZERO, work: Duration::ZERO }
    }
}

impl Member {
    pub(super) fn kind(&self) -> SolverKind {
        self.smt().map_or(SolverKind::Sat, |smt| smt.kind)
    }

    pub(super) fn smt(&self) -> Option<&Smt> {
        if let Member::Smt(smt) = self { Some(smt) } else { None }
    }

    pub(super) fn fork(&self) -> Member {
        self.smt().map_or(Member::Sat, |smt| Member::Smt(smt.fork()))
    }

    pub(super) fn begin_proof(&mut self) {
        if let Member::Smt(smt) = self {
            smt.begin_proof();
        }
    }

    /// What its answers are stored under, if that is known. Nothing is started to find out.
    pub(super) fn identity(&self, cache: &Cache) -> Option<Digest> {
        // The translation to clauses is this tool's own.
        self.smt().map_or(Some(cache.build), |smt| smt.identity(cache))
    }

    /// A sentence on what it lacks for the question, if anything.
    pub(super) fn lack(&self, question: &Question) -> Option<String> {
        self.smt().map_or_else(|| sat::lack(question), |smt| smt.logic(question).err())
    }

    /// Asks a question for which it lacks nothing, and stores the answer.
    pub(super) fn ask(
        &mut self,
        question: &Question,
        allowance: Allowance,
        cancel: &Cancel,
        cache: Option<&Cache>,
    ) -> Reply {
        let (start, earlier_work) = (Instant::now(), work_done());
        let outcome = match self {
            Member::Sat => sat::check(question, allowance.budget().with_work(allowance.slice), cancel),
            Member::Smt(smt) => smt.check(question, allowance, cancel, cache),
        };
        if let Some((cache, identity)) = cache.and_then(|cache| Some((cache, self.identity(cache)?))) {
            question.store(cache, identity, &outcome);
        }
        Reply { solver: self.kind(), outcome, time: start.elapsed(), work: work_done().saturating_sub(earlier_work) }
    }
}
