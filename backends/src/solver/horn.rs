//! Puts Horn clauses to Z3's Spacer. Its models are only suggestions, which are proved again before they count.

use std::time::Instant;

use super::process::{Process, Silence};
use super::smt::Smt;
use super::{Cancel, SolverKind};

const MAX_MEGABYTES: usize = 300;

pub(crate) enum HornAnswer {
    /// The definitions of the predicates, as Z3 prints them.
    Solved(String),
    /// The clauses have no solution.
    Refuted,
    Unknown,
}

impl Smt {
    /// Each problem gets a new process, since Spacer's options are global and it keeps what it learns.
    pub(super) fn solve_horn(&self, script: &str, until: Instant, cancel: &Cancel) -> HornAnswer {
        let converse = |mut process: Process| -> Result<HornAnswer, Silence> {
            let commands = format!("(set-option :memory_max_size {MAX_MEGABYTES})\n{script}(check-sat)\n");
            Ok(match &*process.ask(commands, until, cancel)? {
                "sat" => HornAnswer::Solved(process.ask("(get-model)\n".into(), until, cancel)?),
                "unsat" => HornAnswer::Refuted,
                _ => HornAnswer::Unknown,
            })
        };
        let answer = (self.kind == SolverKind::Z3).then(|| self.spawn().and_then(converse));
        answer.and_then(Result::ok).unwrap_or(HornAnswer::Unknown)
    }
}
