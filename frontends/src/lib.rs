//! The source languages. Each is a folder that turns text into the IVL and knows no back end.
#![warn(missing_docs)]

mod assigned;
mod horef;
mod impl_language;
mod ivl_text;
mod mini_nil;
mod notation;
mod registry;
mod symbols;
mod while_language;

use ivl_core::annotation::{Annotation, Spelling};
use ivl_core::db::Translation;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::Module;
pub use registry::{Lookup, Registry};
pub use symbols::Symbol;

/// A source language. A name, extensions and a translation give it every command, and the other methods add to that.
///
/// Each `text` has been decoded, and its lines end with `\n`. Spans and offsets count its bytes. Methods that
/// are added in later versions will have defaults.
pub trait Frontend: Send + Sync {
    /// What `--lang` calls it.
    fn name(&self) -> &str;

    /// The extensions of its files, in lower case and without the dot.
    fn extensions(&self) -> &[&str];

    /// Translates a file. The result must depend on the text alone; the caller validates it.
    fn translate(&self, text: &str) -> Translation;

    /// Whether a file that the user has named is in this language, although its extension, here in
    /// lower case, is not one of the language's own.
    fn claims(&self, _extension: &str, _text: &str) -> bool {
        false
    }

    /// The text amended so that the program must also establish `formula` when it ends, as `--ensure`
    /// asks. Existing lines must keep their numbers. None if the language cannot do that.
    fn ensuring(&self, _text: &str, _formula: &str) -> Option<String> {
        None
    }

    /// An inferred annotation in the language's own syntax. `module` is the translation of `text`. With
    /// none, reports show it as IVL.
    fn annotate(&self, _text: &str, _module: &Module, _annotation: &Annotation) -> Option<Spelling> {
        None
    }

    /// A valid program translated to the language's own kernel, as `ivl emit kernel` asks. None if
    /// the language has none.
    fn kernel(&self, _text: &str) -> Option<Result<String, Diagnostic>> {
        None
    }

    /// The name at a byte offset of a valid text, for the editor. `module` is the text's translation.
    /// The default finds it among the module's names and origins, and gives its type as the IVL spells it.
    fn symbol_at(&self, text: &str, module: &Module, offset: usize) -> Option<Symbol> {
        symbols::derive(&|text| self.translate(text), text, module, offset)
    }
}
