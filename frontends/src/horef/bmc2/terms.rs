//! BMC-2's terms. Its Booleans are integers, so conversions go round each test and each comparison.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::Op;
use ivl_core::source::Span;
use ivl_core::syntax::{Associativity, Cursor, Parsed, Parser};

use super::Bmc2Parser;
use super::lexer::Token;
use crate::horef::ast::*;
use crate::horef::primitive::Primitive;

/// Tighter than every infix operator.
const PREFIX: u8 = 7;

fn unary(primitive: Primitive, operand: Expr) -> Expr {
    Expr { span: operand.span, kind: ExprKind::Primitive(primitive, vec![operand]) }
}

impl<'text> Parser<'text> for Bmc2Parser<'text> {
    type Token = Token;
    type Expression = Expr;
    type Operator = Primitive;

    fn cursor(&mut self) -> &mut Cursor<'text, Token> {
        &mut self.cursor
    }

    fn operand(&mut self) -> Parsed<Expr> {
        if let Some(operand) = self.parsed_ahead.take() {
            return self.applied(operand);
        }
        let start = self.cursor.span();
        let kind = match (self.cursor.peek(), self.cursor.peek_ahead(1)) {
            (Token::Let, _) => self.definitions()?,
            (Token::If, _) => self.conditional()?,
            (Token::Projection | Token::ListOperation, _) | (Token::OpenParen, Token::Projection)
                if !self.cursor.at(Token::OpenParen) || self.cursor.peek_ahead(2) == Token::Colon =>
            {
                self.selection()?
            }
            (Token::Fun, _) => {
                self.cursor.advance();
                return self.function(start, (Token::Arrow, "`->`"));
            }
            (Token::Assert, _) => {
                self.cursor.advance();
                ExprKind::Assert(Box::new(self.condition()?))
            }
            (Token::Minus, next) if next != Token::Number => {
                self.cursor.advance();
                ExprKind::Primitive(Primitive::Negate, vec![self.expression(PREFIX)?])
            }
            (Token::Name, Token::Becomes) => {
                let reference = self.atom()?;
                self.cursor.advance();
                ExprKind::Write(Box::new(reference), Box::new(self.expression(0)?))
            }
            _ => return self.atom().and_then(|atom| self.applied(atom)),
        };
        Ok(Expr { kind, span: self.cursor.span_from(start) })
    }

    fn infix(token: Token) -> Option<(Primitive, u8, Associativity)> {
        let relation = |op| (Primitive::Relation(op), 3, Associativity::None);
        Some(match token {
            Token::Or => (Primitive::Connective(Op::Or), 1, Associativity::Left),
            Token::And => (Primitive::Connective(Op::And), 2, Associativity::Left),
            Token::Equal | Token::DoubleEqual => relation(Op::Equal),
            Token::NotEqual => relation(Op::NotEqual),
            Token::Less => relation(Op::Less),
            Token::LessEqual => relation(Op::LessEqual),
            Token::Greater => relation(Op::Greater),
            Token::GreaterEqual => relation(Op::GreaterEqual),
            Token::Cons => (Primitive::Cons, 4, Associativity::Right),
            Token::Plus => (Primitive::Arithmetic(Op::Add), 5, Associativity::Left),
            Token::Minus => (Primitive::Arithmetic(Op::Subtract), 5, Associativity::Left),
            Token::Star => (Primitive::Arithmetic(Op::Multiply), 6, Associativity::Left),
            _ => return None,
        })
    }

    fn combine(&mut self, operator: Primitive, _: Span, left: Expr, right: Expr) -> Expr {
        let (span, mut operands) = (left.span.to(right.span), [left, right]);
        if matches!(operator, Primitive::Connective(_)) {
            operands = operands.map(|operand| unary(Primitive::Truth, operand));
        }
        let is_boolean = matches!(operator, Primitive::Connective(_) | Primitive::Relation(_));
        let applied = Expr { kind: ExprKind::Primitive(operator, operands.into()), span };
        if is_boolean { unary(Primitive::Number, applied) } else { applied }
    }
}

impl Bmc2Parser<'_> {
    pub(super) fn condition(&mut self) -> Parsed<Expr> {
        Ok(unary(Primitive::Truth, self.expression(0)?))
    }

    fn definitions(&mut self) -> Parsed<ExprKind> {
        let mut steps = Vec::new();
        while self.cursor.eat(Token::Let) {
            let step = if self.cursor.eat(Token::Rec) { Step::LetRec } else { Step::Let };
            let pattern = self.variable()?;
            self.cursor.expect(Token::Equal, "`=`")?;
            steps.push(step(vec![Binding { pattern, value: self.expression(0)?, contract: self.contract()? }]));
            self.cursor.expect(Token::In, "`in`")?;
        }
        Ok(ExprKind::Block(steps, Box::new(self.expression(0)?)))
    }

    fn conditional(&mut self) -> Parsed<ExprKind> {
        self.cursor.advance();
        let condition = self.condition()?;
        self.cursor.expect(Token::Then, "`then`")?;
        let yes = self.expression(0)?;
        let no = if self.cursor.eat(Token::Else) { Some(Box::new(self.expression(0)?)) } else { None };
        Ok(ExprKind::If(Box::new(condition), Box::new(yes), no))
    }

    /// Parses `hd e`, `tl e`, `is_empty e`, or a projection with or without the pair's type.
    fn selection(&mut self) -> Parsed<ExprKind> {
        let bracketed = self.cursor.eat(Token::OpenParen);
        let (word, mut annotation) = (self.cursor.advance(), None);
        if bracketed {
            annotation = self.optional_annotation()?;
            self.cursor.expect(Token::CloseParen, "`)`")?;
        }
        let operand = self.expression(PREFIX)?.annotated(annotation);
        let selected = match self.cursor.text(word) {
            "fst" => unary(Primitive::Component(0), operand),
            "snd" => unary(Primitive::Component(1), operand),
            "hd" => unary(Primitive::Head, operand),
            "tl" => unary(Primitive::Tail, operand),
            _ => unary(Primitive::Number, unary(Primitive::IsEmpty, operand)),
        };
        Ok(selected.kind)
    }

    /// How many tokens the atom at the cursor has, if it is one without brackets.
    fn atom_length(&self) -> Option<usize> {
        match self.cursor.peek() {
            Token::Name | Token::Number | Token::Skip | Token::Fail | Token::Nil => Some(1),
            Token::Bang | Token::Minus => Some(2),
            _ => None,
        }
    }

    /// Whether an argument of `callee` starts here. `f -1` has one, while `n - 1` and `n-1` subtract.
    fn at_argument(&self, callee: &Expr) -> bool {
        use Token::*;
        let bracketed = self.cursor.text(callee.span).starts_with('(');
        match self.cursor.peek() {
            _ if !bracketed && !matches!(callee.kind, ExprKind::Name(_) | ExprKind::Read(_)) => false,
            Minus if self.cursor.peek_ahead(1) == Number => {
                let signed = !self.cursor.gap(0).is_empty() && self.cursor.gap(1).is_empty();
                signed && !bracketed && matches!(callee.kind, ExprKind::Name(_))
            }
            Name | Number | Skip | Fail | Nil | Bang | OpenParen => true,
            token => matches!(token, Pair | Fun | Let | If | Assert | Projection | ListOperation),
        }
    }

    /// Applies `callee` if an argument follows. A single argument extends as far as it can.
    fn applied(&mut self, callee: Expr) -> Parsed<Expr> {
        if !self.at_argument(&callee) {
            return Ok(callee);
        }
        let mut atom_end = self.atom_length().map(|length| self.cursor.position() + length);
        let typed_projection = [1, 2].map(|ahead| self.cursor.peek_ahead(ahead)) == [Token::Projection, Token::Colon];
        let mut arguments = Vec::new();
        if self.cursor.at(Token::OpenParen) && !typed_projection {
            arguments = self.bracketed()?;
            atom_end = Some(self.cursor.position());
        }
        if arguments.len() < 2 {
            self.parsed_ahead = arguments.pop();
            arguments.push(self.expression(0)?);
            if atom_end.is_some_and(|end| end < self.cursor.position()) {
                let warning = Diagnostic::warning("all of this is the argument, which OCaml would read otherwise");
                let note = "an argument extends as far as it can; put brackets round it, or round the call";
                self.cursor.report(warning.at(arguments[0].span).with_note(note));
            }
        }
        Ok(Expr { span: self.cursor.span_from(callee.span), kind: ExprKind::Apply(Box::new(callee), arguments) })
    }

    /// Parses `()`, `(a)`, `(a; b)` or `(a, b)`. Only the last gives several terms.
    fn bracketed(&mut self) -> Parsed<Vec<Expr>> {
        let start = self.cursor.expect(Token::OpenParen, "`(`")?;
        let mut terms = self.list(Token::Comma, (Token::CloseParen, "`)`"), |parser| {
            let (mut steps, mut last) = (Vec::new(), parser.expression(0)?);
            let first = last.span;
            while parser.cursor.eat(Token::Semicolon) {
                // The variables of a `let` reach beyond the `;`.
                let done = std::mem::replace(&mut last, parser.expression(0)?);
                match done.kind {
                    ExprKind::Block(inner, end) if !parser.cursor.text(done.span).starts_with('(') => {
                        steps.extend(inner.into_iter().chain([Step::Do(*end)]));
                    }
                    _ => steps.push(Step::Do(done)),
                }
            }
            let span = first.to(last.span);
            Ok(if steps.is_empty() { last } else { Expr { kind: ExprKind::Block(steps, Box::new(last)), span } })
        })?;
        if terms.len() < 2 {
            let kind = terms.pop().map_or(ExprKind::Tuple(Vec::new()), |only| only.kind);
            terms.push(Expr { kind, span: self.cursor.span_from(start) });
        }
        Ok(terms)
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let (token, start) = (self.cursor.peek(), self.cursor.span());
        if token == Token::OpenParen {
            let only = <[Expr; 1]>::try_from(self.bracketed()?).map(|[only]| only);
            let error = Diagnostic::error("terms with commas between them can only be arguments");
            return only.map_err(|_| {
                self.cursor.report(error.at(self.cursor.span_from(start)).with_note("a pair is written `Pair(a, b)`"))
            });
        }
        if self.atom_length().is_none() && token != Token::Pair {
            return Err(self.cursor.unexpected("a term"));
        }
        self.cursor.advance();
        let kind = match token {
            Token::Name => ExprKind::Name(self.cursor.text(start).into()),
            Token::Skip => ExprKind::Tuple(Vec::new()),
            Token::Fail => ExprKind::Fail,
            Token::Nil => ExprKind::List(Vec::new()),
            Token::Number => ExprKind::Int(self.cursor.integer(start)?),
            Token::Minus => {
                let digits = self.cursor.expect(Token::Number, "a number")?;
                ExprKind::Int(-self.cursor.integer(digits)?)
            }
            Token::Bang => {
                let span = self.cursor.expect(Token::Name, "the name of a reference")?;
                ExprKind::Read(Box::new(Expr { kind: ExprKind::Name(self.cursor.text(span).into()), span }))
            }
            _ => match self.bracketed()? {
                components if components.len() == 2 => ExprKind::Tuple(components),
                _ => {
                    let error = Diagnostic::error("a pair has two components").at(self.cursor.span_from(start));
                    return Err(self.cursor.report(error));
                }
            },
        };
        Ok(Expr { kind, span: self.cursor.span_from(start) })
    }
}
