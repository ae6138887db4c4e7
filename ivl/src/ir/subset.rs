//! Some of a program's items, under the numbers that they have there.

use std::ops::Index;

/// Indexing it with the number of an item that it lacks is a bug.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subset<Id, T>(Vec<(Id, T)>);

impl<Id: Copy + Ord, T> Subset<Id, T> {
    /// In ascending order of their numbers.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Id, &T)> + Clone {
        self.0.iter().map(|(id, item)| (*id, item))
    }

    /// How many items come before this one.
    pub fn position(&self, id: Id) -> Option<usize> {
        self.0.binary_search_by_key(&id, |(known, _)| *known).ok()
    }
}

impl<Id, T> Default for Subset<Id, T> {
    fn default() -> Self {
        Subset(Vec::new())
    }
}

impl<Id: Copy + Ord, T> FromIterator<(Id, T)> for Subset<Id, T> {
    fn from_iter<Items: IntoIterator<Item = (Id, T)>>(items: Items) -> Self {
        let mut items = Vec::from_iter(items);
        items.sort_by_key(|(id, _)| *id);
        Subset(items)
    }
}

impl<Id: Copy + Ord, T> Index<Id> for Subset<Id, T> {
    type Output = T;

    #[track_caller]
    fn index(&self, id: Id) -> &T {
        &self.0[self.position(id).expect("the subset has all that is asked of it")].1
    }
}
