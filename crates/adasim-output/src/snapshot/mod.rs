//! Compares a listing with a saved one: the text exactly, and the numbers within a tolerance.
//!
//! The last digit of a number, and all the digits of one that should be zero, can differ between machines. So a listing
//! is not compared byte by byte. `parse` takes it apart into its text and its numbers, and `compare` judges those.

mod column;
mod compare;
mod number;
mod parse;

pub use compare::{differences, split_header};
