//! The values of OCaml's numerals, strings and characters.

use std::ops::Range;

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::syntax::Parsed;

use super::OCamlParser;

/// OCaml's integers have this many bits besides the sign.
const MAGNITUDE_BITS: usize = 62;

impl OCamlParser<'_> {
    /// Reads a numeral, whose sign has been read if it has one.
    pub(super) fn numeral(&mut self, negative: bool) -> Parsed<Integer> {
        let span = self.cursor.advance();
        if self.cursor.text(span).ends_with(['l', 'L', 'n']) {
            return Err(self.refuse("integers of a fixed width", span));
        }
        let value = self.cursor.integer(span).map(|value| if negative { -value } else { value })?;
        let limit = Integer::ONE << MAGNITUDE_BITS;
        if !self.in_attribute && (value >= limit || value < -limit) {
            let warning = Diagnostic::warning("this number does not fit in OCaml's 63 bits").at(span);
            self.cursor
                .report(warning.with_note("integers are unbounded here, but OCaml wraps it around or refuses it"));
        }
        Ok(value)
    }

    /// Reads a string or a character.
    pub(super) fn text(&mut self) -> Parsed<String> {
        let span = self.cursor.advance();
        unescape(self.cursor.quoted(span))
            .ok_or_else(|| self.cursor.report(Diagnostic::error("this has a `\\` that starts no escape").at(span)))
    }
}

/// What the inside of a string or character literal stands for, unless it has an escape that OCaml lacks.
fn unescape(mut rest: &str) -> Option<String> {
    let mut bytes = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.as_bytes());
        let code = |digits: Range<usize>, radix| {
            Some((u8::from_str_radix(escape.get(digits.clone())?, radix).ok()?, digits.end))
        };
        let (byte, length) = match *escape.as_bytes().first()? {
            b'\n' | b'\r' => {
                rest = escape.trim_start_matches('\r').strip_prefix('\n')?.trim_start_matches([' ', '\t']);
                continue;
            }
            b'u' => {
                let (digits, after) = escape.strip_prefix("u{")?.split_once('}')?;
                bytes.extend(char::from_u32(u32::from_str_radix(digits, 16).ok()?)?.to_string().bytes());
                rest = after;
                continue;
            }
            b'n' => (b'\n', 1),
            b't' => (b'\t', 1),
            b'r' => (b'\r', 1),
            b'b' => (8, 1),
            b'x' => code(1..3, 16)?,
            b'o' => code(1..4, 8)?,
            b'0'..=b'9' => code(0..3, 10)?,
            same @ (b'\\' | b'"' | b'\'' | b' ') => (same, 1),
            _ => return None,
        };
        bytes.push(byte);
        rest = &escape[length..];
    }
    bytes.extend(rest.as_bytes());
    Some(String::from_utf8_lossy(&bytes).into_owned())
}
