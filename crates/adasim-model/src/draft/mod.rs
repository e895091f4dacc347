//! A model between lowering and sorting: equations in variables, none of them a state yet.
//!
//! Lowering only collects equations. Which variables are states, and in what order the others are worked out, is left
//! to [`crate::structure`]. [`collect`] has the [`Draft`] itself, and the other files the types of its parts.

mod collect;
mod dynamic;
mod equation;
mod variable;

pub use collect::{ClockReading, Draft, Isolated};
pub use dynamic::{Dynamic, Section, SectionedBlock, Target, TransferOutput};
pub use equation::{Equation, Form, Origin};
pub use variable::{Derivative, Initial, Var, Variable, Visibility, derivative};
