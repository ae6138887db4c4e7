//! A mini-NIL file as it is written: names are not resolved, and numbers and formulas not told apart.

use ivl_core::ir::{Op, Quantifier};
use ivl_core::source::Span;

use super::program::{Connective, Label, Targets};

pub(super) enum Item<'text> {
    MaxInt(Constant),
    Variables { names: Vec<Name<'text>>, range: Range, initial: Option<Constant> },
    Arrays { shapes: Vec<(Name<'text>, Vec<Constant>)>, range: Range },
    Annotation(Place, Expr<'text>),
    Operator { label: (Label, Span), action: Action<'text>, span: Span },
}

/// Where an annotation must hold.
pub(super) enum Place {
    Start,
    End,
    At(Label, Span),
}

pub(super) enum Action<'text> {
    Goto(Targets),
    /// The target is a name or an element.
    Store(Box<Expr<'text>>, Expr<'text>, Targets),
    If(Expr<'text>, [Targets; 2]),
}

#[derive(Clone, Copy)]
pub(super) struct Name<'text> {
    pub text: &'text str,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) struct Constant {
    /// None for the word `MaxInt`. A numeral that does not fit is the largest value.
    pub value: Option<u128>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) struct Range {
    pub low: Constant,
    pub high: Constant,
}

pub(super) struct Expr<'text> {
    pub kind: ExprKind<'text>,
    pub span: Span,
}

pub(super) enum ExprKind<'text> {
    Bool(bool),
    Constant(Constant),
    Name(Name<'text>),
    Element {
        array: Name<'text>,
        /// Written `old(a)[i]`: the array as it was, at the index as it is.
        old: bool,
        indexes: Vec<Expr<'text>>,
    },
    Old(Box<Expr<'text>>),
    Defined(Box<Expr<'text>>),
    Not(Box<Expr<'text>>),
    Binary(Infix, Box<[Expr<'text>; 2]>),
    Quantified(Quantifier, Name<'text>, Range, Box<Expr<'text>>),
}

pub(super) enum Infix {
    Arithmetic(Op),
    Relation(Op),
    Connective(Connective),
}

impl Expr<'_> {
    /// The expressions directly in this one.
    pub(super) fn parts(&self) -> &[Self] {
        use ExprKind::*;
        match &self.kind {
            Bool(_) | Constant(_) | Name(_) => &[],
            Element { indexes, .. } => indexes,
            Old(only) | Defined(only) | Not(only) | Quantified(.., only) => std::slice::from_ref(only),
            Binary(_, sides) => &sides[..],
        }
    }

    /// Whether it reads a scalar of this name that none of its own quantifiers binds.
    pub(super) fn mentions(&self, name: &str) -> bool {
        match &self.kind {
            ExprKind::Name(found) => found.text == name,
            ExprKind::Quantified(_, bound, ..) if bound.text == name => false,
            _ => self.parts().iter().any(|part| part.mentions(name)),
        }
    }
}
