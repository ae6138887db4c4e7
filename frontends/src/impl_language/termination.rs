//! Guesses a variant for each recursive function: the first of a few shapes that falls in every call
//! seen on small arguments. The verifier proves the guess before it uses the function's equations.

use std::collections::{BTreeMap, BTreeSet};

use ivl_core::Integer;
use ivl_core::analysis::components;
use ivl_core::interpreter::Value;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op};

use super::ast::{Signature, Sort};
use super::samples;
use super::terms::local;

/// Only so many of a function's first parameters are tried alone and in pairs.
const MAX_PARAMETERS: usize = 8;

/// An application that evaluating another led to. Each is a function's number and its arguments.
#[derive(Clone)]
pub(super) struct Call {
    pub from: (usize, Vec<Value>),
    pub to: (usize, Vec<Value>),
}

#[derive(Clone, Copy)]
enum Measure {
    Size(usize),
    Total,
    /// How far the first argument is below the second, for functions that count upward.
    Gap(usize, usize),
}

impl Measure {
    fn expr(self, sorts: &[Sort]) -> Expr {
        let size = |index: usize| sorts.get(index).map_or(Expr::int(0), |sort| sort.size(local(index)));
        match self {
            Measure::Size(index) => size(index),
            Measure::Total => (0..sorts.len()).map(size).reduce(|a, b| a.with(Op::Add, b)).unwrap_or(Expr::int(0)),
            Measure::Gap(low, high) => size(high).with(Op::Subtract, size(low)),
        }
    }

    fn of(self, arguments: &[Value]) -> Integer {
        let size = |index: usize| arguments.get(index).map_or(Integer::ZERO, samples::size);
        match self {
            Measure::Size(index) => size(index),
            Measure::Total => (0..arguments.len()).map(size).sum(),
            Measure::Gap(low, high) => size(high) - size(low),
        }
    }
}

fn candidates(count: usize) -> impl Iterator<Item = Vec<Measure>> {
    let pairs = move || (0..count).flat_map(move |a| (0..count).filter(move |&b| a != b).map(move |b| (a, b)));
    let singles = (0..count).map(Measure::Size).chain([Measure::Total]).map(|measure| vec![measure]);
    singles
        .chain(pairs().map(|(a, b)| vec![Measure::Size(a), Measure::Size(b)]))
        .chain(pairs().map(|(a, b)| vec![Measure::Gap(a, b)]))
        .chain([(0..count).map(Measure::Size).collect()])
}

/// Ranks the functions of a group so that in each call the measures fall, or else stay and the rank
/// falls. Otherwise gives a call for which that fails.
fn ranks<'c>(measures: &[Measure], group: &[usize], calls: &'c [Call]) -> Result<BTreeMap<usize, usize>, &'c Call> {
    let mut level = Vec::new();
    for call in calls {
        match measures.iter().map(|m| (m.of(&call.from.1), m.of(&call.to.1))).find(|(before, after)| before != after) {
            Some((before, after)) if after < before && before >= Integer::ZERO => {}
            Some(_) => return Err(call),
            None => level.push(call),
        }
    }
    let mut ranks: BTreeMap<usize, usize> = group.iter().map(|&member| (member, 0)).collect();
    while let Some(call) = level.iter().find(|call| ranks[&call.from.0] <= ranks[&call.to.0]) {
        let rank = ranks[&call.to.0] + 1;
        if rank == group.len() {
            return Err(call);
        }
        ranks.insert(call.from.0, rank);
    }
    Ok(ranks)
}

/// The groups of functions that call one another, or themselves, each in ascending order.
fn recursive_groups(bodies: &[Expr]) -> BTreeSet<Vec<usize>> {
    let calls = bodies.iter().enumerate().flat_map(|(from, body)| body.functions().map(move |to| (from, to.index())));
    components(bodies.len(), calls).into_iter().filter(|group| group.cyclic).map(|group| group.members).collect()
}

/// A variant for each of the script's functions, or a call in which no measure is seen to fall.
pub(super) fn variants(signatures: &[Signature], bodies: &[Expr]) -> Result<Vec<Vec<Expr>>, Call> {
    let mut variants = vec![Vec::new(); signatures.len()];
    for group in recursive_groups(bodies) {
        let mut calls = Vec::new();
        let tuples = |member: usize| samples::tuples(&signatures[member].parameters, [&bodies[member]]);
        for (member, tuple) in group.iter().flat_map(|&member| tuples(member).into_iter().map(move |t| (member, t))) {
            let made = samples::calls(bodies, &bodies[member], &tuple).into_iter();
            let made = made.filter(|to| group.binary_search(&to.0).is_ok());
            calls.extend(made.map(|to| Call { from: (member, tuple.clone()), to }));
        }
        let count = group.iter().map(|&member| signatures[member].parameters.len()).max().unwrap_or(0);
        let fitting = candidates(count.min(MAX_PARAMETERS)).find(|measures| ranks(measures, &group, &calls).is_ok());
        let measures = fitting.unwrap_or(vec![Measure::Total]);
        for (member, rank) in ranks(&measures, &group, &calls).map_err(Call::clone)? {
            let sizes = measures.iter().map(|measure| measure.expr(&signatures[member].parameters));
            variants[member] = sizes.chain((group.len() > 1).then(|| Expr::int(rank))).collect();
        }
    }
    Ok(variants)
}
