//! Characters that word processors and PDFs put in place of those on a keyboard, and text with them typed back.

use std::borrow::Cow;

use crate::source::Span;

/// What is meant by a character that looks exactly like that, and which a lexer might take for something else.
pub(super) fn disguised(character: char) -> Option<&'static str> {
    Some(match character {
        // Spaces and joiners of no width, marks of direction, and the selector that follows an emoji.
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{fe0f}' | '\u{feff}' => "",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        'ﬅ' | 'ﬆ' => "st",
        _ => return None,
    })
}

/// What is meant by a character, in a language that has no use for it as it is.
pub(super) fn typeset(character: char) -> Option<&'static str> {
    Some(match character {
        '\u{2010}'..='\u{2015}' | '−' | '\u{fe63}' | '\u{ff0d}' => "-",
        '∗' | '⁎' | '×' => "*",
        '‘' | '’' | '′' => "'",
        '″' => "''",
        '“' | '”' => "\"",
        '∼' | '˜' => "~",
        '∣' => "|",
        '∕' | '⁄' => "/",
        '∶' => ":",
        '≔' => ":=",
        '≤' => "<=",
        '≥' => ">=",
        '→' => "->",
        '⇒' => "=>",
        '↦' => "|->",
        _ if character.is_whitespace() && character != '\n' => " ",
        _ => return None,
    })
}

/// Whether this is an en dash or a longer one, which stand for one hyphen or for several.
pub(super) fn is_dash(character: char) -> bool {
    matches!(character, '\u{2013}'..='\u{2015}')
}

/// Says what a character is that no keyboard has, and what to do about it.
pub(super) fn advice(character: char) -> Option<String> {
    let (what, remedy) = match character {
        _ if character.is_ascii() => return None,
        _ if is_dash(character) => ("a dash", "type `-`, or as many hyphens as it stands for"),
        // Some PDFs give this for a minus sign, and others for nothing.
        '\u{ad}' => ("a soft hyphen, which may not show", "type `-` or delete it"),
        '\u{300}'..='\u{36f}' => ("a combining accent", "type the accented letter as one character"),
        '\u{fffd}' => ("what is left of a character that was lost in copying", "type that again"),
        _ if typeset(character).or(disguised(character)).is_some() => return None,
        _ => ("not in the language", "type what it stands for in ASCII"),
    };
    Some(format!("U+{:04X} is {what}; {remedy}", u32::from(character)))
}

/// A text with some characters replaced, and the way between its offsets and those of the text as written.
pub(super) struct Retyped<'text> {
    pub text: Cow<'text, str>,
    /// Where each replaced character was written, and where its replacement is.
    changes: Vec<(Span, Span)>,
}

impl<'text> Retyped<'text> {
    pub(super) fn unchanged(written: &'text str) -> Self {
        Retyped { text: written.into(), changes: Vec::new() }
    }

    pub(super) fn new(written: &str, replacements: impl Iterator<Item = (Span, &'static str)>) -> Self {
        let (mut text, mut changes, mut copied) = (String::new(), Vec::new(), 0);
        for (span, replacement) in replacements {
            text += &written[copied..span.start];
            changes.push((span, Span::from(text.len()..text.len() + replacement.len())));
            text += replacement;
            copied = span.end;
        }
        Retyped { text: (text + &written[copied..]).into(), changes }
    }

    /// What has become of a part of the written text.
    pub(super) fn of(&self, written: Span) -> &str {
        let [start, end] = [written.start, written.end].map(|offset| {
            let before = &self.changes[..self.changes.partition_point(|(old, _)| old.end <= offset)];
            before.last().map_or(offset, |(old, new)| new.end + (offset - old.end))
        });
        &self.text[start..end]
    }

    /// Where a part of this text was written, without what has been deleted on either side of it.
    pub(super) fn origin(&self, part: Span) -> Span {
        let moved = |offset: usize, past_deletions: bool| {
            let is_before = |(_, new): &(Span, Span)| new.start < offset || (past_deletions && new.end == offset);
            let before = &self.changes[..self.changes.partition_point(is_before)];
            before.last().map_or(offset, |(old, new)| old.end + offset.saturating_sub(new.end))
        };
        Span::from(moved(part.start, true)..moved(part.end, false))
    }
}
