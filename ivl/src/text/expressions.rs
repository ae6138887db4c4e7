//! Parses IVL expressions.

use std::sync::Arc;

use super::items::Reader;
use super::lexer::Token;
use super::{BUILTINS, PREFIX};
use crate::diagnostic::Diagnostic;
use crate::ir::extensions::*;
use crate::ir::*;
use crate::quantifiers::guarded_exists;
use crate::source::Span;
use crate::syntax::{Associativity, Cursor, Parsed, Parser};

impl<'text> Parser<'text> for Reader<'text> {
    type Token = Token;
    type Expression = Expr;
    type Operator = Op;

    fn cursor(&mut self) -> &mut Cursor<'text, Token> {
        &mut self.cursor
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let mut operand = self.primary()?;
        loop {
            operand = match self.cursor.peek() {
                Token::OpenBracket => self.subscript(operand)?,
                Token::Dot => {
                    self.cursor.advance();
                    let (constructor, index) = self.resolve("field", |names, name| names.fields.get(name).copied())?;
                    Expr::apply(Op::Field(constructor, index), [operand])
                }
                Token::Is => {
                    self.cursor.advance();
                    let constructor =
                        self.resolve("constructor", |names, name| names.constructors.get(name).copied())?;
                    Expr::apply(Op::Is(constructor), [operand])
                }
                Token::Division => {
                    let error = Diagnostic::error("division must say how it rounds").at(self.cursor.span());
                    let note = "write `floor_div(a, b)`, `trunc_div` or `euclid_div`, or the matching `_mod`";
                    return Err(self.cursor.report(error.with_note(note)));
                }
                _ => return Ok(operand),
            };
            self.cursor.deepen()?;
        }
    }

    fn infix(token: Token) -> Option<(Op, u8, Associativity)> {
        let op = match token {
            Token::Implies => Op::Implies,
            Token::Or => Op::Or,
            Token::And => Op::And,
            Token::Equal => Op::Equal,
            Token::NotEqual => Op::NotEqual,
            Token::Less => Op::Less,
            Token::LessEqual => Op::LessEqual,
            Token::Greater => Op::Greater,
            Token::GreaterEqual => Op::GreaterEqual,
            Token::Plus => Op::Add,
            Token::Minus => Op::Subtract,
            Token::Concatenate => Op::Concatenate,
            Token::Times => Op::Multiply,
            _ => return None,
        };
        super::infix(&op).map(|(_, precedence, associativity)| (op, precedence, associativity))
    }

    fn combine(&mut self, op: Op, _: Span, left: Expr, right: Expr) -> Expr {
        left.with(op, right)
    }
}

impl Reader<'_> {
    pub(super) fn expressions(&mut self) -> Parsed<Vec<Expr>> {
        self.separated(Token::Comma, |reader| reader.expression(0))
    }

    pub(super) fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.bracketed(|reader| reader.expression(0))
    }

    pub(super) fn variable(&mut self) -> Parsed<Variable> {
        self.resolve("variable", |names, name| {
            names.locals.get(name).map(|&local| local.into()).or_else(|| names.globals.get(name).map(|&g| g.into()))
        })
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let token = self.cursor.peek();
        match (token, self.cursor.peek_ahead(1)) {
            (Token::Number, _) | (Token::Minus, Token::Number) => return self.integer().map(Expr::Int),
            (Token::Name, Token::OpenParen) => return self.application(),
            (Token::Name, _) => return self.named(),
            (Token::Map | Token::Seq, _) => return self.collection(),
            (Token::True | Token::False | Token::Not | Token::Minus | Token::OpenParen, _) => {}
            (Token::Old | Token::If | Token::Forall | Token::Exists, _) => {}
            _ => return Err(self.cursor.unexpected("an expression")),
        }
        self.cursor.advance();
        match token {
            Token::Not => Ok(self.expression(PREFIX)?.negated()),
            Token::Minus => Ok(Expr::apply(Op::Negate, [self.expression(PREFIX)?])),
            Token::OpenParen => {
                let inner = self.expression(0)?;
                self.cursor.expect(Token::CloseParen, "`)`").map(|_| inner)
            }
            Token::Old => {
                self.cursor.expect(Token::OpenParen, "`(`")?;
                let variable = self.variable()?;
                self.cursor.expect(Token::CloseParen, "`)`").map(|_| Expr::Old(variable))
            }
            Token::If => {
                let condition = self.expression(0)?;
                self.cursor.expect(Token::Then, "`then`")?;
                let yes = self.expression(0)?;
                self.cursor.expect(Token::Else, "`else`")?;
                Ok(Expr::apply(Op::IfThenElse, [condition, yes, self.expression(0)?]))
            }
            Token::Forall => self.quantified(Quantifier::Forall, self.names.bound.len()),
            Token::Exists => self.quantified(Quantifier::Exists, self.names.bound.len()),
            _ => Ok(Expr::Bool(token == Token::True)),
        }
    }

    /// A variable, or a constructor without fields.
    fn named(&mut self) -> Parsed<Expr> {
        self.resolve("variable", |names, name| {
            let bound = names.bound.iter().rposition(|bound| *bound == name).map(Expr::Bound);
            bound
                .or_else(|| names.locals.get(name).map(|&local| local.into()))
                .or_else(|| names.globals.get(name).map(|&global| global.into()))
                .or_else(|| names.constructors.get(name).map(|&id| Expr::apply(Op::Construct(id), [])))
        })
    }

    fn application(&mut self) -> Parsed<Expr> {
        // A name in backquotes is never a built-in, so a function may have any name.
        let written = self.cursor.word();
        let op = self.resolve("function", |names, name| {
            let builtin = BUILTINS.into_iter().find(|(builtin, _)| *builtin == written).map(|(_, op)| op);
            builtin
                .or_else(|| names.functions.get(name).copied().map(Op::Call))
                .or_else(|| names.constructors.get(name).copied().map(Op::Construct))
        })?;
        Ok(Expr::apply(op, self.arguments()?))
    }

    /// `seq<T>(a, b, ...)`, `seq<T>(value times count)` or `map<K, T>(value)`.
    fn collection(&mut self) -> Parsed<Expr> {
        let op = match self.ty()? {
            Type::Sequence(element) => Op::Sequence(element),
            map => Op::Fill(Arc::new(map)),
        };
        let mut count = None;
        let operands = self.bracketed(|reader| {
            let operand = reader.expression(0)?;
            if reader.cursor.word() == "times" {
                reader.cursor.advance();
                count = Some(reader.expression(0)?);
            }
            Ok(operand)
        })?;
        let op = match op {
            Op::Sequence(element) if count.is_some() => Op::Repeat(element),
            op => op,
        };
        Ok(Expr::apply(op, operands.into_iter().chain(count)))
    }

    /// `[index]`, `[index := value]` or `[from..to]`.
    fn subscript(&mut self, collection: Expr) -> Parsed<Expr> {
        self.cursor.advance();
        let mut operands = vec![collection, self.expression(0)?];
        let op = match self.cursor.peek() {
            Token::Becomes => Op::Store,
            Token::Dots => Op::Slice,
            _ => Op::Select,
        };
        if op != Op::Select {
            self.cursor.advance();
            operands.push(self.expression(0)?);
        }
        self.cursor.expect(Token::CloseBracket, "`]`").map(|_| Expr::apply(op, operands))
    }

    /// `name: type, ... :: body`, where the first name has the level `first`.
    fn quantified(&mut self, quantifier: Quantifier, first: usize) -> Parsed<Expr> {
        let (start, (name, ty)) = (self.cursor.span(), self.typed_name()?);
        self.names.bound.push(name);
        let body = if self.cursor.eat(Token::Comma) {
            self.nested(|reader| reader.quantified(quantifier, first))
        } else {
            self.cursor.expect(Token::DoubleColon, "`::`").and_then(|_| self.expression(0))
        };
        if let (Quantifier::Exists, Ok(Expr::Apply(Op::Implies, sides))) = (quantifier, &body)
            && let Some(guarded) = sides[0].descendants().find_map(|part| match part {
                Expr::Bound(level) if *level >= first => self.names.bound.get(*level),
                _ => None,
            })
        {
            self.cursor.report(guarded_exists(guarded, ["==>", "&&"], self.cursor.span_from(start)));
        }
        self.names.bound.pop();
        Ok(Expr::quantified(quantifier, name, ty, body?))
    }
}
