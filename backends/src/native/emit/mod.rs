//! Turns a plan into the functions of a Cranelift module of any kind.
//!
//! Every value is one word, as [`ivl_runtime::heap`] describes. The machine's address stays in
//! Cranelift's pinned register.

mod arithmetic;
mod arrays;
mod branches;
mod calls;
mod exact;
mod exact_trees;
mod objects;
mod usage;
mod word;
mod writer;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, Linkage, Module, ModuleReloc};
use ivl_core::diagnostic::Diagnostic;
use ivl_runtime::intrinsics::Intrinsic;
use rustc_hash::FxHashMap;

use self::word::Survey;
use self::writer::Writer;
use super::plan::START;
use super::{Prepared, internal_error};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// This process, on this very processor.
    Jit,
    /// An executable for any processor of this architecture.
    Object,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tier {
    /// Quick to compile.
    Exact,
    /// Quick to run.
    Word,
}

/// Sees each function's name and IR.
pub(super) type Inspector<'i> = dyn FnMut(&str, &ir::Function) + 'i;

pub(super) fn isa(target: Target, tier: Tier) -> Result<OwnedTargetIsa, Diagnostic> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if tier == Tier::Word { "speed" } else { "none" }),
        ("regalloc_algorithm", if tier == Tier::Word { "backtracking" } else { "single_pass" }),
        ("is_pic", if target == Target::Object { "true" } else { "false" }),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).map_err(internal_error)?;
    }
    // Asking for the processor's features is slow in a virtual machine, and exact code has no use for them.
    let host = cranelift_native::builder_with_options(target == Target::Jit && tier == Tier::Word);
    let host = host.map_err(|reason| Diagnostic::error(format!("this processor is not supported: {reason}")))?;
    host.finish(settings::Flags::new(flags)).map_err(internal_error)
}

/// A signature of words.
pub(super) fn signature(convention: CallConv, parameters: usize, returns: bool) -> ir::Signature {
    let words = |count: usize| vec![AbiParam::new(I64); count];
    ir::Signature { params: words(parameters), returns: words(returns.into()), call_conv: convention }
}

/// Builds a function, shows it to `inspect`, and compiles it into the module.
pub(super) fn define(
    module: &mut dyn Module,
    isa: &dyn TargetIsa,
    id: FuncId,
    inspect: &mut dyn FnMut(&ir::Function),
    build: impl FnOnce(&mut dyn Module, &mut FunctionBuilder, &[Value]),
) -> Result<(), Diagnostic> {
    let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
    context.func.signature = module.declarations().get_function_decl(id).signature.clone();
    context.func.name = ir::UserFuncName::user(0, id.as_u32());
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let parameters = builder.block_params(entry).to_vec();
    build(module, &mut builder, &parameters);
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
    inspect(&context.func);
    context.compile(isa, &mut ControlPlane::default()).map_err(|error| internal_error(error.inner))?;
    let code = &context.compiled_code().expect("it has just been compiled").buffer;
    let relocations: Vec<_> =
        code.relocs().iter().map(|found| ModuleReloc::from_mach_reloc(found, &context.func, id)).collect();
    module.define_function_bytes(id, code.alignment.into(), code.data(), &relocations).map_err(internal_error)
}

/// The functions of one plan, as a module knows them.
struct Functions {
    intrinsics: Vec<FuncId>,
    /// For each routine, its parts.
    exact: Vec<Vec<FuncId>>,
    /// One for each region.
    word: Vec<FuncId>,
    /// Whether all word code is there from the start.
    eager: bool,
}

pub(super) struct Compilation {
    functions: Functions,
    target: Target,
    word_isa: Option<OwnedTargetIsa>,
    /// For each region, whether it has been compiled.
    compiled: Vec<bool>,
    surveys: FxHashMap<usize, Survey>,
}

impl Compilation {
    /// Compiles the exact code, and if `eager` the word code too.
    pub(super) fn new(
        module: &mut dyn Module,
        prepared: &Prepared,
        target: Target,
        eager: bool,
        inspect: &mut Inspector,
    ) -> Result<Self, Diagnostic> {
        let (functions, isa) = (declare(module, prepared, eager)?, isa(target, Tier::Exact)?);
        for (index, routine) in prepared.plan.routines.iter().enumerate() {
            for (part, &id) in functions.exact[index].iter().enumerate() {
                define(module, &*isa, id, &mut |ir| inspect(&routine.name, ir), |module, builder, parameters| {
                    exact::emit(Writer::new(module, builder, prepared, &functions, index), part, parameters);
                })?;
            }
        }
        let compiled = vec![false; functions.word.len()];
        let mut compilation =
            Compilation { functions, target, word_isa: None, compiled, surveys: FxHashMap::default() };
        for region in (0..prepared.layout.regions.len()).filter(|_| eager) {
            compilation.word_code(module, prepared, region, inspect)?;
        }
        Ok(compilation)
    }

    /// The function that is an [`ivl_runtime::Entry`].
    pub(super) fn entry(&self) -> FuncId {
        self.functions.exact[START][0]
    }

    /// Compiles a region's word code and all that it calls, unless that has been done.
    pub(super) fn word_code(
        &mut self,
        module: &mut dyn Module,
        prepared: &Prepared,
        wanted: usize,
        inspect: &mut Inspector,
    ) -> Result<FuncId, Diagnostic> {
        let (Prepared { plan, layout }, mut pending) = (prepared, vec![wanted]);
        let isa = self.word_isa.take().map_or_else(|| isa(self.target, Tier::Word), Ok)?;
        while let Some(number) = pending.pop() {
            if std::mem::replace(&mut self.compiled[number], true) {
                continue;
            }
            let region = &layout.regions[number];
            let routine = &plan.routines[region.routine];
            let survey = self.surveys.entry(region.routine).or_insert_with(|| Survey::new(routine));
            let name = format!("{}, word code{}", routine.name, if region.is_whole() { "" } else { " of a loop" });
            define(
                module,
                &*isa,
                self.functions.word[number],
                &mut |ir| inspect(&name, ir),
                |module, builder, parameters| {
                    word::emit(
                        Writer::new(module, builder, prepared, &self.functions, region.routine),
                        region,
                        survey,
                        parameters,
                    );
                },
            )?;
            let callees = routine.blocks[region.blocks.clone()].iter().flat_map(|block| block.callees());
            pending.extend(callees.filter_map(|callee| layout.pieces[callee].regions.get(&0)));
        }
        self.word_isa = Some(isa);
        Ok(self.functions.word[wanted])
    }
}

fn declare(
    module: &mut dyn Module,
    Prepared { plan, layout }: &Prepared,
    eager: bool,
) -> Result<Functions, Diagnostic> {
    let (native, mut functions) = (
        module.isa().default_call_conv(),
        Functions { intrinsics: Vec::new(), exact: Vec::new(), word: Vec::new(), eager },
    );
    for intrinsic in Intrinsic::ALL.iter().map(|intrinsic| intrinsic.signature()) {
        let signature = signature(native, 1 + intrinsic.arguments, intrinsic.returns);
        functions
            .intrinsics
            .push(module.declare_function(intrinsic.symbol, Linkage::Import, &signature).map_err(internal_error)?);
    }
    let mut declare = |convention, parameters, returns| {
        module.declare_anonymous_function(&signature(convention, parameters, returns)).map_err(internal_error)
    };
    for (index, routine) in plan.routines.iter().enumerate() {
        // A routine takes the number of a point before its arguments. A further part takes the frame and a point.
        let parts = (0..layout.pieces[index].blocks.len()).map(|part| match (index, part) {
            (START, 0) => declare(native, 1, false),
            (_, 0) => declare(CallConv::Tail, 1 + routine.parameters, routine.results > 0),
            _ => declare(CallConv::Tail, 2, true),
        });
        functions.exact.push(parts.collect::<Result<_, _>>()?);
    }
    for region in &layout.regions {
        // The word code of a loop takes the frame, and gives the point at which to go on.
        let routine = &plan.routines[region.routine];
        let (parameters, returns) =
            if region.is_whole() { (routine.parameters, routine.results > 0) } else { (1, true) };
        functions.word.push(declare(CallConv::Tail, parameters, returns)?);
    }
    Ok(functions)
}
