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
