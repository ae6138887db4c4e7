//! Turns IVL expressions into terms.
//!
//! A function that is not recursive is replaced by its body. A recursive one stays an unknown
//! function, and its equation is instantiated at the places where it is applied. The equations are
//! kept apart, so that no query uses them before the function is known to terminate.

use ivl_core::explicit::decreases;
use ivl_core::ir::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{Encoded, Limit, Refusal};
use super::unit::Unit;
use crate::logic::{Head, Query, Sort, Term, Terms};
use ivl_core::limits::key_count;

/// Quantifiers over finite types become conjunctions, up to this many instances for a nest of them.
const MAX_INSTANCES: usize = 1 << 16;
/// A map with finitely many keys is a term for each element, so it can have only this many.
const MAX_TABLE: usize = 1 << 16;
/// How many applications to constants are unfolded beyond the fuel.
const MAX_EVALUATIONS: usize = 1_000;

/// The values of the variables where an expression stands. The flag asks for the value on entry.
pub(crate) type Lookup<'l> = &'l dyn Fn(Variable, bool) -> Term;

/// What may be assumed of recursive functions that terminate.
#[derive(Debug, Default)]
pub(crate) struct Equations {
    /// For an application, that it equals the function's body.
    pub instances: FxHashMap<Term, Term>,
    /// The same for all arguments, for functions that are applied under quantifiers.
    pub general: FxHashMap<FunctionId, Term>,
}

impl Equations {
    /// Adds to a query what may be assumed of the functions that it applies and the structures that it reads.
    pub(crate) fn complete(&self, terms: &Terms, terminating: &FxHashSet<FunctionId>, mut query: Query) -> Query {
        let (mut added, mut looked_at) = (FxHashSet::default(), 0);
        while looked_at < query.assertions.len() && !(terminating.is_empty() && terms.facts.is_empty()) {
            let fresh = query.assertions[looked_at..].to_vec();
            looked_at = query.assertions.len();
            for term in terms.closure(fresh, |term| !query.is_free(terms, term)) {
                let known = match terms.head(term) {
                    Head::Apply(function, _) if !terminating.contains(function) => None,
                    Head::Apply(..) if terms.is_closed(term) => self.instances.get(&term),
                    Head::Apply(function, _) => self.general.get(function),
                    _ => terms.facts.get(&term),
                };
                query.assertions.extend(known.filter(|&&known| added.insert(known)));
            }
        }
        query
    }
}

pub(crate) struct Encoder<'u> {
    unit: &'u Unit,
    pub terms: Terms,
    /// The variables of the quantifiers being encoded. Those from `first_bound` on are in scope.
    bound: Vec<Term>,
    first_bound: usize,
    depth: usize,
    inlined: FxHashMap<(FunctionId, Vec<Term>), Term>,
    /// The arguments of each application of a recursive function.
    applications: FxHashMap<Term, Vec<Term>>,
    /// How many instances the quantifiers being expanded have between them.
    instances: usize,
    /// Predicates that are still to be inferred. Each application of one is a new unknown, listed here
    /// with the predicate and its arguments.
    pub open: FxHashSet<FunctionId>,
    pub open_applications: Vec<(Term, FunctionId, Vec<Term>)>,
}

/// Looks up the parameters of a function.
pub(crate) fn parameters(arguments: &[Term]) -> impl Fn(Variable, bool) -> Term {
    |variable, _| match variable {
        Variable::Local(parameter) => arguments[parameter.index()],
        Variable::Global(_) => unreachable!("a valid function reads no global"),
    }
}

impl<'u> Encoder<'u> {
    pub(crate) fn new(unit: &'u Unit) -> Encoded<Self> {
        if unit.needs.largest_finite_map > MAX_TABLE {
            return Err(Refusal(format!(
                "a map with finitely many keys can have at most {MAX_TABLE} elements in a proof"
            )));
        }
        let mut terms = Terms::new(unit.datatypes.clone(), !unit.needs.whole_sequences);
        terms.expects_many = unit.is_long();
        Ok(Encoder {
            unit,
            terms,
            bound: Vec::new(),
            first_bound: 0,
            depth: 0,
            inlined: FxHashMap::default(),
            applications: FxHashMap::default(),
            instances: 1,
            open: FxHashSet::default(),
            open_applications: Vec::new(),
        })
    }

    pub(crate) fn term(&mut self, expr: &Expr, lookup: Lookup) -> Encoded<Term> {
        Limit::Nesting.check(self.depth)?;
        Limit::Terms.check(self.terms.weight())?;
        self.depth += 1;
        let term = match expr.view() {
            ExprView::Bool(value) => Term::bool(value),
            ExprView::Int(value) => self.terms.int(value.clone()),
            ExprView::Variable(variable) => lookup(variable, false),
            ExprView::Old(variable) => lookup(variable, true),
            ExprView::Bound(level) => self.bound[self.first_bound + level],
            ExprView::Quantified(quantified) => {
                let exists = quantified.quantifier == Quantifier::Exists;
                let negate_if_exists = |terms: &mut Terms, term: Term| if exists { terms.not(term) } else { term };
                let universal = self.for_all(&quantified.ty, &mut |encoder| {
                    let body = encoder.term(&quantified.body, lookup)?;
                    Ok(negate_if_exists(&mut encoder.terms, body))
                })?;
                negate_if_exists(&mut self.terms, universal)
            }
            ExprView::Apply(op, operands) => self.application(op, operands, lookup)?,
        };
        self.depth -= 1;
        Ok(term)
    }

    fn all_terms(&mut self, exprs: &[Expr], lookup: Lookup) -> Encoded<Vec<Term>> {
        exprs.iter().map(|expr| self.term(expr, lookup)).collect()
    }

    fn for_all(&mut self, ty: &Type, body: &mut dyn FnMut(&mut Self) -> Encoded<Term>) -> Encoded<Term> {
        let values: Vec<Term> = match ty.view() {
            TypeView::Bool => vec![Term::FALSE, Term::TRUE],
            TypeView::Int(range) => {
                match (key_count(range).filter(|count| count * self.instances <= MAX_INSTANCES), &range.low) {
                    (Some(count), Some(low)) => (0..count).map(|offset| self.terms.int(low + offset)).collect(),
                    _ => return self.quantify(ty, body),
                }
            }
            TypeView::Map(..) | TypeView::Sequence(_) | TypeView::Data(_) => {
                return Err(Refusal("only numbers and Booleans can be quantified over".into()));
            }
        };
        self.instances *= values.len();
        let instances = values.iter().map(|&value| {
            self.bound.push(value);
            body(self).inspect(|_| _ = self.bound.pop())
        });
        let instances = instances.collect::<Encoded<Vec<_>>>()?;
        self.instances /= values.len();
        Ok(self.terms.all(instances))
    }

    /// Any value of a type, made of new quantifier variables, and the condition that those are in their ranges.
    fn bind(&mut self, ty: &Type) -> (Term, Term) {
        let (mut guards, bound) = (Vec::new(), &mut self.bound);
        let value = self.terms.assemble(ty, &mut |terms, sort, range| {
            let variable = *bound.push_mut(terms.bound(bound.len(), sort));
            guards.push(terms.within(variable, &range));
            variable
        });
        (value, self.terms.all(guards))
    }

    /// A quantifier for the solver, over an integer.
    fn quantify(&mut self, ty: &Type, body: &mut dyn FnMut(&mut Self) -> Encoded<Term>) -> Encoded<Term> {
        let (variable, in_range) = self.bind(ty);
        let body = body(self)?;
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
        match *op {
            Op::Call(function) if self.open.contains(&function) => {
                Ok(self.open_applications.push_mut((self.terms.unknown(&Type::Bool), function, operands.to_vec())).0)
            }
            Op::Call(function) if self.unit.function_groups[function].is_some() => {
                Ok(self.opaque_call(function, operands))
            }
            Op::Call(function) => self.body(function, operands),
            _ if self.terms.supports(op) => Ok(self.terms.operate(Operation::new(op, operands))),
            _ => Err(Refusal(
                "sequences cannot be made by repetition in a proof that also joins, slices or nests them".into(),
            )),
        }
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

    fn unknown_result(&mut self, function: FunctionId, arguments: &[Term]) -> Term {
        let parts: Vec<Term> = arguments.iter().flat_map(|&argument| self.terms.parts(argument)).collect();
        let sort = self.terms.sort_of(&self.unit.functions[function].result);
        let application = self.terms.apply(function, &parts, sort);
        self.applications.insert(application, arguments.to_vec());
        application
    }

    fn opaque_call(&mut self, function: FunctionId, arguments: &[Term]) -> Term {
        let mut term = self.unknown_result(function, arguments);
        let Type::Int(range) = self.unit.functions[function].result.clone() else { return term };
        // The function's values are in range, so clamping changes nothing but tells the solver so.
        for (bound, clamp) in [(range.low, Terms::max as fn(&mut Terms, _, _) -> _), (range.high, Terms::min)] {
            if let Some(bound) = bound {
                let bound = self.terms.int(bound);
                term = clamp(&mut self.terms, term, bound);
            }
        }
        term
    }

    /// That evaluating a function on these arguments applies its group only to smaller ones.
    pub(crate) fn terminates(&mut self, id: FunctionId, arguments: &[Term]) -> Encoded<Term> {
        let function = &self.unit.functions[id];
        let before = self.all_terms(&function.variant, &parameters(arguments))?;
        self.descends(&function.body, id, &before, &parameters(arguments))
    }

    fn descends(&mut self, expr: &Expr, id: FunctionId, before: &[Term], lookup: Lookup) -> Encoded<Term> {
        let (op, operands) = match expr.view() {
            ExprView::Apply(op, operands) => (op, operands),
            ExprView::Quantified(q) => {
                return self.for_all(&q.ty, &mut |encoder| encoder.descends(&q.body, id, before, lookup));
            }
            ExprView::Bool(_) | ExprView::Int(_) | ExprView::Variable(_) | ExprView::Old(_) | ExprView::Bound(_) => {
                return Ok(Term::TRUE);
            }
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
            Op::Call(callee) if groups[*callee] == groups[id] => {
                let (arguments, mut measures) = (self.all_terms(operands, lookup)?, before.to_vec());
                for measure in &self.unit.functions[*callee].variant {
                    measures.push(self.inside(measure, &arguments)?);
                }
                let names: Vec<Expr> = (0..measures.len()).map(|index| LocalId::new(index).into()).collect();
                parts.push(match measures[..] {
                    _ if measures.iter().all(|&measure| self.terms.sort(measure) == Sort::Int) => {
                        self.inside(&decreases(&names[..before.len()], &names[before.len()..]), &measures)?
                    }
                    [whole, part] => self.terms.has_part(whole, part),
                    _ => Term::FALSE,
                });
            }
            _ => {}
        }
        Ok(self.terms.all(parts))
    }

    /// Instantiates the equations of the recursive functions that `roots` apply, or that anything
    /// does. An application is unfolded `fuel` times, and at least once for each function of its group, so that a cycle
    /// of any length is gone round. It is unfolded further if its arguments are constants.
    pub(crate) fn equations(&mut self, roots: Option<Vec<Term>>, fuel: usize) -> Encoded<Equations> {
        let (mut equations, mut evaluations) = (Equations::default(), 0);
        let mut roots = roots
            .filter(|_| !self.applications.is_empty())
            .unwrap_or_else(|| self.applications.keys().copied().collect());
        let (groups, mut sizes) = (&self.unit.function_groups, FxHashMap::<_, usize>::default());
        groups.iter().for_each(|(_, group)| *sizes.entry(*group).or_default() += 1);
        for round in 0.. {
            if roots.is_empty() {
                break;
            }
            for application in self.terms.closure(std::mem::take(&mut roots), |_| true) {
                let Head::Apply(function, _) = *self.terms.head(application) else { continue };
                let arguments = self.applications[&application].clone();
                let constant = arguments.iter().all(|&argument| self.terms.is_value(argument));
                let wanted = (round < fuel.max(sizes[&groups[function]]) || constant) && evaluations < MAX_EVALUATIONS;
                if !self.terms.is_closed(application) && !equations.general.contains_key(&function) {
                    let equation = self.general_equation(function)?;
                    equations.general.insert(function, *roots.push_mut(equation));
                } else if self.terms.is_closed(application)
                    && (wanted || round == 0)
                    && !equations.instances.contains_key(&application)
                {
                    evaluations += usize::from(round > 1);
                    let body = *roots.push_mut(self.body(function, &arguments)?);
                    equations.instances.insert(application, self.terms.equal(application, body));
                }
            }
        }
        Ok(equations)
    }

    /// The function's equation for all arguments, to be instantiated wherever the function is applied.
    fn general_equation(&mut self, id: FunctionId) -> Encoded<Term> {
        let (parameters, outside) = (&self.unit.functions[id].parameters, self.bound.len());
        // A solver's structures can hold numbers outside their ranges, on which the function need not end.
        if parameters.iter().any(|it| !matches!(it.ty, Type::Int(_)) && self.terms.has_ranged_parts(&it.ty)) {
            return Ok(Term::TRUE);
        }
        let (arguments, guards): (Vec<Term>, Vec<Term>) = parameters.iter().map(|it| self.bind(&it.ty)).unzip();
        let (application, body) = (self.unknown_result(id, &arguments), self.body(id, &arguments)?);
        let (in_range, equation) = (self.terms.all(guards), self.terms.equal(application, body));
        let guarded = self.terms.implies(in_range, equation);
        Ok(self.terms.forall_on(&self.bound.split_off(outside), application, guarded))
    }
}
