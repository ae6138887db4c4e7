//! Compiles a program into this process, and runs it. A region gets its word code once it has turned out to
//! be hot, so a short run never waits for that.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::CheckId;
use ivl_runtime::intrinsics::Intrinsic;
use ivl_runtime::manifest::Manifest;
use ivl_runtime::{Compiler, Entry, Program, memory};

use super::emit::{Compilation, Target, Tier, isa};
use super::plan::Routine;
use super::{Options, Prepared, Subject, internal_error};

/// After this many entries, a region has cost about as much extra time in exact code as compiling its word code takes.
const HOT: usize = 10_000;

/// A compiled program, which can be run any number of times.
pub struct Jit {
    prepared: Rc<Prepared>,
    entry: Entry,
    /// Owns the code.
    compiler: Box<Compiler<'static>>,
}

struct Code {
    module: ManuallyDrop<JITModule>,
    compilation: Compilation,
    /// For each region, how often it has been entered, and the address of its word code or 0.
    regions: Vec<(usize, usize)>,
}

impl Jit {
    pub fn compile(subject: Subject, options: &Options) -> Result<Jit, Diagnostic> {
        let prepared = Rc::new(Prepared::new(subject, options)?);
        let mut builder =
            JITBuilder::with_isa(isa(Target::Jit, Tier::Exact)?, cranelift_module::default_libcall_names());
        builder.symbols(Intrinsic::ALL.iter().map(|intrinsic| intrinsic.signature()).map(|s| (s.symbol, s.address)));
        // Code that comes later must be within reach of a near call, so its addresses are reserved now.
        let size: usize = prepared.plan.routines.iter().map(Routine::size).sum();
        let reserved =
            (size + 8 * prepared.layout.regions.len() + 1024).saturating_mul(1024).min(memory::share(8, 1 << 30));
        let arena = ArenaMemoryProvider::new_with_size(reserved);
        builder.memory_provider(Box::new(
            arena.map_err(|error| Diagnostic::error(format!("there is no memory for code: {error}")))?,
        ));
        let mut module = JITModule::new(builder);
        let compilation = Compilation::new(&mut module, &prepared, Target::Jit, options.eager, &mut |_, _| ())?;
        module.finalize_definitions().map_err(internal_error)?;
        // SAFETY: the start routine has the signature of an `Entry`.
        let entry =
            unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(compilation.entry())) };
        let regions = vec![(0, 0); prepared.layout.regions.len()];
        let (code, shared) =
            (RefCell::new(Code { module: ManuallyDrop::new(module), compilation, regions }), prepared.clone());
        Ok(Jit { prepared, entry, compiler: Box::new(move |region| code.borrow_mut().enter(&shared, region)) })
    }

    pub fn manifest(&self) -> &Manifest {
        &self.prepared.plan.manifest
    }

    /// The check that fails at one of the manifest's stops. None if runs are only blocked there.
    pub fn check_at(&self, stop: usize) -> Option<CheckId> {
        self.prepared.plan.checks[stop]
    }

    pub fn program(&self) -> Program<'_> {
        // SAFETY: the code was generated with this manifest, and is freed only with `self`.
        unsafe { Program::new(self.entry, self.manifest(), Some(&self.compiler)) }
    }
}

impl Code {
    fn enter(&mut self, prepared: &Prepared, region: usize) -> usize {
        self.regions[region].0 += 1;
        if self.regions[region].0 == HOT {
            let compiled = self.compilation.word_code(&mut *self.module, prepared, region, &mut |_, _| ());
            match compiled.and_then(|id| self.module.finalize_definitions().map_err(internal_error).map(|()| id)) {
                Ok(id) => self.regions[region].1 = self.module.get_finalized_function(id).addr(),
                // If compiling fails, exact code goes on, only more slowly. A function that is half defined must never
                // be entered.
                Err(error) => {
                    debug_assert!(false, "{}", error.message);
                    self.regions.iter_mut().for_each(|(entered, _)| *entered = HOT);
                }
            }
        }
        self.regions[region].1
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: no run is under way, since runs borrow the `Jit`, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
