//! Tries a script's functions on small arguments, before anything is known of them. That turns most
//! faulty definitions into errors with an example. No proof rests on what is seen here.

use std::collections::BTreeSet;
use std::rc::Rc;

use ivl_core::Integer;
use ivl_core::interpreter::{self, Environment, Value};
use ivl_core::interval::{Interval, bits};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, FunctionId, Program, Quantified, Type, Variable};

use super::ast::Sort;

const MAX_SAMPLES: usize = 400;
/// With more values than this in a tuple, no sample is tried.
const MAX_WIDTH: usize = 32;
/// How many operations, and elements of lists, one evaluation may take.
const FUEL: usize = 1_500;
const MAX_BITS: usize = 63;

/// A natural itself, or the length of a list.
pub(super) fn size(value: &Value) -> Integer {
    match value {
        Value::Int(value) => value.clone(),
        Value::Sequence(_, elements) => elements.len().into(),
        _ => Integer::ZERO,
    }
}

/// A value as a script would write it.
pub(super) fn shown(value: &Value) -> String {
    match value {
        Value::Sequence(_, elements) if elements.is_empty() => "nil".into(),
        Value::Sequence(_, elements) => elements.iter().map(shown).collect::<Vec<_>>().join(" $ "),
        _ => value.spelled(&NO_DATATYPES),
    }
}

/// An application, as a script would write it.
pub(super) fn spelled(function: &str, arguments: &[Value]) -> String {
    let arguments: Vec<String> = arguments.iter().map(shown).collect();
    if arguments.is_empty() { function.into() } else { format!("{function}({})", arguments.join(", ")) }
}

/// Tuples of values of the sorts, which include the constants in `exprs` and their neighbours.
pub(super) fn tuples<'e>(sorts: &[Sort], exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Vec<Value>> {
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
    let number = |value: &i64| Value::Int((*value).into());
    let element = Rc::new(Type::Int(Interval::NATURAL));
    let list = |elements: &[i64]| Value::Sequence(element.clone(), Rc::new(elements.iter().map(number).collect()));
    let values = |sort: &Sort| match sort {
        Sort::Bool => vec![Value::Bool(false), Value::Bool(true)],
        Sort::Nat => naturals.iter().map(number).collect(),
        Sort::List => lists.iter().map(|elements| list(elements)).collect(),
    };
    sorts.iter().map(values).fold(vec![Vec::new()], |shorter: Vec<Vec<Value>>, values| {
        let count = shorter.len() * values.len();
        // Even steps through the table would miss whole columns, so the steps are of a prime size.
        let chosen = (0..count.min(MAX_SAMPLES)).map(|n| if count > MAX_SAMPLES { n * 7_919 % count } else { n });
        chosen.map(|n| [&shorter[n / values.len()][..], &values[n % values.len()..][..1]].concat()).collect()
    })
}

/// The value of `expr`, unless it takes too long to find or gets too large. `bodies` are the functions'.
pub(super) fn evaluate(bodies: &[Expr], expr: &Expr, locals: &[Value]) -> Option<Value> {
    interpreter::evaluate(&mut Trial::new(bodies, locals), expr).ok()
}

/// The applications that evaluating `expr` makes directly, with the numbers of their functions.
pub(super) fn calls(bodies: &[Expr], expr: &Expr, locals: &[Value]) -> Vec<(usize, Vec<Value>)> {
    let mut trial = Trial::new(bodies, locals);
    _ = interpreter::evaluate(&mut trial, expr);
    trial.calls
}

/// The program is not built yet, and will have no datatypes.
static NO_DATATYPES: Program = Program {
    datatypes: Vec::new(),
    globals: Vec::new(),
    functions: Vec::new(),
    procedures: Vec::new(),
    entries: Vec::new(),
};

struct Trial<'t> {
    bodies: &'t [Expr],
    locals: &'t [Value],
    fuel: usize,
    calls: Vec<(usize, Vec<Value>)>,
}

struct GaveUp;

impl<'t> Trial<'t> {
    fn new(bodies: &'t [Expr], locals: &'t [Value]) -> Self {
        Trial { bodies, locals, fuel: FUEL, calls: Vec::new() }
    }

    fn spend(&mut self, amount: usize) -> Result<(), GaveUp> {
        self.fuel = self.fuel.checked_sub(amount).ok_or(GaveUp)?;
        Ok(())
    }
}

impl Environment for Trial<'_> {
    type Stop = GaveUp;

    fn program(&self) -> &Program {
        &NO_DATATYPES
    }

    fn variable(&self, variable: Variable, _old: bool) -> Value {
        let Variable::Local(local) = variable else { unreachable!("a script has no globals") };
        self.locals[local.index()].clone()
    }

    fn bound(&self, _level: usize) -> Value {
        unreachable!("no quantifier is entered")
    }

    fn call(&mut self, function: FunctionId, arguments: Vec<Value>) -> Result<Value, GaveUp> {
        let mut inner = Trial { fuel: self.fuel, ..Trial::new(self.bodies, &arguments) };
        let result = interpreter::evaluate(&mut inner, &self.bodies[function.index()]);
        self.fuel = inner.fuel;
        self.calls.push((function.index(), arguments));
        result
    }

    fn decide(&mut self, _quantified: &Quantified) -> Result<bool, GaveUp> {
        Err(GaveUp)
    }

    fn step(&mut self, step: impl FnOnce(&mut Self) -> Result<Value, GaveUp>) -> Result<Value, GaveUp> {
        self.spend(1)?;
        let value = step(self)?;
        match &value {
            Value::Int(number) if bits(number) > MAX_BITS => Err(GaveUp),
            Value::Sequence(_, elements) => self.spend(elements.len()).map(|()| value),
            _ => Ok(value),
        }
    }
}
