//! Parses the syntax of BMC-2: sections, declarations and types here, and terms in `terms`. A
//! declaration with an error is reported and skipped.

mod lexer;
mod terms;

use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use ivl_core::syntax::{Cursor, Parsed, Parser, Tokens};
use rustc_hash::FxHashMap;

use self::lexer::Token;
use super::ast::*;

/// What the main function is called. No method can have this name.
pub(super) const MAIN: &str = "Main";

/// Whether the text starts with a section's heading.
pub(super) fn recognises(text: &str) -> bool {
    let tokens = Tokens::new(text);
    let mut tokens = tokens.iter().map(|(token, _)| token);
    matches!(
        (tokens.next(), tokens.next()),
        (Some(Token::Store | Token::Methods | Token::Main), Some(Token::Colon))
            | (Some(Token::Main), Some(Token::OpenParen))
    )
}

pub(super) fn parse(text: &str) -> (Program, Vec<Diagnostic>) {
    let tokens = Tokens::new(text);
    let mut parser = Bmc2Parser { cursor: Cursor::new(&tokens), parsed_ahead: None };
    let (mut store, mut methods) = (Vec::new(), Vec::new());
    loop {
        match parser.cursor.peek() {
            Token::Store => parser.section(&mut store, Bmc2Parser::reference),
            Token::Methods => parser.section(&mut methods, Bmc2Parser::method),
            _ => break,
        }
    }
    let (store, methods) = (parser.latest(store), parser.latest(methods));
    let mut program = Program { syntax: Syntax::Bmc2, store, steps: vec![Step::LetRec(methods)], ensures: Vec::new() };
    _ = parser.main(&mut program);
    (program, parser.cursor.finish())
}

struct Bmc2Parser<'text> {
    cursor: Cursor<'text, Token>,
    /// A term in brackets that turned out to be the first operand of an argument.
    parsed_ahead: Option<Expr>,
}

fn ends_section(token: Token) -> bool {
    matches!(token, Token::Store | Token::Methods | Token::Main | Token::End)
}

impl Bmc2Parser<'_> {
    fn section(&mut self, bindings: &mut Vec<Binding>, declaration: fn(&mut Self) -> Parsed<Binding>) {
        self.cursor.advance();
        _ = self.cursor.expect(Token::Colon, "`:`");
        while !ends_section(self.cursor.peek()) {
            let parsed = declaration(self).and_then(|binding| {
                bindings.push(binding);
                if ends_section(self.cursor.peek()) {
                    Ok(())
                } else {
                    self.cursor.expect(Token::Semicolon, "`;`").map(drop)
                }
            });
            if parsed.is_err() {
                self.parsed_ahead = None;
                self.cursor.skip_until(|cursor| cursor.at(Token::Semicolon) || ends_section(cursor.peek()));
                self.cursor.eat(Token::Semicolon);
            }
        }
    }

    /// Keeps the last definition of each name.
    fn latest(&mut self, bindings: Vec<Binding>) -> Vec<Binding> {
        let (mut kept, mut places) = (Vec::new(), FxHashMap::default());
        for binding in bindings {
            let name = binding.pattern.name().unwrap_or_default().to_owned();
            if let Some(earlier) = places.insert(name.clone(), kept.len()) {
                kept[earlier] = None;
                let warning = Diagnostic::warning(format!("`{name}` is defined again")).at(binding.pattern.span);
                self.cursor.report(warning.with_note("this definition replaces the earlier one everywhere"));
            }
            kept.push(Some(binding));
        }
        kept.into_iter().flatten().collect()
    }

    fn reference(&mut self) -> Parsed<Binding> {
        let pattern = self.variable()?;
        self.cursor.expect(Token::Becomes, "`:=`")?;
        let value = self.expression(0)?;
        if !value.is_value() {
            let error = Diagnostic::error("a reference must start with a value").at(value.span);
            self.cursor
                .report(error.with_note("give a number or a method here, and assign to the reference in `Main`"));
        }
        Ok(Binding { pattern, value, contract: Contract::default() })
    }

    fn method(&mut self) -> Parsed<Binding> {
        let name = self.cursor.expect(Token::Name, "the name of a method")?;
        let value = self.function(name, (Token::Equal, "`=`"))?;
        Ok(Binding { pattern: Pattern::named(self.cursor.text(name), name), value, contract: self.contract()? })
    }

    fn contract(&mut self) -> Parsed<Contract> {
        Contract::parse(self, [Token::OpenContract, Token::CloseContract], Self::condition)
    }

    fn main(&mut self, program: &mut Program) -> Parsed<()> {
        let name = self.cursor.expect(Token::Main, "`Main`")?;
        let value = self.function(name, (Token::Colon, "`:`"))?;
        program.steps.push(Step::Let(vec![Binding {
            pattern: Pattern::named(MAIN, name),
            value,
            contract: self.contract()?,
        }]));
        self.cursor.eat(Token::Semicolon);
        while self.cursor.eat(Token::Ensure) {
            self.cursor.expect(Token::Colon, "`:`")?;
            program.ensures.push(self.condition()?);
        }
        self.cursor.expect(Token::End, "an operator or the end of the file").map(drop)
    }

    /// Parses `(x:T, y:T) :T`, then `before_body` and the body.
    fn function(&mut self, start: Span, before_body: (Token, &str)) -> Parsed<Expr> {
        let mut parameters = Vec::new();
        if self.cursor.eat(Token::OpenParen) {
            parameters = self.list(Token::Comma, (Token::CloseParen, "`,` or `)`"), Self::variable)?;
        } else if before_body.0 != Token::Colon {
            return Err(self.cursor.unexpected("parameters in brackets"));
        }
        if parameters.is_empty() {
            parameters.push(Pattern { kind: PatternKind::Tuple(Vec::new()), span: self.cursor.span_from(start) });
        }
        let untyped_main = before_body.0 == Token::Colon && !self.type_follows();
        let annotation = if untyped_main { None } else { self.optional_annotation()? };
        self.cursor.expect(before_body.0, before_body.1)?;
        let body = self.expression(0)?.annotated(annotation);
        Ok(Expr { kind: ExprKind::Function(parameters, Box::new(body)), span: self.cursor.span_from(start) })
    }

    /// Parses `x:T`, in any number of brackets.
    fn variable(&mut self) -> Parsed<Pattern> {
        if self.cursor.eat(Token::OpenParen) {
            let inner = self.nested(Self::variable)?;
            return self.cursor.expect(Token::CloseParen, "`)`").map(|_| inner);
        }
        let name = self.cursor.expect(Token::Name, "a name")?;
        Ok(Pattern::named(self.cursor.text(name), name).annotated(self.optional_annotation()?))
    }

    fn optional_annotation(&mut self) -> Parsed<Option<Annotation>> {
        self.cursor.eat(Token::Colon).then(|| self.annotation()).transpose()
    }

    /// Whether a type follows the current token. In `fun (x:Int) :Int -> x` the arrow ends the type.
    fn type_follows(&self) -> bool {
        (1..).map(|ahead| self.cursor.peek_ahead(ahead)).find(|&token| token != Token::OpenParen)
            == Some(Token::BaseType)
    }

    fn annotation(&mut self) -> Parsed<Annotation> {
        self.nested(|parser| {
            let (start, mut left) = (parser.cursor.span(), parser.simple_types()?);
            while left.len() == 1 && parser.cursor.eat(Token::Star) {
                parser.cursor.deepen()?;
                left.extend(parser.simple_types()?);
                left = vec![Annotation { kind: AnnotationKind::Tuple(left), span: parser.cursor.span_from(start) }];
            }
            if left.len() == 1 && !(parser.cursor.at(Token::Arrow) && parser.type_follows()) {
                return Ok(left.remove(0));
            }
            parser.cursor.expect(Token::Arrow, "`->` after the types of the parameters")?;
            let kind = AnnotationKind::Function(left, Box::new(parser.annotation()?));
            Ok(Annotation { kind, span: parser.cursor.span_from(start) })
        })
    }

    /// Parses a base type, or one or more types in brackets.
    fn simple_types(&mut self) -> Parsed<Vec<Annotation>> {
        if self.cursor.eat(Token::OpenParen) {
            let types = self.separated(Token::Comma, Self::annotation)?;
            return self.cursor.expect(Token::CloseParen, "`)`").map(|_| types);
        }
        let span = self.cursor.expect(Token::BaseType, "a type")?;
        let kind = match self.cursor.text(span) {
            "Int" => AnnotationKind::Int,
            "Unit" => AnnotationKind::Tuple(Vec::new()),
            _ => AnnotationKind::List(Box::new(Annotation { kind: AnnotationKind::Any, span })),
        };
        Ok(vec![Annotation { kind, span }])
    }
}
