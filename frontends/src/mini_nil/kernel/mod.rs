//! Translates a program to the kernel language, which has no arrays and gives every variable the
//! range `[0..MaxInt]`. This is the paper's simplification, array elimination and uniform ranging in
//! one pass, amended so that indefinite values, failures and annotations keep their meaning.

mod annotations;
mod names;
mod operators;
mod spelling;

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

use ivl_core::analysis::Loops;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, LocalId, Op};
use ivl_core::source::Span;

use self::names::Names;
use super::logic::Value;
use super::lower;
use super::program::*;

/// The most operators, terms and cases that a translation may come to.
const MAX_SIZE: usize = 4_000_000;

/// The translation has outgrown [`MAX_SIZE`].
struct TooLarge;

type Written<T = ()> = Result<T, TooLarge>;

fn too_large(span: Span) -> impl FnOnce(TooLarge) -> Diagnostic {
    move |TooLarge| {
        Diagnostic::error(format!("with this, the kernel program has more than {MAX_SIZE} terms"))
            .at(span)
            .with_note("an index that is not constant unfolds to a case for each element of its array")
    }
}

pub(super) fn translate(program: &Program) -> Result<String, Diagnostic> {
    let mut room = MAX_SIZE;
    for (_, variable) in program.declared() {
        room =
            room.checked_sub(2 * names::element_count(variable)).ok_or(TooLarge).map_err(too_large(variable.span))?;
    }
    let longest = program.variables.iter().flat_map(|variable| &variable.dimensions).max().map_or(0, |last| last + 1);
    let mut kernel = Kernel { program, longest, names: Names::new(program), text: String::new(), room, start: START };
    kernel.line(format_args!("MaxInt :: {};", program.max_int));
    let mut labels = operators::Labels::new(program);
    if program.variables.iter().any(|variable| variable.initial.is_some()) {
        kernel.start = labels.fresh();
    }
    for (id, variable) in program.declared().filter(|(_, variable)| variable.initial.is_none()) {
        kernel.input(id).map_err(too_large(variable.span))?;
    }
    let reached = program.operators.iter().map(|operator| &operator.label).chain(program.final_labels.keys());
    let invariants = reached.filter_map(|label| {
        let clauses = program.invariants.get(label)?;
        Some((format!("AT {} :", kernel.renamed(*label)), clauses))
    });
    let contract = [("PRE".to_owned(), &program.precondition), ("POST".to_owned(), &program.postcondition)];
    for (place, clauses) in Vec::from_iter(contract.into_iter().chain(invariants)) {
        for clause in clauses {
            let formula = annotations::unfold(&mut kernel, &clause.formula).and_then(|holds| kernel.spell(&holds));
            kernel.line(format_args!("{place} {};", formula.map_err(too_large(clause.span))?));
        }
    }
    operators::translate(&mut kernel, labels, &loop_writes(program)?)?;
    Ok(kernel.text)
}

/// For each label at which a proof cuts a cycle, the variables and arrays that it forgets there.
fn loop_writes(program: &Program) -> Result<HashMap<Label, BTreeSet<VariableId>>, Diagnostic> {
    let loops = Loops::new(&lower::lower(program)?.program.procedures[0]);
    let blocks = program.operators.iter().enumerate().map(|(at, operator)| (lower::block_of_operator(at), operator));
    let operators: HashMap<_, _> = blocks.collect();
    let writes = loops.all().iter().filter_map(|cycle| {
        let written = loops.blocks(cycle).iter().filter_map(|block| operators.get(block)?.action.written());
        Some((operators.get(&cycle.head)?.label, written.collect()))
    });
    Ok(writes.collect())
}

/// The kernel program so far. Its expressions are IVL expressions over the variables in `names`.
struct Kernel<'p> {
    program: &'p Program,
    /// The most indexes that a dimension has.
    longest: u64,
    names: Names,
    text: String,
    /// What is left of [`MAX_SIZE`].
    room: usize,
    /// What the label 0 has become. Initial values must be assigned once, even if it is on a cycle.
    start: Label,
}

impl Kernel<'_> {
    fn spend(&mut self, size: usize) -> Written {
        self.room = self.room.checked_sub(size).ok_or(TooLarge)?;
        Ok(())
    }

    fn line(&mut self, line: std::fmt::Arguments) {
        writeln!(self.text, "{line}").expect("a string takes any text");
    }

    fn spell(&mut self, expr: &Expr) -> Written<String> {
        self.spend(expr.descendants().take(self.room + 1).count())?;
        Ok(spelling::spell(expr, &self.names))
    }

    fn renamed(&self, label: Label) -> Label {
        if label == START { self.start } else { label }
    }

    /// Holds an input to its range. That also makes it a variable of the kernel program if nothing uses it.
    fn input(&mut self, id: VariableId) -> Written {
        let variable = &self.program[id];
        let at_most = |local: LocalId, high: u64| Expr::from(local).with(Op::LessEqual, Expr::int(high));
        for position in 0..names::element_count(variable) {
            let mut range = at_most(self.names.value(id, position), variable.high);
            if variable.is_array() {
                range = range.with(Op::And, at_most(self.names.indicator(id, position), 1));
            }
            let range = self.spell(&range)?;
            self.line(format_args!("PRE {range};"));
        }
        Ok(())
    }

    fn variable(&self, id: VariableId, time: Time) -> Value {
        Value::definite(read(self.names.value(id, 0), time), self.program[id].high)
    }

    /// The element at indexes that are constant. None if one is not.
    fn fixed_element(&self, id: VariableId, time: Time, indexes: &[Value]) -> Option<Value> {
        let array = &self.program[id];
        let pairs = || indexes.iter().map(Value::as_constant).zip(&array.dimensions);
        if pairs().any(|(index, &last)| index.is_some_and(|index| index > last)) {
            return Some(Value::INDEFINITE);
        }
        let position = pairs().try_fold(0, |outer, (index, last)| Some(outer * (last + 1) + index?))? as usize;
        let defined = is_set(read(self.names.indicator(id, position), time));
        Some(Value { defined, number: read(self.names.value(id, position), time), high: array.high })
    }
}

fn read(local: LocalId, time: Time) -> Expr {
    if time == Time::Now { local.into() } else { Expr::Old(local.into()) }
}

/// Any value but 0 counts, so that a proof need not remember an indicator's range.
fn is_set(indicator: Expr) -> Expr {
    indicator.with(Op::NotEqual, Expr::int(0))
}
