//! The tokens of programs and scripts. Keywords are names here, and the parser knows them by their place.

use logos::{Lexer, Logos, Skip};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"---|\*\*\*", comment))]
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
    Invalid,
    End,
}

impl ivl_core::syntax::Token for Token {
    const END: Self = Token::End;
    const INVALID: Self = Token::Invalid;
}

/// A comment ends with its line, or if it opens with a bracket, where that bracket closes.
fn comment(lexer: &mut Lexer<Token>) -> Skip {
    let (rest, mut depth) = (lexer.remainder(), 0);
    let mut closes = |character| {
        depth += i64::from(character == '(') - i64::from(character == ')');
        depth == 0
    };
    let end = if rest.starts_with('(') { rest.find(&mut closes).map(|at| at + 1) } else { rest.find('\n') };
    lexer.bump(end.unwrap_or(rest.len()));
    Skip
}

/// What is left once blanks and whole comment lines are passed over.
fn after_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if !text.starts_with("---") && !text.starts_with("***") {
            return text;
        }
        text = text.split_once('\n').map_or("", |(_, rest)| rest);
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
