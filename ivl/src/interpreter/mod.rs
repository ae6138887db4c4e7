//! The reference interpreter: the definition of the IVL, against which every back end is tested.
//! It is written to be read, not to be fast.

mod value;

pub use value::Value;

use crate::Integer;
use crate::analysis::{CallGraph, Executability, Loops, search_range};
use crate::interval::{Interval, bits};
use crate::ir::*;

/// The interpreter recurses, and gives up beyond this many nested calls and operators.
const MAX_DEPTH: usize = 600;
const MAX_INTEGER_BITS: usize = 1 << 16;

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// The entry procedure's variables that have a value, and then the globals.
    Finished(Vec<(String, Value)>),
    Failed(CheckId, Kind),
    /// An assumption was false, or a `goto` had nowhere to go.
    Blocked(ProcedureId, Site),
    /// The run took too many steps, nested too deeply or made too large an integer.
    Exhausted,
}

/// Runs a valid program for at most `steps` steps.
///
/// `inputs` has an entry for each parameter, `None` for an optional one that is left out. `choose`
/// gives a value of a type for a `havoc`, and the index of a target for a `goto` with several.
pub fn run(program: &Program, inputs: &[Option<Value>], choose: &mut dyn FnMut(&Type) -> Value, steps: u64) -> Outcome {
    let calls = CallGraph::new(program);
    let mut interpreter = Interpreter {
        program,
        executability: Executability::new(program, &calls),
        calls,
        loops: &program.procedures.iter().map(|procedure| Loops::new(procedure)).collect::<Vec<_>>(),
        choose,
        steps,
        depth: 0,
        globals: Vec::new(),
    };
    interpreter.start(inputs).map_or_else(|stopped| stopped, Outcome::Finished)
}

/// An error is the outcome that stopped the run.
type Running<T> = Result<T, Outcome>;

struct Interpreter<'p> {
    program: &'p Program,
    calls: CallGraph,
    executability: Executability,
    loops: &'p [Loops],
    choose: &'p mut dyn FnMut(&Type) -> Value,
    steps: u64,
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
}

fn decreased(before: &[Integer], after: &[Integer]) -> bool {
    let first_change = before.iter().zip(after).find(|(old, new)| old != new);
    first_change.is_some_and(|(old, new)| new < old && *old >= Integer::ZERO)
}

fn require(holds: bool, procedure: ProcedureId, site: Site, role: Role, kind: Kind) -> Running<()> {
    if holds { Ok(()) } else { Err(Outcome::Failed(CheckId { item: Item::Procedure(procedure), site, role }, kind)) }
}

impl Interpreter<'_> {
    fn start(&mut self, inputs: &[Option<Value>]) -> Running<Vec<(String, Value)>> {
        let (program, entry) = (self.program, self.program.entry);
        for global in &program.globals {
            let value = self.evaluate(&global.initial, &mut Frame::default())?;
            self.globals.push(value);
        }
        let procedure = &program.procedures[entry];
        let mut frame = self.frame(procedure, inputs)?;
        self.check_all(&procedure.contract.requires, &mut frame, entry, |index| (Site::Requires(index), Role::Plain))?;
        self.body(entry, &mut frame)?;
        let locals = procedure.variables.iter().zip(&frame.locals);
        let globals = program.globals.iter().map(|global| &global.declaration).zip(&self.globals);
        let visible = locals.chain(globals).filter(|(variable, _)| {
            !variable.temporary && variable.flag.is_none_or(|flag| frame.locals[flag.index()].is_true())
        });
        Ok(visible.map(|(variable, value)| (variable.name.clone(), value.clone())).collect())
    }

    fn frame(&mut self, procedure: &Procedure, arguments: &[Option<Value>]) -> Running<Frame> {
        let mut locals: Vec<_> = procedure.variables.iter().map(|v| Value::default_of(self.program, &v.ty)).collect();
        for (index, argument) in arguments.iter().enumerate() {
            if let Some(value) = argument {
                locals[index] = value.clone();
            }
            if let Some(flag) = procedure.variables[index].flag {
                locals[flag.index()] = Value::Bool(argument.is_some());
            }
        }
        let mut frame =
            Frame { old_locals: locals.clone(), locals, old_globals: self.globals.clone(), ..Frame::default() };
        frame.variant = self.measure(&procedure.contract.variant, &mut frame)?;
        Ok(frame)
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
                        let index = (self.choose)(&Type::Int(Interval::new(0, targets.len() - 1)));
                        targets[usize::try_from(index.integer()).expect("the choice has the type asked for")]
                    }
                },
                Terminator::Branch(condition, [yes, no]) => {
                    *if self.evaluate(condition, frame)?.is_true() { yes } else { no }
                }
                Terminator::Fail(fault) => return require(false, id, site, Role::Plain, fault.kind),
                Terminator::Return => break,
            };
        }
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
                vec![(self.choose)(&program.procedures[id].variables[*local].ty)]
            }
            Statement::Havoc(Variable::Global(global)) => vec![(self.choose)(&program.globals[*global].declaration.ty)],
            Statement::Assume(condition) if self.may_hold(condition, frame)? => Vec::new(),
            Statement::Assume(_) => return Err(Outcome::Blocked(id, site)),
            Statement::Assert(check) => {
                return self.check_all(std::slice::from_ref(check), frame, id, |_| (site, Role::Plain));
            }
            Statement::Call { callee, arguments, .. } => {
                let procedure = &program.procedures[*callee];
                let arguments: Vec<_> = self.evaluate_all(arguments, frame)?.into_iter().map(Some).collect();
                let mut inner = self.frame(procedure, &arguments)?;
                self.check_all(&procedure.contract.requires, &mut inner, id, |index| (site, Role::Requires(index)))?;
                if self.calls.is_recursive_call(id, *callee) && !frame.variant.is_empty() {
                    require(decreased(&frame.variant, &inner.variant), id, site, Role::Decreases, Kind::Variant)?;
                }
                self.nested(|interpreter| interpreter.body(*callee, &mut inner))?;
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
        Ok(match expr {
            Expr::Bool(value) => Value::Bool(*value),
            Expr::Int(value) => Value::Int(value.clone()),
            Expr::Variable(Variable::Local(local)) => frame.locals[local.index()].clone(),
            Expr::Variable(Variable::Global(global)) => self.globals[global.index()].clone(),
            Expr::Old(Variable::Local(local)) => frame.old_locals[local.index()].clone(),
            Expr::Old(Variable::Global(global)) => frame.old_globals[global.index()].clone(),
            Expr::Bound(level) => frame.bound[*level].clone(),
            Expr::Apply(op, operands) => self.nested(|interpreter| interpreter.apply(op, operands, frame))?,
            Expr::Quantified(quantified) => {
                Value::Bool(self.nested(|interpreter| interpreter.search(quantified, frame))?)
            }
        })
    }

    /// The connectives and `if` skip operands that they do not need, so that recursion can end.
    fn apply(&mut self, op: &Op, operands: &[Expr], frame: &mut Frame) -> Running<Value> {
        let (yes, no) = match (op, operands) {
            (Op::And, [_, b]) => (b, &Expr::Bool(false)),
            (Op::Or, [_, b]) => (&Expr::Bool(true), b),
            (Op::Implies, [_, b]) => (b, &Expr::Bool(true)),
            (Op::IfThenElse, [_, a, b]) => (a, b),
            (Op::Call(function), _) => {
                let mut inner = Frame { locals: self.evaluate_all(operands, frame)?, ..Frame::default() };
                return self.evaluate(&self.program.functions[*function].body, &mut inner);
            }
            _ => {
                return match value::apply(self.program, op, &self.evaluate_all(operands, frame)?) {
                    Value::Int(value) if bits(&value) > MAX_INTEGER_BITS => Err(Outcome::Exhausted),
                    value => Ok(value),
                };
            }
        };
        let taken = if self.evaluate(&operands[0], frame)?.is_true() { yes } else { no };
        self.evaluate(taken, frame)
    }

    fn search(&mut self, quantified: &Quantified, frame: &mut Frame) -> Running<bool> {
        let candidates: Box<dyn Iterator<Item = Value>> = match search_range(quantified, frame.bound.len()) {
            None => Box::new([false, true].map(Value::Bool).into_iter()),
            Some((low, high)) => {
                let [low, high] =
                    [self.evaluate(&low, frame)?, self.evaluate(&high, frame)?].map(|v| v.integer().clone());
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
        self.steps = self.steps.checked_sub(1).ok_or(Outcome::Exhausted)?;
        Ok(())
    }

    fn nested<T>(&mut self, run: impl FnOnce(&mut Self) -> Running<T>) -> Running<T> {
        self.spend()?;
        if self.depth == MAX_DEPTH {
            return Err(Outcome::Exhausted);
        }
        self.depth += 1;
        let result = run(self);
        self.depth -= 1;
        result
    }
}
