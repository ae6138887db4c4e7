//! The tokens of While. Words that the original language lacks are names here, and the parser
//! recognises them by their place.

use std::ops::Range;

use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"--[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[regex(r"[\p{L}_][\p{L}0-9_]*")]
    Name,
    #[regex(r"[$👻][\p{L}_][\p{L}0-9_]*")]
    Ghost,
    /// Takes in trailing letters, so that `0x` and `12ab` are each one bad numeral.
    #[regex("[0-9][0-9a-zA-Z_]*")]
    Number,
    #[token("if")]
    If,
    #[token("else")]
    Else,
    #[token("while")]
    While,
    #[token("skip")]
    Skip,
    #[token("violate")]
    Violate,
    #[token("true")]
    True,
    #[token("false")]
    False,
    #[token("forall")]
    #[token("∀")]
    Forall,
    #[token("exists")]
    #[token("∃")]
    Exists,
    #[token("<!=_=!>")]
    EndOfHeader,
    #[token(":=")]
    Becomes,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("#")]
    Hash,
    #[token("?")]
    Question,
    #[token("!")]
    Bang,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[regex("==?")]
    Equal,
    #[regex("/=|!=|≠")]
    NotEqual,
    #[token("<")]
    Less,
    #[regex("<=|≤")]
    LessEqual,
    #[token(">")]
    Greater,
    #[regex(">=|≥")]
    GreaterEqual,
    #[regex("[~¬]")]
    Not,
    #[regex(r"&&|/\\|∧")]
    And,
    #[regex(r"\|\||\\/|∨")]
    Or,
    #[regex("=>|⇒")]
    Implies,
    /// `(*)` as a whole condition. Anywhere else those characters open a comment.
    #[token("(*", comment)]
    BracketedStar,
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

fn comment(lexer: &mut Lexer<Token>) -> FilterResult<Token, ()> {
    let before = lexer.source()[..lexer.span().start].trim_end();
    let after = lexer.remainder();
    let before_body = after.strip_prefix(')').is_some_and(|rest| rest.trim_start().starts_with(['{', '?', '!']));
    if before_body && (before.ends_with("if") || before.ends_with("while")) {
        lexer.bump(1);
        return FilterResult::Emit(Token::BracketedStar);
    }
    let close = after.find("*)");
    lexer.bump(close.map_or(after.len(), |at| at + 2));
    if close.is_some() { FilterResult::Skip } else { FilterResult::Emit(Token::UnclosedComment) }
}
