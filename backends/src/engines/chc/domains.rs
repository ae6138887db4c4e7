//! What makes a fact well defined in a language whose indexing and division can fail. A proof does not need
//! that, but an annotation that is pasted into such a language does.

use ivl_core::ir::{Declaration, Expr, Op, Program, Quantifier};
use ivl_core::linear::{joined, literal};

/// That a fact about these parameters indexes no sequence out of range and divides by no zero, when it is
/// evaluated from left to right. None if it cannot.
pub(super) fn domain(program: &Program, parameters: &[Declaration], fact: &Expr) -> Option<Expr> {
    // A map has no length, and is total.
    needs(fact).filter(|condition| ivl_core::is_condition(program, parameters, condition))
}

fn needs(expr: &Expr) -> Option<Expr> {
    let (op, operands) = match expr {
        Expr::Quantified(q) => {
            return Some(Expr::quantified(Quantifier::Forall, &q.name, q.ty.clone(), needs(&q.body)?));
        }
        Expr::Apply(op, operands) => (op, operands),
        _ => return None,
    };
    let each = operands.iter().enumerate().filter_map(|(index, operand)| {
        Some(match (op, index) {
            (Op::And | Op::Implies | Op::IfThenElse, 1) => operands[0].clone().with(Op::Implies, needs(operand)?),
            (Op::Or, 1) | (Op::IfThenElse, 2) => operands[0].clone().with(Op::Or, needs(operand)?),
            _ => needs(operand)?,
        })
    });
    let own = match (op, &operands[..]) {
        (Op::Select | Op::Store, [sequence, index, ..]) => {
            let below = index.clone().with(Op::Less, Expr::apply(Op::Length, [sequence.clone()]));
            Some(Expr::int(0).with(Op::LessEqual, index.clone()).with(Op::And, below))
        }
        (Op::Divide(_) | Op::Remainder(_), [_, divisor]) if literal(divisor).is_none() => {
            Some(divisor.clone().with(Op::NotEqual, Expr::int(0)))
        }
        _ => None,
    };
    Some(joined(Op::And, each.chain(own))).filter(|all| *all != Expr::Bool(true))
}
