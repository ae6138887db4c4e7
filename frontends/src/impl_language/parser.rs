//! Parses terms and statements. Programs and constraints share one grammar of terms, and differ in
//! what a name means and in the operators that they may use.

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use ivl_core::syntax::{Associativity, Cursor, Parsed, Parser, Reported, Tokens};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::*;
use super::lexer::Token;

const DISJUNCTION: u8 = 1;
const CONJUNCTION: u8 = 2;
const EQUATION: u8 = 3;
/// The loosest operator that a side of an equation can have.
pub(super) const OR: u8 = 4;
pub(super) const AND: u8 = 5;
pub(super) const SAMENESS: u8 = 6;
pub(super) const RELATION: u8 = 7;
pub(super) const CONCATENATION: u8 = 8;
pub(super) const SUM: u8 = 9;
pub(super) const PRODUCT: u8 = 10;

pub(super) fn parse(text: &str) -> (Source, Vec<Diagnostic>) {
    let tokens = Tokens::new(text);
    let mut parser = ImplParser {
        cursor: Cursor::new(&tokens),
        in_program: false,
        in_invariant: false,
        variables: FxHashMap::default(),
        functions: FxHashSet::default(),
    };
    let source = if parser.at_command() { Source::Script(parser.script()) } else { Source::Program(parser.program()) };
    (source, parser.cursor.finish())
}

pub(super) struct ImplParser<'text> {
    pub cursor: Cursor<'text, Token>,
    pub in_program: bool,
    /// There a name that is not declared is a variable of the program.
    pub in_invariant: bool,
    /// The logical variables in scope, with the names of their sorts.
    pub variables: FxHashMap<&'text str, &'text str>,
    /// The script's own functions, which hide the built-in ones.
    pub functions: FxHashSet<&'text str>,
}

impl<'text> Parser<'text> for ImplParser<'text> {
    type Token = Token;
    type Expression = Term;
    type Operator = Operator;

    fn cursor(&mut self) -> &mut Cursor<'text, Token> {
        &mut self.cursor
    }

    fn operand(&mut self) -> Parsed<Term> {
        let start = self.cursor.span();
        let it = match (self.cursor.peek(), self.cursor.word()) {
            (Token::Number, _) => self.after_token(|parser| parser.cursor.integer(start).map(TermKind::Number))?,
            (_, word @ ("true" | "false")) => self.after_token(|_| Ok(TermKind::Bool(word == "true")))?,
            (_, "nil") => self.after_token(|_| Ok(TermKind::Nil))?,
            (Token::Bang, _) => self.negation(SAMENESS)?,
            (Token::OpenParen, _) => {
                let inner = self.after_token(|parser| parser.expression(0))?;
                self.cursor.expect(Token::CloseParen, "`)`")?;
                inner.it
            }
            (Token::Name, _) if self.in_program && self.cursor.peek_ahead(1) != Token::OpenParen => {
                TermKind::Stored(self.identifier()?.it)
            }
            (Token::Tilde, _) if !self.in_program => self.negation(EQUATION)?,
            (_, "not") if !self.in_program => self.negation(SAMENESS)?,
            (_, "if") if !self.in_program => self.choice()?,
            (Token::Name | Token::Monus, _) => self.named()?,
            _ => return Err(self.cursor.unexpected("an expression")),
        };
        Ok(Term { it, span: self.cursor.span_from(start) })
    }

    fn infix(token: Token) -> Option<(Operator, u8, Associativity)> {
        let (operator, precedence) = match token {
            Token::Disjunction => (Operator::Or, DISJUNCTION),
            Token::Conjunction => (Operator::And, CONJUNCTION),
            Token::Equal => (Operator::Equal, EQUATION),
            Token::Or => (Operator::Or, OR),
            Token::And => (Operator::And, AND),
            Token::Same => (Operator::Equal, SAMENESS),
            Token::Different => (Operator::NotEqual, SAMENESS),
            Token::Less => (Operator::Less, RELATION),
            Token::LessEqual => (Operator::LessEqual, RELATION),
            Token::Greater => (Operator::Greater, RELATION),
            Token::GreaterEqual => (Operator::GreaterEqual, RELATION),
            Token::Dollar => (Operator::Concatenate, CONCATENATION),
            Token::Plus => (Operator::Add, SUM),
            Token::Distance => (Operator::Distance, SUM),
            Token::Monus => (Operator::Monus, SUM),
            Token::Times => (Operator::Multiply, PRODUCT),
            _ => return None,
        };
        let chains = !matches!(precedence, EQUATION | SAMENESS | RELATION);
        Some((operator, precedence, if chains { Associativity::Left } else { Associativity::None }))
    }

    fn combine(&mut self, operator: Operator, _: Span, left: Term, right: Term) -> Term {
        use Operator::*;
        let span = left.span.to(right.span);
        if self.in_program && matches!(operator, Or | Equal | NotEqual | Greater | GreaterEqual | Monus) {
            let error = Diagnostic::error("programs do not have this operator").at(span);
            self.cursor.report(error.with_note("they have `+:`, `-:`, `*:`, `$:`, `<:`, `<=:`, `!` and `and`"));
        }
        Term { span, it: TermKind::Apply(operator, vec![left, right]) }
    }
}

/// The operator that is written as a function of this name, and how many operands it has.
fn built_in(name: &str, in_program: bool) -> Option<(Operator, usize)> {
    Some(match name {
        "first" => (Operator::First, 1),
        "rest" => (Operator::Rest, 1),
        "last" => (Operator::Last, 1),
        "prior" => (Operator::Prior, 1),
        "empty" => (Operator::Empty, 1),
        _ if in_program => return None,
        "head" => (Operator::First, 1),
        "tail" => (Operator::Rest, 1),
        "isEmpty" => (Operator::Empty, 1),
        "s" => (Operator::Add, 1),
        "length" => (Operator::Length, 1),
        "sd" => (Operator::Distance, 2),
        "monus" => (Operator::Monus, 2),
        "min" => (Operator::Min, 2),
        "max" => (Operator::Max, 2),
        _ => return None,
    })
}

impl<'text> ImplParser<'text> {
    pub(super) fn error(&mut self, message: impl Into<String>, span: Span) -> Reported {
        self.cursor.report(Diagnostic::error(message).at(span))
    }

    pub(super) fn keyword(&mut self, word: &str) -> Parsed<Span> {
        if self.cursor.word() == word {
            Ok(self.cursor.advance())
        } else {
            Err(self.cursor.unexpected(&format!("`{word}`")))
        }
    }

    pub(super) fn name(&mut self, wanted: &str) -> Parsed<Name> {
        let span = self.cursor.expect(Token::Name, wanted)?;
        Ok(Name { it: self.cursor.text(span).into(), span })
    }

    /// A program's variable, with its trailing commas.
    pub(super) fn identifier(&mut self) -> Parsed<Name> {
        if self.cursor.at(Token::Name) && self.cursor.word().contains('-') {
            return Err(self.error("a variable cannot have `-` in its name; the operator is `-:`", self.cursor.span()));
        }
        if ["while", "if", "else", "nil", "true", "false"].contains(&self.cursor.word()) {
            return Err(self.cursor.unexpected("a variable"));
        }
        let mut name = self.name("a variable")?;
        while self.cursor.eat(Token::Comma) {
            name.it.push(',');
        }
        Ok(Name { span: self.cursor.span_from(name.span), ..name })
    }

    fn negation(&mut self, reach: u8) -> Parsed<TermKind> {
        self.after_token(|parser| Ok(TermKind::Apply(Operator::Not, vec![parser.expression(reach)?])))
    }

    fn choice(&mut self) -> Parsed<TermKind> {
        let parts = ["if", "then", "else"].into_iter().map(|word| self.keyword(word).and_then(|_| self.expression(0)));
        let parts = parts.collect::<Parsed<_>>()?;
        self.keyword("fi")?;
        Ok(TermKind::Apply(Operator::Choose, parts))
    }

    /// A logical variable, or a function with its arguments.
    fn named(&mut self) -> Parsed<TermKind> {
        let (word, span) = (self.cursor.word(), self.cursor.advance());
        let name = Name { it: word.into(), span };
        if !self.cursor.eat(Token::OpenParen) {
            let sort = match self.cursor.eat(Token::Colon) {
                true => Some(self.cursor.expect(Token::Name, "a sort").map(|span| self.cursor.text(span))?),
                false => self.variables.get(word).copied(),
            };
            let (sort, nonzero) = match sort {
                None if self.functions.contains(word) => return Ok(TermKind::Call(name, Vec::new())),
                None if self.in_invariant => return Ok(TermKind::Stored(name.it)),
                None => return Err(self.error(format!("`{word}` is not declared"), span)),
                Some("NzNat") => (Sort::Nat, true),
                Some("NeList") => (Sort::List, true),
                Some(sort) => (self.sort(sort, span)?, false),
            };
            return Ok(TermKind::Logical(Logical { name: name.it, sort, nonzero }));
        }
        let mut operands = self.list(Token::Comma, (Token::CloseParen, "`)`"), |parser| parser.expression(0))?;
        if !self.in_program && self.functions.contains(word) {
            return Ok(TermKind::Call(name, operands));
        }
        if let ("old", [Term { it: TermKind::Stored(stored), .. }]) = (word, &operands[..])
            && self.in_invariant
        {
            return Ok(TermKind::Stored(format!("old({stored})")));
        }
        let Some((operator, count)) = built_in(word, self.in_program) else {
            let note = match self.in_program {
                true => "a program can apply only `first`, `rest`, `last`, `prior` and `empty`",
                false => "declare it with `op` in an `fmod`, and define it there with `eq`",
            };
            let error = Diagnostic::error(format!("unknown function `{word}`")).at(span).with_note(note);
            return Err(self.cursor.report(error));
        };
        if operands.len() != count {
            return Err(
                self.error(format!("`{word}` takes {count} argument(s), but is given {}", operands.len()), span)
            );
        }
        if operator == Operator::Add {
            operands.push(Term { it: TermKind::Number(Integer::ONE), span });
        }
        Ok(TermKind::Apply(operator, operands))
    }

    pub(super) fn sort(&mut self, name: &str, span: Span) -> Parsed<Sort> {
        match name {
            "Bool" => Ok(Sort::Bool),
            "Nat" => Ok(Sort::Nat),
            "List" => Ok(Sort::List),
            _ => Err(self.error(format!("the sort `{name}` is not supported here; use `Nat`, `List` or `Bool`"), span)),
        }
    }

    fn program(&mut self) -> Vec<Statement> {
        self.in_program = true;
        if self.cursor.at(Token::End) {
            self.cursor.unexpected("a statement or a goal");
        }
        let mut statements = Vec::new();
        self.statements(&mut statements);
        while !self.cursor.at(Token::End) {
            let stray = self.cursor.advance();
            self.error("this `}` closes nothing", stray);
            self.statements(&mut statements);
        }
        statements
    }

    /// Parses up to a `}`. A statement with an error is skipped.
    fn statements(&mut self, into: &mut Vec<Statement>) {
        while !matches!(self.cursor.peek(), Token::CloseBrace | Token::End | Token::Then) {
            if self.statement(into).is_err() {
                let ends = [Token::Semicolon, Token::OpenBrace, Token::CloseBrace, Token::Then];
                self.cursor.skip_until(|cursor| ends.contains(&cursor.peek()));
                self.cursor.eat(Token::Semicolon);
            }
        }
    }

    pub(super) fn statement(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        self.nested(|parser| {
            let start = parser.cursor.span();
            let it = match (parser.cursor.peek(), parser.cursor.word()) {
                (Token::OpenBrace, _) => {
                    parser.cursor.advance();
                    parser.statements(into);
                    return parser.cursor.expect(Token::CloseBrace, "`}`").map(drop);
                }
                (Token::OpenParen, _) => {
                    parser.cursor.advance();
                    while !parser.cursor.eat(Token::CloseParen) {
                        parser.statement(into)?;
                    }
                    return Ok(());
                }
                (_, "while") => StatementKind::While(parser.test()?, parser.branch()?),
                (_, "if") => {
                    let (test, yes) = (parser.test()?, parser.branch()?);
                    let no =
                        if parser.cursor.word() == "else" { parser.after_token(Self::branch)? } else { Vec::new() };
                    StatementKind::If(test, yes, no)
                }
                (Token::Name, _) => parser.assignment()?,
                _ => return Err(parser.cursor.unexpected("a statement")),
            };
            into.push(Statement { it, span: parser.cursor.span_from(start) });
            Ok(())
        })
    }

    fn test(&mut self) -> Parsed<Term> {
        self.cursor.advance();
        self.cursor.expect(Token::OpenParen, "`(`")?;
        let test = self.expression(0)?;
        self.cursor.expect(Token::CloseParen, "`)`").map(|_| test)
    }

    fn branch(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        self.statement(&mut statements).map(|()| statements)
    }

    fn assignment(&mut self) -> Parsed<StatementKind> {
        let target = self.identifier()?;
        self.cursor.expect(Token::Equal, "`=` or `=l`")?;
        // In `i =l ;` and `i =l +: 1 ;`, the `l` is a variable.
        let before_operand = matches!(self.cursor.peek_ahead(1), Token::Name | Token::Number | Token::OpenParen);
        let of_list = self.cursor.word() == "l" && self.cursor.gap(0).is_empty() && before_operand;
        if of_list {
            self.cursor.advance();
        }
        let value = self.expression(OR)?;
        if !self.cursor.eat(Token::Semicolon) {
            self.cursor.missing("`;`");
        }
        Ok(StatementKind::Assign(target, if of_list { Sort::List } else { Sort::Nat }, value))
    }
}
