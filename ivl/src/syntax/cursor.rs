//! A place among tokens, and the errors found on the way there.

use super::{Token, Tokens, typography};
use crate::Integer;
use crate::diagnostic::{Diagnostic, sort_by_place};
use crate::limits::{MAX_DIGITS, MAX_ERRORS, MAX_NESTING, MAX_TOKENS};
use crate::source::Span;

/// An error quotes this many characters of a token.
const MAX_QUOTED: usize = 40;

/// A parse has failed, and the cursor has the error. Only [`Cursor::report`] and its like make one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reported;

/// What a part of a parser gives.
pub type Parsed<T> = Result<T, Reported>;

/// Goes through tokens, and collects diagnostics.
///
/// After too many errors, or one for passing a limit, it gives up: from then on it is at [`Token::END`].
pub struct Cursor<'text, T> {
    tokens: &'text Tokens<'text, T>,
    position: usize,
    limit: usize,
    depth: usize,
    /// The greatest depth in the expression being parsed, counting the chains above each part.
    peak: usize,
    /// Set only after an error, so what is left unread is never taken to be absent.
    abandoned: bool,
    errors: Vec<Diagnostic>,
    remarks: Vec<Diagnostic>,
}

impl<'text, T: Token> Cursor<'text, T> {
    /// A cursor at the first token.
    pub fn new(tokens: &'text Tokens<'text, T>) -> Self {
        Cursor::with_nesting(tokens, MAX_NESTING)
    }

    pub(crate) fn with_nesting(tokens: &'text Tokens<'text, T>, limit: usize) -> Self {
        let (errors, remarks) = tokens.diagnostics.iter().cloned().partition(Diagnostic::is_error);
        let abandoned = tokens.list.len() > MAX_TOKENS + 1;
        Cursor { tokens, position: 0, limit, depth: 0, peak: 0, abandoned, errors, remarks }
    }

    fn entry(&self, ahead: usize) -> (T, Span) {
        let last = self.tokens.list.len() - 1;
        self.tokens.list[if self.abandoned { last } else { last.min(self.position.saturating_add(ahead)) }]
    }

    /// The current token.
    pub fn peek(&self) -> T {
        self.entry(0).0
    }

    /// The token that is `ahead` places after the current one.
    pub fn peek_ahead(&self, ahead: usize) -> T {
        self.entry(ahead).0
    }

    /// Whether the current token is `token`.
    pub fn at(&self, token: T) -> bool {
        self.peek() == token
    }

    /// The span of the current token.
    pub fn span(&self) -> Span {
        self.entry(0).1
    }

    /// The span of the last token consumed, or before there is one, an empty span at the start.
    pub fn previous(&self) -> Span {
        self.position.checked_sub(1).map_or(Span::default(), |last| self.tokens.list[last].1)
    }

    /// From `start` to the end of the last token consumed.
    pub fn span_from(&self, start: Span) -> Span {
        start.to(self.previous())
    }

    /// The text of one or more tokens, as the lexer saw it: see [`Tokens`].
    pub fn text(&self, span: Span) -> &'text str {
        self.tokens.retyped.of(span)
    }

    /// The [text](Cursor::text) of the current token.
    pub fn word(&self) -> &'text str {
        self.text(self.span())
    }

    /// What stands between the first and the last character of a token, exactly as it is written. This is how to
    /// read a string literal.
    pub fn quoted(&self, span: Span) -> &'text str {
        let mut characters = self.tokens.written[span.start..span.end].chars();
        characters.next();
        characters.next_back();
        characters.as_str()
    }

    /// The value of a numeral: decimal, or after `0x`, `0o` or `0b` in that base, and with any `_` ignored. It is
    /// an error if the token is something else, or has more digits than the limit.
    pub fn integer(&mut self, span: Span) -> Parsed<Integer> {
        let (radix, digits) = match self.text(span).split_at_checked(2) {
            Some(("0x" | "0X", digits)) => (16, digits),
            Some(("0o" | "0O", digits)) => (8, digits),
            Some(("0b" | "0B", digits)) => (2, digits),
            _ => (10, self.text(span)),
        };
        let value = match digits.len() {
            ..=MAX_DIGITS => {
                Integer::from_str_radix(digits, radix).map_err(|_| format!("this is not a numeral in base {radix}"))
            }
            _ => Err(format!("this numeral has more than {MAX_DIGITS} digits")),
        };
        value.map_err(|problem| self.report(Diagnostic::error(problem).at(span)))
    }

    /// The blanks and comments before the token that is `ahead` places after the current one.
    pub fn gap(&self, ahead: usize) -> &'text str {
        let end = ahead.checked_sub(1).map_or(self.previous(), |before| self.entry(before).1).end;
        self.text(Span::from(end..self.entry(ahead).1.start))
    }

    /// Whether a line break stands between the last token and the current one.
    pub fn at_line_start(&self) -> bool {
        self.position > 0 && self.gap(0).contains('\n')
    }

    /// How many tokens have been consumed.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Moves to a [position](Cursor::position), backward or forward. Diagnostics stay.
    pub fn seek(&mut self, position: usize) {
        self.position = position.min(self.tokens.list.len() - 1);
    }

    /// Consumes the current token, and gives its span.
    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.seek(self.position + 1);
        span
    }

    /// Consumes the current token if it is `token`, and says whether it was.
    pub fn eat(&mut self, token: T) -> bool {
        let found = self.at(token);
        if found {
            self.advance();
        }
        found
    }

    /// Consumes `token`, or reports that `wanted`, such as "a name", is missing.
    pub fn expect(&mut self, token: T, wanted: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    /// Skips tokens until `stop` holds or the text ends.
    pub fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        while !self.at(T::END) && !stop(self) {
            self.advance();
        }
    }

    /// Reports that `wanted` should stand where the current token does.
    pub fn unexpected(&mut self, wanted: &str) -> Reported {
        if Some(self.peek()) == T::UNCLOSED_COMMENT {
            return Reported;
        }
        let span = self.span();
        let written = self.tokens.written[span.start..span.end].split('\n').next().unwrap_or_default();
        let shown: String = written.chars().take(MAX_QUOTED).collect();
        let more = if shown.len() < written.len() { "..." } else { "" };
        let found = match &shown {
            _ if self.at(T::END) => "the end of the file".to_owned(),
            shown if shown.contains(char::is_control) => format!("`{}{more}`", shown.escape_debug()),
            shown => format!("`{shown}{more}`"),
        };
        let is_blamed = |character: &char| self.at(T::INVALID) || typography::is_dash(*character);
        let advice = shown.chars().take(1).filter(is_blamed).filter_map(typography::advice);
        let error = Diagnostic::error(format!("expected {wanted}, found {found}")).at(span);
        self.report(advice.fold(error, Diagnostic::with_note))
    }

    /// Reports that `wanted` should follow the last token, pointing just behind that token.
    pub fn missing(&mut self, wanted: &str) -> Reported {
        let end = self.previous().end;
        self.report(Diagnostic::error(format!("expected {wanted} here")).at(Span::from(end..end)))
    }

    /// Keeps a diagnostic of any severity. An error at the same place as the last one is dropped, since constructs
    /// that end at one bad token would each complain about it.
    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        if self.abandoned {
            return Reported;
        } else if !diagnostic.is_error() {
            self.remarks.push(diagnostic);
        } else if self.errors.last().is_none_or(|last| last.origin != diagnostic.origin) {
            self.errors.push(diagnostic);
        }
        if self.errors.len() == MAX_ERRORS {
            self.remarks.push(Diagnostic::note(format!("stopped after {MAX_ERRORS} errors")));
            self.abandoned = true;
        }
        Reported
    }

    /// Counts one more level of nesting above what has just been parsed, as a postfix operator adds.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.peak += 1;
        self.check_depth()
    }

    /// Goes one level down. Gives what [`Cursor::leave`] needs.
    pub(super) fn enter(&mut self) -> usize {
        self.depth += 1;
        std::mem::replace(&mut self.peak, self.depth)
    }

    pub(super) fn leave(&mut self, outer: usize) {
        self.depth -= 1;
        self.peak = self.peak.max(outer);
    }

    pub(super) fn check_depth(&mut self) -> Parsed<()> {
        if self.peak <= self.limit {
            return Ok(());
        }
        let error = Diagnostic::error(format!("this is nested more than {} levels deep", self.limit))
            .at(self.span())
            .with_note("each operator of a chain counts as a level; give parts of it names of their own");
        self.report(error);
        self.abandoned = true;
        Err(Reported)
    }

    /// The diagnostics, in the order of their places.
    pub fn finish(self) -> Vec<Diagnostic> {
        let mut diagnostics = [self.remarks, self.errors].concat();
        sort_by_place(&mut diagnostics);
        diagnostics
    }
}
