//! What the pattern of a sparse matrix, and small changes of its values, tell about it.

use crate::{Entry, Lu, all_finite, random};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// Groups of rows that all reach one another. A group comes after those that it reads, and is sorted.
pub fn strong_components(order: usize, reads: impl Iterator<Item = Entry>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(order, reads.size_hint().0);
    (0..order).for_each(|_| _ = graph.add_node(()));
    reads.for_each(|(row, column)| _ = graph.add_edge(NodeIndex::new(row), NodeIndex::new(column), ()));
    let sorted = |component: Vec<NodeIndex>| {
        let mut rows: Vec<_> = component.into_iter().map(NodeIndex::index).collect();
        rows.sort_unstable();
        rows
    };
    kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

/// Singular as far as rounding can tell: a change in the last digits of the values changes a solution altogether.
/// Unlike a condition number, this does not depend on the units of rows or columns.
pub fn is_singular(order: usize, entries: &[Entry], values: &[f64]) -> bool {
    let mut lu = Lu::new(order, entries);
    let mut rhs = vec![0.0; order];
    entries.iter().zip(values).for_each(|(&(row, _), value)| rhs[row] += value.abs());
    rhs.iter_mut().zip(0..).for_each(|(value, i)| *value *= 0.5 + random::uniform(1, i));
    let mut solution = |change: f64| {
        let changed: Vec<_> = values.iter().zip(0..).map(|(v, i)| v * (1.0 + change * random::uniform(2, i))).collect();
        let mut x = rhs.clone();
        lu.factor(&changed);
        lu.solve(&mut x);
        x
    };
    let (plain, changed) = (solution(0.0), solution(1e-13));
    !all_finite(&plain) || plain.iter().zip(&changed).any(|(a, b)| (a - b).abs() > 0.5 * a.abs().max(b.abs()))
}
