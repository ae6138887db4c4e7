//! Parses mini-NIL. A declaration, annotation or operator with an error is reported and skipped.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Op, Quantifier};
use ivl_core::quantifiers::guarded_exists;
use ivl_core::source::Span;
use ivl_core::syntax::{Associativity, Cursor, Parsed, Parser, Tokens};
use rustc_hash::FxHashSet;

use super::ast::*;
use super::lexer::Token;
use super::program::{Connective, Label, Targets};

pub(super) const EQUIVALENCE: u8 = 1;
pub(super) const IMPLICATION: u8 = 2;
pub(super) const DISJUNCTION: u8 = 3;
pub(super) const CONJUNCTION: u8 = 4;
/// Negation reaches this far: `~ a = b` is `~(a = b)`.
pub(super) const RELATION: u8 = 5;
pub(super) const SUM: u8 = 6;

const OPENING_WORDS: [&str; 5] = ["var", "array", "pre", "post", "at"];

pub(super) fn parse<'text>(tokens: &'text Tokens<Token>) -> (Vec<Item<'text>>, Vec<Diagnostic>) {
    let mut parser = NilParser { cursor: Cursor::new(tokens) };
    let mut items = Vec::new();
    while !parser.cursor.at(Token::End) {
        let start = parser.cursor.position();
        match parser.item() {
            Ok(item) => items.push(item),
            Err(_) => {
                if parser.cursor.position() == start {
                    parser.cursor.advance();
                }
                parser.cursor.skip_until(|cursor| cursor.at(Token::Semicolon) || starts_a_line_and_an_item(cursor));
            }
        }
        while parser.cursor.eat(Token::Semicolon) {}
    }
    (items, parser.cursor.finish())
}

fn at_word(cursor: &Cursor<Token>, word: &str) -> bool {
    cursor.at(Token::Name) && cursor.word().eq_ignore_ascii_case(word)
}

fn at_operator(cursor: &Cursor<Token>) -> bool {
    cursor.at(Token::Number) && cursor.peek_ahead(1) == Token::Colon
}

fn starts_a_line_and_an_item(cursor: &Cursor<Token>) -> bool {
    (at_operator(cursor) || OPENING_WORDS.iter().any(|word| at_word(cursor, word))) && cursor.at_line_start()
}

struct NilParser<'text> {
    cursor: Cursor<'text, Token>,
}

impl<'text> Parser<'text> for NilParser<'text> {
    type Token = Token;
    type Expression = Expr<'text>;
    type Operator = Infix;

    fn cursor(&mut self) -> &mut Cursor<'text, Token> {
        &mut self.cursor
    }

    fn operand(&mut self) -> Parsed<Expr<'text>> {
        let (token, start) = (self.cursor.peek(), self.cursor.span());
        let applied = self.cursor.peek_ahead(1) == Token::OpenParen;
        let kind = match token {
            Token::Number if at_operator(&self.cursor) => return Err(self.cursor.missing("an expression")),
            Token::Number | Token::MaxInt => ExprKind::Constant(self.constant()?),
            Token::Name if applied && self.eat_word("old") => self.old()?,
            Token::Name if applied && self.eat_word("defined") => ExprKind::Defined(Box::new(self.bracketed()?)),
            Token::Name => self.place()?.kind,
            Token::OpenParen => self.bracketed()?.kind,
            Token::True | Token::False => {
                self.cursor.advance();
                ExprKind::Bool(token == Token::True)
            }
            Token::Not => {
                self.cursor.advance();
                ExprKind::Not(Box::new(self.expression(RELATION)?))
            }
            Token::Forall => self.quantified(Quantifier::Forall)?,
            Token::Exists => self.quantified(Quantifier::Exists)?,
            Token::Minus => {
                let error = Diagnostic::error("mini-NIL has no negative numbers").at(start);
                return Err(self.cursor.report(error.with_note("`0 - x` is the negation modulo MaxInt + 1")));
            }
            _ => return Err(self.cursor.unexpected("an expression")),
        };
        if self.cursor.at(Token::Multiplicative) {
            let error = Diagnostic::error("the only arithmetic in mini-NIL is `+` and `-`").at(self.cursor.span());
            return Err(self.cursor.report(error));
        }
        Ok(Expr { kind, span: self.cursor.span_from(start) })
    }

    fn infix(token: Token) -> Option<(Infix, u8, Associativity)> {
        let relation = |op| (Infix::Relation(op), RELATION, Associativity::None);
        Some(match token {
            Token::Equivalent => (Infix::Connective(Connective::Equivalent), EQUIVALENCE, Associativity::Left),
            Token::Implies => (Infix::Connective(Connective::Implies), IMPLICATION, Associativity::Right),
            Token::Or => (Infix::Connective(Connective::Or), DISJUNCTION, Associativity::Left),
            Token::And => (Infix::Connective(Connective::And), CONJUNCTION, Associativity::Left),
            Token::Equal => relation(Op::Equal),
            Token::NotEqual => relation(Op::NotEqual),
            Token::Less => relation(Op::Less),
            Token::LessEqual => relation(Op::LessEqual),
            Token::Greater => relation(Op::Greater),
            Token::GreaterEqual => relation(Op::GreaterEqual),
            Token::Plus => (Infix::Arithmetic(Op::Add), SUM, Associativity::Left),
            Token::Minus => (Infix::Arithmetic(Op::Subtract), SUM, Associativity::Left),
            _ => return None,
        })
    }

    fn combine(&mut self, infix: Infix, _: Span, left: Expr<'text>, right: Expr<'text>) -> Expr<'text> {
        Expr { span: left.span.to(right.span), kind: ExprKind::Binary(infix, Box::new([left, right])) }
    }
}

impl<'text> NilParser<'text> {
    fn eat_word(&mut self, word: &str) -> bool {
        at_word(&self.cursor, word) && self.cursor.eat(Token::Name)
    }

    /// Consumes `token`. If the next item has begun instead, the error is at the end of this one.
    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<Span> {
        if !self.cursor.at(token) && starts_a_line_and_an_item(&self.cursor) {
            return Err(self.cursor.missing(wanted));
        }
        self.cursor.expect(token, wanted)
    }

    fn item(&mut self) -> Parsed<Item<'text>> {
        if self.cursor.at(Token::Number) {
            self.operator()
        } else if self.cursor.eat(Token::MaxInt) {
            self.expect(Token::DoubleColon, "`::`")?;
            let (value, span) = self.numeral("a number")?;
            Ok(Item::MaxInt(Constant { value: Some(value), span }))
        } else if self.eat_word("var") {
            let names = self.separated(Token::Comma, Self::name)?;
            self.expect(Token::Colon, "`:` and a range")?;
            let range = self.range()?;
            let initial = self.cursor.eat(Token::Becomes).then(|| self.constant()).transpose()?;
            Ok(Item::Variables { names, range, initial })
        } else if self.eat_word("array") {
            let shapes =
                self.separated(Token::Comma, |parser| Ok((parser.name()?, parser.indexes(Self::constant)?)))?;
            self.expect(Token::Colon, "`:` and a range")?;
            Ok(Item::Arrays { shapes, range: self.range()? })
        } else if self.eat_word("pre") {
            self.annotation(Place::Start)
        } else if self.eat_word("post") {
            self.annotation(Place::End)
        } else if self.eat_word("at") {
            let (label, span) = self.label()?;
            self.expect(Token::Colon, "`:`")?;
            self.annotation(Place::At(label, span))
        } else {
            Err(self.cursor.unexpected("a label, `VAR`, `ARRAY`, `PRE`, `POST` or `AT`"))
        }
    }

    fn annotation(&mut self, place: Place) -> Parsed<Item<'text>> {
        Ok(Item::Annotation(place, self.expression(0)?))
    }

    fn operator(&mut self) -> Parsed<Item<'text>> {
        let label = self.label()?;
        self.expect(Token::Colon, "`:` after the label")?;
        let action = if self.cursor.eat(Token::Goto) {
            Action::Goto(self.targets()?)
        } else if self.cursor.eat(Token::If) {
            let condition = self.expression(0)?;
            self.expect(Token::Then, "`then`")?;
            let yes = self.targets()?;
            self.expect(Token::Else, "`else`")?;
            Action::If(condition, [yes, self.targets()?])
        } else if self.cursor.at(Token::Name) {
            let target = self.place()?;
            self.expect(Token::Becomes, "`:=`")?;
            let value = self.expression(0)?;
            self.expect(Token::Goto, "`goto`")?;
            Action::Store(Box::new(target), value, self.targets()?)
        } else {
            return Err(self.cursor.unexpected("an assignment, `if` or `goto`"));
        };
        Ok(Item::Operator { label, action, span: self.cursor.span_from(label.1) })
    }

    fn targets(&mut self) -> Parsed<Targets> {
        const WANTED: &str = "a label or a set of labels";
        let start = self.cursor.span();
        let written = if self.cursor.eat(Token::EmptySet) {
            Vec::new()
        } else if self.cursor.eat(Token::OpenBrace) {
            self.list(Token::Comma, (Token::CloseBrace, "`,` or `}`"), Self::label)?
        } else if at_operator(&self.cursor) {
            return Err(self.cursor.missing(WANTED));
        } else if self.cursor.at(Token::Number) {
            vec![self.label()?]
        } else {
            return Err(self.cursor.unexpected(WANTED));
        };
        let mut seen = FxHashSet::default();
        let labels = written.into_iter().map(|(label, _)| label).filter(|&label| seen.insert(label)).collect();
        Ok(Targets { labels, span: self.cursor.span_from(start) })
    }

    fn numeral(&mut self, wanted: &str) -> Parsed<(u128, Span)> {
        let span = self.cursor.expect(Token::Number, wanted)?;
        let digits = self.cursor.text(span);
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.cursor.report(Diagnostic::error("this is not a decimal numeral").at(span)));
        }
        Ok((digits.parse().unwrap_or(u128::MAX), span))
    }

    fn label(&mut self) -> Parsed<(Label, Span)> {
        let (value, span) = self.numeral("a label")?;
        let too_large = Diagnostic::error("a label must be less than 2^64").at(span);
        Ok((value.try_into().map_err(|_| self.cursor.report(too_large))?, span))
    }

    fn constant(&mut self) -> Parsed<Constant> {
        if self.cursor.at(Token::MaxInt) {
            return Ok(Constant { value: None, span: self.cursor.advance() });
        }
        self.numeral("a number").map(|(value, span)| Constant { value: Some(value), span })
    }

    fn range(&mut self) -> Parsed<Range> {
        self.expect(Token::OpenBracket, "a range such as `[0..7]`")?;
        let low = self.constant()?;
        self.expect(Token::Dots, "`..`")?;
        let high = self.constant()?;
        self.expect(Token::CloseBracket, "`]`")?;
        Ok(Range { low, high })
    }

    fn name(&mut self) -> Parsed<Name<'text>> {
        let span = self.cursor.expect(Token::Name, "a name")?;
        Ok(Name { text: self.cursor.text(span), span })
    }

    fn indexes<T>(&mut self, index: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(Token::OpenBracket, "`[`")?;
        let indexes = self.separated(Token::Comma, index)?;
        self.expect(Token::CloseBracket, "`,` or `]`")?;
        if self.cursor.at(Token::OpenBracket) {
            let error = Diagnostic::error("indexes share one pair of brackets, as in `a[i, j]`");
            return Err(self.cursor.report(error.at(self.cursor.span())));
        }
        Ok(indexes)
    }

    fn element(&mut self, array: Name<'text>, old: bool) -> Parsed<ExprKind<'text>> {
        Ok(ExprKind::Element { array, old, indexes: self.indexes(|parser| parser.expression(0))? })
    }

    /// A variable or an element.
    fn place(&mut self) -> Parsed<Expr<'text>> {
        let name = self.name()?;
        let kind = if self.cursor.at(Token::OpenBracket) { self.element(name, false)? } else { ExprKind::Name(name) };
        Ok(Expr { kind, span: self.cursor.span_from(name.span) })
    }

    fn bracketed(&mut self) -> Parsed<Expr<'text>> {
        self.cursor.advance();
        let inner = self.expression(0)?;
        self.expect(Token::CloseParen, "`)`")?;
        Ok(inner)
    }

    fn old(&mut self) -> Parsed<ExprKind<'text>> {
        let inner = self.bracketed()?;
        match inner.kind {
            ExprKind::Name(array) if self.cursor.at(Token::OpenBracket) => self.element(array, true),
            _ => Ok(ExprKind::Old(Box::new(inner))),
        }
    }

    /// Parses `forall i, j in [0..3] : body`, whose body reaches as far as it can.
    fn quantified(&mut self, quantifier: Quantifier) -> Parsed<ExprKind<'text>> {
        self.cursor.advance();
        let names = self.separated(Token::Comma, Self::name)?;
        if !self.eat_word("in") {
            self.expect(Token::Member, "`in` and a range")?;
        }
        let range = self.range()?;
        self.expect(Token::Colon, "`:`")?;
        let quantified = self.bind(quantifier, &names, range)?;
        let body = names.iter().fold(&quantified, |outer, _| &outer.parts()[0]);
        if let (Quantifier::Exists, ExprKind::Binary(Infix::Connective(Connective::Implies), sides)) =
            (quantifier, &body.kind)
            && let Some(guarded) = names.iter().find(|name| sides[0].mentions(name.text))
        {
            self.cursor.report(guarded_exists(guarded.text, ["->", "&"], body.span));
        }
        Ok(quantified.kind)
    }

    fn bind(&mut self, quantifier: Quantifier, names: &[Name<'text>], range: Range) -> Parsed<Expr<'text>> {
        let Some((&name, rest)) = names.split_first() else { return self.expression(0) };
        let body = self.nested(|parser| parser.bind(quantifier, rest, range))?;
        Ok(Expr { span: name.span.to(body.span), kind: ExprKind::Quantified(quantifier, name, range, Box::new(body)) })
    }
}
