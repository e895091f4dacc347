//! Adapters, which present a model to a fixed-step method through the problem traits of `adasim_integrate::fixed`.
//!
//! Each finds some structure in the model's equations, and refuses a model that lacks it. `adapter.rs` has the trait.
//!
//! | Adapter | Implements | Presents |
//! | --- | --- | --- |
//! | [`RatesOnly`] | `Ode` | Any model. All the others implement `Ode` too. |
//! | [`WithSecondDerivatives`] | `SecondDerivatives` | Any model, with the time derivatives of its rates. |
//! | [`LinearSystem`] | `Forcing` | A model that is linear throughout. |
//! | [`ClosedLinearPart`] | `Forcing`, `Partitioned` | The linear states that no nonlinear one feeds. |
//! | [`CoupledLinearPart`] | `Partitioned` | All states with linear equations. |
//! | [`LinearTerms`] | `LinearPart` | The linear terms of every equation. |
//! | [`HeldConstraints`] | `Constrained` | The constraints that index reduction has left alone. |

mod adapter;
mod coefficients;
mod constraints;
mod linear_parts;
mod linear_terms;
mod linearity;
mod second_derivatives;

pub use adapter::{Adapter, ModelProblem, RatesOnly, jacobian_too_large};
pub use constraints::HeldConstraints;
pub use linear_parts::{ClosedLinearPart, CoupledLinearPart, LinearSystem};
pub use linear_terms::LinearTerms;
pub use second_derivatives::WithSecondDerivatives;
