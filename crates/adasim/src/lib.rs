//! A block-diagram simulator for decks of cards.
//!
//! Load a deck as a [`Model`], set its parameters, and then run it, find its steady state, linearise it or sweep it.
//!
//! ```
//! let mut model = adasim::Model::parse(
//!     "param k = 1
//!      x' = -k*x
//!      init x = 1
//!      time 0 to 1 every 0.5
//!      measure last = final(x)",
//! )?;
//! model.set("k", 2.0)?;
//! let run = model.run()?;
//! assert!((run.signal("x").unwrap()[2] - (-2.0f64).exp()).abs() < 1e-8);
//!
//! let points = adasim::ndarray::array![[1.0], [3.0]];
//! let sweep = model.sweep(&["k"], points.view(), &Default::default())?;
//! assert!((sweep.measure("last").unwrap()[1] - (-3.0f64).exp()).abs() < 1e-8);
//! # Ok::<(), adasim::Error>(())
//! ```
//!
//! A [`Model`] gives numbers as arrays. The module `batch` gives all that the `adasim` command does: every case of a
//! deck, listings, CSV, JSON, pictures, sweep files and snapshot tests. It is the feature `batch`, which is on by default.
//!
//! A program written against one release of this crate keeps working with every later one.
#![warn(missing_docs)]

#[cfg(feature = "batch")]
pub mod batch;
mod cards;
mod error;
mod interrupt;
mod model;
mod results;
mod sweep;

pub use error::{Error, ErrorKind};
pub use interrupt::Interrupt;
pub use model::Model;
/// The version of ndarray that results are given in.
pub use ndarray;
pub use results::{Linear, Run, Steady};
pub use sweep::{Sweep, SweepOptions};
