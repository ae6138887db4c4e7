//! Walking and rebuilding expressions.

use std::sync::Arc;

use easy_ext::ext;

use crate::ir::*;

#[ext(OpExt)]
pub impl Op {
    /// Whether this is a comparison of two values.
    fn is_relation(&self) -> bool {
        matches!(self, Op::Equal | Op::NotEqual | Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual)
    }

    /// Whether the result is a Boolean whatever the operands.
    fn is_predicate(&self) -> bool {
        self.is_relation() || matches!(self, Op::Not | Op::And | Op::Or | Op::Implies | Op::Is(_))
    }
}

#[ext(QuantifiedExt)]
pub impl Quantified {
    /// The same quantifier over another body.
    fn with_body(&self, body: Expr) -> Expr {
        Expr::Quantified(Arc::new(Quantified { body, ..self.clone() }))
    }
}

#[ext(ExprExt)]
pub impl Expr {
    /// The direct subexpressions.
    fn operands(&self) -> &[Expr] {
        match self {
            Expr::Apply(_, operands) => operands,
            Expr::Quantified(quantified) => std::slice::from_ref(&quantified.body),
            Expr::Bool(_) | Expr::Int(_) | Expr::Variable(_) | Expr::Old(_) | Expr::Bound(_) => &[],
        }
    }

    /// This expression and everything in it, from left to right.
    fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.operands().iter().rev());
            Some(next)
        })
    }

    /// The variables whose current values are read, with repeats.
    fn variables(&self) -> impl Iterator<Item = Variable> {
        self.descendants().filter_map(|expr| match expr {
            Expr::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    /// The functions that are applied, with repeats.
    fn functions(&self) -> impl Iterator<Item = FunctionId> {
        self.descendants().filter_map(|expr| match expr {
            Expr::Apply(Op::Call(function), _) => Some(*function),
            _ => None,
        })
    }

    /// Replaces each outermost subexpression for which `replace` has an answer.
    fn substitute(&self, replace: &mut impl FnMut(&Expr) -> Option<Expr>) -> Expr {
        replace(self).unwrap_or_else(|| match self {
            Expr::Apply(op, operands) => Expr::apply(op.clone(), operands.iter().map(|e| e.substitute(replace))),
            Expr::Quantified(q) => q.with_body(q.body.substitute(replace)),
            Expr::Bool(_) | Expr::Int(_) | Expr::Variable(_) | Expr::Old(_) | Expr::Bound(_) => self.clone(),
        })
    }

    /// Replaces each local variable, as in applying a function.
    fn with_locals(&self, replacement: impl Fn(LocalId) -> Expr) -> Expr {
        self.substitute(&mut |part| match part {
            Expr::Variable(Variable::Local(local)) => Some(replacement(*local)),
            _ => None,
        })
    }
}
