//! Facts about a valid program that more than one back end needs.

mod calls;
mod executability;
mod loops;
mod needs;
mod ranges;

pub use calls::CallGraph;
pub use executability::Executability;
pub use loops::{Loop, Loops};
pub use needs::{Needs, Survey, ValueNeeds};
pub use ranges::search_range;

use petgraph::graph::{DiGraph, NodeIndex};

/// A strongly connected component, with its members in ascending order.
pub struct Component {
    pub members: Vec<usize>,
    pub cyclic: bool,
}

/// The components of a graph on `0..size`, each after all that it has edges to.
pub fn components(size: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Component> {
    let mut graph = DiGraph::<(), ()>::with_capacity(size, size);
    for _ in 0..size {
        graph.add_node(());
    }
    for (from, to) in edges {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
    // Unlike petgraph's Tarjan, its Kosaraju does not recurse, so long graphs are safe.
    let found = petgraph::algo::kosaraju_scc(&graph).into_iter().map(|mut nodes| {
        nodes.sort_unstable();
        let cyclic = nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
        Component { members: nodes.into_iter().map(NodeIndex::index).collect(), cyclic }
    });
    found.collect()
}
