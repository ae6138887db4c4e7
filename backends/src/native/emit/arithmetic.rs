//! Emits trees in word code. A small integer is held as twice its value, so sums, differences, remainders
//! and comparisons are the machine's own. Each operation is as plain as the ranges of its operands allow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Rounding, Variable};
use ivl_runtime::intrinsics::Intrinsic;

use super::word::WordCode;
use super::writer::comparison;
use crate::native::plan::{Arithmetic, Bounds, Class, Operator, Plain, Tree};

/// A word, and the range of the integer that it stands for.
#[derive(Clone, Copy)]
struct Number {
    word: Value,
    low: i64,
    high: i64,
}

impl Number {
    fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }
}

/// Which of its bounds a result may pass: the lower, and the upper.
fn overflows(results: impl IntoIterator<Item = i128> + Clone) -> (bool, bool) {
    let Bounds { low, high } = Bounds::SMALL;
    (
        results.clone().into_iter().any(|result| result < low.into()),
        results.into_iter().any(|result| result > high.into()),
    )
}

impl WordCode<'_, '_> {
    /// A tree's value: a byte for a Boolean, and otherwise a borrowed word.
    pub(super) fn evaluate(&mut self, tree: &Tree) -> Value {
        let (word, vetted) = match tree {
            Tree::Bool(value) => return self.out.truth(*value),
            Tree::Word(word) => return self.out.word(*word),
            Tree::Variable(variable) => (self.read(*variable), matches!(variable, Variable::Local(_))),
            Tree::Apply(operator, operands) => {
                let values: Vec<Value> = operands.iter().map(|operand| self.evaluate(operand)).collect();
                match operator {
                    Operator::Plain(op) => return self.apply(op, operands, &values),
                    Operator::Arithmetic(op, bounds) => {
                        let [a, b] = [0, 1].map(|side| {
                            let Bounds { low, high } = bounds[side];
                            Number { word: values[side], low, high }
                        });
                        return self.arithmetic(op, a, b);
                    }
                    Operator::Shift(places) => return self.out.ins().sshr_imm_s(values[0], i64::from(*places)),
                    Operator::Is(constructor) => return self.is(constructor, values[0]),
                    Operator::Field { of, index, default, present } => {
                        (self.field(values[0], Some(of).filter(|_| !present), *index, *default), false)
                    }
                    Operator::Element { default, present } => {
                        let window = self.window(&operands[0], values[0]);
                        // The default of a ranged type can be big even if no element is.
                        let has_small_default =
                            *present || self.out.plan.globals[default.index()].range.contains(&0.into());
                        (
                            self.element(window, values[1], Some(*default).filter(|_| !present)),
                            operands[0].as_local().is_some() && has_small_default,
                        )
                    }
                }
            }
        };
        match self.class_of(tree) {
            Class::Truth => return self.out.truth_of_word(word),
            Class::Integer if !vetted => self.bail_if_odd(&[word]),
            _ => {}
        }
        word
    }

    fn apply(&mut self, op: &Plain, operands: &[Tree], values: &[Value]) -> Value {
        match (op, values, comparison(op)) {
            (Plain::IfThenElse, &[condition, a, b], _) => self.out.ins().select(condition, a, b),
            (Plain::Length, &[array], _) => self.window(&operands[0], array)[1],
            (Plain::Min, &[a, b], _) => self.out.ins().smin(a, b),
            (Plain::Max, &[a, b], _) => self.out.ins().smax(a, b),
            (_, _, Some(relation)) if operands.iter().all(|operand| self.class_of(operand).is_object()) => {
                let equal = self.out.ask(Intrinsic::Equal, values);
                self.out.ins().icmp_imm_s(relation, equal, 1)
            }
            (_, &[a, b], Some(relation)) => self.out.ins().icmp(relation, a, b),
            _ => self.out.logic(op, values),
        }
    }

    fn arithmetic(&mut self, op: &Arithmetic, a: Number, b: Number) -> Value {
        match op {
            Arithmetic::Add if a.constant().is_some() => self.add(b, a, false),
            Arithmetic::Add => self.add(a, b, false),
            Arithmetic::Subtract => self.add(a, b, true),
            Arithmetic::Multiply if a.constant().is_some() => self.multiply(b, a),
            Arithmetic::Multiply => self.multiply(a, b),
            Arithmetic::Divide(rounding) => self.divide(*rounding, a, b, false),
            Arithmetic::Remainder(rounding) => self.divide(*rounding, a, b, true),
        }
    }

    fn bail_if_compared(&mut self, relation: IntCC, a: Value, b: Value) {
        let holds = self.out.ins().icmp(relation, a, b);
        self.bail_if(holds);
    }

    /// Cranelift copies the overflow flag to a register before it branches, so a comparison is cheaper where
    /// one will do.
    fn add(&mut self, a: Number, b: Number, subtract: bool) -> Value {
        let (least, most) = if subtract { (-b.high, -b.low) } else { (b.low, b.high) };
        let possible = overflows([i128::from(a.low) + i128::from(least), i128::from(a.high) + i128::from(most)]);
        let sum = if subtract { self.out.ins().isub(a.word, b.word) } else { self.out.ins().iadd(a.word, b.word) };
        let zero = self.out.word(0);
        match possible {
            (false, false) => {}
            _ if least == most => {
                let (relation, bound) = if least > 0 {
                    (IntCC::SignedGreaterThan, Bounds::SMALL.high)
                } else {
                    (IntCC::SignedLessThan, Bounds::SMALL.low)
                };
                let edge = self.out.word(2 * (bound - least));
                self.bail_if_compared(relation, a.word, edge);
            }
            _ if a.low + least >= 0 => self.bail_if_compared(IntCC::SignedLessThan, sum, zero),
            _ if least >= 0 => self.bail_if_compared(IntCC::SignedLessThan, sum, a.word),
            _ if most <= 0 => self.bail_if_compared(IntCC::SignedGreaterThan, sum, a.word),
            _ if a.low >= 0 && !subtract => self.bail_if_compared(IntCC::SignedLessThan, sum, b.word),
            _ => {
                let (sum, overflow) = if subtract {
                    self.out.ins().ssub_overflow(a.word, b.word)
                } else {
                    self.out.ins().sadd_overflow(a.word, b.word)
                };
                self.bail_if(overflow);
                return sum;
            }
        }
        sum
    }

    fn multiply(&mut self, a: Number, b: Number) -> Value {
        let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
        let possible = overflows(corners.map(|(a, b)| i128::from(a) * i128::from(b)));
        let factor = self.out.ins().sshr_imm_s(b.word, 1);
        match (possible, b.constant()) {
            ((false, false), _) => {}
            ((false, true), Some(constant @ 1..)) => {
                let most = self.out.word(2 * (Bounds::SMALL.high / constant));
                self.bail_if_compared(IntCC::SignedGreaterThan, a.word, most);
            }
            _ => {
                let (product, overflow) = self.out.ins().smul_overflow(a.word, factor);
                self.bail_if(overflow);
                return product;
            }
        }
        match b.constant() {
            // Shifts and sums take one cycle each, and a product three.
            Some(constant @ (3 | 5 | 9)) => {
                let shifted = self.out.ins().ishl_imm_s(a.word, i64::from(constant.ilog2()));
                self.out.ins().iadd(a.word, shifted)
            }
            _ => self.out.ins().imul(a.word, factor),
        }
    }

    /// Dividing one word by another cancels their factors of two, so the quotient comes out plain and the
    /// remainder as a word.
    fn divide(&mut self, rounding: Rounding, a: Number, b: Number, remainder: bool) -> Value {
        if let Some(divisor @ 1..) = b.constant().filter(|_| rounding != Rounding::Truncate || a.low >= 0) {
            return self.floor_by_constant(a, divisor, remainder);
        }
        if b.low <= 0 && b.high >= 0 {
            let zero = self.out.word(0);
            self.bail_if_compared(IntCC::Equal, b.word, zero);
        }
        let natural = |code: &mut Self| {
            if remainder { code.out.ins().urem(a.word, b.word) } else { code.out.ins().udiv(a.word, b.word) }
        };
        let result = if a.low >= 0 && b.low >= 0 {
            natural(self)
        } else if b.constant().is_some() {
            self.divide_signed(rounding, a.word, b.word, remainder)
        } else {
            // A branch that is predicted adds nothing to the wait for the division, as corrections would.
            let unsigned = |code: &mut Self, signed| {
                let signs = code.out.ins().bor(a.word, b.word);
                let negative = code.out.ins().icmp_imm_s(IntCC::SignedLessThan, signs, 0);
                code.out.leave_if(negative, signed);
                natural(code)
            };
            self.usually(unsigned, |code| code.divide_signed(rounding, a.word, b.word, remainder))
        };
        if remainder {
            return result;
        }
        let doubled = self.out.ins().iadd(result, result);
        if a.low == Bounds::SMALL.low && b.low < 0 {
            let most = self.out.word(Bounds::SMALL.high);
            self.bail_if_compared(IntCC::SignedGreaterThan, result, most);
        }
        doubled
    }

    /// The divisor is even, so never the -1 on which the processor can trap.
    fn divide_signed(&mut self, rounding: Rounding, a: Value, b: Value, wants_remainder: bool) -> Value {
        let quotient = self.out.ins().sdiv(a, b);
        let product = self.out.ins().imul(quotient, b);
        let remainder = self.out.ins().isub(a, product);
        let (wrong_side, direction) = match rounding {
            Rounding::Truncate => return if wants_remainder { remainder } else { quotient },
            Rounding::Floor => {
                let signs = self.out.ins().bxor(remainder, b);
                let differ = self.out.ins().icmp_imm_s(IntCC::SignedLessThan, signs, 0);
                let inexact = self.out.truth_of_word(remainder);
                (self.out.ins().band(differ, inexact), self.out.word(1))
            }
            Rounding::Euclidean => {
                let sign = self.out.ins().sshr_imm_s(b, 63);
                (self.out.ins().icmp_imm_s(IntCC::SignedLessThan, remainder, 0), self.out.ins().bor_imm_s(sign, 1))
            }
        };
        let zero = self.out.word(0);
        let correction = self.out.ins().select(wrong_side, direction, zero);
        let moved = self.out.ins().imul(correction, b);
        if wants_remainder { self.out.ins().iadd(remainder, moved) } else { self.out.ins().isub(quotient, correction) }
    }

    /// The quotient or the remainder as a word, without a division.
    fn floor_by_constant(&mut self, a: Number, divisor: i64, remainder: bool) -> Value {
        let modulus = 2 * divisor;
        if divisor.count_ones() == 1 {
            let shifted =
                if remainder { a.word } else { self.out.ins().sshr_imm_s(a.word, i64::from(divisor.ilog2())) };
            return self.out.ins().band_imm_s(shifted, if remainder { modulus - 1 } else { -2 });
        }
        if remainder && a.low >= -divisor && a.high < if a.low < 0 { divisor } else { modulus } {
            // It is out by one modulus at most, as after a modular sum or difference.
            let (edge, step) = if a.low < 0 { (0, modulus) } else { (modulus, -modulus) };
            let (below, moved) = (
                self.out.ins().icmp_imm_s(IntCC::SignedLessThan, a.word, edge),
                self.out.ins().iadd_imm_s(a.word, step),
            );
            return if a.low < 0 {
                self.out.ins().select(below, moved, a.word)
            } else {
                self.out.ins().select(below, a.word, moved)
            };
        }
        let quotient = if a.low >= 0 {
            self.natural_quotient(a.word, 2 * a.high, modulus)
        } else {
            // Below zero, the floor of a quotient is the complement of that of the complement.
            let sign = self.out.ins().sshr_imm_s(a.word, 63);
            let natural = self.out.ins().bxor(a.word, sign);
            let quotient = self.natural_quotient(natural, i64::MAX, modulus);
            self.out.ins().bxor(quotient, sign)
        };
        if !remainder {
            return self.out.ins().iadd(quotient, quotient);
        }
        let product = self.out.ins().imul_imm_s(quotient, modulus);
        self.out.ins().isub(a.word, product)
    }

    /// Divides a value from 0 to `most` by multiplying with a reciprocal that is rounded up, as in Granlund and
    /// Montgomery, "Division by invariant integers using multiplication". The divisor is no power of two.
    fn natural_quotient(&mut self, value: Value, most: i64, divisor: i64) -> Value {
        let (narrow, bits) = (most < 1 << 31 && divisor < 1 << 31, divisor.ilog2() + 1);
        let shift = bits + if narrow { 31 } else { 63 };
        let reciprocal = self.out.word((1_u128 << shift).div_ceil(divisor as u128) as i64);
        let (product, shift) = if narrow {
            (self.out.ins().imul(value, reciprocal), shift)
        } else {
            (self.out.ins().umulhi(value, reciprocal), shift - 64)
        };
        self.out.ins().ushr_imm_u(product, i64::from(shift))
    }
}
