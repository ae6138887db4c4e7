//! A running SMT solver, and what it has been asked.
//!
//! A solver keeps more after `pop` than SMT-LIB says. Z3 up to 4.13.0 keeps datatypes, and then gives wrong answers
//! about new ones of the same name. Every solver keeps enough to give other models, or to be lucky in a search. But a
//! reset takes as long as thirty simple queries, so a process is kept warm for what its history cannot change:
//!
//! | query | may follow |
//! | --- | --- |
//! | In a decidable theory, and quickly answered without a model | Any others |
//! | Any other that is decidable, or that is not [isolated](Allowance::isolated) | Those of the same proof, which are the same every time |
//! | An isolated one that is undecidable, or one that gives a datatype's name a new meaning | None |
//!
//! Whatever a warm process fails to decide is asked again of a fresh one.

use std::time::Duration;

use ivl_core::ir::DatatypeId;
use rustc_hash::FxHashMap;

use super::process::{Process, Silence};
use super::question::{Outcome, Question};
use super::values::{Reader, Unreadable};
use super::{Allowance, Answer, Cancel, Method, SolverKind};
use crate::budget::{Budget, work_done};
use crate::logic::Features;
use crate::logic::smtlib::Script;

const CHECK_BY_CASES: &str = "(check-sat-using (then simplify blast-term-ite default))";
/// How much work a process gets for a query after those of other proofs, and after those of the same one.
const WORK_AFTER_ANY_PROOF: Duration = Duration::from_millis(50);
const WORK_AFTER_THIS_PROOF: Duration = Duration::from_millis(250);
/// Beside a query with this much text, a reset takes no time worth saving.
const LONG_SCRIPT_BYTES: usize = 64 << 10;

pub(super) type Logic = Option<&'static str>;

/// What a process has been asked since it was started or reset.
#[derive(Clone, Copy, PartialEq, Eq)]
enum History {
    Nothing,
    /// Queries that may belong to other proofs. A proof's own first simple queries count as this even in a new process,
    /// so that its later queries have the same history alone as in a batch.
    AnyProof,
    ThisProof,
}

pub(super) struct Connection {
    kind: SolverKind,
    pub logic: Logic,
    /// It has a scope open.
    process: Process,
    history: History,
    /// The datatypes that it has been told of, with their definitions.
    datatypes: FxHashMap<DatatypeId, String>,
}

/// What comes of asking a process that has been asked other things.
pub(super) enum Warm {
    Decided(Outcome),
    /// The query may not follow those, or was not decided.
    NeedsReset,
}

/// One question in one spelling, and the limits on answering it.
#[derive(Clone, Copy)]
pub(super) struct Request<'r> {
    pub question: &'r Question<'r>,
    pub script: &'r Script,
    pub allowance: Allowance,
    pub cancel: &'r Cancel,
}

impl Request<'_> {
    fn is_decidable(&self) -> bool {
        self.question.method == Method::Incremental && self.script.features.are_decidable()
    }

    /// Whether the outcome says nothing but whether the query is satisfiable.
    fn is_yes_or_no(&self, outcome: &Outcome) -> bool {
        matches!(outcome, Outcome::Unsatisfiable) || (outcome.is_decisive() && self.script.leaves.is_empty())
    }
}

/// The commands that make a new process ready for queries.
pub(super) fn settings(logic: Logic) -> String {
    let logic = logic.map(|logic| format!("(set-logic {logic})\n")).unwrap_or_default();
    format!("(set-option :produce-models true)\n{logic}(push 1)\n")
}

impl Connection {
    /// The process must have been given the [`settings`], and nothing since.
    pub(super) fn new(kind: SolverKind, logic: Logic, process: Process) -> Self {
        Connection { kind, logic, process, history: History::Nothing, datatypes: FxHashMap::default() }
    }

    pub(super) fn begin_proof(&mut self) {
        if self.history == History::ThisProof {
            self.history = History::AnyProof;
        }
    }

    /// Tries a query after the earlier ones, if it may follow them.
    pub(super) fn ask_warm(&mut self, request: Request) -> Result<Warm, Silence> {
        let Request { script, allowance, .. } = request;
        let is_redefined =
            |(id, definition): &(DatatypeId, String)| self.datatypes.get(id).is_some_and(|known| known != definition);
        let work = match self.history {
            _ if script.datatypes.iter().any(is_redefined) || script.commands.len() > LONG_SCRIPT_BYTES => None,
            History::AnyProof if request.is_decidable() => Some(WORK_AFTER_ANY_PROOF),
            History::ThisProof if request.is_decidable() || !allowance.isolated => Some(WORK_AFTER_THIS_PROOF),
            History::Nothing | History::AnyProof | History::ThisProof => None,
        };
        let Some(work) = work else { return Ok(Warm::NeedsReset) };
        let budget = allowance.budget();
        let outcome = match self.check(request, "(pop 1)\n(push 1)\n", budget.with_work(work.min(allowance.slice)))? {
            Some(false) => Outcome::Unsatisfiable,
            Some(true) if self.history == History::ThisProof || script.leaves.is_empty() => {
                self.read_model(request, budget)
            }
            Some(true) | None => return Ok(Warm::NeedsReset),
        };
        match outcome.setback() {
            None => Ok(Warm::Decided(outcome)),
            Some(Answer::TimedOut) => Err(Silence::TimedOut),
            Some(Answer::Failed(what)) => Err(Silence::Broken(what.clone())),
            Some(_) => Ok(Warm::NeedsReset),
        }
    }

    /// Whether a query that timed out in a [warm](Self::ask_warm) process had its whole allowance there. If so it is
    /// not repeated in a fresh one, since the engine will ask again with a larger allowance.
    pub(super) fn gives_all_of(&self, allowance: Allowance) -> bool {
        self.history == History::ThisProof && allowance.slice <= WORK_AFTER_THIS_PROOF
    }

    /// Asks a query that follows no other.
    pub(super) fn ask_afresh(&mut self, request: Request) -> Result<Outcome, Silence> {
        let (budget, start) = (request.allowance.budget(), work_done());
        let reset =
            if self.history == History::Nothing { String::new() } else { format!("(reset)\n{}", settings(self.logic)) };
        self.datatypes.clear();
        let outcome = match self.check(request, &reset, budget.with_work(request.allowance.slice))? {
            Some(false) => Outcome::Unsatisfiable,
            Some(true) => self.read_model(request, budget),
            None => Outcome::Undecided(Answer::Unknown(format!("{} gave up", self.kind.name()))),
        };
        let is_simple = request.is_decidable()
            && request.is_yes_or_no(&outcome)
            && request.script.commands.len() <= LONG_SCRIPT_BYTES
            && work_done() < start + WORK_AFTER_ANY_PROOF;
        self.history = if is_simple { History::AnyProof } else { History::ThisProof };
        Ok(outcome)
    }

    /// Asks several decidable queries without datatypes in one exchange, and says of each whether it is satisfiable.
    pub(super) fn ask_bunch(&mut self, scripts: &[&Script], budget: Budget, cancel: &Cancel) -> Option<Vec<bool>> {
        let commands = scripts.iter().flat_map(|script| ["(pop 1)\n(push 1)\n", &script.commands, "(check-sat)\n"]);
        self.history = History::AnyProof;
        let work = WORK_AFTER_THIS_PROOF.min(WORK_AFTER_ANY_PROOF * scripts.len() as u32);
        let reply = self.process.ask(commands.collect(), budget.with_work(work), cancel).ok()?;
        let answers = reply.lines().map(|line| ["unsat", "sat"].contains(&line).then_some(line == "sat"));
        answers.collect::<Option<Vec<_>>>().filter(|answers| answers.len() == scripts.len())
    }

    /// Whether the query is satisfiable, unless the solver gives up. `first` are commands to send ahead of it.
    fn check(&mut self, request: Request, first: &str, budget: Budget) -> Result<Option<bool>, Silence> {
        let check = match (self.kind, request.question.method) {
            (SolverKind::Z3, Method::ByCases) => CHECK_BY_CASES,
            (SolverKind::Z3, method) if method != Method::Incremental => "(check-sat-using default)",
            _ => "(check-sat)",
        };
        self.datatypes.extend(request.script.datatypes.iter().cloned());
        let reply = self.process.ask(format!("{first}{}{check}\n", request.script.commands), budget, request.cancel)?;
        match &*reply {
            "unsat" => Ok(Some(false)),
            "sat" => Ok(Some(true)),
            "unknown" => Ok(None),
            _ => Err(Silence::nonsense(&reply)),
        }
    }

    /// The outcome of a query that is satisfiable.
    fn read_model(&mut self, request: Request, budget: Budget) -> Outcome {
        let (Request { question, script, cancel, .. }, name) = (request, self.kind.name());
        let Features { quantifiers, sequences, datatypes, arrays, .. } = script.features;
        let values = Reader::new(&mut self.process, question.terms, budget, cancel).leaves(&script.leaves);
        Outcome::Satisfiable(values.map_err(|unreadable| match unreadable {
            Unreadable::Silence(silence) => silence.answer(self.kind),
            Unreadable::TooLarge => Answer::Unknown(format!("{name} has a model, but one too large to read")),
            // Solvers leave quantifiers, and operators applied outside their domains, unevaluated.
            Unreadable::Reply(reply)
                if !reply.contains("(error") && (quantifiers || sequences || datatypes || arrays) =>
            {
                Answer::Unknown(format!("{name} has a model, but cannot evaluate it"))
            }
            Unreadable::Reply(reply) => Silence::nonsense(&reply).answer(self.kind),
        }))
    }
}
