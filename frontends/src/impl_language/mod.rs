//! IMPL, an imperative language of naturals and lists, and the goal scripts of its reachability logic
//! prover. `docs/impl.md` describes both.

mod ast;
mod contracts;
mod flow;
mod functions;
mod goals;
mod lexer;
mod parser;
mod patterns;
mod program;
mod samples;
mod script;
mod spelling;
mod termination;
mod terms;

use ivl_core::annotation::{Annotation, Spelling};
use ivl_core::db::Translation;
use ivl_core::ir::Module;

pub(crate) struct Impl;

impl crate::Frontend for Impl {
    fn name(&self) -> &str {
        "impl"
    }

    fn extensions(&self) -> &[&str] {
        &["impl", "maude"]
    }

    fn translate(&self, text: &str) -> Translation {
        let (source, mut diagnostics) = parser::parse(text);
        if diagnostics.iter().any(ivl_core::diagnostic::Diagnostic::is_error) {
            return Translation::new(None, diagnostics);
        }
        let module = match source {
            ast::Source::Program(statements) => Some(program::lower(&statements, &mut diagnostics)),
            ast::Source::Script(script) => goals::lower(&script, &mut diagnostics),
        };
        Translation::new(module, diagnostics)
    }

    fn annotate(&self, text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
        spelling::annotate(text, module, annotation)
    }
}
