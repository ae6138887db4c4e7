//! Parses a script for the Maude prover: its functional modules, variables and goals. The commands
//! that set the prover up or steer a proof are skipped.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use ivl_core::syntax::{Parsed, Parser, Reported};

use super::ast::*;
use super::lexer::Token;
use super::parser::{ImplParser, OR};

/// Maude's commands that end with their line, and those that end with a full stop.
const LINE_COMMANDS: [&str; 7] = ["load", "sload", "in", "cd", "quit", "q", "eof"];
const STOPPED_COMMANDS: [&str; 9] = ["set", "select", "red", "reduce", "rew", "rewrite", "search", "show", "parse"];
/// The prover's commands, which stand in brackets, that have no bearing on what is claimed.
const PROVER_COMMANDS: [&str; 16] = [
    "select",
    "use",
    "def-term-set",
    "start-proof",
    "auto",
    "use-axioms",
    "quit",
    "set",
    "step",
    "case",
    "split",
    "replace",
    "subsumed",
    "focus",
    "list-goals",
    "show",
];

impl ImplParser<'_> {
    /// Whether the text goes on as a script rather than as a program.
    pub(super) fn at_command(&self) -> bool {
        let word = self.cursor.word();
        let known =
            LINE_COMMANDS.contains(&word) || STOPPED_COMMANDS.contains(&word) || word == "mod" || word == "fmod";
        self.cursor.at(Token::OpenParen) || (known && !matches!(self.cursor.peek_ahead(1), Token::Equal | Token::Comma))
    }

    pub(super) fn script(&mut self) -> Script {
        self.find_functions();
        let mut script = Script::default();
        while !self.cursor.at(Token::End) {
            if self.cursor.at(Token::OpenParen) {
                self.bracketed_command(&mut script);
            } else if self.command(&mut script).is_err() {
                self.cursor.advance();
                self.cursor.skip_until(|cursor| cursor.at_line_start());
            }
        }
        script
    }

    /// A function may be used ahead of its declaration.
    fn find_functions(&mut self) {
        let mut declaring = false;
        while !self.cursor.at(Token::End) {
            declaring &= matches!(self.cursor.peek(), Token::Name | Token::Monus);
            if declaring {
                self.functions.insert(self.cursor.word());
            }
            declaring |= matches!(self.cursor.word(), "op" | "ops");
            self.cursor.advance();
        }
        self.cursor.seek(0);
    }

    fn skip_past(&mut self, last: &str) -> Parsed<()> {
        self.cursor.skip_until(|cursor| cursor.word() == last);
        self.keyword(last).map(drop)
    }

    fn command(&mut self, script: &mut Script) -> Parsed<()> {
        match self.cursor.word() {
            "fmod" => self.module(script),
            "mod" => self.skip_past("endm"),
            word if STOPPED_COMMANDS.contains(&word) => self.skip_past("."),
            word if LINE_COMMANDS.contains(&word) => {
                self.cursor.advance();
                self.cursor.skip_until(|cursor| cursor.at_line_start());
                Ok(())
            }
            _ => Err(self.cursor.unexpected("a command or a module")),
        }
    }

    fn bracketed_command(&mut self, script: &mut Script) {
        self.cursor.advance();
        let (start, word) = (self.cursor.position(), self.cursor.word());
        let parsed = match word {
            "fmod" | "mod" => self.command(script).and_then(|()| self.keyword(")").map(drop)),
            "declare-vars" => self.declarations(),
            "add-goal" | "add-axiom" => self.goal(script.goals.len()).map(|goal| script.goals.push(goal)),
            "add-invariant" => self.invariant().map(|invariant| script.invariants.push(invariant)),
            _ if PROVER_COMMANDS.contains(&word) => self.skip_command(),
            _ => {
                let warning = Diagnostic::warning(format!("the command `{word}` is not known, and is skipped"));
                self.cursor.report(warning.at(self.cursor.span()));
                self.skip_command()
            }
        };
        if parsed.is_err() {
            (self.in_program, self.in_invariant) = (false, false);
            self.cursor.seek(start);
            _ = self.skip_command();
        }
    }

    /// Brackets may not balance in a faulty command, so it is the full stop that shows its end. One
    /// that lacks it must not swallow a goal.
    fn skip_command(&mut self) -> Parsed<()> {
        self.cursor.advance();
        self.cursor.skip_until(|cursor| {
            (cursor.at(Token::Dot) && cursor.peek_ahead(1) == Token::CloseParen)
                || matches!(cursor.word(), "add-goal" | "add-axiom" | "add-invariant")
        });
        self.end_of_command()
    }

    fn end_of_command(&mut self) -> Parsed<()> {
        self.cursor.expect(Token::Dot, "`.)` to end the command")?;
        self.cursor.expect(Token::CloseParen, "`)`").map(drop)
    }

    fn declarations(&mut self) -> Parsed<()> {
        self.cursor.advance();
        while !self.cursor.at(Token::Dot) {
            let bracketed = self.cursor.eat(Token::OpenParen);
            let name = self.cursor.expect(Token::Name, "a variable")?;
            self.cursor.expect(Token::Colon, "`:`")?;
            let sort = self.cursor.expect(Token::Name, "a sort")?;
            self.variables.insert(self.cursor.text(name), self.cursor.text(sort));
            if bracketed {
                self.cursor.expect(Token::CloseParen, "`)`")?;
            }
            if self.cursor.word() == "U" {
                self.cursor.advance();
            }
        }
        self.end_of_command()
    }

    fn module(&mut self, script: &mut Script) -> Parsed<()> {
        self.skip_past("is")?;
        let outer = std::mem::take(&mut self.variables);
        while !self.cursor.at(Token::End) && self.cursor.word() != "endfm" {
            if self.member(script).is_err() {
                self.cursor.skip_until(|cursor| matches!(cursor.word(), "." | "endfm"));
                self.cursor.eat(Token::Dot);
            }
        }
        self.variables = outer;
        self.keyword("endfm").map(drop)
    }

    fn member(&mut self, script: &mut Script) -> Parsed<()> {
        match self.cursor.word() {
            "pr" | "protecting" | "inc" | "including" | "ex" | "extending" => return self.skip_past("."),
            "var" | "vars" => {
                let names = self.declared_names()?;
                let sort = self.cursor.expect(Token::Name, "a sort").map(|span| self.cursor.text(span))?;
                self.variables.extend(names.iter().map(|name| (self.cursor.text(name.span), sort)));
            }
            "op" | "ops" => {
                let (names, mut parameters) = (self.declared_names()?, Vec::new());
                while !self.cursor.eat(Token::Arrow) {
                    parameters.push(self.named_sort("a sort or `->`")?);
                }
                let result = self.named_sort("a sort")?;
                self.attributes()?;
                let signatures =
                    names.into_iter().map(|name| Signature { name, parameters: parameters.clone(), result });
                script.signatures.extend(signatures);
            }
            "eq" | "ceq" | "cq" => script.equations.push(self.equation()?),
            _ => return Err(self.cursor.unexpected("`op`, `var`, `eq`, `ceq`, an import or `endfm`")),
        }
        self.cursor.expect(Token::Dot, "`.`").map(drop)
    }

    /// The names between a keyword and a colon.
    fn declared_names(&mut self) -> Parsed<Vec<Name>> {
        self.cursor.advance();
        let mut names = Vec::new();
        while names.is_empty() || !self.cursor.eat(Token::Colon) {
            let name = self.name(if names.is_empty() { "a name" } else { "`:`" })?;
            if name.it.starts_with('_') || name.it.ends_with('_') {
                return Err(self.error("mixfix operators are not supported; declare a prefix function", name.span));
            }
            names.push(name);
        }
        Ok(names)
    }

    fn named_sort(&mut self, wanted: &str) -> Parsed<Sort> {
        let name = self.name(wanted)?;
        self.sort(&name.it, name.span)
    }

    /// Skips any attributes, and says whether `owise` is among them.
    fn attributes(&mut self) -> Parsed<bool> {
        let mut otherwise = false;
        if self.cursor.eat(Token::OpenBracket) {
            while !matches!(self.cursor.peek(), Token::CloseBracket | Token::Dot | Token::End) {
                let (word, span) = (self.cursor.word(), self.cursor.advance());
                otherwise |= matches!(word, "owise" | "otherwise");
                if matches!(word, "assoc" | "comm" | "idem" | "id") {
                    let warning = format!("`{word}` is ignored: a function is what its equations say");
                    self.cursor.report(Diagnostic::warning(warning).at(span));
                }
            }
            self.cursor.expect(Token::CloseBracket, "`]`")?;
        }
        Ok(otherwise)
    }

    fn equation(&mut self) -> Parsed<Equation> {
        let (conditional, start) = (self.cursor.word() != "eq", self.cursor.advance());
        if self.cursor.at(Token::OpenBracket) {
            self.skip_past(":")?;
        }
        let left = self.expression(OR)?;
        self.cursor.expect(Token::Equal, "`=`")?;
        let right = self.expression(OR)?;
        let condition = conditional.then(|| self.keyword("if").and_then(|_| self.expression(0))).transpose()?;
        Ok(Equation { left, right, condition, span: self.cursor.span_from(start), otherwise: self.attributes()? })
    }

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

    fn invariant(&mut self) -> Parsed<Invariant> {
        self.cursor.advance();
        let (goal, digits) = (self.goal_name()?, self.cursor.word());
        self.cursor.expect(Token::Number, "the number of a loop in the goal, counting from 1")?;
        self.cursor.expect(Token::Colon, "`:`")?;
        self.in_invariant = true;
        let constraint = self.expression(0)?;
        self.in_invariant = false;
        self.end_of_command().map(|()| Invariant { goal, number: digits.parse().unwrap_or(0), constraint })
    }

    fn goal(&mut self, earlier: usize) -> Parsed<Goal> {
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
