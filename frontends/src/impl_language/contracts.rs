//! Turns the two sides of a goal into a contract.
//!
//! A logical variable that the store or an equation determines is replaced by its value. Of the rest,
//! those on both sides become further parameters, and those on one side are existential.

use std::collections::BTreeSet;

use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op, Quantifier};
use ivl_core::source::Span;
use rustc_hash::FxHashSet;

use super::ast::*;
use super::patterns::{introduce, is_closed};
use super::terms::{Bindings, Terms, Value, joined, local};

/// How many variables one side may have that matching does not determine. Each is a round of matching or a quantifier.
const MAX_UNDETERMINED: usize = 500;

pub(super) type Clauses = Vec<(Expr, Span)>;

/// Its expressions number the locals thus: the store, the ghosts, and the final values of what is written.
pub(super) struct Contract<'s> {
    pub store: Vec<(&'s str, Sort)>,
    /// The parameters that are not in the store.
    pub ghosts: Vec<(&'s str, Sort)>,
    /// The places in the store that the program assigns to.
    pub written: Vec<usize>,
    pub requires: Clauses,
    pub ensures: Clauses,
    /// The values of the logical variables on entry.
    pub known: Bindings,
}

/// What is left to say of one side: that a cell has a value, or that a conjunct holds.
enum Fact<'s> {
    Cell(&'s Term, Value),
    Conjunct(&'s Term),
}

struct Side<'s> {
    facts: Vec<Fact<'s>>,
    clauses: Clauses,
}

fn logicals(pattern: &Pattern) -> impl Iterator<Item = &Logical> {
    pattern.cells.iter().map(|cell| &cell.value).chain([&pattern.constraint]).flat_map(Term::logicals)
}

impl<'s> Side<'s> {
    fn new(pattern: &'s Pattern, place: impl Fn(usize) -> usize) -> Self {
        let cells = pattern.cells.iter().enumerate();
        let cells = cells.map(|(index, cell)| Fact::Cell(&cell.value, (local(place(index)), cell.sort)));
        let conjuncts = pattern.constraint.chain(Operator::And).into_iter().map(Fact::Conjunct);
        Side { facts: cells.chain(conjuncts).collect(), clauses: Clauses::new() }
    }

    /// Turns facts into clauses for as long as that determines more variables.
    fn solve(&mut self, terms: &mut Terms, bindings: &mut Bindings) {
        loop {
            let before = self.facts.len();
            self.facts.retain(|fact| {
                let (Fact::Cell(term, _) | Fact::Conjunct(term)) = fact;
                let conditions = match (fact, &term.it) {
                    (Fact::Cell(_, value), _) => terms.matched(term, value.clone(), bindings),
                    _ if is_closed(term, bindings) => Some(vec![terms.expect(term, Sort::Bool, bindings)]),
                    (_, TermKind::Apply(Operator::Equal, sides)) => {
                        let known = sides.iter().position(|side| is_closed(side, bindings));
                        known.and_then(|known| {
                            let reported = terms.diagnostics.len();
                            let value = terms.infer(&sides[known], bindings);
                            let conditions = value.and_then(|value| terms.matched(&sides[1 - known], value, bindings));
                            // The fact will be lowered again, and say the same.
                            conditions.or_else(|| {
                                terms.diagnostics.truncate(reported);
                                None
                            })
                        })
                    }
                    _ => None,
                };
                self.clauses.extend(conditions.iter().flatten().map(|condition| (condition.clone(), term.span)));
                conditions.is_none()
            });
            if self.facts.len() == before {
                return;
            }
        }
    }

    /// Solves what can be solved at once. If too many variables are left, reports that and forgets the facts.
    fn start(&mut self, pattern: &Pattern, terms: &mut Terms, bindings: &mut Bindings) {
        self.solve(terms, bindings);
        let free = logicals(pattern).map(|variable| &variable.name).filter(|name| !bindings.contains_key(*name));
        if FxHashSet::from_iter(free).len() > MAX_UNDETERMINED {
            let message = format!("this side has more than {MAX_UNDETERMINED} variables that no pattern determines");
            terms.error(message, pattern.constraint.span);
            self.facts.clear();
        }
    }

    /// Quantifies over the variables that are still free, in one clause with the facts that have them.
    fn close(mut self, pattern: &Pattern, terms: &mut Terms, bindings: &Bindings) -> Clauses {
        let settled = self.clauses.len();
        let (mut bindings, mut bound, mut conditions) = (bindings.clone(), Vec::new(), Vec::new());
        for variable in logicals(pattern) {
            if !bindings.contains_key(&variable.name) {
                conditions.extend(introduce(variable, Expr::Bound(bound.len()), &mut bindings));
                bound.push(variable);
            }
        }
        self.solve(terms, &mut bindings);
        let open = self.clauses.split_off(settled);
        if let Some(&(_, span)) = open.first() {
            conditions.extend(open.into_iter().map(|(condition, _)| condition));
            let quantified = bound.iter().rfold(joined(Op::And, &conditions), |body, variable| {
                Expr::quantified(Quantifier::Exists, &variable.name, variable.sort.ty(), body)
            });
            self.clauses.push((quantified, span));
        }
        self.clauses
    }
}

impl<'s> Contract<'s> {
    pub(super) fn new(goal: &'s Goal, terms: &mut Terms) -> Self {
        let store: Vec<_> = goal.before.cells.iter().map(|cell| (&*cell.name.it, cell.sort)).collect();
        let written = written(goal, &store, terms);
        let (mut known, mut ghosts) = (Bindings::default(), Vec::new());
        let mut before = Side::new(&goal.before, |index| index);
        before.start(&goal.before, terms, &mut known);
        let later: FxHashSet<&str> = logicals(&goal.after).map(|variable| &*variable.name).collect();
        for variable in logicals(&goal.before).filter(|variable| later.contains(&*variable.name)) {
            if !known.contains_key(&variable.name) {
                let demanded = introduce(variable, local(store.len() + ghosts.len()), &mut known);
                before.clauses.extend(demanded.map(|condition| (condition, goal.before.constraint.span)));
                ghosts.push((&*variable.name, variable.sort));
                before.solve(terms, &mut known);
            }
        }
        let requires = before.close(&goal.before, terms, &known);
        let results = store.len() + ghosts.len();
        let mut after = Side::new(&goal.after, |index| written.binary_search(&index).map_or(index, |at| results + at));
        let mut bindings = known.clone();
        after.start(&goal.after, terms, &mut bindings);
        let ensures = after.close(&goal.after, terms, &bindings);
        Contract { store, ghosts, written, requires, ensures, known }
    }

    /// What several goals about one program and store say together: one of them must apply, and each
    /// that applies holds.
    pub(super) fn combined(members: &[&Contract<'s>], span: Span) -> Self {
        let (store, written) = (members[0].store.clone(), members[0].written.clone());
        let ghosts = Vec::from_iter(members.iter().flat_map(|member| member.ghosts.clone()).collect::<BTreeSet<_>>());
        let (mut alternatives, mut ensures) = (Vec::new(), Clauses::new());
        for member in members {
            let own = member.ghosts.iter().map(|ghost| store.len() + ghosts.partition_point(|other| other < ghost));
            let results = (0..written.len()).map(|index| store.len() + ghosts.len() + index);
            let places: Vec<usize> = (0..store.len()).chain(own).chain(results).collect();
            let moved = |expr: &Expr| expr.with_locals(|own| local(places[own.index()]));
            let applies = joined(Op::And, &Vec::from_iter(member.requires.iter().map(|(clause, _)| moved(clause))));
            let promised = member.ensures.iter();
            ensures.extend(promised.map(|(clause, span)| (applies.clone().with(Op::Implies, moved(clause)), *span)));
            alternatives.push(applies);
        }
        let known = ghosts.iter().zip(store.len()..).map(|(&(name, sort), place)| (name.into(), (local(place), sort)));
        let (known, requires) = (known.collect(), vec![(joined(Op::Or, &alternatives), span)]);
        Contract { store, ghosts, written, requires, ensures, known }
    }
}

/// Also checks that the program keeps to the store.
fn written(goal: &Goal, store: &[(&str, Sort)], terms: &mut Terms) -> Vec<usize> {
    let (mut written, mut missing) = (BTreeSet::new(), FxHashSet::default());
    let mut place = |name: &'_ str, span: Span| {
        let found = store.binary_search_by_key(&name, |cell| cell.0).ok();
        if found.is_none() && missing.insert(name.to_owned()) {
            terms.error(format!("the goal `{}` is not supported: `{name}` is not in its store", goal.name.it), span);
        }
        found
    };
    for statement in all_statements(&goal.program) {
        let (StatementKind::Assign(_, _, term) | StatementKind::If(term, ..) | StatementKind::While(term, _)) =
            &statement.it;
        if let StatementKind::Assign(target, ..) = &statement.it {
            written.extend(place(&target.it, target.span));
        }
        for part in term.descendants() {
            if let TermKind::Stored(name) = &part.it {
                place(name, part.span);
            }
        }
    }
    written.into_iter().collect()
}
