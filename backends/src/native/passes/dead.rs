//! Removes what is computed and never needed, such as the old values, variants and lemmas of proved checks.

use ivl_core::ir::{BlockId, LocalId, Variable};

use super::graph;
use super::liveness::Liveness;
use crate::native::plan::{Action, Block, Exit, Routine, Tree};
use crate::native::walk::local;

const MAX_SWEEPS: usize = 3;
/// How many blocks that do nothing may lie between a branch and the place where its sides meet.
const MAX_HOPS: usize = 8;
/// Each round can remove one more level of a condition that decides nothing.
const MAX_ROUNDS: usize = 32;

/// For each routine, whether a call of it always returns, and has no effect but its results.
pub(super) fn idle_routines(routines: &[Routine]) -> Vec<bool> {
    let is_quiet = |action: &Action| {
        matches!(action, Action::Build(..) | Action::Call { .. } | Action::Know(..) | Action::CountStep)
            && action.writes().all(|target| matches!(target, Variable::Local(_)))
    };
    let each = routines.iter().map(|routine| {
        let mut blocks = routine.blocks.iter();
        routine.terminates
            && blocks.all(|block| !matches!(block.exit, Exit::Stop(_)) && block.actions.iter().all(is_quiet))
    });
    let (mut idle, mut callers): (Vec<bool>, _) = (each.collect(), vec![Vec::new(); routines.len()]);
    for (index, routine) in routines.iter().enumerate() {
        routine.callees().for_each(|callee| callers[callee].push(index));
    }
    let mut busy: Vec<usize> = (0..routines.len()).filter(|&index| !idle[index]).collect();
    while let Some(callee) = busy.pop() {
        busy.extend(callers[callee].iter().filter(|&&caller| std::mem::take(&mut idle[caller])));
    }
    idle
}

/// Whether the action does nothing but write local variables.
fn only_computes(action: &Action, idle: &[bool]) -> bool {
    let pure = match action {
        Action::Call { routine, .. } => idle.get(*routine) == Some(&true),
        _ => matches!(action, Action::Build(..)),
    };
    pure && action.writes().all(|target| matches!(target, Variable::Local(_)))
}

/// `idle` says which routines have no effects, so that a call with unused results can go. `Know` actions about dead
/// variables go too, since those no longer have the values that the actions describe.
pub(super) fn remove(routine: &mut Routine, idle: &[bool]) {
    let needed = needed(routine, idle);
    for block in &mut routine.blocks {
        let is_needed = |action: &Action| action.written_locals().any(|local| needed[local.index()]);
        block.actions.retain(|action| !only_computes(action, idle) || is_needed(action));
    }
    // One sweep keeps what was read only by an action that it removed from another block, so it is repeated. The last
    // round removes only `Know` actions.
    for round in 0..=MAX_SWEEPS {
        if !sweep(routine, &needed, |action| round < MAX_SWEEPS && only_computes(action, idle)) {
            break;
        }
    }
}

/// Like [`remove`], but also for the conditions that only decide whether to do something that has been removed.
pub(super) fn remove_with_branches(routine: &mut Routine, idle: &[bool]) {
    remove(routine, idle);
    for _ in 0..MAX_ROUNDS {
        let branches = 0..routine.blocks.len();
        let idle_branches: Vec<_> =
            branches.filter_map(|index| Some((index, meeting_point(routine, index)?))).collect();
        if idle_branches.is_empty() {
            break;
        }
        idle_branches.into_iter().for_each(|(index, join)| routine.blocks[index].exit = Exit::Jump(join));
        graph::order(routine);
        remove(routine, idle);
    }
}

/// Where the sides of a block's branch meet, if neither does anything before.
fn meeting_point(routine: &Routine, index: usize) -> Option<BlockId> {
    let Exit::Branch(_, [yes, no]) = routine.blocks[index].exit else { return None };
    let onward = |start: BlockId| {
        let next = |at: &BlockId| match &routine.blocks[at.index()] {
            Block { actions, exit: Exit::Jump(next) } => {
                actions.iter().all(|action| matches!(action, Action::Know(..))).then_some(*next)
            }
            _ => None,
        };
        std::iter::successors(Some(start), next).take(MAX_HOPS)
    };
    onward(yes).find(|&block| onward(no).any(|other| other == block))
}

/// Says whether it removed an action that read something.
fn sweep(routine: &mut Routine, needed: &[bool], may_go: impl Fn(&Action) -> bool) -> bool {
    let (liveness, mut changed) = (Liveness::new(routine), false);
    for index in 0..routine.blocks.len() {
        let mut live = liveness.before_exit(routine, &routine.blocks[index]);
        let actions = &mut routine.blocks[index].actions;
        actions.reverse();
        actions.retain(|action| {
            let is_live = |local: LocalId| needed[local.index()] && live.contains(local);
            if let Action::Know(condition, _) = action {
                return *condition != Tree::Bool(true)
                    && !condition.reads_any(&mut |variable| local(variable).is_some_and(|read| !is_live(read)));
            }
            if may_go(action) && !action.written_locals().any(is_live) {
                action.each_read(&mut |_| changed = true);
                return false;
            }
            live.step_back(action);
            true
        });
        actions.reverse();
    }
    changed
}

/// The variables that an effect depends on. Unlike liveness, this leaves out those that only feed themselves.
fn needed(routine: &Routine, idle: &[bool]) -> Vec<bool> {
    let (mut sources, mut pending) = (vec![Vec::new(); routine.variables.len()], Vec::new());
    for (block, can_end) in routine.blocks.iter().zip(can_end(routine)) {
        for action in &block.actions {
            // A loop without end keeps its work, so that it still runs into the limits on memory.
            if can_end && only_computes(action, idle) {
                for target in action.written_locals() {
                    action.each_read(&mut |read| sources[target.index()].push(read));
                }
            } else {
                action.each_read(&mut |read| pending.push(read));
            }
        }
        block.exit.each_read(routine, &mut |read| pending.push(read));
    }
    let mut needed = vec![false; sources.len()];
    while let Some(local) = pending.pop() {
        needed[local.index()] = true;
        pending.append(&mut sources[local.index()]);
    }
    needed
}

/// For each block, whether a path leads from it out of the routine.
fn can_end(routine: &Routine) -> Vec<bool> {
    let (mut predecessors, mut reached) = (routine.predecessors(), vec![false; routine.blocks.len()]);
    let leaves = |&index: &usize| matches!(routine.blocks[index].exit, Exit::Return | Exit::TailCall(..));
    let mut pending: Vec<usize> = (0..reached.len()).filter(leaves).collect();
    while let Some(block) = pending.pop() {
        reached[block] = true;
        pending.append(&mut predecessors[block]);
    }
    reached
}
