//! The sizes past which a deck is refused. The manual lists them.
//!
//! Each is far beyond what a real model needs. They are there so that a slip or a hostile deck ends in a message, and
//! not in a full memory, an overflowed stack or a run without end. Those that are compared with the value of an
//! expression are floats.

/// Bytes in one file. This also keeps every offset within the `u32` of a [`crate::Span`].
pub(crate) const FILE_BYTES: usize = 64 << 20;
/// Brackets and operators inside one another, and likewise `for`, `macro` and `include`.
pub const NESTING: usize = 100;
/// Files that one deck reads, whether cards or tables.
pub(crate) const INCLUDES: usize = 1000;
/// Cards after `for` and macros have been expanded.
pub const CARDS: usize = 2_000_000;
/// A card counts once for each item of its list, or for each so many bytes if that comes to more.
pub const CARD_BYTES: usize = 128;
/// Operations in the expression graph.
pub const OPERATIONS: usize = 20_000_000;
/// Order of a transfer function or a derivative.
pub const ORDER: usize = 100;
/// `case` cards in one job.
pub const CASES: usize = 10_000;
/// Rows of the print table.
pub const ROWS: f64 = 1e8;
/// Fixed steps, and ticks of one clock, in a run.
pub const STEPS: f64 = 1e9;
/// The highest iteration limit that a deck may set for its steady state.
pub const ITERATIONS: f64 = 1e7;
/// Points of a sweep, over all its axes.
pub const SWEEP_POINTS: f64 = 1e12;
/// Messages shown for one deck.
pub const MESSAGES: usize = 100;

/// The stack of any thread that may read or compile a deck, both of which recurse. It is that of a main thread on Linux,
/// so a deck that runs alone also runs in a sweep or a test.
pub const STACK_BYTES: usize = 8 << 20;
