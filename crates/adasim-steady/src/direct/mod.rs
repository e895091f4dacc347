//! Solves one subsystem of the steady-state equations by Newton's method or by homotopy.
//!
//! The iterations themselves are in `adasim_solve`. This module adds what a singular Jacobian needs, which is common in
//! a steady state. First the conserved totals of the model take the place of the equations that they make redundant
//! (`totals`). If the Jacobian is singular even so, the steps are those of pseudo-transient continuation
//! ([`pseudo_transient`]). Once there is a root, [`uniqueness`] tells whether other roots lie next to it.

pub mod pseudo_transient;
mod totals;
pub mod uniqueness;

use crate::balance::BoundSubsystem;
use adasim_solve::{Folds, Newton, NewtonError, homotopy, is_balanced};
use pseudo_transient::RESIDUAL_TOLERANCE;
use totals::Totals;

/// How to get from the first guess to a root.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Approach {
    /// Damped Newton iteration.
    Newton,
    /// Continuation along the path `F(x) = z F(x0)`, from `z = 1` to 0.
    Homotopy(Folds),
    /// Newton's method, and then homotopy round folds and Newton's method from other first guesses.
    WideSearch,
}

/// A solution of a subsystem's equations.
pub struct Root {
    /// The values of the unknowns.
    pub x: Vec<f64>,
    /// The iterations that it took to find.
    pub iterations: usize,
}

/// Looks for a root from the start of `system`. The root has the same conserved totals as that start.
pub fn solve(system: &mut BoundSubsystem, approach: Approach) -> Result<Root, NewtonError> {
    let at_guess = system.at_start();
    let starts_singular = at_guess.is_singular();
    let totals = if starts_singular { Totals::find(system, &at_guess) } else { Totals::default() };

    let mut x = at_guess.x.clone();
    let mut constrained = totals.impose(system, &at_guess);
    let mut newton = Newton::new(x.len(), &constrained.entries);
    let mut iterations = match approach {
        Approach::WideSearch => newton.search(&mut constrained, &mut x)?,
        _ if starts_singular && constrained.is_singular(&x) => {
            match pseudo_transient::solve(&mut constrained, &mut x) {
                Ok(iterations) => iterations,
                Err(error) if constrained.is_singular(&x) => return Err(error),
                // Its steps crawl near a multiple root, but they have left the point where the Jacobian is singular.
                Err(_) => newton.solve(&mut constrained, &mut x)?,
            }
        }
        Approach::Newton => newton.solve(&mut constrained, &mut x)?,
        Approach::Homotopy(folds) => homotopy(&mut newton, &mut constrained, &mut x, folds)?,
    };

    // On a line of roots, another first guess leads to an arbitrary point, which has nothing to do with the start.
    if approach == Approach::WideSearch && constrained.is_singular(&x) {
        return Err(NewtonError::Singular);
    }
    if !totals.is_empty() {
        iterations += refine(system, &totals, &mut x)?;
    }
    Ok(Root { x, iterations })
}

/// Solves once more, with the totals arranged to suit the sizes at the root `x`, and then checks the equations that the
/// totals have replaced. Returns the number of iterations.
fn refine(system: &mut BoundSubsystem, totals: &Totals, x: &mut [f64]) -> Result<usize, NewtonError> {
    let rough = system.at(x);
    let mut constrained = totals.impose(system, &rough);
    let iterations = if constrained.is_singular(x) {
        pseudo_transient::solve(&mut constrained, x)?
    } else {
        Newton::new(x.len(), &constrained.entries).solve(&mut constrained, x)?
    };

    let refined = system.at(x);
    if !is_balanced(&refined.residuals, &refined.sizes, RESIDUAL_TOLERANCE) {
        return Err(NewtonError::Singular);
    }
    Ok(iterations)
}
