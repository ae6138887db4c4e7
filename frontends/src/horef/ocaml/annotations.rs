//! OCaml's type annotations.

use ivl_core::syntax::{Parsed, Parser};

use super::OCamlParser;
use super::lexer::{Outside, Token};
use crate::horef::ast::*;

impl OCamlParser<'_> {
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
            if parser.cursor.at(Token::As) {
                return Err(parser.refuse("aliases in types", parser.cursor.span()));
            } else if !parser.cursor.eat(Token::Arrow) {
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
            (Token::OpenParen, _) => self.bracketed_type()?,
            (Token::TypeVariable, _) if self.is_quantifier() => {
                return Err(self.refuse("explicitly polymorphic annotations", start));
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

    /// Parses up to the closing bracket.
    fn bracketed_type(&mut self) -> Parsed<AnnotationKind> {
        let mut types = self.after_token(|parser| parser.separated(Token::Comma, Self::annotation))?;
        if !self.cursor.at(Token::CloseParen) {
            return Err(self.unexpected("`)`"));
        } else if types.len() > 1 {
            // No type of HORef has several parameters, so the cause is the name that follows.
            self.cursor.advance();
            return Err(self.unknown_type());
        }
        Ok(types.remove(0).kind)
    }

    /// Whether the type variable at the cursor starts `'a 'b. ...`.
    fn is_quantifier(&self) -> bool {
        matches!(self.cursor.peek_ahead(1), Token::TypeVariable | Token::Outside(Outside::Records | Outside::Arrays))
    }
}
