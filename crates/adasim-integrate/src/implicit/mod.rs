//! Implicit methods for stiff problems, and the simplified Newton iteration that they share.

pub mod bdf;
mod newton;
pub mod radau;
mod shifted;

pub(crate) use shifted::Shifted;
