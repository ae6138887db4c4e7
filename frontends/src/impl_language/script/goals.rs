//! Parses goals, axioms and invariants. A goal of a shape that is not supported is refused by name.

use ivl_core::source::Span;
use ivl_core::syntax::{Parsed, Parser, Reported};

use crate::impl_language::ast::*;
use crate::impl_language::lexer::Token;
use crate::impl_language::parser::{ImplParser, OR};

impl ImplParser<'_> {
    fn refuse(&mut self, goal: &Name, reason: &str, span: Span) -> Reported {
        self.error(format!("the goal `{}` is not supported: {reason}", goal.it), span)
    }

    fn expect_in(&mut self, goal: &Name, token: Token, wanted: &str) -> Parsed<Span> {
        self.cursor.expect(token, &format!("{wanted} in the goal `{}`", goal.it))
    }

    /// Adjacent tokens make one name.
    fn goal_name(&mut self) -> Parsed<Name> {
        let start = self.cursor.span();
        if self.cursor.at(Token::Colon) {
            return Err(self.cursor.unexpected("the goal's name"));
        }
        let mut end = self.cursor.advance();
        while self.cursor.gap(0).is_empty() && !matches!(self.cursor.word(), ":" | "(" | "#" | "`" | "") {
            end = self.cursor.advance();
        }
        Ok(Name { it: self.cursor.text(start.to(end)).into(), span: start.to(end) })
    }

    pub(super) fn invariant(&mut self) -> Parsed<Invariant> {
        self.cursor.advance();
        let (goal, digits) = (self.goal_name()?, self.cursor.word());
        self.cursor.expect(Token::Number, "the number of a loop in the goal, counting from 1")?;
        self.cursor.expect(Token::Colon, "`:`")?;
        self.in_invariant = true;
        let constraint = self.expression(0)?;
        self.in_invariant = false;
        self.end_of_command().map(|()| Invariant { goal, number: digits.parse().unwrap_or(0), constraint })
    }

    pub(super) fn goal(&mut self, earlier: usize) -> Parsed<Goal> {
        let (is_axiom, command) = (self.cursor.word() == "add-axiom", self.cursor.advance());
        let mut name = Name { it: format!("goal-{}", earlier + 1), span: command };
        if !matches!(self.cursor.peek(), Token::OpenParen | Token::Less) {
            name = self.goal_name()?;
            self.cursor.expect(Token::Colon, "`:`")?;
        }
        let (program, continuation, before) = self.pattern(&name, "precondition")?;
        self.expect_in(&name, Token::Reaches, "`=>`")?;
        let (left_over, reached, after) = self.pattern(&name, "postcondition")?;
        if let Some(statement) = left_over.first() {
            return Err(self.refuse(&name, "its right side still has a program to run", statement.span));
        }
        if reached != continuation {
            let reason = format!("its right side must have the continuation `{}`, like its left", continuation.it);
            return Err(self.refuse(&name, &reason, reached.span));
        }
        let lacks = |side: &Pattern, cell: &Cell| {
            let found = side.cells.binary_search_by(|other| other.name.it.cmp(&cell.name.it));
            !found.is_ok_and(|index| side.cells[index].sort == cell.sort)
        };
        let dropped = before.cells.iter().find(|cell| lacks(&after, cell));
        if let Some(cell) = dropped.or_else(|| after.cells.iter().find(|cell| lacks(&before, cell))) {
            let reason = format!("`{}` must be in the stores of both sides, with one type", cell.name.it);
            return Err(self.refuse(&name, &reason, cell.name.span));
        }
        self.end_of_command()?;
        Ok(Goal { name, is_axiom, program, before, after })
    }

    /// One side of a goal: its program, the continuation after that, and the rest.
    fn pattern(&mut self, goal: &Name, role: &str) -> Parsed<(Vec<Statement>, Name, Pattern)> {
        let mut brackets = 0;
        while self.cursor.eat(Token::OpenParen) {
            brackets += 1;
        }
        self.expect_in(goal, Token::Less, "a configuration `< program | store >`")?;
        let (program, continuation) = self.continuation(goal)?;
        self.expect_in(goal, Token::Bar, "`|`")?;
        let cells = self.store(goal)?;
        self.expect_in(goal, Token::CloseAngle, "`>`")?;
        while brackets > 0 && self.cursor.eat(Token::CloseParen) {
            brackets -= 1;
        }
        self.expect_in(goal, Token::Bar, &format!("`|` and the {role}"))?;
        let at_configuration = self.cursor.at(Token::OpenParen) && self.cursor.peek_ahead(1) == Token::Less;
        if at_configuration || matches!(self.cursor.peek(), Token::Reaches | Token::Dot) {
            return Err(self.cursor.unexpected(&format!("the {role} of the goal `{}`", goal.it)));
        }
        self.refuse_alternatives(goal)?;
        let constraint = self.expression(0)?;
        for _ in 0..brackets {
            self.expect_in(goal, Token::CloseParen, "`)`")?;
        }
        Ok((program, continuation, Pattern { cells, constraint }))
    }

    /// Looks ahead for a second configuration on this side of the goal.
    fn refuse_alternatives(&mut self, goal: &Name) -> Parsed<()> {
        let start = self.cursor.position();
        self.cursor.skip_until(|cursor| {
            matches!(cursor.peek(), Token::Reaches | Token::Dot)
                || (matches!(cursor.peek(), Token::OpenParen | Token::Disjunction)
                    && cursor.peek_ahead(1) == Token::Less)
        });
        if !matches!(self.cursor.peek(), Token::Reaches | Token::Dot | Token::End) {
            return Err(self.refuse(goal, "a side has more than one configuration", self.cursor.span()));
        }
        self.cursor.seek(start);
        Ok(())
    }

    fn continuation(&mut self, goal: &Name) -> Parsed<(Vec<Statement>, Name)> {
        let mut program = Vec::new();
        self.in_program = true;
        while !(self.cursor.at(Token::Name) && matches!(self.cursor.peek_ahead(1), Token::Bar | Token::Colon)) {
            let assigns =
                self.cursor.at(Token::Name) && matches!(self.cursor.peek_ahead(1), Token::Equal | Token::Comma);
            if !assigns && !matches!(self.cursor.word(), "while" | "if" | "{" | "(") {
                let reason = "its continuation must be statements, then `~> K` or `~> done`";
                return Err(self.refuse(goal, reason, self.cursor.span()));
            }
            self.statement(&mut program)?;
            self.cursor.eat(Token::Then);
        }
        self.in_program = false;
        let name = self.name("a continuation")?;
        let sort = match self.cursor.eat(Token::Colon) {
            true => Some(self.cursor.expect(Token::Name, "a sort").map(|span| self.cursor.text(span))?),
            false => self.variables.get(&*name.it).copied(),
        };
        if name.it != "done" && !matches!(sort, Some("Continuation" | "Cont")) {
            return Err(self.refuse(goal, &format!("`{}` is not declared as a `Continuation`", name.it), name.span));
        }
        Ok((program, name))
    }

    fn store(&mut self, goal: &Name) -> Parsed<Vec<Cell>> {
        let types = self.cells(goal, |parser| {
            let sort = match parser.cursor.word() {
                "TNat" => Sort::Nat,
                "TList" => Sort::List,
                _ => return Err(parser.cursor.unexpected("`TNat` or `TList`")),
            };
            parser.cursor.advance();
            Ok(sort)
        })?;
        self.expect_in(goal, Token::Ampersand, "`&` and the values of the variables")?;
        let values = self.cells(goal, |parser| parser.expression(OR))?;
        let (mut cells, mut types) = (Vec::new(), types.into_iter());
        let odd = |parser: &mut Self, name: &Name| {
            parser.refuse(goal, &format!("`{}` needs both a type and a value in the store", name.it), name.span)
        };
        for (name, value) in values {
            match types.next() {
                Some((typed, sort)) if typed == name => cells.push(Cell { name, sort, value }),
                Some((typed, _)) if typed.it < name.it => return Err(odd(self, &typed)),
                _ => return Err(odd(self, &name)),
            }
        }
        types.next().map_or(Ok(cells), |(typed, _)| Err(odd(self, &typed)))
    }

    /// Parses `x |-> a * y |-> b`, bracketed in any way, and sorts it by name.
    fn cells<T>(&mut self, goal: &Name, content: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<(Name, T)>> {
        let (mut cells, mut brackets) = (Vec::new(), 0);
        while cells.is_empty() || self.cursor.eat(Token::Join) || self.cursor.eat(Token::Times) {
            while self.cursor.eat(Token::OpenParen) {
                brackets += 1;
            }
            if !matches!(self.cursor.peek_ahead(1), Token::MapsTo | Token::Comma) {
                return Err(self.refuse(goal, "its store must list each variable, as `x |-> ...`", self.cursor.span()));
            }
            let name = self.identifier()?;
            self.expect_in(goal, Token::MapsTo, "`|->`")?;
            cells.push((name, content(self)?));
            while brackets > 0 && self.cursor.eat(Token::CloseParen) {
                brackets -= 1;
            }
        }
        if brackets > 0 {
            return Err(self.cursor.unexpected(&format!("`*` or `)` in the goal `{}`", goal.it)));
        }
        cells.sort_by(|a, b| a.0.it.cmp(&b.0.it));
        match cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some([_, (name, _)]) => Err(self.error(format!("`{}` is in this store twice", name.it), name.span)),
            _ => Ok(cells),
        }
    }
}
