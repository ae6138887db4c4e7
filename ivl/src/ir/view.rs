//! The IVL's enums in forms that a `match` can cover without a wildcard.
//!
//! The public enums are non-exhaustive, so that they can grow without breaking anyone's front end. Outside this crate a
//! match on them needs a last arm, which would silently take in whatever is added. Code that must handle every
//! construct matches on a view instead, and then stops compiling until it handles the new one.

use std::sync::Arc;

use super::{
    BlockId, Check, ConstructorId, DatatypeId, Expr, Fault, FunctionId, Notation, Op, Piece, ProcedureId, Quantified,
    Rounding, Statement, Terminator, Type, Variable,
};
use crate::Integer;
use crate::interval::Interval;

/// An enum that has a view.
pub trait View {
    type Exhaustive<'v>
    where
        Self: 'v;

    fn view(&self) -> Self::Exhaustive<'_>;
}

#[derive(Clone, Copy)]
pub enum TypeView<'t> {
    Bool,
    Int(&'t Interval),
    Map(&'t Interval, &'t Arc<Type>),
    Sequence(&'t Arc<Type>),
    Data(DatatypeId),
}

impl View for Type {
    type Exhaustive<'v> = TypeView<'v>;

    fn view(&self) -> TypeView<'_> {
        match self {
            Type::Bool => TypeView::Bool,
            Type::Int(range) => TypeView::Int(range),
            Type::Map(keys, element) => TypeView::Map(keys, element),
            Type::Sequence(element) => TypeView::Sequence(element),
            Type::Data(id) => TypeView::Data(*id),
        }
    }
}

#[derive(Clone, Copy)]
pub enum ExprView<'e> {
    Bool(bool),
    Int(&'e Integer),
    Variable(Variable),
    Old(Variable),
    Bound(usize),
    /// [`Operation::new`] takes this apart further.
    Apply(&'e Op, &'e [Expr]),
    Quantified(&'e Quantified),
}

impl View for Expr {
    type Exhaustive<'v> = ExprView<'v>;

    fn view(&self) -> ExprView<'_> {
        match self {
            Expr::Bool(value) => ExprView::Bool(*value),
            Expr::Int(value) => ExprView::Int(value),
            Expr::Variable(variable) => ExprView::Variable(*variable),
            Expr::Old(variable) => ExprView::Old(*variable),
            Expr::Bound(level) => ExprView::Bound(*level),
            Expr::Apply(op, operands) => ExprView::Apply(op, operands),
            Expr::Quantified(quantified) => ExprView::Quantified(quantified),
        }
    }
}

/// An [`Op`] with as many operands as it takes. They may be expressions, or the types, values or terms of those.
pub enum Operation<'o, T> {
    Not(&'o T),
    And(&'o T, &'o T),
    Or(&'o T, &'o T),
    Implies(&'o T, &'o T),
    Equal(&'o T, &'o T),
    NotEqual(&'o T, &'o T),
    Less(&'o T, &'o T),
    LessEqual(&'o T, &'o T),
    Greater(&'o T, &'o T),
    GreaterEqual(&'o T, &'o T),
    Negate(&'o T),
    Add(&'o T, &'o T),
    Subtract(&'o T, &'o T),
    Multiply(&'o T, &'o T),
    Divide(Rounding, &'o T, &'o T),
    Remainder(Rounding, &'o T, &'o T),
    Min(&'o T, &'o T),
    Max(&'o T, &'o T),
    IfThenElse(&'o T, &'o T, &'o T),
    Call(FunctionId, &'o [T]),
    Fill(&'o Arc<Type>, &'o T),
    Sequence(&'o Arc<Type>, &'o [T]),
    Repeat(&'o Arc<Type>, &'o T, &'o T),
    Select(&'o T, &'o T),
    Store(&'o T, &'o T, &'o T),
    Length(&'o T),
    Concatenate(&'o T, &'o T),
    Slice(&'o T, &'o T, &'o T),
    Construct(ConstructorId, &'o [T]),
    Is(ConstructorId, &'o T),
    Field(ConstructorId, usize, &'o T),
}

impl<'o, T> Operation<'o, T> {
    /// For a part of a valid program.
    #[track_caller]
    pub fn new(op: &'o Op, operands: &'o [T]) -> Self {
        Operation::checked(op, operands).expect("the validator has counted the operands")
    }

    /// None if the operator takes another number of operands.
    pub fn checked(op: &'o Op, operands: &'o [T]) -> Option<Self> {
        let one = || <&[T; 1]>::try_from(operands).ok().map(|[a]| a);
        let two = |make: &dyn Fn(&'o T, &'o T) -> Self| <&[T; 2]>::try_from(operands).ok().map(|[a, b]| make(a, b));
        let three =
            |make: fn(&'o T, &'o T, &'o T) -> Self| <&[T; 3]>::try_from(operands).ok().map(|[a, b, c]| make(a, b, c));
        match op {
            Op::Not => one().map(Operation::Not),
            Op::And => two(&Operation::And),
            Op::Or => two(&Operation::Or),
            Op::Implies => two(&Operation::Implies),
            Op::Equal => two(&Operation::Equal),
            Op::NotEqual => two(&Operation::NotEqual),
            Op::Less => two(&Operation::Less),
            Op::LessEqual => two(&Operation::LessEqual),
            Op::Greater => two(&Operation::Greater),
            Op::GreaterEqual => two(&Operation::GreaterEqual),
            Op::Negate => one().map(Operation::Negate),
            Op::Add => two(&Operation::Add),
            Op::Subtract => two(&Operation::Subtract),
            Op::Multiply => two(&Operation::Multiply),
            Op::Divide(rounding) => two(&|a, b| Operation::Divide(*rounding, a, b)),
            Op::Remainder(rounding) => two(&|a, b| Operation::Remainder(*rounding, a, b)),
            Op::Min => two(&Operation::Min),
            Op::Max => two(&Operation::Max),
            Op::IfThenElse => three(Operation::IfThenElse),
            Op::Call(function) => Some(Operation::Call(*function, operands)),
            Op::Fill(map) => one().map(|value| Operation::Fill(map, value)),
            Op::Sequence(element) => Some(Operation::Sequence(element, operands)),
            Op::Repeat(element) => two(&|value, count| Operation::Repeat(element, value, count)),
            Op::Select => two(&Operation::Select),
            Op::Store => three(Operation::Store),
            Op::Length => one().map(Operation::Length),
            Op::Concatenate => two(&Operation::Concatenate),
            Op::Slice => three(Operation::Slice),
            Op::Construct(id) => Some(Operation::Construct(*id, operands)),
            Op::Is(id) => one().map(|value| Operation::Is(*id, value)),
            Op::Field(id, index) => one().map(|value| Operation::Field(*id, *index, value)),
        }
    }
}

#[derive(Clone, Copy)]
pub enum StatementView<'s> {
    Assign(Variable, &'s Expr),
    Havoc(Variable),
    Assume(&'s Expr),
    Assert(&'s Check),
    Call { callee: ProcedureId, arguments: &'s [Expr], results: &'s [Variable] },
    Print(&'s Piece),
}

impl View for Statement {
    type Exhaustive<'v> = StatementView<'v>;

    fn view(&self) -> StatementView<'_> {
        match self {
            Statement::Assign(target, value) => StatementView::Assign(*target, value),
            Statement::Havoc(target) => StatementView::Havoc(*target),
            Statement::Assume(condition) => StatementView::Assume(condition),
            Statement::Assert(check) => StatementView::Assert(check),
            Statement::Call { callee, arguments, results } => {
                StatementView::Call { callee: *callee, arguments, results }
            }
            Statement::Print(piece) => StatementView::Print(piece),
        }
    }
}

#[derive(Clone, Copy)]
pub enum PieceView<'p> {
    Text(&'p str),
    Value(&'p Expr),
}

impl View for Piece {
    type Exhaustive<'v> = PieceView<'v>;

    fn view(&self) -> PieceView<'_> {
        match self {
            Piece::Text(text) => PieceView::Text(text),
            Piece::Value(value) => PieceView::Value(value),
        }
    }
}

#[derive(Clone, Copy)]
pub enum TerminatorView<'t> {
    Goto(&'t [BlockId]),
    Branch(&'t Expr, [BlockId; 2]),
    Fail(&'t Fault),
    Return,
}

impl View for Terminator {
    type Exhaustive<'v> = TerminatorView<'v>;

    fn view(&self) -> TerminatorView<'_> {
        match self {
            Terminator::Goto(targets) => TerminatorView::Goto(targets),
            Terminator::Branch(condition, targets) => TerminatorView::Branch(condition, *targets),
            Terminator::Fail(fault) => TerminatorView::Fail(fault),
            Terminator::Return => TerminatorView::Return,
        }
    }
}

#[derive(Clone, Copy)]
pub enum NotationView {
    Plain,
    Tuple,
    List,
    Function,
}

impl View for Notation {
    type Exhaustive<'v> = NotationView;

    fn view(&self) -> NotationView {
        match self {
            Notation::Plain => NotationView::Plain,
            Notation::Tuple => NotationView::Tuple,
            Notation::List => NotationView::List,
            Notation::Function => NotationView::Function,
        }
    }
}
