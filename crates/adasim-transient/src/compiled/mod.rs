//! What is worked out from a model once, before any run: its tapes, and some facts about its structure.
//!
//! Start with `model.rs`, whose [`CompiledModel`] holds all of it.
//!
//! | File | What it finds |
//! | --- | --- |
//! | `channel.rs` | The signals that are followed through each step. |
//! | `instant.rs`, `switch_roles.rs` | The values that an event needs, and what each switch is for. |
//! | `sharp.rs` | The functions that can make a feature too narrow for a step to notice. |
//! | `run_constants.rs` | The values that depend on parameters alone. |
//! | `conserved.rs` | The sums of states that the rates conserve. |
//! | `regrowth.rs` | The states that could grow again after they have decayed. |
//! | `tape_sets.rs` | Groups of tapes that are compiled together, when a run first needs them. |

mod channel;
mod conserved;
mod instant;
mod model;
mod regrowth;
mod run_constants;
mod sharp;
mod switch_roles;
mod tape_sets;

pub use channel::Channel;
pub use instant::{DelayValues, ProbeValues};
pub use model::CompiledModel;
pub use run_constants::ConstantValues;
pub use tape_sets::SizedEvaluators;
