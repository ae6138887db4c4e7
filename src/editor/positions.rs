//! The protocol's way to name places: URIs, and lines and UTF-16 code units from 0.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use gen_lsp_types::{Position, Range, Uri};

/// The path of a `file:` URI on this machine. Any other keeps its scheme, and can still tell the language.
pub(super) fn path(uri: &Uri) -> PathBuf {
    let (mut rest, mut bytes) = (local_part(uri.as_ref()).unwrap_or(uri.as_ref()).as_bytes(), Vec::new());
    while let [first, after @ ..] = rest {
        let digits = after.get(..2).filter(|digits| *first == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
        let escaped = digits.and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        bytes.push(escaped.unwrap_or(*first));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    OsString::from_vec(bytes).into()
}

/// RFC 8089 spells a local file `file:/path`, `file:///path` or `file://localhost/path`.
fn local_part(uri: &str) -> Option<&str> {
    let (_, rest) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let Some(rest) = rest.strip_prefix("//") else { return Some(rest) };
    let (host, path) = rest.split_at(rest.find('/')?);
    (host.is_empty() || host.eq_ignore_ascii_case("localhost")).then_some(path)
}

/// Converts between positions and the byte offsets of a normalised text.
pub(super) struct Lines<'t> {
    text: &'t str,
    starts: Vec<usize>,
}

impl<'t> Lines<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Lines { text, starts: std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect() }
    }

    /// A position beyond its line is the end of the line, and one inside a character is its start.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() };
        let mut units = 0;
        let is_there = |character: char| {
            units += character.len_utf16();
            character == '\n' || units > position.character as usize
        };
        self.text[start..].find(is_there).map_or(self.text.len(), |at| start + at)
    }

    fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        Position { line: line as u32, character: self.text[self.starts[line]..offset].encode_utf16().count() as u32 }
    }

    pub(super) fn range(&self, start: usize, end: usize) -> Range {
        Range { start: self.position(start), end: self.position(end) }
    }
}
