//! Executes a program symbolically up to a bound, following every call and going round every loop.
//! Paths are merged wherever they meet, and one that would exceed the bound ends there.

use ivl_core::analysis::Loop;
use ivl_core::explicit::{Exit, Purpose, Step, Surroundings};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{BlockId, Expr, Op, ProcedureId, Type};

use super::feasibility::Feasibility;
use crate::logic::Term;
use crate::symbolic::executor::{Executor, Frame};
use crate::symbolic::inquiry::Inquiry;
use crate::symbolic::limits::{Encoded, Limit, Refusal};
use crate::symbolic::paths::{Knowledge, PointId, State};

/// Calls are followed without asking whether they can happen, until there are this many for each unit
/// of the bound. Only a tree of calls that really branches is worth pruning.
const UNPRUNED_CALLS: usize = 6;

pub(super) struct Unroller<'r, 'u, 'i> {
    pub executor: &'r mut Executor<'u>,
    pub inquiry: &'r mut Inquiry<'i>,
    pub feasibility: &'r mut Feasibility,
    pub points_to: bool,
    pub bound: usize,
    /// Where paths were ended by the bound.
    pub exceeded: Vec<PointId>,
    /// For each point, all that is assumed there.
    pub assumed: Vec<Term>,
    pub calls: usize,
    /// How many loops the current point lies in, over all open calls.
    pub open_loops: usize,
    /// The most iterations of a loop, or nested calls, so far.
    pub deepest: usize,
    /// The open calls, each with how many of them count toward the bound.
    pub stack: Vec<(ProcedureId, usize)>,
}

/// The states that are waiting at each block, within one call.
struct Pending {
    /// For each block, the states that arrive other than by a back edge.
    forward: Vec<Vec<State>>,
    backward: Vec<Vec<State>>,
    returned: Vec<State>,
}

impl Unroller<'_, '_, '_> {
    /// Follows a body, and gives the states in which it returns.
    pub(super) fn body(&mut self, frame: &Frame, state: State) -> Encoded<Vec<State>> {
        let empty = vec![Vec::new(); frame.body.nodes.len()];
        let mut pending = Pending { forward: empty.clone(), backward: empty, returned: Vec::new() };
        pending.forward[0].extend(self.steps(frame, &frame.body.prologue, Some(state))?);
        self.blocks(frame, frame.body.loops.order(), &mut pending)?;
        Ok(pending.returned)
    }

    fn blocks(&mut self, frame: &Frame, mut blocks: &[BlockId], pending: &mut Pending) -> Encoded<()> {
        while let Some(&first) = blocks.first() {
            if let Some(cycle) = frame.body.loops.headed_by(first) {
                self.open_loops += 1;
                Limit::OpenLoops.check(self.open_loops)?;
                self.repeat(frame, cycle, pending)?;
                self.open_loops -= 1;
                blocks = &blocks[frame.body.loops.blocks(cycle).len()..];
            } else {
                let state = self.executor.join(std::mem::take(&mut pending.forward[first.index()]));
                self.block(frame, first, state, None, pending)?;
                blocks = &blocks[1..];
            }
        }
        Ok(())
    }

    fn repeat(&mut self, frame: &Frame, cycle: &Loop, pending: &mut Pending) -> Encoded<()> {
        let (head, node) = (cycle.head.index(), &frame.body.nodes[cycle.head.index()]);
        let entering = self.executor.join(std::mem::take(&mut pending.forward[head]));
        let mut state = self.steps(frame, &node.on_entry, entering)?;
        // A state that entered the loop somewhere other than its head joins the first iteration.
        for iterations in 0.. {
            self.deepest = self.deepest.max(iterations);
            self.block(frame, cycle.head, state, Some(cycle).filter(|_| iterations >= self.bound), pending)?;
            self.blocks(frame, &frame.body.loops.blocks(cycle)[1..], pending)?;
            let returning = self.executor.join(std::mem::take(&mut pending.backward[head]));
            state = self.steps(frame, &node.on_iteration, returning)?;
            if state.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// Executes a block. An edge from it into the loop `exhausted` exceeds the bound.
    fn block(
        &mut self,
        frame: &Frame,
        id: BlockId,
        state: Option<State>,
        exhausted: Option<&Loop>,
        pending: &mut Pending,
    ) -> Encoded<()> {
        let (node, loops) = (&frame.body.nodes[id.index()], &frame.body.loops);
        let Some(state) = self.steps(frame, &node.steps, state)? else { return Ok(()) };
        self.executor.spend(1)?;
        if self.inquiry.is_over() {
            return Err(Refusal::out_of_time());
        }
        let successors = match &node.exit {
            Exit::Return => {
                pending.returned.push(state);
                return Ok(());
            }
            Exit::Branch(condition, targets) => self.branch(frame, condition, *targets, state)?,
            exit => self.executor.successors(frame, exit, state)?,
        };
        for (target, state) in successors {
            if exhausted.is_some_and(|cycle| loops.contains(cycle, target)) {
                self.exceeded.push(state.point);
            } else if loops.is_back_edge(id, target) {
                pending.backward[target.index()].push(state);
            } else {
                pending.forward[target.index()].push(state);
            }
        }
        Ok(())
    }

    fn branch(
        &mut self,
        frame: &Frame,
        condition: &Expr,
        [yes, no]: [BlockId; 2],
        mut state: State,
    ) -> Encoded<Vec<(BlockId, State)>> {
        let mut holds = self.executor.term(frame, condition, &state)?;
        let tested = match condition {
            Expr::Apply(Op::Is(constructor), operands) if let Expr::Variable(variable) = operands[0] => {
                Some((*constructor, frame.slot(variable)))
            }
            _ => None,
        };
        if !self.points_to && tested.is_some_and(|(id, _)| self.executor.unit.datatypes[id.datatype].is_closure()) {
            // Only the solver gets to know which functions the call can reach.
            let hidden = self.executor.encoder.terms.unknown(&Type::Bool);
            let same = self.executor.encoder.terms.equal(hidden, std::mem::replace(&mut holds, hidden));
            self.executor.learn(&mut state, Knowledge::assumption(same));
        }
        if holds == Term::TRUE || holds == Term::FALSE {
            return Ok(vec![(if holds == Term::TRUE { yes } else { no }, state)]);
        }
        let [mut taken, other] = self.executor.fork(state, holds);
        if let Some((constructor, slot)) = tested {
            taken.set(slot, self.executor.encoder.terms.refined(constructor, taken.get(slot)));
        }
        Ok(vec![(yes, taken), (no, other)])
    }

    /// Gives the state after the steps, if any run gets there.
    fn steps(&mut self, frame: &Frame, steps: &[Step], mut reached: Option<State>) -> Encoded<Option<State>> {
        for step in steps {
            let Some(mut state) = reached else { break };
            reached = if let Step::Call { callee, arguments, results, .. } = step {
                let arguments: Vec<Term> = arguments.iter().map(|&argument| state.get(frame.slot(argument))).collect();
                self.call(*callee, &arguments, state)?.map(|(mut state, values)| {
                    results.iter().zip(values).for_each(|(&target, value)| state.set(frame.slot(target), value));
                    state
                })
            } else {
                self.executor.step(frame, step, &mut state)?;
                Some(state).filter(|state| self.executor.paths.points[state.point].learned.all != Term::FALSE)
            };
        }
        Ok(reached)
    }

    fn call(&mut self, id: ProcedureId, arguments: &[Term], mut state: State) -> Encoded<Option<(State, Vec<Term>)>> {
        let counted = self.stack.last().map_or(0, |&(_, counted)| counted);
        // A helper that calls itself has to count, or nothing would end its recursion.
        let mut since_counted = self.stack.iter().rev().take_while(|&&(_, open)| open == counted);
        let counts = !self.executor.unit.procedure(id).helper || since_counted.any(|&(open, _)| open == id);
        if counts && counted == self.bound {
            self.exceeded.push(state.point);
            return Ok(None);
        }
        self.calls += usize::from(counts);
        if counts && self.points_to && self.calls > UNPRUNED_CALLS * (self.bound + 1) && !self.is_feasible(state.point)
        {
            return Ok(None);
        }
        self.deepest = self.deepest.max(counted + usize::from(counts));
        self.stack.push((id, counted + usize::from(counts)));
        let frame = self.executor.enter(id, Purpose::Call, self.stack.len(), arguments, &mut state)?;
        let returned = self.body(&frame, state)?;
        self.stack.pop();
        Ok(self.executor.leave(&frame, returned))
    }

    /// False only if no run gets to the point.
    fn is_feasible(&mut self, point: PointId) -> bool {
        let terms = &mut self.executor.encoder.terms;
        self.executor.paths.accumulate(terms, &mut self.assumed, |known| known.assumed);
        self.feasibility.can_hold(terms, self.assumed[point], self.inquiry)
    }
}
