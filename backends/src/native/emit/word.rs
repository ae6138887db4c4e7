//! Emits a region's word code, in which variables live in registers and every integer is small.
//!
//! A big integer is detected before the action has had any effect. The code then *leaves*: it hands the live variables
//! to exact code, which does the action and goes on from there. An integer array in a variable holds only small
//! elements, so reading and writing it need no tests of tags.

use std::cell::OnceCell;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, Value};
use cranelift_frontend::Variable as Register;
use ivl_core::ir::{LocalId, Variable};
use ivl_runtime::Machine;
use ivl_runtime::heap::Boxed;
use ivl_runtime::intrinsics::Intrinsic;
use rustc_hash::FxHashMap;

use super::calls::Caller;
use super::usage::Usage;
use super::writer::{UNTAG, Writer};
use crate::native::layout::{Point, Region};
use crate::native::passes::liveness::Liveness;
use crate::native::passes::ranges::{Analysed, Analysis, Depth};
use crate::native::plan::{Action, Block, Class, Exit, Operand, Routine, Tree};

/// What the regions of one routine share.
pub(super) struct Survey {
    liveness: Liveness,
    /// Empty in a large routine.
    analysed: OnceCell<Vec<Analysed>>,
}

impl Survey {
    pub(super) fn new(routine: &Routine) -> Self {
        Survey { liveness: Liveness::new(routine), analysed: OnceCell::new() }
    }
}

pub(super) struct WordCode<'e, 'f> {
    pub out: Writer<'e, 'f>,
    region: &'e Region,
    liveness: &'e Liveness,
    usage: Usage,
    /// A loop runs on its routine's frame.
    frame: Option<Value>,
    registers: FxHashMap<LocalId, Register>,
    /// For each array variable, the address of its elements and its length as a word.
    windows: FxHashMap<LocalId, [Register; 2]>,
    labels: FxHashMap<usize, ir::Block>,
    /// The blocks that leave, each with variables to hand over even if they are dead.
    departures: Vec<(ir::Block, Point, Vec<LocalId>)>,
    /// The action being emitted, and the block that leaves it to exact code.
    current: (Point, Option<ir::Block>),
}

pub(super) fn emit<'e>(out: Writer<'e, '_>, region: &'e Region, survey: &'e Survey, parameters: &[Value]) {
    let (routine, liveness, first) = (out.routine, &survey.liveness, region.blocks.start);
    let (usage, mut analysis) = (
        Usage::new(routine, region),
        Analysis { routine, globals: &out.plan.globals, liveness, depth: Depth::Integers },
    );
    let known = survey.analysed.get_or_init(|| if routine.is_large() { Vec::new() } else { analysis.of_routine() });
    let facts = known.get(first).and_then(|found| Some(found.as_ref()?.0.clone())).unwrap_or_default();
    analysis.depth = Depth::Words(&usage.touched);
    let blocks = analysis.of_blocks(region.blocks.clone(), facts);

    let mut code = WordCode {
        out,
        region,
        liveness,
        usage,
        frame: (!region.is_whole()).then(|| parameters[0]),
        registers: FxHashMap::default(),
        windows: FxHashMap::default(),
        labels: FxHashMap::default(),
        departures: Vec::new(),
        current: (Point::at(first, 0), None),
    };
    match code.frame {
        Some(frame) => code.enter_loop(frame),
        None => code.enter_routine(parameters),
    }
    let start = code.label(first);
    code.out.ins().jump(start, &[]);
    for (index, found) in region.blocks.clone().zip(&blocks).filter(|&(index, _)| routine.is_in(region, index)) {
        found.iter().for_each(|(_, block)| code.block(index, block));
    }
    for (block, point, extra) in std::mem::take(&mut code.departures) {
        code.out.builder.switch_to_block(block);
        code.depart(point, &extra);
    }
}

fn slot(local: LocalId) -> i32 {
    8 * local.index() as i32
}

impl WordCode<'_, '_> {
    fn enter_routine(&mut self, arguments: &[Value]) {
        let routine = self.out.routine;
        if routine.blocks.iter().flat_map(|block| &block.actions).any(|action| matches!(action, Action::Call { .. })) {
            self.out.check_stack();
        }
        for &local in self.liveness.at_start[0].iter().filter(|local| local.index() >= arguments.len()) {
            let zero = self.out.word(0);
            self.define(local, zero);
        }
        let parameters: Vec<LocalId> = (0..arguments.len()).map(LocalId::new).collect();
        parameters.iter().zip(arguments).for_each(|(&local, &value)| self.define(local, value));
        self.vet(&parameters, Point::at(0, 0));
    }

    fn enter_loop(&mut self, frame: Value) {
        let (head, routine) = (self.region.blocks.start, self.out.routine);
        let (live, dead): (Vec<LocalId>, Vec<LocalId>) =
            self.usage.touched.iter().partition(|&&local| self.liveness.is_live_at_start(head, local));
        // The loop overwrites slots without looking, so none may still own a big integer that nothing needs.
        let stale: Vec<LocalId> = dead.into_iter().filter(|&local| routine.class(local) == Class::Integer).collect();
        let words: Vec<Value> = stale.iter().map(|&local| self.out.load(frame, slot(local))).collect();
        if let Some(big) = self.any_odd(&words) {
            self.rarely(big, |code| {
                for &local in &stale {
                    let arguments = [code.out.ins().iadd_imm_s(frame, i64::from(slot(local))), code.out.word(0)];
                    code.out.intrinsic(Intrinsic::Assign, &arguments);
                }
            });
        }
        for &local in &live {
            let value = self.out.load(frame, slot(local));
            self.define(local, value);
        }
        if let Some(unfit) = self.any_unfit(&live) {
            let [refused, accepted] = [self.out.cold_block(), self.out.builder.create_block()];
            self.out.ins().brif(unfit, refused, &[], accepted, &[]);
            self.out.enter(refused);
            let number = self.out.word(self.out.pieces.number(Point::at(head, 0)));
            self.out.ins().return_(&[number]);
            self.out.enter(accepted);
        }
        for local in
            live.into_iter().filter(|local| routine.class(*local).is_object() && self.usage.changed.contains(local))
        {
            let zero = self.out.word(0);
            self.out.store(zero, frame, slot(local));
        }
    }

    /// Not zero if any of the words is odd. Absent if there are none.
    pub(super) fn any_odd(&mut self, words: &[Value]) -> Option<Value> {
        let all = words.iter().copied().reduce(|all, word| self.out.ins().bor(all, word))?;
        Some(self.out.ins().band_imm_s(all, 1))
    }

    /// Not zero if any of the variables is a big integer, or an array that holds one. Absent if none can be.
    fn any_unfit(&mut self, variables: &[LocalId]) -> Option<Value> {
        let routine = self.out.routine;
        let [integers, arrays] = [Class::Integer, Class::Numbers].map(|class| {
            let of_class = variables.iter().filter(|&&local| routine.class(local) == class);
            of_class.map(|&local| self.read(local.into())).collect::<Vec<_>>()
        });
        let mut unfit = Vec::from_iter(self.any_odd(&integers));
        unfit.extend(arrays.into_iter().map(|array| self.out.load(array, UNTAG + Boxed::COUNTED)));
        unfit.into_iter().reduce(|all, one| self.out.ins().bor(all, one))
    }

    /// Tests variables that have just been written, and leaves to a point of exact code if one holds a big integer.
    fn vet(&mut self, variables: &[LocalId], point: Point) {
        if let Some(unfit) = self.any_unfit(variables) {
            let departure = self.departure(
                point,
                variables.iter().copied().filter(|&local| self.out.routine.class(local) == Class::Integer).collect(),
            );
            self.out.leave_if(unfit, departure);
        }
    }

    fn departure(&mut self, point: Point, extra: Vec<LocalId>) -> ir::Block {
        let block = self.out.cold_block();
        self.departures.push((block, point, extra));
        block
    }

    /// The block that leaves the current action to exact code.
    pub(super) fn bail(&mut self) -> ir::Block {
        let block = self.current.1.unwrap_or_else(|| self.departure(self.current.0, Vec::new()));
        *self.current.1.insert(block)
    }

    pub(super) fn bail_if(&mut self, condition: Value) {
        let bail = self.bail();
        self.out.leave_if(condition, bail);
    }

    pub(super) fn bail_if_odd(&mut self, words: &[Value]) {
        self.any_odd(words).into_iter().for_each(|odd| self.bail_if(odd));
    }

    fn depart(&mut self, point: Point, extra: &[LocalId]) {
        let (routine, block) = (self.out.routine, &self.out.routine.blocks[point.block]);
        let live = point.action.map(|position| {
            let mut live = self.liveness.before_exit(routine, block);
            block.actions[position..].iter().rev().for_each(|action| live.step_back(action));
            live
        });
        let is_needed = |&local: &LocalId| {
            extra.contains(&local)
                || live
                    .as_ref()
                    .map_or_else(|| self.liveness.is_live_at_start(point.block, local), |live| live.contains(local))
        };
        let number = self.out.word(self.out.pieces.number(point));
        if let Some(frame) = self.frame {
            for local in self.usage.kept_back.iter().copied().filter(is_needed).collect::<Vec<_>>() {
                let value = self.read(local.into());
                self.out.store(value, frame, slot(local));
            }
            self.out.ins().return_(&[number]);
        } else {
            let handover = self.out.static_address(self.out.layout.handover);
            for local in (0..routine.variables.len()).map(LocalId::new).filter(is_needed).collect::<Vec<_>>() {
                let value = self.read(local.into());
                self.out.store(value, handover, slot(local));
            }
            let arguments = vec![number; 1 + routine.parameters];
            self.out.tail_call(self.out.functions.exact[self.out.number][0], &arguments);
        }
    }

    fn label(&mut self, block: usize) -> ir::Block {
        if let Some(&known) = self.labels.get(&block) {
            return known;
        }
        if !self.out.routine.is_in(self.region, block) {
            return self.departure(Point::before(block), Vec::new());
        }
        *self.labels.entry(block).or_insert(self.out.builder.create_block())
    }

    fn block(&mut self, index: usize, block: &Block) {
        let (start, originals) = (self.label(index), &self.out.routine.blocks[index].actions);
        self.out.builder.switch_to_block(start);
        for (position, action) in block.actions.iter().enumerate() {
            self.current = (Point::at(index, position), None);
            self.action(action);
            self.vet(&self.out.routine.unvetted(&originals[position]), Point::at(index, position + 1));
        }
        self.current = (Point::at(index, block.actions.len()), None);
        match &block.exit {
            Exit::Jump(next) => {
                let next = self.label(next.index());
                self.out.ins().jump(next, &[]);
            }
            Exit::Branch(condition, targets) => {
                let (truth, [yes, no]) = (self.evaluate(condition), targets.map(|next| self.label(next.index())));
                // The order of the plan keeps each loop together.
                if (index + 1..targets[1].index()).contains(&targets[0].index()) {
                    self.out.branch_preferring(truth, [yes, no]);
                } else {
                    self.out.ins().brif(truth, yes, &[], no, &[]);
                }
            }
            Exit::TailCall(routine, arguments) => {
                let arguments = self.operands(arguments);
                self.tail_call(*routine, arguments);
            }
            Exit::Return => {
                let results: Vec<Value> =
                    self.out.routine.result_variables().map(|result| self.read(result.into())).collect();
                self.out.return_results(&results);
            }
            Exit::Unreachable => self.out.trap(),
            Exit::Stop(_) | Exit::Checkpoint(..) => unreachable!("no region has such a block"),
        }
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Build(target, recipe, operands) => match self.change_array(*recipe, operands) {
                Some((array, window)) => self.assign_array(*target, array, window),
                None => {
                    let value = self.build(*recipe, operands);
                    self.assign(*target, value);
                }
            },
            Action::Call { routine, arguments, results } => self.call(*routine, arguments, results),
            Action::Runtime(intrinsic, index, target) => self.call_runtime(*intrinsic, *index, *target),
            Action::Show(leaves) => self.show(leaves),
            Action::Print(shape, leaf) => self.print(*shape, leaf),
            Action::CountStep => {
                let (fuel, machine) = (self.out.machine_field(Machine::FUEL), self.out.machine());
                let left = self.out.ins().iadd_imm_s(fuel, -1);
                self.out.store(left, machine, Machine::FUEL);
                let empty = self.out.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
                self.rarely(empty, |code| _ = code.out.intrinsic(Intrinsic::Refuel, &[]));
            }
            Action::Know(..) => {}
            Action::Release(local) => {
                let word = self.read((*local).into());
                self.release(word, self.out.routine.class(*local));
            }
            Action::Unpack(unpack) => self.unpack(unpack),
        }
    }

    pub(super) fn class_of(&self, tree: &Tree) -> Class {
        self.out.routine.class_of(tree, &self.out.plan.globals)
    }

    fn register(&mut self, local: LocalId) -> Register {
        *self.registers.entry(local).or_insert_with(|| self.out.builder.declare_var(I64))
    }

    pub(super) fn read(&mut self, variable: Variable) -> Value {
        match variable {
            Variable::Local(local) => {
                let register = self.register(local);
                self.out.builder.use_var(register)
            }
            Variable::Global(global) => self.out.load_static(global.index()),
        }
    }

    /// The address of an array's elements, and its length as a word. `tree` is where the array came from.
    pub(super) fn window(&mut self, tree: &Tree, array: Value) -> [Value; 2] {
        match tree.as_local() {
            Some(local) => self.window_registers(local).map(|register| self.out.builder.use_var(register)),
            None => self.load_window(array),
        }
    }

    fn window_registers(&mut self, local: LocalId) -> [Register; 2] {
        *self.windows.entry(local).or_insert_with(|| [(); 2].map(|()| self.out.builder.declare_var(I64)))
    }

    pub(super) fn load_window(&mut self, array: Value) -> [Value; 2] {
        let length = self.out.load(array, UNTAG + Boxed::LENGTH);
        [self.out.load(array, UNTAG + Boxed::ELEMENTS), self.out.ins().iadd(length, length)]
    }

    fn define(&mut self, local: LocalId, value: Value) {
        if self.out.routine.class(local).is_array() {
            let window = self.load_window(value);
            return self.assign_array(local.into(), value, window);
        }
        let register = self.register(local);
        self.out.builder.def_var(register, value);
    }

    fn assign_array(&mut self, target: Variable, array: Value, [elements, length]: [Value; 2]) {
        let Variable::Local(local) = target else { return self.assign(target, array) };
        let ([first, second], own) = (self.window_registers(local), self.register(local));
        for (register, value) in [(own, array), (first, elements), (second, length)] {
            self.out.builder.def_var(register, value);
        }
    }
}

impl<'e, 'f> Caller<'e, 'f> for WordCode<'e, 'f> {
    fn out(&mut self) -> &mut Writer<'e, 'f> {
        &mut self.out
    }

    fn calls_word_code(&self) -> bool {
        true
    }

    fn borrowed(&mut self, tree: &Tree) -> Value {
        match (tree, self.class_of(tree)) {
            (Tree::Variable(variable), Class::Truth) => self.read(*variable),
            (_, class) => {
                let value = self.evaluate(tree);
                if class == Class::Truth { self.out.word_of_truth(value) } else { value }
            }
        }
    }
    /// The action cannot be left to exact code after this.
    fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        let words: Vec<Value> = operands.iter().map(|operand| self.borrowed(&operand.to_tree())).collect();
        for (operand, &word) in operands.iter().zip(&words) {
            match operand {
                Operand::Copy(tree) if self.class_of(tree).is_object() => self.retain(word, self.class_of(tree)),
                Operand::Move(Variable::Global(global)) => {
                    let zero = self.out.word(0);
                    self.out.store_static(zero, global.index());
                }
                _ => {}
            }
        }
        words
    }

    fn assign(&mut self, target: Variable, value: Value) {
        match target {
            Variable::Local(local) => {
                self.define(local, value);
                if let Some(frame) = self.frame.filter(|_| !self.usage.kept_back.contains(&local)) {
                    self.out.store(value, frame, slot(local));
                }
            }
            Variable::Global(global) => {
                let old = self.read(target);
                self.out.store_static(value, global.index());
                match self.out.class(target) {
                    Class::Truth | Class::Small => {}
                    Class::Integer => self.release(old, Class::Integer),
                    // It may have been moved out, and then is zero.
                    _ => self.release(old, Class::Data),
                }
            }
        }
    }
}
