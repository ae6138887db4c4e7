//! What a block does, and where it goes next.

use super::{BlockId, Check, Expr, Fault, ProcedureId, Variable};

/// One step of a block.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Statement {
    /// Gives the variable a value, which must fit its type.
    Assign(Variable, Expr),
    /// Chooses any value of the variable's type.
    Havoc(Variable),
    /// Blocks the run if the condition is false.
    Assume(Expr),
    /// Fails the run if the condition is false.
    Assert(Check),
    /// Runs a procedure. A proof uses the callee's contract if it has one, and otherwise its body.
    Call {
        /// The procedure.
        callee: ProcedureId,
        /// One for each parameter.
        arguments: Vec<Expr>,
        /// Where each result goes.
        results: Vec<Variable>,
    },
    /// Writes to the program's output. Proofs ignore it.
    Print(Piece),
}

/// Something to print.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Piece {
    /// Printed as it is.
    Text(String),
    /// Spelled as in reports.
    Value(Expr),
}

#[doc(hidden)]
impl Statement {
    /// The expressions whose values the statement uses, as opposed to a condition that it checks.
    pub fn computed(&self) -> &[Expr] {
        match self {
            Statement::Assign(_, value) | Statement::Print(Piece::Value(value)) => std::slice::from_ref(value),
            Statement::Call { arguments, .. } => arguments,
            Statement::Havoc(_) | Statement::Assume(_) | Statement::Assert(_) | Statement::Print(Piece::Text(_)) => &[],
        }
    }

    /// The condition that the statement checks or assumes.
    pub fn condition(&self) -> Option<&Expr> {
        match self {
            Statement::Assume(condition) | Statement::Assert(Check { condition, .. }) => Some(condition),
            Statement::Assign(..) | Statement::Havoc(_) | Statement::Call { .. } | Statement::Print(_) => None,
        }
    }

    /// The variables written here, apart from globals that a callee writes.
    pub fn targets(&self) -> &[Variable] {
        match self {
            Statement::Assign(target, _) | Statement::Havoc(target) => std::slice::from_ref(target),
            Statement::Call { results, .. } => results,
            Statement::Assume(_) | Statement::Assert(_) | Statement::Print(_) => &[],
        }
    }
}

/// The end of a block.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Terminator {
    /// Chooses any of the blocks. With none, the run is blocked.
    Goto(Vec<BlockId>),
    /// To the first block if the condition holds, else to the second.
    Branch(Expr, [BlockId; 2]),
    /// Marks a place that no run may reach.
    Fail(Fault),
    /// Leaves the procedure, with the values that its result variables have.
    Return,
}

#[doc(hidden)]
impl Terminator {
    /// The condition that decides where to go.
    pub fn test(&self) -> Option<&Expr> {
        match self {
            Terminator::Branch(condition, _) => Some(condition),
            Terminator::Goto(_) | Terminator::Fail(_) | Terminator::Return => None,
        }
    }

    pub fn successors(&self) -> &[BlockId] {
        match self {
            Terminator::Goto(targets) => targets,
            Terminator::Branch(_, targets) => targets,
            Terminator::Fail(_) | Terminator::Return => &[],
        }
    }
}
