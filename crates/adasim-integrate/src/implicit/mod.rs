//! Implicit methods for stiff problems, and the simplified Newton iteration that they share.

mod bdf;
mod newton;
mod radau;
mod shifted;

pub use bdf::Bdf;
pub use radau::Radau;
pub(crate) use shifted::Shifted;
