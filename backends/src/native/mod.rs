//! Native code through Cranelift, run in process or linked into an executable.
//!
//! `lower` turns the IVL into a [`plan::Plan`] of plain routines, and `emit` turns that into
//! Cranelift IR for any kind of module, so the JIT and executables run the same code.

mod arithmetic;
mod catalogue;
mod emit;
mod emitter;
mod executable;
mod jit;
mod lower;
mod objects;
mod ownership;
mod plan;
mod routine;

pub use executable::{build_executable, clif};
use ivl_core::diagnostic::Diagnostic;
pub use jit::Jit;

use crate::Subject;

/// What the code is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Run,
    /// Also counts steps, so that a run can be limited, and keeps a trace of calls.
    Replay,
    /// For [`ivl_runtime::Program::explore`].
    Explore,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub mode: Mode,
    /// Leaves out contracts, invariants, variants and assertions.
    pub unchecked: bool,
    /// Text to print before each run.
    pub warnings: Vec<String>,
}

/// For errors that no program should be able to cause.
fn internal_error(error: impl std::fmt::Debug) -> Diagnostic {
    Diagnostic::error(format!("code generation failed: {error:?}"))
}
