//! Tests of the whole product, most of them through the command line.
//!
//! A model is given to adasim as a *deck*: a text file with one statement, or *card*, on each line. A typical test
//! writes a deck into a scratch folder, runs the `adasim` binary on it, and compares the output with a value that is
//! known from elsewhere. The helpers for that are in [`support`], which is the place to start reading.
//!
//! - [`numerics`] checks the answers against exact solutions, published tables and other solvers.
//! - [`decks`] checks how decks are read, and runs the example decks and the manual.
//! - [`commands`] checks what the commands do with files, pipes and signals.
//! - [`fuzzed`] holds the inputs that fuzzing has shown to be dangerous.
//! - [`library`] and [`batch`] check the Rust interface.

mod batch;
mod commands;
mod decks;
mod fuzzed;
mod library;
mod numerics;
mod support;
