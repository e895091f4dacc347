//! Tells how firmly the steady-state equations determine a root: whether it is isolated, and whether it is accurate.
//!
//! A root with a regular Jacobian is isolated. A singular Jacobian may mean a whole family of roots, as in a model that
//! conserves its mass, or only a multiple root, as in `x' = -x^3`. These are told apart by experiment: the solver is
//! started a little way off, and either comes back to the root or stops at another.

use super::pseudo_transient;
use super::totals::Totals;
use crate::balance::{BoundSubsystem, Snapshot};
use crate::parts;
use adasim_solve::is_singular_within;

/// If a relative change of this much in the slopes changes a solution altogether, rounding leaves it under five digits.
const ILL_CONDITIONED: f64 = 1e-11;
/// The solver has come back to a root if no more than this fraction of the move away from it remains.
const RETURN_TOLERANCE: f64 = 0.1;

/// Which other roots lie next to a root.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Uniqueness {
    /// There are none.
    Isolated,
    /// There are others, but each has a different value of some conserved sum of the states.
    FixedByTotals,
    /// There are others that no such sum tells apart. Which of them the model reaches depends on the way there.
    PathDependent,
}

/// Classifies the root at the start of `system`, whose values are `root`.
pub fn classify(system: &mut BoundSubsystem, root: &Snapshot) -> Uniqueness {
    if !root.is_singular() {
        return Uniqueness::Isolated;
    }

    let totals = Totals::find(system, root);
    let if_determined = if totals.is_empty() { Uniqueness::Isolated } else { Uniqueness::FixedByTotals };
    let displaced = system.at_generic_point().x;
    let mut constrained = totals.impose(system, root);
    if !constrained.is_singular(&root.x) {
        return if_determined;
    }

    let mut x = displaced.clone();
    let has_neighbours = match pseudo_transient::solve(&mut constrained, &mut x) {
        Ok(_) => (0..x.len()).any(|i| (x[i] - root.x[i]).abs() > RETURN_TOLERANCE * (displaced[i] - root.x[i]).abs()),
        // The move itself may start a drift. A singular linear part has a whole line of roots all the same.
        Err(_) => parts::singular_parts(root).iter().any(|part| part.is_linear),
    };
    if has_neighbours { Uniqueness::PathDependent } else { if_determined }
}

/// Whether the start of `system` is a root that the equations and the totals determine, but to under five digits.
pub fn is_ill_conditioned(system: &mut BoundSubsystem) -> bool {
    let root = system.at_start();
    let order = root.x.len();
    if !is_singular_within(order, &root.subsystem.entries, &root.slopes, ILL_CONDITIONED) {
        return false;
    }

    // A conserved total makes the Jacobian singular at no cost in accuracy, so the test is repeated with it imposed.
    let totals = Totals::find(system, &root);
    let mut constrained = totals.impose(system, &root);
    let slopes = constrained.slopes_at(&root.x);
    is_singular_within(order, &constrained.entries, &slopes, ILL_CONDITIONED) && !constrained.is_singular(&root.x)
}
