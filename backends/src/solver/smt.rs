//! Puts queries to one SMT solver, keeping its process warm between them.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::process::{Process, Silence};
use super::values::{Reader, Unreadable};
use super::{Allowance, Answer, Cancel, Method, SolverError, SolverKind, reply};
use crate::logic::smtlib::{self, Script};
use crate::logic::{Model, Query, Terms};

/// A solver's executable, and the processes of it that are running.
pub(super) struct Smt {
    pub kind: SolverKind,
    executable: PathBuf,
    /// One for each logic in use, each with a scope open.
    warm: Vec<(Option<&'static str>, Process)>,
}

impl Smt {
    pub(super) fn new(kind: SolverKind, executable: PathBuf) -> Self {
        Smt { kind, executable, warm: Vec::new() }
    }

    pub(super) fn fork(&self) -> Self {
        Smt::new(self.kind, self.executable.clone())
    }

    pub(super) fn version(&self) -> Result<String, SolverError> {
        let deadline = Instant::now() + Duration::from_secs(10);
        let asked = self
            .spawn()
            .and_then(|mut process| process.ask("(get-info :version)\n".into(), deadline, &Cancel::default()))
            .and_then(|reply| {
                let version = reply.strip_prefix("(:version").and_then(|rest| rest.split('"').nth(1));
                version.map(reply::abbreviated).ok_or_else(|| nonsense(&reply))
            });
        asked.map_err(|silence| match silence {
            Silence::TimedOut => SolverError(format!("{} does not answer", self.kind.name())),
            Silence::Broken(what) => SolverError(format!("{} {what}", self.kind.name())),
        })
    }

    pub(super) fn check(
        &mut self,
        terms: &Terms,
        query: &Query,
        method: Method,
        allowance: Allowance,
        cancel: &Cancel,
    ) -> Answer {
        let (name, script) = (self.kind.name(), smtlib::script(terms, query, method == Method::BitVectors));
        let logic = match self.kind.logic(script.features, script.width.is_some()) {
            Ok(logic) => logic,
            Err(lacking) => return Answer::Unknown(format!("{name} does not support {lacking}")),
        };
        let answer = self.take_process(logic, allowance.deadline, cancel).and_then(|mut process| {
            let answer = self.converse(&mut process, terms, query, &script, method, (allowance, cancel))?;
            // After any trouble the process is dropped instead, so no query meets another's remains.
            self.warm.push((logic, process));
            Ok(answer)
        });
        answer.unwrap_or_else(|silence| match silence {
            Silence::TimedOut => Answer::TimedOut,
            Silence::Broken(what) => Answer::Failed(format!("{name} {what}")),
        })
    }

    pub(super) fn spawn(&self) -> Result<Process, Silence> {
        Process::start(&self.executable, self.kind.profile().arguments)
    }

    fn take_process(
        &mut self,
        logic: Option<&'static str>,
        deadline: Instant,
        cancel: &Cancel,
    ) -> Result<Process, Silence> {
        if let Some(index) = self.warm.iter().position(|(known, _)| *known == logic) {
            return Ok(self.warm.swap_remove(index).1);
        }
        let mut process = self.spawn()?;
        let logic = logic.map(|logic| format!("(set-logic {logic})\n")).unwrap_or_default();
        let reply = process.ask(format!("(set-option :produce-models true)\n{logic}(push 1)\n"), deadline, cancel)?;
        if reply.is_empty() { Ok(process) } else { Err(nonsense(&reply)) }
    }

    fn converse(
        &self,
        process: &mut Process,
        terms: &Terms,
        query: &Query,
        script: &Script,
        method: Method,
        (allowance, cancel): (Allowance, &Cancel),
    ) -> Result<Answer, Silence> {
        let name = self.kind.name();
        let one_shot = self.kind == SolverKind::Z3 && method != Method::Incremental;
        let check = if one_shot { "(check-sat-using default)" } else { "(check-sat)" };
        let reply =
            process.ask(format!("(pop 1)\n(push 1)\n{}{check}\n", script.commands), allowance.until(), cancel)?;
        match &*reply {
            "unsat" => return Ok(Answer::Unsatisfiable),
            "unknown" => return Ok(Answer::Unknown(format!("{name} gave up"))),
            "sat" => {}
            _ => return Err(nonsense(&reply)),
        }
        let features = script.features;
        match (Reader { process, terms, deadline: allowance.deadline, cancel }).leaves(&script.leaves) {
            Ok(leaves) => Ok(Answer::Satisfiable(Model::new(terms, query, leaves))),
            Err(Unreadable::Silence(silence)) => Err(silence),
            Err(Unreadable::TooLarge) => Ok(Answer::Unknown(format!("{name} has a model, but one too large to read"))),
            // Solvers leave quantifiers, and operators applied outside their domains, unevaluated.
            Err(Unreadable::Reply(reply))
                if !reply.contains("(error")
                    && (features.quantifiers || features.sequences || features.datatypes || features.arrays) =>
            {
                Ok(Answer::Unknown(format!("{name} has a model, but cannot evaluate it")))
            }
            Err(Unreadable::Reply(reply)) => Err(nonsense(&reply)),
        }
    }
}

fn nonsense(reply: &str) -> Silence {
    Silence::Broken(if reply.is_empty() {
        "gave no answer".into()
    } else {
        format!("replied `{}`", reply::abbreviated(reply))
    })
}
