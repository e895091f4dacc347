//! Presents a model as the [`Problem`](adasim_integrate::Problem) that an integrator solves.
//!
//! | File | Its job |
//! | --- | --- |
//! | `equations.rs` | The rates, the Jacobian and the rest of the problem. Start here. |
//! | `sliding.rs` | The rates in a sliding mode. |
//! | `derivatives.rs` | The exact time derivatives of signals. |
//! | `unrolled.rs`, `step_script.rs`, `columns.rs` | A whole Runge-Kutta step as machine code. |

mod columns;
mod derivatives;
mod equations;
mod sliding;
mod step_script;
mod unrolled;
#[cfg(test)]
mod unrolled_tests;

pub use derivatives::TimeDerivatives;
pub use equations::{Dynamics, Equations, Fault};
pub use sliding::Surface;
pub use step_script::KeptStages;
pub use unrolled::Unrolled;
