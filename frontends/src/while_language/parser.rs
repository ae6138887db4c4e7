//! Parses While. A statement with an error is reported and skipped, so there is always a tree.

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Op, Quantifier, Rounding};
use ivl_core::source::Span;
use ivl_core::syntax::{Associativity, Cursor, MAX_NESTING, Parsed, Parser, Reported};

use super::ast::*;
use super::lexer::Token;

const IMPLICATION: u8 = 1;
/// A quantifier's body reaches this far, so quantifiers bind tighter than `=>`.
const DISJUNCTION: u8 = 2;
const CONJUNCTION: u8 = 3;
/// Negation reaches this far: `~ a = b` is `~(a = b)`.
const RELATION: u8 = 4;
const SUM: u8 = 5;
const PRODUCT: u8 = 6;
const SIGN: u8 = 7;

pub(super) fn parse(text: &str) -> (Program, Vec<Diagnostic>) {
    let mut parser = WhileParser { cursor: Cursor::new(text, MAX_NESTING), bound: Vec::new() };
    let mut program = Program::default();
    parser.header(&mut program);
    program.body = parser.statements();
    while !parser.cursor.at(Token::End) {
        let stray = parser.cursor.advance();
        parser.cursor.report(Diagnostic::error("this `}` closes nothing").at(stray));
        parser.cursor.eat(Token::Semicolon);
        program.body.extend(parser.statements());
    }
    (program, parser.cursor.finish())
}

struct WhileParser<'text> {
    cursor: Cursor<'text, Token>,
    /// The variables of the enclosing quantifiers, outermost first.
    bound: Vec<String>,
}

impl<'text> Parser<'text> for WhileParser<'text> {
    type Token = Token;
    type Expression = Expr;
    type Operator = Op;

    fn cursor(&mut self) -> &mut Cursor<'text, Token> {
        &mut self.cursor
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let (token, start) = (self.cursor.peek(), self.cursor.span());
        let kind = match token {
            Token::Number => ExprKind::Int(self.numeral()?),
            Token::Name | Token::Ghost => {
                let name = self.name()?;
                let level = self.bound.iter().rposition(|bound| *bound == name.text);
                level.map_or(ExprKind::Variable(name), ExprKind::Bound)
            }
            Token::True | Token::False => self.after_keyword(|_| Ok(ExprKind::Bool(token == Token::True)))?,
            Token::Minus => self.after_keyword(|p| Ok(ExprKind::Apply(Op::Negate, vec![p.expression(SIGN)?])))?,
            Token::Not | Token::Bang => {
                self.after_keyword(|p| Ok(ExprKind::Apply(Op::Not, vec![p.expression(RELATION)?])))?
            }
            Token::Forall => self.after_keyword(|parser| parser.quantified(Quantifier::Forall))?,
            Token::Exists => self.after_keyword(|parser| parser.quantified(Quantifier::Exists))?,
            Token::OpenParen => {
                let inner = self.after_keyword(|parser| parser.expression(0))?;
                self.cursor.expect(Token::CloseParen, "`)`")?;
                inner.kind
            }
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expr { kind, span: self.cursor.span_from(start) })
    }

    fn infix(token: Token) -> Option<(Op, u8, Associativity)> {
        let (op, precedence) = match token {
            Token::Implies => (Op::Implies, IMPLICATION),
            Token::Or => (Op::Or, DISJUNCTION),
            Token::And => (Op::And, CONJUNCTION),
            Token::Equal => (Op::Equal, RELATION),
            Token::NotEqual => (Op::NotEqual, RELATION),
            Token::Less => (Op::Less, RELATION),
            Token::LessEqual => (Op::LessEqual, RELATION),
            Token::Greater => (Op::Greater, RELATION),
            Token::GreaterEqual => (Op::GreaterEqual, RELATION),
            Token::Plus => (Op::Add, SUM),
            Token::Minus => (Op::Subtract, SUM),
            Token::Star => (Op::Multiply, PRODUCT),
            Token::Slash => (Op::Divide(Rounding::Floor), PRODUCT),
            Token::Percent => (Op::Remainder(Rounding::Floor), PRODUCT),
            _ => return None,
        };
        let associativity = match precedence {
            IMPLICATION => Associativity::Right,
            RELATION => Associativity::None,
            _ => Associativity::Left,
        };
        Some((op, precedence, associativity))
    }

    fn combine(&mut self, op: Op, left: Expr, right: Expr) -> Expr {
        Expr { span: left.span.to(right.span), kind: ExprKind::Apply(op, vec![left, right]) }
    }
}

impl WhileParser<'_> {
    fn unexpected(&mut self, wanted: &str) -> Reported {
        if !self.cursor.at(Token::UnclosedComment) {
            return self.cursor.unexpected(wanted);
        }
        let start = self.cursor.span().start;
        self.cursor.report(Diagnostic::error("this comment is never closed").at(Span::from(start..start + 2)))
    }

    fn after_keyword<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.cursor.advance();
        parse(self)
    }

    /// Whether the current token is the name `word` and the next is `next`.
    fn at_word(&self, word: &str, next: Token) -> bool {
        self.cursor.at(Token::Name) && self.cursor.text(self.cursor.span()) == word && self.cursor.peek_ahead(1) == next
    }

    fn name(&mut self) -> Parsed<Name> {
        if !matches!(self.cursor.peek(), Token::Name | Token::Ghost) {
            return Err(self.unexpected("a name"));
        }
        let span = self.cursor.advance();
        Ok(Name { text: self.cursor.text(span).replace('👻', "$"), span })
    }

    fn numeral(&mut self) -> Parsed<Integer> {
        let span = self.cursor.advance();
        let text = self.cursor.text(span);
        let prefixed =
            [("0x", 16), ("0o", 8), ("0b", 2)].map(|(prefix, radix)| Some((text.strip_prefix(prefix)?, radix)));
        let (digits, radix) = prefixed.into_iter().flatten().next().unwrap_or((text, 10));
        let value = Integer::from_str_radix(digits, radix).ok().filter(|_| !digits.contains('_'));
        value.ok_or_else(|| {
            self.cursor.report(Diagnostic::error(format!("this is not a numeral in base {radix}")).at(span))
        })
    }

    /// Parses `x y. body` after a quantifier.
    fn quantified(&mut self, quantifier: Quantifier) -> Parsed<ExprKind> {
        let start = self.cursor.expect(Token::Name, "the quantifier's variable")?;
        let name = Name { text: self.cursor.text(start).into(), span: start };
        self.bound.push(name.text.clone());
        let body = if self.cursor.at(Token::Name) {
            let inner = self.nested(|parser| parser.quantified(quantifier));
            inner.map(|kind| Expr { kind, span: self.cursor.span_from(start) })
        } else {
            self.cursor
                .expect(Token::Dot, "`.` after the quantifier's variables")
                .and_then(|_| self.expression(DISJUNCTION))
        };
        self.bound.pop();
        Ok(ExprKind::Quantified(quantifier, name, Box::new(body?)))
    }

    /// Parses `{ ... }` around a formula or a variant. After an error inside, goes on behind the `}`.
    fn braced<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        self.cursor.expect(Token::OpenBrace, "`{`")?;
        let parsed = parse(self).and_then(|parsed| self.cursor.expect(Token::CloseBrace, "`}`").map(|_| parsed));
        if parsed.is_err() {
            self.cursor
                .skip_until(|cursor| matches!(cursor.peek(), Token::CloseBrace | Token::OpenBrace | Token::Semicolon));
            self.cursor.eat(Token::CloseBrace);
        }
        Ok(parsed.ok())
    }

    fn formula(&mut self) -> Parsed<Option<Expr>> {
        self.braced(|parser| parser.expression(0))
    }

    fn header(&mut self, program: &mut Program) {
        if self.at_word("vars", Token::Colon) {
            self.cursor.seek(self.cursor.position() + 2);
            let inputs = self.cursor.expect(Token::OpenBracket, "`[`");
            match inputs.and_then(|_| self.list(Token::Comma, (Token::CloseBracket, "`,` or `]`"), Self::name)) {
                Ok(inputs) => program.inputs = inputs,
                Err(Reported) => self.cursor.skip_until(Cursor::at_line_start),
            }
        }
        if self.at_word("requirements", Token::Colon) {
            self.cursor.seek(self.cursor.position() + 2);
            let optional =
                |parser: &mut Self| (!parser.cursor.at(Token::CloseBrace)).then(|| parser.expression(0)).transpose();
            match self.braced(optional) {
                Ok(requirements) => program.requirements = requirements.flatten(),
                Err(Reported) => self.cursor.skip_until(Cursor::at_line_start),
            }
        }
        self.cursor.eat(Token::EndOfHeader);
    }

    /// Parses statements up to a `}` or the end of the file.
    fn statements(&mut self) -> Vec<Statement> {
        let mut statements = Vec::new();
        while !matches!(self.cursor.peek(), Token::CloseBrace | Token::End) {
            let start = self.cursor.position();
            if let Ok(statement) = self.statement() {
                statements.push(statement);
            } else {
                self.recover(start);
            }
        }
        statements
    }

    /// Skips the rest of a bad statement, with the blocks that belong to it.
    fn recover(&mut self, start: usize) {
        let mut open = 0;
        loop {
            let starts_statement = matches!(self.cursor.peek(), Token::If | Token::While | Token::Hash)
                || self.cursor.peek_ahead(1) == Token::Becomes;
            let moved = self.cursor.position() > start;
            match self.cursor.peek() {
                Token::End => return,
                Token::CloseBrace if open == 0 => return,
                Token::Semicolon if open == 0 && self.cursor.peek_ahead(1) != Token::Question => break,
                _ if open == 0 && moved && starts_statement && self.cursor.at_line_start() => return,
                Token::OpenBrace => open += 1,
                Token::CloseBrace => open -= 1,
                _ => {}
            }
            self.cursor.advance();
        }
        self.cursor.advance();
    }

    fn block(&mut self) -> Parsed<Vec<Statement>> {
        let open = self.cursor.expect(Token::OpenBrace, "`{`")?;
        let statements = self.nested(|parser| Ok(parser.statements()))?;
        if !self.cursor.eat(Token::CloseBrace) {
            return Err(self.cursor.report(Diagnostic::error("this `{` is never closed").at(open)));
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.cursor.span();
        let kind = match self.cursor.peek() {
            Token::Skip => self.after_keyword(|_| Ok(StatementKind::Skip))?,
            Token::Violate => self.after_keyword(|_| Ok(StatementKind::Violate))?,
            Token::Hash => self.after_keyword(Self::formula)?.map_or(StatementKind::Skip, StatementKind::Assert),
            Token::If => self.after_keyword(Self::conditional)?,
            Token::While => self.after_keyword(Self::repetition)?,
            _ if self.at_word("assume", Token::OpenBrace) => {
                self.after_keyword(Self::formula)?.map_or(StatementKind::Skip, StatementKind::Assume)
            }
            _ if self.at_word("havoc", Token::Name) || self.at_word("havoc", Token::Ghost) => {
                StatementKind::Havoc(self.after_keyword(Self::name)?)
            }
            Token::Name | Token::Ghost => {
                let target = self.name()?;
                self.cursor.expect(Token::Becomes, "`:=`")?;
                StatementKind::Assign(target, self.expression(0)?)
            }
            _ => return Err(self.unexpected("a statement")),
        };
        let span = self.cursor.span_from(start);
        if !self.cursor.eat(Token::Semicolon) && !self.cursor.text(span).ends_with('}') {
            let ends_here = self.cursor.at_line_start() || matches!(self.cursor.peek(), Token::CloseBrace | Token::End);
            if !ends_here {
                return Err(self.unexpected("`;`"));
            }
            self.cursor.missing("`;`");
        }
        Ok(Statement { kind, span })
    }

    fn condition(&mut self) -> Parsed<Condition> {
        let start = self.cursor.span();
        let length = match [0, 1, 2].map(|ahead| self.cursor.peek_ahead(ahead)) {
            [Token::Star | Token::BracketedStar, ..] => 1,
            [Token::OpenParen, Token::Star, Token::CloseParen] => 3,
            _ => return self.expression(0).map(Condition::Test),
        };
        self.cursor.seek(self.cursor.position() + length);
        Ok(Condition::Any(self.cursor.span_from(start)))
    }

    fn conditional(&mut self) -> Parsed<StatementKind> {
        let (condition, yes) = (self.condition()?, self.block()?);
        let mut no = Vec::new();
        if self.cursor.eat(Token::Else) {
            no = if self.cursor.at(Token::If) {
                let start = self.cursor.advance();
                vec![Statement { kind: self.nested(Self::conditional)?, span: self.cursor.span_from(start) }]
            } else {
                self.block()?
            };
        }
        Ok(StatementKind::If(condition, yes, no))
    }

    fn repetition(&mut self) -> Parsed<StatementKind> {
        let condition = self.condition()?;
        let mut invariants = Vec::new();
        while self.cursor.eat(Token::Question) {
            invariants.extend(self.formula()?);
            self.cursor.eat(Token::Semicolon);
        }
        let mut variant = Vec::new();
        if self.cursor.eat(Token::Bang) {
            variant = self.braced(|parser| parser.separated(Token::Comma, |p| p.expression(0)))?.unwrap_or_default();
        }
        Ok(StatementKind::While(Box::new(Loop { condition, invariants, variant, body: self.block()? })))
    }
}
