//! mini-NIL with ranges and arrays, the language of the F@BOOL@ project by N. V. Shilov, Eu. V. Bodin
//! and S. O. Shilova. `docs/mini-nil.md` describes it.
//!
//! Text becomes an [`ast`], which [`checks`] resolve to a [`program`]. Both [`lower`] and [`kernel`]
//! start from that, and share the [`logic`] of indefinite values.

mod ast;
mod checks;
mod kernel;
mod labels;
mod lexer;
mod logic;
mod lower;
mod parser;
mod program;
mod spelling;

use ivl_core::annotation::{Annotation, Spelling};
use ivl_core::db::Translation;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::Module;
use ivl_core::syntax::Tokens;

pub(crate) struct MiniNil;

impl crate::Frontend for MiniNil {
    fn name(&self) -> &str {
        "nil"
    }

    fn extensions(&self) -> &[&str] {
        &["nil"]
    }

    fn translate(&self, text: &str) -> Translation {
        let (program, mut diagnostics) = read(text);
        let module = program.and_then(|program| lower::lower(&program).map_err(|error| diagnostics.push(error)).ok());
        Translation::new(module, diagnostics)
    }

    fn annotate(&self, text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
        spelling::annotate(text, module, annotation)
    }

    fn symbol_at(&self, text: &str, module: &Module, offset: usize) -> Option<crate::Symbol> {
        labels::at(text, offset).or_else(|| crate::symbols::derive(&|text| self.translate(text), text, module, offset))
    }

    fn kernel(&self, text: &str) -> Option<Result<String, Diagnostic>> {
        Some(valid(text).and_then(|program| kernel::translate(&program)).and_then(|kernel| {
            // Unfolding deepens formulas, so one that was close to the limit on nesting can pass it.
            let unreadable = |error: Diagnostic| {
                Diagnostic::error(format!("the kernel program could not be read back: {}", error.message))
            };
            valid(&kernel).map_err(unreadable)?;
            Ok(kernel)
        }))
    }
}

/// There is a program unless one of the diagnostics is an error.
fn read(text: &str) -> (Option<program::Program>, Vec<Diagnostic>) {
    let tokens = Tokens::new(text);
    let (file, diagnostics) = parser::parse(&tokens);
    // With declarations or operators missing, the checks would mostly report their absence.
    if diagnostics.iter().any(Diagnostic::is_error) {
        return (None, diagnostics);
    }
    let (program, checked) = checks::check(&file);
    (program, [diagnostics, checked].concat())
}

fn valid(text: &str) -> Result<program::Program, Diagnostic> {
    let (program, diagnostics) = read(text);
    program.ok_or_else(|| diagnostics.into_iter().find(Diagnostic::is_error).expect("an error says why"))
}
