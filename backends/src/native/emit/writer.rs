//! What exact code and word code emit alike: the machine's fields, calls, and whatever the runtime builds.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, TrapCode, Value};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder};
use cranelift_module::{FuncId, Module};
use ivl_core::ir::Variable;
use ivl_runtime::Machine;
use ivl_runtime::intrinsics::Intrinsic;
use rustc_hash::FxHashMap;

use super::Functions;
use crate::native::Prepared;
use crate::native::layout::{Layout, Pieces};
use crate::native::plan::{Class, Plain, Plan, Recipe, Routine};

/// What turns a word that points to an object into the object's address.
pub(super) const UNTAG: i32 = -1;

pub(super) struct Writer<'e, 'f> {
    module: &'e mut dyn Module,
    pub builder: &'e mut FunctionBuilder<'f>,
    pub plan: &'e Plan,
    pub layout: &'e Layout,
    pub functions: &'e Functions,
    /// The routine that this function is a piece of, and its number.
    pub routine: &'e Routine,
    pub number: usize,
    pub pieces: &'e Pieces,
    callees: FxHashMap<FuncId, ir::FuncRef>,
    /// Where words are laid out for the runtime, and how many fit.
    list: Option<(ir::StackSlot, usize)>,
}

/// Where a field lies, from the word that points to its cell.
pub(super) fn field_offset(index: usize) -> i32 {
    UNTAG + 8 * (1 + index as i32)
}

pub(super) fn comparison(op: &Plain) -> Option<IntCC> {
    Some(match op {
        Plain::Equal => IntCC::Equal,
        Plain::NotEqual => IntCC::NotEqual,
        Plain::Less | Plain::Min => IntCC::SignedLessThan,
        Plain::LessEqual => IntCC::SignedLessThanOrEqual,
        Plain::Greater | Plain::Max => IntCC::SignedGreaterThan,
        Plain::GreaterEqual => IntCC::SignedGreaterThanOrEqual,
        Plain::Not | Plain::And | Plain::Or | Plain::Implies | Plain::IfThenElse | Plain::Length => return None,
    })
}

impl<'e, 'f> Writer<'e, 'f> {
    pub(super) fn new(
        module: &'e mut dyn Module,
        builder: &'e mut FunctionBuilder<'f>,
        Prepared { plan, layout }: &'e Prepared,
        functions: &'e Functions,
        number: usize,
    ) -> Self {
        let (routine, pieces) = (&plan.routines[number], &layout.pieces[number]);
        Writer {
            module,
            builder,
            plan,
            layout,
            functions,
            routine,
            number,
            pieces,
            callees: FxHashMap::default(),
            list: None,
        }
    }

    pub(super) fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    pub(super) fn class(&self, variable: Variable) -> Class {
        self.routine.sort(variable, &self.plan.globals).class
    }

    pub(super) fn word(&mut self, word: i64) -> Value {
        self.ins().iconst(I64, word)
    }

    /// A Boolean as the byte 0 or 1, which is how conditions are computed.
    pub(super) fn truth(&mut self, value: bool) -> Value {
        self.ins().iconst(I8, i64::from(value))
    }

    pub(super) fn truth_of_word(&mut self, word: Value) -> Value {
        self.ins().icmp_imm_s(IntCC::NotEqual, word, 0)
    }

    pub(super) fn word_of_truth(&mut self, truth: Value) -> Value {
        let wide = self.ins().uextend(I64, truth);
        self.ins().iadd(wide, wide)
    }

    /// A connective.
    pub(super) fn logic(&mut self, op: &Plain, truths: &[Value]) -> Value {
        match op {
            Plain::Not => self.ins().bxor_imm_u(truths[0], 1),
            Plain::And => self.ins().band(truths[0], truths[1]),
            Plain::Or => self.ins().bor(truths[0], truths[1]),
            Plain::Implies => self.ins().icmp(IntCC::UnsignedLessThanOrEqual, truths[0], truths[1]),
            Plain::Equal
            | Plain::NotEqual
            | Plain::Less
            | Plain::LessEqual
            | Plain::Greater
            | Plain::GreaterEqual
            | Plain::Min
            | Plain::Max
            | Plain::IfThenElse
            | Plain::Length => unreachable!("it is no connective"),
        }
    }

    pub(super) fn load(&mut self, address: Value, offset: i32) -> Value {
        self.ins().load(I64, MemFlagsData::trusted(), address, offset)
    }

    pub(super) fn store(&mut self, value: Value, address: Value, offset: i32) {
        self.ins().store(MemFlagsData::trusted(), value, address, offset);
    }

    pub(super) fn machine(&mut self) -> Value {
        self.ins().get_pinned_reg(I64)
    }

    pub(super) fn machine_field(&mut self, offset: i32) -> Value {
        let machine = self.machine();
        self.load(machine, offset)
    }

    pub(super) fn statics(&mut self) -> Value {
        self.machine_field(Machine::STATICS)
    }

    pub(super) fn static_address(&mut self, index: usize) -> Value {
        let statics = self.statics();
        self.ins().iadd_imm_s(statics, 8 * index as i64)
    }

    pub(super) fn load_static(&mut self, index: usize) -> Value {
        let statics = self.statics();
        self.load(statics, 8 * index as i32)
    }

    pub(super) fn store_static(&mut self, value: Value, index: usize) {
        let statics = self.statics();
        self.store(value, statics, 8 * index as i32);
    }

    pub(super) fn stack_words(&mut self, count: usize) -> ir::StackSlot {
        self.builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * count as u32, 3))
    }

    pub(super) fn cold_block(&mut self) -> ir::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Goes to the block if the condition is not zero, and otherwise on.
    pub(super) fn leave_if(&mut self, condition: Value, to: ir::Block) {
        let next = self.builder.create_block();
        self.ins().brif(condition, to, &[], next, &[]);
        self.enter(next);
    }

    pub(super) fn leave_unless(&mut self, condition: Value, to: ir::Block) {
        let next = self.builder.create_block();
        self.ins().brif(condition, next, &[], to, &[]);
        self.enter(next);
    }

    /// Branches so that the first target is the fall-through. Cranelift lays out the second target next, so this
    /// negates the condition.
    pub(super) fn branch_preferring(&mut self, condition: Value, [yes, no]: [ir::Block; 2]) {
        let graph = &self.builder.func.dfg;
        let negated = match graph.value_def(condition).inst().map(|made| graph.insts[made]) {
            Some(ir::InstructionData::IntCompare { cond, args, .. }) => {
                self.ins().icmp(cond.complement(), args[0], args[1])
            }
            _ => self.ins().icmp_imm_s(IntCC::Equal, condition, 0),
        };
        self.ins().brif(negated, no, &[], yes, &[]);
    }

    /// Goes on in a block that nothing else will jump to.
    pub(super) fn enter(&mut self, block: ir::Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    pub(super) fn trap(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    pub(super) fn check_stack(&mut self) {
        let (limit, top) = (self.machine_field(Machine::STACK_LIMIT), self.ins().get_stack_pointer(I64));
        let (full, overflow, next) =
            (self.ins().icmp(IntCC::UnsignedLessThan, top, limit), self.cold_block(), self.builder.create_block());
        self.ins().brif(full, overflow, &[], next, &[]);
        self.enter(overflow);
        self.intrinsic(Intrinsic::Overflow, &[]);
        self.trap();
        self.enter(next);
    }

    pub(super) fn reference(&mut self, id: FuncId) -> ir::FuncRef {
        *self.callees.entry(id).or_insert_with(|| {
            let reference = self.module.declare_func_in_func(id, self.builder.func);
            // An executable has the runtime linked in, within reach of a direct call.
            self.builder.func.dfg.ext_funcs[reference].colocated |= self.module.isa().flags().is_pic();
            reference
        })
    }

    pub(super) fn signature_of(&mut self, id: FuncId) -> ir::SigRef {
        self.builder.import_signature(self.module.declarations().get_function_decl(id).signature.clone())
    }

    pub(super) fn call(&mut self, callee: FuncId, arguments: &[Value]) -> Option<Value> {
        let callee = self.reference(callee);
        let call = self.ins().call(callee, arguments);
        self.builder.inst_results(call).first().copied()
    }

    pub(super) fn tail_call(&mut self, callee: FuncId, arguments: &[Value]) {
        let callee = self.reference(callee);
        self.ins().return_call(callee, arguments);
    }

    /// The function that starts a routine, with what to pass it. `has_word_code` says that that is compiled by now.
    pub(super) fn start_of(
        &mut self,
        routine: usize,
        mut arguments: Vec<Value>,
        has_word_code: bool,
    ) -> (FuncId, Vec<Value>) {
        if let Some(&region) = self.layout.pieces[routine].regions.get(&0).filter(|_| has_word_code) {
            return (self.functions.word[region], arguments);
        }
        arguments.insert(0, self.word(0));
        (self.functions.exact[routine][0], arguments)
    }

    /// Returns the first result in a register, and the others in static words.
    pub(super) fn return_results(&mut self, results: &[Value]) {
        for (index, &value) in results.iter().enumerate().skip(1) {
            self.store_static(value, self.layout.results + index);
        }
        self.ins().return_(&results[..results.len().min(1)]);
    }

    pub(super) fn results(&mut self, first: Option<Value>, count: usize) -> Vec<Value> {
        first.into_iter().chain((1..count).map(|index| self.load_static(self.layout.results + index))).collect()
    }

    pub(super) fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Value]) -> Option<Value> {
        let machine = self.machine();
        self.call(self.functions.intrinsics[intrinsic as usize], &[&[machine], arguments].concat())
    }

    /// Calls an intrinsic that returns a word.
    pub(super) fn ask(&mut self, intrinsic: Intrinsic, arguments: &[Value]) -> Value {
        self.intrinsic(intrinsic, arguments).expect("the intrinsic returns a word")
    }

    /// Calls an intrinsic that takes an index, or nothing.
    pub(super) fn runtime(&mut self, intrinsic: Intrinsic, index: usize) -> Option<Value> {
        let index = [self.word(index as i64)];
        self.intrinsic(intrinsic, &index[..intrinsic.signature().arguments])
    }

    /// Lays words out in memory, and gives their address and their number.
    fn list(&mut self, words: &[Value]) -> [Value; 2] {
        let room = words.len().next_power_of_two();
        let (slot, room) = self.list.filter(|list| list.1 >= room).unwrap_or_else(|| (self.stack_words(room), room));
        self.list = Some((slot, room));
        words.iter().zip(0..).for_each(|(&word, index)| _ = self.ins().stack_store(I64, word, slot, 8 * index));
        [self.ins().stack_addr(I64, slot, 0), self.word(words.len() as i64)]
    }

    /// Has the runtime make an owned word of owned operands.
    pub(super) fn build(&mut self, recipe: Recipe, operands: &[Value]) -> Value {
        let (intrinsic, arguments) = match recipe {
            Recipe::Itself => return operands[0],
            Recipe::Rebuild(number) => {
                let (&spare, fields) = operands.split_last().expect("the spare cell is last");
                let size = self.word(fields.len() as i64);
                self.intrinsic(Intrinsic::Recycle, &[spare, size]);
                return self.build(Recipe::Construct(number), fields);
            }
            Recipe::Construct(number) => {
                (Intrinsic::Construct, [&[self.word(number as i64)][..], &self.list(operands)].concat())
            }
            Recipe::Sequence => (Intrinsic::Sequence, self.list(operands).into()),
            Recipe::Store { .. } => (Intrinsic::Store, self.list(operands).into()),
            Recipe::Push { end, .. } => (Intrinsic::Push, [&[self.word(end as i64)], operands].concat()),
            Recipe::Repeat => (Intrinsic::Fill, operands.into()),
            Recipe::Concatenate => (Intrinsic::Concatenate, operands.into()),
            Recipe::Slice { .. } => (Intrinsic::Slice, operands.into()),
        };
        self.ask(intrinsic, &arguments)
    }
}
