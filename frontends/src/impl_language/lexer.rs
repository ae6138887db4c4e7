//! The tokens of programs and scripts. Keywords are names here, and the parser knows them by their place.

use std::ops::Range;

use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
pub(super) enum Token {
    #[regex(r"[\p{L}_][\p{L}0-9_'?]*(-[\p{L}0-9_'?]+)*")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[regex(r#""[^"\n]*""#)]
    Text,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("|")]
    Bar,
    #[token("&")]
    Ampersand,
    #[token("|->")]
    MapsTo,
    #[token("->")]
    Arrow,
    #[token("~>")]
    Then,
    #[token("=>")]
    Reaches,
    #[token("!")]
    Bang,
    #[token("~")]
    Tilde,
    #[regex(r"\+:?")]
    Plus,
    #[token("-:")]
    Distance,
    #[token("monus")]
    Monus,
    #[token("*:")]
    #[token("*", star)]
    Times,
    /// The `*` between two cells of a store.
    Join,
    #[regex(r"\$:?")]
    Dollar,
    #[regex("<:?")]
    Less,
    #[regex("<=:?")]
    LessEqual,
    #[token(">", angle)]
    Greater,
    /// The `>` that ends a configuration.
    CloseAngle,
    #[token(">=")]
    GreaterEqual,
    #[token("=")]
    Equal,
    #[token("==")]
    Same,
    #[token("=/=")]
    Different,
    #[token("and")]
    #[token("&&:")]
    And,
    #[token("or")]
    Or,
    #[token("/\\")]
    Conjunction,
    #[token("\\/")]
    Disjunction,
    #[regex(r"---|\*\*\*", comment)]
    UnclosedComment,
    Invalid,
    End,
}

impl ivl_core::syntax::Token for Token {
    const END: Self = Token::End;
    const INVALID: Self = Token::Invalid;
    const UNCLOSED_COMMENT: Option<Self> = Some(Token::UnclosedComment);

    fn lex(text: &str) -> impl Iterator<Item = (Result<Self, ()>, Range<usize>)> {
        Self::lexer(text).spanned()
    }
}

/// What follows a comment, given what follows its opening. It ends with its line, or if it starts with a bracket,
/// where that bracket closes.
fn after_comment(body: &str) -> Option<&str> {
    if !body.starts_with('(') {
        return Some(body.split_once('\n').map_or("", |(_, rest)| rest));
    }
    let mut depth = 0;
    let closes = |character| {
        depth += i64::from(character == '(') - i64::from(character == ')');
        depth == 0
    };
    body.split_once(closes).map(|(_, rest)| rest)
}

fn comment(lexer: &mut Lexer<Token>) -> FilterResult<(), ()> {
    let rest = after_comment(lexer.remainder());
    lexer.bump(lexer.remainder().len() - rest.map_or(0, str::len));
    if rest.is_some() { FilterResult::Skip } else { FilterResult::Emit(()) }
}

/// What is left once blanks and comments are passed over.
fn after_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let Some(body) = text.strip_prefix("---").or(text.strip_prefix("***")) else { return text };
        text = after_comment(body).unwrap_or_default();
    }
}

fn star(lexer: &mut Lexer<Token>) -> Token {
    let in_cell_name = |c: char| c.is_alphanumeric() || c.is_whitespace() || "_'?,(".contains(c);
    let after_name = after_blanks(lexer.remainder()).trim_start_matches(in_cell_name);
    if after_name.starts_with("|->") { Token::Join } else { Token::Times }
}

fn angle(lexer: &mut Lexer<Token>) -> Token {
    if after_blanks(lexer.remainder()).starts_with([')', '|']) { Token::CloseAngle } else { Token::Greater }
}
