//! Parses a script for the Maude prover: its commands here, and its functional modules and goals in the
//! submodules. The commands that set the prover up or steer a proof are skipped.

mod goals;
mod modules;

use ivl_core::diagnostic::Diagnostic;
use ivl_core::syntax::{Cursor, Parsed};

use super::ast::*;
use super::lexer::Token;
use super::parser::ImplParser;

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

/// Brackets may not balance in a faulty command, so it is the full stop that shows its end. One that lacks it must
/// not swallow a goal.
fn ends_command(cursor: &Cursor<Token>) -> bool {
    (cursor.at(Token::Dot) && cursor.peek_ahead(1) == Token::CloseParen)
        || matches!(cursor.word(), "add-goal" | "add-axiom" | "add-invariant")
}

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
            _ => self.unknown_command(),
        };
        if parsed.is_err() {
            (self.in_program, self.in_invariant) = (false, false);
            self.cursor.seek(start);
            _ = self.skip_command();
        }
    }

    /// An unknown command that claims something is an error. It may be a misspelt goal, and skipping that would leave
    /// it out of the verdict.
    fn unknown_command(&mut self) -> Parsed<()> {
        let (start, span, word) = (self.cursor.position(), self.cursor.span(), self.cursor.word());
        self.cursor.skip_until(|cursor| cursor.at(Token::Reaches) || ends_command(cursor));
        if self.cursor.at(Token::Reaches) {
            let error = Diagnostic::error(format!("the command `{word}` is not known, and has a `=>` like a goal"));
            return Err(self.cursor.report(error.at(span).with_note("a goal starts with `add-goal` or `add-axiom`")));
        }
        self.cursor.report(Diagnostic::warning(format!("the command `{word}` is not known, and is skipped")).at(span));
        self.cursor.seek(start);
        self.skip_command()
    }

    fn skip_command(&mut self) -> Parsed<()> {
        self.cursor.advance();
        self.cursor.skip_until(ends_command);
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
}
