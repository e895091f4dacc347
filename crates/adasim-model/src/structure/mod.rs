//! Structural analysis: from equations in no order to a model that can be evaluated from top to bottom.
//!
//! Lowering hands over a [`Draft`], which is a system of differential-algebraic equations. The passes here are the
//! usual ones of an equation-based modelling tool, and [`analyse`] runs them in this order:
//!
//! 1. [`index`] matches each equation to the variable that it determines, and differentiates equations where that is
//!    the only way to match them. The variables that are left without an equation are the states.
//! 2. [`sort`] orders the equations so that each comes after those that it reads, and tears the algebraic loops.
//! 3. [`resolve`] is called by the sort for each equation in turn. It substitutes the values of the variables, so that
//!    only the time and the states remain, and turns each discontinuity into an event.
//! 4. [`assemble`] fills in the rest of the [`Model`]: states, initial values, signals, events and outputs.
//!
//! The first two work on the [`incidence`] graph, which says only which variables appear in which equations.
//! [`diagram`] is an optional pass that lists the blocks for `adasim check` and the report.

mod assemble;
mod class;
mod diagram;
mod incidence;
mod index;
mod reduced;
mod resolve;
mod sort;

use crate::draft::Draft;
use crate::{Model, Options};
use adasim_deck::Diagnostic;
use resolve::Resolver;

/// Turns a draft into a model. It stops at the first error, and adds any warnings to `warnings`.
pub fn analyse(mut draft: Draft, options: &Options, warnings: &mut Vec<Diagnostic>) -> Result<Model, Box<Diagnostic>> {
    let reduced = index::reduce(&mut draft)?;

    let mut resolver = Resolver::new(draft, &reduced);
    let order = sort::sort_and_resolve(&mut resolver, &reduced)?;

    if options.diagram {
        let blocks = diagram::blocks(&resolver.draft, &reduced, &resolver.states, &order);
        resolver.draft.model.structure.blocks = blocks;
    }
    assemble::finish(resolver, &reduced, options, warnings)
}
