//! OCaml's patterns and type annotations.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::syntax::{Parsed, Parser};

use super::lexer::Token;
use super::{OCamlParser, unsupported};
use crate::horef::ast::*;

impl OCamlParser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.nested(|parser| {
            let mut left = parser.tuple_pattern()?;
            loop {
                let (join, right): (fn(_) -> _, _) = if parser.cursor.eat(Token::Bar) {
                    (PatternKind::Either, parser.tuple_pattern()?)
                } else if parser.cursor.eat(Token::As) {
                    let span = parser.expect(Token::Name, "a name")?;
                    (PatternKind::Both, Pattern::named(parser.cursor.text(span), span))
                } else {
                    return Ok(left);
                };
                parser.cursor.deepen()?;
                left = Pattern { span: left.span.to(right.span), kind: join(Box::new([left, right])) };
                // `p as x, q` is a pair whose first component has a name.
                if parser.cursor.eat(Token::Comma) {
                    let (start, others) = (left.span, parser.separated(Token::Comma, Self::list_pattern)?);
                    let kind = PatternKind::Tuple(std::iter::once(left).chain(others).collect());
                    left = Pattern { kind, span: parser.cursor.span_from(start) };
                }
            }
        })
    }

    fn tuple_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.cursor.span();
        Ok(match <[Pattern; 1]>::try_from(self.separated(Token::Comma, Self::list_pattern)?) {
            Ok([only]) => only,
            Err(components) => Pattern { kind: PatternKind::Tuple(components), span: self.cursor.span_from(start) },
        })
    }

    fn list_pattern(&mut self) -> Parsed<Pattern> {
        let (start, mut first, mut last) = (self.cursor.span(), Vec::new(), self.simple_pattern()?);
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
        while matches!(self.cursor.peek(), Name | Underscore | Number | True | False | OpenParen | OpenBracket) {
            parameters.push(self.simple_pattern()?);
        }
        Ok(parameters)
    }

    fn simple_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.cursor.span();
        let kind = match self.cursor.peek() {
            Token::Name => PatternKind::Name(self.word()),
            Token::Number => PatternKind::Int(self.numeral()?),
            Token::True | Token::False => PatternKind::Bool(self.word() == "true"),
            Token::OpenBracket => PatternKind::List(self.elements(Self::pattern)?, None),
            Token::Text => return Err(self.cursor.report(unsupported("strings and characters in patterns", start))),
            Token::Underscore => {
                self.cursor.advance();
                PatternKind::Any
            }
            Token::Minus if self.cursor.peek_ahead(1) == Token::Number => {
                self.cursor.advance();
                PatternKind::Int(-self.numeral()?)
            }
            Token::OpenParen => match self.operator_name() {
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

    pub(super) fn optional_annotation(&mut self) -> Parsed<Option<Annotation>> {
        self.cursor.eat(Token::Colon).then(|| self.annotation()).transpose()
    }

    fn annotation(&mut self) -> Parsed<Annotation> {
        self.nested(|parser| {
            let start = parser.cursor.span();
            let left = match <[Annotation; 1]>::try_from(parser.separated(Token::Star, Self::applied_type)?) {
                Ok([only]) => only,
                Err(parts) => Annotation { kind: AnnotationKind::Tuple(parts), span: parser.cursor.span_from(start) },
            };
            if !parser.cursor.eat(Token::Arrow) {
                return Ok(left);
            }
            let kind = AnnotationKind::Function(vec![left], Box::new(parser.annotation()?));
            Ok(Annotation { kind, span: parser.cursor.span_from(start) })
        })
    }

    /// Parses a type with no `*` or `->` outside brackets.
    pub(super) fn applied_type(&mut self) -> Parsed<Annotation> {
        let start = self.cursor.span();
        let mut kind = match (self.cursor.peek(), self.cursor.text(start)) {
            (Token::OpenParen, _) => {
                self.cursor.advance();
                let inner = self.annotation()?;
                if !self.cursor.at(Token::CloseParen) {
                    return Err(self.unexpected("`)`"));
                }
                inner.kind
            }
            (Token::TypeVariable, _) if self.cursor.peek_ahead(1) != Token::Name && self.is_quantifier() => {
                return Err(self.cursor.report(unsupported("explicitly polymorphic annotations", start)));
            }
            (Token::TypeVariable, name) => AnnotationKind::Variable(name.into()),
            (Token::Underscore, _) => AnnotationKind::Any,
            (Token::Name, "int") => AnnotationKind::Int,
            (Token::Name, "bool") => AnnotationKind::Bool,
            (Token::Name, "unit") => AnnotationKind::Tuple(Vec::new()),
            _ => return Err(self.unknown_type()),
        };
        let mut span = start.to(self.cursor.advance());
        while matches!(self.cursor.peek(), Token::Name | Token::Path) {
            let argument = Box::new(Annotation { kind, span });
            kind = match self.cursor.word() {
                "list" => AnnotationKind::List(argument),
                "ref" => AnnotationKind::Reference(argument),
                _ => return Err(self.unknown_type()),
            };
            span = start.to(self.cursor.advance());
            self.cursor.deepen()?;
        }
        Ok(Annotation { kind, span })
    }

    /// Whether the type variable at the cursor starts `'a 'b. ...`.
    fn is_quantifier(&self) -> bool {
        matches!(self.cursor.peek_ahead(1), Token::TypeVariable | Token::Outside(super::Outside::Records))
    }

    fn unknown_type(&mut self) -> ivl_core::syntax::Reported {
        let span = self.cursor.span();
        let error = match (self.cursor.peek(), self.cursor.text(span)) {
            (Token::Name, "float") => unsupported("floats", span),
            (Token::Name, "string" | "char" | "bytes") => unsupported("strings and characters as values", span),
            (Token::Name, "array") => unsupported("arrays", span),
            (Token::Name, "option" | "result") => unsupported("variants", span),
            (Token::Name, "exn") => unsupported("exceptions", span),
            (Token::Path, _) => unsupported("modules", span),
            (Token::Name, name) => Diagnostic::error(format!("there is no type `{name}` that can stand here"))
                .at(span)
                .with_note("types are made of `int`, `bool`, `unit`, `list`, `*` and `->`"),
            _ => return self.unexpected("a type"),
        };
        self.cursor.report(error)
    }
}
