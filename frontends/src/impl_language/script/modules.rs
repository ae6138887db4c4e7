//! Parses a functional module: its variables, operators and equations.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::syntax::{Parsed, Parser};

use crate::impl_language::ast::*;
use crate::impl_language::lexer::Token;
use crate::impl_language::parser::{ImplParser, OR};

impl ImplParser<'_> {
    pub(super) fn module(&mut self, script: &mut Script) -> Parsed<()> {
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
}
