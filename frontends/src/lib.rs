//! The source languages. Each is a folder that turns text into the IVL and knows no back end.

mod ivl_text;
mod registry;
mod while_language;

use ivl_core::db::Translation;
pub use registry::Registry;

/// A source language.
pub trait Frontend: Send + Sync {
    /// What `--lang` calls it.
    fn name(&self) -> &str;

    /// The extensions of its files, in lower case and without the dot.
    fn extensions(&self) -> &[&str];

    /// Translates a file. The result must depend on the text alone; the caller validates it.
    fn translate(&self, text: &str) -> Translation;
}
