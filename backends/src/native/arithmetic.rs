//! Emits trees, twice over. The fast path works on small integers and touches no counts. If a value
//! is a big integer or an operation overflows, the general path evaluates the whole tree again
//! through the runtime, which is safe because trees have no effects.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use ivl_core::ir::{Op, Rounding, Variable};
use ivl_runtime::integers::Operation;
use ivl_runtime::intrinsics::{Intrinsic, OWNS_LEFT, OWNS_RIGHT};

use super::emitter::Emitter;
use super::plan::{Class, Tree};

#[derive(Clone, Copy)]
enum Path {
    /// Leaves for this block when a result is not small.
    Fast(Block),
    General,
}

#[derive(Clone, Copy)]
enum Operand {
    /// A Boolean, as the byte 0 or 1.
    Truth(Value),
    /// A word that is known to be small.
    Small(Value),
    /// An integer that a variable or an object keeps alive.
    Borrowed(Value),
    Owned(Value),
    /// An array or a datatype's value. Trees only ever borrow those.
    Object(Value),
}

impl Operand {
    fn value(self) -> Value {
        let (Operand::Truth(value)
        | Operand::Small(value)
        | Operand::Borrowed(value)
        | Operand::Owned(value)
        | Operand::Object(value)) = self;
        value
    }

    fn is_owned(self) -> bool {
        matches!(self, Operand::Owned(_))
    }
}

fn comparison(op: &Op) -> Option<IntCC> {
    Some(match op {
        Op::Equal => IntCC::Equal,
        Op::NotEqual => IntCC::NotEqual,
        Op::Less => IntCC::SignedLessThan,
        Op::LessEqual => IntCC::SignedLessThanOrEqual,
        Op::Greater => IntCC::SignedGreaterThan,
        Op::GreaterEqual => IntCC::SignedGreaterThanOrEqual,
        _ => return None,
    })
}

fn operation(op: &Op) -> Operation {
    match op {
        Op::Add => Operation::Add,
        Op::Subtract => Operation::Subtract,
        Op::Multiply => Operation::Multiply,
        Op::Divide(Rounding::Floor) => Operation::FloorQuotient,
        Op::Divide(Rounding::Truncate) => Operation::TruncatedQuotient,
        Op::Divide(Rounding::Euclidean) => Operation::EuclideanQuotient,
        Op::Remainder(Rounding::Floor) => Operation::FloorRemainder,
        Op::Remainder(Rounding::Truncate) => Operation::TruncatedRemainder,
        Op::Remainder(Rounding::Euclidean) => Operation::EuclideanRemainder,
        _ => unreachable!("lowering leaves no other operator on integers"),
    }
}

impl Emitter<'_, '_> {
    /// The tree's value as an owned word. The old value of `replacing`, an integer, is released.
    pub(super) fn evaluate(&mut self, tree: &Tree, replacing: Option<Variable>) -> Value {
        let general = |emitter: &mut Self| {
            let operand = emitter.operand(tree, Path::General);
            let word = emitter.owned(operand);
            replacing.into_iter().for_each(|target| emitter.release_integer(target));
            word
        };
        let Some(slow) = self.enter_fast_path(tree, replacing) else { return general(self) };
        let join = self.builder.create_block();
        let result = self.builder.append_block_param(join, I64);
        let fast = self.operand(tree, Path::Fast(slow));
        let fast = self.owned(fast);
        self.builder.ins().jump(join, &[fast.into()]);
        self.builder.switch_to_block(slow);
        let word = general(self);
        self.builder.ins().jump(join, &[word.into()]);
        self.builder.switch_to_block(join);
        result
    }

    pub(super) fn branch(&mut self, condition: &Tree, [yes, no]: [Block; 2]) {
        if let Some(slow) = self.enter_fast_path(condition, None) {
            let truth = self.operand(condition, Path::Fast(slow)).value();
            self.builder.ins().brif(truth, yes, &[], no, &[]);
            self.builder.switch_to_block(slow);
        }
        let truth = self.operand(condition, Path::General).value();
        self.builder.ins().brif(truth, yes, &[], no, &[]);
    }

    /// If a fast path is worth having, tests that its variables are small, and returns the block
    /// for the general path.
    fn enter_fast_path(&mut self, tree: &Tree, replacing: Option<Variable>) -> Option<Block> {
        if !self.repeats {
            return None;
        }
        let slow = self.builder.create_block();
        self.builder.set_cold_block(slow);
        if let Some(big) = self.any_big(tree.variables().chain(replacing)) {
            self.leave_if(big, slow);
        }
        Some(slow)
    }

    pub(super) fn leave_if(&mut self, condition: Value, to: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, to, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    fn owned(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Truth(truth) => {
                let wide = self.builder.ins().uextend(I64, truth);
                return self.builder.ins().ishl_imm_s(wide, 1);
            }
            Operand::Borrowed(word) => _ = self.intrinsic(Intrinsic::Retain, &[word]),
            Operand::Object(word) => self.retain(word),
            Operand::Small(_) | Operand::Owned(_) => {}
        }
        operand.value()
    }

    /// A word that has been read. On the fast path, an integer must have been seen to be small.
    fn classify(&mut self, word: Value, class: Class, path: Path) -> Operand {
        match (class, path) {
            (Class::Truth, _) => Operand::Truth(self.builder.ins().icmp_imm_s(IntCC::NotEqual, word, 0)),
            (Class::Small, _) | (Class::Integer, Path::Fast(_)) => Operand::Small(word),
            (Class::Integer, Path::General) => Operand::Borrowed(word),
            (Class::Object, _) => Operand::Object(word),
        }
    }

    fn operand(&mut self, tree: &Tree, path: Path) -> Operand {
        let (part, default) = match tree {
            Tree::Bool(value) => return Operand::Truth(self.builder.ins().iconst(I8, i64::from(*value))),
            Tree::Word(word) => return Operand::Small(self.word(*word)),
            Tree::Variable(variable) => {
                let word = self.read(*variable);
                return self.classify(word, self.class(*variable), path);
            }
            Tree::Apply(op, operands) => {
                let values: Vec<Operand> = operands.iter().map(|operand| self.operand(operand, path)).collect();
                return self.apply(op, operands, &values, path);
            }
            Tree::Is(test, operand) => {
                let word = self.operand(operand, path).value();
                return Operand::Truth(self.is(*test, word));
            }
            Tree::Element { operands, first_key, default } => {
                let [array, key] = operands.each_ref().map(|operand| self.operand(operand, path));
                let element = self.element(array.value(), key.value(), *first_key, *default);
                if key.is_owned() {
                    self.intrinsic(Intrinsic::Release, &[key.value()]);
                }
                (element, default)
            }
            Tree::Field { test, cell, index, default } => {
                let cell = self.operand(cell, path).value();
                (self.field(*test, cell, *index, *default), default)
            }
        };
        let class = self.class((*default).into());
        if let (Class::Integer, Path::Fast(slow)) = (class, path) {
            let big = self.builder.ins().band_imm_s(part, 1);
            self.leave_if(big, slow);
        }
        self.classify(part, class, path)
    }

    fn apply(&mut self, op: &Op, trees: &[Tree], operands: &[Operand], path: Path) -> Operand {
        use Operand::Truth;
        match (op, operands, path) {
            (Op::Not, &[Truth(a)], _) => Truth(self.builder.ins().bxor_imm_u(a, 1)),
            (Op::And, &[Truth(a), Truth(b)], _) => Truth(self.builder.ins().band(a, b)),
            (Op::Or, &[Truth(a), Truth(b)], _) => Truth(self.builder.ins().bor(a, b)),
            (Op::Implies, &[Truth(a), Truth(b)], _) => {
                Truth(self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, a, b))
            }
            (Op::IfThenElse, &[Truth(condition), a, b], _) => self.select(condition, a, b),
            (Op::Length, &[array], _) => Operand::Small(self.length_word(array.value())),
            (Op::Negate, &[a], _) => {
                let zero = Operand::Small(self.word(0));
                self.apply(&Op::Subtract, &[], &[zero, a], path)
            }
            (Op::Min | Op::Max, &[a, b], _) => {
                let lend =
                    |operand: Operand| if operand.is_owned() { Operand::Borrowed(operand.value()) } else { operand };
                let wins = if *op == Op::Min { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
                let first = self.compare(wins, lend(a), lend(b));
                self.select(first, a, b)
            }
            (_, &[a, b], _) if let Some(relation) = comparison(op) => Truth(self.compare(relation, a, b)),
            (_, &[a, b], Path::General) => Operand::Owned(self.compute(operation(op), a, b)),
            (_, &[a, b], Path::Fast(slow)) => Operand::Small(self.fast(op, trees.get(1), a.value(), b.value(), slow)),
            _ => unreachable!("the program is valid"),
        }
    }

    /// Gives up both operands.
    fn compute(&mut self, operation: Operation, a: Operand, b: Operand) -> Value {
        let owned = if a.is_owned() { OWNS_LEFT } else { 0 } | if b.is_owned() { OWNS_RIGHT } else { 0 };
        let arguments = [self.word(operation as i64), self.word(owned), a.value(), b.value()];
        self.intrinsic(Intrinsic::Compute, &arguments).expect("the intrinsic returns a word")
    }

    fn compare(&mut self, relation: IntCC, a: Operand, b: Operand) -> Value {
        match (a, b) {
            (Operand::Object(a), Operand::Object(b)) => {
                let equal = self.intrinsic(Intrinsic::Equal, &[a, b]).expect("the intrinsic returns a word");
                return self.builder.ins().icmp_imm_s(relation, equal, 1);
            }
            (Operand::Borrowed(_) | Operand::Owned(_), _) | (_, Operand::Borrowed(_) | Operand::Owned(_)) => {}
            _ => return self.builder.ins().icmp(relation, a.value(), b.value()),
        }
        let sign = self.compute(Operation::Compare, a, b);
        self.builder.ins().icmp_imm_s(relation, sign, 0)
    }

    fn select(&mut self, condition: Value, a: Operand, b: Operand) -> Operand {
        let chosen = self.builder.ins().select(condition, a.value(), b.value());
        match (a, b) {
            (Operand::Truth(_), _) => Operand::Truth(chosen),
            (Operand::Small(_), Operand::Small(_)) => Operand::Small(chosen),
            (Operand::Object(_), _) | (_, Operand::Object(_)) => Operand::Object(chosen),
            _ if !a.is_owned() && !b.is_owned() => Operand::Borrowed(chosen),
            _ => {
                self.intrinsic(Intrinsic::Retain, &[chosen]);
                for operand in [a, b].into_iter().filter(|operand| operand.is_owned()) {
                    self.intrinsic(Intrinsic::Release, &[operand.value()]);
                }
                Operand::Owned(chosen)
            }
        }
    }

    /// Arithmetic on small words. `right` is the tree that gave `b`.
    fn fast(&mut self, op: &Op, right: Option<&Tree>, a: Value, b: Value, slow: Block) -> Value {
        let (result, overflow) = match op {
            Op::Add => self.builder.ins().sadd_overflow(a, b),
            Op::Subtract => self.builder.ins().ssub_overflow(a, b),
            Op::Multiply => {
                let untagged = self.builder.ins().sshr_imm_s(b, 1);
                self.builder.ins().smul_overflow(a, untagged)
            }
            Op::Divide(rounding) | Op::Remainder(rounding) => {
                if !matches!(right, Some(Tree::Word(divisor)) if *divisor != 0) {
                    let zero = self.builder.ins().icmp_imm_s(IntCC::Equal, b, 0);
                    self.leave_if(zero, slow);
                }
                let (quotient, remainder) = self.divide(*rounding, a, b);
                if matches!(op, Op::Remainder(_)) {
                    return remainder;
                }
                self.builder.ins().sadd_overflow(quotient, quotient)
            }
            _ => unreachable!("lowering leaves no other operator on integers"),
        };
        self.leave_if(overflow, slow);
        result
    }

    /// Dividing one word by another cancels their shifts, so the quotient comes out plain and the
    /// remainder as a word. The divisor is even, so never the -1 on which the processor can trap.
    fn divide(&mut self, rounding: Rounding, a: Value, b: Value) -> (Value, Value) {
        let quotient = self.builder.ins().sdiv(a, b);
        let product = self.builder.ins().imul(quotient, b);
        let remainder = self.builder.ins().isub(a, product);
        let (wrong_side, direction) = match rounding {
            Rounding::Truncate => return (quotient, remainder),
            Rounding::Floor => {
                let signs = self.builder.ins().bxor(remainder, b);
                let differ = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, signs, 0);
                let inexact = self.builder.ins().icmp_imm_s(IntCC::NotEqual, remainder, 0);
                (self.builder.ins().band(differ, inexact), self.word(1))
            }
            Rounding::Euclidean => {
                let sign = self.builder.ins().sshr_imm_s(b, 63);
                (
                    self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, remainder, 0),
                    self.builder.ins().bor_imm_s(sign, 1),
                )
            }
        };
        let zero = self.word(0);
        let correction = self.builder.ins().select(wrong_side, direction, zero);
        let moved = self.builder.ins().imul(correction, b);
        (self.builder.ins().isub(quotient, correction), self.builder.ins().iadd(remainder, moved))
    }
}
