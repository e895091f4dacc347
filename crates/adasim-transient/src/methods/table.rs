//! The table of integration methods, by the names that a deck's `method` card can give.

use super::adapters::{
    ClosedLinearPart, CoupledLinearPart, HeldConstraints, LinearSystem, LinearTerms, RatesOnly, WithSecondDerivatives,
};
use super::method::Method;
use adasim_integrate::{auto, explicit, fixed, implicit};

/// Every method. Messages list them in this order.
///
/// To add one, write one file in `adasim-integrate`, name it in a `pub mod` line of its directory's `mod.rs`, and add
/// one line here:
///
/// | Kind | Its file holds | Like | Its line |
/// | --- | --- | --- | --- |
/// | Embedded Runge-Kutta | A `Tableau` | `explicit/dopri5.rs` | `Method::explicit` |
/// | Adaptive, with a Jacobian | An `Integrator` | `implicit/bdf.rs` | `Method::implicit` |
/// | Any other adaptive one | An `Integrator` | `auto.rs` | `Method::adaptive` |
/// | Fixed step | A `FixedMethod` | `fixed/rk4.rs` | `Method::fixed` |
///
/// The line of a fixed-step method also names the adapter that presents the model to it. `RatesOnly` serves any method
/// that needs only the rates, and `adapters/mod.rs` lists the others. A pair that does not fit fails to compile.
pub const METHODS: &[Method] = &[
    Method::adaptive("auto", |_, states| Box::new(auto::Auto::new(states))).explicit_until_stiff(&explicit::DOP853),
    Method::explicit("dopri5", &explicit::dopri5::DOPRI5),
    Method::explicit("dop853", &explicit::dop853::DOP853),
    Method::implicit("radau", |tolerance, states| Box::new(implicit::radau::Radau::new(tolerance, states))),
    Method::implicit("bdf", |_, states| Box::new(implicit::bdf::Bdf::new(states))),
    Method::fixed::<fixed::rk4::Rk4, RatesOnly>("rk4"),
    Method::fixed::<fixed::milne::Milne, RatesOnly>("milne"),
    Method::fixed::<fixed::hamming::Hamming, WithSecondDerivatives>("hamming"),
    Method::fixed::<fixed::linear::Linear, LinearSystem>("linear"),
    Method::fixed::<fixed::split::SplitHalfSteps, ClosedLinearPart>("split"),
    Method::fixed::<fixed::split::SplitMean, ClosedLinearPart>("split-mean"),
    Method::fixed::<fixed::split_coupled::SplitCoupled, CoupledLinearPart>("split-coupled"),
    Method::fixed::<fixed::lawson::Lawson, LinearTerms>("lawson"),
    // For this name the model's compiler has already differentiated the constraints into differential equations.
    Method::fixed::<fixed::rk4::Rk4, RatesOnly>("differentiate").without_drift_correction(),
    Method::fixed::<fixed::broyden::Broyden, HeldConstraints>("broyden"),
];

/// The method for a deck that names none. It fits every model.
pub const DEFAULT_METHOD: &Method = &METHODS[0];
