//! What each command draws.
//!
//! These files choose the plots, and fill them with results. `adasim-picture`, which knows no decks, lays them out and
//! renders them. Start reading in `picture`.

mod bode;
mod convergence;
mod curves;
mod diagram;
mod picture;
mod report;
mod steady_states;
mod sweep;

pub(crate) use curves::line_printer;
pub use picture::{Picture, PictureFormat};
pub use report::report;
pub use sweep::SweepPicture;
