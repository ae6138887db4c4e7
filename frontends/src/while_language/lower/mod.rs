//! Lowers While to the IVL: routines and statements here, and what they compute in `expressions`.

mod expressions;

use std::cell::Cell;
use std::sync::Arc;

use ivl_core::builder::{ModuleBuilder, ProcedureBuilder};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{
    self, BlockId, Check, Declaration, Fault, FunctionId, Kind, LocalId, Module, Op, ProcedureId, Terminator, Type,
};
use ivl_core::limits::{MAX_TERMS, too_many_terms};
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use self::expressions::Checks;
use super::ast::*;
use super::domains::fallible;
use super::flow::{Flow, Variable};

/// What each declared name becomes.
struct Items<'p> {
    procedures: FxHashMap<&'p str, ProcedureId>,
    /// A function, and the one that says whether its requirements hold, if it has any.
    functions: FxHashMap<&'p str, (FunctionId, Option<FunctionId>)>,
    /// For each function whose body can fail, the procedure that makes the body's checks.
    checkers: FxHashMap<&'p str, ProcedureId>,
    /// How many more guards may be put around checks, or the place where the limit was reached. Each guard is two terms
    /// or more.
    room: Cell<Result<usize, Span>>,
}

fn type_of(sort: Sort) -> Type {
    match sort {
        Sort::Number => Type::INT,
        Sort::Formula => Type::Bool,
        Sort::Array => Type::Sequence(Arc::new(Type::INT)),
    }
}

fn declare(variable: &Variable) -> Declaration {
    Declaration::new(variable.name, type_of(variable.sort)).optional(variable.input && variable.early_read.is_none())
}

pub(super) fn lower(program: &Program, flows: &[Flow]) -> Result<Module, Diagnostic> {
    let (procedures, functions, checkers) = Default::default();
    let mut items = Items { procedures, functions, checkers, room: Cell::new(Ok(MAX_TERMS / 2)) };
    let mut functions = (0..).map(FunctionId::new);
    for routine in &program.routines {
        if matches!(routine.kind, RoutineKind::Function(..)) {
            let required = routine.requirements.as_ref().and_then(|_| functions.next());
            items.functions.extend(functions.next().map(|id| (&*routine.name.text, (id, required))));
        } else {
            items.procedures.insert(&routine.name.text, ProcedureId::new(items.procedures.len()));
        }
    }
    for name in fallible(program) {
        items.checkers.insert(name, ProcedureId::new(items.procedures.len() + items.checkers.len()));
    }
    let (mut module, mut entries, mut checkers) = (ModuleBuilder::default(), Vec::new(), Vec::new());
    for (routine, flow) in program.routines.iter().zip(flows) {
        let mut lowering = Lowering::new(routine, flow, &items);
        if let RoutineKind::Function(sort, Some(body)) = &routine.kind {
            lowering.function(routine, *sort, body, &mut module);
            checkers.extend(items.checkers.contains_key(&*routine.name.text).then_some(lowering.builder));
            continue;
        }
        lowering.procedure(routine);
        let id = module.procedure(lowering.builder);
        // A procedure with a contract must meet it on any input, so it can be run on its own.
        let contracted = routine.requirements.is_some() || routine.ensures.is_some();
        entries.extend((contracted || matches!(routine.kind, RoutineKind::Main)).then_some(id));
    }
    entries.extend(checkers.into_iter().map(|checker| module.procedure(checker)));
    items.room.get().map(|_| module.finish(entries)).map_err(too_many_terms)
}

struct Lowering<'p> {
    builder: ProcedureBuilder,
    flow: &'p Flow<'p>,
    items: &'p Items<'p>,
    flags: Vec<Option<LocalId>>,
    /// Holds the outcome of a `*`.
    choice: Option<LocalId>,
    /// The requirements can read only inputs; any other variable is sure to have no value.
    in_requirements: bool,
}

impl<'p> Lowering<'p> {
    fn new(routine: &Routine, flow: &'p Flow, items: &'p Items) -> Self {
        let (inputs, rest) = flow.variables.split_at(flow.variables.partition_point(|variable| variable.input));
        let (results, others) = rest.split_at(routine.results.len());
        let [inputs, results] = [inputs, results].map(|variables| variables.iter().map(declare).collect());
        let mut builder = ProcedureBuilder::new(&routine.name.text, inputs, results, routine.name.span);
        others.iter().for_each(|variable| _ = builder.variable(declare(variable)));
        let flags = flow.variables.iter().enumerate().map(|(number, variable)| {
            let flag =
                variable.needs_flag().then(|| Declaration::temporary(format!("{}#set", variable.name), Type::Bool));
            flag.map(|flag| builder.variable(flag)).inspect(|&flag| builder.set_flag(LocalId::new(number), flag))
        });
        let flags = flags.collect();
        builder.block("start", routine.name.span);
        Lowering { builder, flow, items, flags, choice: None, in_requirements: false }
    }

    fn requirements(&mut self, routine: &Routine) -> Vec<(Check, Span)> {
        self.in_requirements = true;
        let clauses: Vec<_> =
            routine.requirements.iter().flat_map(|formula| self.clauses(formula, Kind::Precondition)).collect();
        self.in_requirements = false;
        clauses.iter().for_each(|(check, span)| self.builder.requires(check.clone(), *span));
        clauses
    }

    fn procedure(&mut self, routine: &Routine) {
        self.requirements(routine);
        for (check, span) in
            routine.ensures.iter().flat_map(|formula| self.clauses(formula, Kind::Postcondition)).collect::<Vec<_>>()
        {
            self.builder.ensures(check, span);
        }
        let mut checks = Checks::new();
        if let Some((measures, span)) = self.variant(&routine.variant, &mut checks) {
            self.builder.decreases(measures, span);
        }
        self.assert_all(std::mem::take(&mut checks));
        self.statements(&routine.body);
        routine.results.iter().for_each(|result| _ = self.read(&result.name, &mut checks));
        self.assert_all(checks);
    }

    /// Adds a total function that agrees with this one where its requirements hold. The builder gets the
    /// checks that its body is well defined there.
    fn function(&mut self, routine: &Routine, sort: Sort, body: &Expr, module: &mut ModuleBuilder) {
        let (required, mut checks) = (self.requirements(routine), Checks::new());
        let variant = self.variant(&routine.variant, &mut checks).map_or(Vec::new(), |(measures, span)| {
            self.builder.decreases(measures.clone(), span);
            measures
        });
        let (mut body, name) = (self.expr(body, &mut checks), routine.name.text.clone());
        let parameters: Vec<Declaration> = self.flow.variables.iter().map(declare).collect();
        if let Some(holds) = required.into_iter().map(|(check, _)| check.condition).reduce(|a, b| a.with(Op::And, b)) {
            let otherwise = if sort == Sort::Formula { ir::Expr::Bool(false) } else { ir::Expr::int(0) };
            body = ir::Expr::apply(Op::IfThenElse, [holds.clone(), body, otherwise]);
            let (name, parameters) = (format!("{name}#requirements"), parameters.clone());
            module.function(ir::Function::new(name, parameters, Type::Bool, holds), routine.name.span);
        }
        module
            .function(ir::Function::new(name, parameters, type_of(sort), body).decreasing(variant), routine.name.span);
        self.assert_all(checks);
    }

    fn variant(&self, measures: &[Expr], checks: &mut Checks) -> Option<(Vec<ir::Expr>, Span)> {
        let span = measures.first()?.span.to(measures.last()?.span);
        Some((measures.iter().map(|measure| self.expr(measure, checks)).collect(), span))
    }

    fn write<'n>(&mut self, targets: impl IntoIterator<Item = &'n Name>, statement: ir::Statement, span: Span) {
        self.builder.statement(statement, span);
        for target in targets {
            if let Some(flag) = self.flags[self.local(target).index()] {
                self.builder.statement(ir::Statement::Assign(flag.into(), ir::Expr::Bool(true)), span);
            }
        }
    }

    fn block(&mut self, role: &str, span: Span) -> BlockId {
        self.builder.block(format!("{role}{}", self.builder.next_block().index()), span)
    }

    fn statements(&mut self, statements: &[Statement]) {
        for Statement { kind, span } in statements {
            match kind {
                StatementKind::Skip => {}
                StatementKind::Violate => {
                    let fault = Fault::new(Kind::Assertion, "`violate` is reached");
                    self.builder.terminate(self.builder.current_block(), Terminator::Fail(fault), *span);
                    self.block("unreachable", *span);
                }
                StatementKind::Assign(target, value) => {
                    let value = self.value(value);
                    self.write([target], ir::Statement::Assign(self.local(target).into(), value), *span);
                }
                StatementKind::Call { targets, callee, arguments } => {
                    let arguments = arguments.iter().map(|argument| self.value(argument)).collect();
                    let (callee, results) = (
                        self.items.procedures[&*callee.text],
                        targets.iter().map(|target| self.local(target).into()).collect(),
                    );
                    self.write(targets, ir::Statement::Call { callee, arguments, results }, *span);
                }
                StatementKind::Havoc(target) => {
                    self.write([target], ir::Statement::Havoc(self.local(target).into()), *span)
                }
                StatementKind::Assume(formula) => {
                    for conjunct in formula.conjuncts() {
                        let condition = self.value(conjunct);
                        self.builder.statement(ir::Statement::Assume(condition), conjunct.span);
                    }
                }
                StatementKind::Assert(formula) => self.assert_all(self.checks(formula, Kind::Assertion)),
                StatementKind::If(condition, yes, no) => self.conditional(condition, yes, no),
                StatementKind::While(repetition) => self.repetition(repetition),
            }
        }
    }

    fn test(&mut self, condition: &Condition) -> ir::Expr {
        match condition {
            Condition::Test(test) => self.value(test),
            Condition::Any(span) => {
                let builder = &mut self.builder;
                let choice =
                    *self.choice.get_or_insert_with(|| builder.variable(Declaration::temporary("choice#", Type::Bool)));
                builder.statement(ir::Statement::Havoc(choice.into()), *span);
                choice.into()
            }
        }
    }

    fn conditional(&mut self, condition: &Condition, yes: &[Statement], no: &[Statement]) {
        let span = condition.span();
        let (test, fork) = (self.test(condition), self.builder.current_block());
        let mut ends = Vec::new();
        let starts = [("then", yes), ("else", no)].map(|(role, branch)| {
            (!branch.is_empty()).then(|| {
                let start = self.block(role, span);
                self.statements(branch);
                ends.push(self.builder.current_block());
                start
            })
        });
        let join = self.block("join", span);
        self.builder.terminate(fork, Terminator::Branch(test, starts.map(|start| start.unwrap_or(join))), span);
        ends.into_iter().for_each(|end| self.builder.terminate(end, Terminator::Goto(vec![join]), span));
    }

    fn repetition(&mut self, repetition: &Loop) {
        let (span, before) = (repetition.condition.span(), self.builder.current_block());
        let head = self.builder.loop_head(format!("head{}", self.builder.next_block().index()), span);
        for (check, span) in
            repetition.invariants.iter().flat_map(|i| self.clauses(i, Kind::Invariant)).collect::<Vec<_>>()
        {
            self.builder.invariant(check, span);
        }
        let mut measurable = Checks::new();
        // A loop whose body never reaches its end has no back edge, and so no place to check a variant.
        let variant = self.variant(&repetition.variant, &mut measurable);
        if let Some((measures, span)) = variant.filter(|_| can_end(&repetition.body)) {
            self.builder.variant(measures, span);
        }
        let (test, fork) = (self.test(&repetition.condition), self.builder.current_block());
        // The variant needs a value only on both sides of an iteration that takes place.
        let body = self.block("body", span);
        self.assert_all(measurable.clone());
        self.statements(&repetition.body);
        self.assert_all(measurable);
        let end = self.builder.current_block();
        let exit = self.block("exit", span);
        self.builder.terminate(fork, Terminator::Branch(test, [body, exit]), span);
        for from in [before, end] {
            self.builder.terminate(from, Terminator::Goto(vec![head]), span);
        }
    }
}

/// Whether some path through the statements meets no `violate`.
fn can_end(statements: &[Statement]) -> bool {
    statements.iter().all(|statement| match &statement.kind {
        StatementKind::Violate => false,
        StatementKind::If(_, yes, no) => can_end(yes) || can_end(no),
        _ => true,
    })
}
