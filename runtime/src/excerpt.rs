//! Quotes source text under a message. The tool's diagnostics and an executable's failures share it.

use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::{Error as FileError, SimpleFile};
use codespan_reporting::term;

/// A longer line is not quoted, because it would bury the message.
const LONGEST_QUOTED_LINE: usize = 400;

/// The lines that go below a message: its place, the source text underlined, and notes.
pub fn excerpt(place: (&str, usize, usize), source: Option<(&str, Range<usize>)>, notes: &[String]) -> String {
    let (file, line, column) = place;
    let quoted = source.and_then(|(text, range)| {
        let (start, end) = whole_lines(text, &range)?;
        let shown: String = text[start..end].chars().map(harmless).collect();
        let lines = QuotedLines { file: SimpleFile::new(file, &shown), first_line: line };
        let label = Label::primary((), range.start - start..range.end - start);
        let diagnostic = Diagnostic::note().with_label(label).with_notes(notes.to_vec());
        let rendered = term::emit_into_string(&term::Config::default(), &lines, &diagnostic).ok()?;
        Some(rendered.split_once('\n')?.1.trim_end().to_owned() + "\n")
    });
    quoted.unwrap_or_else(|| {
        let notes: String = notes.iter().map(|note| format!("  = {note}\n")).collect();
        format!("  ┌─ {file}:{line}:{column}\n{notes}")
    })
}

/// Where the lines that hold a range start and end, unless one is too long. The search stops at that length, so a huge
/// line costs no more.
fn whole_lines(text: &str, range: &Range<usize>) -> Option<(usize, usize)> {
    let is_inside = |byte: &u8| *byte != b'\n';
    let before = text[..range.start].bytes().rev().take(LONGEST_QUOTED_LINE + 1).take_while(is_inside).count();
    let after = text[range.end..].bytes().take(LONGEST_QUOTED_LINE + 1).take_while(is_inside).count();
    let (start, end) = (range.start - before, range.end + after);
    let mut lengths = text.as_bytes()[start..end].iter().scan(0, |length, byte| {
        *length = if is_inside(byte) { *length + 1 } else { 0 };
        Some(*length)
    });
    lengths.all(|length| length <= LONGEST_QUOTED_LINE).then_some((start, end))
}

/// Replaces a control or invisible character with a visible one. That has as many bytes, so offsets stay valid, and is
/// one column wide.
fn harmless(character: char) -> char {
    match character {
        '\t' | '\n' => character,
        '\u{b}' | '\u{c}' | '\r' => ' ',
        '\0'..' ' | '\u{7f}' => '?',
        '\u{80}'..='\u{9f}' | '\u{ad}' => '¿',
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ => character,
    }
}

/// Some whole lines of a file. The renderer gets only these, so that it does not index the rest of the file.
struct QuotedLines<'t> {
    file: SimpleFile<&'t str, &'t str>,
    first_line: usize,
}

impl<'t> codespan_reporting::files::Files<'t> for QuotedLines<'t> {
    type FileId = ();
    type Name = &'t str;
    type Source = &'t str;

    fn name(&self, (): ()) -> Result<&'t str, FileError> {
        Ok(self.file.name())
    }

    fn source(&self, (): ()) -> Result<&'t str, FileError> {
        Ok(self.file.source())
    }

    fn line_index(&'t self, (): (), offset: usize) -> Result<usize, FileError> {
        self.file.line_index((), offset)
    }

    fn line_range(&'t self, (): (), index: usize) -> Result<Range<usize>, FileError> {
        self.file.line_range((), index)
    }

    fn line_number(&self, (): (), index: usize) -> Result<usize, FileError> {
        Ok(self.first_line + index)
    }
}
