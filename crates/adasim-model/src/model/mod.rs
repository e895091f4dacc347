//! What the compiler makes of a job: the nodes of one expression graph, and what each of them is for.
//!
//! These files hold only data. [`whole`] has the [`whole::Model`] itself, and is the place to start reading. The others
//! have the types of its parts.

pub mod equations;
pub mod events;
pub mod hazards;
pub mod measures;
pub mod outline;
pub mod settings;
pub mod signal;
pub mod studies;
pub mod whole;
