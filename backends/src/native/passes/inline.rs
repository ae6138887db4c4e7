//! Replaces calls by bodies, and a routine's tail calls of itself by jumps. A closure is applied by a small
//! routine that tests its constructor, so this is also what makes the call of a known closure direct.

use ivl_core::ir::{BlockId, LocalId, Variable};

use super::graph;
use super::liveness::Liveness;
use crate::native::plan::{Action, Class, Exit, Operand, Recipe, Routine, START, Tree};

/// A body up to this size is copied to every call. One up to the next constant's size is copied if it has only one
/// call.
const SMALL: usize = 80;
const MAX_MOVED: usize = 600;
/// Nothing more is inlined into a routine of this size, which keeps it within one region.
const MAX_SIZE: usize = 1_200;
/// How much a routine may grow by bodies that stay in use elsewhere.
const MAX_COPIED: usize = 320;

/// Sets to 0 the variables that an inlined body expects to start as 0. `first` is the number of its first variable in
/// the caller.
fn clearing(routine: &Routine, first: usize) -> Vec<Action> {
    let unset = Liveness::new(routine).at_start.swap_remove(0).into_iter();
    let cleared = unset.filter(|local| local.index() >= routine.parameters).map(|local| {
        let zero = if routine.class(local) == Class::Truth { Tree::Bool(false) } else { Tree::Word(0) };
        Action::assign(LocalId::new(first + local.index()), zero)
    });
    cleared.collect()
}

pub(super) fn loop_tail_calls(routine: &mut Routine, own: usize) {
    let is_own = |exit: &Exit| matches!(exit, Exit::TailCall(callee, _) if *callee == own);
    if !routine.blocks.iter().any(|block| is_own(&block.exit)) {
        return;
    }
    let (cleared, head) = (clearing(routine, 0), BlockId::new(routine.blocks.len()));
    routine.add_block(Vec::new(), Exit::Jump(head));
    routine.blocks.swap(0, head.index());
    for index in 0..routine.blocks.len() {
        let Exit::TailCall(_, arguments) = &routine.blocks[index].exit else { continue };
        if !is_own(&routine.blocks[index].exit) {
            continue;
        }
        let (mut evaluated, mut passed) = (Vec::new(), Vec::new());
        for (argument, parameter) in arguments.clone().iter().map(Operand::to_tree).zip((0..).map(LocalId::new)) {
            if argument.as_local() != Some(parameter) {
                let copy = routine.declare(routine.variables[parameter.index()].clone());
                evaluated.push(Action::assign(copy, argument));
                passed.push(Action::assign(parameter, Tree::local(copy)));
            }
        }
        routine.blocks[index].actions.extend([evaluated, passed, cleared.clone()].concat());
        routine.blocks[index].exit = Exit::Jump(head);
    }
    graph::tidy(routine);
}

pub(super) fn inline_calls(routines: &mut [Routine]) {
    let (sizes, mut calls): (Vec<usize>, _) = (routines.iter().map(Routine::size).collect(), vec![0; routines.len()]);
    routines.iter().flat_map(Routine::callees).for_each(|callee| calls[callee] += 1);
    let candidates = routines.iter().enumerate().map(|(index, routine)| {
        let fits = sizes[index] <= if calls[index] == 1 { MAX_MOVED } else { SMALL };
        (fits && index != START && routine.callees().all(|callee| callee != index)).then(|| routine.clone())
    });
    let bodies: Vec<Option<Routine>> = candidates.collect();
    // A routine that has been inlined at every call needs no work of its own.
    let (mut pending, mut reached) = (vec![START], vec![false; routines.len()]);
    while let Some(own) = pending.pop() {
        let routine = &mut routines[own];
        // For each block, the routines whose bodies it lies in.
        let mut within = vec![vec![own]; routine.blocks.len()];
        let (mut size, mut copied, mut index) = (sizes[own], 0, 0);
        while index < routine.blocks.len() {
            let is_moved =
                |callee: usize| calls[callee] == 1 && within[index][1..].iter().all(|&outer| calls[outer] == 1);
            let chosen = routine.blocks[index].callees().find_map(|callee| {
                let fits =
                    size + sizes[callee] <= MAX_SIZE && (is_moved(callee) || copied + sizes[callee] <= MAX_COPIED);
                Some((callee, bodies[callee].as_ref().filter(|_| fits && !within[index].contains(&callee))?))
            });
            if let Some((callee, body)) = chosen {
                (size, copied) = (size + sizes[callee], copied + if is_moved(callee) { 0 } else { sizes[callee] });
                splice(routine, index, callee, body);
                let (outer, inner) = (within[index].clone(), [&within[index][..], &[callee]].concat());
                within.resize(routine.blocks.len() - body.blocks.len(), outer);
                within.resize(routine.blocks.len(), inner);
            }
            index += 1;
        }
        if size > sizes[own] {
            graph::tidy(routine);
        }
        pending.extend(routine.callees().filter(|&callee| !std::mem::replace(&mut reached[callee], true)));
    }
}

/// Replaces a block's first call of `callee`. Adds a block for what follows the call, and then the body's.
fn splice(routine: &mut Routine, index: usize, callee: usize, body: &Routine) {
    let (rest, first_variable) = (BlockId::new(routine.blocks.len()), routine.variables.len());
    let renamed = |local: LocalId| LocalId::new(first_variable + local.index());
    let moved = |block: BlockId| BlockId::new(rest.index() + 1 + block.index());
    let block = &mut routine.blocks[index];
    let exit = std::mem::replace(&mut block.exit, Exit::Jump(moved(BlockId::FIRST)));
    let position =
        block.actions.iter().position(|action| matches!(action, Action::Call { routine, .. } if *routine == callee));
    let mut after = block.actions.split_off(position.unwrap_or(block.actions.len())).into_iter();
    let (arguments, results, exit) = match (after.next(), exit) {
        (Some(Action::Call { arguments, results, .. }), exit) => (arguments, results, exit),
        (_, Exit::TailCall(_, arguments)) => {
            (arguments, routine.result_variables().map(Variable::from).collect(), Exit::Return)
        }
        _ => unreachable!("the block calls the routine"),
    };
    let passed = arguments.into_iter().zip((0..).map(LocalId::new));
    let passed =
        passed.map(|(argument, parameter)| Action::Build(renamed(parameter).into(), Recipe::Itself, vec![argument]));
    routine.blocks[index].actions.extend(passed.chain(clearing(body, first_variable)));
    routine.add_block(after.collect(), exit);
    routine.variables.extend_from_slice(&body.variables);

    let rename =
        |variable: Variable| if let Variable::Local(local) = variable { renamed(local).into() } else { variable };
    let rename_in = &mut |tree: &mut Tree| {
        *tree = tree
            .rewritten(&mut |part| if let Tree::Variable(read) = part { Tree::Variable(rename(read)) } else { part });
    };
    for mut block in body.blocks.iter().cloned() {
        for action in &mut block.actions {
            action.each_tree(rename_in);
            action.targets_mut().iter_mut().for_each(|target| *target = rename(*target));
        }
        block.exit.each_tree(rename_in);
        block.exit.successors_mut().iter_mut().for_each(|next| *next = moved(*next));
        let exit = match block.exit {
            Exit::Return => {
                let returned = body.result_variables().map(|result| Tree::local(renamed(result)));
                block
                    .actions
                    .extend(results.iter().zip(returned).map(|(&target, value)| Action::assign(target, value)));
                Exit::Jump(rest)
            }
            Exit::TailCall(routine, arguments) if position.is_some() => {
                block.actions.push(Action::Call { routine, arguments, results: results.clone() });
                Exit::Jump(rest)
            }
            other => other,
        };
        routine.add_block(block.actions, exit);
    }
}

/// Drops the routines that nothing calls any more, and numbers the rest anew.
pub(super) fn drop_unreached(routines: &mut Vec<Routine>) {
    let (mut numbers, mut kept) = (vec![None; routines.len()], vec![std::mem::take(&mut routines[START])]);
    for index in 0.. {
        let Some(caller) = kept.get_mut(index) else { break };
        let mut blocks = std::mem::take(&mut caller.blocks);
        let mut renumber = |callee: &mut usize| {
            *callee = *numbers[*callee].get_or_insert_with(|| {
                kept.push(std::mem::take(&mut routines[*callee]));
                kept.len() - 1
            });
        };
        for block in &mut blocks {
            for action in &mut block.actions {
                if let Action::Call { routine, .. } = action {
                    renumber(routine);
                }
            }
            if let Exit::TailCall(routine, _) = &mut block.exit {
                renumber(routine);
            }
        }
        kept[index].blocks = blocks;
    }
    *routines = kept;
}
