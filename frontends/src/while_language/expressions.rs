//! Parses While's expressions and formulas.

use std::sync::Arc;

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Op, Quantifier, Rounding, Type};
use ivl_core::source::Span;
use ivl_core::syntax::{Associativity, Cursor, Parsed, Parser};

use super::ast::*;
use super::lexer::Token;
use super::parser::WhileParser;

pub(super) const IMPLICATION: u8 = 1;
/// A quantifier's body reaches this far, so quantifiers bind tighter than `=>`.
pub(super) const DISJUNCTION: u8 = 2;
pub(super) const CONJUNCTION: u8 = 3;
/// Negation reaches this far: `~ a = b` is `~(a = b)`.
pub(super) const RELATION: u8 = 4;
pub(super) const SUM: u8 = 5;
pub(super) const PRODUCT: u8 = 6;
pub(super) const SIGN: u8 = 7;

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
            Token::Number => self.after_token(|parser| parser.cursor.integer(start).map(ExprKind::Int))?,
            Token::Name if self.cursor.peek_ahead(1) == Token::OpenParen => self.application()?,
            Token::If => self.after_token(Self::choice)?,
            Token::OpenBracket => {
                let close = (Token::CloseBracket, "`,` or `]`");
                let items =
                    self.after_token(|parser| parser.list(Token::Comma, close, |parser| parser.expression(0)))?;
                ExprKind::Apply(Op::Sequence(Arc::new(Type::INT)), items)
            }
            Token::Name | Token::Ghost => {
                let name = self.name()?;
                let level = self.bound.iter().rposition(|bound| *bound == name.text);
                level.map_or(ExprKind::Variable(name), ExprKind::Bound)
            }
            Token::True | Token::False => self.after_token(|_| Ok(ExprKind::Bool(token == Token::True)))?,
            Token::Minus => self.after_token(|p| Ok(ExprKind::Apply(Op::Negate, vec![p.expression(SIGN)?])))?,
            Token::Not | Token::Bang => {
                self.after_token(|p| Ok(ExprKind::Apply(Op::Not, vec![p.expression(RELATION)?])))?
            }
            Token::Forall => self.after_token(|parser| parser.quantified(Quantifier::Forall, parser.bound.len()))?,
            Token::Exists => self.after_token(|parser| parser.quantified(Quantifier::Exists, parser.bound.len()))?,
            Token::OpenParen => {
                let inner = self.after_token(|parser| parser.expression(0))?;
                self.cursor.expect(Token::CloseParen, "`)`")?;
                inner.kind
            }
            _ => return Err(self.cursor.unexpected("an expression")),
        };
        let mut operand = Expr { kind, span: self.cursor.span_from(start) };
        while self.cursor.eat(Token::OpenBracket) {
            let mut operands = vec![operand, self.expression(0)?];
            if self.cursor.eat(Token::Becomes) {
                operands.push(self.expression(0)?);
            }
            self.cursor.expect(Token::CloseBracket, "`]`")?;
            self.cursor.deepen()?;
            let op = if operands.len() == 2 { Op::Select } else { Op::Store };
            operand = Expr { kind: ExprKind::Apply(op, operands), span: self.cursor.span_from(start) };
        }
        Ok(operand)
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

    fn combine(&mut self, op: Op, _: Span, left: Expr, right: Expr) -> Expr {
        if op == Op::Implies {
            self.check_reach(&left, &right);
        }
        left.with(op, right)
    }
}

impl WhileParser<'_> {
    /// Parses `x y. body` after a quantifier, whose first variable has the level `first`.
    fn quantified(&mut self, quantifier: Quantifier, first: usize) -> Parsed<ExprKind> {
        let start = self.cursor.expect(Token::Name, "the quantifier's variable")?;
        let name = Name { text: self.cursor.text(start).into(), span: start };
        self.bound.push(name.text.clone());
        let body = if self.cursor.at(Token::Name) {
            let inner = self.nested(|parser| parser.quantified(quantifier, first));
            inner.map(|kind| Expr { kind, span: self.cursor.span_from(start) })
        } else {
            self.cursor
                .expect(Token::Dot, "`.` after the quantifier's variables")
                .and_then(|_| self.expression(DISJUNCTION))
        };
        if let (Quantifier::Exists, Ok(body)) = (quantifier, &body) {
            self.check_witness(first, body);
        }
        self.bound.pop();
        Ok(ExprKind::Quantified(quantifier, name, Box::new(body?)))
    }

    pub(super) fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.cursor.expect(Token::OpenParen, "`(`")?;
        self.list(Token::Comma, (Token::CloseParen, "`,` or `)`"), |parser| parser.expression(0))
    }

    /// A function, or one of the built-ins whose names are not reserved.
    fn application(&mut self) -> Parsed<ExprKind> {
        let (name, mut arguments) = (self.name()?, self.arguments()?);
        let usage = match (&*name.text, &mut arguments[..]) {
            ("len", [_]) => return Ok(ExprKind::Apply(Op::Length, arguments)),
            ("old", [Expr { kind: ExprKind::Variable(variable), .. }]) => return Ok(ExprKind::Old(variable.clone())),
            ("defined", [Expr { kind: ExprKind::Variable(variable), .. }]) if !self.declared.contains("defined") => {
                return Ok(ExprKind::Defined(variable.clone()));
            }
            ("array", [_]) => {
                arguments.insert(0, Expr { kind: ExprKind::Int(Integer::ZERO), span: name.span });
                return Ok(ExprKind::Apply(Op::Repeat(Arc::new(Type::INT)), arguments));
            }
            ("len", _) => "`len` takes one array",
            ("old", _) => "`old` takes one variable",
            ("array", _) => "`array` takes one number, the length",
            _ => return Ok(ExprKind::Call(name, arguments)),
        };
        Err(self.cursor.report(Diagnostic::error(usage).at(self.cursor.span_from(name.span))))
    }

    /// Parses `c then a else b` after `if`.
    fn choice(&mut self) -> Parsed<ExprKind> {
        let condition = self.expression(0)?;
        if self.cursor.word() != "then" {
            return Err(self.cursor.unexpected("`then`"));
        }
        let yes = self.after_token(|parser| parser.expression(0))?;
        self.cursor.expect(Token::Else, "`else`")?;
        Ok(ExprKind::Apply(Op::IfThenElse, vec![condition, yes, self.expression(0)?]))
    }
}
