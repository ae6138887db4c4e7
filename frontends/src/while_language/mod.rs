//! While, the language of "IFC: An application for dynamic evaluation and static verification of
//! programs" by Jacob Herbst and Matilde Broløs. `docs/while.md` describes it.

mod ast;
mod checks;
mod domains;
mod expressions;
mod flow;
mod lexer;
mod lower;
mod parser;
mod quantifiers;
mod spelling;

use ivl_core::annotation::{Annotation, Spelling};
use ivl_core::db::Translation;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::Module;

pub(crate) struct While;

impl crate::Frontend for While {
    fn name(&self) -> &str {
        "while"
    }

    fn extensions(&self) -> &[&str] {
        &["while", "ifc"]
    }

    fn translate(&self, text: &str) -> Translation {
        let (program, mut diagnostics) = parser::parse(text);
        let arrays = checks::check(&program, &mut diagnostics);
        // With statements missing, the flow of values would be misjudged.
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Translation::new(None, diagnostics);
        }
        let flows: Vec<_> = program
            .routines
            .iter()
            .zip(&arrays)
            .map(|(routine, arrays)| flow::analyse(routine, arrays, &mut diagnostics))
            .collect();
        let module = lower::lower(&program, &flows).map_err(|error| diagnostics.push(error)).ok();
        Translation::new(module, diagnostics)
    }

    fn annotate(&self, text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
        spelling::annotate(text, module, annotation)
    }
}
