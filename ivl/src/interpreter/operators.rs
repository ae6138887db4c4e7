//! The meaning of expressions and their operators.

use std::rc::Rc;

use super::{MAX_LENGTH, Value};
use crate::Integer;
use crate::ir::extensions::*;
use crate::ir::*;

/// What an expression is evaluated in: its variables and functions, and the limits on the work.
pub trait Environment: Sized {
    /// Why an evaluation ends without a value.
    type Stop;

    /// Only its datatypes are read.
    fn program(&self) -> &Program;
    /// The value of a variable, now or with `old` on entry.
    fn variable(&self, variable: Variable, old: bool) -> Value;
    fn bound(&self, level: usize) -> Value;
    fn call(&mut self, function: FunctionId, arguments: Vec<Value>) -> Result<Value, Self::Stop>;
    fn decide(&mut self, quantified: &Quantified) -> Result<bool, Self::Stop>;
    /// Does one step of the evaluation, unless that or its result exceeds a limit.
    fn step(&mut self, step: impl FnOnce(&mut Self) -> Result<Value, Self::Stop>) -> Result<Value, Self::Stop>;
}

pub fn evaluate<E: Environment>(environment: &mut E, expr: &Expr) -> Result<Value, E::Stop> {
    match expr {
        Expr::Bool(value) => Ok(Value::Bool(*value)),
        Expr::Int(value) => Ok(Value::Int(value.clone())),
        Expr::Variable(variable) => Ok(environment.variable(*variable, false)),
        Expr::Old(variable) => Ok(environment.variable(*variable, true)),
        Expr::Bound(level) => Ok(environment.bound(*level)),
        Expr::Apply(op, operands) => environment.step(|environment| operate(environment, op, operands)),
        Expr::Quantified(quantified) => environment.step(|environment| environment.decide(quantified).map(Value::Bool)),
    }
}

/// The connectives and `if` skip operands that they do not need, so that recursion can end.
fn operate<E: Environment>(environment: &mut E, op: &Op, operands: &[Expr]) -> Result<Value, E::Stop> {
    let (condition, yes, no) = match (op, operands) {
        (Op::And, [a, b]) => (a, b, &Expr::Bool(false)),
        (Op::Or, [a, b]) => (a, &Expr::Bool(true), b),
        (Op::Implies, [a, b]) => (a, b, &Expr::Bool(true)),
        (Op::IfThenElse, [condition, a, b]) => (condition, a, b),
        _ => {
            let values =
                operands.iter().map(|operand| evaluate(environment, operand)).collect::<Result<Vec<_>, _>>()?;
            let Op::Call(function) = op else { return Ok(apply(environment.program(), Operation::new(op, &values))) };
            return environment.call(*function, values);
        }
    };
    let taken = if evaluate(environment, condition)?.is_true() { yes } else { no };
    evaluate(environment, taken)
}

/// Applies an operator that needs the values of all its operands, and nothing else.
pub(super) fn apply(program: &Program, operation: Operation<Value>) -> Value {
    use Value::{Bool, Data, Int};
    let sequence = |element: &Type, items: Vec<Value>| Value::Sequence(Rc::new(element.clone()), Rc::new(items));
    let position = |index: &Value, length: usize| usize::try_from(index.integer()).ok().filter(|&index| index < length);
    match operation {
        Operation::And(..)
        | Operation::Or(..)
        | Operation::Implies(..)
        | Operation::IfThenElse(..)
        | Operation::Call(..) => {
            unreachable!("`operate` does these")
        }
        Operation::Not(a) => Bool(!a.is_true()),
        Operation::Equal(a, b) => Bool(a == b),
        Operation::NotEqual(a, b) => Bool(a != b),
        Operation::Less(a, b) => Bool(a.integer() < b.integer()),
        Operation::LessEqual(a, b) => Bool(a.integer() <= b.integer()),
        Operation::Greater(a, b) => Bool(a.integer() > b.integer()),
        Operation::GreaterEqual(a, b) => Bool(a.integer() >= b.integer()),
        Operation::Negate(a) => Int(-a.integer()),
        Operation::Add(a, b) => Int(a.integer() + b.integer()),
        Operation::Subtract(a, b) => Int(a.integer() - b.integer()),
        Operation::Multiply(a, b) => Int(a.integer() * b.integer()),
        Operation::Divide(rounding, a, b) => Int(rounding.divide(a.integer(), b.integer()).0),
        Operation::Remainder(rounding, a, b) => Int(rounding.divide(a.integer(), b.integer()).1),
        Operation::Min(a, b) => Int(a.integer().min(b.integer()).clone()),
        Operation::Max(a, b) => Int(a.integer().max(b.integer()).clone()),
        Operation::Fill(map, value) => {
            let Type::Map(keys, element) = &**map else { unreachable!("the program is valid") };
            Value::filled(keys, element, value.clone())
        }
        Operation::Sequence(element, items) => sequence(element, items.to_vec()),
        Operation::Repeat(element, value, count) => {
            // Any length beyond the limit ends the run.
            let count = usize::try_from(count.integer().clamp(&Integer::ZERO, &(MAX_LENGTH + 1).into())).unwrap_or(0);
            sequence(element, vec![value.clone(); count])
        }
        Operation::Select(Value::Map(map), key) => map.select(program, key.integer()),
        Operation::Select(whole, index) => {
            let (element, items) = whole.items();
            position(index, items.len()).map_or_else(|| Value::default_of(program, element), |at| items[at].clone())
        }
        Operation::Store(Value::Map(map), key, value) => map.store(key.integer(), value),
        Operation::Store(whole, index, value) => {
            let (element, mut items) = (whole.items().0, whole.items().1.to_vec());
            if let Some(at) = position(index, items.len()) {
                items[at] = value.clone();
            }
            sequence(element, items)
        }
        Operation::Length(whole) => Int(whole.items().1.len().into()),
        Operation::Concatenate(a, b) => sequence(a.items().0, [a.items().1, b.items().1].concat()),
        Operation::Slice(whole, from, to) => {
            let ((element, items), range) = (whole.items(), from.integer()..to.integer());
            let kept = items.iter().enumerate().filter(|(index, _)| range.contains(&&Integer::from(*index)));
            sequence(element, kept.map(|(_, item)| item.clone()).collect())
        }
        Operation::Construct(constructor, fields) => Data(constructor, fields.into()),
        Operation::Is(wanted, value) => Bool(matches!(value, Data(constructor, _) if *constructor == wanted)),
        Operation::Field(wanted, index, Data(constructor, fields)) if *constructor == wanted => fields[index].clone(),
        Operation::Field(wanted, index, _) => Value::default_of(program, &program.constructor(wanted).fields[index].ty),
    }
}
