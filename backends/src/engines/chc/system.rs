//! The Horn clauses of a template, and questions about them.
//!
//! They are the conditions of `vc` for the program with its holes left open. So facts that satisfy the
//! clauses are exactly annotations with which `vc` succeeds.

use std::time::Duration;

use ivl_core::analysis::{CallGraph, Executability, components};
use ivl_core::ir::{CheckId, Expr, FunctionId, Item};
use rustc_hash::{FxHashMap, FxHashSet};

use super::template::Template;
use crate::engines::vc::generate::{FUEL, execute};
use crate::logic::{Head, Query, Term, Terms};
use crate::solver::Answer;
use crate::symbolic::encode::{Encoder, parameters};
use crate::symbolic::executor::Executor;
use crate::symbolic::inquiry::Inquiry;
use crate::symbolic::limits::{Encoded, Refusal};
use crate::symbolic::unit::{self, Unit, Usage};

const MAX_PREMISES: usize = 12;

/// For each hole, conditions on its parameters.
pub(super) type Solution = Vec<Vec<Expr>>;

/// A hole applied to terms.
#[derive(Clone)]
pub(super) struct Atom {
    pub hole: usize,
    /// The Boolean unknown that stands for the atom in the body of a clause.
    pub symbol: Term,
    pub arguments: Vec<Term>,
}

/// That a formula implies an atom or, without a head, that it cannot hold.
#[derive(Clone)]
pub(super) struct Clause {
    /// The index of the unit whose terms the clause is made of.
    pub unit: usize,
    pub body: Term,
    /// The atoms in the body. They stand under conjunctions and disjunctions only.
    pub premises: Vec<Atom>,
    pub head: Option<Atom>,
}

pub(super) struct System<'u> {
    pub encoders: Vec<Encoder<'u>>,
    /// The clauses that have a head, and those that do not.
    pub rules: Vec<Clause>,
    pub goals: Vec<Clause>,
    terminating: FxHashSet<FunctionId>,
    pub inquiry: Inquiry<'u>,
    /// The work that one query may take, and whether some query has needed more.
    pub slice: Duration,
    pub has_timed_out: bool,
}

/// What each procedure that is verified on its own depends on.
pub(super) fn units(template: &Template) -> Vec<Unit> {
    let open = template.open().program;
    let (calls, is_concerned) =
        (CallGraph::new(&open), |item: &Item| matches!(item, Item::Procedure(id) if template.concerned.contains(id)));
    let executability = Executability::new(&open, &calls);
    unit::items(&open, &calls)
        .into_iter()
        .filter(is_concerned)
        .map(|item| Unit::new(&open, &calls, &executability, item, Usage::Inference))
        .collect()
}

/// Keeps the latest premises, and those that share unknowns with what is to be shown or with later ones that
/// do. Any other stays in the body as an unknown, which only makes the clause harder to satisfy.
fn nearest(terms: &Terms, mut premises: Vec<Atom>, subject: &[Term]) -> Vec<Atom> {
    if premises.len() <= MAX_PREMISES {
        return premises;
    }
    let unknowns = |roots: &[Term]| {
        terms
            .closure(roots.iter().copied(), |_| true)
            .into_iter()
            .filter(|&part| matches!(terms.head(part), Head::Symbol(_)))
    };
    let (mut wanted, mut kept) = (FxHashSet::from_iter(unknowns(subject)), Vec::new());
    while let Some(premise) = premises.pop().filter(|_| kept.len() < MAX_PREMISES) {
        let own: Vec<Term> = unknowns(&premise.arguments).collect();
        if kept.len() < MAX_PREMISES / 3 || own.iter().any(|unknown| wanted.contains(unknown)) {
            wanted.extend(own);
            kept.insert(0, premise);
        }
    }
    kept
}

/// Puts each rule after those that derive its premises, unless they depend on it in turn.
fn sort_by_dependence(rules: &mut [Clause], holes: usize) {
    let head = |rule: &Clause| rule.head.as_ref().map_or(0, |head| head.hole);
    let edges = rules.iter().flat_map(|rule| rule.premises.iter().map(move |premise| (head(rule), premise.hole)));
    let mut ranks = vec![0; holes];
    for (rank, component) in components(holes, edges).into_iter().enumerate() {
        component.members.into_iter().for_each(|hole| ranks[hole] = rank);
    }
    rules.sort_by_key(|rule| ranks[head(rule)]);
}

impl<'u> System<'u> {
    /// Checks that are `proved` without any hole give no goal.
    pub(super) fn new(
        template: &Template,
        units: &'u [Unit],
        proved: &dyn Fn(CheckId) -> bool,
        terminating: &FxHashSet<FunctionId>,
        inquiry: Inquiry<'u>,
    ) -> Encoded<Self> {
        let holes: FxHashMap<FunctionId, usize> = template.holes.iter().map(|hole| hole.function).zip(0..).collect();
        let terminating = terminating.iter().chain(template.measures.values()).copied().collect();
        let (encoders, rules, goals) = (Vec::new(), Vec::new(), Vec::new());
        let mut system =
            System { encoders, rules, goals, terminating, inquiry, slice: Duration::ZERO, has_timed_out: false };
        for (index, unit) in units.iter().enumerate() {
            let Executor { mut encoder, paths, trace, .. } = execute(unit, holes.keys().copied().collect())?;
            let applied = std::mem::take(&mut encoder.open_applications).into_iter();
            let mut atoms: FxHashMap<Term, Atom> = applied
                .map(|(symbol, function, arguments)| (symbol, Atom { hole: holes[&function], symbol, arguments }))
                .collect();
            let (terms, mut known) = (&mut encoder.terms, Vec::new());
            paths.accumulate(terms, &mut known, |known| known.all);
            // An atom that was a head is known afterwards, but says nothing that its body did not.
            let heads: Vec<_> = trace.goals.iter().map(|goal| atoms.remove(&terms.not(goal.failure))).collect();
            for (goal, head) in trace.goals.iter().zip(heads).filter(|(goal, head)| head.is_some() || !proved(goal.id))
            {
                let body = if head.is_some() { known[goal.point] } else { terms.and(known[goal.point], goal.failure) };
                let parts =
                    terms.closure([body], |part| matches!(terms.head(part), Head::And | Head::Or | Head::Named));
                let premises = parts.iter().filter_map(|part| atoms.get(part)).cloned().collect();
                let premises = nearest(terms, premises, head.as_ref().map_or(&[goal.failure], |head| &head.arguments));
                let clauses = if head.is_some() { &mut system.rules } else { &mut system.goals };
                clauses.extend((body != Term::FALSE).then_some(Clause { unit: index, body, premises, head }));
                if system.inquiry.is_over() {
                    return Err(Refusal::out_of_time());
                }
            }
            system.encoders.push(encoder);
        }
        sort_by_dependence(&mut system.rules, holes.len());
        Ok(system)
    }

    /// The clause "this hole implies itself", which serves to ask what follows from its facts. None if no clause uses
    /// the hole.
    pub(super) fn reflexive(&self, hole: usize) -> Option<Clause> {
        self.rules.iter().chain(&self.goals).find_map(|clause| {
            let atom = clause.premises.iter().find(|premise| premise.hole == hole)?;
            Some(Clause {
                unit: clause.unit,
                body: atom.symbol,
                premises: vec![atom.clone()],
                head: Some(atom.clone()),
            })
        })
    }

    pub(super) fn is_linear(&self) -> bool {
        self.encoders.iter().enumerate().all(|(unit, Encoder { terms, .. })| {
            let clauses = self.rules.iter().chain(&self.goals).filter(|clause| clause.unit == unit);
            let heads = clauses.clone().flat_map(|clause| &clause.head).flat_map(|head| &head.arguments);
            !terms.features(&terms.closure(clauses.map(|clause| clause.body).chain(heads.copied()), |_| true)).nonlinear
        })
    }

    /// For each hole, the terms of the units whose clauses have it. A fact must be expressible in each.
    pub(super) fn terms_by_hole(&self, holes: usize) -> Vec<Vec<&Terms>> {
        let (mut found, mut seen) = (vec![Vec::new(); holes], FxHashSet::default());
        for clause in self.rules.iter().chain(&self.goals) {
            for atom in clause.premises.iter().chain(&clause.head).filter(|atom| seen.insert((atom.hole, clause.unit)))
            {
                found[atom.hole].push(&self.encoders[clause.unit].terms);
            }
        }
        found
    }

    /// Expressions over a hole's parameters, for the arguments of one of its atoms.
    pub(super) fn instances<'e>(
        &mut self,
        unit: usize,
        atom: &Atom,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> Encoded<Vec<Term>> {
        let argument = parameters(&atom.arguments);
        exprs.into_iter().map(|expr| self.encoders[unit].term(expr, &argument)).collect()
    }

    /// Asks for a state in which the body holds, with `assumed` for its premises, and some of `claimed`
    /// fails of the head.
    pub(super) fn refutation(&mut self, clause: &Clause, assumed: &Solution, claimed: &[Expr]) -> Encoded<Query> {
        let mut assertions = vec![clause.body];
        for premise in &clause.premises {
            let facts = self.instances(clause.unit, premise, &assumed[premise.hole])?;
            let terms = &mut self.encoders[clause.unit].terms;
            let all = terms.all(facts);
            assertions.push(terms.implies(premise.symbol, all));
        }
        if let Some(head) = &clause.head {
            let facts = self.instances(clause.unit, head, claimed)?;
            let terms = &mut self.encoders[clause.unit].terms;
            let all = terms.all(facts);
            assertions.push(terms.not(all));
        }
        Ok(Query { assertions, ..Query::default() })
    }

    /// Adds the equations of the functions that a query mentions.
    pub(super) fn completed(&mut self, unit: usize, mut query: Query) -> Encoded<Query> {
        let (encoder, count) = (&mut self.encoders[unit], query.assertions.len());
        // What is observed needs its equations too, but is not asserted.
        query.assertions.extend(&query.observed);
        let equations = encoder.equations(Some(query.assertions.clone()), FUEL)?;
        let mut query = equations.complete(&encoder.terms, &self.terminating, query);
        query.assertions.drain(count..count + query.observed.len());
        Ok(query)
    }

    /// Tries each method once.
    pub(super) fn ask(&mut self, unit: usize, query: Query) -> Encoded<Answer> {
        if query.assertions.contains(&Term::FALSE) {
            return Ok(Answer::Unsatisfiable);
        }
        let (query, mut answer) = (self.completed(unit, query)?, Answer::TimedOut);
        for method in self.inquiry.methods.clone() {
            if !self.inquiry.can_ask() {
                return Err(Refusal::out_of_time());
            }
            answer = self.inquiry.ask(&self.encoders[unit].terms, &query, method, self.slice);
            match answer {
                Answer::Satisfiable(_) | Answer::Unsatisfiable => break,
                Answer::TimedOut => self.has_timed_out = true,
                Answer::Unknown(_) | Answer::Failed(_) => {}
            }
        }
        Ok(answer)
    }

    pub(super) fn holds(&mut self, clause: &Clause, assumed: &Solution, claimed: &[Expr]) -> Encoded<bool> {
        let query = self.refutation(clause, assumed, claimed)?;
        Ok(matches!(self.ask(clause.unit, query)?, Answer::Unsatisfiable))
    }

    pub(super) fn meets_goals(&mut self, solution: &Solution) -> Encoded<bool> {
        for index in 0..self.goals.len() {
            if !self.holds(&self.goals[index].clone(), solution, &[])? {
                // The goal that fails is likeliest to fail next time.
                self.goals[..=index].rotate_right(1);
                return Ok(false);
            }
        }
        Ok(true)
    }
}
