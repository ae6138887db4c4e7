//! The tokens of OCaml, including those of constructs that are only recognised to be refused.

use std::ops::Range;

use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
pub(super) enum Token {
    #[regex("[a-z_][a-zA-Z0-9_']*")]
    Name,
    /// A value of a module, such as `List.map`.
    #[regex(r"([A-Z][a-zA-Z0-9_']*\.)+[a-z_][a-zA-Z0-9_']*")]
    Path,
    #[regex("'[a-z_][a-zA-Z0-9_]*")]
    TypeVariable,
    /// Takes in trailing letters, so that `12ab` is one bad numeral.
    #[regex("[0-9][0-9a-zA-Z_]*")]
    Number,
    #[regex(r#""([^"\\]|\\(.|\n))*""#)]
    #[regex(r#"'([^'\\\n]|\\[\\"'ntbr ]|\\[0-9]{3}|\\x[0-9a-fA-F]{2})'"#)]
    Text,
    #[token("_", priority = 3)]
    Underscore,
    #[token("and")]
    And,
    #[token("as")]
    As,
    #[token("assert")]
    Assert,
    #[token("begin")]
    Begin,
    #[token("do")]
    Do,
    #[token("done")]
    Done,
    #[token("downto")]
    Downto,
    #[token("else")]
    Else,
    #[token("end")]
    EndKeyword,
    #[token("false")]
    False,
    #[token("for")]
    For,
    #[token("fun")]
    Fun,
    #[token("function")]
    Function,
    #[token("if")]
    If,
    #[token("in")]
    In,
    #[token("let")]
    Let,
    #[token("match")]
    Match,
    #[token("rec")]
    Rec,
    #[token("then")]
    Then,
    #[token("to")]
    To,
    #[token("true")]
    True,
    #[token("when")]
    When,
    #[token("while")]
    While,
    #[token("with")]
    With,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("[@@")]
    OpenContract,
    #[token("[@invariant")]
    OpenInvariant,
    #[token("[@@@")]
    OpenAttribute,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(";;")]
    DoubleSemicolon,
    #[token(":")]
    Colon,
    #[token("::")]
    Cons,
    #[token(":=")]
    Becomes,
    #[token("!")]
    Bang,
    #[token("~-")]
    Negation,
    #[token("->", priority = 9)]
    Arrow,
    #[token("|", priority = 9)]
    Bar,
    #[token("=", priority = 9)]
    Equal,
    #[token("-", priority = 9)]
    Minus,
    #[token("*", priority = 9)]
    Star,
    // An infix operator's first characters give its precedence.
    #[regex(r"\|\||or", priority = 9)]
    Disjunction,
    #[regex("&&?", priority = 9)]
    Conjunction,
    #[regex(r"[=<>|&$][-!$%&*+./:<=>?@^|~]*|!=", priority = 3)]
    Comparison,
    #[regex(r"[@^][-!$%&*+./:<=>?@^|~]*")]
    Concatenation,
    #[regex(r"[-+][-!$%&*+./:<=>?@^|~]*", priority = 3)]
    Additive,
    #[regex(r"[*/%][-!$%&*+./:<=>?@^|~]*|mod|land|lor|lxor", priority = 3)]
    Multiplicative,
    #[regex(r"\*\*[-!$%&*+./:<=>?@^|~]*|lsl|lsr|asr", priority = 9)]
    Power,
    #[regex(r"[0-9][0-9_]*(\.[0-9_]*([eE][-+]?[0-9]+)?|[eE][-+]?[0-9]+)", |_| Outside::Floats, priority = 9)]
    #[regex("exception|try", |_| Outside::Exceptions)]
    #[regex("module|open|include|struct|sig|functor|external", |_| Outside::Modules)]
    #[regex(r"([A-Z][a-zA-Z0-9_']*\.)+", |_| Outside::Modules)]
    #[regex("`?[A-Z][a-zA-Z0-9_']*", |_| Outside::Variants)]
    #[regex(r"[{.]|<-|mutable", |_| Outside::Records, priority = 9)]
    #[regex(r"\[\||\.\(", |_| Outside::Arrays)]
    #[regex("class|object|new|method", |_| Outside::Objects)]
    #[regex("[~?][a-z_(]", |_| Outside::Labels)]
    #[regex(r"\[@|\[%|#[a-z]+", |_| Outside::Attributes)]
    #[token("type", |_| Outside::Definitions)]
    #[token("lazy", |_| Outside::Laziness)]
    Outside(Outside),
    #[token("(*", comment)]
    UnclosedComment,
    Invalid,
    End,
}

/// The parts of OCaml that have syntax of their own and are not in HORef.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outside {
    Floats,
    Exceptions,
    Modules,
    Variants,
    Records,
    Arrays,
    Objects,
    Labels,
    Attributes,
    Definitions,
    Laziness,
}

impl Outside {
    pub(super) fn feature(self) -> &'static str {
        match self {
            Outside::Floats => "floats",
            Outside::Exceptions => "exceptions",
            Outside::Modules => "modules",
            Outside::Variants => "variants",
            Outside::Records => "records",
            Outside::Arrays => "arrays",
            Outside::Objects => "objects",
            Outside::Labels => "labelled and optional arguments",
            Outside::Attributes => "attributes and directives",
            Outside::Definitions => "type definitions",
            Outside::Laziness => "lazy values",
        }
    }
}

impl ivl_core::syntax::Token for Token {
    const END: Self = Token::End;
    const INVALID: Self = Token::Invalid;
    const UNCLOSED_COMMENT: Option<Self> = Some(Token::UnclosedComment);

    fn lex(text: &str) -> impl Iterator<Item = (Result<Self, ()>, Range<usize>)> {
        Self::lexer(text).spanned()
    }
}

/// Comments nest, and a string in one hides what it contains.
fn comment(lexer: &mut Lexer<Token>) -> FilterResult<(), ()> {
    let text = lexer.remainder().as_bytes();
    let (mut at, mut depth, mut quoted) = (0, 1, false);
    while depth > 0 && at < text.len() {
        at += match (&text[at..], quoted) {
            ([b'\\', _, ..], true) => 2,
            ([b'\'', b'"', b'\'', ..], false) => 3,
            ([b'\'', b'\\', b'"', b'\'', ..], false) => 4,
            ([b'"', ..], _) => {
                quoted = !quoted;
                1
            }
            ([b'(', b'*', ..], false) => {
                depth += 1;
                2
            }
            ([b'*', b')', ..], false) => {
                depth -= 1;
                2
            }
            _ => 1,
        };
    }
    lexer.bump(at);
    if depth == 0 { FilterResult::Skip } else { FilterResult::Emit(()) }
}

/// What the inside of a string or character literal stands for, unless it has an escape that OCaml lacks.
pub(super) fn unescape(mut rest: &str) -> Option<String> {
    let mut bytes = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.as_bytes());
        let code = |digits: Range<usize>, radix| {
            Some((u8::from_str_radix(escape.get(digits.clone())?, radix).ok()?, digits.end))
        };
        let (byte, length) = match *escape.as_bytes().first()? {
            b'\n' | b'\r' => {
                rest = escape.trim_start_matches('\r').strip_prefix('\n')?.trim_start_matches([' ', '\t']);
                continue;
            }
            b'n' => (b'\n', 1),
            b't' => (b'\t', 1),
            b'r' => (b'\r', 1),
            b'b' => (8, 1),
            b'x' => code(1..3, 16)?,
            b'o' => code(1..4, 8)?,
            b'0'..=b'9' => code(0..3, 10)?,
            same @ (b'\\' | b'"' | b'\'' | b' ') => (same, 1),
            _ => return None,
        };
        bytes.push(byte);
        rest = &escape[length..];
    }
    bytes.extend(rest.as_bytes());
    Some(String::from_utf8_lossy(&bytes).into_owned())
}
