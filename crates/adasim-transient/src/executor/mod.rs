//! Everything that happens between steps: finding zero crossings, handling events, and reporting rows.
//!
//! A method proposes a step, and [`Executor::vet`] may send it back. [`Executor::advance`] then goes through it. The
//! executor's data is in `state.rs`, and its methods are spread over the files by topic. Start with `advance.rs`.
//!
//! | Files | Their job |
//! | --- | --- |
//! | `pass.rs`, `advance.rs` | Begin and end a pass, and go through one step. |
//! | `vetting.rs`, `features.rs`, `poles.rs`, `overlap.rs` | Send back a step that may have passed over something. |
//! | `scan.rs`, `watcher.rs`, `margins.rs`, `span.rs` | Follow signals through the step as polynomial pieces. |
//! | `crossing.rs`, `candidates.rs`, `approach.rs` | Find the first zero crossing of a guard. |
//! | `guard.rs`, `band.rs`, `standings.rs` | Keep track of where each guard stands. |
//! | `rows.rs`, `curves.rs`, `reporter.rs` | Report the output up to that crossing. |
//! | `event.rs`, `event_state.rs` | Handle a crossing or the tick of a clock. |
//! | `switches.rs`, `triggers.rs`, `delays.rs`, `probes.rs` | The parts of an event. |
//! | `surfaces.rs`, `rest.rs`, `passive.rs` | Sliding and sticking, and what conditions see of them. |
//! | `folds.rs` | Algebraic loops that jump to another solution. |
//! | `roots.rs` | Square roots at zero. |
//! | `time_rounding.rs`, `zeno.rs`, `pace.rs` | Runs that the clock cannot resolve, or that would never end. |

mod advance;
mod approach;
mod band;
mod candidates;
mod crossing;
mod curves;
mod delays;
mod event;
mod event_state;
mod features;
mod folds;
mod guard;
mod margins;
mod overlap;
mod pace;
mod pass;
mod passive;
mod poles;
mod probes;
mod reporter;
mod rest;
mod roots;
mod rows;
mod scan;
mod span;
mod standings;
mod state;
mod surfaces;
mod switches;
mod time_rounding;
mod triggers;
mod vetting;
mod watcher;
mod zeno;

pub use band::Band;
pub use features::Course;
pub use overlap::Verdict;
pub use pace::Pace;
pub use pass::Pass;
pub use poles::StepEnd;
pub use state::Executor;
