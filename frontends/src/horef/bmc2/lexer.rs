//! The tokens of BMC-2's syntax.

use std::ops::Range;

use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
pub(super) enum Token {
    #[regex("[a-z_][a-zA-Z0-9_']*")]
    Name,
    /// Never accepted, but quoted whole in the error.
    #[regex("[A-Z][a-zA-Z0-9_']*")]
    Capitalised,
    #[regex("[0-9]+")]
    Number,
    #[token("Store")]
    Store,
    #[token("Methods")]
    Methods,
    #[token("Main")]
    Main,
    #[token("[@@")]
    OpenContract,
    #[token("]")]
    CloseContract,
    #[token("Ensure")]
    Ensure,
    #[regex("Int|Unit|List")]
    BaseType,
    #[token("Pair")]
    Pair,
    #[token("assert")]
    Assert,
    #[token("else")]
    Else,
    #[token("fail")]
    Fail,
    #[token("fun")]
    Fun,
    #[token("if")]
    If,
    #[token("in")]
    In,
    #[token("let")]
    Let,
    #[token("rec")]
    Rec,
    #[token("skip")]
    Skip,
    #[token("then")]
    Then,
    #[regex("fst|snd")]
    Projection,
    #[regex("hd|tl|is_empty")]
    ListOperation,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[regex(r"\[\s*\]")]
    Nil,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("::")]
    Cons,
    #[token(":=")]
    Becomes,
    #[token("!")]
    Bang,
    #[token("->")]
    Arrow,
    #[token("=")]
    Equal,
    #[token("==")]
    DoubleEqual,
    #[regex("!=|<>")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessEqual,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterEqual,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("&&")]
    And,
    #[token("||")]
    Or,
    #[token("(*", comment)]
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

/// Unlike OCaml's, these comments do not nest.
fn comment(lexer: &mut Lexer<Token>) -> FilterResult<(), ()> {
    let Some(close) = lexer.remainder().find("*)") else {
        lexer.bump(lexer.remainder().len());
        return FilterResult::Emit(());
    };
    lexer.bump(close + 2);
    FilterResult::Skip
}
