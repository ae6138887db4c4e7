//! Splits a batch among machines. Files are assigned round-robin in path order, because neighbours tend to be equally
//! hard. Each result says where it belongs, so that a merge can tell what is missing.

use ivl_backends::solver::Digest;

use super::Task;
use crate::arguments::Shard;
use crate::input::Listed;
use crate::report::record::Membership;

/// The tasks of one shard, given all the files of the batch.
pub(crate) fn select(shard: Shard, all: Vec<Listed>) -> Vec<Task> {
    // Machines may keep the same files in different folders.
    let names: Vec<_> = all.iter().map(|file| file.path.file_name().unwrap_or_default().to_string_lossy()).collect();
    let (Shard { index, count }, files, batch) = (shard, all.len(), Digest::of(names).to_string());
    let task = |(file, position)| Task {
        file,
        membership: Some(Membership { index, count, position, files, batch: batch[..16].into() }),
    };
    all.into_iter().zip(1..).skip(index - 1).step_by(count).map(task).collect()
}
