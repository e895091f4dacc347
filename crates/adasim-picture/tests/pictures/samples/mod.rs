//! One sample of each kind of picture, for the tests and for the example `gallery`.
//!
//! The data comes from formulas and from seeded noise, so the samples are the same every time.

pub mod data;
pub mod diagrams;
pub mod figures;
pub mod reports;
