//! Index reduction: decides which variables are states, and which equation determines each of the others.
//!
//! An ordinary deck needs only the [`matching`], since each card determines the variable on its left. A deck with a
//! constraint between states, such as a pendulum's `x^2 + y^2 = 1`, has a differential index above 1: the constraint
//! holds no variable that is still to be determined. Such equations are differentiated until they do.
//!
//! [`reduce`] runs these steps:
//!
//! 1. [`solvability`] refuses a deck that no differentiating could help.
//! 2. [`singular`] rewrites equations whose dependence on one another cannot be seen from the incidence graph.
//! 3. [`methods`] adapts the `solve` cards to the two integration methods that treat them in a way of their own.
//! 4. [`pantelides`] differentiates equations until all the highest derivatives can be solved for.
//! 5. [`constraints`] finds a use for the equations that were differentiated.
//!
//! Every variable that a card integrates stays a state, even if a constraint ties it to others. No dummy derivatives
//! are chosen. The executor projects the states on to the constraints instead.

mod constraints;
mod matching;
mod methods;
mod pantelides;
mod singular;
mod solvability;

use super::incidence::Incidence;
use super::reduced::Reduced;
use crate::draft::{Draft, Origin};
use adasim_deck::Diagnostic;

/// Matches the equations of the draft to its variables. It may add equations and variables, and the model's
/// constraints.
pub fn reduce(draft: &mut Draft) -> Result<Reduced, Box<Diagnostic>> {
    let mut incidence = Incidence::of(draft);

    // Definitions alone always pair off with the variables that they define.
    let has_only_definitions = draft.equations.iter().all(|equation| equation.origin == Origin::Card);
    if !has_only_definitions {
        solvability::check(draft, &incidence)?;
        while singular::uncover_hidden_constraints(draft, &incidence) {
            incidence = Incidence::of(draft);
            solvability::check(draft, &incidence)?;
        }
    }

    let mut promoted = Vec::new();
    match draft.model.settings.method.as_ref().map(|method| method.key.as_str()) {
        Some("differentiate") => promoted = methods::promote_unknowns(draft),
        Some("broyden") => {
            methods::set_constraints_aside(draft, &incidence);
            incidence = Incidence::of(draft);
        }
        _ => {}
    }

    let mut system = pantelides::differentiate_until_matched(draft, incidence)?;
    constraints::place_differentiated_equations(draft, &mut system);
    Ok(Reduced { incidence: system.incidence, equation_of: system.matching.equation_of, promoted })
}
