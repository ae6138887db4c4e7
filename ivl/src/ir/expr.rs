//! Expressions. They are total and have no effects, so their order of evaluation never matters.

use std::sync::Arc;

use super::{ConstructorId, FunctionId, GlobalId, LocalId, Type};
use crate::Integer;
use crate::interval::Interval;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    Local(LocalId),
    Global(GlobalId),
}

/// Cloning an expression shares its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Bool(bool),
    Int(Integer),
    Variable(Variable),
    /// The value that a parameter or global had when the procedure was entered.
    Old(Variable),
    /// The variable of an enclosing quantifier; 0 is the outermost (a de Bruijn level).
    Bound(usize),
    Apply(Op, Arc<[Expr]>),
    Quantified(Arc<Quantified>),
}

/// How a quotient is rounded. The remainder is whatever makes `a = q * b + r` hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Toward minus infinity: the remainder has the divisor's sign.
    Floor,
    /// Toward zero: the remainder has the dividend's sign.
    Truncate,
    /// So that the remainder is never negative.
    Euclidean,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Not,
    And,
    Or,
    Implies,
    /// On any type.
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Negate,
    Add,
    Subtract,
    Multiply,
    /// By zero, gives 0.
    Divide(Rounding),
    /// By zero, gives the dividend.
    Remainder(Rounding),
    Min,
    Max,
    IfThenElse,
    Call(FunctionId),
    /// A map of the given type with the same value everywhere.
    Fill(Arc<Type>),
    /// A sequence of the operands, with the given element type.
    Sequence(Arc<Type>),
    /// A sequence of the first operand, as many times as the second says, with the given element type.
    Repeat(Arc<Type>),
    /// An element of a map or sequence. Out of range, the default value.
    Select,
    /// A map or sequence with one element replaced. Out of range, nothing changes.
    Store,
    Length,
    Concatenate,
    /// The elements whose index is at least the second operand and less than the third.
    Slice,
    Construct(ConstructorId),
    Is(ConstructorId),
    /// A field by position. Of a value made by another constructor, the default value.
    Field(ConstructorId, usize),
}

impl Op {
    /// Whether this is a comparison of two values.
    pub fn is_relation(&self) -> bool {
        matches!(self, Op::Equal | Op::NotEqual | Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual)
    }

    /// Whether the result is a Boolean whatever the operands.
    pub fn is_predicate(&self) -> bool {
        self.is_relation() || matches!(self, Op::Not | Op::And | Op::Or | Op::Implies | Op::Is(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Debug, Eq)]
pub struct Quantified {
    pub quantifier: Quantifier,
    /// Only for people to read: it takes no part in equality.
    pub name: String,
    pub ty: Type,
    pub body: Expr,
}

impl PartialEq for Quantified {
    fn eq(&self, other: &Self) -> bool {
        (self.quantifier, &self.ty, &self.body) == (other.quantifier, &other.ty, &other.body)
    }
}

impl std::hash::Hash for Quantified {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.quantifier, &self.ty, &self.body).hash(state);
    }
}

impl Expr {
    pub fn int(value: impl Into<Integer>) -> Expr {
        Expr::Int(value.into())
    }

    pub fn apply(op: Op, operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::Apply(op, operands.into_iter().collect())
    }

    /// This expression and `right` under a binary operator.
    #[must_use]
    pub fn with(self, op: Op, right: Expr) -> Expr {
        Expr::apply(op, [self, right])
    }

    #[must_use]
    pub fn negated(self) -> Expr {
        Expr::apply(Op::Not, [self])
    }

    pub fn quantified(quantifier: Quantifier, name: impl Into<String>, ty: Type, body: Expr) -> Expr {
        Expr::Quantified(Arc::new(Quantified { quantifier, name: name.into(), ty, body }))
    }

    /// That this integer lies in `range`.
    #[must_use]
    pub fn within(self, range: &Interval) -> Expr {
        let above = range.low.clone().map(|low| Expr::Int(low).with(Op::LessEqual, self.clone()));
        let below = range.high.clone().map(|high| self.with(Op::LessEqual, Expr::Int(high)));
        above.into_iter().chain(below).reduce(|a, b| a.with(Op::And, b)).unwrap_or(Expr::Bool(true))
    }

    /// The direct subexpressions.
    pub fn operands(&self) -> &[Expr] {
        match self {
            Expr::Apply(_, operands) => operands,
            Expr::Quantified(quantified) => std::slice::from_ref(&quantified.body),
            _ => &[],
        }
    }

    /// This expression and everything in it, from left to right.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.operands().iter().rev());
            Some(next)
        })
    }

    /// The variables whose current values are read, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.descendants().filter_map(|expr| match expr {
            Expr::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    /// The functions that are applied, with repeats.
    pub fn functions(&self) -> impl Iterator<Item = FunctionId> {
        self.descendants().filter_map(|expr| match expr {
            Expr::Apply(Op::Call(function), _) => Some(*function),
            _ => None,
        })
    }

    /// Replaces each outermost subexpression for which `replace` has an answer.
    #[must_use]
    pub fn substitute(&self, replace: &mut impl FnMut(&Expr) -> Option<Expr>) -> Expr {
        replace(self).unwrap_or_else(|| match self {
            Expr::Apply(op, operands) => Expr::apply(op.clone(), operands.iter().map(|e| e.substitute(replace))),
            Expr::Quantified(q) => Expr::quantified(q.quantifier, &q.name, q.ty.clone(), q.body.substitute(replace)),
            leaf => leaf.clone(),
        })
    }
}

impl From<LocalId> for Variable {
    fn from(local: LocalId) -> Self {
        Variable::Local(local)
    }
}

impl From<GlobalId> for Variable {
    fn from(global: GlobalId) -> Self {
        Variable::Global(global)
    }
}

impl<V: Into<Variable>> From<V> for Expr {
    fn from(variable: V) -> Self {
        Expr::Variable(variable.into())
    }
}
