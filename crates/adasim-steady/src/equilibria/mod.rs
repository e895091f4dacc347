//! Finds every steady state within the ranges of a deck's `bounds` card, for `adasim steady --all`.
//!
//! The method is interval branch and prune. A *box* gives each unknown an interval, and interval arithmetic with
//! outward rounding encloses all values that the equations take in it. So the search can prove that a box holds no root
//! or exactly one, and in the end that its list is complete.
//!
//! [`equilibria`] shows the steps. `system` eliminates the unknowns that have no bounds, and evaluates the remaining
//! equations over a box. `search` divides the bounds into boxes, and `roots` turns those into a sorted list of points.

mod roots;
mod search;
mod system;

use crate::assess::Character;
use crate::solver::Solver;
use adasim_eval::Point;
use adasim_transient::Failure;
use system::IntervalSystem;

/// The steady states that were found within the bounds.
#[derive(Debug, Clone)]
pub struct Equilibria {
    /// The steady states, sorted by the first bounded signal, then by the second, and so on.
    pub points: Vec<EquilibriumPoint>,
    /// Why the list may not be complete. It is `None` if the list is proved complete.
    pub doubt: Option<&'static str>,
}

/// One of the [`Equilibria`].
#[derive(Debug, Clone)]
pub struct EquilibriumPoint {
    /// The values of the states and the other unknowns there.
    pub point: Point,
    /// Whether it is stable, and whether it is unique.
    pub character: Character,
}

/// Finds all steady states within the deck's bounds. `point` gives the parameters, and is left at the first guess.
pub fn equilibria(solver: &mut Solver, point: &mut Point) -> Result<Equilibria, Failure> {
    let program = &solver.setup.program;
    let balance = solver.setup.balance()?;
    solver.set_first_guess(point);

    let mut system = program.extend(|graph| IntervalSystem::new(program, graph, balance))?;
    let boxes = search::branch_and_prune(&mut system, point, &*solver.should_continue);

    let mut points = Vec::new();
    for root in roots::collect(solver, &mut system, point, &boxes)? {
        let character = solver.character(&root)?;
        points.push(EquilibriumPoint { point: root, character });
    }

    let doubt = if !boxes.undecided.is_empty() {
        Some("some small boxes could not be decided: they hold a multiple root, a line of roots, a jump or a pole")
    } else if !boxes.is_exhaustive {
        Some("the search ran out of its budget")
    } else {
        None
    };
    Ok(Equilibria { points, doubt })
}
