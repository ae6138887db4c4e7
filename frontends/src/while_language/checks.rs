//! The static rules of While: sorts, names and their arguments, and where ghosts and quantifiers may
//! stand. A variable has the sort of its first appearance.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::Op;
use ivl_core::ir::extensions::*;
use ivl_core::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::*;
use crate::assigned::Assigned;

/// For each routine, the names of its variables that are arrays.
pub(super) fn check<'p>(program: &'p Program, diagnostics: &mut Vec<Diagnostic>) -> Vec<FxHashSet<&'p str>> {
    let mut routines = FxHashMap::default();
    for routine @ Routine { name, .. } in &program.routines[1..] {
        if matches!(&*name.text, "main" | "len" | "old" | "array") || name.is_ghost() {
            diagnostics
                .push(Diagnostic::error(format!("`{}` cannot be the name of a declaration", name.text)).at(name.span));
        } else if routines.insert(&*name.text, routine).is_some() {
            diagnostics.push(Diagnostic::error(format!("`{}` is declared twice", name.text)).at(name.span));
        }
    }
    let each = program.routines.iter().map(|routine| {
        let mut checker = Checker {
            routines: &routines,
            routine,
            inputs: routine.parameters.iter().map(|input| &*input.name.text).collect(),
            sorts: FxHashMap::default(),
            closed: false,
            ghosts: Assigned::default(),
            in_loop: false,
            diagnostics,
        };
        checker.routine();
        checker.sorts.into_iter().filter(|(_, sort)| *sort == Sort::Array).map(|(name, _)| name).collect()
    });
    each.collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Program,
    Specification,
    /// A specification that is about the state on entry, so that `old` makes no sense.
    Entry,
}

struct Checker<'c, 'p> {
    routines: &'c FxHashMap<&'p str, &'p Routine>,
    routine: &'p Routine,
    inputs: FxHashSet<&'p str>,
    sorts: FxHashMap<&'p str, Sort>,
    /// Whether only the variables met so far may be read, as in a contract.
    closed: bool,
    /// The ghosts that some path to here assigns.
    ghosts: Assigned<&'p str>,
    in_loop: bool,
    diagnostics: &'c mut Vec<Diagnostic>,
}

impl Sort {
    fn noun(self) -> &'static str {
        match self {
            Sort::Number => "a number",
            Sort::Formula => "a condition",
            Sort::Array => "an array",
        }
    }
}

impl<'p> Checker<'_, 'p> {
    fn error(&mut self, message: String, span: Span) {
        self.diagnostics.push(Diagnostic::error(message).at(span));
    }

    fn routine(&mut self) {
        let routine = self.routine;
        self.closed = !matches!(routine.kind, RoutineKind::Main);
        self.declare(&routine.parameters);
        routine.requirements.iter().for_each(|formula| self.expect(formula, Sort::Formula, Context::Entry));
        routine.variant.iter().for_each(|measure| self.expect(measure, Sort::Number, Context::Entry));
        if let RoutineKind::Function(sort, Some(body)) = &routine.kind {
            self.expect(body, *sort, Context::Entry);
        }
        self.declare(&routine.results);
        routine.ensures.iter().for_each(|formula| self.expect(formula, Sort::Formula, Context::Specification));
        self.closed = false;
        self.statements(&routine.body);
    }

    fn declare(&mut self, parameters: &'p [Parameter]) {
        for Parameter { name, sort } in parameters {
            if name.is_ghost() {
                self.error("a ghost cannot be an input or a result".into(), name.span);
            } else if self.sorts.insert(&name.text, *sort).is_some() {
                let twice = format!("`{}` is listed twice", name.text);
                self.diagnostics.push(
                    if self.closed { Diagnostic::error(twice) } else { Diagnostic::warning(twice) }.at(name.span),
                );
            }
        }
    }

    fn statements(&mut self, statements: &'p [Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Skip | StatementKind::Violate => {}
                StatementKind::Assign(target, value) => {
                    let context = if target.is_ghost() { Context::Specification } else { Context::Program };
                    let wanted = self.sorts.get(&*target.text).copied();
                    let sort = self.operand(value, wanted, context);
                    self.assignment(target, sort);
                }
                StatementKind::Havoc(target) => {
                    self.assignment(target, self.sorts.get(&*target.text).copied().unwrap_or(Sort::Number))
                }
                StatementKind::Call { targets, callee, arguments } => self.call(targets, callee, arguments),
                StatementKind::Assume(formula) | StatementKind::Assert(formula) => {
                    self.expect(formula, Sort::Formula, Context::Specification)
                }
                StatementKind::If(condition, yes, no) => {
                    self.condition(condition);
                    let mark = self.ghosts.mark();
                    self.statements(yes);
                    let in_yes = self.ghosts.undo(mark);
                    self.statements(no);
                    self.ghosts.extend(in_yes);
                }
                StatementKind::While(repetition) => self.repetition(repetition),
            }
        }
    }

    fn repetition(&mut self, repetition: &'p Loop) {
        self.condition(&repetition.condition);
        repetition
            .invariants
            .iter()
            .for_each(|invariant| self.expect(invariant, Sort::Formula, Context::Specification));
        repetition.variant.iter().for_each(|measure| self.expect(measure, Sort::Number, Context::Specification));
        let outer = std::mem::replace(&mut self.in_loop, true);
        self.statements(&repetition.body);
        self.in_loop = outer;
    }

    fn assignment(&mut self, target: &'p Name, sort: Sort) {
        let name = &target.text;
        let known = *self.sorts.entry(name).or_insert(sort);
        if known != sort {
            self.error(format!("`{name}` is {}, but is given {}", known.noun(), sort.noun()), target.span);
        }
        let problem = if !target.is_ghost() {
            return;
        } else if self.in_loop {
            format!("the ghost `{name}` is assigned inside a loop")
        } else if self.ghosts.insert(name) {
            return;
        } else {
            format!("the ghost `{name}` is assigned a second time")
        };
        let note = "a ghost keeps one value; use an ordinary variable for one that changes";
        self.diagnostics.push(Diagnostic::error(problem).at(target.span).with_note(note));
    }

    fn condition(&mut self, condition: &'p Condition) {
        if let Condition::Test(test) = condition {
            self.expect(test, Sort::Formula, Context::Program);
        }
    }

    fn call(&mut self, targets: &'p [Name], callee: &Name, arguments: &'p [Expr]) {
        let Some(procedure) = self.application(callee, arguments, Context::Program) else { return };
        if !matches!(procedure.kind, RoutineKind::Procedure) {
            self.error(format!("`{}` is a function, so its value must be used", callee.text), callee.span);
        } else if targets.len() != procedure.results.len() {
            self.error(
                format!("`{}` has {} result(s), but {} are taken", callee.text, procedure.results.len(), targets.len()),
                callee.span,
            );
        }
        targets.iter().zip(&procedure.results).for_each(|(target, result)| self.assignment(target, result.sort));
    }

    /// Checks the arguments of a procedure or function, and gives its declaration.
    fn application(&mut self, name: &Name, arguments: &'p [Expr], context: Context) -> Option<&'p Routine> {
        let Some(&routine) = self.routines.get(&*name.text) else {
            self.error(format!("there is no procedure or function `{}`", name.text), name.span);
            return None;
        };
        if arguments.len() != routine.parameters.len() {
            self.error(
                format!(
                    "`{}` takes {} argument(s), but is given {}",
                    name.text,
                    routine.parameters.len(),
                    arguments.len()
                ),
                name.span,
            );
        }
        arguments
            .iter()
            .zip(&routine.parameters)
            .for_each(|(argument, parameter)| self.expect(argument, parameter.sort, context));
        Some(routine)
    }

    fn expect(&mut self, expr: &'p Expr, wanted: Sort, context: Context) {
        let found = self.sort(expr, Some(wanted), context);
        if found != wanted {
            self.error(format!("expected {}, found {}", wanted.noun(), found.noun()), expr.span);
        }
    }

    /// Checks what must be a number or an array, and says which it is.
    fn operand(&mut self, expr: &'p Expr, wanted: Option<Sort>, context: Context) -> Sort {
        if let Some(wanted) = wanted {
            self.expect(expr, wanted, context);
            return wanted;
        }
        let found = self.sort(expr, None, context);
        if found == Sort::Formula {
            self.error("expected a number, found a condition".into(), expr.span);
        }
        if found == Sort::Array { found } else { Sort::Number }
    }

    /// `hint` is the sort of a variable that is met here for the first time.
    fn sort(&mut self, expr: &'p Expr, hint: Option<Sort>, context: Context) -> Sort {
        match &expr.kind {
            ExprKind::Bool(_) => Sort::Formula,
            ExprKind::Int(_) | ExprKind::Bound(_) => Sort::Number,
            ExprKind::Variable(name) | ExprKind::Old(name) => {
                let is_input = || self.inputs.contains(&*name.text);
                if name.is_ghost() && context == Context::Program {
                    self.error(format!("the ghost `{}` can be read only in a specification", name.text), expr.span);
                } else if matches!(expr.kind, ExprKind::Old(_)) && (context != Context::Specification || !is_input()) {
                    self.error(
                        "`old` takes an input, in an assertion, an invariant or a postcondition".into(),
                        expr.span,
                    );
                } else if self.closed && !self.sorts.contains_key(&*name.text) {
                    self.error(
                        format!("`{}` is not a parameter of `{}`", name.text, self.routine.name.text),
                        expr.span,
                    );
                }
                *self
                    .sorts
                    .entry(&name.text)
                    .or_insert(hint.filter(|&hint| hint == Sort::Array).unwrap_or(Sort::Number))
            }
            ExprKind::Defined(_) => {
                if context != Context::Specification || self.closed {
                    self.error("`defined` can stand only in an assertion or an invariant".into(), expr.span);
                }
                Sort::Formula
            }
            ExprKind::Quantified(_, _, body) => {
                if context == Context::Program {
                    self.error("a quantifier can stand only in a specification".into(), expr.span);
                }
                self.expect(body, Sort::Formula, context);
                Sort::Formula
            }
            ExprKind::Call(name, arguments) => {
                match self.application(name, arguments, context).map(|routine| &routine.kind) {
                    Some(RoutineKind::Function(sort, _)) => *sort,
                    found => {
                        found.into_iter().for_each(|_| {
                            self.error(
                                format!("`{}` is a procedure, so its call must be a statement of its own", name.text),
                                name.span,
                            )
                        });
                        hint.unwrap_or(Sort::Number)
                    }
                }
            }
            ExprKind::Apply(op, operands) => self.apply(op, operands, hint, context),
        }
    }

    fn apply(&mut self, op: &Op, operands: &'p [Expr], hint: Option<Sort>, context: Context) -> Sort {
        let (first, others, result) = match op {
            Op::Equal | Op::NotEqual => {
                let left = self.operand(&operands[0], None, context);
                self.expect(&operands[1], left, context);
                return Sort::Formula;
            }
            Op::IfThenElse => {
                self.expect(&operands[0], Sort::Formula, context);
                let sort = self.sort(&operands[1], hint, context);
                self.expect(&operands[2], sort, context);
                return sort;
            }
            Op::Select | Op::Length => (Sort::Array, Sort::Number, Sort::Number),
            Op::Store => (Sort::Array, Sort::Number, Sort::Array),
            Op::Sequence(_) | Op::Repeat(_) => (Sort::Number, Sort::Number, Sort::Array),
            _ if op.is_relation() => (Sort::Number, Sort::Number, Sort::Formula),
            _ if op.is_predicate() => (Sort::Formula, Sort::Formula, Sort::Formula),
            _ => (Sort::Number, Sort::Number, Sort::Number),
        };
        operands
            .iter()
            .enumerate()
            .for_each(|(index, operand)| self.expect(operand, if index == 0 { first } else { others }, context));
        result
    }
}
