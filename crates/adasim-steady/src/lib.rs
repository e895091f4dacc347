//! Finds and analyses the steady states of a compiled model: the points at which no state changes.
//!
//! Start reading at `find`, which holds [`Solver::find`]. It takes one of two routes. The direct methods (Newton's
//! method, homotopy and settling) solve the steady-state equations to within rounding. A relaxation is the fixed-point
//! iteration of the 1972 program ADA70, which is kept to reproduce old runs.
//!
//! | Modules | Their job |
//! | --- | --- |
//! | `method`, `setup`, `solver`, `found` | The choice of a method, the data that it works with, and its result. |
//! | `balance` | The steady-state equations, split into independent subsystems. |
//! | `stages`, `direct`, `settle`, `trim` | The direct methods, and the order in which they are tried. |
//! | `relax`, [`advisor`] | The relaxation, and the acceleration factors that make it converge. |
//! | `assess`, `stability` | Whether a steady state is stable, unique and accurate. |
//! | `parts`, `deflation`, `free_integration` | The structure of a Jacobian, and why a singular one may have no root. |
//! | `equilibria` | Every steady state within given bounds, by interval arithmetic. |
//! | `linear` | State-space matrices, the frequency response and stability margins. |
//!
//! This crate is internal to adasim: only the `adasim` crate is a stable interface.

pub mod advisor;
mod assess;
mod balance;
mod deflation;
mod direct;
mod equilibria;
mod find;
mod found;
mod free_integration;
mod linear;
mod method;
mod parts;
mod relax;
mod settle;
mod setup;
mod solver;
mod stability;
mod stages;
mod trim;

pub use assess::Character;
pub use equilibria::{Equilibria, EquilibriumPoint, equilibria};
pub use found::{Found, LastPass};
pub use linear::{Linear, Margin, Response, linearize};
pub use method::Method;
pub use relax::relaxation::Relaxation;
pub use setup::Setup;
pub use solver::Solver;
