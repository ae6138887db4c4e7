//! Emits trees and assignments in exact code, for integers of any size.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ivl_core::ir::{Rounding, Variable};
use ivl_runtime::heap::Boxed;
use ivl_runtime::integers::Operation;
use ivl_runtime::intrinsics::{Intrinsic, OWNS_LEFT, OWNS_RIGHT};

use super::calls::Caller;
use super::exact::Exact;
use super::writer::{UNTAG, Writer, comparison, field_offset};
use crate::native::plan::{Arithmetic, Class, Operand, Operator, Plain, Test, Tree};

/// The value of a tree.
#[derive(Clone, Copy)]
enum Evaluated {
    Truth(Value),
    Small(Value),
    /// An integer that a variable or an object keeps alive.
    Borrowed(Value),
    Owned(Value),
    /// Trees only ever borrow those.
    Object(Value),
}

impl Evaluated {
    fn value(self) -> Value {
        let (Evaluated::Truth(value)
        | Evaluated::Small(value)
        | Evaluated::Borrowed(value)
        | Evaluated::Owned(value)
        | Evaluated::Object(value)) = self;
        value
    }

    fn is_owned(self) -> bool {
        matches!(self, Evaluated::Owned(_))
    }
}

fn operation(op: &Arithmetic) -> Operation {
    match op {
        Arithmetic::Add => Operation::Add,
        Arithmetic::Subtract => Operation::Subtract,
        Arithmetic::Multiply => Operation::Multiply,
        Arithmetic::Divide(Rounding::Floor) => Operation::FloorQuotient,
        Arithmetic::Divide(Rounding::Truncate) => Operation::TruncatedQuotient,
        Arithmetic::Divide(Rounding::Euclidean) => Operation::EuclideanQuotient,
        Arithmetic::Remainder(Rounding::Floor) => Operation::FloorRemainder,
        Arithmetic::Remainder(Rounding::Truncate) => Operation::TruncatedRemainder,
        Arithmetic::Remainder(Rounding::Euclidean) => Operation::EuclideanRemainder,
    }
}

impl Exact<'_, '_> {
    pub(super) fn condition(&mut self, tree: &Tree) -> Value {
        self.evaluate(tree).value()
    }

    fn classify(&mut self, word: Value, class: Class) -> Evaluated {
        match class {
            Class::Truth => Evaluated::Truth(self.out.truth_of_word(word)),
            Class::Small | Class::Spare(_) => Evaluated::Small(word),
            Class::Integer => Evaluated::Borrowed(word),
            Class::Numbers | Class::Array | Class::Data => Evaluated::Object(word),
        }
    }

    fn evaluate(&mut self, tree: &Tree) -> Evaluated {
        let (operator, operands) = match tree {
            Tree::Bool(value) => return Evaluated::Truth(self.out.truth(*value)),
            Tree::Word(word) => return Evaluated::Small(self.out.word(*word)),
            Tree::Variable(variable) => {
                let word = self.read(*variable);
                return self.classify(word, self.out.class(*variable));
            }
            Tree::Apply(operator, operands) => (operator, operands),
        };
        let operands: Vec<Evaluated> = operands.iter().map(|operand| self.evaluate(operand)).collect();
        let first = operands[0].value();
        let (part, default) = match operator {
            Operator::Plain(op) => return self.apply(op, &operands),
            Operator::Arithmetic(op, _) => {
                return Evaluated::Owned(self.compute(operation(op), operands[0], operands[1]));
            }
            Operator::Shift(_) => unreachable!("only word code has it"),
            Operator::Is(constructor) if constructor.test == Test::Bare => {
                return Evaluated::Truth(self.out.ins().icmp_imm_s(IntCC::Equal, first, 2 * constructor.number as i64));
            }
            Operator::Is(constructor) => {
                let maker = self.out.ask(Intrinsic::Maker, &[first]);
                return Evaluated::Truth(self.out.ins().icmp_imm_s(IntCC::Equal, maker, constructor.number as i64));
            }
            Operator::Field { index, default, present: true, .. } => {
                (self.out.load(first, field_offset(*index)), default)
            }
            Operator::Field { of, index, default, .. } => {
                let arguments = [
                    first,
                    self.out.word(of.number as i64),
                    self.out.word(*index as i64),
                    self.read((*default).into()),
                ];
                (self.out.ask(Intrinsic::Field, &arguments), default)
            }
            Operator::Element { default, .. } => {
                let arguments = [first, operands[1].value(), self.read((*default).into())];
                let element = self.out.ask(Intrinsic::Element, &arguments);
                self.give_up(&operands);
                (element, default)
            }
        };
        self.classify(part, self.out.class((*default).into()))
    }

    fn give_up(&mut self, operands: &[Evaluated]) {
        for operand in operands.iter().filter(|operand| operand.is_owned()) {
            self.out.intrinsic(Intrinsic::Release, &[operand.value()]);
        }
    }

    fn apply(&mut self, op: &Plain, operands: &[Evaluated]) -> Evaluated {
        match (op, operands, comparison(op)) {
            (Plain::IfThenElse, &[condition, a, b], _) => self.select(condition.value(), a, b),
            (Plain::Length, &[array], _) => {
                let length = self.out.load(array.value(), UNTAG + Boxed::LENGTH);
                Evaluated::Small(self.out.ins().iadd(length, length))
            }
            (Plain::Min | Plain::Max, &[a, b], Some(wins)) => {
                let lend = |operand: Evaluated| {
                    if operand.is_owned() { Evaluated::Borrowed(operand.value()) } else { operand }
                };
                let first = self.compare(wins, lend(a), lend(b));
                self.select(first, a, b)
            }
            (_, &[a, b], Some(relation)) => Evaluated::Truth(self.compare(relation, a, b)),
            _ => Evaluated::Truth(self.out.logic(op, &operands.iter().map(|truth| truth.value()).collect::<Vec<_>>())),
        }
    }

    /// Gives up both operands.
    fn compute(&mut self, operation: Operation, a: Evaluated, b: Evaluated) -> Value {
        let owned = if a.is_owned() { OWNS_LEFT } else { 0 } | if b.is_owned() { OWNS_RIGHT } else { 0 };
        let arguments = [self.out.word(operation as i64), self.out.word(owned), a.value(), b.value()];
        self.out.ask(Intrinsic::Compute, &arguments)
    }

    fn compare(&mut self, relation: IntCC, a: Evaluated, b: Evaluated) -> Value {
        use Evaluated::{Borrowed, Object, Owned, Small};
        match (a, b) {
            (Object(a), Object(b)) => {
                let equal = self.out.ask(Intrinsic::Equal, &[a, b]);
                self.out.ins().icmp_imm_s(relation, equal, 1)
            }
            // A big integer is never equal to a small one.
            (Borrowed(a), Small(b)) | (Small(a), Borrowed(b)) if matches!(relation, IntCC::Equal | IntCC::NotEqual) => {
                self.out.ins().icmp(relation, a, b)
            }
            (Borrowed(_) | Owned(_), _) | (_, Borrowed(_) | Owned(_)) => {
                let sign = self.compute(Operation::Compare, a, b);
                self.out.ins().icmp_imm_s(relation, sign, 0)
            }
            _ => self.out.ins().icmp(relation, a.value(), b.value()),
        }
    }

    fn select(&mut self, condition: Value, a: Evaluated, b: Evaluated) -> Evaluated {
        let chosen = self.out.ins().select(condition, a.value(), b.value());
        match (a, b) {
            (Evaluated::Truth(_), _) => Evaluated::Truth(chosen),
            (Evaluated::Small(_), Evaluated::Small(_)) => Evaluated::Small(chosen),
            (Evaluated::Object(_), _) | (_, Evaluated::Object(_)) => Evaluated::Object(chosen),
            _ if !a.is_owned() && !b.is_owned() => Evaluated::Borrowed(chosen),
            _ => {
                let chosen = self.out.ask(Intrinsic::Retain, &[chosen]);
                self.give_up(&[a, b]);
                Evaluated::Owned(chosen)
            }
        }
    }
}

impl<'e, 'f> Caller<'e, 'f> for Exact<'e, 'f> {
    fn out(&mut self) -> &mut Writer<'e, 'f> {
        &mut self.out
    }

    fn calls_word_code(&self) -> bool {
        self.out.functions.eager
    }

    fn borrowed(&mut self, leaf: &Tree) -> Value {
        match *leaf {
            Tree::Bool(value) => self.out.word(2 * i64::from(value)),
            Tree::Variable(variable) => self.read(variable),
            _ => self.evaluate(leaf).value(),
        }
    }
    fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        let words = operands.iter().map(|operand| match operand {
            Operand::Copy(leaf @ Tree::Bool(_)) => self.borrowed(leaf),
            Operand::Copy(tree) => match self.evaluate(tree) {
                Evaluated::Truth(truth) => self.out.word_of_truth(truth),
                Evaluated::Borrowed(word) | Evaluated::Object(word) => self.out.ask(Intrinsic::Retain, &[word]),
                Evaluated::Small(word) | Evaluated::Owned(word) => word,
            },
            Operand::Move(variable) => self.read(*variable),
        });
        let words = words.collect();
        for operand in operands {
            if let Operand::Move(variable) = operand {
                self.clear(*variable);
            }
        }
        words
    }

    fn assign(&mut self, target: Variable, value: Value) {
        let class = self.out.class(target);
        if class == Class::Integer || (class.is_object() && matches!(target, Variable::Global(_))) {
            let address = self.address(target);
            self.out.intrinsic(Intrinsic::Assign, &[address, value]);
        } else {
            self.write(target, value);
        }
    }
}
