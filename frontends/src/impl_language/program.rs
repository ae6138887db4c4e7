//! Lowers a plain program, whose variables are not declared, to one procedure.

use ivl_core::builder::{ModuleBuilder, ProcedureBuilder};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Declaration, Module};
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::ast::*;
use super::flow::{Flow, Shortcuts};
use super::terms::{Terms, local};
use crate::assigned::{Assigned, common};

struct NoShortcuts;

impl Shortcuts for NoShortcuts {}

pub(super) fn lower(statements: &[Statement], diagnostics: &mut Vec<Diagnostic>) -> Module {
    let mut survey = Survey::default();
    survey.statements(statements);
    let mut variables = survey.variables;
    variables.sort_by_key(|variable| !variable.input);
    let sort = |variable: &Usage| variable.assigned.unwrap_or(if variable.counted { Sort::Nat } else { Sort::List });
    let bindings = variables.iter().enumerate().map(|(index, usage)| (usage.name.into(), (local(index), sort(usage))));
    let mut terms = Terms::new(&[], diagnostics);
    let flow = Flow::new(statements, bindings.collect(), &mut terms);

    let declare = |variable: &Usage| Declaration::new(variable.name, sort(variable).ty());
    let (inputs, others) = variables.split_at(variables.partition_point(|variable| variable.input));
    let mut builder = ProcedureBuilder::new("main", inputs.iter().map(declare).collect(), Vec::new(), Span::default());
    others.iter().for_each(|variable| _ = builder.variable(declare(variable)));
    flow.lower(&mut builder, &NoShortcuts, Span::default());
    let mut module = ModuleBuilder::default();
    terms.finish(&mut module);
    let main = module.procedure(builder);
    module.finish([main])
}

struct Usage<'s> {
    name: &'s str,
    /// The sort of its first assignment.
    assigned: Option<Sort>,
    /// Whether it stands where a natural is needed.
    counted: bool,
    /// Whether some path reads it before writing it.
    input: bool,
}

#[derive(Default)]
struct Survey<'s> {
    variables: Vec<Usage<'s>>,
    numbers: FxHashMap<&'s str, usize>,
    /// The variables that every path to the current statement writes.
    written: Assigned<&'s str>,
}

impl<'s> Survey<'s> {
    fn usage(&mut self, name: &'s str) -> &mut Usage<'s> {
        let number = *self.numbers.entry(name).or_insert_with(|| {
            self.variables.push(Usage { name, assigned: None, counted: false, input: false });
            self.variables.len() - 1
        });
        &mut self.variables[number]
    }

    fn term(&mut self, term: &'s Term, counted: bool) {
        use Operator::*;
        match &term.it {
            TermKind::Stored(name) => {
                let input = !self.written.contains(name);
                let usage = self.usage(name);
                usage.input |= input;
                usage.counted |= counted;
            }
            TermKind::Apply(operator, operands) => {
                let counts = matches!(operator, Add | Multiply | Distance | Less | LessEqual);
                operands.iter().for_each(|operand| self.term(operand, counts));
            }
            _ => {}
        }
    }

    /// Gives the variables that the statements are sure to write, and that were not written before.
    /// `written` is left as it was.
    fn statements(&mut self, statements: &'s [Statement]) -> Vec<&'s str> {
        let mark = self.written.mark();
        for statement in statements {
            match &statement.it {
                StatementKind::Assign(target, sort, value) => {
                    self.term(value, *sort == Sort::Nat);
                    self.usage(&target.it).assigned.get_or_insert(*sort);
                    self.written.insert(&target.it);
                }
                StatementKind::If(test, yes, no) => {
                    self.term(test, false);
                    let both = common(self.statements(yes), self.statements(no));
                    self.written.extend(both);
                }
                StatementKind::While(test, body) => {
                    self.term(test, false);
                    self.statements(body);
                }
            }
        }
        self.written.undo(mark)
    }
}
