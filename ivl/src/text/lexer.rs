//! The tokens of IVL text.

use std::ops::Range;

use logos::Logos;

use crate::syntax::{Cursor, Tokens};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[regex(r"[\p{Alphabetic}_$][\p{Alphabetic}0-9_$#']*")]
    #[regex(r"`[^`\n]+`")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[regex(r#""([^"\\\n]|\\["\\nr0])*""#)]
    Text,
    /// Never accepted: the IVL makes its user choose a rounding.
    #[regex("[/%]")]
    Division,
    #[token("assert")]
    Assert,
    #[token("assume")]
    Assume,
    #[token("axiom")]
    Axiom,
    #[token("bool")]
    Bool,
    #[token("call")]
    Call,
    #[token("datatype")]
    Datatype,
    #[token("decreases")]
    Decreases,
    #[token("else")]
    Else,
    #[token("ensures")]
    Ensures,
    #[token("entry")]
    Entry,
    #[token("exists")]
    Exists,
    #[token("fail")]
    Fail,
    #[token("false")]
    False,
    #[token("forall")]
    Forall,
    #[token("function")]
    Function,
    #[token("global")]
    Global,
    #[token("goto")]
    Goto,
    #[token("havoc")]
    Havoc,
    #[token("helper")]
    Helper,
    #[token("hint")]
    Hint,
    #[token("if")]
    If,
    #[token("int")]
    Int,
    #[token("invariant")]
    Invariant,
    #[token("is")]
    Is,
    #[token("loop")]
    Loop,
    #[token("map")]
    Map,
    #[token("old")]
    Old,
    #[token("optional")]
    Optional,
    #[token("print")]
    Print,
    #[token("procedure")]
    Procedure,
    #[token("requires")]
    Requires,
    #[token("return")]
    Return,
    #[token("returns")]
    Returns,
    #[token("seq")]
    Seq,
    #[token("source")]
    Source,
    #[token("temp")]
    Temp,
    #[token("then")]
    Then,
    #[token("transient")]
    Transient,
    #[token("true")]
    True,
    #[token("var")]
    Var,
    #[token("when")]
    When,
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
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("::")]
    DoubleColon,
    #[token(":=")]
    Becomes,
    #[token("=")]
    Defines,
    #[token("|")]
    Bar,
    #[token(".")]
    Dot,
    #[token("..")]
    Dots,
    #[token("@")]
    At,
    #[token("!")]
    Not,
    #[token("==>")]
    Implies,
    #[token("||")]
    Or,
    #[token("&&")]
    And,
    #[token("==")]
    Equal,
    #[token("!=")]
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
    #[token("++")]
    Concatenate,
    #[token("-")]
    Minus,
    #[token("*")]
    Times,
    Invalid,
    End,
}

impl crate::syntax::Token for Token {
    const END: Self = Token::End;
    const INVALID: Self = Token::Invalid;

    fn lex(text: &str) -> impl Iterator<Item = (Result<Self, ()>, Range<usize>)> {
        Self::lexer(text).spanned()
    }
}

/// Whether a name can be written without backquotes.
pub(super) fn is_plain_name(name: &str) -> bool {
    let mut lexer = Token::lexer(name);
    let is_name = lexer.next() == Some(Ok(Token::Name)) && lexer.span() == (0..name.len());
    is_name && !name.starts_with('`') && (name.is_ascii() || Cursor::<Token>::new(&Tokens::new(name)).word() == name)
}
