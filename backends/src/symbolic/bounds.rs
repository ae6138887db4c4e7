//! Reads constant bounds off conditions that are about to be assumed.
//!
//! An unknown that is created within those bounds says no more than the assumption does. But its range
//! flows into every term made from it, where it decides comparisons and survives slicing.

use ivl_core::Integer;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op, Type, Variable};
use ivl_core::linear::literal;
use rustc_hash::FxHashMap;

pub(crate) struct Bounds(FxHashMap<Variable, Interval>);

impl Bounds {
    pub(crate) fn stated_by<'e>(conditions: impl IntoIterator<Item = &'e Expr>) -> Bounds {
        let mut found: FxHashMap<Variable, Interval> = FxHashMap::default();
        let mut pending: Vec<&Expr> = conditions.into_iter().collect();
        while let Some(condition) = pending.pop() {
            let Expr::Apply(op, operands) = condition else { continue };
            let (small, large, gap) = match (op, &operands[..]) {
                (Op::Less, [a, b]) | (Op::Greater, [b, a]) => (a, b, Integer::ONE),
                (Op::LessEqual, [a, b]) | (Op::GreaterEqual, [b, a]) => (a, b, Integer::ZERO),
                _ => {
                    pending.extend(operands.iter().filter(|_| *op == Op::And));
                    continue;
                }
            };
            let (variable, range) = match (small, large) {
                (Expr::Variable(variable), _) => {
                    (variable, Interval { low: None, high: literal(large).map(|c| c - gap) })
                }
                (_, Expr::Variable(variable)) => {
                    (variable, Interval { low: literal(small).map(|c| c + gap), high: None })
                }
                _ => continue,
            };
            let known = found.entry(*variable).or_default();
            *known = known.intersect(&range);
        }
        Bounds(found)
    }

    /// The variable's type, narrowed to its bounds. If those contradict each other, the type stays as it is.
    pub(crate) fn narrow(&self, variable: Variable, ty: &Type) -> Type {
        let Type::Int(range) = ty else { return ty.clone() };
        let narrowed = self.0.get(&variable).map(|bounds| range.intersect(bounds)).filter(|range| !range.is_empty());
        narrowed.map_or_else(|| ty.clone(), Type::Int)
    }
}
