//! Puts queries to one solver, keeping its process warm between them.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use ivl_runtime::Value;

use super::process::{Process, Silence};
use super::{SolverError, SolverKind, reply};
use crate::logic::smtlib::{self, Script};
use crate::logic::{Model, Query, Sort, Terms};

#[derive(Debug)]
pub(crate) enum Answer {
    Unsatisfiable,
    Satisfiable(Model),
    /// The solver gave up, or lacks something. Asking again in the same way will not help.
    Unknown(String),
    TimedOut,
    /// The solver crashed or made no sense.
    Failed(String),
}

/// How a solver is to go about a query. Different ones decide different nonlinear problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tactic {
    Incremental,
    /// With the preprocessing that incremental solving forgoes.
    OneShot,
}

/// How long a query may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    /// Not counting the start of a process.
    pub slice: Duration,
    pub deadline: Instant,
}

/// A solver's executable, and the processes of it that are running. Dropping it kills them.
pub struct Solver {
    kind: SolverKind,
    executable: PathBuf,
    /// One for each logic in use, each with a scope open.
    warm: Vec<(Option<&'static str>, Process)>,
}

impl Solver {
    /// No process starts until there is a query.
    pub fn new(kind: SolverKind, executable: PathBuf) -> Self {
        Solver { kind, executable, warm: Vec::new() }
    }

    pub fn locate(kind: SolverKind) -> Result<Self, SolverError> {
        Ok(Solver::new(kind, kind.locate()?))
    }

    pub fn kind(&self) -> SolverKind {
        self.kind
    }

    /// Starts the solver and asks it.
    pub fn version(&self) -> Result<String, SolverError> {
        let deadline = Instant::now() + Duration::from_secs(10);
        let asked = self
            .spawn()
            .and_then(|mut process| process.ask("(get-info :version)\n".into(), deadline))
            .and_then(|reply| {
                let version = reply.strip_prefix("(:version").and_then(|rest| rest.split('"').nth(1));
                version.map(reply::abbreviated).ok_or_else(|| nonsense(&reply))
            });
        asked.map_err(|silence| match silence {
            Silence::TimedOut => SolverError(format!("{} does not answer", self.kind.name())),
            Silence::Broken(what) => SolverError(format!("{} {what}", self.kind.name())),
        })
    }

    /// The tactics worth trying, best first.
    pub(crate) fn tactics(&self) -> &'static [Tactic] {
        if self.kind == SolverKind::Z3 { &[Tactic::Incremental, Tactic::OneShot] } else { &[Tactic::Incremental] }
    }

    pub(crate) fn check(&mut self, terms: &Terms, query: &Query, tactic: Tactic, allowance: Allowance) -> Answer {
        let (name, script) = (self.kind.name(), smtlib::script(terms, query));
        let logic = match self.kind.logic(script.features) {
            Ok(logic) => logic,
            Err(lacking) => return Answer::Unknown(format!("{name} does not support {lacking}")),
        };
        let answer = self.take_process(logic, allowance.deadline).and_then(|mut process| {
            let answer = self.converse(&mut process, terms, query, &script, tactic, allowance)?;
            // After any trouble the process is dropped instead, so no query meets another's remains.
            self.warm.push((logic, process));
            Ok(answer)
        });
        answer.unwrap_or_else(|silence| match silence {
            Silence::TimedOut => Answer::TimedOut,
            Silence::Broken(what) => Answer::Failed(format!("{name} {what}")),
        })
    }

    fn spawn(&self) -> Result<Process, Silence> {
        Process::start(&self.executable, self.kind.profile().arguments)
    }

    fn take_process(&mut self, logic: Option<&'static str>, deadline: Instant) -> Result<Process, Silence> {
        if let Some(index) = self.warm.iter().position(|(known, _)| *known == logic) {
            return Ok(self.warm.swap_remove(index).1);
        }
        let mut process = self.spawn()?;
        let logic = logic.map(|logic| format!("(set-logic {logic})\n")).unwrap_or_default();
        let reply = process.ask(format!("(set-option :produce-models true)\n{logic}(push 1)\n"), deadline)?;
        if reply.is_empty() { Ok(process) } else { Err(nonsense(&reply)) }
    }

    fn converse(
        &self,
        process: &mut Process,
        terms: &Terms,
        query: &Query,
        script: &Script,
        tactic: Tactic,
        allowance: Allowance,
    ) -> Result<Answer, Silence> {
        let check = match tactic {
            Tactic::Incremental => "(check-sat)",
            Tactic::OneShot => "(check-sat-using default)",
        };
        let until =
            Instant::now().checked_add(allowance.slice).map_or(allowance.deadline, |end| end.min(allowance.deadline));
        let reply = process.ask(format!("(pop 1)\n(push 1)\n{}{check}\n", script.commands), until)?;
        match &*reply {
            "unsat" => return Ok(Answer::Unsatisfiable),
            "unknown" => return Ok(Answer::Unknown(format!("{} gave up", self.kind.name()))),
            "sat" if script.leaves.is_empty() => return Ok(Answer::Satisfiable(Model::new(terms, query, []))),
            "sat" => {}
            _ => return Err(nonsense(&reply)),
        }
        let names: Vec<&str> = script.leaves.iter().map(|(_, name)| &**name).collect();
        let reply = process.ask(format!("(get-value ({}))\n", names.join(" ")), allowance.deadline)?;
        let values = match reply::values(&reply, names) {
            Some(values) => values,
            None if script.features.quantifiers && !reply.contains("(error") => {
                return Ok(Answer::Unknown(format!("{} left quantifiers in its model", self.kind.name())));
            }
            None => return Err(nonsense(&reply)),
        };
        let leaves: Vec<_> = script.leaves.iter().map(|&(term, _)| term).zip(values).collect();
        let fitting = leaves.iter().all(|(term, value)| match (terms.sort(*term), value) {
            (Sort::Int, Value::Int(value)) => terms.range(*term).contains(value),
            (sort, value) => sort == Sort::Bool && matches!(value, Value::Bool(_)),
        });
        if fitting { Ok(Answer::Satisfiable(Model::new(terms, query, leaves))) } else { Err(nonsense(&reply)) }
    }
}

fn nonsense(reply: &str) -> Silence {
    Silence::Broken(if reply.is_empty() {
        "gave no answer".into()
    } else {
        format!("replied `{}`", reply::abbreviated(reply))
    })
}
