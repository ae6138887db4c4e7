//! Definite assignment: which reads may find no value, which variables therefore need a flag, and
//! which inputs a run cannot do without.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::*;
use crate::assigned::{Assigned, common};

#[derive(Debug)]
pub(super) struct Variable<'p> {
    pub name: &'p str,
    pub sort: Sort,
    /// A parameter, which has a value from the start.
    pub input: bool,
    /// The first read that no assignment is sure to come before.
    pub early_read: Option<Span>,
    assigned_somewhere: bool,
    /// Whether a formula asks if it has a value.
    asked: bool,
    /// Whether every path to the end assigns it.
    assigned: bool,
}

impl Variable<'_> {
    /// Whether only a run can tell, at some read or at the end, that the variable has a value.
    pub(super) fn needs_flag(&self) -> bool {
        if self.early_read.is_some() || self.asked { !self.input } else { !self.assigned }
    }
}

#[derive(Debug, Default)]
pub(super) struct Flow<'p> {
    /// The inputs, the results, and then the other variables in order of appearance.
    pub variables: Vec<Variable<'p>>,
    pub numbers: FxHashMap<&'p str, usize>,
    /// The reads that must be checked at run time.
    pub doubtful_reads: FxHashSet<Span>,
}

pub(super) fn analyse<'p>(
    routine: &'p Routine,
    arrays: &FxHashSet<&'p str>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Flow<'p> {
    let mut analysis = Analysis { arrays: arrays.clone(), reachable: true, ..Analysis::default() };
    for input in &routine.parameters {
        let number = analysis.number(&input.name);
        analysis.flow.variables[number].input = true;
        // Only the main program's inputs can be left out.
        analysis.flow.variables[number].early_read =
            (!matches!(routine.kind, RoutineKind::Main)).then_some(input.name.span);
    }
    routine.results.iter().for_each(|result| _ = analysis.number(&result.name));
    routine.requirements.iter().for_each(|requirements| analysis.formula(requirements));
    analysis.statements(&routine.body);
    routine.results.iter().for_each(|result| analysis.read(&result.name));
    for (number, variable) in analysis.flow.variables.iter_mut().enumerate() {
        variable.assigned = analysis.assigned.contains(number);
    }
    for variable in analysis.flow.variables.iter().filter(|variable| !variable.input) {
        let (Some(span), name) = (variable.early_read, variable.name) else { continue };
        if !variable.assigned_somewhere && analysis.escaped.contains(&span) {
            // The error says all that the parser's warning does.
            diagnostics.retain(|warning| warning.origin != Some(span.into()));
        }
        diagnostics.push(if variable.assigned_somewhere {
            Diagnostic::warning(format!("`{name}` may have no value here")).at(span)
        } else if analysis.escaped.contains(&span) {
            Diagnostic::error(format!("`{name}` is unknown here, outside its quantifier")).at(span).with_note(format!(
                "a quantifier binds tighter than `=>`; put its body in brackets, as in `forall {name}. (p => q)`"
            ))
        } else if name.starts_with('$') || !matches!(routine.kind, RoutineKind::Main) {
            Diagnostic::warning(format!("`{name}` is never given a value")).at(span)
        } else {
            let note = match routine.parameters.is_empty() {
                true => format!("to make it an input, start the file with `vars: [{name}]`"),
                false => "to make it an input, add it to `vars`".into(),
            };
            Diagnostic::warning(format!("`{name}` is never given a value")).at(span).with_note(note)
        });
    }
    analysis.flow
}

#[derive(Default)]
struct Analysis<'p> {
    arrays: FxHashSet<&'p str>,
    flow: Flow<'p>,
    /// The numbers of the variables that every path to the current point assigns.
    assigned: Assigned<usize>,
    /// False after `violate`.
    reachable: bool,
    /// The variables of the quantifiers that have ended in the current formula.
    closed: FxHashSet<&'p str>,
    /// Reads of such a variable.
    escaped: FxHashSet<Span>,
}

impl<'p> Analysis<'p> {
    fn number(&mut self, name: &'p Name) -> usize {
        let variables = &mut self.flow.variables;
        *self.flow.numbers.entry(&name.text).or_insert_with(|| {
            variables.push(Variable {
                name: &name.text,
                sort: if self.arrays.contains(&*name.text) { Sort::Array } else { Sort::Number },
                input: false,
                early_read: None,
                assigned_somewhere: false,
                asked: false,
                assigned: false,
            });
            variables.len() - 1
        })
    }

    fn assign(&mut self, number: usize) {
        self.flow.variables[number].assigned_somewhere = true;
        self.assigned.insert(number);
    }

    /// Analyses a block that may not run. Returns what it assigns, unless its end is never reached.
    fn aside(&mut self, analyse: impl FnOnce(&mut Self)) -> Option<Vec<usize>> {
        let (mark, reachable) = (self.assigned.mark(), self.reachable);
        analyse(self);
        let assigned = self.assigned.undo(mark);
        std::mem::replace(&mut self.reachable, reachable).then_some(assigned)
    }

    fn statements(&mut self, statements: &'p [Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Skip => {}
                StatementKind::Violate => self.reachable = false,
                StatementKind::Assign(target, _) | StatementKind::Havoc(target) => {
                    if let StatementKind::Assign(_, value) = &statement.kind {
                        self.formula(value);
                    }
                    let number = self.number(target);
                    self.assign(number);
                }
                StatementKind::Call { targets, arguments, .. } => {
                    arguments.iter().for_each(|argument| self.formula(argument));
                    for target in targets {
                        let number = self.number(target);
                        self.assign(number);
                    }
                }
                StatementKind::Assume(formula) | StatementKind::Assert(formula) => self.formula(formula),
                StatementKind::If(condition, yes, no) => self.conditional(condition, yes, no),
                StatementKind::While(repetition) => {
                    repetition.invariants.iter().for_each(|invariant| self.formula(invariant));
                    self.condition(&repetition.condition);
                    repetition.variant.iter().for_each(|measure| self.formula(measure));
                    self.aside(|analysis| analysis.statements(&repetition.body));
                }
            }
        }
    }

    fn conditional(&mut self, condition: &'p Condition, yes: &'p [Statement], no: &'p [Statement]) {
        self.condition(condition);
        let branches = [yes, no].map(|branch| self.aside(|analysis| analysis.statements(branch)));
        let both = branches.into_iter().flatten().reduce(common);
        self.reachable = both.is_some();
        self.assigned.extend(both.into_iter().flatten());
    }

    fn condition(&mut self, condition: &'p Condition) {
        if let Condition::Test(test) = condition {
            self.formula(test);
        }
    }

    fn formula(&mut self, expr: &'p Expr) {
        self.closed.clear();
        self.reads(expr);
    }

    fn reads(&mut self, expr: &'p Expr) {
        match &expr.kind {
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Bound(_) => {}
            ExprKind::Apply(_, operands) | ExprKind::Call(_, operands) => {
                operands.iter().for_each(|operand| self.reads(operand))
            }
            ExprKind::Quantified(_, name, body) => {
                self.reads(body);
                self.closed.insert(&name.text);
            }
            ExprKind::Old(name) => {
                let number = self.number(name);
                self.flow.variables[number].early_read.get_or_insert(name.span);
            }
            ExprKind::Defined(name) => {
                let number = self.number(name);
                let variable = &mut self.flow.variables[number];
                variable.asked = true;
                // An input that is asked about has to be given, and so always has a value.
                variable.early_read = variable.early_read.or(variable.input.then_some(name.span));
            }
            ExprKind::Variable(name) => self.read(name),
        }
    }

    fn read(&mut self, name: &'p Name) {
        let number = self.number(name);
        let variable = &mut self.flow.variables[number];
        if self.assigned.contains(number) || !self.reachable {
            return;
        }
        variable.early_read.get_or_insert(name.span);
        if !variable.input {
            self.flow.doubtful_reads.insert(name.span);
        }
        if self.closed.contains(&*name.text) {
            self.escaped.insert(name.span);
        }
    }
}
