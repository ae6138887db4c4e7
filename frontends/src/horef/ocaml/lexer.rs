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
    #[regex("'[a-zA-Z_]([a-zA-Z0-9_][a-zA-Z0-9_']*)?")]
    TypeVariable,
    /// Takes in trailing letters, so that `12ab` is one bad numeral.
    #[regex("[0-9][0-9a-zA-Z_]*")]
    Number,
    #[regex(r#""([^"\\]|\\(.|\n))*""#)]
    #[regex(r#"'([^'\\\n]|\\[\\"'ntbr ]|\\o?[0-9]{3}|\\x[0-9a-fA-F]{2})'"#)]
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
    /// An operator that takes one operand, and binds tighter than any other.
    #[regex(r"![-!$%&*+./:<=>?@^|~#]*|[~?][-!$%&*+./:<=>?@^|~#]+", priority = 2)]
    Prefix,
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
    /// Binds tighter than application.
    #[regex(r"#[-!$%&*+./:<=>?@^|~#]+")]
    Hash,
    #[regex(r"[0-9][0-9_]*(\.[0-9_]*([eE][-+]?[0-9]+)?|[eE][-+]?[0-9]+)", |_| Outside::Floats, priority = 9)]
    #[regex(r"0[xX][0-9a-fA-F_]+(\.[0-9a-fA-F_]*|[pP][-+]?[0-9]+)", |_| Outside::Floats, priority = 9)]
    #[regex("exception|try", |_| Outside::Exceptions)]
    #[regex("module|open|include|struct|sig|functor", |_| Outside::Modules)]
    #[regex(r"([A-Z][a-zA-Z0-9_']*\.)+", |_| Outside::Modules)]
    #[token("external", |_| Outside::Externals)]
    #[regex("[A-Z][a-zA-Z0-9_']*", |_| Outside::Variants)]
    #[regex(r"`[a-zA-Z][a-zA-Z0-9_']*", |_| Outside::PolymorphicVariants)]
    #[regex(r"[{.]|<-|mutable", |_| Outside::Records, priority = 9)]
    #[regex(r"\[\||\.[({]", |_| Outside::Arrays)]
    #[token(".[", |_| Outside::Strings)]
    #[regex(r"\{[a-z_]*\|", quoted_string)]
    #[regex("class|object|new|method", |_| Outside::Objects)]
    #[regex("[~?][a-z_(]", |_| Outside::Labels)]
    #[token("[@", |_| Outside::Attributes)]
    #[token("[%", |_| Outside::Extensions)]
    #[token("#", |_| Outside::Directives)]
    #[token(":>", |_| Outside::Coercions)]
    #[regex(r"(let|and)[-$&*+/<=>@^|][-!$%&*+/:=>?@^|]*", |_| Outside::BindingOperators)]
    #[regex(r"\.[-!$%&*+/:=>?@^|]+[(\[{]", |_| Outside::IndexOperators)]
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
    Externals,
    Variants,
    PolymorphicVariants,
    Records,
    Arrays,
    Strings,
    QuotedStrings,
    Objects,
    Labels,
    Attributes,
    Extensions,
    Directives,
    Definitions,
    Laziness,
    Coercions,
    BindingOperators,
    IndexOperators,
}

impl ivl_core::syntax::Token for Token {
    const END: Self = Token::End;
    const INVALID: Self = Token::Invalid;
    const UNCLOSED_COMMENT: Option<Self> = Some(Token::UnclosedComment);

    fn lex(text: &str) -> impl Iterator<Item = (Result<Self, ()>, Range<usize>)> {
        Self::lexer(text).spanned()
    }
}

/// Comments nest, and a string or a character in one hides what it contains.
fn comment(lexer: &mut Lexer<Token>) -> FilterResult<(), ()> {
    let text = lexer.remainder().as_bytes();
    let (mut at, mut depth) = (0, 1);
    while depth > 0 && at < text.len() {
        let rest = &text[at..];
        depth += i32::from(rest.starts_with(b"(*")) - i32::from(rest.starts_with(b"*)"));
        at += match rest {
            [b'(', b'*', ..] | [b'*', b')', ..] | [b'\'', b'\'', ..] => 2,
            [b'\'', b'\\', _, b'\'', ..] => 4,
            [b'\'', character, b'\'', ..] if *character != b'\\' => 3,
            [b'"', ..] => string_length(rest),
            [b'{', ..] => quoted_string_length(rest).unwrap_or(1),
            // A prime in a name opens no character.
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"_'".contains(byte)).count()
            }
            _ => 1,
        };
    }
    lexer.bump(at);
    if depth == 0 { FilterResult::Skip } else { FilterResult::Emit(()) }
}

/// Of the string that a text starts with. One that is never closed takes all of the text.
fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while text.get(at).is_some_and(|&byte| byte != b'"') {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

/// The same for `{name|...|name}`, if the text starts with that.
fn quoted_string_length(text: &[u8]) -> Option<usize> {
    let bar = 1 + text[1..].iter().take_while(|&&byte| byte.is_ascii_lowercase() || byte == b'_').count();
    let (inside, close) = (text[bar..].strip_prefix(b"|")?, [b"|", &text[1..bar], b"}"].concat());
    let end = (0..inside.len()).find(|&at| inside[at] == b'|' && inside[at..].starts_with(&close));
    Some(end.map_or(text.len(), |end| bar + 1 + end + close.len()))
}

/// Takes in all of a quoted string, so that what it holds causes no further errors.
fn quoted_string(lexer: &mut Lexer<Token>) -> Outside {
    let length = quoted_string_length(&lexer.source().as_bytes()[lexer.span().start..]);
    lexer.bump(length.map_or(0, |length| length - lexer.span().len()));
    Outside::QuotedStrings
}
