//! All that the `adasim` command does. The command itself only parses its arguments, calls this module and prints.
//!
//! Load a [`Deck`] with its [`Options`], and call the method for a command. The [`Results`] can be written in any
//! [`Format`], or drawn.
//!
//! ```
//! use adasim::batch::{Deck, Format, Options};
//!
//! let text = "param k = 1
//!             x' = -k*x
//!             init x = 1
//!             time 0 to 1 every 1";
//! let mut options = Options::default();
//! options.set.push("k = 2".into());
//!
//! let results = Deck::read("decay.deck", text.as_bytes(), &options)?.run()?;
//! assert!(!results.has_failed());
//!
//! let mut csv = Vec::new();
//! results.write(Format::named("csv").unwrap(), &mut csv)?;
//! assert!(csv.starts_with(b"t,x\n0.0,1.0\n1.0,0.135335"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Command | Here |
//! | --- | --- |
//! | `run`, `check`, `steady`, `advise`, `linearize`, `optimize`, `report`, `convert` | The methods of [`Deck`] |
//! | `sweep` | [`SweepPlan`] |
//! | `test` | [`test()`] |

mod deck;
mod format;
mod options;
mod picture;
mod results;
mod sweep;
mod test;

pub use deck::Deck;
pub use format::{Format, replace_file};
pub use options::{Check, Options, Search};
pub use picture::{Picture, PictureFormat};
pub use results::{Conversion, Report, Results};
pub use sweep::{IfExists, Shard, SweepFormat, SweepPlan, SweepSettings, SweepSummary};
pub use test::{TestResults, TestSettings, test};
