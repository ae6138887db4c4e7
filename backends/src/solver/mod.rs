//! Solvers: SMT solvers as child processes, and a SAT solver that is linked in. Only `process` touches rsmt2.

mod cancel;
mod catalogue;
mod horn;
mod install;
mod process;
mod reply;
mod sat;
mod smt;
mod values;

use std::path::PathBuf;
use std::time::{Duration, Instant};

pub use cancel::Cancel;
pub use catalogue::{SolverError, SolverKind};
pub(crate) use horn::HornAnswer;
pub use install::install;
pub use process::kill_all;

use self::smt::Smt;
use crate::logic::{Model, Query, Terms};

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
    /// With numbers as bit-vectors, which decides any finite query in the end.
    BitVectors,
}

/// How an SMT solver is given the numbers of a program whose types are all finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Integers,
    BitVectors,
}

/// How long a query may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    /// Not counting the start of a process.
    pub slice: Duration,
    pub deadline: Instant,
}

impl Allowance {
    fn until(self) -> Instant {
        Instant::now().checked_add(self.slice).map_or(self.deadline, |end| end.min(self.deadline))
    }
}

/// The solvers that an engine may ask. No process starts until there is a query, and dropping this kills them.
pub struct Solver {
    sat: bool,
    smt: Option<Result<Smt, SolverError>>,
    encoding: Option<Encoding>,
    /// Once this is raised, every question times out at once.
    pub cancel: Cancel,
}

impl Solver {
    /// Just this SMT solver.
    pub fn new(kind: SolverKind, executable: PathBuf) -> Self {
        Solver { sat: false, smt: Some(Ok(Smt::new(kind, executable))), encoding: None, cancel: Cancel::default() }
    }

    /// Just the SAT solver.
    pub fn embedded() -> Self {
        Solver { sat: true, smt: None, encoding: None, cancel: Cancel::default() }
    }

    pub fn locate(kind: SolverKind) -> Result<Self, SolverError> {
        if kind == SolverKind::Sat { Ok(Solver::embedded()) } else { Ok(Solver::new(kind, kind.locate()?)) }
    }

    /// The SAT solver for programs over finite types, and for others this SMT solver if there is one.
    pub fn automatic(smt: Result<Solver, SolverError>) -> Self {
        Solver {
            sat: true,
            smt: smt.map_or_else(|missing| Some(Err(missing)), |solver| solver.smt),
            encoding: None,
            cancel: Cancel::default(),
        }
    }

    /// Keeps to one encoding instead of trying both, so that each can be tested and measured.
    #[must_use]
    pub fn only(self, encoding: Encoding) -> Self {
        Solver { encoding: Some(encoding), ..self }
    }

    /// The same solvers for another thread, with processes of their own. Cancelling this one cancels both.
    #[must_use]
    pub fn fork(&self) -> Self {
        let smt = self.smt.as_ref().map(|smt| smt.as_ref().map(Smt::fork).map_err(Clone::clone));
        Solver { smt, cancel: self.cancel.child(), ..*self }
    }

    /// Whether one of the solvers takes Horn clauses.
    pub(crate) fn solves_horn(&self) -> bool {
        matches!(&self.smt, Some(Ok(smt)) if smt.kind == SolverKind::Z3)
    }

    /// Looks for a solution of the Horn clauses that `script` asserts.
    pub(crate) fn solve_horn(&mut self, script: &str, allowance: Allowance) -> HornAnswer {
        match &self.smt {
            Some(Ok(smt)) => smt.solve_horn(script, allowance.until(), &self.cancel),
            _ => HornAnswer::Unknown,
        }
    }

    /// Starts the solver and asks it.
    pub fn version(&self) -> Result<String, SolverError> {
        self.smt.as_ref().map_or_else(|| Ok(sat::version()), |smt| smt.as_ref().map_err(Clone::clone)?.version())
    }

    /// The methods worth trying, best first. `finite` says that the program's types all are.
    pub(crate) fn methods(&self, finite: bool) -> Vec<Method> {
        let kind = self.smt.as_ref().and_then(|smt| Some(smt.as_ref().ok()?.kind));
        let integers = !finite || self.encoding != Some(Encoding::BitVectors);
        let bit_vectors = finite && !self.sat && self.encoding != Some(Encoding::Integers);
        let all = [
            (Method::Sat, self.sat && (finite || kind.is_none())),
            (Method::Incremental, self.smt.is_some() && integers),
            (Method::OneShot, kind == Some(SolverKind::Z3) && integers),
            (Method::BitVectors, kind.is_some() && bit_vectors),
        ];
        all.into_iter().filter_map(|(method, available)| available.then_some(method)).collect()
    }

    /// Who answers when this method is used.
    pub(crate) fn name(&self, method: Method) -> Option<&'static str> {
        if method == Method::Sat {
            Some(SolverKind::Sat.name())
        } else {
            Some(self.smt.as_ref()?.as_ref().ok()?.kind.name())
        }
    }

    pub(crate) fn check(&mut self, terms: &Terms, query: &Query, method: Method, allowance: Allowance) -> Answer {
        match self.smt.as_mut().filter(|_| method != Method::Sat) {
            None => sat::check(terms, query, allowance.until(), &self.cancel),
            Some(Ok(smt)) => smt.check(terms, query, method, allowance, &self.cancel),
            Some(Err(missing)) if query.features(terms).are_finite() => Answer::Unknown(missing.to_string()),
            Some(Err(missing)) => Answer::Failed(missing.to_string()),
        }
    }
}
