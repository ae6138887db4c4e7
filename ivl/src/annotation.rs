//! Annotations that an engine has inferred, on their way back to the source text.

use crate::ir::{BlockId, Declaration, Expr, Item, ProcedureId, Site};

/// Where an annotation applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Clause {
    Requires,
    Ensures,
    Invariant(BlockId),
}

/// Conditions that were inferred for one place, and proved. They add to what the program says there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Annotation {
    pub procedure: ProcedureId,
    pub clause: Clause,
    /// What the locals in the conditions stand for. They start with the procedure's own variables.
    pub variables: Vec<Declaration>,
    /// Besides what the IVL allows, they may apply `Length`, `Min` or `Max` to a datatype that is a list, for
    /// its length or its least or greatest element.
    pub conditions: Vec<Expr>,
    /// Present if it is not about every call of the procedure, and so cannot be pasted there. It then
    /// names the functions that the procedure is given, or the application of one that it is about.
    pub about: Option<String>,
}

impl Annotation {
    pub fn new(procedure: ProcedureId, clause: Clause, variables: Vec<Declaration>, conditions: Vec<Expr>) -> Self {
        Annotation { procedure, clause, variables, conditions, about: None }
    }

    /// The part of the program that is annotated.
    pub fn site(&self) -> (Item, Site) {
        let site = if let Clause::Invariant(block) = self.clause { Site::Label(block) } else { Site::Header };
        (Item::Procedure(self.procedure), site)
    }
}

/// An annotation in the syntax of a source language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spelling {
    pub text: String,
    /// The byte offset at which to paste it, and the text with the spacing that it needs there. Absent if
    /// the language has no place for it.
    pub insertion: Option<(usize, String)>,
}
