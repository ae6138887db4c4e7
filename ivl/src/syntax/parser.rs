//! Recursive descent, with precedence climbing for infix operators.

use super::{Cursor, Parsed, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// How a chain of infix operators of one precedence is grouped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    /// `a - b - c` is `(a - b) - c`.
    Left,
    /// `a => b => c` is `a => (b => c)`.
    Right,
    /// `a < b < c` is an error.
    None,
}

/// A recursive-descent parser. It supplies operands and an operator table, and gets the rest.
pub trait Parser<'text>: Sized {
    /// The language's tokens.
    type Token: Token;
    /// What an expression is parsed to.
    type Expression;
    /// What [`Parser::infix`] tells [`Parser::combine`].
    type Operator;

    /// The parser's cursor.
    fn cursor(&mut self) -> &mut Cursor<'text, Self::Token>;

    /// Parses what stands between infix operators, prefix operators included.
    fn operand(&mut self) -> Parsed<Self::Expression>;

    /// The infix operator that a token is, with its precedence: higher binds tighter.
    fn infix(token: Self::Token) -> Option<(Self::Operator, u8, Associativity)>;

    /// Applies an infix operator, which is written at `span`.
    fn combine(
        &mut self,
        operator: Self::Operator,
        span: Span,
        left: Self::Expression,
        right: Self::Expression,
    ) -> Self::Expression;

    /// Runs `parse` one level deeper, unless that passes the limit on nesting. Every recursion of a parser must go
    /// through here or through [`Parser::expression`].
    fn nested<R>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<R>) -> Parsed<R> {
        let outer = self.cursor().enter();
        let result = self.cursor().check_depth().and_then(|()| parse(self));
        self.cursor().leave(outer);
        result
    }

    /// Consumes the current token, and then runs `parse`.
    fn after_token<R>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<R>) -> Parsed<R> {
        self.cursor().advance();
        parse(self)
    }

    /// Parses an expression whose operators have at least the given precedence. With 0, that is any expression.
    fn expression(&mut self, loosest: u8) -> Parsed<Self::Expression> {
        climb(self, loosest.into())
    }

    /// Parses one or more items with `separator` between them.
    fn separated<R>(&mut self, separator: Self::Token, mut item: impl FnMut(&mut Self) -> Parsed<R>) -> Parsed<Vec<R>> {
        let mut items = vec![item(self)?];
        while self.cursor().eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses any number of items with `separator` between them, and then `close`, which an error calls `wanted`.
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

/// `loosest` may be one more than any precedence.
fn climb<'text, P: Parser<'text>>(parser: &mut P, loosest: u16) -> Parsed<P::Expression> {
    parser.nested(|parser| {
        let mut left = parser.operand()?;
        let mut unchainable = None;
        while let Some((operator, precedence, associativity)) = P::infix(parser.cursor().peek())
            && u16::from(precedence) >= loosest
        {
            let span = parser.cursor().advance();
            if unchainable == Some(precedence) {
                let error = Diagnostic::error("comparisons cannot be chained").at(span);
                return Err(parser.cursor().report(error.with_note("join two comparisons with a conjunction")));
            }
            parser.cursor().deepen()?;
            let right = climb(parser, u16::from(precedence) + u16::from(associativity != Associativity::Right))?;
            left = parser.combine(operator, span, left, right);
            unchainable = (associativity == Associativity::None).then_some(precedence);
        }
        Ok(left)
    })
}
