//! The result of a front end.

use crate::diagnostic::Diagnostic;
use crate::ir::Module;

/// What a front end makes of a text. There is a module unless there is an error.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Translation {
    /// The program.
    pub module: Option<Module>,
    /// Errors and warnings, in the order in which to show them.
    pub diagnostics: Vec<Diagnostic>,
}

impl Translation {
    /// Keeps the module only if no diagnostic is an error.
    pub fn new(module: Option<Module>, diagnostics: Vec<Diagnostic>) -> Self {
        Translation { module: module.filter(|_| !diagnostics.iter().any(Diagnostic::is_error)), diagnostics }
    }
}
