//! Inferred annotations, in the syntax of the file that they are for.

use ivl_core::annotation::{Annotation, Clause, Spelling};
use ivl_core::source::{Place, Span};

use super::FileReport;

/// An annotation to offer to the user.
pub(crate) struct Suggestion {
    /// `invariant`, `precondition` or `postcondition`.
    pub kind: &'static str,
    /// The loop or procedure that it is for.
    pub place: Place,
    pub text: String,
    /// Which functions it is about, if not about every call. It then cannot be pasted.
    pub about: Option<String>,
    /// An empty place, and what to put there. Of several at one place, the earlier goes first.
    pub insertion: Option<(Place, String)>,
}

impl FileReport<'_> {
    /// Pasted together, these make the proof that was found a part of the file.
    pub(crate) fn suggestions(&self) -> Vec<Suggestion> {
        self.report.iter().flat_map(|report| &report.inferred).filter_map(|each| self.suggestion(each)).collect()
    }

    fn suggestion(&self, annotation: &Annotation) -> Option<Suggestion> {
        let (module, files) = (self.input.program()?.1.module, &self.input.files);
        let spelled = self.input.frontend()?.annotate(&files.all()[0].text, module, annotation);
        let Spelling { text, insertion, .. } =
            spelled.unwrap_or_else(|| Spelling::new(ivl_core::text::annotation(&module.program, annotation)));
        let (item, site) = annotation.site();
        Some(Suggestion {
            kind: match annotation.clause {
                Clause::Requires => "precondition",
                Clause::Ensures => "postcondition",
                _ => "invariant",
            },
            place: self.place(item, site),
            text,
            about: annotation.about.clone(),
            insertion: insertion
                .filter(|_| annotation.about.is_none())
                .map(|(at, text)| (files.place(&Span::from(at..at).into()), text)),
        })
    }
}
