//! Makes a variable own its object exactly while it is live: the last use moves the value or releases it.
//! That is what lets arrays be changed in place, and cells be reused.

use ivl_core::ir::{LocalId, Variable};
use rustc_hash::FxHashSet;

use super::liveness::{Live, Liveness};
use crate::native::plan::{Action, Class, Exit, Operand, Recipe, Routine, Sort, Tree};
use crate::native::walk::local;

/// Leaves the blocks out of order.
pub(super) fn settle(routine: &mut Routine, globals: &[Sort]) {
    settle_classes(routine, globals, Class::is_object);
}

pub(super) fn settle_classes(routine: &mut Routine, globals: &[Sort], owned: fn(Class) -> bool) {
    if !routine.variables.iter().chain(globals).any(|sort| owned(sort.class)) {
        return;
    }
    (0..routine.blocks.len()).for_each(|index| name_last_arguments(routine, index, globals, owned));
    let (liveness, predecessors) = (Liveness::of_classes(routine, owned), routine.predecessors());
    let mut arrivals = Vec::new();
    for index in 0..predecessors.len() {
        let mut live = liveness.before_exit(routine, &routine.blocks[index]);
        for (side, next) in routine.blocks[index].exit.successors().iter().enumerate() {
            if !routine.blocks[next.index()].is_doomed() {
                let dying = live.variables.iter().filter(|&&held| !liveness.is_live_at_start(next.index(), held));
                arrivals.push((index, side, releases(dying.copied())));
            }
        }
        if let Exit::TailCall(_, arguments) = &mut routine.blocks[index].exit {
            take(arguments, |variable| local(variable).is_some_and(|held| live.variables.contains(&held)));
        }
        let mut reversed = Vec::new();
        for mut action in std::mem::take(&mut routine.blocks[index].actions).into_iter().rev() {
            let after = settle_action(routine, &mut action, &live, globals, owned);
            if !routine.blocks[index].is_doomed() || after.iter().any(|next| matches!(next, Action::Build(..))) {
                after.iter().rev().for_each(|next| live.step_back(next));
                reversed.extend(after.into_iter().rev());
            }
            live.step_back(&action);
            reversed.push(action);
        }
        reversed.reverse();
        routine.blocks[index].actions = reversed;
    }
    for (from, side, released) in arrivals.into_iter().filter(|(_, _, released)| !released.is_empty()) {
        let to = routine.blocks[from].exit.successors()[side];
        if predecessors[to.index()].len() == 1 {
            routine.blocks[to.index()].actions.splice(..0, released);
        } else {
            let between = routine.add_block(released, Exit::Jump(to));
            routine.blocks[from].exit.successors_mut()[side] = between;
        }
    }
    let unused =
        (0..routine.parameters).map(LocalId::new).filter(|&parameter| !liveness.is_live_at_start(0, parameter));
    routine.blocks[0].actions.splice(..0, releases(unused));
}

fn releases(variables: impl Iterator<Item = LocalId>) -> Vec<Action> {
    let mut variables: Vec<LocalId> = variables.collect();
    variables.sort_unstable();
    variables.dedup();
    variables.into_iter().map(Action::Release).collect()
}

/// Nothing can be released after a tail call, so an argument that looks into an object is evaluated before.
fn name_last_arguments(routine: &mut Routine, index: usize, globals: &[Sort], owned: fn(Class) -> bool) {
    let Exit::TailCall(callee, mut arguments) = routine.blocks[index].exit.clone() else { return };
    for argument in &mut arguments {
        if let Operand::Copy(tree @ Tree::Apply(..)) = argument
            && tree.reads_any(&mut |variable| owned(routine.sort(variable, globals).class))
        {
            let copy = routine.declare(Sort { class: routine.class_of(tree, globals), range: Default::default() });
            let value = std::mem::replace(tree, Tree::local(copy));
            routine.blocks[index].actions.push(Action::assign(copy, value));
        }
    }
    routine.blocks[index].exit = Exit::TailCall(callee, arguments);
}

/// Turns an action's last uses into moves, and gives the releases that must follow it. `live` is what is live after it.
fn settle_action(
    routine: &mut Routine,
    action: &mut Action,
    live: &Live,
    globals: &[Sort],
    owned: fn(Class) -> bool,
) -> Vec<Action> {
    let written: Vec<Variable> = action.writes().collect();
    let is_last =
        |held: LocalId| owned(routine.class(held)) && (!live.contains(held) || written.contains(&held.into()));
    match action {
        Action::Build(target, _, operands) => take(operands, |variable| match variable {
            Variable::Local(held) => is_last(held),
            Variable::Global(global) => variable == *target && owned(globals[global.index()].class),
        }),
        // The callee may read a global, even one that its result will replace.
        Action::Call { arguments, .. } => take(arguments, |variable| local(variable).is_some_and(is_last)),
        _ => {}
    }
    let (emptied, mut borrowed): (Vec<LocalId>, _) = (action.emptied().collect(), Vec::new());
    action.each_read(&mut |held| borrowed.extend(Some(held).filter(|held| is_last(*held) && !emptied.contains(held))));
    let mut after = releases(borrowed.iter().copied());
    // A variable that its own new value borrows from is released between the evaluation and the assignment.
    for target in
        action.targets_mut().iter_mut().filter(|target| local(**target).is_some_and(|held| borrowed.contains(&held)))
    {
        let fresh = routine.declare(routine.sort(*target, globals).clone()).into();
        after.push(Action::Build(std::mem::replace(target, fresh), Recipe::Itself, vec![Operand::Move(fresh)]));
    }
    after.extend(releases(
        written.into_iter().filter_map(local).filter(|&held| owned(routine.class(held)) && !live.contains(held)),
    ));
    after
}

/// Turns the first plain use of each variable that may be given away into a move.
fn take(operands: &mut [Operand], may_move: impl Fn(Variable) -> bool) {
    let mut moved = FxHashSet::default();
    for operand in operands {
        if let Operand::Copy(Tree::Variable(variable)) = *operand
            && may_move(variable)
            && moved.insert(variable)
        {
            *operand = Operand::Move(variable);
        }
    }
}
