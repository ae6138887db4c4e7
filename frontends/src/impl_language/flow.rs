//! Lowers statements to blocks.
//!
//! Each statement is a point that knows the one after it, and after a loop's body comes the loop. So
//! the chain of points from any one is what reachability logic calls its continuation.

use ivl_core::builder::ProcedureBuilder;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{self, BlockId, Expr, Terminator};
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::ast::*;
use super::contracts::Clauses;
use super::terms::{Bindings, Terms};

/// A point by its number. None is the end of the program.
pub(super) type Place = Option<usize>;

struct Point<'s> {
    statement: &'s Statement,
    /// The value that is assigned, or the test.
    expr: Expr,
    next: Place,
    /// Where a test leads if it holds, and if it does not.
    branches: [Place; 2],
}

pub(super) struct Flow<'s> {
    points: Vec<Point<'s>>,
    start: Place,
    variables: Bindings,
    /// By the span of a loop's test.
    pub invariants: FxHashMap<Span, Clauses>,
}

/// How control leaves a stretch of the program that a call has stood in for.
pub(super) enum Skipped {
    To(usize),
    Returned,
}

/// What a procedure does besides running its statements.
pub(super) trait Shortcuts {
    /// May add a call in place of the statements from `point` on. `stepped` is false on entry.
    fn skip(&self, _flow: &Flow, _point: usize, _stepped: bool, _builder: &mut ProcedureBuilder) -> Option<Skipped> {
        None
    }

    /// Adds what comes between the last statement and the return.
    fn finish(&self, _builder: &mut ProcedureBuilder) {}
}

impl<'s> Flow<'s> {
    /// Checks the sorts of the statements. `variables` binds each of theirs to a local.
    pub(super) fn new(statements: &'s [Statement], variables: Bindings, terms: &mut Terms) -> Self {
        let mut flow = Flow { points: Vec::new(), start: None, variables, invariants: FxHashMap::default() };
        flow.start = flow.add(statements, None, terms);
        flow
    }

    fn add(&mut self, statements: &'s [Statement], after: Place, terms: &mut Terms) -> Place {
        let (first, end) = (self.points.len(), self.points.len() + statements.len());
        self.points.extend(statements.iter().zip(first + 1..).map(|(statement, next)| {
            let next = if next < end { Some(next) } else { after };
            Point { statement, expr: Expr::Bool(true), next, branches: [next; 2] }
        }));
        for (statement, number) in statements.iter().zip(first..) {
            let next = self.points[number].next;
            match &statement.it {
                StatementKind::Assign(target, sort, value) => {
                    let held = self.variables[&target.it].1;
                    if held != *sort {
                        let sign = if held == Sort::List { "=l" } else { "=" };
                        let message =
                            format!("`{}` is {}, so it is assigned with `{sign}`", target.it, held.described());
                        terms.error(message, target.span);
                    }
                    self.points[number].expr = terms.expect(value, *sort, &self.variables);
                }
                StatementKind::If(test, yes, no) => {
                    self.points[number].expr = terms.expect(test, Sort::Bool, &self.variables);
                    self.points[number].branches = [self.add(yes, next, terms), self.add(no, next, terms)];
                }
                StatementKind::While(test, body) => {
                    self.points[number].expr = terms.expect(test, Sort::Bool, &self.variables);
                    self.points[number].branches[0] = self.add(body, Some(number), terms);
                }
            }
        }
        if statements.is_empty() { after } else { Some(first) }
    }

    /// Where `program` ends, if the continuation at `point` starts with it.
    pub(super) fn after(&self, point: usize, program: &[Statement]) -> Option<Place> {
        program.iter().try_fold(Some(point), |place, statement| {
            place
                .map(|number| &self.points[number])
                .filter(|point| point.statement == statement)
                .map(|point| point.next)
        })
    }

    pub(super) fn statement(&self, point: usize) -> &'s Statement {
        self.points[point].statement
    }

    /// The statement at a point, without the body if it has one.
    pub(super) fn span(&self, point: usize) -> Span {
        let Statement { it, span } = self.points[point].statement;
        match it {
            StatementKind::Assign(..) => *span,
            StatementKind::If(test, ..) | StatementKind::While(test, _) => test.span,
        }
    }

    /// Adds the blocks that can be reached.
    pub(super) fn lower(&self, builder: &mut ProcedureBuilder, shortcuts: &impl Shortcuts, origin: Span) {
        let mut blocks: FxHashMap<Place, BlockId> = FxHashMap::default();
        let first = builder.block("start", origin);
        let mut exits = vec![self.stretch(self.start, false, builder, shortcuts, origin)];
        let (mut starts, mut pending) = (vec![first], exits[0].targets.clone());
        while let Some(place) = pending.pop() {
            blocks.entry(place).or_insert_with(|| {
                let label = format!("point{}", builder.next_block().index());
                let repeats = place.is_some_and(|at| matches!(self.points[at].statement.it, StatementKind::While(..)));
                let span = place.map_or(origin, |point| self.span(point));
                let block = if repeats { builder.loop_head(label, span) } else { builder.block(label, span) };
                for (condition, span) in self.invariants.get(&span).into_iter().flatten().filter(|_| repeats) {
                    builder.invariant(ir::Check::new(condition.clone(), ir::Kind::Invariant), *span);
                }
                let exit = self.stretch(place, true, builder, shortcuts, origin);
                pending.extend(exit.targets.iter().rev());
                starts.push(block);
                exits.push(exit);
                block
            });
        }
        for (block, Exit { test, targets, span }) in starts.into_iter().zip(exits) {
            let targets: Vec<BlockId> = targets.iter().map(|target| blocks[target]).collect();
            let terminator = match test {
                Some(test) => Terminator::Branch(test, [targets[0], targets[1]]),
                None if targets.is_empty() => Terminator::Return,
                None => Terminator::Goto(targets),
            };
            builder.terminate(block, terminator, span);
        }
    }

    /// Fills the current block, from `place` for as long as no other way leads in.
    fn stretch(
        &self,
        mut place: Place,
        mut stepped: bool,
        builder: &mut ProcedureBuilder,
        shortcuts: &impl Shortcuts,
        origin: Span,
    ) -> Exit {
        while let Some(number) = place {
            let (point, span) = (&self.points[number], self.span(number));
            let leave = |targets| Exit { test: None, targets, span };
            match shortcuts.skip(self, number, stepped, builder) {
                Some(Skipped::To(next)) => return leave(vec![Some(next)]),
                Some(Skipped::Returned) => return leave(Vec::new()),
                None => {}
            }
            let StatementKind::Assign(target, ..) = &point.statement.it else {
                return Exit { test: Some(point.expr.clone()), targets: point.branches.to_vec(), span };
            };
            let target = self.variables[&target.it].0.variables().next().expect("a variable is bound to a local");
            builder.statement(ir::Statement::Assign(target, point.expr.clone()), span);
            let is_inside =
                |next: usize| next == number + 1 && !matches!(self.points[next].statement.it, StatementKind::While(..));
            if !point.next.is_some_and(is_inside) {
                return leave(vec![point.next]);
            }
            (place, stepped) = (point.next, true);
        }
        shortcuts.finish(builder);
        Exit { test: None, targets: Vec::new(), span: origin }
    }
}

/// A block's terminator, before the blocks that it leads to have numbers.
struct Exit {
    test: Option<Expr>,
    targets: Vec<Place>,
    span: Span,
}
