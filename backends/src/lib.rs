//! What can be done with an IVL program: compile it, or verify it. Nothing here knows a source language.
//!
//! The modules form layers, and each imports only from those below it. `docs/architecture.md` lists them.

mod budget;
mod engines;
pub mod findings;
pub mod fuzzing;
mod logic;
pub mod native;
mod replay;
pub mod schedule;
pub mod shapes;
pub mod solver;
mod subject;
mod symbolic;
mod threads;

pub use engines::vc::{dimacs, smt2};
pub use subject::Subject;
pub use threads::deep_thread;
