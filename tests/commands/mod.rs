//! Tests of what the commands do with files, pipes, signals and wrong command lines.
//!
//! The models hardly matter here, so most tests use the two small decks in [`models`]. Those that must act while a
//! command is still running start it with the helpers in [`background`].

mod background;
mod models;

mod escaping;
mod files;
mod help;
#[cfg(unix)]
mod interrupts;
mod long_times;
mod pictures;
mod resume;
mod snapshots;
mod sweep_axes;
mod sweep_points;
