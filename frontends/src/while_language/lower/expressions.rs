//! Lowers expressions. IVL expressions are total, so each way in which evaluation can fail becomes a check ahead
//! of the expression, guarded by the short circuits that lead to it.

use std::sync::Arc;

use ivl_core::ir::{self, Check, Fault, Kind, LocalId, Op, ProcedureId, Quantifier, Terminator, Type};
use ivl_core::source::Span;

use super::Lowering;
use crate::while_language::ast::*;
use crate::while_language::domains::domain;

/// Something that must hold for an expression to have a value.
#[derive(Clone)]
pub(super) struct Need {
    check: Check,
    span: Span,
    /// A checker and its arguments. It is called unless the condition holds, which then says that it is skipped.
    call: Option<(ProcedureId, Vec<ir::Expr>)>,
}

impl Need {
    fn new(check: Check, span: Span) -> Self {
        Need { check, span, call: None }
    }
}

pub(super) type Checks = Vec<Need>;

impl Lowering<'_> {
    /// The value of an expression. `checks` receives what must hold for it to have one.
    pub(super) fn expr(&self, expr: &Expr, checks: &mut Checks) -> ir::Expr {
        match &expr.kind {
            ExprKind::Bool(value) => ir::Expr::Bool(*value),
            ExprKind::Int(value) => ir::Expr::Int(value.clone()),
            ExprKind::Bound(level) => ir::Expr::Bound(*level),
            ExprKind::Variable(name) => self.read(name, checks),
            ExprKind::Old(name) => ir::Expr::Old(self.local(name).into()),
            ExprKind::Defined(name) => self.flags[self.local(name).index()].map_or(ir::Expr::Bool(true), Into::into),
            ExprKind::Quantified(quantifier, name, body) => {
                let mark = checks.len();
                let body = self.expr(body, checks);
                let inner = checks.split_off(mark);
                checks.extend(inner.into_iter().filter(|need| need.call.is_none()));
                self.rewrite(checks, mark, expr.span, |inner| {
                    ir::Expr::quantified(Quantifier::Forall, &name.text, Type::INT, inner)
                });
                ir::Expr::quantified(*quantifier, &name.text, Type::INT, body)
            }
            ExprKind::Call(name, arguments) => {
                let (function, required) = self.items.functions[&*name.text];
                let arguments: Vec<ir::Expr> = arguments.iter().map(|argument| self.expr(argument, checks)).collect();
                let fault =
                    Fault::new(Kind::Precondition, format!("this does not meet the requirements of `{}`", name.text));
                let required = required.map(|id| ir::Expr::apply(Op::Call(id), arguments.clone()));
                checks.extend(required.map(|holds| Need::new(Check::new(holds, fault), expr.span)));
                checks.extend(self.items.checkers.get(&*name.text).map(|&checker| Need {
                    check: Check::new(ir::Expr::Bool(false), Kind::Assertion),
                    span: expr.span,
                    call: Some((checker, arguments.clone())),
                }));
                ir::Expr::apply(Op::Call(function), arguments)
            }
            ExprKind::Apply(op, operands) => {
                let mut values: Vec<ir::Expr> = Vec::new();
                for operand in operands {
                    let mark = checks.len();
                    values.push(self.expr(operand, checks));
                    // An operand that the first can skip needs a value only if it is not skipped.
                    let guard = match (op, values.len()) {
                        (Op::And | Op::Implies | Op::IfThenElse, 2) => Op::Implies,
                        (Op::Or, 2) | (Op::IfThenElse, 3) => Op::Or,
                        _ => continue,
                    };
                    self.rewrite(checks, mark, expr.span, |inner| values[0].clone().with(guard.clone(), inner));
                }
                checks.extend(domain(op, operands, &values).map(|check| Need::new(check, expr.span)));
                ir::Expr::apply(op.clone(), values)
            }
        }
    }

    pub(super) fn local(&self, name: &Name) -> LocalId {
        LocalId::new(self.flow.numbers[&*name.text])
    }

    pub(super) fn read(&self, name: &Name, checks: &mut Checks) -> ir::Expr {
        let number = self.flow.numbers[&*name.text];
        let Some(flag) = self.flags[number].filter(|_| self.flow.doubtful_reads.contains(&name.span)) else {
            return LocalId::new(number).into();
        };
        let (defined, value) = match self.in_requirements {
            true if self.flow.variables[number].sort == Sort::Array => {
                (ir::Expr::Bool(false), ir::Expr::apply(Op::Sequence(Arc::new(Type::INT)), []))
            }
            true => (ir::Expr::Bool(false), ir::Expr::int(0)),
            false => (flag.into(), LocalId::new(number).into()),
        };
        let fault = Fault::new(Kind::UndefinedVariable, format!("`{}` has no value", name.text));
        checks.push(Need::new(Check::new(defined, fault), name.span));
        value
    }

    /// The checks of a formula. Each conjunct is its own, so that a report points at the false one.
    pub(super) fn checks(&self, formula: &Expr, kind: Kind) -> Checks {
        let mut checks = Checks::new();
        for conjunct in formula.conjuncts() {
            let condition = self.expr(conjunct, &mut checks);
            checks.push(Need::new(Check::new(condition, kind), conjunct.span));
        }
        checks
    }

    /// The checks of a formula in a contract or an invariant, where nothing can be called.
    pub(super) fn clauses(&self, formula: &Expr, kind: Kind) -> Vec<(Check, Span)> {
        let plain = self.checks(formula, kind).into_iter().filter(|need| need.call.is_none());
        plain.map(|need| (need.check, need.span)).collect()
    }

    pub(super) fn assert_all(&mut self, checks: Checks) {
        for Need { check, span, call } in checks {
            let Some((callee, arguments)) = call else {
                self.builder.statement(ir::Statement::Assert(check), span);
                continue;
            };
            let (fork, applied) = (self.builder.current_block(), self.block("applied", span));
            self.builder.statement(ir::Statement::Call { callee, arguments, results: Vec::new() }, span);
            let join = self.block("join", span);
            self.builder.terminate(fork, Terminator::Branch(check.condition, [join, applied]), span);
            self.builder.terminate(applied, Terminator::Goto(vec![join]), span);
        }
    }

    /// Asserts that an expression has a value, and gives that value.
    pub(super) fn value(&mut self, expr: &Expr) -> ir::Expr {
        let mut checks = Checks::new();
        let value = self.expr(expr, &mut checks);
        self.assert_all(checks);
        value
    }

    /// Puts each check from `mark` on under a guard or a quantifier. A deep expression does that again and again, so
    /// it is counted, and past the limit the checks are given up with the whole program.
    fn rewrite(&self, checks: &mut Checks, mark: usize, span: Span, wrap: impl Fn(ir::Expr) -> ir::Expr) {
        let room = self.items.room.get().and_then(|room| room.checked_sub(checks.len() - mark).ok_or(span));
        self.items.room.set(room);
        if room.is_err() {
            checks.truncate(mark);
        }
        checks[mark..].iter_mut().for_each(|Need { check, .. }| check.condition = wrap(check.condition.clone()));
    }
}
