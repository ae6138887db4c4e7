//! HORef, the language of "Higher-Order Bounded Model Checking" by Yu-Yang Lin and Nikos Tzevelekos,
//! in the syntax of their tool BMC-2 and in that of OCaml. `docs/horef.md` describes it.
//!
//! Either parser gives an [`ast`], which [`infer`] turns into a [`typed`] program, and [`lower`] makes
//! that monomorphic and first-order.

mod ast;
mod bmc2;
mod callees;
mod captures;
mod coverage;
mod effects;
mod evaluation_order;
mod infer;
mod lower;
mod ocaml;
mod primitive;
mod spelling;
mod symbols;
mod typed;
mod types;

use ivl_core::annotation::{Annotation, Spelling};
use ivl_core::db::Translation;
use ivl_core::diagnostic::{Diagnostic, sort_by_place};
use ivl_core::ir::Module;

pub(crate) struct HoRef;

impl crate::Frontend for HoRef {
    fn name(&self) -> &str {
        "horef"
    }

    fn extensions(&self) -> &[&str] {
        &["ml", "horef"]
    }

    fn translate(&self, text: &str) -> Translation {
        let (program, mut diagnostics) = parse(text);
        // With definitions missing, every use of them would be an error too.
        let parsed = !diagnostics.iter().any(Diagnostic::is_error);
        let typed = parsed.then(|| infer::infer(&program, &mut diagnostics)).flatten();
        if let (Some(typed), ast::Syntax::OCaml) = (&typed, program.syntax) {
            diagnostics.extend(evaluation_order::warnings(typed));
        }
        let lowered = typed.map(|typed| lower::lower(&typed, &mut diagnostics));
        let module = lowered.and_then(|lowered| lowered.map_err(|error| diagnostics.push(error)).ok());
        sort_by_place(&mut diagnostics);
        Translation::new(module, diagnostics)
    }

    fn annotate(&self, text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
        spelling::annotate(text, module, annotation)
    }

    fn symbol_at(&self, text: &str, _: &Module, offset: usize) -> Option<crate::Symbol> {
        symbols::at(text, offset)
    }

    fn claims(&self, extension: &str, text: &str) -> bool {
        extension == "txt" && bmc2::recognises(text)
    }

    fn ensuring(&self, text: &str, formula: &str) -> Option<String> {
        let gap = if text.ends_with('\n') { "" } else { "\n" };
        Some(if bmc2::recognises(text) {
            format!("{text}{gap}Ensure: {formula}\n")
        } else {
            format!("{text}{gap}[@@@ensure {formula}]\n")
        })
    }
}

fn parse(text: &str) -> (ast::Program, Vec<Diagnostic>) {
    if bmc2::recognises(text) { bmc2::parse(text) } else { ocaml::parse(text) }
}
