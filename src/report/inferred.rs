//! Inferred annotations, in the syntax of the file that they are for.

use ivl_core::annotation::{Annotation, Clause, Spelling};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::{Place, Span};
use ivl_frontends::Frontend;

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
    /// Where to insert it, and the text to insert. Of several at one place, the earlier goes first. Absent if it cannot
    /// be pasted.
    pub insertion: Option<(Place, String)>,
}

impl FileReport<'_> {
    /// The inferred annotations. Once all are pasted in, the file verifies without inference.
    pub(crate) fn suggestions(&self) -> Vec<Suggestion> {
        let (Some(report), Some((_, subject)), Some(frontend)) =
            (&self.report, self.input.program(), self.input.frontend())
        else {
            return Vec::new();
        };
        let (text, module) = (self.input.text(), subject.module);
        let spelled = report.inferred.iter().map(|annotation| {
            let in_ivl = || Spelling::new(ivl_core::text::annotation(&module.program, annotation));
            let mut spelling = frontend.annotate(text, module, annotation).unwrap_or_else(in_ivl);
            spelling.insertion.take_if(|_| annotation.about.is_some());
            spelling
        });
        let mut spellings: Vec<_> = spelled.collect();
        drop_invalid_insertions(frontend, text, &mut spellings);
        report
            .inferred
            .iter()
            .zip(spellings)
            .map(|(annotation, spelling)| self.suggestion(annotation, spelling))
            .collect()
    }

    fn suggestion(&self, annotation: &Annotation, Spelling { text, insertion, .. }: Spelling) -> Suggestion {
        let (item, site) = annotation.site();
        Suggestion {
            kind: match annotation.clause {
                Clause::Requires => "precondition",
                Clause::Ensures => "postcondition",
                _ => "invariant",
            },
            place: self.place(item, site),
            text,
            about: annotation.about.clone(),
            insertion: insertion.map(|(at, text)| (self.input.files.place(&Span::from(at..at).into()), text)),
        }
    }
}

/// Drops each insertion that would make the file invalid, since a front end may spell an annotation wrongly.
fn drop_invalid_insertions(frontend: &dyn Frontend, text: &str, spellings: &mut [Spelling]) {
    if can_paste(frontend, text, spellings) {
        return;
    }
    for index in 0..spellings.len() {
        if spellings[index].insertion.is_some() && !can_paste(frontend, text, &spellings[..=index]) {
            spellings[index].insertion = None;
        }
    }
}

fn can_paste(frontend: &dyn Frontend, text: &str, spellings: &[Spelling]) -> bool {
    let mut insertions: Vec<_> = spellings.iter().filter_map(|spelling| spelling.insertion.as_ref()).collect();
    insertions.sort_by_key(|(offset, _)| offset);
    let (mut pasted, mut copied) = (String::new(), 0);
    for (offset, inserted) in &insertions {
        let Some(before) = text.get(copied..*offset) else { return false };
        pasted.extend([before, inserted]);
        copied = *offset;
    }
    let is_valid = |module| !ivl_core::validate(&module).iter().any(Diagnostic::is_error);
    insertions.is_empty() || frontend.translate(&(pasted + &text[copied..])).module.is_some_and(is_valid)
}

#[test]
fn only_insertions_that_leave_the_file_valid_remain() {
    let (registry, text) = (ivl_frontends::Registry::default(), "x := 1; -- é\n");
    let offered = [
        (7, " #{x = 1};", true),
        (7, " #{x = };", false),
        (0, "$g := 1; ", true),
        (7, " $g := 2;", false),
        (12, "", false),
        (99, "", false),
    ];
    let mut spellings = offered.map(|(offset, pasted, _)| Spelling::new(pasted).inserted(offset, pasted));
    drop_invalid_insertions(&**registry.named("while").unwrap(), text, &mut spellings);
    assert_eq!(spellings.map(|spelling| spelling.insertion.is_some()), offered.map(|(.., remains)| remains));
}
