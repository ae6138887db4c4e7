//! Parses OCaml: items and definitions here, the rest in the submodules. An item with an error is
//! reported and skipped.

mod expressions;
mod lexer;
mod patterns;

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use ivl_core::syntax::{Cursor, Parsed, Parser, Reported, Tokens};

use self::lexer::{Outside, Token};
use super::ast::*;

pub(super) fn parse(text: &str) -> (Program, Vec<Diagnostic>) {
    let tokens = Tokens::new(text);
    let mut parser = OCamlParser { cursor: Cursor::new(&tokens) };
    let mut program = Program { syntax: Syntax::OCaml, store: Vec::new(), steps: Vec::new(), ensures: Vec::new() };
    while !parser.cursor.at(Token::End) {
        let start = parser.cursor.position();
        if parser.item(&mut program).is_err() {
            parser.cursor.seek(parser.cursor.position().max(start + 1));
            parser.cursor.skip_until(|cursor| {
                let in_margin = cursor.gap(0).ends_with('\n');
                cursor.at(Token::DoubleSemicolon) || in_margin && starts_item(cursor.peek())
            });
        }
    }
    (program, parser.cursor.finish())
}

/// The error for a part of OCaml that HORef lacks. `feature` is a plural.
pub(super) fn unsupported(feature: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{feature} are not supported")).at(span)
}

fn starts_item(token: Token) -> bool {
    use Outside::{Definitions, Exceptions, Modules};
    matches!(token, Token::Let | Token::OpenAttribute | Token::Outside(Definitions | Exceptions | Modules))
}

struct OCamlParser<'text> {
    cursor: Cursor<'text, Token>,
}

impl OCamlParser<'_> {
    /// Reports the current token, by the name of its feature if that is the trouble.
    fn unexpected(&mut self, wanted: &str) -> Reported {
        let span = self.cursor.span();
        let error = match self.cursor.peek() {
            Token::Outside(Outside::Definitions) => unsupported(self.defined_feature(), span),
            Token::Outside(outside) => unsupported(outside.feature(), span),
            Token::OpenContract => Diagnostic::error("a contract belongs after the definition of a function").at(span),
            Token::OpenInvariant => Diagnostic::error("an invariant belongs right after `while` or `for`").at(span),
            Token::Invalid if self.cursor.text(span).starts_with('"') => {
                Diagnostic::error("this string is never closed").at(Span::from(span.start..span.start + 1))
            }
            _ => return self.cursor.unexpected(wanted),
        };
        self.cursor.report(error)
    }

    /// What the type definition at the cursor defines.
    fn defined_feature(&self) -> &'static str {
        let mut ahead = (1..20).map(|ahead| self.cursor.peek_ahead(ahead)).skip_while(|&token| token != Token::Equal);
        match ahead.nth(1) {
            Some(Token::Outside(Outside::Records)) => Outside::Records.feature(),
            Some(Token::Outside(Outside::Variants) | Token::Bar) => Outside::Variants.feature(),
            _ => Outside::Definitions.feature(),
        }
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<Span> {
        if self.cursor.at(token) { Ok(self.cursor.advance()) } else { Err(self.unexpected(wanted)) }
    }

    fn word(&mut self) -> String {
        let span = self.cursor.advance();
        self.cursor.text(span).into()
    }

    fn numeral(&mut self) -> Parsed<Integer> {
        let span = self.cursor.advance();
        if self.cursor.text(span).ends_with(['l', 'L', 'n']) {
            return Err(self.cursor.report(unsupported("integers of a fixed width", span)));
        }
        self.cursor.integer(span)
    }

    fn item(&mut self, program: &mut Program) -> Parsed<()> {
        if self.cursor.eat(Token::DoubleSemicolon) {
            return Ok(());
        }
        if self.cursor.at(Token::OpenAttribute) {
            return self.attribute(program);
        }
        let start = self.cursor.span();
        let mut step = if self.cursor.at(Token::Let) { self.definition()? } else { Step::Do(self.sequence()?) };
        if !matches!(step, Step::Do(_)) && self.cursor.eat(Token::In) {
            let kind = ExprKind::Block(vec![step], Box::new(self.sequence()?));
            step = Step::Do(Expr { kind, span: self.cursor.span_from(start) });
        }
        program.steps.push(step);
        match self.cursor.peek() {
            next if starts_item(next) || matches!(next, Token::DoubleSemicolon | Token::End) => Ok(()),
            _ => Err(self.unexpected("an operator or the next definition")),
        }
    }

    /// Parses `[@@@ensure formula]`, or `[@@@warning "..."]`, which is meant for the compiler.
    fn attribute(&mut self, program: &mut Program) -> Parsed<()> {
        let start = self.cursor.advance();
        match &*self.word() {
            "ensure" => program.ensures.push(self.sequence()?),
            "warning" => _ = self.expect(Token::Text, "a string")?,
            _ => return Err(self.cursor.report(unsupported(Outside::Attributes.feature(), start))),
        }
        self.expect(Token::CloseBracket, "`]`").map(drop)
    }

    /// Parses from `let` up to where `in` may follow.
    fn definition(&mut self) -> Parsed<Step> {
        self.cursor.advance();
        let step = if self.cursor.eat(Token::Rec) { Step::LetRec } else { Step::Let };
        self.separated(Token::And, Self::binding).map(step)
    }

    fn binding(&mut self) -> Parsed<Binding> {
        let pattern = self.pattern()?;
        let parameters = if matches!(pattern.kind, PatternKind::Name(_)) { self.parameters()? } else { Vec::new() };
        let annotation = self.optional_annotation()?;
        self.expect(Token::Equal, "`=`")?;
        let body = self.sequence()?.annotated(annotation);
        let value = if parameters.is_empty() { body } else { function(pattern.span, parameters, body) };
        let contract = Contract::parse(self, [Token::OpenContract, Token::CloseBracket], Self::sequence)?;
        Ok(Binding { pattern, value, contract })
    }
}

/// A function. One that only returns another is the same as one with the parameters of both, unless an argument
/// can fail to match before the other is made.
fn function(start: Span, mut parameters: Vec<Pattern>, body: Expr) -> Expr {
    let span = start.to(body.span);
    let body = match body.kind {
        ExprKind::Function(more, inner) if parameters.iter().all(Pattern::is_irrefutable) => {
            parameters.extend(more);
            inner
        }
        _ => Box::new(body),
    };
    Expr { kind: ExprKind::Function(parameters, body), span }
}
