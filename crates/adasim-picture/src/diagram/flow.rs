//! The order in which signals flow through a graph that may have feedback, and how hard the graph is to lay out.
//!
//! A layered drawing needs a graph without cycles. So the nodes are put in an order that is topological as far as the
//! cycles allow, and the edges that lead backwards in it count as feedback.

use super::blocks::Edge;

/// The rank of each node in the order of the flow, from 0 on.
///
/// The order is the reverse postorder of a depth-first search that starts at the nodes with no inputs. Only an edge
/// that closes a cycle leads backwards in it.
pub fn ranks(nodes: usize, edges: impl IntoIterator<Item = Edge>) -> Vec<usize> {
    let mut successors = vec![Vec::new(); nodes];
    let mut has_input = vec![false; nodes];
    for edge in edges.into_iter().filter(|edge| !edge.is_self_loop()) {
        successors[edge.from].push(edge.to);
        has_input[edge.to] = true;
    }

    // After the sources, every node is tried as a root, since a cycle may have no source before it.
    let sources = (0..nodes).filter(|&node| !has_input[node]);
    let postorder = postorder(&successors, sources.chain(0..nodes));

    let mut ranks = vec![0; nodes];
    for (rank, node) in postorder.into_iter().rev().enumerate() {
        ranks[node] = rank;
    }
    ranks
}

/// The nodes in the order in which a depth-first search from each of `roots` in turn is done with them.
fn postorder(successors: &[Vec<usize>], roots: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut finished = Vec::with_capacity(successors.len());
    let mut is_seen = vec![false; successors.len()];
    for root in roots {
        if is_seen[root] {
            continue;
        }
        is_seen[root] = true;

        // The path is a list and not the call stack, since it may be as long as the model is large.
        let mut path = vec![(root, successors[root].iter())];
        while let Some((node, untried)) = path.last_mut() {
            if let Some(&next) = untried.find(|&&next| !is_seen[next]) {
                is_seen[next] = true;
                path.push((next, successors[next].iter()));
            } else {
                finished.push(*node);
                path.pop();
            }
        }
    }
    finished
}

/// An estimate of how many columns the edges will span in all.
///
/// A layered layout puts a dummy node wherever an edge crosses a column, so this is what its time depends on.
pub fn total_span(nodes: usize, edges: &[Edge]) -> usize {
    // From here on, a node is known by its rank, and every edge leads forwards.
    let ranks = ranks(nodes, edges.iter().copied());
    let mut forward = Vec::new();
    for edge in edges.iter().filter(|edge| !edge.is_self_loop()) {
        let start = ranks[edge.from];
        let end = ranks[edge.to];
        forward.push(Edge { from: start.min(end), to: start.max(end) });
    }
    forward.sort_unstable();

    // Each node goes in the column after its last input (longest-path layering).
    let mut column = vec![0; nodes];
    for edge in &forward {
        column[edge.to] = column[edge.to].max(column[edge.from] + 1);
    }

    // The layout moves a source up to its first use, so a source's first edge is short.
    for leaving in forward.chunk_by(|a, b| a.from == b.from) {
        let node = leaving[0].from;
        if column[node] == 0 {
            column[node] = leaving.iter().map(|edge| column[edge.to] - 1).min().unwrap_or(0);
        }
    }

    forward.iter().map(|edge| column[edge.to] - column[edge.from]).sum()
}
