//! SMT solvers as child processes. Only `process` touches rsmt2.

mod catalogue;
mod install;
mod process;
mod reply;
mod session;

pub use catalogue::{SolverError, SolverKind};
pub use install::install;
pub use process::kill_all;
pub use session::Solver;
pub(crate) use session::{Allowance, Answer, Tactic};
