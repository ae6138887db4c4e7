//! Guarded commands, after "Guarded commands, nondeterminacy and formal derivation of programs" by
//! Edsger W. Dijkstra, with the whole `ivl` command line. `docs/adding-a-language.md` walks through it.
//!
//! The parser builds the IVL as it goes, and leaves type errors to the validator.

use std::collections::HashMap;
use std::ops::Range;
use std::process::ExitCode;

use ivl::annotation::{Annotation, Spelling};
use ivl::builder::{ModuleBuilder, ProcedureBuilder};
use ivl::ir::{
    BlockId, Check, Declaration, Expr, Fault, Kind, LocalId, Module, Op, Rounding, Statement, Terminator, Type,
};
use ivl::syntax::{self, Associativity, Cursor, Parsed, Parser, Tokens};
use ivl::{Diagnostic, Frontend, Registry, Span, Translation};
use logos::Logos;

fn main() -> ExitCode {
    ivl::main(Registry::default().with(GuardedCommands))
}

struct GuardedCommands;

impl Frontend for GuardedCommands {
    fn name(&self) -> &str {
        "gcl"
    }

    fn extensions(&self) -> &[&str] {
        &["gcl"]
    }

    fn translate(&self, text: &str) -> Translation {
        let tokens = Tokens::new(text);
        let cursor = Cursor::new(&tokens);
        let main = ProcedureBuilder::new("main", Vec::new(), Vec::new(), cursor.span());
        let mut translator = Translator { cursor, main, variables: HashMap::new() };
        let parsed = translator.program().is_ok();
        let mut module = ModuleBuilder::default();
        let entry = module.procedure(translator.main);
        Translation::new(parsed.then(|| module.finish([entry])), translator.cursor.finish())
    }

    /// An inferred invariant goes behind the `do` that its loop head was given as its origin.
    fn annotate(&self, _: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
        let conditions = annotation.conditions.iter().map(|condition| spelled(condition, module, annotation));
        let text = format!("keeping {}", conditions.collect::<Option<Vec<_>>>()?.join(" and "));
        Some(Spelling::new(&text).inserted(annotation.span(module)?.end, format!(" {text}")))
    }
}

/// An expression in this language, if it has one. Each operator gets brackets.
fn spelled(expr: &Expr, module: &Module, annotation: &Annotation) -> Option<String> {
    let (op, operands) = match expr {
        Expr::Int(value) => return Some(value.to_string()),
        Expr::Variable(variable) => {
            let declaration = annotation.declaration(module, *variable);
            return (!declaration.temporary).then(|| declaration.name.clone());
        }
        Expr::Apply(op, operands) => (op, operands.iter().map(|operand| spelled(operand, module, annotation))),
        _ => return None,
    };
    Some(match (op, &operands.collect::<Option<Vec<_>>>()?[..]) {
        (Op::Equal, [a, b]) => format!("({a} = {b})"),
        (Op::Less, [a, b]) | (Op::Greater, [b, a]) => format!("({a} < {b})"),
        (Op::LessEqual, [a, b]) | (Op::GreaterEqual, [b, a]) => format!("({a} <= {b})"),
        (Op::Add, [a, b]) => format!("({a} + {b})"),
        (Op::Subtract, [a, b]) => format!("({a} - {b})"),
        (Op::Multiply, [a, b]) => format!("({a} * {b})"),
        _ => return None,
    })
}

#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
enum Token {
    #[regex("[a-zA-Z][a-zA-Z0-9_]*")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[token("given")]
    Given,
    #[token("where")]
    Where,
    #[token("var")]
    Var,
    #[token("skip")]
    Skip,
    #[token("if")]
    If,
    #[token("fi")]
    Fi,
    #[token("do")]
    Do,
    #[token("od")]
    Od,
    #[token("keeping")]
    Keeping,
    #[token("lowering")]
    Lowering,
    #[token("not")]
    Not,
    #[token("or")]
    Or,
    #[token("and")]
    And,
    #[token("=")]
    Equal,
    #[token("!=")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessEqual,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Times,
    #[token("div")]
    Div,
    #[token(":=")]
    Becomes,
    #[token("->")]
    Arrow,
    #[token("[]")]
    Bar,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    End,
    Invalid,
}

impl syntax::Token for Token {
    const END: Self = Token::End;
    const INVALID: Self = Token::Invalid;

    fn lex(text: &str) -> impl Iterator<Item = (Result<Self, ()>, Range<usize>)> {
        Self::lexer(text).spanned()
    }
}

struct Translator<'text> {
    cursor: Cursor<'text, Token>,
    main: ProcedureBuilder,
    variables: HashMap<&'text str, LocalId>,
}

/// `guard -> commands`, whose commands run from the block `first` to the block `last`.
struct Arm {
    guard: Expr,
    first: BlockId,
    last: BlockId,
}

impl<'text> Translator<'text> {
    /// `given names [where condition]; [var names;] commands`
    fn program(&mut self) -> Parsed<()> {
        let start = self.cursor.expect(Token::Given, "`given`")?;
        let inputs = self.separated(Token::Comma, Self::declaration)?;
        self.main = ProcedureBuilder::new("main", inputs, Vec::new(), start);
        self.block(start);
        if self.cursor.eat(Token::Where) {
            let (condition, span) = self.spanned()?;
            self.main.requires(Check::new(condition, Kind::Precondition), span);
        }
        self.cursor.expect(Token::Semicolon, "`;`")?;
        if self.cursor.eat(Token::Var) {
            for declaration in self.separated(Token::Comma, Self::declaration)? {
                self.main.variable(declaration);
            }
            self.cursor.expect(Token::Semicolon, "`;`")?;
        }
        self.commands()?;
        self.cursor.expect(Token::End, "`;` or the end").map(drop)
    }

    /// The builder numbers variables in the order of their declarations, and so does this.
    fn declaration(&mut self) -> Parsed<Declaration> {
        let span = self.cursor.expect(Token::Name, "a name")?;
        let name = self.cursor.text(span);
        if self.variables.insert(name, LocalId::new(self.variables.len())).is_some() {
            return Err(self.cursor.report(Diagnostic::error(format!("`{name}` is declared twice")).at(span)));
        }
        Ok(Declaration::new(name, Type::INT))
    }

    fn variable(&mut self) -> Parsed<LocalId> {
        let span = self.cursor.expect(Token::Name, "a name")?;
        let name = self.cursor.text(span);
        let found = self.variables.get(name).copied();
        found.ok_or_else(|| self.cursor.report(Diagnostic::error(format!("`{name}` is not declared")).at(span)))
    }

    fn spanned(&mut self) -> Parsed<(Expr, Span)> {
        let start = self.cursor.span();
        Ok((self.expression(0)?, self.cursor.span_from(start)))
    }

    fn commands(&mut self) -> Parsed<()> {
        self.nested(|this| this.separated(Token::Semicolon, Self::command).map(drop))
    }

    fn command(&mut self) -> Parsed<()> {
        let start = self.cursor.span();
        match self.cursor.peek() {
            Token::Skip => _ = self.cursor.advance(),
            Token::Name => self.assignment()?,
            Token::OpenBrace => {
                self.cursor.advance();
                let (condition, span) = self.spanned()?;
                self.main.statement(Statement::Assert(Check::new(condition, Kind::Assertion)), span);
                self.cursor.expect(Token::CloseBrace, "`}`")?;
            }
            Token::If => {
                self.cursor.advance();
                let (arms, none) = self.arms((Token::Fi, "`[]` or `fi`"), start)?;
                self.main.terminate(none, Terminator::Fail(Fault::new(Kind::Assertion, "no guard is true")), start);
                let after = self.block(start);
                arms.iter().for_each(|arm| self.jump(arm.last, after, start));
            }
            Token::Do => {
                self.cursor.advance();
                self.jump(self.main.current_block(), self.main.next_block(), start);
                let head = self.main.loop_head(format!("do{}", start.start), start);
                while self.cursor.eat(Token::Keeping) {
                    let (condition, span) = self.spanned()?;
                    self.main.invariant(Check::new(condition, Kind::Invariant), span);
                }
                if self.cursor.eat(Token::Lowering) {
                    let (measure, span) = self.spanned()?;
                    self.main.variant(vec![measure], span);
                }
                let (arms, _) = self.arms((Token::Od, "`[]` or `od`"), start)?;
                arms.iter().for_each(|arm| self.jump(arm.last, head, start));
            }
            _ => return Err(self.cursor.unexpected("a command")),
        }
        Ok(())
    }

    /// `x, y := y, x` works out every value before it assigns any.
    fn assignment(&mut self) -> Parsed<()> {
        let start = self.cursor.span();
        let targets = self.separated(Token::Comma, Self::variable)?;
        self.cursor.expect(Token::Becomes, "`:=`")?;
        let values = self.separated(Token::Comma, Self::spanned)?;
        let span = self.cursor.span_from(start);
        if targets.len() != values.len() {
            return Err(self.cursor.report(Diagnostic::error("each variable needs exactly one value").at(span)));
        }
        let mut held = Vec::new();
        for (value, span) in values {
            let temporary = self.main.variable(Declaration::temporary(format!("value#{}", span.start), Type::INT));
            self.main.statement(Statement::Assign(temporary.into(), value), span);
            held.push(temporary);
        }
        for (target, temporary) in targets.into_iter().zip(held) {
            self.main.statement(Statement::Assign(target.into(), temporary.into()), span);
        }
        Ok(())
    }

    /// Parses `[] guard -> commands` up to `close`, and makes the current block choose an arm whose guard
    /// is true. The block that is reached if there is none is the current one afterwards.
    fn arms(&mut self, (close, wanted): (Token, &str), span: Span) -> Parsed<(Vec<Arm>, BlockId)> {
        let before = self.main.current_block();
        self.cursor.expect(Token::Bar, "`[]`")?;
        let arms = self.separated(Token::Bar, |this| {
            let (guard, span) = this.spanned()?;
            this.cursor.expect(Token::Arrow, "`->`")?;
            let first = this.block(span);
            this.commands()?;
            Ok((Arm { guard, first, last: this.main.current_block() }, span))
        })?;
        self.cursor.expect(close, wanted)?;
        self.jump(before, self.main.next_block(), span);
        // A first pass may choose to skip a true guard, and a second may not, so a run is never blocked.
        let wanted = self.main.variable(Declaration::temporary(format!("wanted#{}", span.start), Type::Bool));
        for choosing in [true, false] {
            for (arm, span) in &arms[usize::from(choosing)..] {
                let (test, mut taken) = (self.block(*span), arm.guard.clone());
                if choosing {
                    self.main.statement(Statement::Havoc(wanted.into()), *span);
                    taken = taken.with(Op::And, wanted.into());
                }
                self.main.terminate(test, Terminator::Branch(taken, [arm.first, self.main.next_block()]), *span);
            }
        }
        Ok((arms.into_iter().map(|(arm, _)| arm).collect(), self.block(span)))
    }

    fn block(&mut self, span: Span) -> BlockId {
        self.main.block(format!("block{}", self.main.next_block().index()), span)
    }

    fn jump(&mut self, from: BlockId, to: BlockId, span: Span) {
        self.main.terminate(from, Terminator::Goto(vec![to]), span);
    }
}

impl<'text> Parser<'text> for Translator<'text> {
    type Token = Token;
    type Expression = Expr;
    type Operator = Op;

    fn cursor(&mut self) -> &mut Cursor<'text, Token> {
        &mut self.cursor
    }

    fn operand(&mut self) -> Parsed<Expr> {
        if self.cursor.eat(Token::Not) {
            Ok(self.expression(3)?.negated())
        } else if self.cursor.eat(Token::Minus) {
            Ok(Expr::apply(Op::Negate, [self.expression(6)?]))
        } else if self.cursor.eat(Token::Open) {
            let inner = self.expression(0)?;
            self.cursor.expect(Token::Close, "`)`").map(|_| inner)
        } else if self.cursor.at(Token::Name) {
            self.variable().map(Expr::from)
        } else {
            let span = self.cursor.expect(Token::Number, "an expression")?;
            self.cursor.integer(span).map(Expr::Int)
        }
    }

    fn infix(token: Token) -> Option<(Op, u8, Associativity)> {
        Some(match token {
            Token::Or => (Op::Or, 1, Associativity::Left),
            Token::And => (Op::And, 2, Associativity::Left),
            Token::Equal => (Op::Equal, 3, Associativity::None),
            Token::NotEqual => (Op::NotEqual, 3, Associativity::None),
            Token::Less => (Op::Less, 3, Associativity::None),
            Token::LessEqual => (Op::LessEqual, 3, Associativity::None),
            Token::Plus => (Op::Add, 4, Associativity::Left),
            Token::Minus => (Op::Subtract, 4, Associativity::Left),
            Token::Times => (Op::Multiply, 5, Associativity::Left),
            // Expressions are total, so here `x div 0` is 0.
            Token::Div => (Op::Divide(Rounding::Floor), 5, Associativity::Left),
            _ => return None,
        })
    }

    fn combine(&mut self, operator: Op, _: Span, left: Expr, right: Expr) -> Expr {
        left.with(operator, right)
    }
}
