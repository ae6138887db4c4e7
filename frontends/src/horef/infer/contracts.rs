//! The types of contracts and invariants.

use ivl_core::measures::Measure;
use ivl_core::source::Span;

use super::{Checker, Meaning};
use crate::horef::ast::{self, Expr, ExprKind};
use crate::horef::primitive::Primitive;
use crate::horef::typed::*;
use crate::horef::types::Ty;

impl Checker {
    pub(super) fn formulas(&mut self, formulas: &[Expr]) -> Vec<Term> {
        let outer = std::mem::replace(&mut self.in_formula, true);
        let checked = formulas.iter().map(|formula| self.check(formula, Ty::BOOL)).collect();
        self.in_formula = outer;
        checked
    }

    /// Checks a contract with the function's parameters in scope. Each also has a name by its position.
    pub(super) fn contract(
        &mut self,
        contract: &ast::Contract,
        parameters: &[Pattern],
        result: Ty,
        span: Span,
    ) -> Contract {
        if contract.requires.is_empty() && contract.ensures.is_empty() {
            return Contract { end: contract.end, ..Contract::default() };
        }
        self.scoped(|checker| {
            let mut name = |name: &str, ty: Ty, hides: bool| {
                let variable = checker.variable(name, ty, span, Storage::Local);
                if hides || checker.scope.get(name).is_none() {
                    checker.scope.define(name, Meaning::Variable(variable));
                }
                variable
            };
            let positions = parameters.iter().zip(1..);
            let mut names: Vec<_> =
                positions.map(|(pattern, at)| name(&format!("arg{at}"), pattern.ty, false)).collect();
            let requires = checker.formulas(&contract.requires);
            let variable = *names.push_mut(checker.variable("result", result, span, Storage::Local));
            checker.scope.define("result", Meaning::Variable(variable));
            Contract { requires, ensures: checker.formulas(&contract.ensures), names, end: contract.end }
        })
    }

    /// What a name means in a formula and nowhere else, unless the program has taken the name.
    pub(super) fn formula_primitive(&self, callee: &Expr) -> Option<Primitive> {
        let ExprKind::Name(name) = &callee.kind else { return None };
        let primitive = match &**name {
            "old" => Primitive::Old,
            "length" | "List.length" => Primitive::OfList(Measure::Length),
            "least" => Primitive::OfList(Measure::Least),
            "greatest" => Primitive::OfList(Measure::Greatest),
            _ => return None,
        };
        (self.in_formula && self.scope.get(name).is_none()).then_some(primitive)
    }
}
