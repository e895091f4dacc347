//! Sample block diagrams: a small one that is drawn in full, and one of any size whose blocks must be merged.

use adasim_picture::BlockKind::{Algebraic, Dynamic, Network, Source};
use adasim_picture::{Block, BlockKind, Diagram, Edge};

/// A block, made from borrowed text.
pub fn block(name: &str, text: &str, kind: BlockKind, algebraic_loop: Option<usize>) -> Block {
    Block { name: name.into(), text: text.into(), kind, algebraic_loop }
}

/// A position servo. It has every kind of block, feedback, an algebraic loop, and a block that reads itself.
pub fn servo() -> Diagram {
    let blocks = vec![
        block("demand", "step(1)", Source, None),
        block("error", "demand - angle", Algebraic, None),
        block("drive", "gain * (error - 0.1 * sensed) - kv * speed", Algebraic, Some(1)),
        block("current", "limit(drive / r, -5, 5)", Algebraic, Some(1)),
        block("sensed", "0.5 * current", Algebraic, Some(1)),
        block("speed", "speed' = (kt * current - b * speed - load) / j", Dynamic, None),
        block("angle", "1 / s", Dynamic, None),
        block("load", "0.2", Source, None),
        block("shunt", "resistor 0.01", Network, None),
    ];
    let edges = [(0, 1), (6, 1), (1, 2), (2, 3), (3, 4), (4, 2), (3, 5), (5, 5), (5, 6), (5, 2), (7, 5), (3, 8)];
    Diagram { title: "Position servo".into(), blocks, edges: edges_between(&edges) }
}

/// A source, and then a chain of so many stages. Each stage has four blocks, of which two make an algebraic loop.
pub fn ladder(stages: usize) -> Diagram {
    let mut blocks = vec![block("input", "sin(t)", Source, None)];
    let mut edges = Vec::new();
    for stage in 0..stages {
        let input = blocks.len() - 1;
        let [sum, drop, capacitor, lag] = [1, 2, 3, 4].map(|offset| input + offset);
        blocks.extend([
            block(&format!("sum{stage}"), "in - drop", Algebraic, Some(stage)),
            block(&format!("drop{stage}"), "r * sum", Algebraic, Some(stage)),
            block(&format!("c{stage}"), "capacitor", Network, None),
            block(&format!("lag{stage}"), "1 / (1 + s)", Dynamic, None),
        ]);
        edges.extend([(input, sum), (sum, drop), (drop, sum), (drop, capacitor), (capacitor, lag)]);
    }
    Diagram { title: "Ladder".into(), blocks, edges: edges_between(&edges) }
}

/// An edge for each pair of block indices, from the first of the pair to the second.
pub fn edges_between(pairs: &[(usize, usize)]) -> Vec<Edge> {
    pairs.iter().map(|&(from, to)| Edge { from, to }).collect()
}
