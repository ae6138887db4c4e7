//! Shares a batch out among machines. The files are dealt in turn, in path order, so neighbours of
//! like difficulty are spread out. Each result says where it belongs, so that a merge can see gaps.

use std::str::FromStr;

use ivl_backends::solver::Digest;

use super::Task;
use crate::input::Listed;
use crate::report::record::Membership;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    /// From 1.
    index: usize,
    count: usize,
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
