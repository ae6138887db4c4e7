//! Solvers: SMT solvers as child processes, and a SAT solver that is linked in. Only `process` touches rsmt2.
//!
//! A [`Solver`] is what engines ask. Behind it are the cache, and one solver or a team of them.

mod asking;
mod bunch;
mod cache;
mod cache_folder;
mod cancel;
mod catalogue;
mod connection;
mod contest;
mod horn;
mod identity;
mod install;
mod ledger;
mod member;
mod meter;
mod process;
mod proofs;
mod question;
pub(crate) mod reply;
mod sat;
mod smt;
mod values;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub(crate) use bunch::Decision;
pub use cache::{Cache, Digest};
pub use cache_folder::create_private_folder;
pub use cancel::Cancel;
pub use catalogue::{SolverError, SolverKind};
pub(crate) use horn::HornAnswer;
pub use install::install;
pub use ledger::{Disagreement, Ledger, Tally};
pub use process::kill_all;
pub(crate) use proofs::StoredProof;

use self::contest::Overruns;
use self::member::Member;
use self::smt::Smt;
use crate::budget::Budget;
use crate::logic::Model;

#[derive(Debug)]
pub(crate) enum Answer {
    Unsatisfiable,
    Satisfiable(Model),
    /// The solver gave up, or lacks something. Asking again in the same way will not help.
    Unknown(String),
    TimedOut,
    /// The solver crashed, made no sense or is not there.
    Failed(String),
}

/// A way to go about a query. Different ones decide different problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Sat,
    Incremental,
    /// With the preprocessing that incremental solving forgoes.
    OneShot,
    /// The same, after choices between numbers have become choices between formulas. For [`Query::hides_cases`].
    ///
    /// [`Query::hides_cases`]: crate::logic::Query::hides_cases
    ByCases,
    /// With numbers as bit-vectors, which decides any finite query in the end.
    BitVectors,
}

/// How an SMT solver is given the numbers of a program whose types are all finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Integers,
    BitVectors,
}

/// What a query may use. Unlike a [`Budget`], it means the same on any thread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    /// The work for finding the answer, not counting the start of a process.
    slice: Duration,
    /// The work for that and for reading a model.
    work: Duration,
    deadline: Instant,
    /// Whether the query, if it is undecidable, is worth a solver that has been asked nothing else.
    isolated: bool,
}

impl Allowance {
    pub(crate) fn new(budget: Budget, slice: Duration, isolated: bool) -> Self {
        Allowance { slice, work: budget.work_left(), deadline: budget.deadline, isolated }
    }

    fn budget(self) -> Budget {
        Budget::until(self.deadline).with_work(self.work)
    }
}

/// Where an answer came from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Provenance {
    pub solver: SolverKind,
    /// Whether an earlier run stored it.
    pub cached: bool,
}

/// How several solvers share the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Policy {
    /// Each has methods of its own.
    Divide,
    /// The first decision counts.
    Race,
    /// All are heard, and must agree.
    CrossCheck,
}

/// The solvers that an engine may ask. No process starts until there is a query, and dropping this kills them.
pub struct Solver {
    /// At most one of each kind, in the order of the kinds.
    members: Vec<Member>,
    /// Why there is no SMT solver, though one is wanted.
    missing: Option<SolverError>,
    policy: Policy,
    encoding: Option<Encoding>,
    cache: Option<Arc<Cache>>,
    ledger: Arc<Mutex<Ledger>>,
    /// Which solver has the head start in the first race of a proof, and which in the next race.
    favourite: Option<SolverKind>,
    leader: Option<SolverKind>,
    overruns: Overruns,
    last: Option<Provenance>,
    /// Once this is raised, every question times out at once.
    pub cancel: Cancel,
    /// Every question also times out at once when this is spent. See [`Solver::within`].
    budget: Option<Budget>,
    /// How many threads may work on one program.
    pub threads: usize,
    /// The solvers of the other threads.
    assistants: Vec<Solver>,
}

impl Solver {
    fn of(members: impl IntoIterator<Item = Member>, policy: Policy) -> Self {
        let mut members: Vec<Member> = members.into_iter().collect();
        members.sort_by_key(Member::kind);
        members.dedup_by_key(|member| member.kind());
        Solver {
            members,
            missing: None,
            policy,
            encoding: None,
            cache: None,
            ledger: Arc::default(),
            favourite: None,
            leader: None,
            overruns: Overruns::default(),
            last: None,
            cancel: Cancel::default(),
            budget: None,
            threads: 1,
            assistants: Vec::new(),
        }
    }

    /// Just this SMT solver.
    pub fn new(kind: SolverKind, executable: PathBuf) -> Self {
        Solver::of([Member::Smt(Smt::new(kind, executable))], Policy::Divide)
    }

    /// Just the SAT solver.
    pub fn embedded() -> Self {
        Solver::of([Member::Sat], Policy::Divide)
    }

    pub fn locate(kind: SolverKind) -> Result<Self, SolverError> {
        if kind == SolverKind::Sat { Ok(Solver::embedded()) } else { Ok(Solver::new(kind, kind.locate()?)) }
    }

    /// The SAT solver for programs over finite types, and for others this SMT solver if there is one.
    pub fn automatic(smt: Result<Solver, SolverError>) -> Self {
        let missing = smt.as_ref().err().cloned();
        let members = smt.into_iter().flat_map(|solver| solver.members).chain([Member::Sat]);
        Solver { missing, ..Solver::of(members, Policy::Divide) }
    }

    /// Each query goes to those of the solvers that support it, and the first to decide it wins.
    pub fn racing(first: Solver, others: impl IntoIterator<Item = Solver>) -> Self {
        let favourite = first.members.first().map(Member::kind);
        let members = first.members.into_iter().chain(others.into_iter().flat_map(|solver| solver.members));
        Solver { favourite, leader: favourite, ..Solver::of(members, Policy::Race) }
    }

    /// Hears every solver out instead of letting them race, and fails where they disagree. It uses no cache.
    #[must_use]
    pub fn cross_checking(self) -> Self {
        Solver { policy: Policy::CrossCheck, cache: None, ..self }
    }

    /// Looks answers up before asking, and stores them.
    #[must_use]
    pub fn caching(self, cache: Arc<Cache>) -> Self {
        Solver { cache: Some(cache).filter(|_| self.policy != Policy::CrossCheck), ..self }
    }

    /// Keeps to one encoding instead of trying both, so that each can be tested and measured.
    #[must_use]
    pub fn only(self, encoding: Encoding) -> Self {
        Solver { encoding: Some(encoding), ..self }
    }

    /// The same solvers for another thread, with processes of their own. Cancelling this one cancels both.
    #[must_use]
    pub fn fork(&self) -> Self {
        Solver { ledger: self.ledger.clone(), threads: 1, ..self.fork_apart() }
    }

    /// A fork with a ledger of its own, for work on another file.
    #[must_use]
    pub fn fork_apart(&self) -> Self {
        Solver {
            missing: self.missing.clone(),
            encoding: self.encoding,
            cache: self.cache.clone(),
            threads: self.threads,
            favourite: self.favourite,
            leader: self.leader,
            cancel: self.cancel.child(),
            ..Solver::of(self.members.iter().map(Member::fork), self.policy)
        }
    }

    /// Keeps what has been asked so far from changing any later answer.
    pub(crate) fn begin_proof(&mut self) {
        self.leader = self.favourite;
        self.members.iter_mut().for_each(Member::begin_proof);
    }

    /// Does something that may take no more than the budget, however many procedures it covers.
    pub(crate) fn within<T>(&mut self, budget: Budget, action: impl FnOnce(&mut Self) -> T) -> T {
        let inner = self.limit(budget);
        let outer = self.budget.replace(inner);
        let result = action(self);
        self.budget = outer;
        result
    }

    /// Does something with this solver, and with up to `most` forks of it for other threads. Those stay warm for the next time.
    pub(crate) fn with_assistants<T>(&mut self, most: usize, action: impl FnOnce(&mut Self, &mut [Solver]) -> T) -> T {
        // A limit on work has a meaning only on this thread.
        let can_share = self.budget.is_none_or(|budget| budget.work_left() == Duration::MAX);
        let count = if can_share { most.min(self.threads.saturating_sub(1)) } else { 0 };
        let mut assistants = std::mem::take(&mut self.assistants);
        assistants.resize_with(count.max(assistants.len()), || self.fork());
        for assistant in &mut assistants {
            (assistant.cancel, assistant.budget) = (self.cancel.child(), self.budget);
        }
        let result = action(self, &mut assistants[..count]);
        self.assistants = assistants;
        result
    }

    /// As much of a budget as the enclosing calls of [`Solver::within`] leave.
    pub(crate) fn limit(&self, budget: Budget) -> Budget {
        self.budget.map_or(budget, |outer| budget.within(outer))
    }

    /// Whether the work has been cancelled, or has spent the budget that it is [within](Solver::within).
    pub(crate) fn is_stopped(&self) -> bool {
        self.cancel.is_cancelled() || self.budget.is_some_and(Budget::is_spent)
    }

    pub fn kinds(&self) -> impl ExactSizeIterator<Item = SolverKind> {
        self.members.iter().map(Member::kind)
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What this and its forks have been asked since the last call.
    pub fn take_ledger(&self) -> Ledger {
        std::mem::take(&mut self.ledger())
    }

    /// Whether every method goes to every solver.
    fn is_team(&self) -> bool {
        self.policy != Policy::Divide && self.members.len() > 1
    }

    fn has(&self, kind: SolverKind) -> bool {
        self.kinds().any(|present| present == kind)
    }

    /// Whether one of the solvers takes Horn clauses.
    pub(crate) fn solves_horn(&self) -> bool {
        self.has(SolverKind::Z3)
    }

    /// Starts the first solver and asks it.
    pub fn version(&self) -> Result<String, SolverError> {
        let first = || self.members[0].smt().map_or_else(|| Ok(sat::version()), Smt::version);
        self.missing.clone().map_or_else(first, Err)
    }

    /// The methods worth trying, best first. `finite` says that the program's types all are.
    pub(crate) fn methods(&self, finite: bool) -> Vec<Method> {
        let (smt, sat) = (self.members[0].smt().is_some(), self.has(SolverKind::Sat) && !self.is_team());
        let integers = !finite || self.encoding != Some(Encoding::BitVectors);
        let bit_vectors = finite && !sat && self.encoding != Some(Encoding::Integers);
        let all = [
            (Method::Sat, sat && (finite || !smt)),
            (Method::Incremental, (smt || self.missing.is_some()) && integers),
            (Method::OneShot, self.has(SolverKind::Z3) && integers),
            (Method::BitVectors, smt && bit_vectors),
        ];
        all.into_iter().filter_map(|(method, available)| available.then_some(method)).collect()
    }

    /// The name of the solver that this method uses. For a team, that of the solver which answered last.
    pub(crate) fn name(&self, method: Method) -> Option<&'static str> {
        match method {
            _ if self.is_team() => self.last.map(|last| last.solver.name()),
            Method::Sat => Some(SolverKind::Sat.name()),
            _ => self.members[0].smt().map(|smt| smt.kind.name()),
        }
    }

    /// Where the latest answer came from.
    pub(crate) fn provenance(&self) -> Option<Provenance> {
        self.last
    }
}
