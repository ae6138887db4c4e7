//! Generates verification conditions by executing a procedure symbolically, with its cycles cut.
//!
//! At the head of a loop the invariant is proved, the variables that the loop writes are forgotten,
//! and the invariant is assumed; a back edge proves it again and ends the path (Floyd's method). What
//! is known of other variables stays known. An edge into the middle of a loop goes both there and to
//! the head, since a run that enters there may come round any number of times.

use std::collections::{BTreeMap, BTreeSet};

use ivl_core::analysis::Loop;
use ivl_core::explicit::{Body, Exit, Node, Purpose, Step, Surroundings};
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;
use rustc_hash::FxHashSet;

use crate::findings::StandIn;
use crate::logic::Term;
use crate::symbolic::Bounds;
use crate::symbolic::executor::{Executor, Frame};
use crate::symbolic::limits::Encoded;
use crate::symbolic::paths::{Knowledge, Slot, State};
use crate::symbolic::trace::{Conditions, Observation};
use crate::symbolic::unit::Unit;

/// How many times a recursive function is unfolded where it is applied.
pub(crate) const FUEL: usize = 2;

/// Executes a unit. The predicates in `open` are treated as unknown.
pub(crate) fn execute(unit: &Unit, open: FxHashSet<FunctionId>) -> Encoded<Executor<'_>> {
    let mut generator = Generator { unit, executor: Executor::new(unit)? };
    generator.executor.encoder.open = open;
    match unit.item {
        Item::Procedure(id) => generator.procedure(id)?,
        Item::Function(id) => generator.function(id)?,
        Item::Datatype(_) | Item::Global(_) => {}
    }
    Ok(generator.executor)
}

pub(super) fn generate(unit: &Unit) -> Encoded<Conditions> {
    let Executor { mut encoder, paths, trace, .. } = execute(unit, FxHashSet::default())?;
    Ok(Conditions {
        equations: encoder.equations(None, FUEL)?,
        terms: encoder.terms,
        paths,
        trace,
        finite: unit.is_finite(),
    })
}

struct Generator<'u> {
    unit: &'u Unit,
    executor: Executor<'u>,
}

/// The states that have arrived at a block.
#[derive(Default)]
struct Arrivals {
    forward: Vec<State>,
    backward: Vec<State>,
    /// At the head of a loop, those that entered the loop elsewhere.
    sideways: Vec<State>,
}

/// What a loop does to a variable, and so what stays known of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Any,
    /// Once true, it stays true.
    SetsTrue,
    /// Its length stays the same.
    Elements,
}

impl Change {
    fn by(target: Variable, value: &Expr) -> Change {
        match value {
            Expr::Bool(true) => Change::SetsTrue,
            Expr::Apply(Op::Store, operands) if operands[0] == target.into() => Change::Elements,
            Expr::Apply(Op::Store, operands) => Change::by(target, &operands[0]),
            _ => Change::Any,
        }
    }
}

/// Variables that have no flags, with their values.
fn observations<'d>(values: impl IntoIterator<Item = (&'d Declaration, Term)>) -> Vec<Observation> {
    let visible = values.into_iter().filter(|(variable, _)| !variable.temporary);
    visible
        .map(|(variable, value)| Observation { name: source_name(&variable.name).into(), value, defined: Term::TRUE })
        .collect()
}

impl Generator<'_> {
    fn function(&mut self, id: FunctionId) -> Encoded<()> {
        let (item, parameters, mut state) = (Item::Function(id), &self.unit.functions[id].parameters, State::new());
        let arguments =
            parameters.iter().map(|parameter| self.executor.unknown(&parameter.ty)).collect::<Encoded<Vec<_>>>()?;
        let shown = observations(parameters.iter().zip(arguments.iter().copied()));
        self.executor.cut(&mut state, StandIn::Signature, (item, Site::Header), shown, Term::FALSE);
        let terminates = self.executor.encoder.terminates(id, &arguments)?;
        let id = CheckId::of_function(id);
        self.executor.goal(&mut state, id, Kind::Variant, Fault::from(Kind::Variant).message().into(), terminates);
        Ok(())
    }

    fn procedure(&mut self, id: ProcedureId) -> Encoded<()> {
        let (frame, state) = self.executor.start(id, Purpose::Proof)?;
        let own = &self.unit.procedures[&id];
        self.executor.trace.may_diverge |= own.group.is_some() && own.procedure.contract.variant.is_empty();
        self.body(&frame, state).map(drop)
    }

    /// Follows a body, and gives the states in which it returns. There is at least one.
    fn body(&mut self, frame: &Frame, mut state: State) -> Encoded<Vec<State>> {
        let Body { nodes, loops, prologue, .. } = &*frame.body;
        self.steps(frame, prologue, &mut state)?;
        // Code that no path reaches is executed under the condition `false`, so that its checks are still listed.
        let [state, dead] = self.executor.fork(state, Term::TRUE);
        let mut arrivals: Vec<Arrivals> = nodes.iter().map(|_| Arrivals::default()).collect();
        let mut returned = Vec::new();
        self.follow(frame, None, BlockId::FIRST, state, &mut arrivals);
        for &id in loops.order() {
            let node = &nodes[id.index()];
            let mut entering = std::mem::take(&mut arrivals[id.index()].sideways);
            if let Some(mut state) = self.executor.join(std::mem::take(&mut arrivals[id.index()].forward)) {
                self.steps(frame, &node.on_entry, &mut state)?;
                entering.push(state);
            }
            let mut state =
                self.executor.join(entering).expect("every edge is followed, so each reachable block is entered");
            if let Some(cycle) = loops.headed_by(id) {
                self.cut_loop(frame, cycle, &mut state)?;
            }
            self.steps(frame, &node.steps, &mut state)?;
            if node.exit == Exit::Return {
                returned.push(state);
                continue;
            }
            for (target, state) in self.executor.successors(frame, &node.exit, state)? {
                self.follow(frame, Some(id), target, state, &mut arrivals);
            }
        }
        for (index, (node, arrived)) in nodes.iter().zip(arrivals).enumerate() {
            if let Some(mut state) = self.executor.join(arrived.backward) {
                self.steps(frame, &node.on_iteration, &mut state)?;
            } else if !loops.is_reachable(BlockId::new(index)) {
                self.steps(frame, &node.steps, &mut dead.clone())?;
            }
        }
        Ok(if returned.is_empty() { vec![dead] } else { returned })
    }

    fn follow(
        &mut self,
        frame: &Frame,
        from: Option<BlockId>,
        to: BlockId,
        mut state: State,
        arrivals: &mut [Arrivals],
    ) {
        let loops = &frame.body.loops;
        for entered in loops.entered_sideways(from, to) {
            let later = self.executor.encoder.terms.unknown(&Type::Bool);
            let [mut skipping, direct] = self.executor.fork(state, later);
            skipping.set(Slot::Faithful, Term::FALSE);
            arrivals[entered.head.index()].sideways.push(skipping);
            state = direct;
        }
        let Arrivals { forward, backward, .. } = &mut arrivals[to.index()];
        if from.is_some_and(|from| loops.is_back_edge(from, to)) { backward } else { forward }.push(state);
    }

    fn written_by(&self, frame: &Frame, cycle: &Loop) -> BTreeMap<Variable, Change> {
        let mut written = BTreeMap::new();
        let mut note = |variable: Variable, change: Change| {
            written
                .entry(variable)
                .and_modify(|known| *known = if *known == change { change } else { Change::Any })
                .or_insert(change);
        };
        let nodes = frame.body.loops.blocks(cycle).iter().map(|block| &frame.body.nodes[block.index()]);
        for step in nodes.flat_map(Node::all_steps) {
            match step {
                Step::Assign(target, value) => note(*target, Change::by(*target, value)),
                Step::Havoc(target) => note(*target, Change::Any),
                Step::Call { callee, results, .. } => {
                    let globals = self.unit.procedures[callee].modified.iter().map(|&global| global.into());
                    results.iter().copied().chain(globals).for_each(|target| note(target, Change::Any));
                }
                Step::Assume(..) | Step::Assert(_) | Step::Print(_) => {}
            }
        }
        written
    }

    fn cut_loop(&mut self, frame: &Frame, cycle: &Loop, state: &mut State) -> Encoded<()> {
        let (written, mut unchanged, executor) = (self.written_by(frame, cycle), Term::TRUE, &mut self.executor);
        let (node, block) = (&frame.body.nodes[cycle.head.index()], &self.unit.procedure(frame.id).blocks[cycle.head]);
        let bounds = Bounds::stated_by(&node.invariants);
        for (&variable, &change) in &written {
            executor.spend(1)?;
            let (before, ty) =
                (state.get(frame.slot(variable)), bounds.narrow(variable, &executor.declaration(frame, variable).ty));
            let terms = &mut executor.encoder.terms;
            let now = match change {
                Change::Any => terms.unknown(&ty),
                Change::SetsTrue => {
                    let set = terms.unknown(&ty);
                    terms.or(before, set)
                }
                Change::Elements => terms.same_length(before, &ty),
            };
            let same = terms.identical(before, now);
            unchanged = terms.and(unchanged, same);
            state.set(frame.slot(variable), now);
        }
        let guard = if let Exit::Branch(guard, _) = &node.exit { Some(guard) } else { None };
        let mentioned: BTreeSet<Variable> =
            node.invariants.iter().chain(guard).chain(&block.variant).flat_map(Expr::variables).collect();
        let by = if node.invariants.is_empty() { StandIn::MissingInvariant } else { StandIn::Invariant };
        let at = (Item::Procedure(frame.id), Site::Label(cycle.head));
        let forgotten =
            executor.observe(frame, state, written.into_keys().filter(|variable| !mentioned.contains(variable)));
        executor.cut(state, by, at, executor.observe(frame, state, mentioned), unchanged).forgotten = forgotten;
        executor.trace.may_diverge |= block.variant.is_empty();
        executor.trace.unannotated.extend((!block.is_cut_point()).then_some(at));
        node.invariants.iter().try_for_each(|invariant| executor.assume(frame, invariant, state))
    }

    fn steps(&mut self, frame: &Frame, steps: &[Step], state: &mut State) -> Encoded<()> {
        for step in steps {
            let Step::Call { callee, arguments, results, site } = step else {
                self.executor.step(frame, step, state)?;
                continue;
            };
            let arguments: Vec<Term> = arguments.iter().map(|&argument| state.get(frame.slot(argument))).collect();
            let values = if self.unit.procedures[callee].by_contract {
                self.call_by_contract(*callee, arguments, (Item::Procedure(frame.id), *site), state)?
            } else {
                let inner = self.executor.enter(*callee, Purpose::Proof, frame.depth + 1, &arguments, state)?;
                let returned = self.body(&inner, std::mem::take(state))?;
                let (after, values) = self.executor.leave(&inner, returned).expect("a body gives a state");
                *state = after;
                values
            };
            results.iter().zip(values).for_each(|(&target, value)| state.set(frame.slot(target), value));
        }
        Ok(())
    }

    /// Forgets what the callee may change, and assumes its postcondition. Returns its results.
    fn call_by_contract(
        &mut self,
        id: ProcedureId,
        mut locals: Vec<Term>,
        at: (Item, Site),
        state: &mut State,
    ) -> Encoded<Vec<Term>> {
        let (callee, before, executor) = (&self.unit.procedures[&id], state.clone(), &mut self.executor);
        let (procedure, contract) = (&callee.procedure, &callee.procedure.contract);
        for result in procedure.results() {
            locals.push(executor.unknown(&procedure.variables[result].ty)?);
        }
        let mut shown: Vec<_> = procedure.variables.iter().zip(locals.iter().copied()).collect();
        for &global in callee.modified.iter() {
            let value = executor.unknown(&self.unit.global(global).ty)?;
            state.set(Slot::Global(global), value);
            shown.push((self.unit.global(global), value));
        }
        let name = source_name(&procedure.name).into();
        let by = if contract.has_clauses() { StandIn::Contract(name) } else { StandIn::MissingContract(name) };
        executor.cut(state, by, at, observations(shown), Term::FALSE);
        executor.trace.may_diverge |= contract.usage == ContractUse::Axiom;
        for check in &contract.ensures {
            let holds = executor.encoder.term(&check.condition, &|variable, old| match variable {
                Variable::Local(local) => locals[local.index()],
                Variable::Global(global) => if old { &before } else { &*state }.get(Slot::Global(global)),
            })?;
            executor.learn(state, Knowledge::assumption(holds));
        }
        Ok(locals.split_off(procedure.parameter_count))
    }
}
