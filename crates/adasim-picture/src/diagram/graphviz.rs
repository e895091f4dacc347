//! Writes a diagram in the DOT language, for Graphviz to lay out.
//!
//! Nothing is merged or left out, however large the model. The blocks look much as they do in our picture, and each
//! algebraic loop is a cluster. A node is named `b` and its block's index, so users' text occurs only in quoted labels.

use std::collections::BTreeMap;

use super::blocks::{Block, BlockKind, Colors, Diagram, Edge, LOOP_FILL};
use crate::escape;
use crate::svg::{ALERT, MUTED};

/// A longer text is cut short, since some versions of Graphviz refuse a string of over 16 KiB.
const MAX_CHARS: usize = 1000;

/// The source of the whole graph.
pub fn write(diagram: &Diagram) -> String {
    let mut statements = vec![
        format!(r#"graph [label="{}", labelloc=t, rankdir=LR, fontname=Helvetica];"#, label(&diagram.title)),
        "node [shape=box, style=filled, fontname=Helvetica];".to_owned(),
        format!(r#"edge [color="{MUTED}"];"#),
    ];

    let mut members_by_loop: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, block) in diagram.blocks.iter().enumerate() {
        statements.push(node(index, block));
        if let Some(number) = block.algebraic_loop {
            members_by_loop.entry(number).or_default().push(index);
        }
    }
    for (number, members) in members_by_loop {
        statements.push(cluster(number, &members));
    }
    for connection in diagram.connections() {
        statements.push(edge(diagram, connection));
    }

    format!("digraph {{\n  {}\n}}\n", statements.join("\n  "))
}

/// The statement for the block at this index.
fn node(index: usize, block: &Block) -> String {
    let mut text = label(&block.name);
    if !block.text.is_empty() {
        text += "\\n";
        text += &label(&block.text);
    }

    let Colors { fill, outline } = block.kind.colors();
    let shape = match block.kind {
        BlockKind::Source => r#", style="filled,rounded""#,
        BlockKind::Algebraic => "",
        BlockKind::Dynamic => ", penwidth=2",
        BlockKind::Network => ", shape=octagon",
    };
    format!(r#"b{index} [label="{text}", fillcolor="{fill}", color="{outline}"{shape}];"#)
}

/// The statement that frames the blocks of an algebraic loop.
fn cluster(number: usize, members: &[usize]) -> String {
    let look = format!(r#"style="dashed,filled"; color="{ALERT}"; fontcolor="{ALERT}"; fillcolor="{LOOP_FILL}";"#);
    let members: String = members.iter().map(|index| format!(" b{index};")).collect();
    format!(r#"subgraph cluster_{number} {{ label="algebraic loop {number}"; {look}{members} }}"#)
}

/// The statement for a connection, which is red within an algebraic loop.
fn edge(diagram: &Diagram, connection: Edge) -> String {
    let look = if diagram.is_in_loop(connection) { format!(r#" [color="{ALERT}"]"#) } else { String::new() };
    format!("b{} -> b{}{look};", connection.from, connection.to)
}

/// Text made fit to stand between the quotes of a label.
fn label(text: &str) -> String {
    let mut shown: String = text.chars().take(MAX_CHARS).collect();
    if shown.len() < text.len() {
        shown.push('…');
    }
    escape::graphviz(&shown)
}
