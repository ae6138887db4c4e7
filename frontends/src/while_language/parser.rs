//! Parses While. A statement with an error is reported and skipped, so there is always a tree.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::Op;
use ivl_core::source::Span;
use ivl_core::syntax::{Cursor, Parsed, Parser, Tokens};
use rustc_hash::FxHashSet;

use super::ast::*;
use super::lexer::Token;

const DECLARATIONS: [&str; 3] = ["procedure", "function", "predicate"];

pub(super) fn parse(text: &str) -> (Program, Vec<Diagnostic>) {
    let tokens = Tokens::new(text);
    let mut parser = WhileParser {
        cursor: Cursor::new(&tokens),
        bound: Vec::new(),
        procedures: FxHashSet::default(),
        declared: FxHashSet::default(),
        routines: Vec::new(),
    };
    parser.find_procedures();
    let mut main = Routine::new(Name { text: "main".into(), span: Span::default() }, RoutineKind::Main);
    parser.header(&mut main);
    main.body = parser.statements(true);
    while !parser.cursor.at(Token::End) {
        let stray = parser.cursor.advance();
        parser.cursor.report(Diagnostic::error("this `}` closes nothing").at(stray));
        parser.cursor.eat(Token::Semicolon);
        main.body.extend(parser.statements(true));
    }
    (Program { routines: [main].into_iter().chain(parser.routines).collect() }, parser.cursor.finish())
}

pub(super) struct WhileParser<'text> {
    pub cursor: Cursor<'text, Token>,
    /// The variables of the enclosing quantifiers, outermost first.
    pub bound: Vec<String>,
    /// Known beforehand, because `x := f(y)` is a call or an assignment by what `f` is.
    procedures: FxHashSet<&'text str>,
    /// The names of all procedures, functions and predicates.
    pub declared: FxHashSet<&'text str>,
    routines: Vec<Routine>,
}

impl WhileParser<'_> {
    /// Whether the current token is the name `word` and the next is `next`.
    fn at_word(&self, word: &str, next: Token) -> bool {
        self.cursor.at(Token::Name) && self.cursor.word() == word && self.cursor.peek_ahead(1) == next
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        if !matches!(self.cursor.peek(), Token::Name | Token::Ghost) {
            return Err(self.cursor.unexpected("a name"));
        }
        let span = self.cursor.advance();
        Ok(Name { text: self.cursor.text(span).replace('👻', "$"), span })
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

    fn find_procedures(&mut self) {
        while !self.cursor.at(Token::End) {
            let kinds = DECLARATIONS.map(|word| self.at_word(word, Token::Name));
            self.cursor.advance();
            let name = self.cursor.word();
            self.procedures.extend(kinds[0].then_some(name));
            self.declared.extend(kinds.contains(&true).then_some(name));
        }
        self.cursor.seek(0);
    }

    /// `n`, or `a[]` for an array.
    fn parameter(&mut self) -> Parsed<Parameter> {
        let name = self.name()?;
        if !self.cursor.eat(Token::OpenBracket) {
            return Ok(Parameter { name, sort: Sort::Number });
        }
        self.cursor.expect(Token::CloseBracket, "`]`").map(|_| Parameter { name, sort: Sort::Array })
    }

    fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        self.cursor.expect(Token::OpenParen, "`(`")?;
        self.list(Token::Comma, (Token::CloseParen, "`,` or `)`"), Self::parameter)
    }

    /// Parses `word: {formula or nothing}` as often as it comes next, and gives the conjunction.
    fn clause(&mut self, word: &str) -> Parsed<Option<Expr>> {
        self.nested(|parser| {
            let mut all: Option<Expr> = None;
            while parser.at_word(word, Token::Colon) {
                parser.cursor.seek(parser.cursor.position() + 2);
                let formula =
                    parser.braced(|p| (!p.cursor.at(Token::CloseBrace)).then(|| p.expression(0)).transpose())?;
                all = all.into_iter().chain(formula.flatten()).reduce(|left, right| left.with(Op::And, right));
                parser.cursor.deepen()?;
            }
            Ok(all)
        })
    }

    fn variant(&mut self) -> Parsed<Vec<Expr>> {
        if !self.cursor.eat(Token::Bang) {
            return Ok(Vec::new());
        }
        Ok(self.braced(|parser| parser.separated(Token::Comma, |p| p.expression(0)))?.unwrap_or_default())
    }

    /// The routine is kept even if it has an error, so that its uses are not reported too.
    fn declaration(&mut self) -> Parsed<()> {
        let kind = match self.cursor.word() {
            "procedure" => RoutineKind::Procedure,
            "function" => RoutineKind::Function(Sort::Number, None),
            _ => RoutineKind::Function(Sort::Formula, None),
        };
        let mut routine = Routine::new(self.after_token(Self::name)?, kind);
        let parsed = self.nested(|parser| parser.definition(&mut routine));
        self.routines.push(routine);
        parsed
    }

    fn definition(&mut self, routine: &mut Routine) -> Parsed<()> {
        routine.parameters = self.parameters()?;
        if let RoutineKind::Function(_, body) = &mut routine.kind {
            (routine.requirements, routine.variant) = (self.clause("requirements")?, self.variant()?);
            self.cursor.expect(Token::Equal, "`=` and the function's value")?;
            *body = Some(self.expression(0)?);
            return self.cursor.expect(Token::Semicolon, "`;`").map(drop);
        }
        if self.at_word("returns", Token::OpenParen) {
            routine.results = self.after_token(Self::parameters)?;
        }
        (routine.requirements, routine.contract_ends[0]) = (self.clause("requirements")?, self.cursor.previous().end);
        (routine.ensures, routine.contract_ends[1]) = (self.clause("ensures")?, self.cursor.previous().end);
        (routine.variant, routine.body) = (self.variant()?, self.block()?);
        self.cursor.eat(Token::Semicolon);
        Ok(())
    }

    fn header(&mut self, main: &mut Routine) {
        if self.at_word("vars", Token::Colon) {
            self.cursor.seek(self.cursor.position() + 2);
            let inputs = self.cursor.expect(Token::OpenBracket, "`[`");
            match inputs.and_then(|_| self.list(Token::Comma, (Token::CloseBracket, "`,` or `]`"), Self::parameter)) {
                Ok(inputs) => main.parameters = inputs,
                Err(_) => self.cursor.skip_until(Cursor::at_line_start),
            }
        }
        match self.clause("requirements") {
            Ok(requirements) => main.requirements = requirements,
            Err(_) => self.cursor.skip_until(Cursor::at_line_start),
        }
        self.cursor.eat(Token::EndOfHeader);
    }

    /// Parses statements up to a `}` or the end of the file. At the top level there may also be declarations.
    fn statements(&mut self, top_level: bool) -> Vec<Statement> {
        let mut statements = Vec::new();
        while !matches!(self.cursor.peek(), Token::CloseBrace | Token::End) {
            let start = self.cursor.position();
            let declares = DECLARATIONS.iter().any(|word| self.at_word(word, Token::Name));
            if declares && !top_level {
                self.cursor
                    .report(Diagnostic::error("a declaration cannot stand inside a block").at(self.cursor.span()));
            }
            let parsed = if declares {
                self.declaration()
            } else {
                self.statement().map(|statement| statements.push(statement))
            };
            if parsed.is_err() {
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
        let statements = self.nested(|parser| Ok(parser.statements(false)))?;
        if !self.cursor.eat(Token::CloseBrace) {
            return Err(self.cursor.report(Diagnostic::error("this `{` is never closed").at(open)));
        }
        Ok(statements)
    }

    /// What is wrong, if a statement starts like a part of the header or like one of another language.
    fn misplaced(&self) -> Option<&'static str> {
        Some(match (self.cursor.word(), self.cursor.peek_ahead(1)) {
            ("vars" | "requirements", Token::Colon) => "the header belongs at the start of the file, with `vars` first",
            ("ensures", Token::Colon) => "only a procedure has `ensures`; end the program with an assertion `#{...}`",
            ("assert", Token::Becomes | Token::Comma | Token::OpenBracket) => return None,
            ("assert", _) if !self.declared.contains("assert") => "an assertion is written `#{...}`",
            ("/", Token::Slash | Token::Star) => "a comment is written `-- ...` or `(* ... *)`",
            _ => return None,
        })
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.cursor.span();
        if let Some(problem) = self.misplaced() {
            return Err(self.cursor.report(Diagnostic::error(problem).at(start)));
        }
        let kind = match self.cursor.peek() {
            Token::Skip => self.after_token(|_| Ok(StatementKind::Skip))?,
            Token::Violate => self.after_token(|_| Ok(StatementKind::Violate))?,
            Token::Hash => self.after_token(Self::formula)?.map_or(StatementKind::Skip, StatementKind::Assert),
            Token::If => self.after_token(Self::conditional)?,
            Token::While => self.after_token(Self::repetition)?,
            _ if self.at_word("assume", Token::OpenBrace) => {
                self.after_token(Self::formula)?.map_or(StatementKind::Skip, StatementKind::Assume)
            }
            _ if self.at_word("havoc", Token::Name) || self.at_word("havoc", Token::Ghost) => {
                StatementKind::Havoc(self.after_token(Self::name)?)
            }
            Token::Name | Token::Ghost => self.assignment()?,
            _ => return Err(self.cursor.unexpected("a statement")),
        };
        let span = self.cursor.span_from(start);
        if !self.cursor.eat(Token::Semicolon) && !self.cursor.text(span).ends_with('}') {
            let ends_here = self.cursor.at_line_start() || matches!(self.cursor.peek(), Token::CloseBrace | Token::End);
            if !ends_here {
                return Err(self.cursor.unexpected("`;`"));
            }
            self.cursor.missing("`;`");
        }
        Ok(Statement { kind, span })
    }

    /// An assignment to a variable or an element, or a call.
    fn assignment(&mut self) -> Parsed<StatementKind> {
        let mut targets = Vec::new();
        if self.cursor.peek_ahead(1) == Token::OpenBracket {
            let array = self.name()?;
            let index = self.after_token(|parser| parser.expression(0))?;
            self.cursor.expect(Token::CloseBracket, "`]`")?;
            let span = self.cursor.span_from(array.span);
            self.cursor.expect(Token::Becomes, "`:=`")?;
            let operands =
                vec![Expr { kind: ExprKind::Variable(array.clone()), span: array.span }, index, self.expression(0)?];
            return Ok(StatementKind::Assign(array, Expr { kind: ExprKind::Apply(Op::Store, operands), span }));
        } else if self.cursor.peek_ahead(1) != Token::OpenParen {
            targets = self.separated(Token::Comma, Self::name)?;
            self.cursor.expect(Token::Becomes, "`:=`")?;
        }
        let calls = self.procedures.contains(self.cursor.word()) && self.cursor.peek_ahead(1) == Token::OpenParen;
        match targets.pop_if(|_| !calls) {
            Some(target) if targets.is_empty() => Ok(StatementKind::Assign(target, self.expression(0)?)),
            Some(_) => Err(self.cursor.unexpected("a call of a procedure, to give these variables their values")),
            None => {
                let call = StatementKind::Call { targets, callee: self.name()?, arguments: self.arguments()? };
                match Self::infix(self.cursor.peek()) {
                    Some(_) => {
                        Err(self.cursor.unexpected("`;`, since a procedure's call cannot be part of an expression"))
                    }
                    None => Ok(call),
                }
            }
        }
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
        let (invariants_end, variant) = (self.cursor.previous().end, self.variant()?);
        if self.cursor.at(Token::Question) {
            let error = Diagnostic::error("a loop's invariants come before its variant");
            return Err(self.cursor.report(error.at(self.cursor.span())));
        }
        Ok(StatementKind::While(Box::new(Loop { condition, invariants, invariants_end, variant, body: self.block()? })))
    }
}
