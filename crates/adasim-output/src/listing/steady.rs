//! The listing of a steady state, and of all the steady states within bounds.
//!
//! Each has a heading that says how the search ended, and then the sections of `values`.

use super::page::Page;
use super::values;
use crate::numbers::Notation;
use adasim_model::Model;
use adasim_steady::{Character, Found};
use adasim_study::{Case, Equilibria, Findings, SteadyState};
use std::io;

pub fn write(page: &mut Page, case: &Case, steady: &SteadyState) -> io::Result<()> {
    let model = case.model();
    page.heading(&format!("STEADY-STATE INITIAL {}", how_it_ended(model, &steady.found)))?;

    let errors = steady.found.last_pass.as_ref().map(|pass| pass.errors.as_slice());
    values::write(page, model, &steady.values, errors)?;

    // The run of an ADA70 deck keeps to the listing of 1972, unless there is an instability to warn of.
    let keeps_to_1972 = page.notation() == Notation::Ada70 && matches!(case.findings, Findings::Run(_));
    if let Some(character) = steady.character
        && (!keeps_to_1972 || character.stable == Some(false))
    {
        page.section(&format!("THE STEADY STATE IS {}", describe(character)))?;
    }
    Ok(())
}

pub fn write_equilibria(page: &mut Page, model: &Model, equilibria: &Equilibria) -> io::Result<()> {
    let count = equilibria.points.len();
    for (point, number) in equilibria.points.iter().zip(1..) {
        page.heading(&format!("STEADY STATE {number} OF {count} IS {}", describe(point.character)))?;
        values::write(page, model, &point.values, None)?;
    }

    match equilibria.doubt {
        Some(doubt) => page.heading(&format!("THE LIST MAY NOT BE WHOLE: {}", doubt.to_uppercase())),
        None if count == 0 => page.heading("PROVED: THERE IS NO STEADY STATE WITHIN THE BOUNDS"),
        None => page.heading("PROVED: THERE IS NO OTHER STEADY STATE WITHIN THE BOUNDS"),
    }
}

/// The rest of the heading.
fn how_it_ended(model: &Model, found: &Found) -> String {
    let has_converged = found.failure.is_none();
    if has_converged && found.is_by_relaxation() {
        format!("VALUES  ITERATION {:4}", found.iterations)
    } else if has_converged {
        // How many iterations a direct method takes may differ between machines, and would upset saved listings.
        format!("VALUES  BY {}", found.method.name().to_uppercase())
    } else if found.last_pass.is_some() {
        format!("CONDITIONS HAVE NOT BEEN FOUND WITHIN {} ITERATIONS", model.settings.iteration_limit())
    } else {
        "CONDITIONS HAVE NOT BEEN FOUND; THE FIRST GUESS FOLLOWS".into()
    }
}

fn describe(character: Character) -> String {
    let stability = match character.stable {
        Some(true) => "STABLE",
        Some(false) => "NOT STABLE",
        None => "OF UNKNOWN STABILITY",
    };
    let uniqueness = if character.unique { "" } else { ", AND NOT UNIQUE" };
    format!("{stability}{uniqueness}")
}
