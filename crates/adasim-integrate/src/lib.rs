//! Integration methods for `x' = f(t, x)`, and their error control. They know no decks. An adaptive method sees a model
//! only as a [`Problem`], and a fixed-step one through the small traits of [`fixed`].
//!
//! To review it, read in this order:
//!
//! | File | Its job |
//! | --- | --- |
//! | `problem.rs`, `integrator.rs` | The two traits of the adaptive methods. |
//! | `weights.rs` | How much error each state may have in a step. |
//! | `floors.rs` | What a state is measured against where it is too near zero to be measured against itself. |
//! | `control.rs` | Choosing the step, and trying again after a rejection. |
//! | `explicit/`, `implicit/` | The adaptive methods. |
//! | `auto.rs` | Stiffness detection, and the change of method. |
//! | `growth.rs` | For a run that checks another: unstable modes that the steps do not follow. |
//! | `fixed/` | The fixed-step methods, which use none of the above. |
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

pub mod auto;
mod breakdown;
pub mod control;
pub mod explicit;
pub mod fixed;
mod floors;
pub mod growth;
pub mod implicit;
mod integrator;
mod interpolant;
mod problem;
mod weights;

pub use breakdown::Breakdown;
pub use integrator::{Integrator, Outcome, Step};
pub use interpolant::Interpolant;
pub use problem::{Jacobian, Problem};
pub use weights::{ErrorWeights, LEAST_ERROR, Tolerance};

/// The numbers in the widest vector register. Vectors of states are padded to a multiple of it.
pub const VECTOR: usize = 8;
