//! Native code through Cranelift, run in process or linked into an executable.
//!
//! `lower` turns the IVL into a [`plan::Plan`] of plain routines, and `emit` turns that into
//! Cranelift IR for any kind of module, so the JIT and executables run the same code.

mod arithmetic;
mod catalogue;
mod emit;
mod executable;
mod jit;
mod lower;
mod plan;
mod routine;

pub use executable::{build_executable, clif};
use ivl_core::diagnostic::Diagnostic;
pub use jit::Jit;

use crate::Subject;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Counts loop iterations and calls, so that a run can be limited.
    pub count_steps: bool,
    /// Text to print before each run.
    pub warnings: Vec<String>,
}

/// For errors that no program should be able to cause.
fn internal_error(error: impl std::fmt::Debug) -> Diagnostic {
    Diagnostic::error(format!("code generation failed: {error:?}"))
}
