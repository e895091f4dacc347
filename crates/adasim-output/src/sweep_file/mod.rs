//! The file that a sweep writes, as CSV or JSON Lines.
//!
//! Rows are appended as the points are solved, so a sweep that is cut short leaves a valid beginning. `layout` writes
//! the lines, and `read_back` finds how much of such a beginning a resumed sweep can keep. Users keep these files, so
//! their form must not change between releases.

mod layout;
mod read_back;

pub use layout::{Layout, Syntax};
pub use read_back::{Kept, ReadBackError, Sample, lines_agree, read_back};
