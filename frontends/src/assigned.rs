//! The set of variables that a walk over structured statements has seen assigned. Leaving a block undoes its part
//! at the cost of that part alone, so a walk takes linear time however many variables there are.

use std::hash::Hash;

use rustc_hash::FxHashSet;

pub(crate) struct Assigned<V> {
    set: FxHashSet<V>,
    /// The same, in the order in which they were added.
    trail: Vec<V>,
}

/// The point at which a block was entered.
pub(crate) struct Mark(usize);

impl<V> Default for Assigned<V> {
    fn default() -> Self {
        Assigned { set: FxHashSet::default(), trail: Vec::new() }
    }
}

impl<V: Copy + Eq + Hash> Assigned<V> {
    pub(crate) fn contains(&self, variable: V) -> bool {
        self.set.contains(&variable)
    }

    /// Says whether it is new.
    pub(crate) fn insert(&mut self, variable: V) -> bool {
        let is_new = self.set.insert(variable);
        self.trail.extend(is_new.then_some(variable));
        is_new
    }

    pub(crate) fn extend(&mut self, variables: impl IntoIterator<Item = V>) {
        variables.into_iter().for_each(|variable| _ = self.insert(variable));
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Takes out and gives the variables that have been added since the mark.
    pub(crate) fn undo(&mut self, mark: Mark) -> Vec<V> {
        let added = self.trail.split_off(mark.0);
        added.iter().for_each(|variable| _ = self.set.remove(variable));
        added
    }
}

/// What both of two branches assign.
pub(crate) fn common<V: Eq + Hash>(mut one: Vec<V>, other: Vec<V>) -> Vec<V> {
    let other = FxHashSet::from_iter(other);
    one.retain(|variable| other.contains(variable));
    one
}
