//! The diagram in the DOT language.

use std::collections::BTreeMap;

use super::{BlockKind, Diagram, LOOP_FILL};
use crate::escape;
use crate::svg::{ALERT, MUTED};

/// Some versions of Graphviz refuse a string of over 16 KiB.
const MAX_CHARS: usize = 1000;

fn label(text: &str) -> String {
    let ellipsis = text.chars().nth(MAX_CHARS).map(|_| '…');
    escape::graphviz(&text.chars().take(MAX_CHARS).chain(ellipsis).collect::<String>())
}

pub fn write(diagram: &Diagram) -> String {
    let mut lines = vec![
        format!(r#"graph [label="{}", labelloc=t, rankdir=LR, fontname=Helvetica];"#, label(&diagram.title)),
        "node [shape=box, style=filled, fontname=Helvetica];".to_owned(),
        format!(r#"edge [color="{MUTED}"];"#),
    ];
    let mut loops: BTreeMap<usize, String> = BTreeMap::new();
    for (index, block) in diagram.blocks.iter().enumerate() {
        let (fill, outline) = block.kind.colors();
        let text = if block.text.is_empty() { String::new() } else { format!("\\n{}", label(&block.text)) };
        let shape = match block.kind {
            BlockKind::Source => r#", style="filled,rounded""#,
            BlockKind::Algebraic => "",
            BlockKind::Dynamic => ", penwidth=2",
            BlockKind::Network => ", shape=octagon",
        };
        let name = label(&block.name);
        lines.push(format!(r#"b{index} [label="{name}{text}", fillcolor="{fill}", color="{outline}"{shape}];"#));
        if let Some(number) = block.algebraic_loop {
            loops.entry(number).or_default().push_str(&format!(" b{index};"));
        }
    }
    for (number, members) in loops {
        let look = format!(r#"style="dashed,filled"; color="{ALERT}"; fontcolor="{ALERT}"; fillcolor="{LOOP_FILL}";"#);
        lines.push(format!(r#"subgraph cluster_{number} {{ label="algebraic loop {number}"; {look}{members} }}"#));
    }
    for (from, to) in diagram.connections() {
        let look = if diagram.is_loop_edge((from, to)) { format!(r#" [color="{ALERT}"]"#) } else { String::new() };
        lines.push(format!("b{from} -> b{to}{look};"));
    }
    format!("digraph {{\n  {}\n}}\n", lines.join("\n  "))
}
