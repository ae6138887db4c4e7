//! Places in source text.

#[allow(missing_docs, reason = "`ivl` does not export it")]
mod files;

use std::ops::Range;
use std::sync::Arc;

pub use files::{File, Files, Place};

/// A range of bytes in the text that a front end was given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The offset of the first byte.
    pub start: usize,
    /// The offset just behind the last.
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Span { start: range.start, end: range.end }
    }
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The character in it.
    pub column: usize,
}

/// Where a piece of a program came from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The text that was translated.
    Text(Span),
    /// Another file, from which the translated text was generated.
    External {
        /// Its path, from the folder of the translated file or from the current one.
        file: Arc<str>,
        /// The first character.
        start: Position,
        /// Just behind the last.
        end: Position,
    },
}

impl From<Span> for Origin {
    fn from(span: Span) -> Self {
        Origin::Text(span)
    }
}
