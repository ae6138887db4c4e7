//! The engines. Each takes a program and a solver, and returns what it has found.

pub(crate) mod bmc;
pub(crate) mod chc;
pub(crate) mod unreachable;
pub(crate) mod vc;

use ivl_core::ir::ProcedureId;

use crate::findings::{Runner, Runs};
use crate::subject::Subject;

/// A program to verify, and the means to run it.
#[derive(Clone, Copy)]
pub(crate) struct Task<'t> {
    pub subject: Subject<'t>,
    pub runner: &'t dyn Runner,
}

impl<'t> Task<'t> {
    fn runs_from(self, entry: ProcedureId) -> Box<dyn Runs + 't> {
        self.runner.load(Subject { entry, ..self.subject })
    }
}
