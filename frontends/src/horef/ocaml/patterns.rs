//! OCaml's patterns.

use ivl_core::syntax::{Parsed, Parser};

use super::OCamlParser;
use super::lexer::{Outside, Token};
use crate::horef::ast::*;

impl OCamlParser<'_> {
    /// From the loosest, the operators are `as`, `|`, `,` and `::`. All that comes before an `as` gets the name, and
    /// is then the first operand of what follows: `p as x :: rest` is `(p as x) :: rest`.
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.nested(|parser| {
            let mut left = parser.simple_pattern()?;
            loop {
                left = parser.tuple_pattern(left)?;
                let (join, right): (fn(_) -> _, _) = if parser.cursor.eat(Token::Bar) {
                    (PatternKind::Either, parser.simple_pattern().and_then(|first| parser.tuple_pattern(first))?)
                } else if parser.cursor.eat(Token::As) {
                    (PatternKind::Both, parser.alias()?)
                } else {
                    return Ok(left);
                };
                parser.cursor.deepen()?;
                left = Pattern { span: left.span.to(right.span), kind: join(Box::new([left, right])) };
            }
        })
    }

    fn alias(&mut self) -> Parsed<Pattern> {
        let start = self.cursor.span();
        let name = match self.operator_name()? {
            Some(name) => name,
            None => self.expect(Token::Name, "a name").map(|span| self.cursor.text(span).into())?,
        };
        Ok(Pattern::named(name, self.cursor.span_from(start)))
    }

    /// Goes on from a first operand, as far as `,` and `::` reach.
    fn tuple_pattern(&mut self, first: Pattern) -> Parsed<Pattern> {
        let (start, mut components) = (first.span, vec![self.list_pattern(first)?]);
        while self.cursor.eat(Token::Comma) {
            components.push(self.simple_pattern().and_then(|first| self.list_pattern(first))?);
        }
        Ok(match <[Pattern; 1]>::try_from(components) {
            Ok([only]) => only,
            Err(components) => Pattern { kind: PatternKind::Tuple(components), span: self.cursor.span_from(start) },
        })
    }

    fn list_pattern(&mut self, mut last: Pattern) -> Parsed<Pattern> {
        let (start, mut first) = (last.span, Vec::new());
        while self.cursor.eat(Token::Cons) {
            first.push(std::mem::replace(&mut last, self.simple_pattern()?));
        }
        if first.is_empty() {
            return Ok(last);
        }
        Ok(Pattern { kind: PatternKind::List(first, Some(Box::new(last))), span: self.cursor.span_from(start) })
    }

    pub(super) fn parameters(&mut self) -> Parsed<Vec<Pattern>> {
        use Token::*;
        let mut parameters = Vec::new();
        let starts =
            |token| matches!(token, Name | Underscore | Number | Text | True | False | OpenParen | OpenBracket);
        while starts(self.cursor.peek()) || self.at_signed_numeral() {
            parameters.push(self.simple_pattern()?);
        }
        Ok(parameters)
    }

    fn at_signed_numeral(&self) -> bool {
        matches!(self.cursor.word(), "-" | "+") && self.cursor.peek_ahead(1) == Token::Number
    }

    fn simple_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.cursor.span();
        let kind = match self.cursor.peek() {
            Token::Name => PatternKind::Name(self.word()),
            Token::Number => PatternKind::Int(self.numeral(false)?),
            Token::True | Token::False => PatternKind::Bool(self.word() == "true"),
            Token::OpenBracket => PatternKind::List(self.elements(Self::pattern)?, None),
            Token::Text => return Err(self.refuse("strings and characters in patterns", start)),
            Token::Underscore => {
                self.cursor.advance();
                PatternKind::Any
            }
            _ if self.at_signed_numeral() => {
                let negative = self.word() == "-";
                PatternKind::Int(self.numeral(negative)?)
            }
            Token::Minus if self.cursor.peek_ahead(1) == Token::Outside(Outside::Floats) => {
                return Err(self.refuse(Outside::Floats.feature(), start));
            }
            Token::OpenParen => match self.operator_name()? {
                Some(name) => PatternKind::Name(name),
                None => self.bracketed_pattern()?,
            },
            _ => return Err(self.unexpected("a pattern")),
        };
        Ok(Pattern { kind, span: self.cursor.span_from(start) })
    }

    fn bracketed_pattern(&mut self) -> Parsed<PatternKind> {
        self.cursor.advance();
        if self.cursor.eat(Token::CloseParen) {
            return Ok(PatternKind::Tuple(Vec::new()));
        }
        let inner = self.pattern()?.annotated(self.optional_annotation()?);
        self.expect(Token::CloseParen, "`)`")?;
        Ok(inner.kind)
    }
}
