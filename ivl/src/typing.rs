//! The type of a well-typed expression. An integer's type carries the range that its operands imply, which is how the
//! validator knows that a ranged variable never leaves its range.

use crate::interval::Interval;
use crate::ir::extensions::*;
use crate::ir::*;

/// What the names in an expression stand for.
pub trait Scope {
    fn variable(&self, variable: Variable) -> &Type;
    /// The variable of an enclosing quantifier.
    fn bound(&self, level: usize) -> &Type;
}

pub fn type_of(program: &Program, scope: &dyn Scope, expr: &Expr) -> Type {
    match expr {
        Expr::Bool(_) | Expr::Quantified(_) => Type::Bool,
        Expr::Int(value) => Type::Int(Interval::point(value)),
        Expr::Variable(variable) | Expr::Old(variable) => scope.variable(*variable).clone(),
        Expr::Bound(level) => scope.bound(*level).clone(),
        Expr::Apply(op, operands) => {
            result_type(program, &Operation::new(op, operands), |operand| type_of(program, scope, operand))
        }
    }
}

/// `type_of` is asked only about the operands that matter.
pub(crate) fn result_type<T>(program: &Program, operation: &Operation<T>, type_of: impl Fn(&T) -> Type) -> Type {
    let range =
        |operand| if let Type::Int(range) = type_of(operand) { range } else { unreachable!("it is well typed") };
    match *operation {
        Operation::Not(_)
        | Operation::And(..)
        | Operation::Or(..)
        | Operation::Implies(..)
        | Operation::Equal(..)
        | Operation::NotEqual(..)
        | Operation::Less(..)
        | Operation::LessEqual(..)
        | Operation::Greater(..)
        | Operation::GreaterEqual(..)
        | Operation::Is(..) => Type::Bool,
        Operation::Negate(a) => Type::Int(range(a).negate()),
        Operation::Add(a, b) => Type::Int(range(a).add(&range(b))),
        Operation::Subtract(a, b) => Type::Int(range(a).add(&range(b).negate())),
        Operation::Multiply(a, b) => Type::Int(range(a).multiply(&range(b))),
        Operation::Divide(_, a, b) => Type::Int(range(a).divide(&range(b))),
        Operation::Remainder(rounding, a, b) => Type::Int(range(a).remainder(&range(b), rounding)),
        Operation::Min(a, b) => Type::Int(range(a).min(&range(b))),
        Operation::Max(a, b) => Type::Int(range(a).max(&range(b))),
        Operation::IfThenElse(_, a, b) => match type_of(a) {
            Type::Int(first) => Type::Int(first.hull(&range(b))),
            same => same,
        },
        Operation::Call(function, _) => program.functions[function].result.clone(),
        Operation::Fill(map, _) => Type::clone(map),
        Operation::Sequence(element, _) | Operation::Repeat(element, ..) => Type::Sequence(element.clone()),
        Operation::Select(collection, _) => type_of(collection).layers().nth(1).expect("it is well typed").clone(),
        Operation::Store(collection, ..) | Operation::Concatenate(collection, _) | Operation::Slice(collection, ..) => {
            type_of(collection)
        }
        Operation::Length(_) => Type::Int(Interval::NATURAL),
        Operation::Construct(id, _) => Type::Data(id.datatype),
        Operation::Field(id, index, _) => program.constructor(id).fields[index].ty.clone(),
    }
}
