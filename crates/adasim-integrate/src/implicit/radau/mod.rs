//! Radau IIA of order 5, for stiff problems (Hairer and Wanner, Solving Ordinary Differential Equations II, section
//! IV.8).
//!
//! A step is the cubic that meets the differential equations at three nodes, the last of which is the step's end.
//!
//! | File | Its job |
//! | --- | --- |
//! | `step.rs` | Attempts a step, and chooses the next step size. Start here. |
//! | `iteration.rs` | Solves for the cubic by Newton's method. |
//! | `estimates.rs` | Estimates its error, and the stiffness of the problem. |
//! | `state.rs`, `collocation.rs` | The integrator's data, and the method's coefficients. |

mod collocation;
mod estimates;
mod iteration;
mod state;
mod step;

pub use state::Radau;
