//! The IVL's own text form as a source language.

use ivl_core::annotation::{Annotation, Spelling};
use ivl_core::db::Translation;
use ivl_core::ir::Module;

pub(crate) struct IvlText;

impl crate::Frontend for IvlText {
    fn name(&self) -> &str {
        "ivl"
    }

    fn extensions(&self) -> &[&str] {
        &["ivl"]
    }

    fn translate(&self, text: &str) -> Translation {
        ivl_core::text::parse(text)
    }

    fn annotate(&self, text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
        let offset = ivl_core::text::offset_for(text, &module.program, annotation);
        Some(crate::notation::inline(ivl_core::text::annotation(&module.program, annotation), offset))
    }
}
