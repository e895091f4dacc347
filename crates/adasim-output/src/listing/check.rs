//! What the compiler found.

use super::page::{Page, width_of};
use adasim_model::Model;
use std::io;

pub fn write(page: &mut Page, model: &Model) -> io::Result<()> {
    let structure = &model.structure;
    let (states, loops) = (model.independent_states(), structure.loops.len());
    page.heading(&format!("THE DECK IS VALID  STATES {states}  ALGEBRAIC LOOPS {loops}  INDEX {}", structure.index))?;
    page.section("EVALUATION ORDER")?;
    page.flow(structure.blocks.iter().map(|block| &block.label.name))?;
    for (names, number) in structure.loops.iter().zip(1..) {
        page.section(&format!("ALGEBRAIC LOOP {number}"))?;
        page.flow(names)?;
    }
    let orders: Vec<_> =
        model.integrators.iter().rev().map(|own| (own.label.name.to_string(), own.states.len())).collect();
    for (title, column, counts) in [
        ("DIFFERENTIAL EQUATIONS", "ORDER", &orders),
        ("DIFFERENTIATED CONSTRAINTS", "TIMES", &structure.differentiated),
    ] {
        if !counts.is_empty() {
            let width = width_of(counts.iter().map(|count| count.0.as_str()), 6) + 4;
            page.section(title)?;
            page.text("  NAME", width).line(column)?;
            counts
                .iter()
                .try_for_each(|(name, count)| page.text("  ", 0).text(name, width).line(&count.to_string()))?;
        }
    }
    let unknowns: Vec<_> = model.unknowns.iter().map(|unknown| unknown.label.name.to_string()).collect();
    let lists = [
        ("SOLVED FOR BY NEWTON'S METHOD", &unknowns),
        ("NETWORK TREE", &structure.tree),
        ("CHORDS", &structure.chords),
    ];
    lists
        .into_iter()
        .filter(|list| !list.1.is_empty())
        .try_for_each(|(title, names)| page.section(title).and_then(|()| page.flow(names)))
}
