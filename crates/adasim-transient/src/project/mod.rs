//! Keeps the states on the constraints that index reduction has left, by projecting them back after each step.
//!
//! | File | Its job |
//! | --- | --- |
//! | `projector.rs` | Decides which constraints to meet, in which order and by which correction. Start here. |
//! | `constraint.rs`, `residuals.rs` | The constraints, and how far each is from holding. |
//! | `newton.rs` | The damped Newton iteration. |
//! | `impulse.rs`, `least_change.rs` | The two kinds of correction that it can make. |
//! | `coupling.rs` | The groups of states and constraints that have no bearing on one another. |

mod constraint;
mod coupling;
mod impulse;
mod least_change;
mod newton;
mod projector;
mod residuals;

pub use constraint::Levels;
pub use newton::Correction;
pub use projector::Projector;
