//! The order in which signals flow.

/// Each node's place in an order where only feedback edges lead backwards: the reverse postorder of a
/// depth-first search that starts at the nodes with no inputs.
pub fn places(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut successors = vec![Vec::new(); nodes];
    let mut has_input = vec![false; nodes];
    for (from, to) in edges.filter(|(from, to)| from != to) {
        successors[from].push(to);
        has_input[to] = true;
    }
    let mut places = vec![0; nodes];
    let mut unplaced = nodes;
    let mut seen = vec![false; nodes];
    for root in (0..nodes).filter(|&node| !has_input[node]).chain(0..nodes) {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let mut path = vec![(root, successors[root].iter())];
        while let Some((node, rest)) = path.last_mut() {
            if let Some(&next) = rest.find(|&&next| !seen[next]) {
                seen[next] = true;
                path.push((next, successors[next].iter()));
            } else {
                unplaced -= 1;
                places[*node] = unplaced;
                path.pop();
            }
        }
    }
    places
}

/// How many columns the edges cross in all, which is what a layered layout takes its time over.
pub fn total_span(nodes: usize, edges: &[(usize, usize)]) -> usize {
    let places = places(nodes, edges.iter().copied());
    let mut forward: Vec<_> =
        edges.iter().map(|&(a, b)| (places[a].min(places[b]), places[a].max(places[b]))).collect();
    forward.retain(|(from, to)| from != to);
    forward.sort_unstable();
    let mut column = vec![0; nodes];
    for &(from, to) in &forward {
        column[to] = column[to].max(column[from] + 1);
    }
    // The layout moves a source up to its first use, so a source's first edge is short.
    for edges in forward.chunk_by(|a, b| a.0 == b.0) {
        if column[edges[0].0] == 0 {
            column[edges[0].0] = edges.iter().map(|&(_, to)| column[to] - 1).min().unwrap_or(0);
        }
    }
    forward.iter().map(|&(from, to)| column[to] - column[from]).sum()
}
