//! The functions that take text. Strings are not values, so the text must be written where it is used.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Fault, Kind};
use ivl_core::source::Span;

use super::Checker;
use crate::horef::ast::{Expr, ExprKind};
use crate::horef::ocaml::unsupported;
use crate::horef::typed::*;
use crate::horef::types::Ty;

pub(super) fn takes_text(name: &str) -> bool {
    matches!(name, "print_string" | "print_endline" | "print_char" | "Printf.printf" | "failwith" | "invalid_arg")
}

pub(super) fn misplaced_text(span: Span) -> Diagnostic {
    unsupported("strings and characters as values", span)
        .with_note("text is written where it is printed, from literals, `^`, `string_of_int` and `string_of_bool`")
}

impl Checker {
    /// Checks the application of a name that [`takes_text`], and gives back the arguments that are left.
    pub(super) fn with_text<'e>(
        &mut self,
        name: &str,
        text: &Expr,
        others: &'e [Expr],
        span: Span,
    ) -> (Term, &'e [Expr]) {
        let (kind, ty, others) = match (name, &text.kind) {
            ("print_string" | "print_char", _) => return (self.print(text, "", span), others),
            ("print_endline", _) => return (self.print(text, "\n", span), others),
            ("Printf.printf", ExprKind::Text(format)) => (self.formatted(format, others, span), Ty::UNIT, &[][..]),
            (_, ExprKind::Text(message)) => {
                let fault =
                    if message.is_empty() { Kind::Assertion.into() } else { Fault::new(Kind::Assertion, message) };
                (TermKind::Fail(fault), self.fresh(), others)
            }
            _ => {
                let error = Diagnostic::error(format!("`{name}` is supported only with a string literal"));
                (self.error(error.at(text.span)), self.fresh(), others)
            }
        };
        (Term { kind, ty, span }, others)
    }

    fn print(&mut self, text: &Expr, ending: &str, span: Span) -> Term {
        let kind = if let ExprKind::If(condition, yes, Some(no)) = &text.kind {
            let condition = self.check(condition, Ty::BOOL);
            TermKind::If(Box::new([condition, self.print(yes, ending, span), self.print(no, ending, span)]))
        } else {
            let mut pieces = Vec::new();
            self.pieces(text, &mut pieces);
            pieces.push(Piece::Text(ending.into()));
            TermKind::Print(pieces)
        };
        Term { kind, ty: Ty::UNIT, span }
    }

    fn pieces(&mut self, text: &Expr, pieces: &mut Vec<Piece>) {
        let applied = match &text.kind {
            ExprKind::Text(literal) => return pieces.push(Piece::Text(literal.clone())),
            ExprKind::Apply(callee, arguments) => self.builtin(callee).map(|name| (name, &arguments[..])),
            _ => None,
        };
        match applied {
            Some(("^", halves @ [_, _])) => halves.iter().for_each(|half| self.pieces(half, pieces)),
            Some(("string_of_int", [number])) => pieces.push(Piece::Value(self.check(number, Ty::INT))),
            Some(("string_of_bool", [truth])) => pieces.push(Piece::Value(self.check(truth, Ty::BOOL))),
            _ => _ = self.error(misplaced_text(text.span)),
        }
    }

    fn formatted(&mut self, mut format: &str, arguments: &[Expr], span: Span) -> TermKind {
        let (mut pieces, mut arguments) = (Vec::new(), arguments.iter());
        let miscounted = Diagnostic::error("`Printf.printf` must be given one argument for each conversion").at(span);
        while let Some((plain, after)) = format.split_once('%') {
            pieces.push(Piece::Text(plain.into()));
            let mut letters = after.chars();
            match letters.next() {
                Some('%') => pieces.push(Piece::Text("%".into())),
                Some('!') => {}
                Some(letter @ ('d' | 'i' | 'b' | 'B' | 's' | 'c')) => match (arguments.next(), letter) {
                    (None, _) => {
                        let error = unsupported("partial applications of `Printf.printf`", span);
                        return self.error(error.with_note("give it one argument for each conversion"));
                    }
                    (Some(text), 's' | 'c') => self.pieces(text, &mut pieces),
                    (Some(number), 'd' | 'i') => pieces.push(Piece::Value(self.check(number, Ty::INT))),
                    (Some(truth), _) => pieces.push(Piece::Value(self.check(truth, Ty::BOOL))),
                },
                _ => return self.error(unsupported("conversions other than `%d`, `%b`, `%s` and `%c`", span)),
            }
            format = letters.as_str();
        }
        pieces.push(Piece::Text(format.into()));
        if arguments.next().is_some() { self.error(miscounted) } else { TermKind::Print(pieces) }
    }
}
