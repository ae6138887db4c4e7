//! Finds the finite range over which a quantifier can be decided by trying every value.
//!
//! A `forall` is decided by the values that make its body false, an `exists` by those that make it
//! true. The comparisons that such a value must meet are collected as linear constraints, inner
//! quantifiers' variables are removed by Fourier–Motzkin elimination, and what remains bounds the
//! variable. Whatever is not understood is dropped, which can only widen the range.

use crate::Integer;
use crate::ir::extensions::*;
use crate::ir::{Expr, Op, Quantified, Quantifier, Rounding, Type};
use crate::linear::Linear;

/// Past this many alternatives or constraints, precision is given up.
const MAX_CASES: usize = 16;
const MAX_CONSTRAINTS: usize = 64;

/// The least and greatest value worth trying for an integer quantifier that has `level` quantifiers
/// around it. The bounds may read variables, including those of the quantifiers around it.
pub fn search_range(quantified: &Quantified, level: usize) -> Option<(Expr, Expr)> {
    let Type::Int(declared) = &quantified.ty else { return None };
    let search = Search { level };
    let cases = search.cases(&quantified.body, quantified.quantifier == Quantifier::Exists, level + 1);
    let side = |lower: bool, declared: &Option<Integer>| {
        let (tighter, wider) = if lower { (Op::Max, Op::Min) } else { (Op::Min, Op::Max) };
        let each = cases.iter().map(|case| {
            let bounds = case.iter().filter_map(|constraint| bound(constraint, &Expr::Bound(level), lower));
            bounds.reduce(|a, b| a.with(tighter.clone(), b))
        });
        let hull =
            each.collect::<Option<Vec<_>>>().and_then(|all| all.into_iter().reduce(|a, b| a.with(wider.clone(), b)));
        hull.into_iter().chain(declared.clone().map(Expr::Int)).reduce(|a, b| a.with(tighter.clone(), b))
    };
    if cases.is_empty() {
        return Some((Expr::int(1), Expr::int(0)));
    }
    side(true, &declared.low).zip(side(false, &declared.high))
}

/// Sums that are all at least zero.
type Case = Vec<Linear>;

/// The lower or upper bound that a constraint puts on `variable`, if it puts one.
fn bound(constraint: &Linear, variable: &Expr, lower: bool) -> Option<Expr> {
    let coefficient = constraint.coefficient(variable);
    if coefficient.is_zero() || (coefficient > Integer::ZERO) != lower {
        return None;
    }
    // c * v + rest >= 0. Rounding a lower bound down, not up, only adds a value to try.
    let (rest, sign) = (constraint.clone().plus(&Linear::of(variable), &-&coefficient), coefficient.signum());
    let (dividend, divisor) = (Linear::default().plus(&rest, &-&sign).to_expr(), coefficient * sign);
    Some(if divisor.is_one() { dividend } else { dividend.with(Op::Divide(Rounding::Floor), Expr::Int(divisor)) })
}

/// The constraints that follow for everything but `atom`.
fn eliminate(case: Case, atom: &Expr) -> Case {
    let (mut kept, involved): (Case, Case) = case.into_iter().partition(|linear| linear.coefficient(atom).is_zero());
    let (above, below): (Case, Case) =
        involved.into_iter().partition(|linear| linear.coefficient(atom) > Integer::ZERO);
    for a in &above {
        for b in &below {
            kept.push(Linear::default().plus(a, &-b.coefficient(atom)).plus(b, &a.coefficient(atom)));
        }
    }
    kept.truncate(MAX_CONSTRAINTS);
    kept
}

struct Search {
    /// The level of the variable whose range is sought. Higher levels are inner quantifiers'.
    level: usize,
}

impl Search {
    /// Alternatives, one of which holds whenever `expr` has the given truth value.
    /// `depth` is the number of quantifiers around `expr`.
    fn cases(&self, expr: &Expr, truth: bool, depth: usize) -> Vec<Case> {
        let anything = || vec![Case::new()];
        let (op, operands) = match expr {
            Expr::Bool(value) => return if *value == truth { anything() } else { Vec::new() },
            Expr::Apply(op, operands) => (op, &operands[..]),
            // Types are never empty, so whichever the quantifier, some value gives its body this truth.
            Expr::Quantified(inner) => {
                let mut cases = self.cases(&inner.body, truth, depth + 1);
                if let Type::Int(range) = &inner.ty {
                    cases = conjoin(cases, self.cases(&Expr::Bound(depth).within(range), true, depth + 1));
                }
                return cases.into_iter().map(|case| eliminate(case, &Expr::Bound(depth))).collect();
            }
            _ => return anything(),
        };
        match (op, operands) {
            (Op::Not, [a]) => self.cases(a, !truth, depth),
            (Op::And | Op::Or | Op::Implies, [a, b]) => {
                let mut left = self.cases(a, truth != (*op == Op::Implies), depth);
                let right = self.cases(b, truth, depth);
                if truth == (*op == Op::And) {
                    return conjoin(left, right);
                }
                left.extend(right);
                if left.len() > MAX_CASES || left.iter().any(Vec::is_empty) { anything() } else { left }
            }
            (Op::Equal | Op::NotEqual, [a, b]) if truth == (*op == Op::Equal) => {
                vec![[self.at_most(a, b, 0), self.at_most(b, a, 0)].concat()]
            }
            (Op::Less, [a, b]) | (Op::Greater, [b, a]) => {
                vec![if truth { self.at_most(a, b, 1) } else { self.at_most(b, a, 0) }]
            }
            (Op::LessEqual, [a, b]) | (Op::GreaterEqual, [b, a]) => {
                vec![if truth { self.at_most(a, b, 0) } else { self.at_most(b, a, 1) }]
            }
            _ => anything(),
        }
    }

    /// What is usable of `small + gap <= large`.
    fn at_most(&self, small: &Expr, large: &Expr, gap: u8) -> Case {
        let mut constraint = Linear::difference(large, small);
        constraint.constant -= Integer::from(gap);
        let mut case = vec![constraint.clone()];
        for (atom, _) in &constraint.terms {
            // A square is at least its root and the root's negation, which bounds `d * d <= n`.
            if let Expr::Apply(Op::Multiply, factors) = atom
                && factors[0] == factors[1]
                && !self.is_usable(atom)
            {
                let root = Linear::of(&factors[0]);
                case.extend([Integer::ONE, Integer::NEG_ONE].map(|sign| Linear::of(atom).plus(&root, &sign)));
                case = eliminate(case, atom);
            }
        }
        let relevant = |linear: &Linear| linear.terms.iter().any(|(atom, _)| self.varies(atom));
        case.retain(|linear| relevant(linear) && linear.terms.iter().all(|(atom, _)| self.is_usable(atom)));
        case
    }

    fn varies(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Bound(level) if *level >= self.level)
    }

    /// Whether an atom is a variable still to be bounded, or has a value before the search starts.
    fn is_usable(&self, atom: &Expr) -> bool {
        self.varies(atom) || !atom.descendants().any(|part| self.varies(part) || matches!(part, Expr::Quantified(_)))
    }
}

fn conjoin(left: Vec<Case>, right: Vec<Case>) -> Vec<Case> {
    if left.len() * right.len() > MAX_CASES {
        return left;
    }
    let both = |a: &Case, b: &Case| a.iter().chain(b).take(MAX_CONSTRAINTS).cloned().collect();
    left.iter().flat_map(|a| right.iter().map(move |b| both(a, b))).collect()
}
