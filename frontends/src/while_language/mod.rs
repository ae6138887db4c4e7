//! While, the language of "IFC: An application for dynamic evaluation and static verification of
//! programs" by Jacob Herbst and Matilde Broløs. `docs/while.md` describes it.

mod ast;
mod checks;
mod flow;
mod lexer;
mod lower;
mod parser;

use ivl_core::db::Translation;
use ivl_core::diagnostic::Diagnostic;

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
        let parsed = diagnostics.is_empty();
        diagnostics.extend(checks::check(&program));
        // With statements missing, the flow of values would be misjudged.
        if !parsed || diagnostics.iter().any(Diagnostic::is_error) {
            return Translation::new(None, diagnostics);
        }
        let flow = flow::analyse(&program, &mut diagnostics);
        Translation::new(Some(lower::lower(&program, &flow)), diagnostics)
    }
}
