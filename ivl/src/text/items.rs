//! Parses a file of IVL text: its items, and the names, types and origins that they share.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lexer::Token;
use super::{ESCAPES, NOTATIONS};
use crate::Integer;
use crate::builder::ModuleBuilder;
use crate::diagnostic::Diagnostic;
use crate::interval::Interval;
use crate::ir::*;
use crate::limits::MAX_DEPTH;
use crate::source::{Origin, Position, Span};
use crate::syntax::{Cursor, Parsed, Parser, Tokens};
use crate::translation::Translation;

/// Parses IVL text. Names are resolved here; types are left to [`crate::validate`].
pub fn parse(text: &str) -> Translation {
    let tokens = Tokens::new(text);
    let mut reader = Reader {
        cursor: Cursor::with_nesting(&tokens, MAX_DEPTH),
        module: ModuleBuilder::default(),
        names: Names::default(),
        source: None,
        entries: Vec::new(),
    };
    reader.declare_items();
    // Datatypes go first, because any other item may use their constructors.
    reader.items(true);
    reader.items(false);
    let procedures = &reader.names.procedures;
    let only = procedures.values().next().filter(|_| procedures.len() == 1);
    let mut entries = reader.entries;
    entries.extend(procedures.get("main").or(only).filter(|_| entries.is_empty()));
    let mut diagnostics = reader.cursor.finish();
    if entries.is_empty() && !diagnostics.iter().any(Diagnostic::is_error) {
        let error = Diagnostic::error("there is no entry procedure").at(Span::default());
        diagnostics.push(error.with_note("name one `main`, or write `entry procedure`"));
    }
    Translation::new(Some(reader.module.finish(entries)), diagnostics)
}

#[derive(Default)]
pub(super) struct Names<'text> {
    pub datatypes: FxHashMap<&'text str, DatatypeId>,
    pub constructors: FxHashMap<&'text str, ConstructorId>,
    pub fields: FxHashMap<&'text str, (ConstructorId, usize)>,
    pub functions: FxHashMap<&'text str, FunctionId>,
    pub procedures: FxHashMap<&'text str, ProcedureId>,
    pub globals: FxHashMap<&'text str, GlobalId>,
    pub locals: FxHashMap<&'text str, LocalId>,
    pub labels: FxHashMap<&'text str, BlockId>,
    /// The variables of the enclosing quantifiers, outermost first.
    pub bound: Vec<&'text str>,
}

pub(super) struct Reader<'text> {
    pub cursor: Cursor<'text, Token>,
    pub module: ModuleBuilder,
    pub names: Names<'text>,
    /// The file that `@` origins point into.
    source: Option<Arc<str>>,
    entries: Vec<ProcedureId>,
}

pub(super) fn starts_item(token: Token) -> bool {
    matches!(
        token,
        Token::Source
            | Token::Datatype
            | Token::Global
            | Token::Function
            | Token::Entry
            | Token::Helper
            | Token::Procedure
    )
}

/// The name that a token is. Backquotes keep it exactly as it is written.
pub(super) fn name_at<'text>(cursor: &Cursor<'text, Token>, span: Span) -> &'text str {
    if cursor.text(span).starts_with('`') { cursor.quoted(span) } else { cursor.text(span) }
}

/// Gives `name` the next number in `table`, unless it has one.
pub(super) fn number<'text, Id>(table: &mut FxHashMap<&'text str, Id>, name: &'text str, id: fn(usize) -> Id) -> bool {
    let fresh = !table.contains_key(name);
    if fresh {
        table.insert(name, id(table.len()));
    }
    fresh
}

impl<'text> Reader<'text> {
    /// Numbers every item, so that items can refer to later ones.
    fn declare_items(&mut self) {
        while !self.cursor.at(Token::End) {
            let keyword = self.cursor.peek();
            self.cursor.advance();
            if keyword == Token::Global {
                self.cursor.eat(Token::Temp);
            }
            if !self.cursor.at(Token::Name) {
                continue;
            }
            let (name, span) = (name_at(&self.cursor, self.cursor.span()), self.cursor.span());
            let fresh = match keyword {
                Token::Datatype => number(&mut self.names.datatypes, name, DatatypeId::new),
                Token::Global => number(&mut self.names.globals, name, GlobalId::new),
                Token::Function => number(&mut self.names.functions, name, FunctionId::new),
                Token::Procedure => number(&mut self.names.procedures, name, ProcedureId::new),
                _ => true,
            };
            if !fresh {
                self.declared_twice(name, span);
            }
        }
    }

    pub(super) fn declared_twice(&mut self, name: &str, span: Span) {
        self.cursor.report(Diagnostic::error(format!("`{name}` is declared twice")).at(span));
    }

    /// Parses either the datatypes or everything else.
    fn items(&mut self, datatypes: bool) {
        self.cursor.seek(0);
        self.source = None;
        while !self.cursor.at(Token::End) {
            let start = self.cursor.position();
            self.names.locals = FxHashMap::default();
            self.names.bound.clear();
            let parsed = match (self.cursor.peek(), datatypes) {
                (Token::Source, _) => self.source_file().is_ok(),
                (Token::Datatype, true) => self.datatype().and_then(|()| self.end_of_item()).is_ok(),
                (Token::Datatype, false) | (_, true) => false,
                (Token::Global, _) => self.global().is_ok(),
                (Token::Function, _) => self.function().is_ok(),
                (Token::Entry | Token::Helper | Token::Procedure, _) => self.procedure_item().is_ok(),
                _ => self.end_of_item().is_ok(),
            };
            if !parsed {
                self.cursor.seek(self.cursor.position().max(start + 1));
                self.cursor.skip_until(|cursor| starts_item(cursor.peek()));
            }
        }
    }

    fn end_of_item(&mut self) -> Parsed<()> {
        if starts_item(self.cursor.peek()) || self.cursor.at(Token::End) {
            return Ok(());
        }
        Err(self.cursor.unexpected("`procedure`, `function`, `global`, `datatype` or `source`"))
    }

    fn source_file(&mut self) -> Parsed<()> {
        self.cursor.advance();
        self.source = Some(self.string()?.into());
        self.cursor.expect(Token::Semicolon, "`;`").map(drop)
    }

    fn datatype(&mut self) -> Parsed<()> {
        self.cursor.advance();
        let (name, span) = self.name("the datatype's name")?;
        let datatype = self.names.datatypes[name];
        let mut notation = Notation::Plain;
        if self.cursor.word() == "as" {
            self.cursor.advance();
            notation = self.resolve("notation", |_, word| Some(NOTATIONS.iter().find(|known| known.0 == word)?.1))?;
        }
        self.cursor.expect(Token::Defines, "`=`")?;
        let mut ids = (0..).map(|index| ConstructorId { datatype, index });
        let constructors = self.separated(Token::Bar, |reader| reader.constructor(ids.next().expect("endless")))?;
        let origin = self.end_of_clause(span)?;
        self.module.datatype(Datatype { name: name.into(), notation, constructors }, origin);
        Ok(())
    }

    fn constructor(&mut self, id: ConstructorId) -> Parsed<Constructor> {
        let (name, _) = self.name("a constructor")?;
        self.names.constructors.insert(name, id);
        let named = if self.cursor.at(Token::OpenParen) { self.bracketed(Self::typed_name)? } else { Vec::new() };
        let fields = named.into_iter().enumerate().map(|(index, (name, ty))| {
            self.names.fields.insert(name, (id, index));
            Field { name: name.into(), ty }
        });
        Ok(Constructor { name: name.into(), fields: fields.collect() })
    }

    fn global(&mut self) -> Parsed<()> {
        let start = self.cursor.advance();
        let temporary = self.cursor.eat(Token::Temp);
        let (name, ty) = self.typed_name()?;
        self.cursor.expect(Token::Becomes, "`:=` and the initial value")?;
        let initial = self.expression(0)?;
        let origin = self.end_of_clause(self.cursor.span_from(start))?;
        self.module
            .global(Global { declaration: Declaration { temporary, ..Declaration::new(name, ty) }, initial }, origin);
        Ok(())
    }

    fn function(&mut self) -> Parsed<()> {
        self.cursor.advance();
        let (name, span) = self.name("the function's name")?;
        let parameters = self.bracketed(Self::local)?;
        self.cursor.expect(Token::Colon, "`:` and the result's type")?;
        let result = self.ty()?;
        let variant = if self.cursor.eat(Token::Decreases) { self.expressions()? } else { Vec::new() };
        self.cursor.expect(Token::Defines, "`=` and the function's body")?;
        let body = self.expression(0)?;
        let origin = self.end_of_clause(span)?;
        self.module.function(Function { name: name.into(), parameters, result, variant, body }, origin);
        Ok(())
    }

    fn procedure_item(&mut self) -> Parsed<()> {
        let marked = self.cursor.eat(Token::Entry);
        let id = self.procedure()?;
        self.entries.extend(marked.then_some(id));
        Ok(())
    }

    pub(super) fn name(&mut self, wanted: &str) -> Parsed<(&'text str, Span)> {
        let span = self.cursor.expect(Token::Name, wanted)?;
        Ok((name_at(&self.cursor, span), span))
    }

    /// Parses a name and looks it up. `what` is what it should name.
    pub(super) fn resolve<T>(&mut self, what: &str, find: impl FnOnce(&Names, &str) -> Option<T>) -> Parsed<T> {
        let (name, span) = self.name(&format!("a {what}"))?;
        find(&self.names, name)
            .ok_or_else(|| self.cursor.report(Diagnostic::error(format!("unknown {what} `{name}`")).at(span)))
    }

    /// Parses `(a, b, ...)`.
    pub(super) fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.cursor.expect(Token::OpenParen, "`(`")?;
        self.list(Token::Comma, (Token::CloseParen, "`,` or `)`"), item)
    }

    pub(super) fn typed_name(&mut self) -> Parsed<(&'text str, Type)> {
        let (name, _) = self.name("a name")?;
        self.cursor.expect(Token::Colon, "`:` and a type")?;
        Ok((name, self.ty()?))
    }

    /// Parses `name: type` and declares the next local variable.
    pub(super) fn local(&mut self) -> Parsed<Declaration> {
        let span = self.cursor.span();
        let (name, ty) = self.typed_name()?;
        if !number(&mut self.names.locals, name, LocalId::new) {
            self.declared_twice(name, span);
        }
        Ok(Declaration::new(name, ty))
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        self.nested(|reader| match reader.cursor.peek() {
            Token::Bool => {
                reader.cursor.advance();
                Ok(Type::Bool)
            }
            Token::Int => reader.int_type().map(Type::Int),
            keyword @ (Token::Map | Token::Seq) => {
                reader.cursor.advance();
                reader.cursor.expect(Token::Less, "`<`")?;
                let keys = (keyword == Token::Map).then(|| reader.int_type()).transpose()?;
                if keys.is_some() {
                    reader.cursor.expect(Token::Comma, "`,`")?;
                }
                let element = Arc::new(reader.ty()?);
                reader.cursor.expect(Token::Greater, "`>`")?;
                Ok(keys.map_or(Type::Sequence(element.clone()), |keys| Type::Map(keys, element)))
            }
            _ => reader.resolve("type", |names, name| names.datatypes.get(name).copied()).map(Type::Data),
        })
    }

    fn int_type(&mut self) -> Parsed<Interval> {
        self.cursor.expect(Token::Int, "`int`")?;
        if !self.cursor.eat(Token::OpenBracket) {
            return Ok(Interval::ALL);
        }
        let low = (!self.cursor.at(Token::Dots)).then(|| self.integer()).transpose()?;
        self.cursor.expect(Token::Dots, "`..`")?;
        let high = (!self.cursor.at(Token::CloseBracket)).then(|| self.integer()).transpose()?;
        self.cursor.expect(Token::CloseBracket, "`]`")?;
        Ok(Interval { low, high })
    }

    /// Parses a numeral, with or without a minus sign.
    pub(super) fn integer(&mut self) -> Parsed<Integer> {
        let negative = self.cursor.eat(Token::Minus);
        let span = self.cursor.expect(Token::Number, "a number")?;
        let magnitude = self.cursor.integer(span)?;
        Ok(if negative { -magnitude } else { magnitude })
    }

    pub(super) fn string(&mut self) -> Parsed<String> {
        let span = self.cursor.expect(Token::Text, "a string in double quotes")?;
        let mut characters = self.cursor.quoted(span).chars();
        let unescaped = std::iter::from_fn(|| match characters.next()? {
            '\\' => characters
                .next()
                .map(|escaped| ESCAPES.iter().find(|known| known.1 == escaped).map_or(escaped, |known| known.0)),
            plain => Some(plain),
        });
        Ok(unescaped.collect())
    }

    /// Parses an optional `@line:column-line:column`. Without one, the origin is `own`.
    pub(super) fn origin(&mut self, own: Span) -> Parsed<Origin> {
        let at = self.cursor.span();
        if !self.cursor.eat(Token::At) {
            return Ok(own.into());
        }
        let named = self.cursor.at(Token::Text).then(|| self.string()).transpose()?;
        let start = self.position()?;
        let end = if self.cursor.eat(Token::Minus) { self.position()? } else { start };
        let file = named.map(Arc::from).or_else(|| self.source.clone()).ok_or_else(|| {
            let error = Diagnostic::error("this origin names no file").at(self.cursor.span_from(at));
            self.cursor.report(error.with_note("write `source \"FILE\";` above it"))
        })?;
        Ok(Origin::External { file, start, end })
    }

    fn position(&mut self) -> Parsed<Position> {
        let line = self.ordinal()?;
        let column = if self.cursor.eat(Token::Colon) { self.ordinal()? } else { 1 };
        Ok(Position { line, column })
    }

    fn ordinal(&mut self) -> Parsed<usize> {
        match self.cursor.word().parse::<u32>() {
            Ok(value @ 1..) => {
                self.cursor.advance();
                Ok(value as usize)
            }
            _ => Err(self.cursor.unexpected("a line or column, counted from 1")),
        }
    }

    /// Parses an optional origin and the `;` after it.
    pub(super) fn end_of_clause(&mut self, own: Span) -> Parsed<Origin> {
        let origin = self.origin(own)?;
        self.cursor.expect(Token::Semicolon, "`;`")?;
        Ok(origin)
    }
}
