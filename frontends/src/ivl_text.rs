//! The IVL's own text form as a source language.

use ivl_core::db::Translation;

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
}
