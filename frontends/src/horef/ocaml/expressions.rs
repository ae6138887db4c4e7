//! OCaml's expressions. An operator is the application of a name, so a program can define its own.

use ivl_core::source::Span;
use ivl_core::syntax::{Associativity, Cursor, Parsed, Parser};

use super::lexer::{Outside, Token};
use super::{OCamlParser, function};
use crate::horef::ast::*;
use crate::horef::primitive::Primitive;

/// The precedence of a sign, which binds tighter than all the operators in the table.
const SIGN: u8 = 9;

impl<'text> Parser<'text> for OCamlParser<'text> {
    type Token = Token;
    type Expression = Expr;
    type Operator = ();

    fn cursor(&mut self) -> &mut Cursor<'text, Token> {
        &mut self.cursor
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let (token, start) = (self.cursor.peek(), self.cursor.span());
        let parse: fn(&mut Self) -> Parsed<ExprKind> = match token {
            Token::Let => return self.sequence(),
            Token::If => Self::conditional,
            Token::Match => Self::matching,
            Token::Fun => Self::abstraction,
            Token::Function => Self::abstraction_by_cases,
            Token::While => Self::while_loop,
            Token::For => Self::for_loop,
            Token::Assert => |parser| Ok(ExprKind::Assert(Box::new(parser.argument()?))),
            Token::Minus | Token::Additive => match self.cursor.word() {
                "-" | "+" => Self::signed,
                "-." | "+." => return Err(self.refuse(Outside::Floats.feature(), start)),
                _ => return Err(self.unexpected("an expression")),
            },
            _ => return self.application(),
        };
        self.cursor.advance();
        Ok(Expr { kind: parse(self)?, span: self.cursor.span_from(start) })
    }

    fn infix(token: Token) -> Option<((), u8, Associativity)> {
        let (precedence, associativity) = match token {
            Token::Disjunction => (1, Associativity::Right),
            Token::Conjunction => (2, Associativity::Right),
            Token::Equal | Token::Comparison => (3, Associativity::Left),
            Token::Concatenation => (4, Associativity::Right),
            Token::Cons => (5, Associativity::Right),
            Token::Minus | Token::Additive => (6, Associativity::Left),
            Token::Star | Token::Multiplicative => (7, Associativity::Left),
            Token::Power => (8, Associativity::Right),
            _ => return None,
        };
        Some(((), precedence, associativity))
    }

    fn combine(&mut self, (): (), place: Span, left: Expr, right: Expr) -> Expr {
        let span = left.span.to(right.span);
        let kind = match self.cursor.text(place) {
            "::" => ExprKind::Primitive(Primitive::Cons, vec![left, right]),
            name => operation(name, place, vec![left, right]),
        };
        Expr { kind, span }
    }
}

/// The application of an operator that is written at `place`.
fn operation(name: &str, place: Span, operands: Vec<Expr>) -> ExprKind {
    ExprKind::Apply(Box::new(Expr { kind: ExprKind::Name(name.into()), span: place }), operands)
}

pub(super) fn is_operator(token: Token) -> bool {
    OCamlParser::infix(token).is_some() || matches!(token, Token::Prefix | Token::Hash | Token::Becomes)
}

fn starts_atom(token: Token) -> bool {
    use Token::*;
    matches!(token, Name | Path | Number | Text | True | False | OpenParen | OpenBracket | Begin | Prefix)
}

fn starts_expression(token: Token) -> bool {
    use Token::*;
    starts_atom(token)
        || matches!(token, Let | If | Match | Fun | Function | While | For | Assert | Minus | Additive | Outside(_))
}

impl OCamlParser<'_> {
    /// Parses a whole expression: a chain of `let ... in` and `...;`, and its last part.
    pub(super) fn sequence(&mut self) -> Parsed<Expr> {
        let (start, mut steps) = (self.cursor.span(), Vec::new());
        loop {
            if self.cursor.at(Token::Let) {
                steps.push(self.nested(Self::definition)?);
                self.expect(Token::In, "`in`")?;
                continue;
            }
            let last = self.assignment()?;
            if self.cursor.eat(Token::Semicolon) && starts_expression(self.cursor.peek()) {
                steps.push(Step::Do(last));
            } else if steps.is_empty() {
                return Ok(last);
            } else {
                return Ok(Expr { kind: ExprKind::Block(steps, Box::new(last)), span: self.cursor.span_from(start) });
            }
        }
    }

    /// Parses an expression that ends at a `;`.
    fn assignment(&mut self) -> Parsed<Expr> {
        let start = self.cursor.span();
        let left = match <[Expr; 1]>::try_from(self.separated(Token::Comma, |parser| parser.expression(0))?) {
            Ok([only]) => only,
            Err(components) => Expr { kind: ExprKind::Tuple(components), span: self.cursor.span_from(start) },
        };
        if !self.cursor.at(Token::Becomes) {
            return Ok(left);
        }
        let kind = operation(":=", self.cursor.advance(), vec![left, self.nested(Self::assignment)?]);
        Ok(Expr { kind, span: self.cursor.span_from(start) })
    }

    /// Parses what follows a sign. That is a part of a numeral, and otherwise stands for `~-` or `~+`.
    fn signed(&mut self) -> Parsed<ExprKind> {
        let (place, next) = (self.cursor.previous(), self.cursor.peek_ahead(1));
        let negative = self.cursor.text(place) == "-";
        if self.cursor.at(Token::Number) && next != Token::Hash && !starts_atom(next) {
            return self.numeral(negative).map(ExprKind::Int);
        }
        Ok(match self.expression(SIGN)? {
            Expr { kind: ExprKind::Int(value), .. } => ExprKind::Int(if negative { -value } else { value }),
            operand => operation(if negative { "~-" } else { "~+" }, place, vec![operand]),
        })
    }

    fn conditional(&mut self) -> Parsed<ExprKind> {
        let condition = self.sequence()?;
        self.expect(Token::Then, "`then`")?;
        let yes = self.assignment()?;
        let no = if self.cursor.eat(Token::Else) { Some(Box::new(self.assignment()?)) } else { None };
        Ok(ExprKind::If(Box::new(condition), Box::new(yes), no))
    }

    fn matching(&mut self) -> Parsed<ExprKind> {
        let subject = self.sequence()?;
        self.expect(Token::With, "`with`")?;
        Ok(ExprKind::Match(Box::new(subject), self.cases()?))
    }

    fn cases(&mut self) -> Parsed<Vec<Case>> {
        self.cursor.eat(Token::Bar);
        self.separated(Token::Bar, |parser| {
            let pattern = parser.pattern()?;
            let guard = if parser.cursor.eat(Token::When) { Some(parser.sequence()?) } else { None };
            parser.expect(Token::Arrow, "`->`")?;
            Ok(Case { pattern, guard, body: parser.sequence()? })
        })
    }

    fn abstraction(&mut self) -> Parsed<ExprKind> {
        let (start, parameters) = (self.cursor.span(), self.parameters()?);
        if parameters.is_empty() {
            return Err(self.unexpected("a parameter"));
        }
        let annotation = if self.cursor.eat(Token::Colon) { Some(self.applied_type()?) } else { None };
        self.expect(Token::Arrow, "`->`")?;
        Ok(function(start, parameters, self.sequence()?.annotated(annotation)).kind)
    }

    fn abstraction_by_cases(&mut self) -> Parsed<ExprKind> {
        let keyword = self.cursor.previous();
        let subject = Expr { kind: ExprKind::Name(UNNAMED.into()), span: keyword };
        let kind = ExprKind::Match(Box::new(subject), self.cases()?);
        let body = Expr { kind, span: self.cursor.span_from(keyword) };
        Ok(ExprKind::Function(vec![Pattern::named(UNNAMED, keyword)], Box::new(body)))
    }

    fn invariants(&mut self) -> Parsed<Vec<Expr>> {
        let mut invariants = Vec::new();
        while self.cursor.eat(Token::OpenInvariant) {
            invariants.push(self.formula()?);
            self.expect(Token::CloseBracket, "`]`")?;
        }
        Ok(invariants)
    }

    fn while_loop(&mut self) -> Parsed<ExprKind> {
        Ok(ExprKind::While(self.invariants()?, Box::new(self.sequence()?), self.loop_body()?))
    }

    fn for_loop(&mut self) -> Parsed<ExprKind> {
        let invariants = self.invariants()?;
        if !matches!(self.cursor.peek(), Token::Name | Token::Underscore) {
            return Err(self.unexpected("the name of the counter"));
        }
        let (span, name) = (self.cursor.span(), self.word());
        self.expect(Token::Equal, "`=`")?;
        let first = self.sequence()?;
        let upward = !self.cursor.eat(Token::Downto);
        if upward {
            self.expect(Token::To, "`to` or `downto`")?;
        }
        let range = Box::new([first, self.sequence()?]);
        Ok(ExprKind::For { invariants, counter: Pattern::named(name, span), range, upward, body: self.loop_body()? })
    }

    fn loop_body(&mut self) -> Parsed<Box<Expr>> {
        self.expect(Token::Do, "`do`")?;
        let body = self.sequence()?;
        self.expect(Token::Done, "`done`")?;
        Ok(Box::new(body))
    }

    fn application(&mut self) -> Parsed<Expr> {
        let (callee, mut arguments) = (self.argument()?, Vec::new());
        while starts_atom(self.cursor.peek()) {
            arguments.push(self.argument()?);
        }
        if arguments.is_empty() {
            return Ok(callee);
        }
        Ok(Expr { span: self.cursor.span_from(callee.span), kind: ExprKind::Apply(Box::new(callee), arguments) })
    }

    /// Parses atoms that are joined by operators such as `#+`.
    fn argument(&mut self) -> Parsed<Expr> {
        let mut left = self.atom()?;
        while self.cursor.at(Token::Hash) {
            let (place, right) = (self.cursor.advance(), self.atom()?);
            self.cursor.deepen()?;
            left = self.combine((), place, left, right);
        }
        Ok(left)
    }

    /// Parses an operator in brackets, if one stands here.
    pub(super) fn operator_name(&mut self) -> Parsed<Option<String>> {
        let [open, operator, close] = [0, 1, 2].map(|ahead| self.cursor.peek_ahead(ahead));
        if open != Token::OpenParen || !is_operator(operator) || close != Token::CloseParen {
            return Ok(None);
        } else if operator == Token::Cons {
            return Err(self.refuse("uses of `::` as a name", self.cursor.span()));
        }
        let [_, name, _] = [(); 3].map(|()| self.word());
        Ok(Some(name))
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let (token, start) = (self.cursor.peek(), self.cursor.span());
        let kind = match token {
            Token::Name | Token::Path => ExprKind::Name(self.word()),
            Token::Number => ExprKind::Int(self.numeral(false)?),
            Token::True | Token::False => ExprKind::Bool(self.word() == "true"),
            Token::Text => ExprKind::Text(self.text()?),
            Token::Prefix => operation(&self.word(), start, vec![self.nested(Self::atom)?]),
            Token::OpenBracket => ExprKind::List(self.elements(Self::assignment)?),
            Token::Begin => self.bracketed(Token::EndKeyword, "`end`")?,
            Token::OpenParen => match self.operator_name()? {
                Some(name) => ExprKind::Name(name),
                None => self.bracketed(Token::CloseParen, "`)`")?,
            },
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expr { kind, span: self.cursor.span_from(start) })
    }

    fn bracketed(&mut self, close: Token, wanted: &str) -> Parsed<ExprKind> {
        self.cursor.advance();
        if self.cursor.eat(close) {
            return Ok(ExprKind::Tuple(Vec::new()));
        }
        let inner = self.sequence()?.annotated(self.optional_annotation()?);
        self.expect(close, wanted)?;
        Ok(inner.kind)
    }

    /// Parses `[a; b]`, in which a `;` may also follow the last element.
    pub(super) fn elements<T>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.cursor.advance();
        let mut elements = Vec::new();
        while !self.cursor.at(Token::CloseBracket) {
            elements.push(element(self)?);
            if !self.cursor.eat(Token::Semicolon) {
                break;
            }
        }
        self.expect(Token::CloseBracket, "`;` or `]`")?;
        Ok(elements)
    }
}
