//! The tokens of mini-NIL. Words that only open a declaration or stand before a bracket are names
//! here, and the parser recognises them by their place.

use std::ops::Range;

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[regex(r"[\p{L}_][\p{L}0-9_]*")]
    Name,
    /// Takes in trailing letters, so that `12ab` is one bad numeral.
    #[regex("[0-9][0-9a-zA-Z_]*")]
    Number,
    #[token("maxint", ignore(case))]
    MaxInt,
    #[token("if", ignore(case))]
    If,
    #[token("then", ignore(case))]
    Then,
    #[token("else", ignore(case))]
    Else,
    #[token("goto", ignore(case))]
    Goto,
    #[token("true", ignore(case))]
    True,
    #[token("false", ignore(case))]
    False,
    #[token("forall", ignore(case))]
    #[token("∀")]
    Forall,
    #[token("exists", ignore(case))]
    #[token("∃")]
    Exists,
    #[token("∈")]
    Member,
    #[token("∅")]
    EmptySet,
    #[token("::")]
    DoubleColon,
    #[token(":=")]
    Becomes,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token(",")]
    Comma,
    #[token("..")]
    Dots,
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
    /// Arithmetic that the language lacks, known here so that the error can say so.
    #[regex("[*/%]")]
    Multiplicative,
    #[regex("==?")]
    Equal,
    #[regex("<>|!=|≠")]
    NotEqual,
    #[token("<")]
    Less,
    #[regex("<=|≤")]
    LessEqual,
    #[token(">")]
    Greater,
    #[regex(">=|≥")]
    GreaterEqual,
    #[token("not", ignore(case))]
    #[regex("[~¬!]")]
    Not,
    #[token("and", ignore(case))]
    #[regex("&&?|∧")]
    And,
    #[token("or", ignore(case))]
    #[regex(r"\|\|?|∨")]
    Or,
    #[regex("->|=>|→|⇒")]
    Implies,
    #[regex("<->|<=>|↔|⇔")]
    Equivalent,
    Invalid,
    End,
}

impl ivl_core::syntax::Token for Token {
    const END: Self = Token::End;
    const INVALID: Self = Token::Invalid;

    fn lex(text: &str) -> impl Iterator<Item = (Result<Self, ()>, Range<usize>)> {
        Self::lexer(text).spanned()
    }
}
