//! Turns IVL expressions into terms.
//!
//! A function that is not recursive is replaced by its body. A recursive one stays an unknown
//! function, and its equation is instantiated at the places where it is applied. The equations are
//! kept apart, so that no query uses them before the function is known to terminate.

use ivl_core::explicit::decreases;
use ivl_core::interval::Interval;
use ivl_core::ir::*;
use rustc_hash::FxHashMap;

use super::unit::Unit;
use crate::logic::{Head, Sort, Term, Terms};

/// How many times an application is unfolded, unless its arguments are constants.
const FUEL: usize = 2;
/// How many applications to constants are unfolded beyond that.
const MAX_EVALUATIONS: usize = 1_000;
const MAX_TERMS: usize = 3_000_000;
/// How deeply expressions may nest once functions are replaced by their bodies.
const MAX_DEPTH: usize = 20_000;

/// Why a procedure has no verification conditions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Refusal(pub String);

pub(super) type Encoded<T> = Result<T, Refusal>;

pub(super) fn too_large() -> Refusal {
    Refusal("it is too large with its calls replaced by their bodies; give the callees contracts".into())
}

fn unsupported() -> Refusal {
    Refusal("the `vc` engine does not support maps, sequences or datatypes".into())
}

/// The values of the variables where an expression stands. The flag asks for the value on entry.
pub(super) type Lookup<'l> = &'l dyn Fn(Variable, bool) -> Term;

/// What may be assumed of recursive functions that terminate.
#[derive(Debug, Default)]
pub(super) struct Equations {
    /// For an application, that it equals the function's body.
    pub instances: FxHashMap<Term, Term>,
    /// The same for all arguments, for functions that are applied under quantifiers.
    pub general: FxHashMap<FunctionId, Term>,
}

pub(super) struct Encoder<'u> {
    unit: &'u Unit,
    pub terms: Terms,
    /// The variables of the quantifiers being encoded. Those from `first_bound` on are in scope.
    bound: Vec<Term>,
    first_bound: usize,
    depth: usize,
    inlined: FxHashMap<(FunctionId, Vec<Term>), Term>,
    /// Applications of recursive functions that are still to be unfolded.
    applications: Vec<Term>,
}

pub(super) fn sort_of(ty: &Type) -> Encoded<(Sort, Interval)> {
    match ty {
        Type::Bool => Ok((Sort::Bool, Interval::ALL)),
        Type::Int(range) => Ok((Sort::Int, range.clone())),
        _ => Err(unsupported()),
    }
}

fn parameters(arguments: &[Term]) -> impl Fn(Variable, bool) -> Term {
    |variable, _| match variable {
        Variable::Local(parameter) => arguments[parameter.index()],
        Variable::Global(_) => unreachable!("a valid function reads no global"),
    }
}

impl<'u> Encoder<'u> {
    pub(super) fn new(unit: &'u Unit) -> Self {
        Encoder {
            unit,
            terms: Terms::default(),
            bound: Vec::new(),
            first_bound: 0,
            depth: 0,
            inlined: FxHashMap::default(),
            applications: Vec::new(),
        }
    }

    /// Any value of the type.
    pub(super) fn unknown(&mut self, ty: &Type) -> Encoded<Term> {
        sort_of(ty).map(|(sort, range)| self.terms.symbol(sort, range))
    }

    pub(super) fn default_value(&mut self, ty: &Type) -> Encoded<Term> {
        sort_of(ty)
            .map(|(sort, range)| if sort == Sort::Bool { Term::FALSE } else { self.terms.int(range.default_member()) })
    }

    pub(super) fn term(&mut self, expr: &Expr, lookup: Lookup) -> Encoded<Term> {
        if self.depth > MAX_DEPTH || self.terms.count() > MAX_TERMS {
            return Err(too_large());
        }
        self.depth += 1;
        let term = match expr {
            Expr::Bool(value) => Term::bool(*value),
            Expr::Int(value) => self.terms.int(value.clone()),
            Expr::Variable(variable) => lookup(*variable, false),
            Expr::Old(variable) => lookup(*variable, true),
            Expr::Bound(level) => self.bound[self.first_bound + level],
            Expr::Quantified(quantified) => {
                let exists = quantified.quantifier == Quantifier::Exists;
                let negate_if_exists = |terms: &mut Terms, term: Term| if exists { terms.not(term) } else { term };
                let universal = self.for_all(&quantified.ty, &mut |encoder| {
                    let body = encoder.term(&quantified.body, lookup)?;
                    Ok(negate_if_exists(&mut encoder.terms, body))
                })?;
                negate_if_exists(&mut self.terms, universal)
            }
            Expr::Apply(op, operands) => self.application(op, operands, lookup)?,
        };
        self.depth -= 1;
        Ok(term)
    }

    fn all_terms(&mut self, exprs: &[Expr], lookup: Lookup) -> Encoded<Vec<Term>> {
        exprs.iter().map(|expr| self.term(expr, lookup)).collect()
    }

    fn for_all(&mut self, ty: &Type, body: &mut dyn FnMut(&mut Self) -> Encoded<Term>) -> Encoded<Term> {
        let (sort, range) = sort_of(ty)?;
        let variable = self.terms.bound(self.bound.len(), sort);
        self.bound.push(variable);
        let (body, in_range) = (body(self)?, self.terms.within(variable, &range));
        self.bound.pop();
        let guarded = self.terms.implies(in_range, body);
        Ok(self.terms.forall(variable, guarded))
    }

    fn application(&mut self, op: &Op, operands: &[Expr], lookup: Lookup) -> Encoded<Term> {
        // An operand that cannot matter is skipped, so that recursion on constants comes to an end.
        if matches!(op, Op::And | Op::Or | Op::Implies | Op::IfThenElse) {
            let first = self.term(&operands[0], lookup)?;
            return match (op, first) {
                (Op::And, Term::FALSE) => Ok(Term::FALSE),
                (Op::Or, Term::TRUE) | (Op::Implies, Term::FALSE) => Ok(Term::TRUE),
                (Op::IfThenElse, Term::TRUE) => self.term(&operands[1], lookup),
                (Op::IfThenElse, Term::FALSE) => self.term(&operands[2], lookup),
                _ => self
                    .all_terms(&operands[1..], lookup)
                    .and_then(|rest| self.operate(op, &[&[first], &rest[..]].concat())),
            };
        }
        self.all_terms(operands, lookup).and_then(|values| self.operate(op, &values))
    }

    fn operate(&mut self, op: &Op, operands: &[Term]) -> Encoded<Term> {
        let terms = &mut self.terms;
        Ok(match (op, operands) {
            (Op::Not, &[a]) => terms.not(a),
            (Op::And, &[a, b]) => terms.and(a, b),
            (Op::Or, &[a, b]) => terms.or(a, b),
            (Op::Implies, &[a, b]) => terms.implies(a, b),
            (Op::Equal, &[a, b]) => terms.equal(a, b),
            (Op::NotEqual, &[a, b]) => {
                let equal = terms.equal(a, b);
                terms.not(equal)
            }
            (Op::Less, &[a, b]) | (Op::Greater, &[b, a]) => terms.less(a, b),
            (Op::LessEqual, &[a, b]) | (Op::GreaterEqual, &[b, a]) => terms.less_equal(a, b),
            (Op::Negate, &[a]) => terms.negate(a),
            (Op::Add, &[a, b]) => terms.add(a, b),
            (Op::Subtract, &[a, b]) => terms.subtract(a, b),
            (Op::Multiply, &[a, b]) => terms.multiply(a, b),
            (Op::Divide(rounding), &[a, b]) => terms.divide(*rounding, a, b)[0],
            (Op::Remainder(rounding), &[a, b]) => terms.divide(*rounding, a, b)[1],
            (Op::Min, &[a, b]) => terms.min(a, b),
            (Op::Max, &[a, b]) => terms.max(a, b),
            (Op::IfThenElse, &[condition, a, b]) => terms.if_then_else(condition, a, b),
            (Op::Call(function), _) if self.unit.function_groups[function.index()].is_some() => {
                self.opaque_call(*function, operands)?
            }
            (Op::Call(function), _) => self.body(*function, operands)?,
            _ => return Err(unsupported()),
        })
    }

    /// Encodes an expression of a function, which sees its arguments and none of the quantifiers outside.
    fn inside(&mut self, expr: &Expr, arguments: &[Term]) -> Encoded<Term> {
        let outer = std::mem::replace(&mut self.first_bound, self.bound.len());
        let term = self.term(expr, &parameters(arguments));
        self.first_bound = outer;
        term
    }

    fn body(&mut self, function: FunctionId, arguments: &[Term]) -> Encoded<Term> {
        let key = (function, arguments.to_vec());
        if let Some(&known) = self.inlined.get(&key) {
            return Ok(known);
        }
        let term = self.inside(&self.unit.functions[function].body, arguments)?;
        self.inlined.insert(key, term);
        Ok(term)
    }

    fn opaque_call(&mut self, function: FunctionId, arguments: &[Term]) -> Encoded<Term> {
        let (sort, range) = sort_of(&self.unit.functions[function].result)?;
        let mut term = self.terms.apply(function, arguments, sort);
        self.applications.push(term);
        // The function's values are in range, so clamping changes nothing but tells the solver so.
        for (bound, clamp) in [(range.low, Terms::max as fn(&mut Terms, _, _) -> _), (range.high, Terms::min)] {
            if let Some(bound) = bound {
                let bound = self.terms.int(bound);
                term = clamp(&mut self.terms, term, bound);
            }
        }
        Ok(term)
    }

    /// That evaluating a function on these arguments applies its group only to smaller ones.
    pub(super) fn terminates(&mut self, id: FunctionId, arguments: &[Term]) -> Encoded<Term> {
        let function = &self.unit.functions[id];
        let before = self.all_terms(&function.variant, &parameters(arguments))?;
        self.descends(&function.body, id, &before, &parameters(arguments))
    }

    fn descends(&mut self, expr: &Expr, id: FunctionId, before: &[Term], lookup: Lookup) -> Encoded<Term> {
        let (op, operands) = match expr {
            Expr::Apply(op, operands) => (op, operands),
            Expr::Quantified(q) => {
                return self.for_all(&q.ty, &mut |encoder| encoder.descends(&q.body, id, before, lookup));
            }
            _ => return Ok(Term::TRUE),
        };
        let mut parts = operands.iter().map(|e| self.descends(e, id, before, lookup)).collect::<Encoded<Vec<_>>>()?;
        let groups = &self.unit.function_groups;
        match op {
            Op::And | Op::Or | Op::Implies | Op::IfThenElse if parts[1..].iter().any(|&part| part != Term::TRUE) => {
                let (first, later) = (self.term(&operands[0], lookup)?, parts.split_off(1));
                let (yes, no) = match op {
                    Op::IfThenElse => (later[0], later[1]),
                    Op::Or => (Term::TRUE, later[0]),
                    _ => (later[0], Term::TRUE),
                };
                parts.push(self.terms.if_then_else(first, yes, no));
            }
            Op::Call(callee) if groups[callee.index()] == groups[id.index()] => {
                let (arguments, mut measures) = (self.all_terms(operands, lookup)?, before.to_vec());
                for measure in &self.unit.functions[*callee].variant {
                    measures.push(self.inside(measure, &arguments)?);
                }
                let names: Vec<Expr> = (0..measures.len()).map(|index| LocalId::new(index).into()).collect();
                parts.push(self.inside(&decreases(&names[..before.len()], &names[before.len()..]), &measures)?);
            }
            _ => {}
        }
        Ok(self.terms.all(parts))
    }

    /// Instantiates the equations of the recursive functions that have been applied.
    pub(super) fn equations(&mut self) -> Encoded<Equations> {
        let (mut equations, mut evaluations) = (Equations::default(), 0);
        for round in 0.. {
            if self.applications.is_empty() {
                break;
            }
            for application in std::mem::take(&mut self.applications) {
                let Head::Apply(function, _) = *self.terms.head(application) else { continue };
                let arguments = self.terms.operands(application).to_vec();
                let constant = arguments.iter().all(|&a| matches!(self.terms.head(a), Head::Int(_) | Head::Bool(_)));
                let wanted = round < FUEL || (constant && evaluations < MAX_EVALUATIONS);
                if !self.terms.is_closed(application) && !equations.general.contains_key(&function) {
                    equations.general.insert(function, self.general_equation(function)?);
                } else if self.terms.is_closed(application) && wanted && !equations.instances.contains_key(&application)
                {
                    evaluations += usize::from(constant);
                    let body = self.body(function, &arguments)?;
                    equations.instances.insert(application, self.terms.equal(application, body));
                }
            }
        }
        Ok(equations)
    }

    /// Quantifies over the parameters that are not yet bound.
    fn general_equation(&mut self, id: FunctionId) -> Encoded<Term> {
        let function = &self.unit.functions[id];
        if let Some(parameter) = function.parameters.get(self.bound.len()) {
            return self.for_all(&parameter.ty, &mut |encoder| encoder.general_equation(id));
        }
        let arguments = self.bound.clone();
        let (application, body) =
            (self.terms.apply(id, &arguments, sort_of(&function.result)?.0), self.body(id, &arguments)?);
        Ok(self.terms.equal(application, body))
    }
}
