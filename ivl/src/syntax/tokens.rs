//! Splits a text into tokens.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::typography::{self, Retyped};
use crate::diagnostic::Diagnostic;
use crate::limits::MAX_TOKENS;
use crate::source::Span;

/// The sorts of token that a language has.
pub trait Token: Copy + Eq + 'static {
    /// Stands after the last token.
    const END: Self;
    /// Stands for text that is no token. No grammar accepts it.
    const INVALID: Self;
    /// Stands for a comment that reaches the end of the text without being closed, which is an error.
    const UNCLOSED_COMMENT: Option<Self> = None;

    /// The tokens of a text in order, each with its bytes, and without blanks and comments. Text that is no
    /// token is an `Err`. With the `logos` crate, this is `Self::lexer(text).spanned()`.
    fn lex(text: &str) -> impl Iterator<Item = (Result<Self, ()>, Range<usize>)>;
}

/// The tokens of a text, for a [`Cursor`](super::Cursor) to go through.
///
/// Text that is pasted from a document reads as it looks. Characters of no width are dropped, and ligatures are
/// taken apart. Where the lexer refuses a typographic space, dash, quote or operator, it is given the ASCII for
/// that character instead. Spans are always those of the text as it is written.
pub struct Tokens<'text, T> {
    pub(super) written: &'text str,
    pub(super) retyped: Retyped<'text>,
    /// Ends with [`Token::END`].
    pub(super) list: Vec<(T, Span)>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// Stops at the first token beyond the limit.
fn lex<T: Token>(text: &Retyped) -> Vec<(T, Span)> {
    let lexed = T::lex(&text.text).map(|(token, bytes)| (token.unwrap_or(T::INVALID), text.origin(bytes.into())));
    lexed.take(MAX_TOKENS + 1).collect()
}

impl<'text, T: Token> Tokens<'text, T> {
    /// Splits `text`. A cursor reports what goes wrong with that.
    pub fn new(text: &'text str) -> Self {
        let retyped = Retyped::unchanged(text);
        let mut tokens = Tokens { written: text, list: lex(&retyped), retyped, diagnostics: Vec::new() };
        let excess = tokens.retype().or(tokens.list.get(MAX_TOKENS).map(|&(_, span)| span));
        let too_long = |span| Diagnostic::error(format!("the file has more than {MAX_TOKENS} tokens")).at(span);
        tokens.diagnostics.extend(excess.map(too_long).or_else(|| tokens.remark()));
        let end = tokens.list.last().map_or(0, |(_, span)| span.end);
        tokens.list.push((T::END, Span::from(end..end)));
        tokens
    }

    /// Each token and where it is written, ending with [`Token::END`].
    pub fn iter(&self) -> impl Iterator<Item = (T, Span)> {
        self.list.iter().copied()
    }

    /// Lexes again, if characters need replacing. Each counts as a token; gives the first beyond the limit.
    fn retype(&mut self) -> Option<Span> {
        let written = self.written;
        let invalid = self.list.iter().filter(|(token, _)| *token == T::INVALID);
        let refused: FxHashSet<char> = invalid.flat_map(|(_, span)| written[span.start..span.end].chars()).collect();
        if refused.is_empty() && written.is_ascii() {
            return None;
        }
        let replacements = written.char_indices().filter_map(|(at, character)| {
            let typeset = || typography::typeset(character).filter(|_| refused.contains(&character));
            Some((Span::from(at..at + character.len_utf8()), typography::disguised(character).or_else(typeset)?))
        });
        let mut replacements = replacements.peekable();
        replacements.peek()?;
        self.retyped = Retyped::new(written, replacements.by_ref().take(MAX_TOKENS));
        self.list = lex(&self.retyped);
        self.diagnostics.extend(self.doubtful_dash());
        replacements.next().map(|(span, _)| span)
    }

    /// A dash that is a token by itself may have been two hyphens, which in some languages open a comment.
    fn doubtful_dash(&self) -> Option<Diagnostic> {
        self.list.iter().find_map(|&(token, span)| {
            let dash = self.written[span.start..span.end].parse().ok().filter(|&only| typography::is_dash(only))?;
            let is_read = token != T::INVALID && self.retyped.of(span) == "-";
            let warning = Diagnostic::warning("this dash, and any like it, is read as one `-`").at(span);
            typography::advice(dash).filter(|_| is_read).map(|advice| warning.with_note(advice))
        })
    }

    /// What there is to say of how the text ends.
    fn remark(&self) -> Option<Diagnostic> {
        let Some(&(token, Span { start, .. })) = self.list.last() else {
            return Some(
                Diagnostic::warning("the file has no code, so there is nothing to verify").at(Span::default()),
            );
        };
        let opening = Span::from(start..self.written.ceil_char_boundary(start + 2));
        (Some(token) == T::UNCLOSED_COMMENT).then(|| Diagnostic::error("this comment is never closed").at(opening))
    }
}
