//! Turns a plan into Cranelift IR, for any kind of module.
//!
//! Every value is one word, as [`ivl_runtime::integers`] describes. The machine's address stays in
//! Cranelift's pinned register.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, TrapCode, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, Linkage, Module};
use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{GlobalId, LocalId, Type, Variable};
use ivl_runtime::Machine;
use ivl_runtime::integers::small;
use ivl_runtime::intrinsics::Intrinsic;
use rustc_hash::FxHashMap;

use super::internal_error;
use super::plan::{Action, Exit, Plan, Routine};

/// SSA construction and register allocation take time in variables times blocks. Above this, a
/// routine's variables live in its stack frame.
const MAX_REGISTER_WORK: usize = 100_000;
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
        routines.push(
            module.declare_function(&format!("routine{index}"), Linkage::Local, &signature).map_err(internal_error)?,
        );
    }
    let constants = plan.manifest.constants.iter().enumerate().filter_map(|(handle, constant)| match constant {
        ivl_runtime::Value::Int(value) => Some((value, handle)),
        _ => None,
    });
    let shared = Shared { plan, intrinsics, routines, constants: constants.collect() };
    for (index, routine) in plan.routines.iter().enumerate() {
        define(module, shared.routines[index], &mut |ir| inspect(&routine.name, ir), |module, builder, parameters| {
            let emitter =
                Emitter { module, builder, shared: &shared, routine, homes: Vec::new(), callees: FxHashMap::default() };
            emitter.routine(parameters, index == 0);
        })?;
    }
    Ok(shared.routines[0])
}

pub(super) struct Shared<'p> {
    plan: &'p Plan,
    intrinsics: Vec<FuncId>,
    routines: Vec<FuncId>,
    /// The handle of each big constant.
    pub constants: FxHashMap<&'p Integer, usize>,
}

/// Where a local variable lives.
#[derive(Clone, Copy)]
enum Home {
    Register(cranelift_frontend::Variable),
    Frame(ir::StackSlot, i32),
}

pub(super) struct Emitter<'e, 'f> {
    module: &'e mut dyn Module,
    pub builder: &'e mut FunctionBuilder<'f>,
    pub shared: &'e Shared<'e>,
    routine: &'e Routine,
    homes: Vec<Home>,
    callees: FxHashMap<FuncId, ir::FuncRef>,
}

/// Whether a value of this type may be a counted handle.
fn is_counted(ty: &Type) -> bool {
    match ty {
        Type::Bool => false,
        Type::Int(range) => range.bounds().is_none_or(|(low, high)| small(low).and(small(high)).is_none()),
        _ => true,
    }
}

impl Emitter<'_, '_> {
    fn routine(mut self, parameters: &[Value], is_start: bool) {
        // The start routine is called from Rust, which expects to get the pinned register back.
        let callers_pinned = is_start.then(|| self.builder.ins().get_pinned_reg(I64));
        if is_start {
            self.builder.ins().set_pinned_reg(parameters[0]);
        } else {
            let (limit, top) = (self.machine_field(Machine::STACK_LIMIT), self.builder.ins().get_stack_pointer(I64));
            let full = self.builder.ins().icmp(IntCC::UnsignedLessThan, top, limit);
            self.rarely(full, |emitter| _ = emitter.intrinsic(Intrinsic::Overflow, &[]));
        }
        self.house_variables(if is_start { &[] } else { parameters });
        let blocks: Vec<ir::Block> = self.routine.blocks.iter().map(|_| self.builder.create_block()).collect();
        self.builder.ins().jump(blocks[0], &[]);
        for (block, &start) in self.routine.blocks.iter().zip(&blocks) {
            self.builder.switch_to_block(start);
            block.actions.iter().for_each(|action| self.action(action, block.repeats));
            match &block.exit {
                Exit::Jump(to) => _ = self.builder.ins().jump(blocks[to.index()], &[]),
                Exit::Branch(condition, targets) => {
                    self.branch(condition, targets.map(|to| blocks[to.index()]), block.repeats)
                }
                Exit::Stop(stop) => {
                    self.builder.set_cold_block(start);
                    self.intrinsic_with_index(Intrinsic::Stop, *stop);
                    self.builder.ins().trap(TrapCode::unwrap_user(1));
                }
                Exit::Return => self.leave(callers_pinned),
            }
        }
    }

    fn house_variables(&mut self, arguments: &[Value]) {
        let count = self.routine.variables.len();
        self.homes = if count * self.routine.blocks.len() <= MAX_REGISTER_WORK {
            (0..count).map(|_| Home::Register(self.builder.declare_var(I64))).collect()
        } else {
            let frame = self.builder.create_sized_stack_slot(StackSlotData::new(
                StackSlotKind::ExplicitSlot,
                8 * count as u32,
                3,
            ));
            (0..count).map(|index| Home::Frame(frame, 8 * index as i32)).collect()
        };
        for index in 0..count {
            let value = arguments.get(index).copied().unwrap_or_else(|| self.word(0));
            self.write(LocalId::new(index).into(), value);
        }
    }

    /// Releases what the routine owns and returns. The first result goes in a register, and the
    /// others behind the globals.
    fn leave(&mut self, callers_pinned: Option<Value>) {
        let results = self.routine.parameters..self.routine.parameters + self.routine.results;
        let locals =
            (0..self.homes.len()).filter(|index| !results.contains(index)).map(|index| LocalId::new(index).into());
        let globals = (0..self.shared.plan.globals.len()).filter(|_| callers_pinned.is_some());
        let owned: Vec<Variable> = locals.chain(globals.map(|index| GlobalId::new(index).into())).collect();
        if let Some(any_big) = self.any_big(owned.iter().copied()) {
            self.rarely(any_big, |emitter| owned.iter().for_each(|&variable| emitter.release(variable)));
        }
        let values: Vec<Value> = results.map(|index| self.read(LocalId::new(index).into())).collect();
        for (index, &value) in values.iter().enumerate().skip(1) {
            self.write(self.result_slot(index), value);
        }
        if let Some(pinned) = callers_pinned {
            self.builder.ins().set_pinned_reg(pinned);
        }
        self.builder.ins().return_(&values[..values.len().min(1)]);
    }

    fn result_slot(&self, index: usize) -> Variable {
        GlobalId::new(self.shared.plan.globals.len() + index).into()
    }

    fn action(&mut self, action: &Action, repeats: bool) {
        match action {
            Action::Assign(target, value) => {
                let value = self.evaluate(value, Some(*target), repeats);
                self.write(*target, value);
            }
            Action::Input(target, index) => self.replace_by_intrinsic((*target).into(), Intrinsic::Input, *index),
            Action::Given(target, index) => self.replace_by_intrinsic((*target).into(), Intrinsic::Given, *index),
            Action::Choose(target, shape) => self.replace_by_intrinsic(*target, Intrinsic::Choose, *shape),
            Action::Call { routine, arguments, results } => {
                let arguments: Vec<Value> =
                    arguments.iter().map(|argument| self.evaluate(argument, None, repeats)).collect();
                let first = self.call(self.shared.routines[*routine], &arguments);
                for (index, &target) in results.iter().enumerate() {
                    let value = first.filter(|_| index == 0).unwrap_or_else(|| self.read(self.result_slot(index)));
                    self.replace(target, value);
                }
            }
            Action::Show(variable, flag) => {
                let word = self.read(*variable);
                let defined = match flag {
                    Some(flag) => self.read((*flag).into()),
                    None => self.word(2),
                };
                self.intrinsic(Intrinsic::Show, &[word, defined]);
            }
            Action::Finish => _ = self.intrinsic(Intrinsic::Finish, &[]),
            Action::Doubt(doubt) => _ = self.intrinsic_with_index(Intrinsic::Doubt, *doubt as usize),
            Action::CountStep => {
                let (fuel, machine) = (self.machine_field(Machine::FUEL), self.builder.ins().get_pinned_reg(I64));
                let left = self.builder.ins().iadd_imm_s(fuel, -1);
                self.builder.ins().store(MemFlagsData::trusted(), left, machine, Machine::FUEL);
                let empty = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
                self.rarely(empty, |emitter| _ = emitter.intrinsic(Intrinsic::Refuel, &[]));
            }
        }
    }

    fn replace_by_intrinsic(&mut self, target: Variable, intrinsic: Intrinsic, index: usize) {
        let value = self.intrinsic_with_index(intrinsic, index).expect("the intrinsic returns a word");
        self.replace(target, value);
    }

    /// Stores an owned word, releasing the one that it replaces.
    fn replace(&mut self, target: Variable, value: Value) {
        if let Some(big) = self.any_big([target]) {
            self.rarely(big, |emitter| emitter.release(target));
        }
        self.write(target, value);
    }

    pub(super) fn release(&mut self, variable: Variable) {
        if self.is_counted(variable) {
            let word = self.read(variable);
            self.intrinsic(Intrinsic::Release, &[word]);
        }
    }

    /// Not zero if any of the variables holds a handle. Absent if none can.
    pub(super) fn any_big(&mut self, variables: impl IntoIterator<Item = Variable>) -> Option<Value> {
        let mut counted: Vec<Variable> = variables.into_iter().filter(|&variable| self.is_counted(variable)).collect();
        counted.sort_unstable();
        counted.dedup();
        let mut all = None;
        for variable in counted {
            let word = self.read(variable);
            all = Some(all.map_or(word, |all| self.builder.ins().bor(all, word)));
        }
        Some(self.builder.ins().band_imm_s(all?, 1))
    }

    pub(super) fn type_of(&self, variable: Variable) -> &Type {
        match variable {
            Variable::Local(local) => &self.routine.variables[local.index()],
            Variable::Global(global) => &self.shared.plan.globals[global.index()],
        }
    }

    fn is_counted(&self, variable: Variable) -> bool {
        is_counted(self.type_of(variable))
    }

    pub(super) fn read(&mut self, variable: Variable) -> Value {
        match variable {
            Variable::Local(local) => match self.homes[local.index()] {
                Home::Register(register) => self.builder.use_var(register),
                Home::Frame(frame, offset) => self.builder.ins().stack_load(I64, I64, frame, offset),
            },
            Variable::Global(global) => {
                let statics = self.machine_field(Machine::STATICS);
                self.builder.ins().load(I64, MemFlagsData::trusted(), statics, 8 * global.index() as i32)
            }
        }
    }

    fn write(&mut self, variable: Variable, value: Value) {
        match variable {
            Variable::Local(local) => match self.homes[local.index()] {
                Home::Register(register) => self.builder.def_var(register, value),
                Home::Frame(frame, offset) => _ = self.builder.ins().stack_store(I64, value, frame, offset),
            },
            Variable::Global(global) => {
                let statics = self.machine_field(Machine::STATICS);
                self.builder.ins().store(MemFlagsData::trusted(), value, statics, 8 * global.index() as i32);
            }
        }
    }

    fn machine_field(&mut self, offset: i32) -> Value {
        let machine = self.builder.ins().get_pinned_reg(I64);
        self.builder.ins().load(I64, MemFlagsData::trusted(), machine, offset)
    }

    pub(super) fn word(&mut self, word: i64) -> Value {
        self.builder.ins().iconst(I64, word)
    }

    /// Runs `emit`'s code, out of line, if the condition is not zero.
    fn rarely(&mut self, condition: Value, emit: impl FnOnce(&mut Self)) {
        let (rare, next) = (self.builder.create_block(), self.builder.create_block());
        self.builder.set_cold_block(rare);
        self.builder.ins().brif(condition, rare, &[], next, &[]);
        self.builder.switch_to_block(rare);
        emit(self);
        self.builder.ins().jump(next, &[]);
        self.builder.switch_to_block(next);
    }

    fn call(&mut self, callee: FuncId, arguments: &[Value]) -> Option<Value> {
        let callee =
            *self.callees.entry(callee).or_insert_with(|| self.module.declare_func_in_func(callee, self.builder.func));
        let call = self.builder.ins().call(callee, arguments);
        self.builder.inst_results(call).first().copied()
    }

    pub(super) fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Value]) -> Option<Value> {
        let machine = self.builder.ins().get_pinned_reg(I64);
        self.call(self.shared.intrinsics[intrinsic as usize], &[&[machine], arguments].concat())
    }

    fn intrinsic_with_index(&mut self, intrinsic: Intrinsic, index: usize) -> Option<Value> {
        let index = self.word(index as i64);
        self.intrinsic(intrinsic, &[index])
    }
}
