//! Errors, warnings and notes about a program.

use crate::source::Origin;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// There is no program, or no result.
    Error,
    /// Something is likely to be a mistake.
    Warning,
    /// For information.
    Note,
}

impl Severity {
    /// The word that reports start with.
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

/// Something to tell the user, in the words of their own language.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    #[doc(hidden)]
    pub severity: Severity,
    /// One line, in lower case and without a full stop.
    pub message: String,
    /// What it is about.
    pub origin: Option<Origin>,
    /// Further lines, such as what to try.
    pub notes: Vec<String>,
}

impl Diagnostic {
    fn new(severity: Severity, message: String) -> Self {
        Diagnostic { severity, message, origin: None, notes: Vec::new() }
    }

    /// Something that makes the file invalid.
    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message.into())
    }

    /// Something that is likely to be a mistake, and does not affect the verdict.
    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message.into())
    }

    /// Something that is worth knowing.
    pub fn note(message: impl Into<String>) -> Self {
        Self::new(Severity::Note, message.into())
    }

    /// Points it at a place, which reports quote.
    #[must_use]
    pub fn at(mut self, origin: impl Into<Origin>) -> Self {
        self.origin = Some(origin.into());
        self
    }

    /// Adds a further line.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Whether it makes the file invalid.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Puts diagnostics in the order of the text. Those that have no place in it go last.
pub fn sort_by_place(diagnostics: &mut [Diagnostic]) {
    diagnostics.sort_by_key(|diagnostic| match diagnostic.origin {
        Some(Origin::Text(span)) => span.start,
        _ => usize::MAX,
    });
}
