//! Lowers mini-NIL to one IVL procedure, with a block for each label.
//!
//! An array is a map of values and a map of flags. An indefinite element holds 0, so that equal
//! states are stored alike. Nothing here relies on that, because a proof forgets it at a loop.

use std::convert::Infallible;
use std::sync::Arc;

use ivl_core::builder::{ModuleBuilder, ProcedureBuilder};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{BlockId, Check, Declaration, Expr, Fault, Kind, LocalId, Module, Op, Statement, Terminator, Type};
use ivl_core::limits::{MAX_TERMS, too_many_terms};
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::logic::{Encoding, FALSE, Reading, TRUE, Truth, Value, exceeds, up_to};
use super::program::*;

/// An operator's index with more nodes than this is computed once, not wherever it is needed.
const MAX_INDEX_SIZE: usize = 16;

pub(super) fn lower(program: &Program) -> Result<Module, Diagnostic> {
    let mut lowering = Lowering::new(program);
    for clause in &program.precondition {
        let check = lowering.clause(clause, Kind::Precondition, "error in input data")?;
        lowering.builder.requires(check, clause.span);
    }
    lowering.start();
    for operator in &program.operators {
        lowering.label(operator.label, operator.span)?;
        lowering.operator(operator);
    }
    let exit = BlockId::new(lowering.builder.next_block().index() + program.final_labels.len());
    for (&label, &span) in &program.final_labels {
        let block = lowering.label(label, span)?;
        lowering.builder.terminate(block, Terminator::Goto(vec![exit]), span);
    }
    lowering.builder.block("exit", Span::default());
    for clause in &program.postcondition {
        let check = lowering.clause(clause, Kind::Postcondition, "error in calculations results")?;
        lowering.builder.statement(Statement::Assert(check), clause.span);
    }
    lowering.branches();
    let mut module = ModuleBuilder::default();
    let main = module.procedure(lowering.builder);
    Ok(module.finish([main]))
}

/// The blocks of the operators follow the one that starts the run, in order.
pub(super) fn block_of_operator(position: usize) -> BlockId {
    BlockId::new(position + 1)
}

fn type_of(variable: &Variable) -> Type {
    let map = |element, &last: &u64| Type::Map(Interval::new(0, last), Arc::new(element));
    variable.dimensions.iter().rfold(up_to(variable.high), map)
}

fn select(map: Expr, indexes: &[Expr]) -> Expr {
    indexes.iter().fold(map, |map, index| map.with(Op::Select, index.clone()))
}

fn store(map: Expr, indexes: &[Expr], value: Expr) -> Expr {
    let Some((first, rest)) = indexes.split_first() else { return value };
    let inner = store(map.clone().with(Op::Select, first.clone()), rest, value);
    Expr::apply(Op::Store, [map, first.clone(), inner])
}

/// The number, in a form that the validator can see is at most `high`.
fn narrowed(value: Value, high: u64) -> Expr {
    if value.high <= high { value.number } else { value.number.with(Op::Min, Expr::int(high)) }
}

struct Lowering<'p> {
    program: &'p Program,
    builder: ProcedureBuilder,
    locals: Vec<LocalId>,
    /// Each array's flags, now and at the start.
    flags: FxHashMap<VariableId, [LocalId; 2]>,
    blocks: FxHashMap<Label, BlockId>,
    /// The upper ends of the enclosing quantifiers' ranges.
    bound: Vec<u64>,
    /// The operator being lowered, if it is one rather than an annotation.
    operator: Option<Span>,
    /// Temporaries serve every operator, as its first, second and further ones of a type.
    temporaries: FxHashMap<(usize, Type), LocalId>,
    /// The temporaries that this operator has set, with their defaults.
    held: Vec<(LocalId, Expr)>,
    /// How many more terms the translated annotations may have.
    room: usize,
    /// Conditions whose blocks still need their terminators.
    tests: Vec<(BlockId, Expr, &'p Operator)>,
}

impl<'p> Lowering<'p> {
    fn new(program: &'p Program) -> Self {
        let (inputs, others): (Vec<_>, Vec<_>) = program.declared().partition(|(_, v)| v.initial.is_none());
        let declare = |(_, variable): &(VariableId, &Variable)| {
            Declaration::new(&variable.name, type_of(variable)).optional(variable.initial.is_none())
        };
        let mut builder =
            ProcedureBuilder::new("main", inputs.iter().map(declare).collect(), Vec::new(), Span::default());
        others.iter().for_each(|other| _ = builder.variable(declare(other)));
        let mut locals = vec![LocalId::new(0); program.variables.len()];
        let mut flags = FxHashMap::default();
        for (position, &(id, variable)) in inputs.iter().chain(&others).enumerate() {
            locals[id.0] = LocalId::new(position);
            if variable.is_array() {
                let mut flag = |role| {
                    builder.variable(Declaration::temporary(
                        format!("{}#{role}", variable.name),
                        type_of(variable).flags(),
                    ))
                };
                let now = flag("defined");
                flags.insert(id, [now, if variable.remembered { flag("given") } else { now }]);
                builder.set_flag(locals[id.0], now);
            }
        }
        let labels =
            program.operators.iter().map(|operator| operator.label).chain(program.final_labels.keys().copied());
        Lowering {
            program,
            builder,
            locals,
            flags,
            blocks: labels.enumerate().map(|(position, label)| (label, block_of_operator(position))).collect(),
            bound: Vec::new(),
            operator: None,
            temporaries: FxHashMap::default(),
            held: Vec::new(),
            room: MAX_TERMS,
            tests: Vec::new(),
        }
    }

    fn assign(&mut self, target: LocalId, value: Expr, span: Span) {
        self.builder.statement(Statement::Assign(target.into(), value), span);
    }

    fn start(&mut self) {
        let block = self.builder.block("start", Span::default());
        for (id, variable) in self.program.declared() {
            if let Some(value) = variable.initial {
                self.assign(self.locals[id.0], Expr::int(value), variable.span);
            } else if let Some(&[now, given]) = self.flags.get(&id).filter(|_| variable.remembered) {
                self.assign(given, now.into(), variable.span);
            }
        }
        self.builder.terminate(block, Terminator::Goto(vec![self.blocks[&START]]), Span::default());
    }

    fn clause(&mut self, clause: &Clause, kind: Kind, message: &str) -> Result<Check, Diagnostic> {
        let Ok(truth) = self.annotation(&clause.formula);
        let size = truth.holds.descendants().take(self.room + 1).count();
        self.room = self.room.checked_sub(size).ok_or_else(|| {
            too_many_terms(clause.span).with_note("`<->` and array reads repeat their operands in an annotation")
        })?;
        Ok(Check::new(truth.holds, Fault::new(kind, message)))
    }

    fn label(&mut self, label: Label, span: Span) -> Result<BlockId, Diagnostic> {
        let block = self.builder.block(format!("L{label}"), span);
        for clause in self.program.invariants.get(&label).into_iter().flatten() {
            let check = self.clause(clause, Kind::Invariant, "run-time error")?;
            self.builder.invariant(check, clause.span);
        }
        Ok(block)
    }

    /// Fails with the paper's `IndVal` unless `condition` holds.
    fn require(&mut self, condition: Expr, message: String, span: Span) {
        if condition != TRUE {
            let check = Check::new(condition, Fault::new(Kind::IndefiniteValue, message));
            self.builder.statement(Statement::Assert(check), span);
        }
    }

    /// Requires a value to be definite and at most `high`. `what` names it in the failure.
    fn require_fit(&mut self, value: &Value, high: u64, what: &str, span: Span) {
        self.require(value.defined.clone(), format!("{what} is indefinite"), span);
        self.require(value.at_most(high), format!("{what} is outside the range [0..{high}]"), span);
    }

    /// Computes an expression into a temporary.
    fn hold(&mut self, expr: Expr, ty: Type, span: Span) -> Expr {
        let (name, default) =
            (format!("held#{}", self.temporaries.len()), if ty == Type::Bool { FALSE } else { Expr::int(0) });
        let slot = self.temporaries.entry((self.held.len(), ty.clone()));
        let temporary = *slot.or_insert_with(|| self.builder.variable(Declaration::temporary(name, ty)));
        self.held.push((temporary, default));
        self.assign(temporary, expr, span);
        temporary.into()
    }

    /// An expression that is cheap to repeat, and that a store into an array leaves as it is.
    fn stable(&mut self, expr: Expr, ty: Type, span: Span) -> Expr {
        let reads = |part: &Expr| matches!(part, Expr::Apply(Op::Select, _));
        if exceeds(&expr, MAX_INDEX_SIZE) || expr.descendants().any(reads) { self.hold(expr, ty, span) } else { expr }
    }

    fn operator(&mut self, operator: &'p Operator) {
        let (block, span) = (self.builder.current_block(), operator.span);
        self.operator = Some(span);
        match &operator.action {
            Action::Goto(_) => {}
            Action::Assign { variable, value: (term, written), .. } => {
                let (Ok(value), target) = (self.term(term), &self.program[*variable]);
                self.require_fit(&value, target.high, &format!("the value assigned to `{}`", target.name), *written);
                self.assign(self.locals[variable.0], narrowed(value, target.high), span);
            }
            Action::Update { array, indexes, value, .. } => self.update(*array, indexes, value, span),
            Action::If(condition, _) => {
                let Ok(truth) = self.condition(&condition.formula);
                let message = "the condition is absurd: it orders an indefinite value";
                self.require(truth.definite, message.into(), condition.span);
                self.tests.push((block, truth.value, operator));
            }
        }
        self.operator = None;
        let held = std::mem::take(&mut self.held);
        if let [next] = operator.action.targets() {
            // What is left in a temporary would make equal states of the program differ.
            held.into_iter().for_each(|(temporary, default)| self.assign(temporary, default, span));
            self.goto(block, next);
        }
    }

    fn update(&mut self, id: VariableId, indexes: &[(Term, Span)], value: &Term, span: Span) {
        let array = &self.program[id];
        let mut place = Vec::new();
        for ((index, written), &last) in indexes.iter().zip(&array.dimensions) {
            let Ok(index) = self.term(index);
            self.require_fit(&index, last, &format!("the index of `{}`", array.name), *written);
            place.push(self.stable(index.number, up_to(index.high), span));
        }
        let Ok(value) = self.term(value);
        let fits = self.stable(value.fits(array.high), Type::Bool, span);
        let stored = match fits {
            Expr::Bool(true) => narrowed(value, array.high),
            Expr::Bool(false) => Expr::int(0),
            _ => Expr::apply(Op::IfThenElse, [fits.clone(), narrowed(value, array.high), Expr::int(0)]),
        };
        let stored = self.stable(stored, up_to(array.high), span);
        for (map, element) in [(self.locals[id.0], stored), (self.flags[&id][0], fits)] {
            self.assign(map, store(map.into(), &place, element), span);
        }
    }

    fn goto(&mut self, block: BlockId, targets: &Targets) {
        let blocks = targets.labels.iter().map(|label| self.blocks[label]).collect();
        self.builder.terminate(block, Terminator::Goto(blocks), targets.span);
    }

    /// Ends the blocks of the conditions. A branch with no label, or with several, needs a block of its own.
    fn branches(&mut self) {
        for (block, test, operator) in std::mem::take(&mut self.tests) {
            let branches = [(0, "then"), (1, "else")].map(|(side, role)| {
                let targets = &operator.action.targets()[side];
                if let [only] = targets.labels[..] {
                    return self.blocks[&only];
                }
                let choice = self.builder.block(format!("L{}_{role}", operator.label), targets.span);
                self.goto(choice, targets);
                choice
            });
            self.builder.terminate(block, Terminator::Branch(test, branches), operator.span);
        }
    }

    fn local(&self, id: VariableId, time: Time) -> Expr {
        let local = self.locals[id.0];
        if time == Time::Now { local.into() } else { Expr::Old(local.into()) }
    }
}

impl Reading for Lowering<'_> {
    type Error = Infallible;

    fn max_int(&self) -> u64 {
        self.program.max_int
    }

    fn variable(&mut self, variable: VariableId, time: Time) -> Value {
        Value::definite(self.local(variable, time), self.program[variable].high)
    }

    fn bound(&mut self, level: usize) -> Value {
        Value::definite(Expr::Bound(level), self.bound[level])
    }

    /// Outside its keys a map gives the default, and the default flag is false.
    fn element(&mut self, array: VariableId, time: Time, indexes: Vec<Value>) -> Result<Value, Infallible> {
        let place = indexes.into_iter().map(|index| match self.operator {
            Some(span) if exceeds(&index.number, MAX_INDEX_SIZE) => self.hold(index.number, up_to(index.high), span),
            _ => index.number,
        });
        let (place, flags) = (Vec::from_iter(place), self.flags[&array][usize::from(time == Time::Start)]);
        let (defined, number) = (select(flags.into(), &place), select(self.local(array, time), &place));
        Ok(Value { defined, number, high: self.program[array].high })
    }
}

impl Encoding for Lowering<'_> {
    fn quantified(&mut self, quantified: &Quantified) -> Result<Truth, Infallible> {
        self.bound.push(quantified.high);
        let body = self.annotation(&quantified.body)?;
        self.bound.pop();
        Ok(body.bound(quantified))
    }
}
