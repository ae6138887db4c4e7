//! Executes straight-line code and branches on terms, recording goals and choices as it goes.

use std::rc::Rc;

use ivl_core::explicit::{Assertion, Body, Exit, Purpose, Step, Surroundings};
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;
use rustc_hash::FxHashMap;

use super::Bounds;
use super::encode::Encoder;
use super::limits::{Encoded, Limit};
use super::paths::{Knowledge, Paths, Slot, State};
use super::trace::{Choice, Cut, Goal, Observation, Trace};
use super::unit::Unit;
use crate::findings::StandIn;
use crate::logic::Term;

pub(crate) struct Executor<'u> {
    pub unit: &'u Unit,
    pub encoder: Encoder<'u>,
    pub paths: Paths,
    pub trace: Trace,
    pub bodies: FxHashMap<(ProcedureId, Purpose), Rc<Body>>,
    /// About how many steps have been executed.
    pub work: usize,
}

/// A call of a procedure whose code is being followed.
#[derive(Clone)]
pub(crate) struct Frame {
    pub id: ProcedureId,
    pub body: Rc<Body>,
    pub depth: usize,
}

impl Frame {
    pub(crate) fn slot(&self, variable: impl Into<Variable>) -> Slot {
        match variable.into() {
            Variable::Local(local) => Slot::Local(self.depth, local),
            Variable::Global(global) => Slot::Global(global),
        }
    }
}

impl<'u> Executor<'u> {
    pub(crate) fn new(unit: &'u Unit) -> Encoded<Self> {
        let encoder = Encoder::new(unit)?;
        Ok(Executor {
            unit,
            encoder,
            paths: Paths::default(),
            trace: Trace::default(),
            bodies: FxHashMap::default(),
            work: 0,
        })
    }

    /// Enters the unit's own procedure with any arguments that its precondition allows.
    pub(crate) fn start(&mut self, id: ProcedureId, purpose: Purpose) -> Encoded<(Frame, State)> {
        let (unit, procedure, mut state) = (self.unit, self.unit.procedure(id), State::new());
        let mut initial = Term::bool(unit.is_entry);
        let globals = unit.globals.iter().map(|(id, _)| id);
        for (global, Global { declaration, initial: value, .. }) in unit.globals.iter() {
            let first = self.encoder.term(value, &|_, _| unreachable!("a valid initial value reads no variable"))?;
            let terms = &mut self.encoder.terms;
            let value = if unit.is_entry && !unit.is_called { first } else { terms.unknown(&declaration.ty) };
            let unchanged = terms.identical(value, first);
            initial = terms.and(initial, unchanged);
            state.set(Slot::Global(global), value);
        }
        // A clause that is proved must not be helped by the ones after it.
        let assumed = procedure.contract.requires.iter().take_while(|check| check.fault.kind == Kind::Precondition);
        let bounds = Bounds::stated_by(assumed.map(|check| &check.condition));
        let types = procedure.parameters().map(|id| bounds.narrow(id.into(), &procedure.variables[id].ty));
        let arguments = types.map(|ty| self.unknown(&ty)).collect::<Encoded<Vec<_>>>()?;
        let frame = self.enter(id, purpose, 0, &arguments, &mut state)?;
        for (id, parameter) in procedure.parameters().zip(&procedure.variables) {
            if let Some(flag) = parameter.flag.filter(|_| unit.is_entry && parameter.optional) {
                let given = self.encoder.terms.unknown(&parameter.ty.flags());
                state.set(frame.slot(flag), given);
                state.set(frame.slot(id), self.encoder.terms.masked(arguments[id.index()], given, &parameter.ty));
            }
        }
        let parameters = || procedure.parameters().map(Variable::from);
        self.trace.inputs = unit.is_entry.then(|| self.observe(&frame, &state, parameters()));
        if initial != Term::TRUE {
            let shown = self.observe(&frame, &state, parameters().chain(globals.map(Variable::from)));
            self.cut(&mut state, StandIn::Precondition, (unit.item, Site::Header), shown, initial);
        }
        for assertion in &frame.body.requires {
            if unit.is_entry && assertion.check.fault.kind != Kind::Precondition {
                self.assert(&frame, assertion, &mut state)?;
            } else {
                self.assume(&frame, &assertion.check.condition, &mut state)?;
                self.trace.precondition = Some(state.point);
            }
        }
        Ok((frame, state))
    }

    /// Gives a procedure's variables their first values.
    pub(crate) fn enter(
        &mut self,
        id: ProcedureId,
        purpose: Purpose,
        depth: usize,
        arguments: &[Term],
        state: &mut State,
    ) -> Encoded<Frame> {
        let body = self.bodies.entry((id, purpose)).or_insert_with(|| Rc::new(Body::new(self.unit, id, purpose)));
        let frame = Frame { id, body: body.clone(), depth };
        self.spend(frame.body.variables.len() + frame.body.nodes.len())?;
        Limit::OpenCalls.check(depth)?;
        for (index, variable) in frame.body.variables.iter().enumerate() {
            let value = arguments.get(index).copied().unwrap_or_else(|| self.encoder.terms.default_value(&variable.ty));
            state.set(frame.slot(LocalId::new(index)), value);
        }
        for parameter in &frame.body.variables[..arguments.len()] {
            if let Some(flag) = parameter.flag {
                state.set(frame.slot(flag), self.term(&frame, &parameter.ty.full_flags(), state)?);
            }
        }
        Ok(frame)
    }

    /// Joins the states in which a call returns, and gives its results.
    pub(crate) fn leave(&mut self, frame: &Frame, returned: Vec<State>) -> Option<(State, Vec<Term>)> {
        let results: Vec<Slot> = self.unit.procedure(frame.id).results().map(|result| frame.slot(result)).collect();
        let is_dead = |slot| matches!(slot, Slot::Local(depth, _) if depth == frame.depth) && !results.contains(&slot);
        let mut state = self.paths.join(&mut self.encoder.terms, returned, is_dead)?;
        let values = results.iter().map(|&slot| state.get(slot)).collect();
        (0..frame.body.variables.len()).for_each(|index| state.forget(frame.slot(LocalId::new(index))));
        Some((state, values))
    }

    pub(crate) fn spend(&mut self, work: usize) -> Encoded<()> {
        self.work += work;
        Limit::Steps.check(self.work).and_then(|()| Limit::Terms.check(self.encoder.terms.weight()))
    }

    /// Any value of a type. That of a map can take many terms.
    pub(crate) fn unknown(&mut self, ty: &Type) -> Encoded<Term> {
        self.spend(0).map(|()| self.encoder.terms.unknown(ty))
    }

    pub(crate) fn join(&mut self, states: Vec<State>) -> Option<State> {
        self.paths.join(&mut self.encoder.terms, states, |_| false)
    }

    pub(crate) fn fork(&mut self, state: State, condition: Term) -> [State; 2] {
        self.paths.fork(&mut self.encoder.terms, state, condition)
    }

    /// The blocks that an exit leads to, with the state for each.
    pub(crate) fn successors(
        &mut self,
        frame: &Frame,
        exit: &Exit,
        mut state: State,
    ) -> Encoded<Vec<(BlockId, State)>> {
        match exit {
            Exit::Branch(condition, targets) => {
                let condition = self.term(frame, condition, &state)?;
                Ok(targets.iter().copied().zip(self.fork(state, condition)).collect())
            }
            Exit::Goto(targets) if let Some((&last, others)) = targets.split_last() => {
                let mut taken = Vec::new();
                if !others.is_empty() {
                    let choice = self.choose(&Type::Int(Interval::new(0, others.len())), &state);
                    for (index, &target) in others.iter().enumerate() {
                        let index = self.encoder.terms.int(index);
                        let chosen = self.encoder.terms.equal(choice, index);
                        let [here, rest] = self.fork(state, chosen);
                        taken.push((target, here));
                        state = rest;
                    }
                }
                taken.push((last, state));
                Ok(taken)
            }
            Exit::Goto(_) | Exit::Return => Ok(Vec::new()),
        }
    }

    /// Executes a step other than a call, which is the engine's business.
    pub(crate) fn step(&mut self, frame: &Frame, step: &Step, state: &mut State) -> Encoded<()> {
        match step {
            Step::Assign(target, value) => {
                let value = self.term(frame, value, state)?;
                state.set(frame.slot(*target), self.encoder.terms.named(value));
            }
            Step::Havoc(target) => {
                state.set(frame.slot(*target), self.choose(&self.declaration(frame, *target).ty, state))
            }
            Step::Assume(condition, _) => self.assume(frame, condition, state)?,
            Step::Assert(assertion) => self.assert(frame, assertion, state)?,
            Step::Print(_) | Step::Call { .. } => {}
        }
        self.spend(1)
    }

    /// Records that an annotation stands in for code here. The path is still a real one if `faithful`.
    pub(crate) fn cut(
        &mut self,
        state: &mut State,
        by: StandIn,
        at: (Item, Site),
        shown: Vec<Observation>,
        faithful: Term,
    ) -> &mut Cut {
        state.set(Slot::Exact, Term::FALSE);
        state.set(Slot::Faithful, self.encoder.terms.and(state.get(Slot::Faithful), faithful));
        let reached = self.paths.points[state.point].reached;
        self.trace.cuts.push_mut(Cut { reached, by, at, state: shown, forgotten: Vec::new() })
    }

    fn choose(&mut self, ty: &Type, state: &State) -> Term {
        let value = self.encoder.terms.unknown(ty);
        self.trace.choices.push(Choice { reached: self.paths.points[state.point].reached, value });
        value
    }

    pub(crate) fn term(&mut self, frame: &Frame, expr: &Expr, state: &State) -> Encoded<Term> {
        self.encoder.term(expr, &|variable, _| state.get(frame.slot(variable)))
    }

    pub(crate) fn learn(&mut self, state: &mut State, learned: Knowledge) {
        self.paths.learn(&mut self.encoder.terms, state, learned);
    }

    pub(crate) fn assume(&mut self, frame: &Frame, condition: &Expr, state: &mut State) -> Encoded<()> {
        let condition = self.term(frame, condition, state)?;
        self.learn(state, Knowledge::assumption(condition));
        Ok(())
    }

    fn assert(&mut self, frame: &Frame, assertion: &Assertion, state: &mut State) -> Encoded<()> {
        let holds = self.term(frame, &assertion.check.condition, state)?;
        let shown = assertion
            .shown
            .iter()
            .map(|shown| observation(frame, state, &shown.name, shown.variable, shown.flag))
            .collect();
        let executable = self.unit.executability.is_executable(&assertion.check.condition);
        let goal = self.goal(state, assertion.id, assertion.check.fault.kind, assertion.message(), holds);
        (goal.shown, goal.executable) = (shown, executable);
        Ok(())
    }

    /// Adds a goal. What follows may rely on it, because a run that fails it stops there.
    pub(crate) fn goal(
        &mut self,
        state: &mut State,
        id: CheckId,
        kind: Kind,
        message: String,
        holds: Term,
    ) -> &mut Goal {
        let goal = Goal {
            id,
            kind,
            message,
            point: state.point,
            failure: self.encoder.terms.not(holds),
            executable: false,
            shown: Vec::new(),
            exact: state.get(Slot::Exact),
            faithful: state.get(Slot::Faithful),
            choices: self.trace.choices.len(),
            cuts: self.trace.cuts.len(),
        };
        if holds != Term::TRUE {
            self.learn(state, Knowledge::lemma(holds));
        }
        self.trace.goals.push_mut(goal)
    }

    pub(crate) fn declaration<'f>(&self, frame: &'f Frame, variable: Variable) -> &'f Declaration
    where
        'u: 'f,
    {
        match variable {
            Variable::Local(local) => &frame.body.variables[local],
            Variable::Global(global) => self.unit.global(global),
        }
    }

    /// Those of the variables that belong to the source program.
    pub(crate) fn observe(
        &self,
        frame: &Frame,
        state: &State,
        variables: impl IntoIterator<Item = Variable>,
    ) -> Vec<Observation> {
        let declared = variables.into_iter().map(|variable| (variable, self.declaration(frame, variable)));
        let visible = declared.filter(|(_, declaration)| !declaration.temporary);
        visible
            .map(|(variable, declaration)| {
                observation(frame, state, frame.body.names.of(variable, declaration), variable, declaration.flag)
            })
            .collect()
    }
}

fn observation(frame: &Frame, state: &State, name: &str, variable: Variable, flag: Option<LocalId>) -> Observation {
    let defined = flag.map_or(Term::TRUE, |flag| state.get(frame.slot(flag)));
    Observation { name: name.into(), value: state.get(frame.slot(variable)), defined }
}
