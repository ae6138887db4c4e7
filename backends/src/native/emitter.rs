//! Emits one routine: its variables, actions and exits.
//!
//! Every value is one word, as [`ivl_runtime::heap`] describes. The machine's address stays in
//! Cranelift's pinned register.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, TrapCode, Value};
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{FuncId, Module};
use ivl_core::ir::{GlobalId, LocalId, Variable};
use ivl_runtime::Machine;
use ivl_runtime::intrinsics::Intrinsic;
use rustc_hash::FxHashMap;

use super::plan::{Action, Class, Exit, Operand, Plan, Recipe, Routine};

/// SSA construction and register allocation take time in variables times blocks. Above this, a
/// routine's variables live in its stack frame.
const MAX_REGISTER_WORK: usize = 100_000;

/// What all the routines of a plan refer to.
pub(super) struct Shared<'p> {
    pub plan: &'p Plan,
    pub intrinsics: Vec<FuncId>,
    pub routines: Vec<FuncId>,
}

/// Where a variable lives.
#[derive(Clone, Copy)]
enum Home {
    Register(cranelift_frontend::Variable),
    Frame(ir::StackSlot, i32),
    Static(usize),
}

pub(super) struct Emitter<'e, 'f> {
    module: &'e mut dyn Module,
    pub builder: &'e mut FunctionBuilder<'f>,
    shared: &'e Shared<'e>,
    routine: &'e Routine,
    /// Whether the current block can run more than once.
    pub repeats: bool,
    homes: Vec<Home>,
    callees: FxHashMap<FuncId, ir::FuncRef>,
}

pub(super) fn emit_routine(
    module: &mut dyn Module,
    builder: &mut FunctionBuilder,
    shared: &Shared,
    index: usize,
    parameters: &[Value],
) {
    let routine = &shared.plan.routines[index];
    Emitter { module, builder, shared, routine, repeats: false, homes: Vec::new(), callees: FxHashMap::default() }
        .routine(parameters, index == 0);
}

impl Emitter<'_, '_> {
    fn routine(mut self, parameters: &[Value], is_start: bool) {
        // The start routine is called from Rust, which expects to get the pinned register back.
        let callers_pinned = is_start.then(|| self.machine());
        if is_start {
            self.builder.ins().set_pinned_reg(parameters[0]);
        } else {
            let (limit, top) = (self.machine_field(Machine::STACK_LIMIT), self.builder.ins().get_stack_pointer(I64));
            let full = self.builder.ins().icmp(IntCC::UnsignedLessThan, top, limit);
            self.rarely(full, |emitter| emitter.stop(Intrinsic::Overflow, 0));
        }
        match self.shared.plan.static_frame.filter(|_| is_start) {
            Some(start) => self.homes = (start..start + self.routine.variables.len()).map(Home::Static).collect(),
            None => self.house_variables(if is_start { &[] } else { parameters }),
        }
        let blocks: Vec<ir::Block> = self.routine.blocks.iter().map(|_| self.builder.create_block()).collect();
        self.builder.ins().jump(blocks[0], &[]);
        for (block, &start) in self.routine.blocks.iter().zip(&blocks) {
            self.builder.switch_to_block(start);
            self.repeats = block.repeats;
            block.actions.iter().for_each(|action| self.action(action));
            match &block.exit {
                Exit::Jump(to) => _ = self.builder.ins().jump(blocks[to.index()], &[]),
                Exit::Branch(condition, targets) => self.branch(condition, targets.map(|to| blocks[to.index()])),
                Exit::Stop(stop) => {
                    self.builder.set_cold_block(start);
                    self.stop(Intrinsic::Stop, *stop);
                }
                Exit::Checkpoint(point, _) => self.stop(Intrinsic::Checkpoint, *point),
                Exit::TailCall(routine, arguments) => {
                    let arguments = self.operands(arguments);
                    self.release_all((0..self.homes.len()).map(|index| LocalId::new(index).into()).collect());
                    let callee = self.callee(self.shared.routines[*routine]);
                    self.builder.ins().return_call(callee, &arguments);
                }
                Exit::Return => self.leave(callers_pinned),
            }
        }
    }

    /// Calls an intrinsic that does not return.
    fn stop(&mut self, intrinsic: Intrinsic, index: usize) {
        self.runtime(intrinsic, index);
        self.builder.ins().trap(TrapCode::unwrap_user(1));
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
        self.release_all(locals.chain(globals.map(|index| GlobalId::new(index).into())).collect());
        let values: Vec<Value> = results.map(|index| self.read(LocalId::new(index).into())).collect();
        for (index, &value) in values.iter().enumerate().skip(1) {
            self.write(self.result_slot(index), value);
        }
        if let Some(pinned) = callers_pinned {
            self.builder.ins().set_pinned_reg(pinned);
        }
        self.builder.ins().return_(&values[..values.len().min(1)]);
    }

    fn release_all(&mut self, variables: Vec<Variable>) {
        if let Some(any_big) = self.any_big(variables.iter().copied()) {
            self.rarely(any_big, |emitter| variables.iter().for_each(|&variable| emitter.release_integer(variable)));
        }
        for variable in variables {
            if self.class(variable) == Class::Object {
                let word = self.read(variable);
                self.release(word);
            }
        }
    }

    fn result_slot(&self, index: usize) -> Variable {
        GlobalId::new(self.shared.plan.globals.len() + index).into()
    }

    /// Owned words for the operands.
    fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        let words = operands.iter().map(|operand| match operand {
            Operand::Copy(tree) => self.evaluate(tree, None),
            Operand::Move(variable) => self.read(*variable),
        });
        let words = words.collect();
        for operand in operands {
            if let Operand::Move(variable) = operand {
                let empty = self.word(0);
                self.write(*variable, empty);
            }
        }
        words
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Build(target, Recipe::Itself, operands)
                if let (Class::Integer, [Operand::Copy(tree)]) = (self.class(*target), &operands[..]) =>
            {
                let value = self.evaluate(tree, Some(*target));
                self.write(*target, value);
            }
            Action::Build(target, recipe, operands) => {
                let operands = self.operands(operands);
                let value = self.build(recipe, &operands);
                self.replace(*target, value);
            }
            Action::Call { routine, arguments, results } => {
                let arguments = self.operands(arguments);
                let first = self.call(self.shared.routines[*routine], &arguments);
                for (index, &target) in results.iter().enumerate() {
                    let value = first.filter(|_| index == 0).unwrap_or_else(|| self.read(self.result_slot(index)));
                    self.replace(target, value);
                }
            }
            Action::Runtime(intrinsic, index, target) => {
                if let Some((value, target)) = self.runtime(*intrinsic, *index).zip(*target) {
                    self.replace(target, value);
                }
            }
            Action::Show(variable, flag) => {
                let word = self.read(*variable);
                let flags = match flag {
                    Some(flag) => self.read((*flag).into()),
                    None => self.word(2),
                };
                self.intrinsic(Intrinsic::Show, &[word, flags]);
            }
            Action::Print(shape, variable) => {
                let arguments = [self.word(*shape as i64), self.read(*variable)];
                self.intrinsic(Intrinsic::PrintValue, &arguments);
            }
            Action::CountStep => {
                let (fuel, machine) = (self.machine_field(Machine::FUEL), self.machine());
                let left = self.builder.ins().iadd_imm_s(fuel, -1);
                self.store(left, machine, Machine::FUEL);
                let empty = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
                self.rarely(empty, |emitter| _ = emitter.intrinsic(Intrinsic::Refuel, &[]));
            }
        }
    }

    /// Stores an owned word, releasing the one that it replaces.
    fn replace(&mut self, target: Variable, value: Value) {
        self.release_all(vec![target]);
        self.write(target, value);
    }

    pub(super) fn release_integer(&mut self, variable: Variable) {
        if self.class(variable) == Class::Integer {
            let word = self.read(variable);
            self.intrinsic(Intrinsic::Release, &[word]);
        }
    }

    /// Not zero if any of the variables is a big integer. Absent if none can be.
    pub(super) fn any_big(&mut self, variables: impl IntoIterator<Item = Variable>) -> Option<Value> {
        let mut integers: Vec<Variable> =
            variables.into_iter().filter(|&variable| self.class(variable) == Class::Integer).collect();
        integers.sort_unstable();
        integers.dedup();
        let mut all = None;
        for variable in integers {
            let word = self.read(variable);
            all = Some(all.map_or(word, |all| self.builder.ins().bor(all, word)));
        }
        Some(self.builder.ins().band_imm_s(all?, 1))
    }

    pub(super) fn class(&self, variable: Variable) -> Class {
        match variable {
            Variable::Local(local) => self.routine.variables[local.index()],
            Variable::Global(global) => self.shared.plan.globals[global.index()],
        }
    }

    fn home(&self, variable: Variable) -> Home {
        match variable {
            Variable::Local(local) => self.homes[local.index()],
            Variable::Global(global) => Home::Static(global.index()),
        }
    }

    pub(super) fn read(&mut self, variable: Variable) -> Value {
        match self.home(variable) {
            Home::Register(register) => self.builder.use_var(register),
            Home::Frame(frame, offset) => self.builder.ins().stack_load(I64, I64, frame, offset),
            Home::Static(index) => {
                let statics = self.machine_field(Machine::STATICS);
                self.load(statics, 8 * index as i32)
            }
        }
    }

    fn write(&mut self, variable: Variable, value: Value) {
        match self.home(variable) {
            Home::Register(register) => self.builder.def_var(register, value),
            Home::Frame(frame, offset) => _ = self.builder.ins().stack_store(I64, value, frame, offset),
            Home::Static(index) => {
                let statics = self.machine_field(Machine::STATICS);
                self.store(value, statics, 8 * index as i32);
            }
        }
    }

    pub(super) fn machine(&mut self) -> Value {
        self.builder.ins().get_pinned_reg(I64)
    }

    pub(super) fn machine_field(&mut self, offset: i32) -> Value {
        let machine = self.machine();
        self.load(machine, offset)
    }

    pub(super) fn load(&mut self, address: Value, offset: i32) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, offset)
    }

    pub(super) fn store(&mut self, value: Value, address: Value, offset: i32) {
        self.builder.ins().store(MemFlagsData::trusted(), value, address, offset);
    }

    pub(super) fn word(&mut self, word: i64) -> Value {
        self.builder.ins().iconst(I64, word)
    }

    /// Runs `emit`'s code if the condition is not zero, and returns the block where that starts.
    pub(super) fn when(&mut self, condition: Value, emit: impl FnOnce(&mut Self)) -> ir::Block {
        let (then, next) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(condition, then, &[], next, &[]);
        self.builder.switch_to_block(then);
        emit(self);
        let (function, last) = (
            &self.builder.func,
            self.builder.current_block().and_then(|block| self.builder.func.layout.last_inst(block)),
        );
        if last.is_none_or(|last| !function.dfg.insts[last].opcode().is_terminator()) {
            self.builder.ins().jump(next, &[]);
        }
        self.builder.switch_to_block(next);
        then
    }

    /// Like [`Emitter::when`], but out of line.
    pub(super) fn rarely(&mut self, condition: Value, emit: impl FnOnce(&mut Self)) {
        let rare = self.when(condition, emit);
        self.builder.set_cold_block(rare);
    }

    fn callee(&mut self, id: FuncId) -> ir::FuncRef {
        *self.callees.entry(id).or_insert_with(|| self.module.declare_func_in_func(id, self.builder.func))
    }

    fn call(&mut self, callee: FuncId, arguments: &[Value]) -> Option<Value> {
        let callee = self.callee(callee);
        let call = self.builder.ins().call(callee, arguments);
        self.builder.inst_results(call).first().copied()
    }

    pub(super) fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Value]) -> Option<Value> {
        let machine = self.machine();
        self.call(self.shared.intrinsics[intrinsic as usize], &[&[machine], arguments].concat())
    }

    /// Calls an intrinsic that takes an index, or nothing.
    pub(super) fn runtime(&mut self, intrinsic: Intrinsic, index: usize) -> Option<Value> {
        let index = [self.word(index as i64)];
        self.intrinsic(intrinsic, &index[..intrinsic.signature().arguments])
    }
}
