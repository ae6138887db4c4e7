//! Which expressions a run can evaluate, and what it can still check of the others.

use std::collections::BTreeSet;

use super::{CallGraph, search_range};
use crate::diagnostic::Diagnostic;
use crate::ir::extensions::*;
use crate::ir::*;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Executability {
    /// The functions whose values a run cannot compute, and those whose variants it cannot.
    unexecutable: BTreeSet<FunctionId>,
    unmeasurable: BTreeSet<FunctionId>,
}

impl Executability {
    pub fn new(program: &Program, calls: &CallGraph) -> Self {
        let mut found = Executability::default();
        for &id in calls.functions_bottom_up() {
            if !found.is_executable(&program.functions[id].body) {
                found.unexecutable.extend(calls.function_group(id).unwrap_or(&[id]));
            }
        }
        let is_measurable =
            |id: &FunctionId| program.functions[*id].variant.iter().all(|measure| found.is_executable(measure));
        found.unmeasurable = calls.functions_bottom_up().iter().copied().filter(|id| !is_measurable(id)).collect();
        found
    }

    /// What is needed for expressions that apply only these functions.
    #[must_use]
    pub fn restricted_to(&self, functions: &BTreeSet<FunctionId>) -> Executability {
        Executability { unexecutable: &self.unexecutable & functions, unmeasurable: &self.unmeasurable & functions }
    }

    /// Whether a run can compute a function's variant. If not, it does not check it.
    pub fn has_variant(&self, id: FunctionId) -> bool {
        !self.unmeasurable.contains(&id)
    }

    /// Whether every quantifier that the expression depends on has a finite range to search.
    pub fn is_executable(&self, expr: &Expr) -> bool {
        self.executable_at(expr, 0)
    }

    fn executable_at(&self, expr: &Expr, level: usize) -> bool {
        match expr {
            Expr::Apply(Op::Call(function), _) if self.unexecutable.contains(function) => false,
            Expr::Quantified(quantified) => {
                let finite = quantified.ty == Type::Bool || search_range(quantified, level).is_some();
                finite && self.executable_at(&quantified.body, level + 1)
            }
            Expr::Apply(_, operands) => operands.iter().all(|operand| self.executable_at(operand, level)),
            Expr::Bool(_) | Expr::Int(_) | Expr::Variable(_) | Expr::Old(_) | Expr::Bound(_) => true,
        }
    }

    /// An executable consequence of a condition: if it is false, so is the condition. That is the
    /// condition itself where possible. A part that cannot be executed gets whichever value favours
    /// the condition, so it never causes a failure.
    pub fn checkable_part(&self, condition: &Expr) -> Expr {
        self.approximate(condition, true, 0)
    }

    fn approximate(&self, expr: &Expr, favoured: bool, level: usize) -> Expr {
        if self.executable_at(expr, level) {
            return expr.clone();
        }
        let candidate = match expr {
            Expr::Apply(op @ (Op::Not | Op::And | Op::Or | Op::Implies), operands) => {
                let parts = operands.iter().enumerate().map(|(index, operand)| {
                    let negative = index == 0 && matches!(op, Op::Not | Op::Implies);
                    self.approximate(operand, favoured != negative, level)
                });
                return Expr::apply(op.clone(), parts);
            }
            Expr::Quantified(q) if self.executable_at(&q.body, level + 1) => return Expr::Bool(favoured),
            Expr::Quantified(q) => q.with_body(self.approximate(&q.body, favoured, level + 1)),
            _ => return Expr::Bool(favoured),
        };
        if self.executable_at(&candidate, level) { candidate } else { Expr::Bool(favoured) }
    }

    /// A warning for each condition that a run cannot check in full.
    pub fn warnings(&self, module: &Module) -> Vec<Diagnostic> {
        self.warnings_except(module, |_, _| false)
    }

    /// The same, but not for the conditions that are settled in another way.
    pub fn warnings_except(&self, module: &Module, settled: impl Fn(Item, Site) -> bool) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for (index, procedure) in module.program.procedures.iter().enumerate() {
            let item = Item::Procedure(ProcedureId::new(index));
            let open = |&(site, condition): &(Site, &Expr)| !self.is_executable(condition) && !settled(item, site);
            for (site, _) in procedure.conditions().filter(open) {
                let warning = Diagnostic::warning("this condition cannot be checked at run time")
                    .at(module.origins.get(item, site))
                    .with_note("no finite range follows for one of its quantifiers, so only a proof can decide it");
                warnings.push(warning);
            }
        }
        warnings
    }
}
