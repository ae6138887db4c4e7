//! The editor's own text of a document. It is kept in UTF-16 with its original line ends, so that every change can be
//! applied exactly: a change may join or split a `\r\n`, or a surrogate pair.

use gen_lsp_types::Position;

use super::messages::Change;

const CARRIAGE_RETURN: u16 = b'\r' as u16;
const LINE_FEED: u16 = b'\n' as u16;

/// UTF-16 code units.
pub(super) struct Buffer(Vec<u16>);

impl Buffer {
    pub(super) fn new(text: &str) -> Buffer {
        Buffer(text.encode_utf16().collect())
    }

    /// The text after a change. None if that cannot be known.
    pub(super) fn changed(known: Option<Buffer>, Change { range, text }: Change) -> Option<Buffer> {
        let Some(range) = range else { return Some(Buffer::new(&text)) };
        let mut buffer = known.filter(|_| range.start <= range.end)?;
        buffer.0.splice(buffer.offset(range.start)..buffer.offset(range.end), text.encode_utf16());
        Some(buffer)
    }

    /// A position beyond its line is the end of the line, and one beyond the last line is the end of the text.
    fn offset(&self, position: Position) -> usize {
        let length =
            |rest: &[u16]| rest.iter().take_while(|&&unit| unit != CARRIAGE_RETURN && unit != LINE_FEED).count();
        let mut start = 0;
        for _ in 0..position.line {
            start += length(&self.0[start..]);
            start += match self.0[start..] {
                [] => return start,
                [CARRIAGE_RETURN, LINE_FEED, ..] => 2,
                _ => 1,
            };
        }
        start + length(&self.0[start..]).min(position.character as usize)
    }

    /// The text as front ends expect it. Every position stays what it was.
    pub(super) fn normalised(&self) -> String {
        String::from_utf16_lossy(&self.0).replace("\r\n", "\n").replace('\r', "\n").replace(['\u{feff}', '\u{1a}'], " ")
    }
}
