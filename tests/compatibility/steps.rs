//! A front end that was written against release 0.1.0, and overrides every method of `Frontend`. Do not edit it.
//!
//! Its language has one variable, the input `x`, from 0 to 15. `set E;` assigns it, `check E;` asserts, and
//! `until E set E;` loops.

use std::ops::Range;

use ivl::annotation::{Annotation, Clause, Spelling};
use ivl::builder::{ModuleBuilder, ProcedureBuilder};
use ivl::ir::{Check, Declaration, Expr, Fault, Kind, LocalId, Module, Op, Rounding, Statement, Terminator, Type};
use ivl::syntax::{Associativity, Cursor, Parsed, Parser, Token, Tokens};
use ivl::{Diagnostic, Frontend, Interval, Span, Symbol, Translation};

const X: LocalId = LocalId::new(0);

pub(crate) struct Steps;

impl Frontend for Steps {
    fn name(&self) -> &str {
        "steps"
    }

    fn extensions(&self) -> &[&str] {
        &["steps"]
    }

    fn translate(&self, text: &str) -> Translation {
        let (tokens, whole) = (Tokens::new(text), Span::from(0..text.len()));
        let input = Declaration::new("x", Type::Int(Interval::new(0, 15)));
        let procedure = ProcedureBuilder::new("main", vec![input], Vec::new(), whole);
        let mut reader = Reader { cursor: Cursor::new(&tokens), procedure };
        reader.procedure.block("start", whole);
        while !reader.cursor.at(Word::End) && reader.step().is_ok() {}
        let mut builder = ModuleBuilder::default();
        let main = builder.procedure(reader.procedure);
        Translation::new(Some(builder.finish([main])), reader.cursor.finish())
    }

    fn claims(&self, extension: &str, text: &str) -> bool {
        extension == "txt" && text.starts_with("set ")
    }

    fn ensuring(&self, text: &str, formula: &str) -> Option<String> {
        Some(format!("{text}\ncheck {formula};"))
    }

    fn annotate(&self, _: &str, _: &Module, annotation: &Annotation) -> Option<Spelling> {
        matches!(annotation.clause, Clause::Invariant(_)).then(|| Spelling::new("a fact about x"))
    }

    fn kernel(&self, text: &str) -> Option<Result<String, Diagnostic>> {
        Some(Ok(text.to_owned()))
    }

    fn symbol_at(&self, text: &str, _: &Module, offset: usize) -> Option<Symbol> {
        text[offset..].starts_with('x').then(|| Symbol::new(Span { start: offset, end: offset + 1 }, "the input"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Word {
    Name,
    Number,
    Sign(u8),
    End,
    Invalid,
}

impl Token for Word {
    const END: Word = Word::End;
    const INVALID: Word = Word::Invalid;

    fn lex(text: &str) -> impl Iterator<Item = (Result<Word, ()>, Range<usize>)> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let rest = text[end..].trim_start();
            let run = |is_part: fn(&u8) -> bool| rest.bytes().take_while(is_part).count();
            let (word, length) = match rest.chars().next()? {
                'a'..='z' => (Ok(Word::Name), run(u8::is_ascii_lowercase)),
                '0'..='9' => (Ok(Word::Number), run(u8::is_ascii_digit)),
                sign @ ('+' | '<' | '=' | ';') => (Ok(Word::Sign(sign as u8)), 1),
                other => (Err(()), other.len_utf8()),
            };
            end = text.len() - rest.len() + length;
            Some((word, end - length..end))
        })
    }
}

struct Reader<'text> {
    cursor: Cursor<'text, Word>,
    procedure: ProcedureBuilder,
}

impl Reader<'_> {
    fn step(&mut self) -> Parsed<()> {
        let start = self.cursor.span();
        let statement = match self.cursor.word() {
            "set" => {
                let value = self.after_token(|reader| reader.expression(0))?;
                Statement::Assign(X.into(), value.with(Op::Remainder(Rounding::Euclidean), Expr::int(16)))
            }
            "check" => {
                let condition = self.after_token(|reader| reader.expression(0))?;
                Statement::Assert(Check::new(condition, Fault::new(Kind::Assertion, "the check fails")))
            }
            "until" => return self.nested(|reader| reader.until(start)),
            _ => return Err(self.cursor.unexpected("a step")),
        };
        self.procedure.statement(statement, self.cursor.span_from(start));
        self.cursor.expect(Word::Sign(b';'), "`;`").map(drop)
    }

    fn until(&mut self, start: Span) -> Parsed<()> {
        let condition = self.after_token(|reader| reader.expression(0))?;
        let before = self.procedure.current_block();
        let head = self.procedure.loop_head(format!("head{}", start.start), start);
        let body = self.procedure.block(format!("body{}", start.start), start);
        self.step()?;
        for block in [before, self.procedure.current_block()] {
            self.procedure.terminate(block, Terminator::Goto(vec![head]), start);
        }
        let after = self.procedure.block(format!("after{}", start.start), start);
        self.procedure.terminate(head, Terminator::Branch(condition, [after, body]), start);
        Ok(())
    }
}

impl<'text> Parser<'text> for Reader<'text> {
    type Token = Word;
    type Expression = Expr;
    type Operator = Op;

    fn cursor(&mut self) -> &mut Cursor<'text, Word> {
        &mut self.cursor
    }

    fn operand(&mut self) -> Parsed<Expr> {
        if self.cursor.word() == "x" {
            return self.after_token(|_| Ok(X.into()));
        }
        let digits = self.cursor.expect(Word::Number, "`x` or a number")?;
        Ok(Expr::Int(self.cursor.integer(digits)?))
    }

    fn infix(word: Word) -> Option<(Op, u8, Associativity)> {
        match word {
            Word::Sign(b'=') => Some((Op::Equal, 1, Associativity::None)),
            Word::Sign(b'<') => Some((Op::Less, 1, Associativity::None)),
            Word::Sign(b'+') => Some((Op::Add, 2, Associativity::Left)),
            _ => None,
        }
    }

    fn combine(&mut self, operator: Op, _: Span, left: Expr, right: Expr) -> Expr {
        Expr::apply(operator, [left, right])
    }
}
