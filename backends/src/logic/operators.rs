//! The terms for the IVL's operators and default values.

use ivl_core::ir::{DefaultValue, Operation, Type};

use super::{Term, Terms};

impl Terms {
    /// Applies an operator that [is supported](Self::supports), and is not a function of the program.
    pub(crate) fn operate(&mut self, operation: Operation<Term>) -> Term {
        match operation {
            Operation::Not(&a) => self.not(a),
            Operation::And(&a, &b) => self.and(a, b),
            Operation::Or(&a, &b) => self.or(a, b),
            Operation::Implies(&a, &b) => self.implies(a, b),
            Operation::Equal(&a, &b) => self.equal(a, b),
            Operation::NotEqual(&a, &b) => {
                let equal = self.equal(a, b);
                self.not(equal)
            }
            Operation::Less(&a, &b) | Operation::Greater(&b, &a) => self.less(a, b),
            Operation::LessEqual(&a, &b) | Operation::GreaterEqual(&b, &a) => self.less_equal(a, b),
            Operation::Negate(&a) => self.negate(a),
            Operation::Add(&a, &b) => self.add(a, b),
            Operation::Subtract(&a, &b) => self.subtract(a, b),
            Operation::Multiply(&a, &b) => self.multiply(a, b),
            Operation::Divide(rounding, &a, &b) => self.divide(rounding, a, b)[0],
            Operation::Remainder(rounding, &a, &b) => self.divide(rounding, a, b)[1],
            Operation::Min(&a, &b) => self.min(a, b),
            Operation::Max(&a, &b) => self.max(a, b),
            Operation::IfThenElse(&condition, &a, &b) => self.if_then_else(condition, a, b),
            Operation::Call(..) => unreachable!("the encoder applies functions"),
            Operation::Fill(map, &value) => self.fill(map, value),
            Operation::Sequence(element, items) => self.sequence(element, items),
            Operation::Repeat(element, &value, &count) => self.repeat(element, value, count),
            Operation::Select(&collection, &key) => self.select(collection, key),
            Operation::Store(&collection, &key, &value) => self.store(collection, key, value),
            Operation::Length(&sequence) => self.length(sequence),
            Operation::Concatenate(&a, &b) => self.concatenate(a, b),
            Operation::Slice(&sequence, &from, &to) => self.slice(sequence, from, to),
            Operation::Construct(id, fields) => self.construct(id, fields),
            Operation::Is(id, &value) => self.is(id, value),
            Operation::Field(id, index, &value) => self.field(id, index, value),
        }
    }

    pub(crate) fn default_value(&mut self, ty: &Type) -> Term {
        let sort = self.sort_of(ty);
        if let Some(&known) = self.fixed.get(&(sort, false)) {
            return known;
        }
        match DefaultValue::of(ty, &self.datatypes) {
            DefaultValue::Bool(value) => Term::bool(value),
            DefaultValue::Int(value) => self.int(value),
            DefaultValue::Applied(op, parts) => {
                let parts: Vec<Term> = parts.iter().map(|part| self.default_value(part)).collect();
                let value = self.operate(Operation::new(&op, &parts));
                self.fixed.insert((sort, false), value);
                value
            }
        }
    }
}
