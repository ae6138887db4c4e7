//! Parses OCaml: items and definitions here, the rest in the submodules. An item with an error is
//! reported and skipped.

mod annotations;
mod expressions;
mod lexer;
mod literals;
mod patterns;
mod refusals;

use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use ivl_core::syntax::{Cursor, Parsed, Parser, Tokens};
use rustc_hash::FxHashMap;

use self::lexer::{Outside, Token};
pub(super) use self::refusals::unsupported;
use super::ast::*;

pub(super) fn parse(text: &str) -> (Program, Vec<Diagnostic>) {
    let tokens = Tokens::new(text);
    let mut cursor = Cursor::new(&tokens);
    let mut parser = OCamlParser { introduced: refusals::introduced(&mut cursor), cursor, in_attribute: false };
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

/// Whether a name is written in brackets where it stands for a value.
pub(super) fn is_operator(name: &str) -> bool {
    matches!(Vec::from_iter(Tokens::new(name).iter())[..], [(token, _), _] if expressions::is_operator(token))
}

fn starts_item(token: Token) -> bool {
    use Outside::{Definitions, Exceptions, Externals, Modules};
    matches!(token, Token::Let | Token::OpenAttribute | Token::Outside(Definitions | Exceptions | Externals | Modules))
}

struct OCamlParser<'text> {
    cursor: Cursor<'text, Token>,
    introduced: FxHashMap<&'text str, Outside>,
    /// Set within a formula, which OCaml does not evaluate.
    in_attribute: bool,
}

impl OCamlParser<'_> {
    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<Span> {
        if self.cursor.at(token) { Ok(self.cursor.advance()) } else { Err(self.unexpected(wanted)) }
    }

    fn word(&mut self) -> String {
        let span = self.cursor.advance();
        self.cursor.text(span).into()
    }

    /// Parses what an attribute claims.
    fn formula(&mut self) -> Parsed<Expr> {
        let outer = std::mem::replace(&mut self.in_attribute, true);
        let formula = self.sequence();
        self.in_attribute = outer;
        formula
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
            "ensure" => program.ensures.push(self.formula()?),
            "warning" => _ = self.expect(Token::Text, "a string")?,
            _ => return Err(self.refuse(Outside::Attributes.feature(), start)),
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
        let contract = Contract::parse(self, [Token::OpenContract, Token::CloseBracket], Self::formula)?;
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
