//! Copy propagation, also through cells: a field of a cell that was made here is read from where it came
//! from. For a closure that is its environment, which then often needs no cell at all.

use ivl_core::ir::{LocalId, Variable};

use crate::native::plan::{Action, Operand, Operator, Recipe, Routine, Tree};

#[derive(Clone, PartialEq)]
enum Source {
    Leaf(Tree),
    /// This field of this constructor's value.
    Field(usize, usize, Tree),
}

/// Variables, and the constants or other local variables that they or their fields are equal to.
#[derive(Clone, Default)]
struct Copies(Vec<(LocalId, Source)>);

fn is_stable(tree: &Tree) -> bool {
    matches!(tree, Tree::Bool(_) | Tree::Word(_) | Tree::Variable(Variable::Local(_)))
}

impl Copies {
    fn forget(&mut self, written: LocalId) {
        self.0.retain(|(copy, Source::Leaf(leaf) | Source::Field(_, _, leaf))| {
            *copy != written && leaf.as_local() != Some(written)
        });
    }

    fn resolve(&self, tree: &mut Tree) {
        *tree = tree.rewritten(&mut |part| {
            let found = self.0.iter().find_map(|(copy, source)| match (&part, source) {
                (Tree::Variable(Variable::Local(local)), Source::Leaf(leaf)) if local == copy => Some(leaf),
                (Tree::Apply(Operator::Field { of, index, .. }, cell), Source::Field(number, field, leaf))
                    if (cell[0].as_local(), of.number, index) == (Some(*copy), *number, field) =>
                {
                    Some(leaf)
                }
                _ => None,
            });
            found.cloned().unwrap_or(part)
        });
    }

    /// Rewrites an action and takes it in. False if it has come to do nothing.
    fn step(&mut self, action: &mut Action) -> bool {
        action.each_tree(&mut |tree| self.resolve(tree));
        if let Action::Build(target, Recipe::Itself, operands) = action
            && operands[0].to_tree() == Tree::Variable(*target)
        {
            return false;
        }
        action.written_locals().for_each(|written| self.forget(written));
        if let Action::Build(Variable::Local(target), recipe, operands) = action {
            let leaves = operands.iter().map(Operand::to_tree).enumerate();
            for (index, leaf) in leaves.filter(|(_, leaf)| is_stable(leaf) && leaf.as_local() != Some(*target)) {
                match recipe {
                    Recipe::Itself => self.0.push((*target, Source::Leaf(leaf))),
                    Recipe::Construct(number) => self.0.push((*target, Source::Field(*number, index, leaf))),
                    _ => {}
                }
            }
        }
        true
    }
}

/// The blocks must be in order.
pub(super) fn propagate(routine: &mut Routine) {
    let mut arriving: Vec<Option<Copies>> = vec![None; routine.blocks.len()];
    let mut loops = routine.loops.iter().peekable();
    for index in 0..routine.blocks.len() {
        let mut copies = arriving[index].take().unwrap_or_default();
        if let Some(cycle) = loops.next_if(|cycle| cycle.blocks.start == index) {
            let actions = routine.blocks[cycle.blocks.clone()].iter().flat_map(|block| &block.actions);
            actions.flat_map(Action::written_locals).for_each(|written| copies.forget(written));
            if cycle.side_entry {
                copies.0.clear();
            }
        }
        let block = &mut routine.blocks[index];
        block.actions.retain_mut(|action| copies.step(action));
        block.exit.each_tree(&mut |tree| copies.resolve(tree));
        for next in block.exit.successors().iter().filter(|next| next.index() > index) {
            match &mut arriving[next.index()] {
                Some(known) => known.0.retain(|copy| copies.0.contains(copy)),
                unknown => *unknown = Some(copies.clone()),
            }
        }
    }
}
