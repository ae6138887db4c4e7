//! The shape of a routine's graph: needless jumps, the order of blocks, and calls in tail position.

use ivl_core::analysis::Loops;
use ivl_core::ir::{BlockId, Variable};

use crate::native::plan::{Action, Block, Exit, Loop, Operand, Recipe, Routine, Tree};

/// Lets later stages take whole blocks as their unit of size.
const MAX_ACTIONS: usize = 64;
/// How far to follow empty blocks, which may form a cycle.
const MAX_HOPS: usize = 8;
/// How many blocks of copies may stand between a tail call and its return.
const MAX_TAIL: usize = 64;

/// Removes branches that are no choice, and empty blocks, joins straight lines, and orders the rest.
pub(super) fn tidy(routine: &mut Routine) {
    order(routine);
    // From the back, so that what a block leads to has mostly been dealt with.
    for index in (0..routine.blocks.len()).rev() {
        let mut exit = routine.blocks[index].exit.clone();
        for target in exit.successors_mut() {
            let passed = std::iter::successors(Some(*target), |at| match &routine.blocks[at.index()] {
                Block { actions, exit: Exit::Jump(next) } if actions.is_empty() => Some(*next),
                _ => None,
            });
            *target = passed.take(MAX_HOPS).last().unwrap_or(*target);
        }
        let is_void = |target: BlockId| {
            let block = &routine.blocks[target.index()];
            matches!(block.exit, Exit::Unreachable)
                && block.actions.iter().all(|action| matches!(action, Action::Know(..)))
        };
        let (known, exit) = match exit {
            Exit::Branch(Tree::Bool(truth), [yes, no]) => (None, Exit::Jump(if truth { yes } else { no })),
            Exit::Branch(_, [yes, no]) if yes == no => (None, Exit::Jump(yes)),
            Exit::Branch(condition, [yes, no]) if is_void(no) => (Some(Action::Know(condition, true)), Exit::Jump(yes)),
            Exit::Branch(condition, [yes, no]) if is_void(yes) => {
                (Some(Action::Know(condition, false)), Exit::Jump(no))
            }
            other => (None, other),
        };
        routine.blocks[index].actions.extend(known);
        routine.blocks[index].exit = exit;
    }
    let mut arrivals = vec![0; routine.blocks.len()];
    let mut reached = vec![0];
    while let Some(index) = reached.pop() {
        for next in routine.blocks[index].exit.successors() {
            arrivals[next.index()] += 1;
            reached.extend((arrivals[next.index()] == 1).then_some(next.index()));
        }
    }
    // Only the first block of a line takes in others, so no action is moved twice.
    let mut follows = vec![false; routine.blocks.len()];
    for (index, block) in routine.blocks.iter().enumerate() {
        if let Exit::Jump(next) = block.exit
            && (index == 0 || arrivals[index] > 0)
        {
            follows[next.index()] = arrivals[next.index()] == 1;
        }
    }
    for index in (0..routine.blocks.len()).filter(|&index| index == 0 || (arrivals[index] > 0 && !follows[index])) {
        while let Exit::Jump(next) = routine.blocks[index].exit
            && follows[next.index()]
        {
            let next = take(&mut routine.blocks[next.index()]);
            routine.blocks[index].actions.extend(next.actions);
            routine.blocks[index].exit = next.exit;
        }
    }
    order(routine);
}

fn take(block: &mut Block) -> Block {
    std::mem::replace(block, Block { actions: Vec::new(), exit: Exit::Unreachable })
}

/// Keeps the reachable blocks, in an order in which every edge goes forward or to the head of a loop.
pub(super) fn order(routine: &mut Routine) {
    let graph: Vec<_> = routine.blocks.iter().map(|block| block.exit.successors()).collect();
    let (loops, mut places) = (Loops::of_graph(&graph, |_| false), vec![0; graph.len()]);
    loops.order().iter().enumerate().for_each(|(place, block)| places[block.index()] = place);
    routine.blocks = loops.order().iter().map(|block| take(&mut routine.blocks[block.index()])).collect();
    for target in routine.blocks.iter_mut().flat_map(|block| block.exit.successors_mut()) {
        *target = BlockId::new(places[target.index()]);
    }
    let placed = loops.all().iter().map(|cycle| {
        let head = places[cycle.head.index()];
        Loop { blocks: head..head + loops.blocks(cycle).len(), side_entry: cycle.side_entry }
    });
    routine.loops = placed.collect();
}

pub(super) fn split_long_blocks(routine: &mut Routine) {
    for index in 0..routine.blocks.len() {
        while let Some(kept @ 1..) = routine.blocks[index].actions.len().checked_sub(MAX_ACTIONS) {
            let next = Exit::Jump(BlockId::new(routine.blocks.len()));
            let block = &mut routine.blocks[index];
            let (actions, exit) = (block.actions.split_off(kept), std::mem::replace(&mut block.exit, next));
            routine.add_block(actions, exit);
        }
    }
}

/// Turns each call whose results are only passed on to the return into a tail call.
pub(super) fn find_tail_calls(routine: &mut Routine) {
    let mut found = false;
    for index in 0..routine.blocks.len() {
        let last = routine.blocks[index].actions.iter().rposition(|action| matches!(action, Action::Call { .. }));
        if let Some(last) = last.filter(|&last| is_returned(routine, index, last)) {
            let block = &mut routine.blocks[index];
            if let Some(Action::Call { routine, arguments, .. }) = block.actions.drain(last..).next() {
                (block.exit, found) = (Exit::TailCall(routine, arguments), true);
            }
        }
    }
    if found {
        order(routine);
    }
}

fn is_returned(routine: &Routine, index: usize, call: usize) -> bool {
    let mut block = &routine.blocks[index];
    let (mut holders, mut rest): (Vec<Variable>, _) =
        (block.actions[call].writes().collect(), &block.actions[call + 1..]);
    for _ in 0..MAX_TAIL {
        for action in rest {
            match action {
                Action::Know(..) => {}
                Action::Build(target @ Variable::Local(_), Recipe::Itself, operands)
                    if let [Operand::Copy(Tree::Variable(source @ Variable::Local(_)))] = operands[..]
                        && !holders.contains(target)
                        && let Some(holder) = holders.iter_mut().find(|holder| **holder == source) =>
                {
                    *holder = *target;
                }
                _ => return false,
            }
        }
        match block.exit {
            Exit::Return => return routine.result_variables().map(Variable::from).eq(holders),
            Exit::Jump(next) => block = &routine.blocks[next.index()],
            _ => return false,
        }
        rest = &block.actions;
    }
    false
}
