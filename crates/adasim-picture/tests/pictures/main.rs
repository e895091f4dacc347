//! The crate's tests, as one binary so that they link once.
//!
//! They use only the public interface, and read the pictures back: SVG with an XML parser, and PNG by its pixels.
//! `samples/` makes the inputs, and `inspect.rs` has the helpers that read the outputs.

mod diagram;
mod figure;
mod inspect;
mod printer;
mod reduce;
mod report;
mod samples;
