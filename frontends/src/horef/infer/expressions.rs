//! The types of expressions.

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Fault, Kind};
use ivl_core::source::Span;

use super::{Checker, Meaning};
use crate::horef::ast::{self, Expr, ExprKind, Syntax};
use crate::horef::ocaml::unsupported;
use crate::horef::primitive::Primitive;
use crate::horef::typed::*;
use crate::horef::types::{Node, Ty};

const GLOBAL_REFERENCES: &str =
    "a reference is made by `let r = ref e` at the top level, and used as `!r` and `r := e`";

pub(super) fn misused_reference(feature: &str, span: Span) -> Diagnostic {
    unsupported(feature, span).with_note(GLOBAL_REFERENCES)
}

/// Whether this is BMC-2's `0` as a condition.
fn is_zero(condition: &Expr) -> bool {
    matches!(&condition.kind, ExprKind::Primitive(Primitive::Truth, operand)
        if matches!(&operand[0].kind, ExprKind::Int(value) if *value == Integer::ZERO))
}

impl Checker {
    pub(super) fn infer(&mut self, expr: &Expr) -> Term {
        let ty = self.fresh();
        self.check(expr, ty)
    }

    pub(super) fn check(&mut self, expr: &Expr, ty: Ty) -> Term {
        let span = self.place(expr.span);
        let has = |checker: &mut Self, found, kind| {
            checker.require("this", found, ty, span);
            kind
        };
        let kind = match &expr.kind {
            ExprKind::Int(value) => has(self, Ty::INT, TermKind::Int(value.clone())),
            ExprKind::Bool(value) => has(self, Ty::BOOL, TermKind::Bool(*value)),
            ExprKind::Text(_) => self.error(super::printing::misplaced_text(span)),
            ExprKind::Name(name) => self.name(name, ty, span),
            ExprKind::Tuple(parts) => self.tuple(parts, ty, span),
            ExprKind::List(elements) => {
                let element = self.fresh();
                let list = self.types.add(Node::List(element));
                self.require("this", list, ty, span);
                TermKind::List(elements.iter().map(|part| self.check(part, element)).collect())
            }
            ExprKind::Primitive(primitive, operands) => self.primitive(primitive, operands, ty, span),
            ExprKind::Function(parameters, body) => {
                let function = self.reserve();
                self.function(function, ("fun", span), parameters, (body, &ast::Contract::default()), ty);
                TermKind::Function(Use { function, instance: None })
            }
            ExprKind::Apply(callee, arguments) => self.application(callee, arguments, ty, span),
            ExprKind::If(condition, yes, Some(no)) => {
                TermKind::If(Box::new([self.check(condition, Ty::BOOL), self.check(yes, ty), self.check(no, ty)]))
            }
            ExprKind::If(condition, yes, None) => {
                let parts = [self.check(condition, Ty::BOOL), self.infer(yes), Term::unit(span)];
                self.require("with no `else` to match it, this", parts[1].ty, Ty::UNIT, parts[1].span);
                has(self, Ty::UNIT, TermKind::If(Box::new(parts)))
            }
            ExprKind::Match(subject, cases) => self.matching(subject, cases, ty),
            ExprKind::Block(steps, last) => self.scoped(|checker| {
                let mut checked = Vec::new();
                steps.iter().for_each(|step| checker.step(step, Storage::Local, &mut checked));
                TermKind::Block(checked, Box::new(checker.check(last, ty)))
            }),
            ExprKind::Annotated(inner, annotation) => {
                self.annotate(ty, annotation);
                self.check(inner, ty).kind
            }
            ExprKind::Read(reference) => self.read(reference, ty, span),
            ExprKind::Write(reference, value) => self.write(reference, value, ty, span),
            ExprKind::Assert(condition) if matches!(condition.kind, ExprKind::Bool(false)) || is_zero(condition) => {
                TermKind::Fail(Kind::Assertion.into())
            }
            ExprKind::Assert(condition) => {
                let condition = self.check(condition, Ty::BOOL);
                has(self, Ty::UNIT, TermKind::Check(Box::new(condition), Kind::Assertion))
            }
            ExprKind::Fail => TermKind::Fail(Fault::new(Kind::Assertion, "`fail` is reached")),
            ExprKind::While(invariants, condition, body) => {
                let parts = [self.check(condition, Ty::BOOL), self.infer(body)];
                let invariants = self.formulas(invariants);
                has(self, Ty::UNIT, TermKind::While(Box::new(parts), invariants))
            }
            ExprKind::For { invariants, counter, range, upward, body } => {
                let kind = self.counted_loop(counter, range, *upward, body, invariants);
                has(self, Ty::UNIT, kind)
            }
        };
        Term { kind, ty, span }
    }

    fn name(&mut self, name: &str, expected: Ty, span: Span) -> TermKind {
        let meaning = self.scope.get(name).cloned().unwrap_or_else(|| self.library(name, span));
        let (kind, found) = match meaning {
            Meaning::Variable(id) if self.variables[id.0].storage == Storage::Reference => {
                return self.error(misused_reference("references as values", span));
            }
            Meaning::Variable(id) => (TermKind::Variable(id), self.variables[id.0].ty),
            Meaning::Function(function, ty, group) => {
                let (used, ty) = self.instantiate(function, ty, group, span);
                (TermKind::Function(used), ty)
            }
            Meaning::Constant(value) => (TermKind::Int(value), Ty::INT),
            Meaning::Broken => return TermKind::Tuple(Vec::new()),
        };
        let what = if name.starts_with(ast::UNNAMED) { "the argument".into() } else { format!("`{name}`") };
        self.require(&what, found, expected, span);
        kind
    }

    pub(super) fn read(&mut self, reference: &Expr, expected: Ty, span: Span) -> TermKind {
        let Some(variable) = self.reference(reference) else { return TermKind::Tuple(Vec::new()) };
        self.require("this", self.variables[variable.0].ty, expected, span);
        TermKind::Variable(variable)
    }

    pub(super) fn write(&mut self, reference: &Expr, value: &Expr, expected: Ty, span: Span) -> TermKind {
        let written = self
            .reference(reference)
            .map(|variable| TermKind::Write(variable, Box::new(self.check(value, self.variables[variable.0].ty))));
        self.require("this", Ty::UNIT, expected, span);
        written.unwrap_or(TermKind::Tuple(Vec::new()))
    }

    /// The reference that an expression names. Anything else is reported.
    pub(super) fn reference(&mut self, expr: &Expr) -> Option<VariableId> {
        let error = match &expr.kind {
            ExprKind::Name(name) => {
                match self.store.get(name).map(|&id| Meaning::Variable(id)).or(self.scope.get(name).cloned()) {
                    Some(Meaning::Variable(id)) if self.variables[id.0].storage == Storage::Reference => {
                        return Some(id);
                    }
                    Some(Meaning::Broken) => return None,
                    _ if self.syntax == Syntax::Bmc2 => Diagnostic::error(format!("`{name}` is not in the store")),
                    // A reference whose definition had an error causes no second one.
                    Some(_) if self.confused => return None,
                    Some(_) => {
                        Diagnostic::error(format!("`{name}` is not a top-level reference; others are not supported"))
                            .with_note(GLOBAL_REFERENCES)
                    }
                    None => Diagnostic::error(format!("`{name}` is not defined")),
                }
            }
            _ => misused_reference("references as values", expr.span),
        };
        self.error(error.at(expr.span));
        None
    }

    fn tuple(&mut self, parts: &[Expr], expected: Ty, span: Span) -> TermKind {
        let components: Vec<Ty> = match self.types.node(expected) {
            Node::Tuple(components) if components.len() == parts.len() => components.clone(),
            _ => parts.iter().map(|_| self.fresh()).collect(),
        };
        let parts = parts.iter().zip(&components).map(|(part, &ty)| self.check(part, ty)).collect();
        let found = self.types.add(Node::Tuple(components));
        self.require("this", found, expected, span);
        TermKind::Tuple(parts)
    }

    pub(super) fn primitive(&mut self, primitive: &Primitive, operands: &[Expr], expected: Ty, span: Span) -> TermKind {
        let (parameters, result) = primitive.signature(&mut self.types, self.level);
        let operands = operands.iter().zip(parameters).map(|(operand, ty)| self.check(operand, ty)).collect();
        self.require("this", result, expected, span);
        TermKind::Primitive(primitive.clone(), operands)
    }

    fn application(&mut self, callee: &Expr, arguments: &[Expr], expected: Ty, span: Span) -> TermKind {
        let (function, arguments) = match self.builtin_application(callee, arguments, span) {
            Some((applied, [])) => {
                self.require("this", applied.ty, expected, span);
                return applied.kind;
            }
            Some(applied) => applied,
            None => (self.infer(callee), arguments),
        };
        let (mut ty, mut checked) = (function.ty, Vec::new());
        for stage in arguments.chunks(self.stage(arguments.len())) {
            let (parameters, result) = match self.types.node(ty) {
                Node::Function(parameters, result) if parameters.len() == stage.len() => (parameters.clone(), *result),
                _ => {
                    let (parameters, result) = (stage.iter().map(|_| self.fresh()).collect::<Vec<_>>(), self.fresh());
                    let shape = self.function_type(&parameters, result);
                    if self.types.unify(ty, shape).is_err() {
                        self.type_error(|checker| checker.misapplied(callee, function.ty, arguments.len()).at(span));
                    }
                    (parameters, result)
                }
            };
            checked.extend(stage.iter().zip(parameters).map(|(argument, ty)| self.check(argument, ty)));
            ty = result;
        }
        self.require("this", ty, expected, span);
        TermKind::Apply(Box::new(function), checked)
    }

    fn misapplied(&self, callee: &Expr, ty: Ty, given: usize) -> Diagnostic {
        let what = if let ExprKind::Name(name) = &callee.kind { format!("`{name}`") } else { "what is applied".into() };
        let ([shown], plural) = (self.types.show(self.syntax, [ty]), if given == 1 { "" } else { "s" });
        if matches!(self.types.node(ty), Node::Function(..)) {
            return Diagnostic::error(format!("{what} has type `{shown}`, but is given {given} argument{plural}"));
        }
        Diagnostic::error(format!("{what} has type `{shown}` and is not a function"))
            .with_note("an operator or a `;` may be missing after it")
    }

    fn matching(&mut self, subject: &Expr, cases: &[ast::Case], ty: Ty) -> TermKind {
        let subject = self.infer(subject);
        let cases = cases.iter().map(|case| {
            self.scoped(|checker| Case {
                pattern: checker.pattern_in_scope(&case.pattern, subject.ty),
                guard: case.guard.as_ref().map(|guard| checker.check(guard, Ty::BOOL)),
                body: checker.check(&case.body, ty),
            })
        });
        let cases = cases.collect();
        TermKind::Match(Box::new(subject), cases)
    }

    fn counted_loop(
        &mut self,
        counter: &ast::Pattern,
        range: &[Expr; 2],
        upward: bool,
        body: &Expr,
        invariants: &[Expr],
    ) -> TermKind {
        let [first, last] = range.each_ref().map(|end| self.check(end, Ty::INT));
        let name = counter.name().unwrap_or_default();
        let counter = self.variable(name, Ty::INT, counter.span, Storage::Local);
        let (body, invariants) = self.scoped(|checker| {
            checker.scope.define(name, Meaning::Variable(counter));
            (checker.infer(body), checker.formulas(invariants))
        });
        TermKind::For { counter, upward, parts: Box::new([first, last, body]), invariants }
    }
}
