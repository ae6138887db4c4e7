//! Shares a batch out among machines. The files are dealt in turn, in path order, so neighbours of
//! like difficulty are spread out. Each result says where it belongs, so that a merge can see gaps.

use std::str::FromStr;

use ivl_backends::solver::Digest;
use serde::{Deserialize, Serialize};

use super::Task;
use crate::input::Listed;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    /// From 1.
    index: usize,
    count: usize,
}

/// The `shard` field of a JSON line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Membership {
    pub index: usize,
    pub count: usize,
    /// The file's place among all the files of the batch, from 1.
    pub position: usize,
    pub files: usize,
    /// A digest of the files' names.
    pub batch: String,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let valid = numbers.filter(|&(index, count)| (1..=count).contains(&index));
        valid.map(|(index, count)| Shard { index, count }).ok_or("expected K/N with K from 1 to N, such as 2/8")
    }
}

impl Shard {
    /// This shard's files, of all those of the batch.
    pub(crate) fn select(self, all: Vec<Listed>) -> Vec<Task> {
        // Machines may keep the same files in different folders.
        let names: Vec<_> =
            all.iter().map(|file| file.path.file_name().unwrap_or_default().to_string_lossy()).collect();
        let (Shard { index, count }, files, batch) = (self, all.len(), Digest::of(names).to_string());
        let task = |(file, position)| Task {
            file,
            membership: Some(Membership { index, count, position, files, batch: batch[..16].into() }),
        };
        all.into_iter().zip(1..).skip(index - 1).step_by(count).map(task).collect()
    }
}

impl Membership {
    /// What a JSON line ends in, in place of its last brace.
    pub(crate) fn ending(&self) -> String {
        format!(",\"shard\":{}}}", serde_json::to_string(self).expect("all keys are strings"))
    }

    pub(crate) fn is_consistent(&self) -> bool {
        self.count > 0
            && (1..=self.files).contains(&self.position)
            && (self.position - 1) % self.count + 1 == self.index
    }

    /// How many files the shard with this index has.
    pub(crate) fn share(&self, index: usize) -> usize {
        self.files.saturating_sub(index - 1).div_ceil(self.count)
    }
}
