//! What every parser shares: a token cursor, error recovery, precedence climbing and a limit on
//! nesting. The limit is what lets every later pass recurse over expressions.

use logos::Logos;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// How deeply a source program may nest. Each operator of a chain such as `a + b + c` counts.
pub const MAX_NESTING: usize = 2_000;
/// After this many errors, the rest of the file is skipped.
const MAX_ERRORS: usize = 50;

/// The tokens of a language.
pub trait Token: Copy + Eq + for<'text> Logos<'text, Source = str, Extras: Default> {
    /// Stands after the last token.
    const END: Self;
    /// Stands for text that is no token. No grammar accepts it.
    const INVALID: Self;
}

/// A parse failed, and the cursor has the error.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

pub type Parsed<T> = Result<T, Reported>;

pub struct Cursor<'text, T> {
    text: &'text str,
    tokens: Vec<(T, Span)>,
    position: usize,
    limit: usize,
    depth: usize,
    /// The greatest depth in the expression being parsed, counting the chains above each part.
    peak: usize,
    /// Set when parsing has been given up; errors after that would only be noise.
    abandoned: bool,
    diagnostics: Vec<Diagnostic>,
}

impl<'text, T: Token> Cursor<'text, T> {
    /// Splits `text` into tokens. `limit` bounds the nesting; see [`MAX_NESTING`].
    pub fn new(text: &'text str, limit: usize) -> Self {
        let lexed = T::lexer(text).spanned().map(|(token, range)| (token.unwrap_or(T::INVALID), Span::from(range)));
        let mut tokens: Vec<_> = lexed.collect();
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        tokens.push((T::END, Span::from(end..end)));
        Cursor { text, tokens, position: 0, limit, depth: 0, peak: 0, abandoned: false, diagnostics: Vec::new() }
    }

    fn entry(&self, ahead: usize) -> (T, Span) {
        let last = self.tokens.len() - 1;
        self.tokens[if self.abandoned { last } else { last.min(self.position + ahead) }]
    }

    pub fn peek(&self) -> T {
        self.entry(0).0
    }

    /// The token that is `ahead` places after the current one.
    pub fn peek_ahead(&self, ahead: usize) -> T {
        self.entry(ahead).0
    }

    pub fn at(&self, token: T) -> bool {
        self.peek() == token
    }

    /// The span of the current token.
    pub fn span(&self) -> Span {
        self.entry(0).1
    }

    /// From `start` to the end of the last token consumed.
    pub fn span_from(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].1)
    }

    pub fn text(&self, span: Span) -> &'text str {
        &self.text[span.start..span.end]
    }

    /// A mark to [`Cursor::seek`] back to.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn seek(&mut self, position: usize) {
        self.position = position.min(self.tokens.len() - 1);
    }

    /// Consumes the current token.
    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.seek(self.position + 1);
        span
    }

    /// Consumes the current token if it is `token`.
    pub fn eat(&mut self, token: T) -> bool {
        let found = self.at(token);
        if found {
            self.advance();
        }
        found
    }

    /// Consumes `token`, or reports that `wanted` is missing.
    pub fn expect(&mut self, token: T, wanted: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    /// Whether a line break stands between the last token and the current one.
    pub fn at_line_start(&self) -> bool {
        self.position > 0 && self.text[self.tokens[self.position - 1].1.end..self.span().start].contains('\n')
    }

    /// Reports that `wanted` should stand where the current token does.
    pub fn unexpected(&mut self, wanted: &str) -> Reported {
        let span = self.span();
        let found = match self.text(span).lines().next() {
            None => "the end of the file".to_owned(),
            Some(text) if text.chars().any(char::is_control) => format!("`{}`", text.escape_debug()),
            Some(text) if text.chars().count() > 40 => format!("`{}...`", text.chars().take(40).collect::<String>()),
            Some(text) => format!("`{text}`"),
        };
        self.report(Diagnostic::error(format!("expected {wanted}, found {found}")).at(span))
    }

    /// Reports that `wanted` should follow the last token, pointing just behind that token.
    pub fn missing(&mut self, wanted: &str) -> Reported {
        let end = self.span_from(Span::default()).end;
        self.report(Diagnostic::error(format!("expected {wanted} here")).at(Span::from(end..end)))
    }

    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        // Constructs that end at the same bad token would each complain about it.
        let repeated = self.diagnostics.last().is_some_and(|last| last.origin == diagnostic.origin);
        if !self.abandoned && !repeated {
            self.diagnostics.push(diagnostic);
            if self.diagnostics.len() == MAX_ERRORS {
                self.diagnostics.push(Diagnostic::note(format!("stopped after {MAX_ERRORS} errors")));
                self.abandoned = true;
            }
        }
        Reported
    }

    /// Skips tokens until `stop` holds or the text ends.
    pub fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        while !self.at(T::END) && !stop(self) {
            self.advance();
        }
    }

    /// Counts one more level above what has just been parsed, as a postfix operator adds.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.peak += 1;
        self.check_depth()
    }

    fn check_depth(&mut self) -> Parsed<()> {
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

    /// The errors found, in the order of their places.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by_key(|diagnostic| match diagnostic.origin {
            Some(crate::source::Origin::Text(span)) => span.start,
            _ => usize::MAX,
        });
        self.diagnostics
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    /// `a < b < c` is an error.
    None,
}

/// A recursive-descent parser. It supplies operands and an operator table, and gets the rest.
pub trait Parser<'text>: Sized {
    type Token: Token;
    type Expression;
    type Operator;

    fn cursor(&mut self) -> &mut Cursor<'text, Self::Token>;

    /// Parses what stands between infix operators, prefix operators included.
    fn operand(&mut self) -> Parsed<Self::Expression>;

    /// The infix operator that a token is, with its precedence: higher binds tighter.
    fn infix(token: Self::Token) -> Option<(Self::Operator, u8, Associativity)>;

    fn combine(
        &mut self,
        operator: Self::Operator,
        left: Self::Expression,
        right: Self::Expression,
    ) -> Self::Expression;

    /// Runs `parse` one level deeper. Every recursion of a parser must pass through here.
    fn nested<R>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<R>) -> Parsed<R> {
        let cursor = self.cursor();
        cursor.depth += 1;
        let outer = std::mem::replace(&mut cursor.peak, cursor.depth);
        let result = cursor.check_depth().and_then(|()| parse(self));
        let cursor = self.cursor();
        cursor.depth -= 1;
        cursor.peak = cursor.peak.max(outer);
        result
    }

    /// Parses an expression whose operators have at least the given precedence.
    fn expression(&mut self, loosest: u8) -> Parsed<Self::Expression> {
        self.nested(|parser| {
            let mut left = parser.operand()?;
            let mut unchainable = None;
            while let Some((operator, precedence, associativity)) = Self::infix(parser.cursor().peek()) {
                if precedence < loosest {
                    break;
                }
                let span = parser.cursor().advance();
                if unchainable == Some(precedence) {
                    let error = Diagnostic::error("comparisons cannot be chained").at(span);
                    return Err(parser.cursor().report(error.with_note("join two comparisons with a conjunction")));
                }
                parser.cursor().deepen()?;
                let right = parser.expression(precedence + u8::from(associativity != Associativity::Right))?;
                left = parser.combine(operator, left, right);
                unchainable = (associativity == Associativity::None).then_some(precedence);
            }
            Ok(left)
        })
    }

    /// Parses one or more items with `separator` between them.
    fn separated<R>(&mut self, separator: Self::Token, mut item: impl FnMut(&mut Self) -> Parsed<R>) -> Parsed<Vec<R>> {
        let mut items = vec![item(self)?];
        while self.cursor().eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses any number of items with `separator` between them, and then `close`.
    fn list<R>(
        &mut self,
        separator: Self::Token,
        (close, wanted): (Self::Token, &str),
        item: impl FnMut(&mut Self) -> Parsed<R>,
    ) -> Parsed<Vec<R>> {
        let items = if self.cursor().at(close) { Vec::new() } else { self.separated(separator, item)? };
        self.cursor().expect(close, wanted)?;
        Ok(items)
    }
}
