//! Turns a plan into the functions of a Cranelift module of any kind.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, Linkage, Module};
use ivl_core::diagnostic::Diagnostic;
use ivl_runtime::intrinsics::Intrinsic;

use super::emitter::{Shared, emit_routine};
use super::internal_error;
use super::plan::Plan;

/// Above this many actions, compile time matters more than the quality of the code.
const MAX_OPTIMISED_SIZE: usize = 5_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// This process, on this very processor.
    Jit,
    /// An executable for any processor of this architecture.
    Object,
}

pub(super) fn isa(plan: &Plan, target: Target) -> Result<OwnedTargetIsa, Diagnostic> {
    let optimised = plan.size() <= MAX_OPTIMISED_SIZE;
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if optimised { "speed" } else { "none" }),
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
    let host = cranelift_native::builder_with_options(target == Target::Jit);
    let host = host.map_err(|reason| Diagnostic::error(format!("this processor is not supported: {reason}")))?;
    host.finish(settings::Flags::new(flags)).map_err(internal_error)
}

/// A signature of words.
pub(super) fn signature(convention: CallConv, parameters: usize, returns: bool) -> ir::Signature {
    let words = |count: usize| vec![AbiParam::new(I64); count];
    ir::Signature { params: words(parameters), returns: words(returns.into()), call_conv: convention }
}

/// Builds a function, shows it to `inspect`, and compiles it into the module.
pub(super) fn define<M: Module>(
    module: &mut M,
    id: FuncId,
    inspect: &mut dyn FnMut(&ir::Function),
    build: impl FnOnce(&mut M, &mut FunctionBuilder, &[Value]),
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
    module.define_function(id, &mut context).map_err(internal_error)
}

/// Defines the plan's routines, and returns the one that is an [`ivl_runtime::Entry`].
/// `inspect` sees each routine's name and IR.
pub(super) fn emit<M: Module>(
    module: &mut M,
    plan: &Plan,
    inspect: &mut dyn FnMut(&str, &ir::Function),
) -> Result<FuncId, Diagnostic> {
    let native = module.isa().default_call_conv();
    let mut intrinsics = Vec::new();
    for intrinsic in Intrinsic::ALL.iter().map(|intrinsic| intrinsic.signature()) {
        let signature = signature(native, 1 + intrinsic.arguments, intrinsic.returns);
        intrinsics
            .push(module.declare_function(intrinsic.symbol, Linkage::Import, &signature).map_err(internal_error)?);
    }
    let mut routines = Vec::new();
    for (index, routine) in plan.routines.iter().enumerate() {
        let signature = match index {
            0 => signature(native, 1, false),
            _ => signature(CallConv::Tail, routine.parameters, routine.results > 0),
        };
        routines.push(module.declare_anonymous_function(&signature).map_err(internal_error)?);
    }
    let shared = Shared { plan, intrinsics, routines };
    for (index, routine) in plan.routines.iter().enumerate() {
        define(module, shared.routines[index], &mut |ir| inspect(&routine.name, ir), |module, builder, parameters| {
            emit_routine(module, builder, &shared, index, parameters);
        })?;
    }
    Ok(shared.routines[0])
}
