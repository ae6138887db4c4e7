//! States that runs really reach. The program is compiled with its holes printing their features.

use std::sync::Arc;

use ivl_core::analysis::{CallGraph, Executability};
use ivl_core::annotation::Clause;
use ivl_core::interval::bits;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;
use rustc_hash::FxHashSet;

use super::features::{Features, Point, on_entry};
use super::template::Template;
use crate::budget::Budget;
use crate::engines::Task;
use crate::subject::Subject;

const MAX_RUNS: u64 = 120;
/// Sampling ends once each hole has been reached by this many runs, or has this many points.
const ENOUGH_RUNS: usize = 40;
const MAX_POINTS: usize = 300;
/// A hole takes this many points from one run, so that no run drowns the others.
const POINTS_PER_RUN: usize = 12;
const BYTES_PER_RUN: usize = 4 << 10;
const MAX_BITS: usize = 256;
/// A larger program takes longer to compile than its samples are worth.
const MAX_STATEMENTS: usize = 2_000;

pub(super) struct Samples {
    /// For each hole.
    pub points: Vec<Vec<Point>>,
    /// How often the longest run came to a hole, if some did and every run was short.
    pub longest: Option<usize>,
}

pub(super) fn collect(task: Task, template: &Template, features: &[Features], budget: Budget) -> Samples {
    let (mut points, mut runs) = (vec![Vec::new(); features.len()], vec![0; features.len()]);
    let statements = template.module.program.procedures.iter().map(|procedure| procedure.statements().count());
    // Where a hole stands for a function, a run could do anything.
    if template.holes.iter().any(|hole| hole.place.is_none()) || statements.sum::<usize>() > MAX_STATEMENTS {
        return Samples { points, longest: None };
    }
    let module = printing(template, features);
    let (calls, mut seen) = (CallGraph::new(&module.program), FxHashSet::default());
    let mut longest = Some(0);
    let replayers: Vec<_> = template
        .entries()
        .map(|entry| task.runner.load(Subject { module: &module, calls: &calls, entry, ..task.subject }))
        .collect();
    for (seed, replayer) in (0..MAX_RUNS).zip(replayers.iter().cycle()) {
        let is_short = |(points, &runs): (&Vec<Point>, &usize)| points.len() < MAX_POINTS && runs < ENOUGH_RUNS;
        if budget.is_spent() || !points.iter().zip(&runs).any(is_short) {
            break;
        }
        let (output, mut taken) = (replayer.output(seed, BYTES_PER_RUN, budget.deadline), vec![0; features.len()]);
        longest = longest.filter(|_| output.len() < BYTES_PER_RUN).map(|most| output.lines().count().max(most));
        for (hole, point) in output.split_inclusive('\n').filter_map(|line| read(line, features)) {
            if taken[hole] < POINTS_PER_RUN && points[hole].len() < MAX_POINTS && seen.insert((hole, point.clone())) {
                runs[hole] += usize::from(taken[hole] == 0);
                taken[hole] += 1;
                points[hole].push(point);
            }
        }
    }
    Samples { points, longest: longest.filter(|&most| most > 0) }
}

/// A line is a hole's number, its features, and a `;` to show that the run did not end halfway.
fn read(line: &str, features: &[Features]) -> Option<(usize, Point)> {
    let mut words = line.strip_suffix(";\n")?.split(' ');
    let hole: usize = words.next()?.parse().ok()?;
    let Features { numbers, atoms, conjectures, .. } = features.get(hole)?;
    let numbers = numbers.iter().map(|_| words.next()?.parse().ok().filter(|value| bits(value) <= MAX_BITS));
    let numbers = numbers.collect::<Option<_>>()?;
    let mut truths = |exprs: &[Expr]| exprs.iter().map(|_| words.next()?.parse().ok()).collect::<Option<_>>();
    Some((hole, Point { numbers, atoms: truths(atoms)?, conjectures: truths(conjectures)? }))
}

fn printing(template: &Template, features: &[Features]) -> Module {
    let mut module = template.module.clone();
    let executability = Executability::new(&module.program, &CallGraph::new(&module.program));
    for block in module.program.procedures.iter_mut().flat_map(|procedure| &mut Arc::make_mut(procedure).blocks) {
        block.statements.retain(|statement| !matches!(statement, Statement::Print(_)));
    }
    for (index, (hole, features)) in template.holes.iter().zip(features).enumerate() {
        let Some((id, clause)) = hole.place else { continue };
        let procedure = Arc::make_mut(&mut module.program.procedures[id]);
        let argument = |argument: &Expr| match (clause, argument) {
            (Clause::Requires, Expr::Variable(variable)) => Expr::Old(*variable),
            (Clause::Ensures, _) => on_entry(procedure, argument),
            _ => argument.clone(),
        };
        let arguments: Vec<Expr> = hole.arguments.iter().map(argument).collect();
        let conjectures = features.conjectures.iter().map(|conjecture| executability.checkable_part(conjecture));
        let values = features.numbers.iter().chain(&features.atoms).cloned().chain(conjectures);
        let values = values.map(|value| value.with_locals(|parameter| arguments[parameter.index()].clone()));
        let values = values.flat_map(|value| [Piece::Text(" ".into()), Piece::Value(value)]);
        let pieces = [Piece::Text(index.to_string())].into_iter().chain(values).chain([Piece::Text(";\n".into())]);
        let line: Vec<Statement> = pieces.map(Statement::Print).collect();
        match clause {
            Clause::Requires => drop(procedure.blocks[0].statements.splice(..0, line)),
            Clause::Invariant(head) => drop(procedure.blocks[head].statements.splice(..0, line)),
            _ => {
                let returning = procedure.blocks.iter_mut().filter(|block| block.terminator == Terminator::Return);
                returning.for_each(|block| block.statements.extend(line.iter().cloned()));
            }
        }
    }
    module
}
