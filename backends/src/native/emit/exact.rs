//! Emits exact code, which handles every value and is quick to compile: variables live in a frame, each
//! operation is a call of the runtime, and nothing branches but the plan itself.
//!
//! A frame owns every counted word in it. An object variable that holds nothing is zero.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, JumpTableData, Value};
use ivl_core::ir::{LocalId, Variable};
use ivl_runtime::intrinsics::Intrinsic;
use rustc_hash::FxHashMap;

use super::calls::Caller;
use super::writer::{Writer, field_offset};
use crate::native::layout::{Pieces, Point};
use crate::native::plan::{Action, Class, Exit, Operand, START, Unpack};

#[derive(Clone, Copy)]
enum Frame {
    Own(ir::StackSlot),
    /// The routine's own function has it.
    Lent(Value),
    Static,
}

pub(super) struct Exact<'e, 'f> {
    pub out: Writer<'e, 'f>,
    part: usize,
    frame: Frame,
    /// Goes to the point whose number it is given.
    dispatch: Option<ir::Block>,
    labels: FxHashMap<Point, ir::Block>,
    /// In the start routine, what Rust had in the pinned register and expects to get back.
    callers_pinned: Option<Value>,
}

pub(super) fn emit(mut out: Writer, part: usize, parameters: &[Value]) {
    let frame = match part {
        _ if out.number == START && out.plan.static_frame => Frame::Static,
        0 => Frame::Own(out.stack_words(out.routine.variables.len())),
        _ => Frame::Lent(parameters[0]),
    };
    let mut exact = Exact { out, part, frame, dispatch: None, labels: FxHashMap::default(), callers_pinned: None };
    if part > 0 {
        exact.go_to_number(parameters[1]);
    } else {
        exact.start(parameters);
    }
    exact.out.pieces.blocks[part].iter().for_each(|&block| exact.block(block));
    exact.finish_dispatch();
}

impl Exact<'_, '_> {
    fn start(&mut self, parameters: &[Value]) {
        let (count, (&first, arguments)) =
            (self.out.routine.variables.len(), parameters.split_first().expect("it has one"));
        let whole = self.out.pieces.regions.get(&0);
        if self.out.number == START {
            self.callers_pinned = Some(self.out.machine());
            self.out.ins().set_pinned_reg(first);
        } else {
            self.out.check_stack();
        }
        if let Some(&region) = whole {
            let [resumed, fresh] = [(); 2].map(|()| self.out.builder.create_block());
            self.out.ins().brif(first, resumed, &[], fresh, &[]);
            self.out.enter(resumed);
            let moved = [
                self.address(LocalId::new(0).into()),
                self.out.static_address(self.out.layout.handover),
                self.out.word(count as i64),
            ];
            self.out.intrinsic(Intrinsic::Adopt, &moved);
            self.go_to_number(first);
            self.out.enter(fresh);
            if !self.out.functions.eager {
                let (code, signature, cold) = self.word_code(region);
                self.out.ins().return_call_indirect(signature, code, arguments);
                self.out.enter(cold);
            }
        }
        if !matches!(self.frame, Frame::Static) && count > arguments.len() {
            let cleared = [self.address(LocalId::new(0).into()), self.out.word(count as i64)];
            self.out.intrinsic(Intrinsic::Clear, &cleared);
        }
        arguments.iter().enumerate().for_each(|(index, &value)| self.write(LocalId::new(index).into(), value));
        let first = self.label(Point::before(0));
        self.out.ins().jump(first, &[]);
    }

    /// Asks for a region's word code, and goes on where there is some. Also gives the block for when there is none.
    fn word_code(&mut self, region: usize) -> (Value, ir::SigRef, ir::Block) {
        let (number, cold) = (self.out.word(region as i64), self.out.builder.create_block());
        let code = self.out.ask(Intrinsic::Region, &[number]);
        self.out.leave_unless(code, cold);
        (code, self.out.signature_of(self.out.functions.word[region]), cold)
    }

    fn label(&mut self, mut point: Point) -> ir::Block {
        if point.action == Some(0) && self.loop_at(point.block).is_none() {
            point.action = None;
        }
        *self.labels.entry(point).or_insert_with(|| self.out.builder.create_block())
    }

    fn loop_at(&self, block: usize) -> Option<usize> {
        self.out.pieces.regions.get(&block).copied().filter(|_| block > 0)
    }

    fn dispatch(&mut self) -> ir::Block {
        *self.dispatch.get_or_insert_with(|| {
            let block = self.out.builder.create_block();
            self.out.builder.append_block_param(block, I64);
            block
        })
    }

    fn go_to_number(&mut self, number: Value) {
        let dispatch = self.dispatch();
        self.out.ins().jump(dispatch, &[number.into()]);
    }

    /// Where to jump for a block of the plan, and with what.
    fn target(&mut self, block: usize) -> (ir::Block, Option<BlockArg>) {
        if self.out.pieces.part_of[block] == self.part {
            return (self.label(Point::before(block)), None);
        }
        (self.dispatch(), Some(self.out.word(self.out.pieces.number(Point::before(block))).into()))
    }

    /// Ends the dispatch on a point. The routine's own function calls the part that contains the point, and any other
    /// part returns the point to it.
    fn finish_dispatch(&mut self) {
        let Some(dispatch) = self.dispatch else { return };
        self.out.builder.switch_to_block(dispatch);
        let (number, parts) = (self.out.builder.block_params(dispatch)[0], &self.out.functions.exact[self.out.number]);
        let mut callers = Vec::new();
        if parts.len() > 1 {
            let (part, here) = (self.out.ins().ushr_imm_u(number, Pieces::PART_SHIFT), self.out.builder.create_block());
            if self.part == 0 {
                callers.extend(parts[1..].iter().map(|&id| (self.out.builder.create_block(), id)));
                self.switch(part, &[here].into_iter().chain(callers.iter().map(|caller| caller.0)).collect::<Vec<_>>());
            } else {
                let is_here = self.out.ins().icmp_imm_s(IntCC::Equal, part, self.part as i64);
                self.out.leave_if(is_here, here);
                self.out.ins().return_(&[number]);
            }
            self.out.builder.switch_to_block(here);
        }
        let entrances: Vec<_> = self.out.pieces.entrances[self.part].iter().map(|&point| self.label(point)).collect();
        self.switch(number, &entrances);
        for (caller, id) in callers {
            self.out.builder.switch_to_block(caller);
            let frame = self.address(LocalId::new(0).into());
            let next = self.out.call(id, &[frame, number]).expect("a part returns a point");
            self.go_to_number(next);
        }
    }

    /// Goes to the block that the low half of a word numbers.
    fn switch(&mut self, number: Value, blocks: &[ir::Block]) {
        let calls: Vec<_> = blocks.iter().map(|&block| self.out.builder.func.dfg.block_call(block, &[])).collect();
        let Some((&last, others)) = calls.split_last() else { return self.out.trap() };
        let (table, index) =
            (self.out.builder.create_jump_table(JumpTableData::new(last, others)), self.out.ins().ireduce(I32, number));
        self.out.ins().br_table(index, table);
    }

    fn block(&mut self, index: usize) {
        let (block, start) = (&self.out.routine.blocks[index], self.label(Point::before(index)));
        self.out.builder.switch_to_block(start);
        if let Some(region) = self.loop_at(index) {
            self.try_loop(region, index);
        }
        for (position, action) in block.actions.iter().enumerate() {
            self.action(action);
            if self.out.pieces.is_entrance(Point::at(index, position + 1)) {
                let next = self.label(Point::at(index, position + 1));
                self.out.ins().jump(next, &[]);
                self.out.builder.switch_to_block(next);
            }
        }
        self.exit(&block.exit);
    }

    fn try_loop(&mut self, region: usize, head: usize) {
        let own = self.label(Point::at(head, 0));
        if self.out.functions.eager {
            let frame = self.address(LocalId::new(0).into());
            let next = self.out.call(self.out.functions.word[region], &[frame]).expect("a loop returns a point");
            self.go_to_number(next);
        } else {
            let ((code, signature, cold), frame) = (self.word_code(region), self.address(LocalId::new(0).into()));
            let call = self.out.ins().call_indirect(signature, code, &[frame]);
            self.go_to_number(self.out.builder.inst_results(call)[0]);
            self.out.enter(cold);
            self.out.ins().jump(own, &[]);
        }
        self.out.builder.switch_to_block(own);
    }

    fn exit(&mut self, exit: &Exit) {
        match exit {
            Exit::Jump(next) => {
                let (block, argument) = self.target(next.index());
                self.out.ins().jump(block, argument.as_slice());
            }
            Exit::Branch(condition, targets) => {
                let (truth, [yes, no]) = (self.condition(condition), targets.map(|next| self.target(next.index())));
                self.out.ins().brif(truth, yes.0, yes.1.as_slice(), no.0, no.1.as_slice());
            }
            Exit::Stop(index) | Exit::Checkpoint(index, _) => {
                self.out.runtime(
                    if matches!(exit, Exit::Stop(_)) { Intrinsic::Stop } else { Intrinsic::Checkpoint },
                    *index,
                );
                self.out.trap();
            }
            Exit::Unreachable => self.out.trap(),
            Exit::TailCall(routine, arguments) => {
                let arguments = self.operands(arguments);
                self.release_frame();
                self.tail_call(*routine, arguments);
            }
            Exit::Return => {
                let moved: Vec<_> =
                    self.out.routine.result_variables().map(|result| Operand::Move(result.into())).collect();
                let results = self.operands(&moved);
                self.release_frame();
                if let Some(pinned) = self.callers_pinned {
                    let globals = [self.out.static_address(0), self.out.word(self.out.plan.globals.len() as i64)];
                    self.out.intrinsic(Intrinsic::ReleaseAll, &globals);
                    self.out.ins().set_pinned_reg(pinned);
                }
                self.out.return_results(&results);
            }
        }
    }

    fn release_frame(&mut self) {
        if let Some(last) = self.out.routine.variables.iter().rposition(|sort| sort.class == Class::Integer) {
            let frame = [self.address(LocalId::new(0).into()), self.out.word(last as i64 + 1)];
            self.out.intrinsic(Intrinsic::ReleaseAll, &frame);
        }
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Build(target, recipe, operands) => {
                let operands = self.operands(operands);
                let value = self.out.build(*recipe, &operands);
                self.assign(*target, value);
            }
            Action::Call { routine, arguments, results } => self.call(*routine, arguments, results),
            Action::Runtime(intrinsic, index, target) => self.call_runtime(*intrinsic, *index, *target),
            Action::Show(leaves) => self.show(leaves),
            Action::Print(shape, leaf) => self.print(*shape, leaf),
            Action::CountStep => _ = self.out.intrinsic(Intrinsic::Step, &[]),
            Action::Know(..) => {}
            Action::Release(local) => self.release(*local),
            Action::Unpack(Unpack { cell, targets, spare, .. }) => {
                for (index, target) in
                    targets.iter().enumerate().filter_map(|(index, target)| Some((index, (*target)?)))
                {
                    let cell = self.read((*cell).into());
                    let field = self.out.load(cell, field_offset(index));
                    let field = self.out.ask(Intrinsic::Retain, &[field]);
                    self.assign(target.into(), field);
                }
                self.release(*cell);
                spare.iter().for_each(|&spare| self.clear(spare.into()));
            }
        }
    }

    fn release(&mut self, local: LocalId) {
        if let Class::Spare(fields) = self.out.routine.class(local) {
            let arguments = [self.read(local.into()), self.out.word(fields as i64)];
            self.out.intrinsic(Intrinsic::Recycle, &arguments);
        } else {
            let arguments = [self.address(local.into()), self.out.word(0)];
            self.out.intrinsic(Intrinsic::Assign, &arguments);
        }
    }

    /// What a variable's address is counted from, which may be the own frame, and how far.
    fn place(&mut self, variable: Variable) -> (Result<Value, ir::StackSlot>, i32) {
        let (base, index) = match (variable, self.frame) {
            (Variable::Global(global), _) => (Ok(self.out.statics()), global.index()),
            (Variable::Local(local), Frame::Static) => {
                (Ok(self.out.statics()), self.out.plan.globals.len() + local.index())
            }
            (Variable::Local(local), Frame::Lent(frame)) => (Ok(frame), local.index()),
            (Variable::Local(local), Frame::Own(slot)) => (Err(slot), local.index()),
        };
        (base, 8 * index as i32)
    }

    pub(super) fn address(&mut self, variable: Variable) -> Value {
        match self.place(variable) {
            (Ok(base), offset) => self.out.ins().iadd_imm_s(base, i64::from(offset)),
            (Err(slot), offset) => self.out.ins().stack_addr(I64, slot, offset),
        }
    }

    pub(super) fn read(&mut self, variable: Variable) -> Value {
        match self.place(variable) {
            (Ok(base), offset) => self.out.load(base, offset),
            (Err(slot), offset) => self.out.ins().stack_load(I64, I64, slot, offset),
        }
    }

    pub(super) fn write(&mut self, variable: Variable, value: Value) {
        match self.place(variable) {
            (Ok(base), offset) => self.out.store(value, base, offset),
            (Err(slot), offset) => _ = self.out.ins().stack_store(I64, value, slot, offset),
        }
    }

    pub(super) fn clear(&mut self, variable: Variable) {
        let zero = self.out.word(0);
        self.write(variable, zero);
    }
}
