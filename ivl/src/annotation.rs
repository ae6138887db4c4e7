//! Annotations that an engine has inferred, on their way back to the source text.

use crate::ir::{BlockId, Declaration, Expr, Item, Module, ProcedureId, Site, Variable};
use crate::source::{Origin, Span};

/// Where an annotation applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Clause {
    /// On entry to the procedure.
    Requires,
    /// When the procedure returns.
    Ensures,
    /// Whenever control reaches this block.
    Invariant(BlockId),
}

/// Conditions that were inferred for one place, and proved. They add to what the program says there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Annotation {
    /// The procedure that it is in.
    pub procedure: ProcedureId,
    /// Where in it.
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
    /// What a variable of the conditions is. `module` must be the one that the annotation was inferred for.
    pub fn declaration<'a>(&'a self, module: &'a Module, variable: Variable) -> &'a Declaration {
        match variable {
            Variable::Local(local) => &self.variables[local],
            Variable::Global(global) => &module.program.globals[global].declaration,
        }
    }

    /// The origin that the annotated block or procedure was given, unless that is in another file.
    pub fn span(&self, module: &Module) -> Option<Span> {
        let (item, site) = self.site();
        if let Origin::Text(span) = module.origins.get(item, site) { Some(span) } else { None }
    }
}

#[doc(hidden)]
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
#[non_exhaustive]
pub struct Spelling {
    /// What reports show.
    pub text: String,
    /// The byte offset at which to paste it, and the text with the spacing that it needs there. Absent if
    /// the language has no place for it.
    pub insertion: Option<(usize, String)>,
}

impl Spelling {
    /// One that is shown, but has no place in the text.
    pub fn new(text: impl Into<String>) -> Self {
        Spelling { text: text.into(), insertion: None }
    }

    /// Says how to paste it: `spaced` goes in at the byte `offset`.
    #[must_use]
    pub fn inserted(self, offset: usize, spaced: impl Into<String>) -> Self {
        Spelling { insertion: Some((offset, spaced.into())), ..self }
    }
}
