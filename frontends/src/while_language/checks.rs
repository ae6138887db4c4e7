//! The static rules of While: numbers against formulas, and where ghosts and quantifiers may stand.

use ivl_core::diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use super::ast::*;

pub(super) fn check(program: &Program) -> Vec<Diagnostic> {
    let mut checker = Checker::default();
    let mut inputs = FxHashSet::default();
    for input in &program.inputs {
        if input.is_ghost() {
            checker.diagnostics.push(Diagnostic::error("a ghost cannot be an input").at(input.span));
        } else if !inputs.insert(&input.text) {
            checker.diagnostics.push(Diagnostic::warning(format!("`{}` is listed twice", input.text)).at(input.span));
        }
    }
    if let Some(requirements) = &program.requirements {
        checker.expr(requirements, Sort::Formula, Context::Specification);
    }
    checker.statements(&program.body);
    checker.diagnostics
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Number,
    Formula,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Program,
    Specification,
}

#[derive(Default)]
struct Checker<'p> {
    /// The ghosts that some path to here assigns, as a set and in the order they were added.
    ghosts: FxHashSet<&'p str>,
    ghost_order: Vec<&'p str>,
    in_loop: bool,
    diagnostics: Vec<Diagnostic>,
}

impl<'p> Checker<'p> {
    fn statements(&mut self, statements: &'p [Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Skip | StatementKind::Violate => {}
                StatementKind::Assign(target, value) => {
                    self.expr(
                        value,
                        Sort::Number,
                        if target.is_ghost() { Context::Specification } else { Context::Program },
                    );
                    self.assignment(target);
                }
                StatementKind::Havoc(target) => self.assignment(target),
                StatementKind::Assume(formula) | StatementKind::Assert(formula) => {
                    self.expr(formula, Sort::Formula, Context::Specification);
                }
                StatementKind::If(condition, yes, no) => {
                    self.condition(condition);
                    let mark = self.ghost_order.len();
                    self.statements(yes);
                    let in_yes = self.ghost_order.split_off(mark);
                    in_yes.iter().for_each(|ghost| _ = self.ghosts.remove(ghost));
                    self.statements(no);
                    self.ghost_order.extend(in_yes.into_iter().filter(|ghost| self.ghosts.insert(ghost)));
                }
                StatementKind::While(repetition) => self.repetition(repetition),
            }
        }
    }

    fn repetition(&mut self, repetition: &'p Loop) {
        self.condition(&repetition.condition);
        repetition.invariants.iter().for_each(|invariant| self.expr(invariant, Sort::Formula, Context::Specification));
        repetition.variant.iter().for_each(|measure| self.expr(measure, Sort::Number, Context::Specification));
        let outer = std::mem::replace(&mut self.in_loop, true);
        self.statements(&repetition.body);
        self.in_loop = outer;
    }

    fn assignment(&mut self, target: &'p Name) {
        let name = &target.text;
        let problem = if !target.is_ghost() {
            return;
        } else if self.in_loop {
            format!("the ghost `{name}` is assigned inside a loop")
        } else if self.ghosts.insert(name) {
            return self.ghost_order.push(name);
        } else {
            format!("the ghost `{name}` is assigned a second time")
        };
        let note = "a ghost keeps one value; use an ordinary variable for one that changes";
        self.diagnostics.push(Diagnostic::error(problem).at(target.span).with_note(note));
    }

    fn condition(&mut self, condition: &Condition) {
        if let Condition::Test(test) = condition {
            self.expr(test, Sort::Formula, Context::Program);
        }
    }

    fn expr(&mut self, expr: &Expr, wanted: Sort, context: Context) {
        let mut error = |message: String| self.diagnostics.push(Diagnostic::error(message).at(expr.span));
        let (found, operands, of_operands) = match &expr.kind {
            ExprKind::Bool(_) => (Sort::Formula, &[][..], wanted),
            ExprKind::Int(_) | ExprKind::Bound(_) => (Sort::Number, &[][..], wanted),
            ExprKind::Variable(name) => {
                if name.is_ghost() && context == Context::Program {
                    error(format!("the ghost `{}` can be read only in a specification", name.text));
                }
                (Sort::Number, &[][..], wanted)
            }
            ExprKind::Quantified(_, _, body) => {
                if context == Context::Program {
                    error("a quantifier can stand only in a specification".into());
                }
                (Sort::Formula, std::slice::from_ref(&**body), Sort::Formula)
            }
            ExprKind::Apply(op, operands) if op.is_relation() => (Sort::Formula, &operands[..], Sort::Number),
            ExprKind::Apply(op, operands) if op.is_predicate() => (Sort::Formula, &operands[..], Sort::Formula),
            ExprKind::Apply(_, operands) => (Sort::Number, &operands[..], Sort::Number),
        };
        match (wanted, found) {
            (Sort::Formula, Sort::Number) => error("expected a condition, such as a comparison, found a number".into()),
            (Sort::Number, Sort::Formula) => error("expected a number, found a condition".into()),
            _ => {}
        }
        operands.iter().for_each(|operand| self.expr(operand, of_operands, context));
    }
}
