//! The parts of statements, of the checks in them, and of their origins.

use easy_ext::ext;

use crate::ir::check::KINDS;
use crate::ir::*;
use crate::source::Origin;

#[ext(StatementExt)]
pub impl Statement {
    /// The expressions whose values the statement uses, as opposed to a condition that it checks.
    fn computed(&self) -> &[Expr] {
        match self {
            Statement::Assign(_, value) | Statement::Print(Piece::Value(value)) => std::slice::from_ref(value),
            Statement::Call { arguments, .. } => arguments,
            Statement::Havoc(_) | Statement::Assume(_) | Statement::Assert(_) | Statement::Print(Piece::Text(_)) => &[],
        }
    }

    /// The condition that the statement checks or assumes.
    fn condition(&self) -> Option<&Expr> {
        match self {
            Statement::Assume(condition) | Statement::Assert(Check { condition, .. }) => Some(condition),
            Statement::Assign(..) | Statement::Havoc(_) | Statement::Call { .. } | Statement::Print(_) => None,
        }
    }

    /// The variables written here, apart from globals that a callee writes.
    fn targets(&self) -> &[Variable] {
        match self {
            Statement::Assign(target, _) | Statement::Havoc(target) => std::slice::from_ref(target),
            Statement::Call { results, .. } => results,
            Statement::Assume(_) | Statement::Assert(_) | Statement::Print(_) => &[],
        }
    }
}

#[ext(TerminatorExt)]
pub impl Terminator {
    /// The condition that decides where to go.
    fn test(&self) -> Option<&Expr> {
        match self {
            Terminator::Branch(condition, _) => Some(condition),
            Terminator::Goto(_) | Terminator::Fail(_) | Terminator::Return => None,
        }
    }

    fn successors(&self) -> &[BlockId] {
        match self {
            Terminator::Goto(targets) => targets,
            Terminator::Branch(_, targets) => targets,
            Terminator::Fail(_) | Terminator::Return => &[],
        }
    }
}

#[ext(CheckExt)]
pub impl Check {
    /// The same check of another condition.
    fn with_condition(&self, condition: Expr) -> Check {
        Check { condition, ..self.clone() }
    }
}

#[ext(KindExt)]
pub impl Kind {
    /// Every kind, in the order of their declaration.
    fn all() -> impl Iterator<Item = Kind> {
        KINDS.iter().map(|entry| entry.0)
    }
}

#[ext(OriginExt)]
pub impl Origin {
    /// The file, if this is a place in another one than the text that was translated.
    fn external_file(&self) -> Option<&str> {
        match self {
            Origin::External { file, .. } => Some(file),
            Origin::Text(_) => None,
        }
    }
}
