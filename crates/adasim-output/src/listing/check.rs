//! The listing of `check`: what the compiler has made of the deck.
//!
//! It shows the order of evaluation, the algebraic loops, the differential equations, what index reduction has
//! differentiated, and the tree of a network. A section with nothing to show is left out.

use super::page::{Page, name_width};
use adasim_model::Model;
use std::io;

pub fn write(page: &mut Page, model: &Model) -> io::Result<()> {
    let structure = &model.structure;
    let states = model.independent_states();
    let loops = structure.loops.len();
    page.heading(&format!("THE DECK IS VALID  STATES {states}  ALGEBRAIC LOOPS {loops}  INDEX {}", structure.index))?;

    page.section("EVALUATION ORDER")?;
    page.flow(structure.blocks.iter().map(|block| &block.label.name))?;
    for (names, number) in structure.loops.iter().zip(1..) {
        page.section(&format!("ALGEBRAIC LOOP {number}"))?;
        page.flow(names)?;
    }

    // As everywhere in a listing, the differential equations stand last first.
    let equations = model.integrators.iter().rev();
    let orders: Vec<_> = equations.map(|equation| (equation.label.name.to_string(), equation.states.len())).collect();
    write_counts(page, "DIFFERENTIAL EQUATIONS", "ORDER", &orders)?;
    let times: Vec<_> =
        structure.differentiated.iter().map(|equation| (equation.name.clone(), equation.times)).collect();
    write_counts(page, "DIFFERENTIATED CONSTRAINTS", "TIMES", &times)?;

    let unknowns: Vec<_> = model.unknowns.iter().map(|unknown| unknown.label.name.to_string()).collect();
    write_names(page, "SOLVED FOR BY NEWTON'S METHOD", &unknowns)?;
    write_names(page, "NETWORK TREE", &structure.tree)?;
    write_names(page, "CHORDS", &structure.chords)
}

/// A section with a name and a count on each line. `column` is the title of the counts.
fn write_counts(page: &mut Page, title: &str, column: &str, counts: &[(String, usize)]) -> io::Result<()> {
    if counts.is_empty() {
        return Ok(());
    }

    let width = name_width(counts.iter().map(|(name, _)| name.as_str()));
    page.section(title)?;
    page.name("NAME", width + 1).line(column)?;
    for (name, count) in counts {
        page.name(name, width + 3).line(&count.to_string())?;
    }
    Ok(())
}

fn write_names(page: &mut Page, title: &str, names: &[String]) -> io::Result<()> {
    if names.is_empty() {
        return Ok(());
    }
    page.section(title)?;
    page.flow(names)
}
