//! Transfer functions: from algebra in `s` or `z` to the form in which a block is to realise it.
//!
//! Most ratios are multiplied out into one pair of polynomials, which is the *direct form*. But the roots of a long
//! polynomial can be so sensitive to its coefficients that rounding those changes the response. Such a ratio becomes a
//! *cascade* of short sections instead, which has the same number of states.
//!
//! The work goes through these files in order:
//!
//! 1. [`read`] turns the deck's expression into a ratio, by the [`algebra`] of ratios that are kept in [`factors`].
//! 2. [`choice`] decides on the form, from the [`conditioning`] of the ratio near its poles.
//! 3. For a cascade, [`split`] breaks the factors into short ones, at their [`roots`] if need be.
//! 4. [`arrange`] pairs those zeros and poles into sections, and puts the sections in order.
//!
//! [`realisation`] has the types of the result. [`polynomial`] and [`wide`] have the arithmetic.

mod algebra;
mod arrange;
mod choice;
mod conditioning;
mod factors;
mod polynomial;
mod read;
mod realisation;
mod roots;
mod split;
mod wide;

pub use polynomial::convolve;
pub use realisation::{Cascade, Domain, Realisation};
