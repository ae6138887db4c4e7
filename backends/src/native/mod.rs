//! Native code through Cranelift, run in process or linked into an executable.
//!
//! `lower` turns the IVL into a `Plan` of plain routines, `passes` improve it, `layout` divides it
//! into pieces, and `emit` turns those into Cranelift IR for any kind of module, so the JIT and
//! executables run the same code.

mod emit;
mod executable;
mod jit;
mod layout;
mod lower;
mod passes;
mod plan;
mod walk;

pub use executable::{build_executable, clif};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::CheckId;
pub use jit::Jit;
use rustc_hash::FxHashSet;

use crate::subject::Subject;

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
    /// Checks that no run can fail. They are left out and the code relies on them, even for the safety of
    /// its memory, so they must come from [`crate::schedule::erasure`].
    pub proved: FxHashSet<CheckId>,
    /// Makes the JIT compile all word code at once, as for an executable, and not when it turns out to be hot.
    pub eager: bool,
    /// Text to print before each run.
    pub warnings: Vec<String>,
}

/// A plan that is ready to emit.
struct Prepared {
    plan: plan::Plan,
    layout: layout::Layout,
}

impl Prepared {
    fn new(subject: Subject, options: &Options) -> Result<Prepared, Diagnostic> {
        let mut plan = lower::lower(subject, options)?;
        passes::prepare(&mut plan, options.mode);
        Ok(Prepared { layout: layout::Layout::new(&mut plan), plan })
    }
}

/// For errors that no program should be able to cause.
fn internal_error(error: impl std::fmt::Debug) -> Diagnostic {
    Diagnostic::error(format!("code generation failed: {error:?}"))
}
