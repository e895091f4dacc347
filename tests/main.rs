//! Tests of the whole product, most of them through the command line.

mod batch;
mod commands;
mod decks;
mod fuzzed;
mod library;
mod numerics;
mod support;
