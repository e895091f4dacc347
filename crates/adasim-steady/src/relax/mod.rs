//! Relaxation: the fixed-point iteration by which the program ADA70 found steady states (Kerr 1972).
//!
//! Each differential equation has a *target*, which is the value at which it would rest if its input stayed as it is. A
//! *pass* updates the equations one after another by `new = target + R (target - old)`, where `R` is the equation's
//! *acceleration factor*. Passes are repeated until the targets stop changing.
//!
//! [`relaxation`] defines the order of a pass, and [`iteration`] runs the passes. [`search`] is what the solver calls:
//! it chooses the factors, checks the result and explains a failure.

pub mod iteration;
pub mod relaxation;
pub mod search;
