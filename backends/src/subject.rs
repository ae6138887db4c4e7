//! The program that a back end works on.

use ivl_core::analysis::{CallGraph, Executability};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::explicit::Surroundings;
use ivl_core::ir::{Declaration, GlobalId, Module, Procedure, ProcedureId};
use ivl_core::source::Files;

/// A valid program, with what every back end needs to know about it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub module: &'a Module,
    pub calls: &'a CallGraph,
    /// The texts that its origins point into.
    pub files: &'a Files,
    /// Where compiled code starts. Verification covers every entry.
    pub entry: ProcedureId,
}

impl Subject<'_> {
    /// A warning for each condition that a run cannot check in full.
    pub fn unchecked_conditions(self) -> Vec<Diagnostic> {
        Executability::new(&self.module.program, self.calls).warnings(self.module)
    }
}

impl Surroundings for Subject<'_> {
    fn global(&self, id: GlobalId) -> &Declaration {
        &self.module.program.globals[id].declaration
    }

    fn procedure(&self, id: ProcedureId) -> &Procedure {
        &self.module.program.procedures[id]
    }

    fn is_recursive_call(&self, caller: ProcedureId, callee: ProcedureId) -> bool {
        self.calls.is_recursive_call(caller, callee)
    }
}
