//! The reference interpreter: the definition of the IVL, against which every back end is tested.
//! It is written to be read, not to be fast.

mod operators;
mod value;

use std::iter::repeat;

pub use operators::{Environment, evaluate};
pub use value::Value;

use crate::Integer;
use crate::analysis::{CallGraph, Executability, Loops, search_range};
use crate::interval::{Interval, bits};
use crate::ir::extensions::*;
use crate::ir::*;

/// The interpreter recurses, and gives up beyond this many nested calls and operators.
const MAX_DEPTH: usize = 600;
const MAX_INTEGER_BITS: usize = 1 << 16;
const MAX_LENGTH: usize = 1 << 16;

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// The entry procedure's variables that have a value, and then the globals.
    Finished(Vec<(String, Value)>),
    Failed(CheckId, Kind),
    /// An assumption was false, or a `goto` had nowhere to go.
    Blocked(ProcedureId, Site),
    /// The run took too many steps, nested too deeply or made too large a value.
    Exhausted,
}

/// What a run takes from outside, and gives back.
pub struct World<'w> {
    /// Gives a value of a type for a `havoc`, and the index of a target for a `goto` with several.
    pub choose: &'w mut dyn FnMut(&Type) -> Value,
    /// How many more steps may be taken.
    pub steps: u64,
    pub output: String,
}

/// Runs a valid program from one of its entries. An input that is left out is [`Value::Absent`].
pub fn run(program: &Program, entry: ProcedureId, inputs: &[Value], world: &mut World) -> Outcome {
    let calls = CallGraph::new(program);
    let mut interpreter = Interpreter {
        program,
        executability: Executability::new(program, &calls),
        calls,
        loops: &program.procedures.iter().map(|procedure| Loops::new(procedure)).collect::<Vec<_>>(),
        world,
        depth: 0,
        globals: Vec::new(),
    };
    interpreter.start(entry, inputs).map_or_else(|stopped| stopped, Outcome::Finished)
}

/// An error is the outcome that stopped the run.
type Running<T> = Result<T, Outcome>;

struct Interpreter<'p, 'w> {
    program: &'p Program,
    calls: CallGraph,
    executability: Executability,
    loops: &'p [Loops],
    world: &'p mut World<'w>,
    depth: usize,
    globals: Vec<Value>,
}

#[derive(Default)]
struct Frame {
    locals: Vec<Value>,
    old_locals: Vec<Value>,
    old_globals: Vec<Value>,
    /// The variables of the quantifiers being evaluated.
    bound: Vec<Value>,
    /// The procedure's variant on entry.
    variant: Vec<Integer>,
    /// In a recursive function: which it is, and its variant.
    descent: Option<(FunctionId, Vec<Value>)>,
}

fn decreased(before: &[Integer], after: &[Integer]) -> bool {
    let first_change = before.iter().zip(after).find(|(old, new)| old != new);
    first_change.is_some_and(|(old, new)| new < old && *old >= Integer::ZERO)
}

/// A function's variant is numbers, or one value of a datatype, which must give way to a field of it.
fn descended(before: &[Value], after: &[Value]) -> bool {
    let numbers = |values: &[Value]| values.iter().map(|value| value.integer().clone()).collect::<Vec<_>>();
    match (before, after) {
        ([Value::Data(_, fields)], [part @ Value::Data(..)]) => fields.contains(part),
        ([Value::Data(..)], _) | (_, [Value::Data(..)]) => false,
        _ => decreased(&numbers(before), &numbers(after)),
    }
}

fn require(holds: bool, procedure: ProcedureId, site: Site, role: Role, kind: Kind) -> Running<()> {
    if holds { Ok(()) } else { Err(Outcome::Failed(CheckId { item: Item::Procedure(procedure), site, role }, kind)) }
}

impl Interpreter<'_, '_> {
    fn start(&mut self, entry: ProcedureId, inputs: &[Value]) -> Running<Vec<(String, Value)>> {
        let program = self.program;
        for global in &program.globals {
            let value = self.evaluate(&global.initial, &mut Frame::default())?;
            self.globals.push(value);
        }
        let procedure = &program.procedures[entry];
        let mut frame = self.frame(procedure, inputs);
        self.check_all(&procedure.contract.requires, &mut frame, entry, |index| (Site::Requires(index), Role::Plain))?;
        frame.variant = self.measure(&procedure.contract.variant, &mut frame)?;
        self.body(entry, &mut frame)?;
        self.check_postcondition(entry, &frame)?;
        let locals = procedure.variables.iter().zip(&frame.locals);
        let globals = program.globals.iter().map(|global| &global.declaration).zip(&self.globals);
        let named = locals.chain(globals).zip(procedure.parameter_names().into_iter().map(Some).chain(repeat(None)));
        let lasting = named.filter(|((variable, _), _)| !variable.temporary && !variable.transient);
        let state = lasting.map(|((variable, value), name)| {
            let shown = variable.flag.map_or_else(|| value.clone(), |flag| value.masked(&frame.locals[flag.index()]));
            (name.unwrap_or_else(|| source_name(&variable.name).into()), shown)
        });
        Ok(state.filter(|(_, value)| *value != Value::Absent).collect())
    }

    fn frame(&self, procedure: &Procedure, arguments: &[Value]) -> Frame {
        let mut locals: Vec<_> = procedure.variables.iter().map(|v| Value::default_of(self.program, &v.ty)).collect();
        for (index, (parameter, argument)) in procedure.variables.iter().zip(arguments).enumerate() {
            let (value, given) = argument.unmasked(self.program, &parameter.ty);
            locals[index] = value;
            if let Some(flag) = parameter.flag {
                locals[flag.index()] = given;
            }
        }
        Frame { old_locals: locals.clone(), locals, old_globals: self.globals.clone(), ..Frame::default() }
    }

    fn body(&mut self, id: ProcedureId, frame: &mut Frame) -> Running<()> {
        let (procedure, loops) = (&self.program.procedures[id], &self.loops[id.index()]);
        let mut variants = vec![Vec::new(); procedure.blocks.len()];
        let (mut previous, mut current) = (None, BlockId::FIRST);
        loop {
            self.spend()?;
            let block = &procedure.blocks[current];
            let iterated = previous.is_some_and(|from| loops.is_back_edge(from, current));
            if iterated && !block.variant.is_empty() {
                let holds = decreased(&variants[current.index()], &self.measure(&block.variant, frame)?);
                require(holds, id, Site::Variant(current), Role::Plain, Kind::Variant)?;
            }
            let role = match loops.headed_by(current) {
                None => Role::Plain,
                Some(_) if iterated => Role::Preserved,
                Some(_) => Role::Entry,
            };
            self.check_all(&block.invariants, frame, id, |index| (Site::Invariant(current, index), role))?;
            if role != Role::Plain {
                variants[current.index()] = self.measure(&block.variant, frame)?;
            }
            for (index, statement) in block.statements.iter().enumerate() {
                self.statement(statement, frame, id, Site::Statement(current, index))?;
            }
            let site = Site::Terminator(current);
            previous = Some(current);
            current = match &block.terminator {
                Terminator::Goto(targets) => match targets[..] {
                    [] => return Err(Outcome::Blocked(id, site)),
                    [only] => only,
                    _ => {
                        let index = (self.world.choose)(&Type::Int(Interval::new(0, targets.len() - 1)));
                        targets[usize::try_from(index.integer()).expect("the choice has the type asked for")]
                    }
                },
                Terminator::Branch(condition, [yes, no]) => {
                    *if self.evaluate(condition, frame)?.is_true() { yes } else { no }
                }
                Terminator::Fail(fault) => return require(false, id, site, Role::Plain, fault.kind),
                Terminator::Return => return Ok(()),
            };
        }
    }

    fn check_postcondition(&mut self, id: ProcedureId, frame: &Frame) -> Running<()> {
        let procedure = &self.program.procedures[id];
        let mut returned = Frame {
            locals: [&frame.old_locals[..procedure.parameter_count], &frame.locals[procedure.parameter_count..]]
                .concat(),
            old_locals: frame.old_locals.clone(),
            old_globals: frame.old_globals.clone(),
            ..Frame::default()
        };
        self.check_all(&procedure.contract.ensures, &mut returned, id, |index| (Site::Ensures(index), Role::Plain))
    }

    fn statement(&mut self, statement: &Statement, frame: &mut Frame, id: ProcedureId, site: Site) -> Running<()> {
        let program = self.program;
        let values = match statement {
            Statement::Assign(_, value) => vec![self.evaluate(value, frame)?],
            Statement::Havoc(Variable::Local(local)) => {
                vec![(self.world.choose)(&program.procedures[id].variables[*local].ty)]
            }
            Statement::Havoc(Variable::Global(global)) => {
                vec![(self.world.choose)(&program.globals[*global].declaration.ty)]
            }
            Statement::Assume(condition) if self.may_hold(condition, frame)? => Vec::new(),
            Statement::Assume(_) => return Err(Outcome::Blocked(id, site)),
            Statement::Assert(check) => {
                return self.check_all(std::slice::from_ref(check), frame, id, |_| (site, Role::Plain));
            }
            Statement::Print(piece) => {
                let text = match piece {
                    Piece::Text(text) => text.clone(),
                    Piece::Value(value) => self.evaluate(value, frame)?.spelled(program),
                };
                self.world.output += &text;
                Vec::new()
            }
            Statement::Call { callee, arguments, .. } => {
                let (procedure, arguments) = (&program.procedures[*callee], self.evaluate_all(arguments, frame)?);
                let (mut inner, checked) =
                    (self.frame(procedure, &arguments), procedure.contract.usage == ContractUse::Checked);
                if checked {
                    self.check_all(&procedure.contract.requires, &mut inner, id, |index| {
                        (site, Role::Requires(index))
                    })?;
                }
                inner.variant = self.measure(&procedure.contract.variant, &mut inner)?;
                if checked && self.calls.is_recursive_call(id, *callee) && !frame.variant.is_empty() {
                    require(decreased(&frame.variant, &inner.variant), id, site, Role::Decreases, Kind::Variant)?;
                }
                self.nested(|interpreter| interpreter.body(*callee, &mut inner))?;
                if checked {
                    self.check_postcondition(*callee, &inner)?;
                }
                procedure.results().map(|result| inner.locals[result.index()].clone()).collect()
            }
        };
        for (target, value) in statement.targets().iter().zip(values) {
            match target {
                Variable::Local(local) => frame.locals[local.index()] = value,
                Variable::Global(global) => self.globals[global.index()] = value,
            }
        }
        Ok(())
    }

    /// False only if the condition is. What cannot be executed is left undecided.
    fn may_hold(&mut self, condition: &Expr, frame: &mut Frame) -> Running<bool> {
        Ok(self.evaluate(&self.executability.checkable_part(condition), frame)?.is_true())
    }

    fn check_all(
        &mut self,
        checks: &[Check],
        frame: &mut Frame,
        id: ProcedureId,
        name: impl Fn(usize) -> (Site, Role),
    ) -> Running<()> {
        checks.iter().enumerate().try_for_each(|(index, check)| {
            let (site, role) = name(index);
            require(self.may_hold(&check.condition, frame)?, id, site, role, check.fault.kind)
        })
    }

    fn measure(&mut self, variant: &[Expr], frame: &mut Frame) -> Running<Vec<Integer>> {
        Ok(self.evaluate_all(variant, frame)?.iter().map(|value| value.integer().clone()).collect())
    }

    fn evaluate_all(&mut self, exprs: &[Expr], frame: &mut Frame) -> Running<Vec<Value>> {
        exprs.iter().map(|expr| self.evaluate(expr, frame)).collect()
    }

    fn evaluate(&mut self, expr: &Expr, frame: &mut Frame) -> Running<Value> {
        evaluate(&mut InFrame { interpreter: self, frame }, expr)
    }

    fn call(&mut self, id: FunctionId, arguments: Vec<Value>, caller: &Frame) -> Running<Value> {
        let (function, mut frame) = (&self.program.functions[id], Frame { locals: arguments, ..Frame::default() });
        if self.calls.function_group(id).is_some() && self.executability.has_variant(id) {
            let after = self.evaluate_all(&function.variant, &mut frame)?;
            if let Some((from, before)) = &caller.descent
                && self.calls.function_group(*from) == self.calls.function_group(id)
                && !descended(before, &after)
            {
                return Err(Outcome::Failed(CheckId::of_function(*from), Kind::Variant));
            }
            frame.descent = Some((id, after));
        }
        self.evaluate(&function.body, &mut frame)
    }

    fn search(&mut self, quantified: &Quantified, frame: &mut Frame) -> Running<bool> {
        let candidates: Box<dyn Iterator<Item = Value>> = match search_range(quantified, frame.bound.len()) {
            None => Box::new([false, true].map(Value::Bool).into_iter()),
            Some((low, high)) => {
                // The bounds are taken from under their guards, where recursion need not decrease the variant.
                let descent = frame.descent.take();
                let [low, high] =
                    [self.evaluate(&low, frame)?, self.evaluate(&high, frame)?].map(|v| v.integer().clone());
                frame.descent = descent;
                let upward = std::iter::successors(Some(low), |value| Some(value + Integer::ONE));
                Box::new(upward.take_while(move |value| *value <= high).map(Value::Int))
            }
        };
        let decisive = quantified.quantifier == Quantifier::Exists;
        for candidate in candidates {
            self.spend()?;
            frame.bound.push(candidate);
            let truth = self.evaluate(&quantified.body, frame)?.is_true();
            frame.bound.pop();
            if truth == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    fn spend(&mut self) -> Running<()> {
        self.world.steps = self.world.steps.checked_sub(1).ok_or(Outcome::Exhausted)?;
        Ok(())
    }

    fn nested<T>(&mut self, run: impl FnOnce(&mut Self) -> Running<T>) -> Running<T> {
        self.descend()?;
        run(self).inspect(|_| self.depth -= 1)
    }

    /// Counts a step, and one more level of nesting.
    fn descend(&mut self) -> Running<()> {
        self.spend()?;
        self.depth += 1;
        if self.depth > MAX_DEPTH { Err(Outcome::Exhausted) } else { Ok(()) }
    }
}

/// Where a run evaluates an expression.
struct InFrame<'f, 'p, 'w> {
    interpreter: &'f mut Interpreter<'p, 'w>,
    frame: &'f mut Frame,
}

impl Environment for InFrame<'_, '_, '_> {
    type Stop = Outcome;

    fn program(&self) -> &Program {
        self.interpreter.program
    }

    fn variable(&self, variable: Variable, old: bool) -> Value {
        match (variable, old) {
            (Variable::Local(local), false) => self.frame.locals[local.index()].clone(),
            (Variable::Global(global), false) => self.interpreter.globals[global.index()].clone(),
            (Variable::Local(local), true) => self.frame.old_locals[local.index()].clone(),
            (Variable::Global(global), true) => self.frame.old_globals[global.index()].clone(),
        }
    }

    fn bound(&self, level: usize) -> Value {
        self.frame.bound[level].clone()
    }

    fn call(&mut self, function: FunctionId, arguments: Vec<Value>) -> Running<Value> {
        self.interpreter.call(function, arguments, self.frame)
    }

    fn decide(&mut self, quantified: &Quantified) -> Running<bool> {
        self.interpreter.search(quantified, self.frame)
    }

    fn step(&mut self, step: impl FnOnce(&mut Self) -> Running<Value>) -> Running<Value> {
        self.interpreter.descend()?;
        match step(self).inspect(|_| self.interpreter.depth -= 1)? {
            Value::Int(value) if bits(&value) > MAX_INTEGER_BITS => Err(Outcome::Exhausted),
            Value::Sequence(_, items) if items.len() > MAX_LENGTH => Err(Outcome::Exhausted),
            value => Ok(value),
        }
    }
}
