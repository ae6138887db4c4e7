//! Names the part of OCaml that stops the parser, where that is one which HORef lacks.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use ivl_core::syntax::{Cursor, Reported};
use rustc_hash::FxHashMap;

use super::OCamlParser;
use super::lexer::{Outside, Token};

/// The exceptions that a program can use without declaring them.
const EXCEPTIONS: &str = "Assert_failure Division_by_zero End_of_file Exit Failure Invalid_argument Match_failure \
    Not_found Out_of_memory Stack_overflow Sys_blocked_io Sys_error Undefined_recursive_module";

/// The error for a part of OCaml that HORef lacks. `feature` is a plural.
pub(in crate::horef) fn unsupported(feature: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{feature} are not supported")).at(span)
}

impl Outside {
    pub(super) fn feature(self) -> &'static str {
        match self {
            Outside::Floats => "floats",
            Outside::Exceptions => "exceptions",
            Outside::Modules => "modules",
            Outside::Externals => "`external` declarations",
            Outside::Variants => "variants",
            Outside::PolymorphicVariants => "polymorphic variants",
            Outside::Records => "records",
            Outside::Arrays => "arrays",
            Outside::Strings => "strings and characters as values",
            Outside::QuotedStrings => "quoted strings",
            Outside::Objects => "objects",
            Outside::Labels => "labelled and optional arguments",
            Outside::Attributes => "attributes",
            Outside::Extensions => "extension nodes",
            Outside::Directives => "directives",
            Outside::Definitions => "type definitions",
            Outside::Laziness => "lazy values",
            Outside::Coercions => "coercions",
            Outside::BindingOperators => "binding operators",
            Outside::IndexOperators => "indexing operators",
        }
    }
}

/// The exceptions and types that a file introduces, each with the feature that it belongs to. A use is refused for
/// that, since an exception looks like any other constructor, and a type's name says nothing.
pub(super) fn introduced<'text>(cursor: &mut Cursor<'text, Token>) -> FxHashMap<&'text str, Outside> {
    let mut names: FxHashMap<_, _> = EXCEPTIONS.split(' ').map(|name| (name, Outside::Exceptions)).collect();
    let mut in_types = false;
    while !cursor.at(Token::End) {
        let word = cursor.word();
        in_types = word == "type" || (in_types && word == "and") || (in_types && !super::starts_item(cursor.peek()));
        cursor.advance();
        if matches!(word, "exception" | "raise" | "raise_notrace") {
            cursor.skip_until(|cursor| !matches!(cursor.word(), "(" | "@@"));
            names.extend(cursor.at(Token::Outside(Outside::Variants)).then(|| (cursor.word(), Outside::Exceptions)));
        } else if in_types && matches!(word, "type" | "and") {
            let feature = definition(cursor);
            names.insert(cursor.text(cursor.previous()), feature);
        }
    }
    cursor.seek(0);
    names
}

/// Reads the parameters and the name that follow `type`, and says what is defined.
fn definition(cursor: &mut Cursor<Token>) -> Outside {
    cursor.skip_until(|cursor| {
        !cursor.at(Token::TypeVariable) && !matches!(cursor.word(), "nonrec" | "(" | ")" | "," | "_" | "+" | "-")
    });
    if !cursor.eat(Token::Name) || !cursor.at(Token::Equal) {
        return Outside::Definitions;
    }
    match [1, 2, 3].map(|ahead| cursor.peek_ahead(ahead)) {
        [Token::Outside(Outside::Records), ..] => Outside::Records,
        [Token::Outside(Outside::Variants) | Token::Bar, ..] => Outside::Variants,
        next if next.contains(&Token::Outside(Outside::PolymorphicVariants)) => Outside::PolymorphicVariants,
        _ => Outside::Definitions,
    }
}

impl OCamlParser<'_> {
    pub(super) fn refuse(&mut self, feature: &str, span: Span) -> Reported {
        self.cursor.report(unsupported(feature, span))
    }

    /// Reports the current token, by the name of its feature if that is the trouble.
    pub(super) fn unexpected(&mut self, wanted: &str) -> Reported {
        let span = self.cursor.span();
        let error = match self.cursor.peek() {
            Token::Outside(outside) => unsupported(self.feature(outside), span),
            Token::Multiplicative if self.cursor.word() == "%" && self.follows_keyword() => {
                unsupported(Outside::Extensions.feature(), span)
            }
            Token::OpenContract if !self.opens_contract() => unsupported(Outside::Attributes.feature(), span),
            Token::OpenContract => Diagnostic::error("a contract belongs after the definition of a function").at(span),
            Token::OpenInvariant => Diagnostic::error("an invariant belongs right after `while` or `for`").at(span),
            Token::Invalid if self.cursor.text(span).starts_with('"') => {
                Diagnostic::error("this string is never closed").at(Span::from(span.start..span.start + 1))
            }
            _ => return self.cursor.unexpected(wanted),
        };
        self.cursor.report(error)
    }

    /// What the current token is a part of. Some tokens serve several features.
    fn feature(&mut self, outside: Outside) -> &'static str {
        let before = self.cursor.text(self.cursor.previous());
        match outside {
            Outside::Variants => self.introduced.get(self.cursor.word()).unwrap_or(&outside).feature(),
            Outside::Modules if before == "raise" => Outside::Exceptions.feature(),
            Outside::Definitions if matches!(before, "(" | ":") => "locally abstract types",
            Outside::Definitions => self.peeking(definition).feature(),
            Outside::Directives if !matches!(before, "" | ";;") && !self.cursor.gap(0).ends_with('\n') => {
                Outside::Objects.feature()
            }
            Outside::Records if before == "->" && self.cursor.word() == "." => "refutation cases",
            _ => outside.feature(),
        }
    }

    /// Reads what follows the current token, and comes back.
    fn peeking<R>(&mut self, read: impl FnOnce(&mut Cursor<Token>) -> R) -> R {
        let position = self.cursor.position();
        self.cursor.advance();
        let found = read(&mut self.cursor);
        self.cursor.seek(position);
        found
    }

    fn opens_contract(&mut self) -> bool {
        self.peeking(|cursor| matches!(cursor.word(), "requires" | "ensures"))
    }

    /// Whether a word comes just before the current token, as in `let%name`. No name can, where an error is.
    fn follows_keyword(&self) -> bool {
        self.cursor.gap(0).is_empty() && self.cursor.text(self.cursor.previous()).ends_with(char::is_alphabetic)
    }

    /// Reports what stands where a type or a type constructor should.
    pub(super) fn unknown_type(&mut self) -> Reported {
        let (span, word) = (self.cursor.span(), self.cursor.word());
        let outside = match (self.cursor.peek(), word) {
            (Token::Name, _) if self.cursor.peek_ahead(1) == Token::Colon => Outside::Labels,
            (Token::Name, _) if self.introduced.contains_key(word) => self.introduced[word],
            (_, "float" | "floatarray" | "Float.t") => Outside::Floats,
            (_, "string" | "char" | "bytes" | "String.t" | "Char.t" | "Bytes.t") => Outside::Strings,
            (_, "array" | "Array.t") => Outside::Arrays,
            (_, "option" | "result" | "Option.t" | "Result.t") => Outside::Variants,
            (_, "exn") => Outside::Exceptions,
            (_, "lazy_t" | "Lazy.t") => Outside::Laziness,
            (_, "<") => Outside::Objects,
            (Token::OpenBracket, _) => Outside::PolymorphicVariants,
            (_, "int32" | "int64" | "nativeint") => return self.refuse("integers of a fixed width", span),
            (_, "in_channel" | "out_channel") => return self.refuse("channels", span),
            (_, "format" | "format4" | "format6") => return self.refuse("formats as values", span),
            (Token::Path, _) => return self.refuse("types from modules", span),
            (Token::Name, _) => {
                let error = Diagnostic::error(format!("there is no type `{word}` that can stand here")).at(span);
                let note = "types are made of `int`, `bool`, `unit`, `list`, `*` and `->`";
                return self.cursor.report(error.with_note(note));
            }
            _ => return self.unexpected("a type"),
        };
        self.refuse(outside.feature(), span)
    }
}
