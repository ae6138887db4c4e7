//! The core language that both syntaxes are parsed into. Names are not yet resolved.

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use ivl_core::syntax::{Parsed, Parser};

use super::primitive::Primitive;

/// The prefix of generated names. No name in a program can start with it.
pub(super) const UNNAMED: &str = "#";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    /// Functions are curried and polymorphic, and annotations must hold.
    OCaml,
    /// A function takes all its arguments at once and has one type, and annotations are hints.
    Bmc2,
}

#[derive(Debug)]
pub(super) struct Program {
    pub syntax: Syntax,
    /// References that are in scope everywhere. They are set after the steps.
    pub store: Vec<Binding>,
    pub steps: Vec<Step>,
    /// What must hold when the program ends.
    pub ensures: Vec<Expr>,
}

/// An item at the top level, or a link in a chain of `let` and `;`.
#[derive(Debug)]
pub(super) enum Step {
    Let(Vec<Binding>),
    LetRec(Vec<Binding>),
    Do(Expr),
}

#[derive(Debug)]
pub(super) struct Binding {
    pub pattern: Pattern,
    pub value: Expr,
    pub contract: Contract,
}

#[derive(Debug, Default)]
pub(super) struct Contract {
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    /// The offset at which another attribute of the contract could be pasted.
    pub end: Option<usize>,
}

impl Contract {
    /// Parses the attributes that follow a definition. `tokens` are `[@@` and `]`.
    pub(super) fn parse<'text, P: Parser<'text>>(
        parser: &mut P,
        [open, close]: [P::Token; 2],
        formula: fn(&mut P) -> Parsed<Expr>,
    ) -> Parsed<Contract> {
        let mut contract = Contract::default();
        while parser.cursor().at(open) {
            let (start, word) = (parser.cursor().advance(), parser.cursor().advance());
            match parser.cursor().text(word) {
                "requires" => contract.requires.push(formula(parser)?),
                "ensures" => contract.ensures.push(formula(parser)?),
                _ => {
                    let error = Diagnostic::error("attributes are not supported").at(start);
                    return Err(parser
                        .cursor()
                        .report(error.with_note("a function can have `[@@requires ...]` and `[@@ensures ...]`")));
                }
            }
            parser.cursor().expect(close, "`]`")?;
        }
        Ok(Contract { end: Some(parser.cursor().previous().end), ..contract })
    }
}

#[derive(Debug)]
pub(super) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum ExprKind {
    Int(Integer),
    Bool(bool),
    /// A string or character literal.
    Text(String),
    Name(String),
    /// With no components, `()`.
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Primitive(Primitive, Vec<Expr>),
    Function(Vec<Pattern>, Box<Expr>),
    Apply(Box<Expr>, Vec<Expr>),
    If(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    Match(Box<Expr>, Vec<Case>),
    /// Flat, so that a long function is not a deep one.
    Block(Vec<Step>, Box<Expr>),
    Annotated(Box<Expr>, Annotation),
    Read(Box<Expr>),
    Write(Box<Expr>, Box<Expr>),
    Assert(Box<Expr>),
    Fail,
    /// The invariants, the condition and the body.
    While(Vec<Expr>, Box<Expr>, Box<Expr>),
    For {
        invariants: Vec<Expr>,
        counter: Pattern,
        range: Box<[Expr; 2]>,
        upward: bool,
        body: Box<Expr>,
    },
}

#[derive(Debug)]
pub(super) struct Case {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Debug)]
pub(super) struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum PatternKind {
    Any,
    Name(String),
    Int(Integer),
    Bool(bool),
    Tuple(Vec<Pattern>),
    /// The first elements, and the rest unless the list ends there.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    Either(Box<[Pattern; 2]>),
    /// `pattern as name`.
    Both(Box<[Pattern; 2]>),
    Annotated(Box<Pattern>, Annotation),
}

#[derive(Debug)]
pub(super) struct Annotation {
    pub kind: AnnotationKind,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum AnnotationKind {
    Any,
    Variable(String),
    Int,
    Bool,
    Tuple(Vec<Annotation>),
    List(Box<Annotation>),
    Reference(Box<Annotation>),
    Function(Vec<Annotation>, Box<Annotation>),
}

impl Expr {
    pub(super) fn annotated(self, annotation: Option<Annotation>) -> Expr {
        let Some(annotation) = annotation else { return self };
        Expr { span: self.span, kind: ExprKind::Annotated(Box::new(self), annotation) }
    }

    /// The expression without its type annotations, and those annotations.
    pub(super) fn peeled(&self) -> (&Expr, Vec<&Annotation>) {
        let (mut bare, mut annotations) = (self, Vec::new());
        while let ExprKind::Annotated(inner, annotation) = &bare.kind {
            annotations.push(annotation);
            bare = inner;
        }
        (bare, annotations)
    }

    /// Whether evaluation does nothing but build a value, which may then be polymorphic.
    pub(super) fn is_value(&self) -> bool {
        use ExprKind::*;
        match &self.kind {
            Int(_) | Bool(_) | Name(_) | Function(..) => true,
            Tuple(parts) | List(parts) | Primitive(self::Primitive::Cons, parts) => parts.iter().all(Expr::is_value),
            Annotated(inner, _) => inner.is_value(),
            Block(steps, last) => {
                let defines_values = |step: &Step| match step {
                    Step::Let(bindings) | Step::LetRec(bindings) => {
                        bindings.iter().all(|binding| binding.pattern.name().is_some() && binding.value.is_value())
                    }
                    Step::Do(_) => false,
                };
                last.is_value() && steps.iter().all(defines_values)
            }
            _ => false,
        }
    }
}

impl Pattern {
    pub(super) fn named(name: impl Into<String>, span: Span) -> Pattern {
        Pattern { kind: PatternKind::Name(name.into()), span }
    }

    pub(super) fn annotated(self, annotation: Option<Annotation>) -> Pattern {
        let Some(annotation) = annotation else { return self };
        Pattern { span: self.span, kind: PatternKind::Annotated(Box::new(self), annotation) }
    }

    /// The pattern without its type annotations, and those annotations.
    pub(super) fn peeled(&self) -> (&Pattern, Vec<&Annotation>) {
        let (mut bare, mut annotations) = (self, Vec::new());
        while let PatternKind::Annotated(inner, annotation) = &bare.kind {
            annotations.push(annotation);
            bare = inner;
        }
        (bare, annotations)
    }

    /// Whether it is made of names and tuples alone, and so matches every value.
    pub(super) fn is_irrefutable(&self) -> bool {
        match &self.peeled().0.kind {
            PatternKind::Any | PatternKind::Name(_) => true,
            PatternKind::Tuple(parts) => parts.iter().all(Pattern::is_irrefutable),
            PatternKind::Both(parts) => parts[0].is_irrefutable(),
            _ => false,
        }
    }

    /// The name, if that is all there is to the pattern apart from annotations.
    pub(super) fn name(&self) -> Option<&str> {
        match &self.peeled().0.kind {
            PatternKind::Name(name) => Some(name),
            _ => None,
        }
    }
}
