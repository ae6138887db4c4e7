//! Generates verification conditions by executing a procedure symbolically, with its cycles cut.
//!
//! At the head of a loop the invariant is proved, the variables that the loop writes are forgotten,
//! and the invariant is assumed; a back edge proves it again and ends the path (Floyd's method). What
//! is known of other variables stays known. An edge into the middle of a loop goes both there and to
//! the head, since a run that enters there may come round any number of times.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use ivl_core::analysis::Loop;
use ivl_core::explicit::{Assertion, Body, Exit, Node, Purpose, Step, Surroundings};
use ivl_core::interval::Interval;
use ivl_core::ir::*;
use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::conditions::{Choice, Conditions, Cut, Goal, Observation, Trace};
use super::encode::{Encoded, Encoder, too_large};
use super::paths::{Knowledge, Paths, Slot, State};
use super::unit::Unit;
use crate::logic::Term;
use crate::report::StandIn;

const MAX_INLINING_DEPTH: usize = 1_000;
const MAX_STEPS: usize = 5_000_000;

pub(super) fn generate(unit: &Unit) -> Encoded<Conditions> {
    let mut generator = Generator {
        unit,
        encoder: Encoder::new(unit),
        paths: Paths::default(),
        trace: Trace::default(),
        bodies: FxHashMap::default(),
        depth: 0,
        steps: 0,
    };
    let mut state = State::default();
    state.set(Slot::Exact, Term::TRUE);
    state.set(Slot::Faithful, Term::TRUE);
    match unit.item {
        Item::Procedure(id) => generator.procedure(id, state)?,
        Item::Function(id) => generator.function(id, state)?,
        Item::Datatype(_) | Item::Global(_) => {}
    }
    let Generator { mut encoder, paths, trace, .. } = generator;
    Ok(Conditions { equations: encoder.equations()?, terms: encoder.terms, paths, trace })
}

struct Generator<'u> {
    unit: &'u Unit,
    encoder: Encoder<'u>,
    paths: Paths,
    trace: Trace,
    bodies: FxHashMap<ProcedureId, Rc<Body>>,
    depth: usize,
    steps: usize,
}

/// The procedure whose code is being followed.
#[derive(Clone)]
struct Frame {
    id: ProcedureId,
    body: Rc<Body>,
}

impl Frame {
    fn slot(&self, variable: impl Into<Variable>) -> Slot {
        match variable.into() {
            Variable::Local(local) => Slot::Local(self.id, local),
            Variable::Global(global) => Slot::Global(global),
        }
    }
}

/// The states that have arrived at a block.
#[derive(Default)]
struct Arrivals {
    forward: Vec<State>,
    backward: Vec<State>,
    /// At the head of a loop, those that entered the loop elsewhere.
    sideways: Vec<State>,
}

impl<'u> Generator<'u> {
    fn function(&mut self, id: FunctionId, mut state: State) -> Encoded<()> {
        let (item, parameters) = (Item::Function(id), &self.unit.functions[id].parameters);
        let arguments =
            parameters.iter().map(|parameter| self.encoder.unknown(&parameter.ty)).collect::<Encoded<Vec<_>>>()?;
        let shown = parameters.iter().zip(&arguments).map(|(p, &value)| Observation {
            name: p.name.clone(),
            value,
            defined: Term::TRUE,
        });
        self.cut(&mut state, StandIn::Signature, (item, Site::Header), shown.collect(), Term::FALSE);
        let terminates = self.encoder.terminates(id, &arguments)?;
        let id = CheckId { item, site: Site::Decreases, role: Role::Decreases };
        self.goal(&mut state, id, Kind::Variant, Fault::from(Kind::Variant).message().into(), terminates);
        Ok(())
    }

    fn procedure(&mut self, id: ProcedureId, mut state: State) -> Encoded<()> {
        let (unit, procedure) = (self.unit, self.unit.procedure(id));
        let only_started = unit.is_entry && !unit.is_called;
        let mut initial = Term::bool(unit.is_entry);
        let globals = (0..unit.globals.len()).map(GlobalId::new);
        for (global, Global { declaration, initial: value }) in globals.clone().zip(&unit.globals) {
            let first = self.encoder.term(value, &|_, _| unreachable!("a valid initial value reads no variable"))?;
            let value = if only_started { first } else { self.encoder.unknown(&declaration.ty)? };
            let unchanged = self.encoder.terms.equal(value, first);
            initial = self.encoder.terms.and(initial, unchanged);
            state.set(Slot::Global(global), value);
        }
        // A clause that is proved must not be helped by the ones after it.
        let assumed = procedure.contract.requires.iter().take_while(|check| check.fault.kind == Kind::Precondition);
        let bounds = Bounds::stated_by(assumed.map(|check| &check.condition));
        let arguments = procedure
            .parameters()
            .map(|id| self.encoder.unknown(&bounds.narrow(id.into(), &procedure.variables[id].ty)));
        let arguments = arguments.collect::<Encoded<Vec<_>>>()?;
        let frame = self.enter(id, &arguments, &mut state)?;
        for (id, parameter) in procedure.parameters().zip(&procedure.variables) {
            if let Some(flag) = parameter.flag.filter(|_| unit.is_entry && parameter.optional) {
                let (given, default) = (self.encoder.unknown(&Type::Bool)?, self.encoder.default_value(&parameter.ty)?);
                state.set(frame.slot(flag), given);
                state.set(frame.slot(id), self.encoder.terms.if_then_else(given, arguments[id.index()], default));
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
        self.trace.may_diverge |= unit.procedures[&id].group.is_some() && procedure.contract.variant.is_empty();
        self.body(&frame, state).map(drop)
    }

    /// Gives a procedure's variables their first values.
    fn enter(&mut self, id: ProcedureId, arguments: &[Term], state: &mut State) -> Encoded<Frame> {
        let frame = Frame {
            id,
            body: self.bodies.entry(id).or_insert_with(|| Rc::new(Body::new(self.unit, id, Purpose::Proof))).clone(),
        };
        self.steps += frame.body.variables.len() + frame.body.nodes.len();
        if self.steps > MAX_STEPS || self.depth > MAX_INLINING_DEPTH {
            return Err(too_large());
        }
        for (index, variable) in frame.body.variables.iter().enumerate() {
            let value = arguments
                .get(index)
                .map_or_else(|| self.encoder.default_value(&variable.ty), |&argument| Ok(argument))?;
            state.set(frame.slot(LocalId::new(index)), value);
        }
        for flag in frame.body.variables[..arguments.len()].iter().filter_map(|parameter| parameter.flag) {
            state.set(frame.slot(flag), Term::TRUE);
        }
        Ok(frame)
    }

    /// Follows a body, and returns the state in which it returns.
    fn body(&mut self, frame: &Frame, mut state: State) -> Encoded<State> {
        let Body { nodes, loops, prologue, .. } = &*frame.body;
        self.steps(frame, prologue, &mut state)?;
        // Code that no path reaches still has its checks listed, below a decision that is false.
        let [state, dead] = self.paths.fork(&mut self.encoder.terms, state, Term::TRUE);
        let mut arrivals: Vec<Arrivals> = nodes.iter().map(|_| Arrivals::default()).collect();
        let mut returned = Vec::new();
        self.follow(frame, None, BlockId::FIRST, state, &mut arrivals)?;
        for &id in loops.order() {
            let node = &nodes[id.index()];
            let mut entering = std::mem::take(&mut arrivals[id.index()].sideways);
            if let Some(mut state) = self.join(std::mem::take(&mut arrivals[id.index()].forward)) {
                self.steps(frame, &node.on_entry, &mut state)?;
                entering.push(state);
            }
            let mut state = self.join(entering).expect("every edge is followed, so each reachable block is entered");
            if let Some(cycle) = loops.headed_by(id) {
                self.cut_loop(frame, cycle, &mut state)?;
            }
            self.steps(frame, &node.steps, &mut state)?;
            if node.exit == Exit::Return {
                returned.push(state);
                continue;
            }
            for (target, state) in self.leave(frame, &node.exit, state)? {
                self.follow(frame, Some(id), target, state, &mut arrivals)?;
            }
        }
        for (index, (node, arrived)) in nodes.iter().zip(arrivals).enumerate() {
            if let Some(mut state) = self.join(arrived.backward) {
                self.steps(frame, &node.on_iteration, &mut state)?;
            } else if !loops.is_reachable(BlockId::new(index)) {
                self.steps(frame, &node.steps, &mut dead.clone())?;
            }
        }
        Ok(self.join(returned).unwrap_or(dead))
    }

    fn join(&mut self, states: Vec<State>) -> Option<State> {
        self.paths.join(&mut self.encoder.terms, states)
    }

    /// The blocks that an exit leads to, with the state for each.
    fn leave(&mut self, frame: &Frame, exit: &Exit, mut state: State) -> Encoded<Vec<(BlockId, State)>> {
        match exit {
            Exit::Branch(condition, targets) => {
                let condition = self.term(frame, condition, &state)?;
                Ok(targets.iter().copied().zip(self.paths.fork(&mut self.encoder.terms, state, condition)).collect())
            }
            Exit::Goto(targets) if let Some((&last, others)) = targets.split_last() => {
                let mut taken = Vec::new();
                if !others.is_empty() {
                    let choice = self.choose(&Type::Int(Interval::new(0, others.len())), &state)?;
                    for (index, &target) in others.iter().enumerate() {
                        let index = self.encoder.terms.int(index);
                        let chosen = self.encoder.terms.equal(choice, index);
                        let [here, rest] = self.paths.fork(&mut self.encoder.terms, state, chosen);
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

    fn follow(
        &mut self,
        frame: &Frame,
        from: Option<BlockId>,
        to: BlockId,
        mut state: State,
        arrivals: &mut [Arrivals],
    ) -> Encoded<()> {
        let loops = &frame.body.loops;
        for entered in loops.entered_sideways(from, to) {
            let later = self.encoder.unknown(&Type::Bool)?;
            let [mut skipping, direct] = self.paths.fork(&mut self.encoder.terms, state, later);
            skipping.set(Slot::Faithful, Term::FALSE);
            arrivals[entered.head.index()].sideways.push(skipping);
            state = direct;
        }
        let Arrivals { forward, backward, .. } = &mut arrivals[to.index()];
        if from.is_some_and(|from| loops.is_back_edge(from, to)) { backward } else { forward }.push(state);
        Ok(())
    }

    /// The variables that a loop writes. The flag says that it only ever sets them to `true`.
    fn written_by(&self, frame: &Frame, cycle: &Loop) -> BTreeMap<Variable, bool> {
        let mut written = BTreeMap::new();
        let nodes = frame.body.loops.blocks(cycle).iter().map(|block| &frame.body.nodes[block.index()]);
        for step in nodes
            .flat_map(|Node { on_entry, on_iteration, steps, .. }| on_entry.iter().chain(on_iteration).chain(steps))
        {
            match step {
                Step::Assign(target, Expr::Bool(true)) => _ = written.entry(*target).or_insert(true),
                Step::Assign(target, _) | Step::Havoc(target) => _ = written.insert(*target, false),
                Step::Call { callee, results, .. } => {
                    let globals = self.unit.procedures[callee].modified.iter().map(|&global| global.into());
                    written.extend(results.iter().copied().chain(globals).map(|target| (target, false)));
                }
                Step::Assume(..) | Step::Assert(_) | Step::Print(_) => {}
            }
        }
        written
    }

    fn cut_loop(&mut self, frame: &Frame, cycle: &Loop, state: &mut State) -> Encoded<()> {
        let (written, mut unchanged) = (self.written_by(frame, cycle), Term::TRUE);
        let bounds = Bounds::stated_by(&frame.body.nodes[cycle.head.index()].invariants);
        self.steps += written.len();
        for (&variable, &only_set) in &written {
            let before = state.get(frame.slot(variable));
            let mut now = self.encoder.unknown(&bounds.narrow(variable, &self.declaration(frame, variable).ty))?;
            let terms = &mut self.encoder.terms;
            if only_set {
                now = terms.or(before, now);
            }
            let same = terms.equal(before, now);
            unchanged = terms.and(unchanged, same);
            state.set(frame.slot(variable), now);
        }
        let (node, block) = (&frame.body.nodes[cycle.head.index()], &self.unit.procedure(frame.id).blocks[cycle.head]);
        let guard = if let Exit::Branch(guard, _) = &node.exit { Some(guard) } else { None };
        let mentioned: BTreeSet<Variable> =
            node.invariants.iter().chain(guard).chain(&block.variant).flat_map(Expr::variables).collect();
        let by = if node.invariants.is_empty() { StandIn::MissingInvariant } else { StandIn::Invariant };
        let at = (Item::Procedure(frame.id), Site::Label(cycle.head));
        let forgotten =
            self.observe(frame, state, written.into_keys().filter(|variable| !mentioned.contains(variable)));
        self.cut(state, by, at, self.observe(frame, state, mentioned), unchanged).forgotten = forgotten;
        self.trace.may_diverge |= block.variant.is_empty();
        self.trace.unannotated.extend((!block.is_cut_point()).then_some(at));
        node.invariants.iter().try_for_each(|invariant| self.assume(frame, invariant, state))
    }

    /// Records that an annotation stands in for code here. The path is still a real one if `faithful`.
    fn cut(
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

    fn steps(&mut self, frame: &Frame, steps: &[Step], state: &mut State) -> Encoded<()> {
        self.steps += steps.len();
        for step in steps {
            match step {
                Step::Assign(target, value) => {
                    let value = self.term(frame, value, state)?;
                    state.set(frame.slot(*target), self.encoder.terms.named(value));
                }
                Step::Havoc(target) => {
                    state.set(frame.slot(*target), self.choose(&self.declaration(frame, *target).ty, state)?)
                }
                Step::Assume(condition, _) => self.assume(frame, condition, state)?,
                Step::Assert(assertion) => self.assert(frame, assertion, state)?,
                Step::Print(_) => {}
                Step::Call { callee, arguments, results, site } => {
                    let arguments: Vec<Term> =
                        arguments.iter().map(|&argument| state.get(frame.slot(argument))).collect();
                    let values = if self.unit.procedures[callee].by_contract {
                        self.call_by_contract(*callee, arguments, (Item::Procedure(frame.id), *site), state)?
                    } else {
                        self.call_inline(*callee, &arguments, state)?
                    };
                    results.iter().zip(values).for_each(|(&target, value)| state.set(frame.slot(target), value));
                }
            }
        }
        Ok(())
    }

    fn call_inline(&mut self, id: ProcedureId, arguments: &[Term], state: &mut State) -> Encoded<Vec<Term>> {
        self.depth += 1;
        let frame = self.enter(id, arguments, state)?;
        *state = self.body(&frame, std::mem::take(state))?;
        self.depth -= 1;
        let results = self.unit.procedure(id).results().map(|result| state.get(frame.slot(result))).collect();
        (0..frame.body.variables.len()).for_each(|index| state.forget(frame.slot(LocalId::new(index))));
        Ok(results)
    }

    /// Forgets what the callee may change, and assumes its postcondition. Returns its results.
    fn call_by_contract(
        &mut self,
        id: ProcedureId,
        mut locals: Vec<Term>,
        at: (Item, Site),
        state: &mut State,
    ) -> Encoded<Vec<Term>> {
        let (callee, before) = (&self.unit.procedures[&id], state.clone());
        let procedure = &callee.procedure;
        for result in procedure.results() {
            locals.push(self.encoder.unknown(&procedure.variables[result].ty)?);
        }
        let mut shown: Vec<_> = procedure.variables.iter().zip(locals.iter().copied()).collect();
        for &global in callee.modified.iter() {
            let value = self.encoder.unknown(&self.unit.global(global).ty)?;
            state.set(Slot::Global(global), value);
            shown.push((self.unit.global(global), value));
        }
        let shown = shown.into_iter().filter(|(variable, _)| !variable.temporary);
        let shown =
            shown.map(|(variable, value)| Observation { name: variable.name.clone(), value, defined: Term::TRUE });
        self.cut(state, StandIn::Contract(procedure.name.clone()), at, shown.collect(), Term::FALSE);
        for check in &procedure.contract.ensures {
            let holds = self.encoder.term(&check.condition, &|variable, old| match variable {
                Variable::Local(local) => locals[local.index()],
                Variable::Global(global) => if old { &before } else { &*state }.get(Slot::Global(global)),
            })?;
            self.paths.learn(&mut self.encoder.terms, state, Knowledge::assumption(holds));
        }
        Ok(locals.split_off(procedure.parameter_count))
    }

    fn choose(&mut self, ty: &Type, state: &State) -> Encoded<Term> {
        let value = self.encoder.unknown(ty)?;
        self.trace.choices.push(Choice { reached: self.paths.points[state.point].reached, value });
        Ok(value)
    }

    fn term(&mut self, frame: &Frame, expr: &Expr, state: &State) -> Encoded<Term> {
        self.encoder.term(expr, &|variable, _| state.get(frame.slot(variable)))
    }

    fn assume(&mut self, frame: &Frame, condition: &Expr, state: &mut State) -> Encoded<()> {
        let condition = self.term(frame, condition, state)?;
        self.paths.learn(&mut self.encoder.terms, state, Knowledge::assumption(condition));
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
    fn goal(&mut self, state: &mut State, id: CheckId, kind: Kind, message: String, holds: Term) -> &mut Goal {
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
        self.paths.learn(&mut self.encoder.terms, state, Knowledge::lemma(holds));
        self.trace.goals.push_mut(goal)
    }

    fn declaration<'f>(&self, frame: &'f Frame, variable: Variable) -> &'f Declaration
    where
        'u: 'f,
    {
        match variable {
            Variable::Local(local) => &frame.body.variables[local],
            Variable::Global(global) => self.unit.global(global),
        }
    }

    /// Those of the variables that belong to the source program.
    fn observe(&self, frame: &Frame, state: &State, variables: impl IntoIterator<Item = Variable>) -> Vec<Observation> {
        let declared = variables.into_iter().map(|variable| (variable, self.declaration(frame, variable)));
        let visible = declared.filter(|(_, declaration)| !declaration.temporary);
        visible
            .map(|(variable, declaration)| observation(frame, state, &declaration.name, variable, declaration.flag))
            .collect()
    }
}

fn observation(frame: &Frame, state: &State, name: &str, variable: Variable, flag: Option<LocalId>) -> Observation {
    let defined = flag.map_or(Term::TRUE, |flag| state.get(frame.slot(flag)));
    Observation { name: name.into(), value: state.get(frame.slot(variable)), defined }
}
