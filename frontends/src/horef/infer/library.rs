//! The names that a program may use without defining them.
//!
//! A function of `library.ml` is checked afresh at each use, as if it were written there, so whatever
//! fails in it is reported at a place in the program.

use std::sync::LazyLock;

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::refusals::refusal;
use super::{Checker, Meaning, printing};
use crate::horef::ast::{self, Binding, Expr, ExprKind, Step, Syntax, UNNAMED};
use crate::horef::ocaml;
use crate::horef::primitive::Primitive;
use crate::horef::typed::*;
use crate::horef::types::Ty;

const MODULES: [&str; 3] = ["List", "Fun", "Random"];
/// How many times a program may use the library, since each use is a copy.
const MAX_USES: usize = 50_000;

/// Each definition by the name that programs use, and whether it is recursive.
static LIBRARY: LazyLock<FxHashMap<String, (Binding, bool)>> = LazyLock::new(|| {
    let steps = ocaml::parse(include_str!("library.ml")).0.steps.into_iter();
    let definitions = steps.filter_map(|step| match step {
        Step::Let(mut bindings) => Some((bindings.pop()?, false)),
        Step::LetRec(mut bindings) => Some((bindings.pop()?, true)),
        Step::Do(_) => None,
    });
    let named = definitions.map(|(binding, recursive)| {
        let name = binding.pattern.name().unwrap_or_default();
        let qualified = MODULES.iter().find_map(|module| {
            Some(format!("{module}.{}", name.strip_prefix(&module.to_lowercase())?.strip_prefix('_')?))
        });
        (qualified.unwrap_or_else(|| name.into()), (binding, recursive))
    });
    named.collect()
});

fn unqualified(name: &str) -> &str {
    name.strip_prefix("Stdlib.").or(name.strip_prefix("Pervasives.")).unwrap_or(name)
}

impl Checker {
    /// The name of OCaml's library that an expression is, if the program has not taken that name.
    pub(super) fn builtin<'e>(&self, expr: &'e Expr) -> Option<&'e str> {
        let ExprKind::Name(name) = &expr.kind else { return None };
        (self.syntax == Syntax::OCaml && self.scope.get(name).is_none()).then(|| unqualified(name))
    }

    /// Checks a primitive or a special form with the arguments that it takes, and gives the others back.
    pub(super) fn builtin_application<'e>(
        &mut self,
        callee: &Expr,
        arguments: &'e [Expr],
        span: Span,
    ) -> Option<(Term, &'e [Expr])> {
        if let Some(primitive) = self.formula_primitive(callee).or_else(|| Primitive::named(self.builtin(callee)?)) {
            let ((operands, others), ty) = (arguments.split_at_checked(primitive.arity())?, self.fresh());
            return Some((Term { kind: self.primitive(&primitive, operands, ty, span), ty, span }, others));
        }
        let (name, (first, others)) = (self.builtin(callee)?, arguments.split_first()?);
        let term = |kind, ty| Term { kind, ty, span };
        match name {
            "!" => {
                let ty = self.fresh();
                Some((term(self.read(first, ty, span), ty), others))
            }
            ":=" => {
                let (value, others) = others.split_first()?;
                Some((term(self.write(first, value, Ty::UNIT, span), Ty::UNIT), others))
            }
            "incr" | "decr" => {
                let Some(variable) = self.reference(first) else { return Some((Term::unit(span), others)) };
                self.require("what this holds", self.variables[variable.0].ty, Ty::INT, first.span);
                let offset = Primitive::Offset(if name == "incr" { 1 } else { -1 });
                let value = TermKind::Primitive(offset, vec![term(TermKind::Variable(variable), Ty::INT)]);
                Some((term(TermKind::Write(variable, Box::new(term(value, Ty::INT))), Ty::UNIT), others))
            }
            "print_int" => {
                let printed = TermKind::Print(vec![Piece::Value(self.check(first, Ty::INT))]);
                Some((term(printed, Ty::UNIT), others))
            }
            _ => printing::takes_text(name).then(|| self.with_text(name, first, others, span)),
        }
    }

    /// The meaning of a name that is not in scope.
    pub(super) fn library(&mut self, name: &str, span: Span) -> Meaning {
        let name = unqualified(name);
        let at = |kind| Expr { kind, span };
        let operands = |count| (0..count).map(|index| format!("{UNNAMED}{index}"));
        let applied = |primitive: Primitive| {
            let operands = operands(primitive.arity()).map(|name| at(ExprKind::Name(name)));
            at(ExprKind::Primitive(primitive, operands.collect()))
        };
        let (arity, body) = match (self.syntax, Primitive::named(name)) {
            (Syntax::OCaml, Some(primitive)) => (primitive.arity(), applied(primitive)),
            (Syntax::OCaml, None) => match LIBRARY.get(name) {
                Some((binding, recursive)) => return self.expand(name, binding, *recursive, span),
                None => return self.broken(refusal(name, span)),
            },
            (Syntax::Bmc2, Some(Primitive::Not)) => {
                let wrap = |operand, primitive| at(ExprKind::Primitive(primitive, vec![operand]));
                (1, [Primitive::Not, Primitive::Number].into_iter().fold(applied(Primitive::Truth), wrap))
            }
            _ if matches!(name, "true" | "false") => return Meaning::Constant(Integer::from(name == "true")),
            _ if self.store.contains_key(name) => {
                return self
                    .broken(Diagnostic::error(format!("`{name}` is a reference; read it with `!{name}`")).at(span));
            }
            _ => return self.broken(Diagnostic::error(format!("`{name}` is not defined")).at(span)),
        };
        let parameters = operands(arity).map(|name| ast::Pattern::named(name, span)).collect();
        let value = at(ExprKind::Function(parameters, Box::new(body)));
        self.expand(
            name,
            &Binding { pattern: ast::Pattern::named(name, span), value, contract: ast::Contract::default() },
            false,
            span,
        )
    }

    fn broken(&mut self, error: Diagnostic) -> Meaning {
        self.error(error);
        Meaning::Broken
    }

    fn expand(&mut self, name: &str, binding: &Binding, recursive: bool, span: Span) -> Meaning {
        self.library_uses += 1;
        if self.library_uses > MAX_USES {
            let error = Diagnostic::error(format!("the program uses library functions more than {MAX_USES} times"));
            return self
                .broken(error.at(span).with_note("each use is a copy; call a function of your own that has one"));
        }
        let outer = (std::mem::take(&mut self.scope), self.site.replace(span));
        let mut defined = Vec::new();
        self.functions(std::slice::from_ref(binding), recursive, Storage::Local, &mut defined);
        (self.scope, self.site) = outer;
        let meaning = defined.pop().map_or(Meaning::Broken, |(_, meaning)| meaning);
        if let Meaning::Function(id, ..) = meaning
            && let Some(function) = &mut self.functions[id.0]
        {
            function.name = name.into();
        }
        meaning
    }
}

#[test]
fn every_library_function_is_well_typed() {
    assert_eq!(ocaml::parse(include_str!("library.ml")).1, []);
    for name in LIBRARY.keys() {
        let mut checker = Checker::new(Syntax::OCaml);
        assert!(matches!(checker.library(name, Span::default()), Meaning::Function(..)), "{name}");
        assert_eq!(checker.diagnostics, [], "{name}");
    }
}
