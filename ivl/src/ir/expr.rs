//! Expressions. They are total and have no effects, so their order of evaluation never matters.

use std::sync::Arc;

use super::{ConstructorId, FunctionId, GlobalId, LocalId, Type};
use crate::Integer;
use crate::interval::{Interval, Rounding};

/// Something that can be assigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    /// A variable of the procedure, or a parameter of the function.
    Local(LocalId),
    /// A variable that all procedures share.
    Global(GlobalId),
}

/// An expression. It is total, and has no effects. Cloning it shares its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Expr {
    /// A truth value.
    Bool(bool),
    /// An integer of any size.
    Int(Integer),
    /// The value that a variable has now.
    Variable(Variable),
    /// The value that a parameter or global had when the procedure was entered.
    Old(Variable),
    /// The variable of an enclosing quantifier; 0 is the outermost (a de Bruijn level).
    Bound(usize),
    /// An operator and its operands.
    Apply(Op, Arc<[Expr]>),
    /// `forall` or `exists`.
    Quantified(Arc<Quantified>),
}

/// An operator. Unless it says otherwise, it has two operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `!a`
    Not,
    /// `a && b`
    And,
    /// `a || b`
    Or,
    /// `a ==> b`
    Implies,
    /// `a == b`, on any type.
    Equal,
    /// `a != b`, on any type.
    NotEqual,
    /// `a < b`
    Less,
    /// `a <= b`
    LessEqual,
    /// `a > b`
    Greater,
    /// `a >= b`
    GreaterEqual,
    /// `-a`
    Negate,
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// The quotient. By zero, it is 0.
    Divide(Rounding),
    /// The remainder. By zero, it is the dividend.
    Remainder(Rounding),
    /// The smaller integer.
    Min,
    /// The larger integer.
    Max,
    /// The second operand if the first is true, and else the third.
    IfThenElse,
    /// A function, with an operand for each parameter.
    Call(FunctionId),
    /// A map of the given type, with the only operand everywhere.
    Fill(Arc<Type>),
    /// A sequence of the operands, with the given element type.
    Sequence(Arc<Type>),
    /// A sequence of the first operand, as many times as the second says, with the given element type.
    Repeat(Arc<Type>),
    /// The element of a map or sequence at an index. Out of range, the default value.
    Select,
    /// A map or sequence in which the element at the second operand is the third. Out of range, nothing changes.
    Store,
    /// The length of a sequence, the only operand.
    Length,
    /// One sequence after another.
    Concatenate,
    /// The elements whose index is at least the second operand and less than the third.
    Slice,
    /// A datatype's value, with an operand for each field.
    Construct(ConstructorId),
    /// Whether this constructor made the only operand.
    Is(ConstructorId),
    /// A field of the only operand, by position. If another constructor made that, the default value.
    Field(ConstructorId, usize),
}

/// Of how many values a quantified condition holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// Of all.
    Forall,
    /// Of at least one.
    Exists,
}

/// A condition on the values of a type. [`Expr::quantified`] makes it.
#[derive(Clone, Debug, Eq)]
#[non_exhaustive]
pub struct Quantified {
    /// Whether it is about all of them or some.
    pub quantifier: Quantifier,
    /// Only for people to read: it takes no part in equality.
    pub name: String,
    /// What the variable ranges over.
    pub ty: Type,
    /// The condition, in which the variable is an [`Expr::Bound`].
    pub body: Expr,
}

impl Quantified {
    /// All that takes part in equality. A new field has to be sorted into that or out of it here.
    fn meaning(&self) -> (Quantifier, &Type, &Expr) {
        let Quantified { quantifier, name: _, ty, body } = self;
        (*quantifier, ty, body)
    }
}

impl PartialEq for Quantified {
    fn eq(&self, other: &Self) -> bool {
        self.meaning() == other.meaning()
    }
}

impl std::hash::Hash for Quantified {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.meaning().hash(state);
    }
}

impl Expr {
    /// An integer constant.
    pub fn int(value: impl Into<Integer>) -> Expr {
        Expr::Int(value.into())
    }

    /// An operator with any number of operands.
    pub fn apply(op: Op, operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::Apply(op, operands.into_iter().collect())
    }

    /// This expression and `right` under a binary operator.
    #[must_use]
    pub fn with(self, op: Op, right: Expr) -> Expr {
        Expr::apply(op, [self, right])
    }

    /// That this condition is false.
    #[must_use]
    pub fn negated(self) -> Expr {
        Expr::apply(Op::Not, [self])
    }

    /// See [`Quantified`] for the parts.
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
