//! Parses IVL procedures: signatures, contracts, variables and blocks.

use super::items::{Reader, number, starts_item};
use super::lexer::Token;
use crate::builder::ProcedureBuilder;
use crate::diagnostic::Diagnostic;
use crate::ir::extensions::*;
use crate::ir::*;
use crate::source::Origin;
use crate::syntax::{Parsed, Parser};

/// How far the current block has got.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Annotations,
    AfterVariant,
    Statements,
    Terminated,
}

/// Variables with a `when`, and the cursor positions of their flags, which may be declared later.
type Flags = Vec<(LocalId, usize)>;

impl<'text> Reader<'text> {
    pub(super) fn procedure(&mut self) -> Parsed<ProcedureId> {
        let helper = self.cursor.eat(Token::Helper);
        self.cursor.expect(Token::Procedure, "`procedure`")?;
        let (name, span) = self.name("the procedure's name")?;
        let mut flags = Flags::new();
        let parameters = self.bracketed(|reader| reader.declaration(&mut flags))?;
        let mut results = Vec::new();
        if self.cursor.eat(Token::Returns) {
            results = self.bracketed(|reader| reader.declaration(&mut flags))?;
        }
        let origin = self.origin(span)?;
        let mut builder = ProcedureBuilder::new(name, parameters, results, origin.clone());
        if helper {
            builder.set_helper();
        }
        // The contract can read flags, so the variables below it are declared first.
        let contract = self.cursor.position();
        self.cursor.skip_until(|cursor| cursor.at(Token::OpenBrace) || starts_item(cursor.peek()));
        self.cursor.eat(Token::OpenBrace);
        while self.cursor.eat(Token::Var) {
            for declaration in self.separated(Token::Comma, |reader| reader.declaration(&mut flags))? {
                builder.variable(declaration);
            }
            self.cursor.expect(Token::Semicolon, "`;`")?;
        }
        let body = self.cursor.position();
        for (variable, position) in flags {
            self.cursor.seek(position);
            builder.set_flag(variable, self.resolve("variable", |names, name| names.locals.get(name).copied())?);
        }
        self.cursor.seek(contract);
        self.contract(&mut builder)?;
        self.cursor.expect(Token::OpenBrace, "`{`, `requires`, `ensures` or `decreases`")?;
        self.cursor.seek(body);
        self.blocks(&mut builder, origin)?;
        Ok(self.module.procedure(builder))
    }

    fn declaration(&mut self, flags: &mut Flags) -> Parsed<Declaration> {
        let [optional, temporary, transient] =
            [Token::Optional, Token::Temp, Token::Transient].map(|word| self.cursor.eat(word));
        let id = LocalId::new(self.names.locals.len());
        let declaration = self.local()?;
        if self.cursor.eat(Token::When) {
            // A variable that is declared twice got no number, and has been reported.
            flags.extend((id.index() < self.names.locals.len()).then_some((id, self.cursor.position())));
            self.name("the flag's name")?;
        }
        Ok(Declaration { optional, temporary, transient, ..declaration })
    }

    fn contract(&mut self, builder: &mut ProcedureBuilder) -> Parsed<()> {
        let mut measured = false;
        loop {
            if self.cursor.eat(Token::Requires) {
                self.check(Kind::Precondition).map(|(check, origin)| builder.requires(check, origin))?;
            } else if self.cursor.eat(Token::Ensures) {
                self.check(Kind::Postcondition).map(|(check, origin)| builder.ensures(check, origin))?;
            } else if !measured && self.cursor.eat(Token::Decreases) {
                self.clause(Self::expressions).map(|(measures, origin)| builder.decreases(measures, origin))?;
                measured = true;
            } else if let word @ (Token::Hint | Token::Axiom) = self.cursor.peek() {
                self.cursor.advance();
                builder.set_contract_use(if word == Token::Hint { ContractUse::Hint } else { ContractUse::Axiom });
                self.cursor.expect(Token::Semicolon, "`;`")?;
            } else if self.cursor.at(Token::Name) && self.cursor.word() == "dispatcher" {
                self.cursor.advance();
                builder.set_dispatcher();
                self.cursor.expect(Token::Semicolon, "`;`")?;
            } else {
                return Ok(());
            }
        }
    }

    /// Parses something, its optional origin and the closing `;`.
    fn clause<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<(T, Origin)> {
        let start = self.cursor.span();
        let parsed = parse(self)?;
        Ok((parsed, self.end_of_clause(self.cursor.span_from(start))?))
    }

    /// Parses `condition [else fault];`.
    fn check(&mut self, kind: Kind) -> Parsed<(Check, Origin)> {
        let start = self.cursor.span();
        let condition = self.expression(0)?;
        let span = self.cursor.span_from(start);
        let fault = if self.cursor.eat(Token::Else) { self.fault(kind)? } else { kind.into() };
        Ok((Check { condition, fault }, self.end_of_clause(span)?))
    }

    /// Parses an optional kind and an optional message.
    fn fault(&mut self, mut kind: Kind) -> Parsed<Fault> {
        if matches!(self.cursor.peek(), Token::Name | Token::Invariant) {
            let start = self.cursor.advance();
            while self.cursor.eat(Token::Minus) {
                self.cursor.advance();
            }
            let span = self.cursor.span_from(start);
            let name = self.cursor.text(span);
            kind = Kind::all().find(|kind| kind.name() == name).ok_or_else(|| {
                let note = format!("the kinds are {}", Kind::all().map(Kind::name).collect::<Vec<_>>().join(", "));
                self.cursor.report(Diagnostic::error(format!("unknown kind `{name}`")).at(span).with_note(note))
            })?;
        }
        Ok(Fault { kind, message: self.cursor.at(Token::Text).then(|| self.string()).transpose()? })
    }

    fn at_label(&self) -> bool {
        let ahead = usize::from(self.cursor.at(Token::Loop));
        self.cursor.peek_ahead(ahead) == Token::Name && self.cursor.peek_ahead(ahead + 1) == Token::Colon
    }

    fn at_end_of_body(&self) -> bool {
        matches!(self.cursor.peek(), Token::CloseBrace | Token::End) || starts_item(self.cursor.peek())
    }

    fn skip_statement(&mut self) {
        while !self.at_end_of_body() && !self.cursor.eat(Token::Semicolon) {
            self.cursor.advance();
        }
    }

    /// Numbers the labels of the body ahead. Returns a label for the first block if it has none.
    fn declare_labels(&mut self) -> Option<String> {
        let start = self.cursor.position();
        self.names.labels = Default::default();
        let unlabelled = !self.at_label();
        if unlabelled {
            number(&mut self.names.labels, "", BlockId::new);
        }
        while !self.at_end_of_body() {
            if !self.at_label() {
                self.skip_statement();
            } else if let Ok((name, _, origin)) = self.label()
                && !number(&mut self.names.labels, name, BlockId::new)
            {
                self.cursor.report(Diagnostic::error(format!("the label `{name}` is declared twice")).at(origin));
            }
        }
        self.cursor.seek(start);
        let mut spare = (0..).map(|primes| format!("start{}", "'".repeat(primes)));
        spare.find(|label| !self.names.labels.contains_key(&**label)).filter(|_| unlabelled)
    }

    fn blocks(&mut self, builder: &mut ProcedureBuilder, origin: Origin) -> Parsed<()> {
        let mut stage = Stage::Terminated;
        if let Some(label) = self.declare_labels() {
            builder.block(label, origin);
            stage = Stage::Annotations;
        }
        while !self.at_end_of_body() {
            if self.at_label() {
                let (label, loop_head, origin) = self.label()?;
                if stage != Stage::Terminated {
                    builder.terminate(
                        builder.current_block(),
                        Terminator::Goto(vec![builder.next_block()]),
                        origin.clone(),
                    );
                }
                if loop_head {
                    builder.loop_head(label, origin);
                } else {
                    builder.block(label, origin);
                }
                stage = Stage::Annotations;
            } else if let Ok(reached) = self.line(builder, stage) {
                stage = reached;
            } else {
                self.skip_statement();
            }
        }
        self.cursor.expect(Token::CloseBrace, "`}`").map(drop)
    }

    /// Parses one annotation, statement or terminator.
    fn line(&mut self, builder: &mut ProcedureBuilder, stage: Stage) -> Parsed<Stage> {
        match (self.cursor.peek(), stage) {
            (_, Stage::Terminated) => Err(self.cursor.unexpected("a label or `}` after the end of a block")),
            (Token::Invariant, Stage::Annotations | Stage::AfterVariant) => {
                self.cursor.advance();
                self.check(Kind::Invariant).map(|(check, origin)| builder.invariant(check, origin)).and(Ok(stage))
            }
            (Token::Decreases, Stage::Annotations) => {
                self.cursor.advance();
                let (measures, origin) = self.clause(Self::expressions)?;
                builder.variant(measures, origin);
                Ok(Stage::AfterVariant)
            }
            (Token::Goto | Token::If | Token::Fail | Token::Return, _) => {
                let (terminator, origin) = self.clause(Self::terminator)?;
                builder.terminate(builder.current_block(), terminator, origin);
                Ok(Stage::Terminated)
            }
            _ => {
                let (statement, origin) = if self.cursor.eat(Token::Assert) {
                    self.check(Kind::Assertion).map(|(check, origin)| (Statement::Assert(check), origin))?
                } else {
                    self.clause(Self::statement)?
                };
                builder.statement(statement, origin);
                Ok(Stage::Statements)
            }
        }
    }

    fn statement(&mut self) -> Parsed<Statement> {
        if self.cursor.eat(Token::Havoc) {
            self.variable().map(Statement::Havoc)
        } else if self.cursor.eat(Token::Assume) {
            self.expression(0).map(Statement::Assume)
        } else if self.cursor.eat(Token::Print) {
            let piece = if self.cursor.at(Token::Text) {
                self.string().map(Piece::Text)
            } else {
                self.expression(0).map(Piece::Value)
            };
            piece.map(Statement::Print)
        } else if self.cursor.eat(Token::Call) {
            let mut results = Vec::new();
            if self.cursor.peek_ahead(1) != Token::OpenParen {
                results = self.separated(Token::Comma, Self::variable)?;
                self.cursor.expect(Token::Becomes, "`:=`")?;
            }
            let callee = self.resolve("procedure", |names, name| names.procedures.get(name).copied())?;
            Ok(Statement::Call { callee, arguments: self.arguments()?, results })
        } else if self.cursor.at(Token::Name) {
            let target = self.variable()?;
            self.cursor.expect(Token::Becomes, "`:=`")?;
            Ok(Statement::Assign(target, self.expression(0)?))
        } else {
            Err(self.cursor.unexpected("a statement"))
        }
    }

    fn target(&mut self) -> Parsed<BlockId> {
        self.resolve("label", |names, name| names.labels.get(name).copied())
    }

    fn terminator(&mut self) -> Parsed<Terminator> {
        let keyword = self.cursor.peek();
        self.cursor.advance();
        match keyword {
            Token::Goto if self.cursor.at(Token::Name) => {
                self.separated(Token::Comma, Self::target).map(Terminator::Goto)
            }
            Token::Goto => Ok(Terminator::Goto(Vec::new())),
            Token::If => {
                let condition = self.expression(0)?;
                self.cursor.expect(Token::Goto, "`goto`")?;
                let yes = self.target()?;
                self.cursor.expect(Token::Else, "`else`")?;
                Ok(Terminator::Branch(condition, [yes, self.target()?]))
            }
            Token::Fail => self.fault(Kind::Assertion).map(Terminator::Fail),
            _ => Ok(Terminator::Return),
        }
    }

    /// Parses `[loop] name: [origin]`, and says whether `loop` was there.
    fn label(&mut self) -> Parsed<(&'text str, bool, Origin)> {
        let loop_head = self.cursor.eat(Token::Loop);
        let (name, span) = self.name("a label")?;
        self.cursor.advance();
        Ok((name, loop_head, self.origin(span)?))
    }
}
