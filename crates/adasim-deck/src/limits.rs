//! The sizes past which a deck is refused. The manual lists them.

pub const FILE_BYTES: usize = 64 << 20;
/// Brackets and operators inside one another, and likewise `for`, `macro` and `include`.
pub const NESTING: usize = 100;
pub const INCLUDES: usize = 1000;
/// Cards after `for` and macros have been expanded.
pub const CARDS: usize = 2_000_000;
/// A card counts once for each item of its list, or for each so many bytes if that comes to more.
pub const CARD_BYTES: usize = 128;
/// Operations in the expression graph.
pub const OPERATIONS: usize = 20_000_000;
/// Order of a transfer function or a derivative.
pub const ORDER: usize = 100;
pub const CASES: usize = 10_000;
pub const ROWS: f64 = 1e8;
/// Fixed steps, and ticks of one clock, in a run.
pub const STEPS: f64 = 1e9;
pub const ITERATIONS: f64 = 1e7;
pub const SWEEP_POINTS: f64 = 1e12;
/// Messages shown for one deck.
pub const MESSAGES: usize = 100;
