//! The loops of a procedure, for any graph, as a weak topological order (Bourdoncle, "Efficient
//! chaotic iteration strategies with widenings").
//!
//! A loop is a strongly connected component with one block chosen as its head. Its inner loops are
//! the components that remain without the head. Only the shape of the graph is looked at, never a
//! condition, so no back edge can be simplified away.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::components;
use crate::ir::extensions::*;
use crate::ir::{BlockId, Procedure};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    pub head: BlockId,
    /// Whether control can enter at a block other than the head.
    pub side_entry: bool,
    /// Where its blocks stand in the order; the head is first.
    positions: Range<usize>,
    parent: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loops {
    loops: Vec<Loop>,
    order: Vec<BlockId>,
    /// For each block, its place in `order`, unless it is unreachable.
    position: Vec<Option<usize>>,
    innermost: Vec<Option<usize>>,
}

/// Blocks that are still to be placed in the order.
struct Region {
    blocks: Vec<BlockId>,
    cyclic: bool,
    parent: Option<usize>,
}

impl Loops {
    pub fn new(procedure: &Procedure) -> Self {
        let successors: Vec<_> = procedure.blocks.iter().map(|block| block.terminator.successors()).collect();
        Loops::of_graph(&successors, |block| procedure.blocks[block].is_cut_point())
    }

    /// The loops of any graph that starts at its first block. Heads are cut points where possible.
    pub fn of_graph(graph: &[&[BlockId]], is_cut_point: impl Fn(BlockId) -> bool) -> Self {
        let count = graph.len();
        let mut found =
            Loops { loops: Vec::new(), order: Vec::new(), position: vec![None; count], innermost: vec![None; count] };
        let (reachable, predecessors) = explore(graph);
        let mut pending = split(graph, &reachable, None);
        while let Some(Region { mut blocks, cyclic, mut parent }) = pending.pop() {
            let mut first = blocks[0];
            if cyclic {
                let is_entry = |block: BlockId| {
                    block == BlockId::FIRST
                        || predecessors[block.index()].iter().any(|from| blocks.binary_search(from).is_err())
                };
                let preference = |&block: &BlockId| (!is_cut_point(block), !is_entry(block));
                first = blocks.iter().copied().min_by_key(preference).unwrap_or(first);
                let side_entry = blocks.iter().any(|&block| block != first && is_entry(block));
                let positions = found.order.len()..found.order.len() + blocks.len();
                found.loops.push(Loop { head: first, side_entry, positions, parent });
                parent = Some(found.loops.len() - 1);
                blocks.retain(|&block| block != first);
                pending.extend(split(graph, &blocks, parent));
            }
            found.position[first.index()] = Some(found.order.len());
            found.innermost[first.index()] = parent;
            found.order.push(first);
        }
        found
    }

    pub fn all(&self) -> &[Loop] {
        &self.loops
    }

    /// The reachable blocks. Every edge goes forward in this order, or back to the head of a loop
    /// that it is in.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.position[block.index()].is_some()
    }

    /// The blocks of a loop and of the loops inside it.
    pub fn blocks(&self, of: &Loop) -> &[BlockId] {
        &self.order[of.positions.clone()]
    }

    pub fn contains(&self, around: &Loop, block: BlockId) -> bool {
        self.position[block.index()].is_some_and(|position| around.positions.contains(&position))
    }

    pub fn innermost(&self, block: BlockId) -> Option<&Loop> {
        self.innermost[block.index()].map(|index| &self.loops[index])
    }

    pub fn headed_by(&self, block: BlockId) -> Option<&Loop> {
        self.innermost(block).filter(|around| around.head == block)
    }

    /// Whether the edge completes an iteration of the loop that `to` heads.
    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.headed_by(to).is_some_and(|around| self.contains(around, from))
    }

    /// The loops that an edge enters without passing their heads. No `from` means the procedure's start.
    pub fn entered_sideways(&self, from: Option<BlockId>, to: BlockId) -> impl Iterator<Item = &Loop> {
        std::iter::successors(self.innermost(to), |inner| inner.parent.map(|index| &self.loops[index]))
            .take_while(move |around| from.is_none_or(|from| !self.contains(around, from)))
            .filter(move |around| around.head != to)
    }
}

/// The reachable blocks in ascending order, and each block's reachable predecessors.
fn explore(graph: &[&[BlockId]]) -> (Vec<BlockId>, Vec<Vec<BlockId>>) {
    let mut predecessors = vec![Vec::new(); graph.len()];
    let mut reachable = vec![BlockId::FIRST];
    let mut next = 0;
    while let Some(&block) = reachable.get(next) {
        next += 1;
        for &successor in graph[block.index()] {
            if predecessors[successor.index()].is_empty() && successor != BlockId::FIRST {
                reachable.push(successor);
            }
            predecessors[successor.index()].push(block);
        }
    }
    reachable.sort_unstable();
    (reachable, predecessors)
}

/// The components among `blocks`, last first.
fn split(graph: &[&[BlockId]], blocks: &[BlockId], parent: Option<usize>) -> Vec<Region> {
    let numbers: FxHashMap<BlockId, usize> = blocks.iter().copied().zip(0..).collect();
    let numbers = &numbers;
    let edges = blocks
        .iter()
        .enumerate()
        .flat_map(|(from, &block)| graph[block.index()].iter().filter_map(move |to| Some((from, *numbers.get(to)?))));
    let regions = components(blocks.len(), edges).into_iter().map(|component| Region {
        blocks: component.members.into_iter().map(|member| blocks[member]).collect(),
        cyclic: component.cyclic,
        parent,
    });
    regions.collect()
}
