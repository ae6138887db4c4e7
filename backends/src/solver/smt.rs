//! Puts queries to one SMT solver, keeping its process warm between them.

use std::cell::Cell;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::cache::{Cache, Digest};
use super::identity::Stamp;
use super::process::{Process, Silence};
use super::question::{Outcome, Question};
use super::values::{Reader, Unreadable};
use super::{Allowance, Answer, Cancel, Method, SolverError, SolverKind, reply};

const ASK_VERSION: &str = "(get-info :version)\n";
/// The cases can be exponentially many, so Z3 gets half a second to list them.
const CHECK_BY_CASES: &str = "(check-sat-using (then simplify (or-else (try-for blast-term-ite 500) skip) default))";

type Logic = Option<&'static str>;

/// A solver's executable, and the processes of it that are running.
pub(super) struct Smt {
    pub kind: SolverKind,
    executable: PathBuf,
    /// One for each logic in use, each with a scope open.
    warm: Vec<(Logic, Process)>,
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
            .and_then(|mut process| process.ask(ASK_VERSION.into(), deadline, &Cancel::default()))
            .and_then(|reply| reply::version(&reply).ok_or_else(|| nonsense(&reply)));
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
        let script = question.script();
        let logic = self.kind.logic(script.features, script.width.is_some());
        logic.map_err(|lacking| format!("{} does not support {lacking}", self.kind.name()))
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
        let process = match self.warm.iter().position(|(known, _)| *known == logic) {
            Some(index) => Ok(self.warm.swap_remove(index).1),
            None => {
                let logic = logic.map(|logic| format!("(set-logic {logic})\n")).unwrap_or_default();
                let settings = format!("(set-option :produce-models true)\n{logic}(push 1)\n");
                self.start(&settings, allowance.deadline, cancel, cache)
            }
        };
        let outcome = process.and_then(|mut process| {
            let outcome = self.converse(&mut process, question, allowance, cancel)?;
            // After any trouble the process is dropped instead, so no query meets another's remains.
            if !matches!(outcome.setback(), Some(Answer::TimedOut | Answer::Failed(_))) {
                self.warm.push((logic, process));
            }
            Ok(outcome)
        });
        outcome.unwrap_or_else(|silence| Outcome::Undecided(self.explain(silence)))
    }

    fn explain(&self, silence: Silence) -> Answer {
        match silence {
            Silence::TimedOut => Answer::TimedOut,
            Silence::Broken(what) => Answer::Failed(format!("{} {what}", self.kind.name())),
        }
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
        let reply = process.ask(format!("{ASK_VERSION}{settings}"), deadline, cancel)?;
        let version = reply::version(&reply);
        if version.is_none() && !matches!(&*reply, "" | "unsupported") {
            return Err(nonsense(&reply));
        }
        let identity = stamp.zip(version).and_then(|((cache, stamp), version)| stamp.learn(cache, &version));
        let identity = identity.map_or(Identity::Withheld, Identity::Known);
        if self.identity.replace(identity) != identity {
            // The solver has been replaced, and older processes must not answer in its name.
            self.warm.clear();
        }
        Ok(process)
    }

    fn converse(
        &self,
        process: &mut Process,
        question: &Question,
        allowance: Allowance,
        cancel: &Cancel,
    ) -> Result<Outcome, Silence> {
        let (name, script) = (self.kind.name(), question.script());
        let check = match (self.kind, question.method) {
            (SolverKind::Z3, Method::ByCases) => CHECK_BY_CASES,
            (SolverKind::Z3, method) if method != Method::Incremental => "(check-sat-using default)",
            _ => "(check-sat)",
        };
        let reply =
            process.ask(format!("(pop 1)\n(push 1)\n{}{check}\n", script.commands), allowance.until(), cancel)?;
        match &*reply {
            "unsat" => return Ok(Outcome::Unsatisfiable),
            "unknown" => return Ok(Outcome::Undecided(Answer::Unknown(format!("{name} gave up")))),
            "sat" => {}
            _ => return Err(nonsense(&reply)),
        }
        let features = script.features;
        let mut reader = Reader { process, terms: question.terms, deadline: allowance.deadline, cancel };
        Ok(Outcome::Satisfiable(reader.leaves(&script.leaves).map_err(|unreadable| match unreadable {
            Unreadable::Silence(silence) => self.explain(silence),
            Unreadable::TooLarge => Answer::Unknown(format!("{name} has a model, but one too large to read")),
            // Solvers leave quantifiers, and operators applied outside their domains, unevaluated.
            Unreadable::Reply(reply)
                if !reply.contains("(error")
                    && (features.quantifiers || features.sequences || features.datatypes || features.arrays) =>
            {
                Answer::Unknown(format!("{name} has a model, but cannot evaluate it"))
            }
            Unreadable::Reply(reply) => self.explain(nonsense(&reply)),
        })))
    }
}

fn nonsense(reply: &str) -> Silence {
    Silence::Broken(if reply.is_empty() {
        "gave no answer".into()
    } else {
        format!("replied `{}`", reply::abbreviated(reply))
    })
}
