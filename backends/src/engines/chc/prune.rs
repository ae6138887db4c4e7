//! Cuts a solution down to the facts that its proof needs, so that a person can read it.

use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op};

use super::features::is_easy;
use super::system::{Clause, Solution, System};
use crate::logic::Term;
use crate::solver::Answer;
use crate::symbolic::limits::Encoded;

/// With more facts than this, they are not tested one by one for being redundant.
const MAX_RECONSIDERED: usize = 24;

/// Simple facts are chosen first. An equation is likelier to be inductive than the bounds that follow from it.
fn cost(fact: &Expr) -> usize {
    let weight = |part: &Expr| match part {
        Expr::Apply(Op::Implies | Op::Or | Op::Remainder(_), _) => 8,
        Expr::Apply(Op::Equal, _) => 0,
        Expr::Apply(Op::NotEqual, _) => 6,
        Expr::Apply(op, _) if op.is_relation() => 3,
        _ => 1,
    };
    fact.descendants().map(weight).sum::<usize>() + if is_easy(fact) { 0 } else { 10 }
}

/// Adds to `kept` what the clauses need for the claims about their heads. While one fails, it takes in
/// the simplest fact of the solution that rules the failure out.
pub(super) fn needed(
    system: &mut System,
    solution: &Solution,
    mut kept: Solution,
    mut pending: Vec<(Clause, Vec<Expr>)>,
) -> Encoded<Solution> {
    while let Some((clause, claimed)) = pending.pop() {
        let mut query = system.refutation(&clause, &kept, &claimed)?;
        let mut spare: Vec<(usize, &Expr, Term, Term)> = Vec::new();
        for premise in &clause.premises {
            let facts: Vec<&Expr> = solution[premise.hole].iter().filter(|f| !kept[premise.hole].contains(f)).collect();
            let instances = system.instances(clause.unit, premise, facts.iter().copied())?;
            spare.extend(
                facts.into_iter().zip(instances).map(|(fact, term)| (premise.hole, fact, premise.symbol, term)),
            );
        }
        if spare.is_empty() {
            continue;
        }
        spare.sort_by_cached_key(|&(_, fact, ..)| cost(fact));
        // A solver can seldom evaluate a quantifier.
        let plain = |fact: &Expr| !fact.descendants().any(|part| matches!(part, Expr::Quantified(_)));
        let observable = spare.iter().filter(|(_, fact, ..)| plain(fact));
        query.observed = observable.flat_map(|&(.., symbol, term)| [symbol, term]).collect();
        let chosen = match system.ask(clause.unit, query)? {
            Answer::Unsatisfiable => continue,
            Answer::Satisfiable(model) => spare
                .iter()
                .position(|&(_, fact, symbol, term)| plain(fact) && model.holds(symbol) && !model.holds(term)),
            _ => None,
        };
        // Otherwise add facts from the simplest up. The one that makes the proof succeed is needed.
        let (mut lacking, mut enough) = (0, spare.len());
        while chosen.is_none() && lacking + 1 < enough {
            let (middle, mut more) = (lacking.midpoint(enough), kept.clone());
            spare[..middle].iter().for_each(|&(hole, fact, ..)| more[hole].push(fact.clone()));
            *if system.holds(&clause, &more, &claimed)? { &mut enough } else { &mut lacking } = middle;
        }
        let (hole, fact, ..) = spare[chosen.unwrap_or(enough - 1)];
        kept[hole].push(fact.clone());
        let deriving = system.rules.iter().filter(|rule| rule.head.as_ref().is_some_and(|head| head.hole == hole));
        pending.splice(..0, deriving.map(|rule| (rule.clone(), vec![fact.clone()])));
        pending.push((clause, claimed));
    }
    Ok(kept)
}

/// Drops each fact that the others can do without, the most complicated first.
pub(super) fn minimise(system: &mut System, solution: &mut Solution) -> Encoded<()> {
    let mut facts: Vec<(usize, Expr)> = solution
        .iter()
        .enumerate()
        .flat_map(|(hole, facts)| facts.iter().map(move |fact| (hole, fact.clone())))
        .collect();
    facts.sort_by_cached_key(|(_, fact)| std::cmp::Reverse(cost(fact)));
    let clauses = [&system.goals[..], &system.rules].concat();
    // A fact may be needed only by one that goes later, so a round that drops any is followed by another.
    let mut count = MAX_RECONSIDERED + 1;
    while (2..count).contains(&facts.len()) {
        count = facts.len();
        for (hole, fact) in std::mem::take(&mut facts) {
            let (mut less, mut suffices) = (solution.clone(), true);
            less[hole].retain(|other| *other != fact);
            for clause in clauses.iter().filter(|clause| clause.premises.iter().any(|premise| premise.hole == hole)) {
                suffices = suffices
                    && system.holds(clause, &less, clause.head.as_ref().map_or(&[], |head| &less[head.hole]))?;
            }
            if suffices {
                *solution = less;
            } else {
                facts.push((hole, fact));
            }
        }
    }
    Ok(())
}

/// Drops each fact that follows from simpler ones of its hole, whatever the goals.
pub(super) fn condense(system: &mut System, solution: &mut Solution) -> Encoded<()> {
    for hole in 0..solution.len() {
        let Some(itself) = system.reflexive(hole) else {
            solution[hole].clear();
            continue;
        };
        solution[hole].sort_by_cached_key(cost);
        for index in (0..solution[hole].len()).rev() {
            let mut less = solution.clone();
            let fact = less[hole].remove(index);
            if system.holds(&itself, &less, &[fact])? {
                *solution = less;
            }
        }
    }
    Ok(())
}

/// Puts simple facts first. They are often what makes the others well defined.
pub(super) fn order(solution: &mut Solution) {
    solution.iter_mut().for_each(|facts| facts.sort_by_cached_key(cost));
}
