//! Warnings about quantifiers that say less than their authors are likely to mean, for every language that has them.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// For `exists name. (guard => claim)`, where the guard mentions the name. `symbols` are the language's implication
/// and conjunction.
pub fn guarded_exists(name: &str, [implies, and]: [&str; 2], span: Span) -> Diagnostic {
    Diagnostic::warning(format!(
        "this `exists` is true as soon as some `{name}` makes the left side of `{implies}` false"
    ))
    .at(span)
    .with_note(format!("to say that some `{name}` satisfies both sides, write `{and}` in place of `{implies}`"))
}
