//! Which operators and functions can fail to have a value.

use ivl_core::ir::{self, Check, Fault, Kind, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::*;

/// The functions whose requirements, variant or body can fail, in the order of the text.
pub(super) fn fallible(program: &Program) -> Vec<&str> {
    let functions = || {
        program.routines.iter().filter_map(|routine| match &routine.kind {
            RoutineKind::Function(_, Some(body)) => Some((routine, body)),
            _ => None,
        })
    };
    let guarded = functions().filter(|(routine, _)| routine.requirements.is_some());
    let guarded: FxHashSet<&str> = guarded.map(|(routine, _)| &*routine.name.text).collect();
    let (mut callers, mut failing) = (FxHashMap::<&str, Vec<&str>>::default(), Vec::new());
    for (routine, body) in functions() {
        let mut parts: Vec<&Expr> = routine.requirements.iter().chain(&routine.variant).chain([body]).collect();
        while let Some(part) = parts.pop() {
            let fails = match &part.kind {
                ExprKind::Quantified(_, _, inner) => {
                    parts.push(inner);
                    false
                }
                ExprKind::Call(callee, arguments) => {
                    parts.extend(arguments);
                    callers.entry(&callee.text).or_default().push(&routine.name.text);
                    guarded.contains(&*callee.text)
                }
                ExprKind::Apply(op, operands) => {
                    parts.extend(operands);
                    domain(op, operands, &vec![ir::Expr::int(0); operands.len()]).is_some()
                }
                _ => false,
            };
            failing.extend(fails.then_some(&*routine.name.text));
        }
    }
    let mut found = FxHashSet::default();
    while let Some(name) = failing.pop() {
        found.insert(name);
        failing.extend(callers.remove(name).unwrap_or_default());
    }
    functions().map(|(routine, _)| &*routine.name.text).filter(|name| found.contains(name)).collect()
}

/// What an operator needs of its operands' values.
pub(super) fn domain(op: &Op, operands: &[Expr], values: &[ir::Expr]) -> Option<Check> {
    let (zero, second) = (ir::Expr::int(0), values.get(1)?.clone());
    match op {
        Op::Divide(_) | Op::Remainder(_) if !is_nonzero_constant(&operands[1]) => {
            Some(Check::new(second.with(Op::NotEqual, zero), Kind::DivisionByZero))
        }
        Op::Select | Op::Store => {
            let below = second.clone().with(Op::Less, ir::Expr::apply(Op::Length, [values[0].clone()]));
            Some(Check::new(zero.with(Op::LessEqual, second).with(Op::And, below), Kind::IndexOutOfBounds))
        }
        Op::Repeat(_) => Some(Check::new(
            second.with(Op::GreaterEqual, zero),
            Fault::new(Kind::IndexOutOfBounds, "the length is negative"),
        )),
        _ => None,
    }
}

fn is_nonzero_constant(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Int(value) => !value.is_zero(),
        ExprKind::Apply(Op::Negate, operands) => is_nonzero_constant(&operands[0]),
        _ => false,
    }
}
