//! Connects the integration methods of `adasim-integrate`, which know no models, to a run.
//!
//! | File | Its job |
//! | --- | --- |
//! | `table.rs` | Lists the methods by name, and says how to add one. Start here. |
//! | `method.rs` | An entry of that table. |
//! | `adaptive.rs`, `fixed.rs` | Make a [`Stepper`](crate::stepper::Stepper) of a method of either kind. |
//! | `adapters/` | Present a model to a fixed-step method, with the structure that the method needs. |

mod adapters;
mod adaptive;
mod fixed;
mod method;
mod table;

pub use method::Method;
pub use table::{DEFAULT_METHOD, METHODS};
