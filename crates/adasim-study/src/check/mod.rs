//! A run checks itself.
//!
//! The control of each step's error does not bound the error of the whole run, which the model may magnify. So the run
//! is made again from the same start, more finely in every respect, and the printed values and measures are compared.
//! If they agree, the first run stands. If not, finer runs follow until two in turn agree, and the finest stands. If
//! no two agree, a warning says how many digits hold.
//!
//! `checker` makes the runs. `agreement` counts the digits that two of them share, `scales` says what counts as zero in
//! each result, and `comparison` draws the verdict from both.

mod agreement;
mod checker;
mod comparison;
mod scales;

pub(crate) use checker::{Checked, Checker, Policy};
pub use comparison::Digits;
