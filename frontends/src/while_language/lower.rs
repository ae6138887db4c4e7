//! Lowers While to one IVL procedure. IVL expressions are total, so each way in which evaluation
//! can fail becomes a check ahead of the expression, guarded by the short circuits that lead to it.

use ivl_core::builder::{ModuleBuilder, ProcedureBuilder};
use ivl_core::ir::{self, BlockId, Check, Declaration, Fault, Kind, LocalId, Module, Op, Quantifier, Terminator, Type};
use ivl_core::source::Span;

use super::ast::*;
use super::flow::Flow;

pub(super) fn lower(program: &Program, flow: &Flow) -> Module {
    let declare = |variable: &super::flow::Variable| Declaration {
        optional: variable.input && variable.early_read.is_none(),
        ..Declaration::new(variable.name, Type::INT)
    };
    let (inputs, others) = flow.variables.split_at(flow.variables.partition_point(|variable| variable.input));
    let start = Span::default();
    let mut builder = ProcedureBuilder::new("main", inputs.iter().map(declare).collect(), Vec::new(), start);
    others.iter().for_each(|variable| _ = builder.variable(declare(variable)));
    let flags = flow.variables.iter().enumerate().map(|(number, variable)| {
        let flag = variable.needs_flag().then(|| Declaration::temporary(format!("{}#set", variable.name), Type::Bool));
        flag.map(|flag| builder.variable(flag)).inspect(|&flag| builder.set_flag(LocalId::new(number), flag))
    });
    let flags = flags.collect();
    let mut lowering = Lowering { builder, flow, flags, choice: None, in_requirements: true };
    for (check, span) in
        program.requirements.iter().flat_map(|r| lowering.clauses(r, Kind::Precondition)).collect::<Vec<_>>()
    {
        lowering.builder.requires(check, span);
    }
    lowering.in_requirements = false;
    lowering.builder.block("start", start);
    lowering.statements(&program.body);
    let mut module = ModuleBuilder::default();
    let main = module.procedure(lowering.builder);
    module.finish([main])
}

type Checks = Vec<(Check, Span)>;

struct Lowering<'p> {
    builder: ProcedureBuilder,
    flow: &'p Flow<'p>,
    flags: Vec<Option<LocalId>>,
    /// Holds the outcome of a `*`.
    choice: Option<LocalId>,
    /// The requirements can read only inputs; any other variable is sure to have no value.
    in_requirements: bool,
}

impl Lowering<'_> {
    /// The value of an expression. `checks` receives what must hold for it to have one.
    fn expr(&self, expr: &Expr, checks: &mut Checks) -> ir::Expr {
        match &expr.kind {
            ExprKind::Bool(value) => ir::Expr::Bool(*value),
            ExprKind::Int(value) => ir::Expr::Int(value.clone()),
            ExprKind::Bound(level) => ir::Expr::Bound(*level),
            ExprKind::Variable(name) => self.read(name, checks),
            ExprKind::Quantified(quantifier, name, body) => {
                let mark = checks.len();
                let body = self.expr(body, checks);
                rewrite(&mut checks[mark..], |inner| {
                    ir::Expr::quantified(Quantifier::Forall, &name.text, Type::INT, inner)
                });
                ir::Expr::quantified(*quantifier, &name.text, Type::INT, body)
            }
            ExprKind::Apply(op, operands) => {
                let left = self.expr(&operands[0], checks);
                let Some(second) = operands.get(1) else { return ir::Expr::apply(op.clone(), [left]) };
                let mark = checks.len();
                let right = self.expr(second, checks);
                match op {
                    Op::And | Op::Implies => {
                        rewrite(&mut checks[mark..], |inner| left.clone().with(Op::Implies, inner))
                    }
                    Op::Or => rewrite(&mut checks[mark..], |inner| left.clone().with(Op::Or, inner)),
                    Op::Divide(_) | Op::Remainder(_) if !is_nonzero_constant(second) => {
                        let nonzero = right.clone().with(Op::NotEqual, ir::Expr::int(0));
                        checks.push((Check::new(nonzero, Kind::DivisionByZero), expr.span));
                    }
                    _ => {}
                }
                left.with(op.clone(), right)
            }
        }
    }

    fn read(&self, name: &Name, checks: &mut Checks) -> ir::Expr {
        let number = self.flow.numbers[&*name.text];
        let Some(flag) = self.flags[number].filter(|_| self.flow.doubtful_reads.contains(&name.span)) else {
            return LocalId::new(number).into();
        };
        let (defined, value) = match self.in_requirements {
            true => (ir::Expr::Bool(false), ir::Expr::int(0)),
            false => (flag.into(), LocalId::new(number).into()),
        };
        let fault = Fault::new(Kind::UndefinedVariable, format!("`{}` has no value", name.text));
        checks.push((Check::new(defined, fault), name.span));
        value
    }

    /// The checks of a formula. Each conjunct is its own, so that a report points at the false one.
    fn clauses(&self, formula: &Expr, kind: Kind) -> Checks {
        let mut checks = Checks::new();
        for conjunct in formula.conjuncts() {
            let condition = self.expr(conjunct, &mut checks);
            checks.push((Check::new(condition, kind), conjunct.span));
        }
        checks
    }

    fn assert_all(&mut self, checks: Checks) {
        for (check, span) in checks {
            self.builder.statement(ir::Statement::Assert(check), span);
        }
    }

    /// Asserts that an expression has a value, and gives that value.
    fn value(&mut self, expr: &Expr) -> ir::Expr {
        let mut checks = Checks::new();
        let value = self.expr(expr, &mut checks);
        self.assert_all(checks);
        value
    }

    fn write(&mut self, target: &Name, statement: impl FnOnce(ir::Variable) -> ir::Statement, span: Span) {
        let number = self.flow.numbers[&*target.text];
        self.builder.statement(statement(LocalId::new(number).into()), span);
        if let Some(flag) = self.flags[number] {
            self.builder.statement(ir::Statement::Assign(flag.into(), ir::Expr::Bool(true)), span);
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
                    self.write(target, |variable| ir::Statement::Assign(variable, value), *span);
                }
                StatementKind::Havoc(target) => self.write(target, ir::Statement::Havoc, *span),
                StatementKind::Assume(formula) => {
                    for conjunct in formula.conjuncts() {
                        let condition = self.value(conjunct);
                        self.builder.statement(ir::Statement::Assume(condition), conjunct.span);
                    }
                }
                StatementKind::Assert(formula) => self.assert_all(self.clauses(formula, Kind::Assertion)),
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
        if let (Some(first), Some(last)) = (repetition.variant.first(), repetition.variant.last()) {
            let measures = repetition.variant.iter().map(|measure| self.expr(measure, &mut measurable)).collect();
            self.builder.variant(measures, first.span.to(last.span));
        }
        let test = self.test(&repetition.condition);
        // The variant needs a value only on both sides of an iteration that takes place.
        let body = self.block("body", span);
        self.assert_all(measurable.clone());
        self.statements(&repetition.body);
        self.assert_all(measurable);
        let end = self.builder.current_block();
        let exit = self.block("exit", span);
        self.builder.terminate(head, Terminator::Branch(test, [body, exit]), span);
        for from in [before, end] {
            self.builder.terminate(from, Terminator::Goto(vec![head]), span);
        }
    }
}

fn rewrite(checks: &mut [(Check, Span)], wrap: impl Fn(ir::Expr) -> ir::Expr) {
    for (check, _) in checks {
        check.condition = wrap(check.condition.clone());
    }
}

fn is_nonzero_constant(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Int(value) => !value.is_zero(),
        ExprKind::Apply(Op::Negate, operands) => is_nonzero_constant(&operands[0]),
        _ => false,
    }
}
