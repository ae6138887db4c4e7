//! `ivl::syntax`. The front end in `tests/compatibility` implements its two traits with only their required items.

use std::fmt::Debug;
use std::ops::Range;

use ivl::syntax::{Associativity, Cursor, Parsed, Parser, Reported, Token, Tokens};
use ivl::{Diagnostic, Integer, Span};

use crate::entries::Auto;

implements!(Associativity: Auto + Copy + Debug + Eq);
variants!(exactly Associativity { Left, Right, None });

implements!(Reported: Auto + Copy + Debug);
const _: fn(Parsed<u8>) -> Result<u8, Reported> = |parsed| parsed;

fn tokens_have<T: Token>() -> (impl Copy + Eq + 'static, T, Option<T>) {
    (T::END, T::INVALID, T::UNCLOSED_COMMENT)
}

functions!([T: Token] T { fn lex(text: &str) -> impl Iterator<Item = (Result<T, ()>, Range<usize>)>; });

implements!(Tokens<'static, u8>, Cursor<'static, u8>: Auto);
functions!(['text, T: Token] Tokens<'text, T> {
    fn new(text: &'text str) -> Tokens<'text, T>;
    fn iter(this: &Tokens<'text, T>) -> impl Iterator<Item = (T, Span)>;
});

functions!(['text, T: Token] Cursor<'text, T> {
    fn new(tokens: &'text Tokens<'text, T>) -> Cursor<'text, T>;
    fn peek(this: &Cursor<'text, T>) -> T;
    fn peek_ahead(this: &Cursor<'text, T>, ahead: usize) -> T;
    fn at(this: &Cursor<'text, T>, token: T) -> bool;
    fn span(this: &Cursor<'text, T>) -> Span;
    fn previous(this: &Cursor<'text, T>) -> Span;
    fn span_from(this: &Cursor<'text, T>, start: Span) -> Span;
    fn text(this: &Cursor<'text, T>, span: Span) -> &'text str;
    fn word(this: &Cursor<'text, T>) -> &'text str;
    fn quoted(this: &Cursor<'text, T>, span: Span) -> &'text str;
    fn integer(this: &mut Cursor<'text, T>, span: Span) -> Parsed<Integer>;
    fn gap(this: &Cursor<'text, T>, ahead: usize) -> &'text str;
    fn at_line_start(this: &Cursor<'text, T>) -> bool;
    fn position(this: &Cursor<'text, T>) -> usize;
    fn seek(this: &mut Cursor<'text, T>, position: usize);
    fn advance(this: &mut Cursor<'text, T>) -> Span;
    fn eat(this: &mut Cursor<'text, T>, token: T) -> bool;
    fn expect(this: &mut Cursor<'text, T>, token: T, wanted: &str) -> Parsed<Span>;
    fn skip_until(this: &mut Cursor<'text, T>, stop: impl Fn(&Cursor<'text, T>) -> bool);
    fn unexpected(this: &mut Cursor<'text, T>, wanted: &str) -> Reported;
    fn missing(this: &mut Cursor<'text, T>, wanted: &str) -> Reported;
    fn report(this: &mut Cursor<'text, T>, diagnostic: Diagnostic) -> Reported;
    fn deepen(this: &mut Cursor<'text, T>) -> Parsed<()>;
    fn finish(this: Cursor<'text, T>) -> Vec<Diagnostic>;
});

functions!(['p, 'text, P: Parser<'text>, R] P {
    fn cursor(this: &'p mut P) -> &'p mut Cursor<'text, P::Token>;
    fn operand(this: &mut P) -> Parsed<P::Expression>;
    fn infix(token: P::Token) -> Option<(P::Operator, u8, Associativity)>;
    fn combine(
        this: &mut P,
        operator: P::Operator,
        span: Span,
        left: P::Expression,
        right: P::Expression
    ) -> P::Expression;
    fn nested(this: &mut P, parse: impl FnOnce(&mut P) -> Parsed<R>) -> Parsed<R>;
    fn after_token(this: &mut P, parse: impl FnOnce(&mut P) -> Parsed<R>) -> Parsed<R>;
    fn expression(this: &mut P, loosest: u8) -> Parsed<P::Expression>;
    fn separated(this: &mut P, separator: P::Token, item: impl FnMut(&mut P) -> Parsed<R>) -> Parsed<Vec<R>>;
    fn list(
        this: &mut P,
        separator: P::Token,
        close: (P::Token, &str),
        item: impl FnMut(&mut P) -> Parsed<R>
    ) -> Parsed<Vec<R>>;
});
