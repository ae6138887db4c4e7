//! Tries a script's functions on small arguments, before anything is known of them. That turns most
//! faulty definitions into errors with an example. No proof rests on what is seen here.

use std::collections::BTreeSet;
use std::fmt;
use std::rc::Rc;

use ivl_core::ir::{Expr, Op, Variable};

use super::ast::Sort;

const MAX_SAMPLES: usize = 400;
/// With more values than this in a tuple, no sample is tried.
const MAX_WIDTH: usize = 32;
/// How many operations, and elements copied, one evaluation may take.
const FUEL: usize = 2_000;

#[derive(Clone, PartialEq)]
pub(super) enum Sample {
    Bool(bool),
    Int(i64),
    List(Rc<[i64]>),
}

impl Sample {
    pub(super) fn size(&self) -> i64 {
        match self {
            Sample::Bool(_) => 0,
            Sample::Int(value) => *value,
            Sample::List(elements) => elements.len() as i64,
        }
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Sample::Bool(value) => value.fmt(out),
            Sample::Int(value) => value.fmt(out),
            Sample::List(elements) if elements.is_empty() => out.write_str("nil"),
            Sample::List(elements) => elements.iter().map(i64::to_string).collect::<Vec<_>>().join(" $ ").fmt(out),
        }
    }
}

/// An application, as a script would write it.
pub(super) fn spelled(function: &str, arguments: &[Sample]) -> String {
    let arguments: Vec<String> = arguments.iter().map(Sample::to_string).collect();
    if arguments.is_empty() { function.into() } else { format!("{function}({})", arguments.join(", ")) }
}

/// Tuples of values of the sorts, which include the constants in `exprs` and their neighbours.
pub(super) fn tuples<'e>(sorts: &[Sort], exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Vec<Sample>> {
    if sorts.len() > MAX_WIDTH {
        return Vec::new();
    }
    let constants = exprs.into_iter().flat_map(Expr::descendants).filter_map(|expr| match expr {
        Expr::Int(value) => u32::try_from(value).ok().map(i64::from),
        _ => None,
    });
    let naturals: BTreeSet<i64> = constants.flat_map(|n| [(n - 1).max(0), n, n + 1]).chain(0..5).collect();
    let longer: [&[i64]; 8] =
        [&[0, 0], &[0, 1], &[1, 0], &[2, 2], &[1, 2, 3], &[2, 0, 1], &[3, 2, 1, 0], &[1, 1, 0, 2, 4]];
    let singletons = naturals.iter().map(|&element| Rc::from([element]));
    let lists: Vec<Rc<[i64]>> = [Rc::from([])].into_iter().chain(singletons).chain(longer.map(Rc::from)).collect();
    let values = |sort: &Sort| match sort {
        Sort::Bool => vec![Sample::Bool(false), Sample::Bool(true)],
        Sort::Nat => naturals.iter().copied().map(Sample::Int).collect(),
        Sort::List => lists.iter().cloned().map(Sample::List).collect(),
    };
    sorts.iter().map(values).fold(vec![Vec::new()], |shorter: Vec<Vec<Sample>>, values| {
        let count = shorter.len() * values.len();
        // Even steps through the table would miss whole columns, so the steps are of a prime size.
        let chosen = (0..count.min(MAX_SAMPLES)).map(|n| if count > MAX_SAMPLES { n * 7_919 % count } else { n });
        chosen.map(|n| [&shorter[n / values.len()], &values[n % values.len()..][..1]].concat()).collect()
    })
}

/// The value of `expr`, unless it takes too long to find or overflows. `bodies` are the functions'.
pub(super) fn evaluate(bodies: &[Expr], expr: &Expr, locals: &[Sample]) -> Option<Sample> {
    Evaluator { bodies, fuel: FUEL, calls: None }.value(expr, locals)
}

/// The applications that evaluating `expr` makes directly, with the numbers of their functions.
pub(super) fn calls(bodies: &[Expr], expr: &Expr, locals: &[Sample]) -> Vec<(usize, Vec<Sample>)> {
    let mut evaluator = Evaluator { bodies, fuel: FUEL, calls: Some(Vec::new()) };
    evaluator.value(expr, locals);
    evaluator.calls.unwrap_or_default()
}

struct Evaluator<'b> {
    bodies: &'b [Expr],
    fuel: usize,
    calls: Option<Vec<(usize, Vec<Sample>)>>,
}

impl Evaluator<'_> {
    fn value(&mut self, expr: &Expr, locals: &[Sample]) -> Option<Sample> {
        self.fuel = self.fuel.checked_sub(1)?;
        match expr {
            Expr::Bool(value) => Some(Sample::Bool(*value)),
            Expr::Int(value) => value.try_into().ok().map(Sample::Int),
            Expr::Variable(Variable::Local(local)) => locals.get(local.index()).cloned(),
            Expr::Apply(op @ (Op::And | Op::Or | Op::IfThenElse), operands) => {
                match (op, self.value(&operands[0], locals)? == Sample::Bool(true)) {
                    (Op::And, false) => Some(Sample::Bool(false)),
                    (Op::Or, true) => Some(Sample::Bool(true)),
                    (Op::IfThenElse, false) => self.value(&operands[2], locals),
                    _ => self.value(&operands[1], locals),
                }
            }
            Expr::Apply(op, operands) => {
                let operands =
                    operands.iter().map(|operand| self.value(operand, locals)).collect::<Option<Vec<_>>>()?;
                self.apply(op, &operands)
            }
            _ => None,
        }
    }

    fn apply(&mut self, op: &Op, operands: &[Sample]) -> Option<Sample> {
        use Sample::{Bool, Int, List};
        Some(match (op, operands) {
            (Op::Call(function), _) => {
                let mut calls = self.calls.take();
                calls.iter_mut().for_each(|calls| calls.push((function.index(), operands.to_vec())));
                let result = self.value(&self.bodies[function.index()], operands);
                self.calls = calls;
                result?
            }
            (Op::Not, [Bool(a)]) => Bool(!a),
            (Op::Equal, [a, b]) => Bool(a == b),
            (Op::NotEqual, [a, b]) => Bool(a != b),
            (Op::Less, [Int(a), Int(b)]) | (Op::Greater, [Int(b), Int(a)]) => Bool(a < b),
            (Op::LessEqual, [Int(a), Int(b)]) | (Op::GreaterEqual, [Int(b), Int(a)]) => Bool(a <= b),
            (Op::Add, [Int(a), Int(b)]) => Int(a.checked_add(*b)?),
            (Op::Subtract, [Int(a), Int(b)]) => Int(a.checked_sub(*b)?),
            (Op::Multiply, [Int(a), Int(b)]) => Int(a.checked_mul(*b)?),
            (Op::Min, [Int(a), Int(b)]) => Int(*a.min(b)),
            (Op::Max, [Int(a), Int(b)]) => Int(*a.max(b)),
            (Op::Sequence(_), _) => List(operands.iter().map(Sample::size).collect()),
            (Op::Length, [list]) => Int(list.size()),
            (Op::Select, [List(list), Int(index)]) => Int(*list.get(usize::try_from(*index).ok()?)?),
            (Op::Slice, [List(list), Int(from), Int(to)]) => {
                List(list.iter().zip(0..).filter(|(_, index)| (from..to).contains(&index)).map(|(e, _)| *e).collect())
            }
            (Op::Concatenate, [List(a), List(b)]) => {
                self.fuel = self.fuel.checked_sub(a.len() + b.len())?;
                List(a.iter().chain(&**b).copied().collect())
            }
            _ => return None,
        })
    }
}
