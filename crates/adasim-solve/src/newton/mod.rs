//! Damped Newton iteration for `F(x) = 0`, which behaves alike in any units of the unknowns and of the equations.
//!
//! **A root** is a point where every residual is small beside the terms of its own equation (see [`crate::system`]).
//! The iteration goes on until the residuals are mere rounding, or stop falling. A short step proves nothing, and is
//! not tested.
//!
//! **Sizes.** No unknown is compared with another, and no equation with another. An equation is measured by its terms,
//! and an unknown by the change in it that would match the terms of an equation that reads it ([`crate::scales`]).
//!
//! **Rounding.** A residual that is mere rounding counts as zero, so that the noise of a large equation does not swamp
//! a small one. An equation whose terms all vanish at the root is never small beside them, so unknowns that have all
//! but vanished are tried at exactly zero.
//!
//! **Poles.** A root beyond a pole belongs to another branch, as a negative concentration does. So no step passes
//! over one, unless no root is found without that.
//!
//! Start reading at `solve`, which has the iteration. `iterate` and `workspace` hold its data, `damping` chooses the
//! length of a step, and `false_roots` rejects points that only look like roots. Where the first guess leads nowhere,
//! `search` tries other guesses and `homotopy`.

mod damping;
mod false_roots;
mod homotopy;
mod iterate;
mod search;
mod solve;
mod workspace;

pub use homotopy::{Folds, homotopy};
pub use workspace::Newton;
