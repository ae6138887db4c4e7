//! Liveness, and what follows from it: a variable that is not read again gives its value away instead
//! of sharing it, which is what lets arrays be changed in place.

use ivl_core::ir::{BlockId, LocalId, Variable};
use rustc_hash::FxHashSet;

use super::plan::{Action, Block, Class, Exit, Operand, Recipe, Routine, Tree};

pub(super) type Live = FxHashSet<LocalId>;

fn read_by(operands: &[Operand]) -> Vec<Variable> {
    let each = operands.iter().flat_map(|operand| match operand {
        Operand::Copy(tree) => tree.variables().collect(),
        Operand::Move(variable) => vec![*variable],
    });
    each.collect()
}

fn locals(variables: impl IntoIterator<Item = Variable>) -> impl Iterator<Item = LocalId> {
    variables.into_iter().filter_map(|variable| if let Variable::Local(local) = variable { Some(local) } else { None })
}

impl Action {
    fn reads(&self) -> Vec<Variable> {
        match self {
            Action::Build(_, _, operands) | Action::Call { arguments: operands, .. } => read_by(operands),
            Action::Show(variable, flag) => flag.iter().map(|&flag| flag.into()).chain([*variable]).collect(),
            Action::Print(_, variable) => vec![*variable],
            Action::Runtime(..) | Action::CountStep => Vec::new(),
        }
    }

    fn writes(&self) -> &[Variable] {
        match self {
            Action::Build(target, ..) | Action::Runtime(_, _, Some(target)) => std::slice::from_ref(target),
            Action::Call { results, .. } => results,
            _ => &[],
        }
    }

    /// Turns what is live after the action into what is live before it.
    fn step_back(&self, live: &mut Live) {
        locals(self.writes().iter().copied()).for_each(|written| _ = live.remove(&written));
        live.extend(locals(self.reads()));
    }
}

impl Block {
    fn successors(&self) -> &[BlockId] {
        match &self.exit {
            Exit::Jump(next) | Exit::Checkpoint(_, next) => std::slice::from_ref(next),
            Exit::Branch(_, targets) => targets,
            Exit::Stop(_) | Exit::TailCall(..) | Exit::Return => &[],
        }
    }
}

impl Routine {
    fn read_at_exit(&self, block: &Block) -> Live {
        match &block.exit {
            Exit::Branch(condition, _) => locals(condition.variables()).collect(),
            Exit::TailCall(_, arguments) => locals(read_by(arguments)).collect(),
            Exit::Return => (self.parameters..self.parameters + self.results).map(LocalId::new).collect(),
            _ => Live::default(),
        }
    }

    /// For each block, the tracked variables that are live at its start. Each is followed back from its
    /// reads, so the work is the size of the answer.
    pub(super) fn liveness(&self, tracked: impl Fn(LocalId) -> bool) -> Vec<Live> {
        let (mut predecessors, mut written, mut pending) =
            (vec![Vec::new(); self.blocks.len()], FxHashSet::default(), Vec::new());
        for (index, block) in self.blocks.iter().enumerate() {
            block.successors().iter().for_each(|next| predecessors[next.index()].push(index));
            written.extend(locals(block.actions.iter().flat_map(Action::writes).copied()).map(|local| (index, local)));
            let mut live = self.read_at_exit(block);
            block.actions.iter().rev().for_each(|action| action.step_back(&mut live));
            pending.extend(live.into_iter().filter(|&local| tracked(local)).map(|local| (index, local)));
        }
        let mut live = vec![Live::default(); self.blocks.len()];
        while let Some((block, local)) = pending.pop() {
            if live[block].insert(local) {
                pending.extend(
                    predecessors[block].iter().map(|&before| (before, local)).filter(|pair| !written.contains(pair)),
                );
            }
        }
        live
    }

    /// Moves objects at their last use, and drops copies of them that are never read.
    pub(super) fn move_objects(&mut self, globals: &[Class]) {
        let classes = self.variables.clone();
        let is_object = |variable: Variable| match variable {
            Variable::Local(local) => classes[local.index()] == Class::Object,
            Variable::Global(global) => globals[global.index()] == Class::Object,
        };
        let at_start = self.liveness(|local| is_object(local.into()));
        for index in 0..self.blocks.len() {
            let mut live = self.read_at_exit(&self.blocks[index]);
            let block = &mut self.blocks[index];
            live.extend(block.successors().iter().flat_map(|next| &at_start[next.index()]));
            if let Exit::TailCall(_, arguments) = &mut block.exit {
                take(arguments, |variable| is_object(variable) && matches!(variable, Variable::Local(_)));
            }
            block.actions.reverse();
            block.actions.retain_mut(|action| {
                let is_dead = |variable: Variable| matches!(variable, Variable::Local(local) if !live.contains(&local));
                match action {
                    Action::Build(target, Recipe::Itself, _) if is_object(*target) && is_dead(*target) => return false,
                    Action::Build(target, _, operands) => {
                        take(operands, |v| is_object(v) && (is_dead(v) || v == *target))
                    }
                    // The callee may read a global, even one that its result will replace.
                    Action::Call { arguments, results, .. } => take(arguments, |v| {
                        is_object(v) && (is_dead(v) || (matches!(v, Variable::Local(_)) && results.contains(&v)))
                    }),
                    _ => {}
                }
                action.step_back(&mut live);
                true
            });
            block.actions.reverse();
        }
    }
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
