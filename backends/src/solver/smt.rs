//! One SMT solver: starts its processes, and gives each query to one of them in a form that it takes.

use std::cell::Cell;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::cache::{Cache, Digest};
use super::connection::{Connection, Logic, Request, Warm, settings};
use super::identity::Stamp;
use super::process::{Process, Silence};
use super::question::{Outcome, Question};
use super::{Allowance, Answer, Cancel, SolverError, SolverKind, reply};
use crate::budget::{self, Budget};
use crate::logic::smtlib::Script;

const ASK_VERSION: &str = "(get-info :version)\n";

/// A solver's executable, and the processes of it that are running.
pub(super) struct Smt {
    pub kind: SolverKind,
    executable: PathBuf,
    /// One for each logic in use.
    warm: Vec<Connection>,
    identity: Cell<Identity>,
}

#[derive(Clone, Copy, PartialEq)]
enum Identity {
    Unknown,
    Known(Digest),
    /// It has run, and did not give its version. Nothing that it says is stored.
    Withheld,
}

impl Smt {
    pub(super) fn new(kind: SolverKind, executable: PathBuf) -> Self {
        Smt { kind, executable, warm: Vec::new(), identity: Cell::new(Identity::Unknown) }
    }

    pub(super) fn fork(&self) -> Self {
        Smt { identity: self.identity.clone(), ..Smt::new(self.kind, self.executable.clone()) }
    }

    pub(super) fn version(&self) -> Result<String, SolverError> {
        let deadline = Instant::now() + Duration::from_secs(10);
        let asked = self
            .spawn()
            .and_then(|mut process| process.greet(ASK_VERSION.into(), deadline, &Cancel::default()))
            .and_then(|reply| reply::version(&reply).ok_or_else(|| Silence::nonsense(&reply)));
        asked.map_err(|silence| match silence {
            Silence::TimedOut => SolverError(format!("{} does not answer", self.kind.name())),
            Silence::Broken(what) => SolverError(format!("{} {what}", self.kind.name())),
        })
    }

    /// That of the running processes, or with none the one that the cache remembers.
    pub(super) fn identity(&self, cache: &Cache) -> Option<Digest> {
        if self.identity.get() == Identity::Unknown {
            self.identity.set(Identity::Known(Stamp::new(self.kind, &self.executable)?.recall(cache)?));
        }
        if let Identity::Known(identity) = self.identity.get() { Some(identity) } else { None }
    }

    /// The logic to set, or a sentence on what the solver lacks.
    pub(super) fn logic(&self, question: &Question) -> Result<Logic, String> {
        // Writing a script needs a deep stack, which the threads of a contest do not have.
        self.second_script(question);
        let script = question.script();
        let logic = self.kind.logic(script.features, script.width.is_some());
        logic.map_err(|lacking| format!("{} does not support {lacking}", self.kind.name()))
    }

    /// Another way to write the question, in case the solver cannot take the usual one.
    fn second_script<'q>(&self, question: &'q Question) -> Option<&'q Script> {
        let is_needed = self.kind == SolverKind::Cvc5 && question.script().features.fills;
        is_needed.then(|| question.script_without_constant_arrays())
    }

    /// What is asked from now on belongs to another proof.
    pub(super) fn begin_proof(&mut self) {
        self.warm.iter_mut().for_each(Connection::begin_proof);
    }

    pub(super) fn check(
        &mut self,
        question: &Question,
        allowance: Allowance,
        cancel: &Cancel,
        cache: Option<&Cache>,
    ) -> Outcome {
        let logic = match self.logic(question) {
            Ok(logic) => logic,
            Err(lack) => return Outcome::Unsupported(lack),
        };
        let second = self.second_script(question);
        let mut ask = |script| {
            let asked = self.ask(logic, Request { question, script, allowance, cancel }, cache);
            asked.unwrap_or_else(|silence| match &silence {
                Silence::Broken(what) if let Some(refusal) = reply::refusal(what) => {
                    Outcome::Unsupported(format!("{} does not support this query: {refusal}", self.kind.name()))
                }
                _ => Outcome::Undecided(silence.answer(self.kind)),
            })
        };
        match second {
            Some(second) if question.script().features.symbolic_fills => ask(second),
            _ => match (ask(question.script()), second) {
                (Outcome::Unsupported(_), Some(second)) => ask(second),
                (outcome, _) => outcome,
            },
        }
    }

    /// Whether each script is satisfiable. After anything but a clear answer to each, there is none to any.
    pub(super) fn check_bunch(
        &mut self,
        logic: Logic,
        scripts: &[&Script],
        budget: Budget,
        cancel: &Cancel,
        cache: Option<&Cache>,
    ) -> Option<Vec<bool>> {
        let mut connection = match self.take_warm(logic) {
            Some(connection) => connection,
            None => self.connect(logic, budget.deadline, cancel, cache).ok()?,
        };
        connection.ask_bunch(scripts, budget, cancel).inspect(|_| self.warm.push(connection))
    }

    fn take_warm(&mut self, logic: Logic) -> Option<Connection> {
        self.warm.iter().position(|known| known.logic == logic).map(|at| self.warm.swap_remove(at))
    }

    fn connect(
        &mut self,
        logic: Logic,
        deadline: Instant,
        cancel: &Cancel,
        cache: Option<&Cache>,
    ) -> Result<Connection, Silence> {
        Ok(Connection::new(self.kind, logic, self.start(&settings(logic), deadline, cancel, cache)?))
    }

    /// After any trouble the process is dropped, so that no query reads what is left of another's reply.
    fn ask(&mut self, logic: Logic, request: Request, cache: Option<&Cache>) -> Result<Outcome, Silence> {
        let (Request { allowance, cancel, .. }, budget) = (request, request.allowance.budget());
        let mut warm = self.take_warm(logic);
        if let Some(mut connection) = warm.take() {
            match connection.ask_warm(request) {
                Ok(Warm::Decided(outcome)) => {
                    self.warm.push(connection);
                    return Ok(outcome);
                }
                Ok(Warm::NeedsReset) => warm = Some(connection),
                Err(Silence::TimedOut) if connection.gives_all_of(allowance) => return Err(Silence::TimedOut),
                Err(_) if cancel.is_cancelled() || budget.is_spent() => return Err(Silence::TimedOut),
                Err(_) => {}
            }
        }
        let mut connection = match warm {
            Some(connection) => connection,
            None => self.connect(logic, allowance.deadline, cancel, cache)?,
        };
        let outcome = connection.ask_afresh(request)?;
        if !matches!(outcome.setback(), Some(Answer::TimedOut | Answer::Failed(_))) {
            self.warm.push(connection);
        }
        Ok(outcome)
    }

    fn spawn(&self) -> Result<Process, Silence> {
        Process::start(&self.executable, self.kind.profile().arguments)
    }

    /// A new process that has taken the settings. With a cache, this finds out which solver it is.
    pub(super) fn start(
        &mut self,
        settings: &str,
        deadline: Instant,
        cancel: &Cancel,
        cache: Option<&Cache>,
    ) -> Result<Process, Silence> {
        let stamp = cache.and_then(|cache| Some((cache, Stamp::new(self.kind, &self.executable)?)));
        let mut process = self.spawn()?;
        let reply = process.greet(format!("{ASK_VERSION}{settings}"), deadline, cancel)?;
        let version = reply::version(&reply);
        if version.is_none() && !matches!(&*reply, "" | "unsupported") {
            return Err(Silence::nonsense(&reply));
        }
        // The first time, this reads the whole executable.
        let learn = || stamp.zip(version).and_then(|((cache, stamp), version)| stamp.learn(cache, &version));
        let identity = budget::idling(learn).map_or(Identity::Withheld, Identity::Known);
        if self.identity.replace(identity) != identity {
            // The solver has been replaced, and older processes must not answer in its name.
            self.warm.clear();
        }
        Ok(process)
    }
}
