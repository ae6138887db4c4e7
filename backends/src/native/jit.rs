//! Compiles a program into this process, and runs it.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;

use cranelift_jit::{JITBuilder, JITModule};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::CheckId;
use ivl_runtime::intrinsics::Intrinsic;
use ivl_runtime::manifest::Manifest;
use ivl_runtime::{Entry, Program};

use super::emit::{Target, emit, isa};
use super::lower::lower;
use super::{Options, Subject, internal_error};

/// A compiled program, which can be run any number of times.
pub struct Jit {
    module: ManuallyDrop<JITModule>,
    entry: Entry,
    manifest: Manifest,
    checks: Vec<Option<CheckId>>,
}

impl Jit {
    pub fn compile(subject: Subject, options: &Options) -> Result<Jit, Diagnostic> {
        let plan = lower(subject, options)?;
        let mut builder = JITBuilder::with_isa(isa(&plan, Target::Jit)?, cranelift_module::default_libcall_names());
        builder.symbols(Intrinsic::ALL.iter().map(|intrinsic| intrinsic.signature()).map(|s| (s.symbol, s.address)));
        let mut module = JITModule::new(builder);
        let start = emit(&mut module, &plan, &mut |_, _| ())?;
        module.finalize_definitions().map_err(internal_error)?;
        // SAFETY: `emit` gives the start routine the signature of an `Entry`.
        let entry = unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(start)) };
        Ok(Jit { module: ManuallyDrop::new(module), entry, manifest: plan.manifest, checks: plan.checks })
    }

    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The check that fails at one of the manifest's stops. None if runs are only blocked there.
    pub fn check_at(&self, stop: usize) -> Option<CheckId> {
        self.checks[stop]
    }

    pub fn program(&self) -> Program<'_> {
        // SAFETY: the code was generated with this manifest, and is freed only with `self`.
        unsafe { Program::new(self.entry, &self.manifest) }
    }
}

impl Drop for Jit {
    fn drop(&mut self) {
        // SAFETY: no run is under way, since runs borrow `self`, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
