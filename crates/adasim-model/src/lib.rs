//! The block-graph compiler: turns the cards of a job into one expression graph, sorted and ready to evaluate.
//!
//! [`compile`] works in two stages:
//!
//! 1. `lower` reads the cards, and makes a `draft`: equations between variables, in no order. It calls on `blocks` for
//!    the built-in functions, and on `network` for the elements of circuits and mechanisms.
//! 2. `structure` decides which variables are states, puts the equations in order and finds the events.
//!
//! The result is a [`Model`]. Every expression in it is a node of one [`graph::Graph`], which the solvers go on to
//! differentiate and to evaluate.
//!
//! This crate is internal to adasim: only the `adasim` crate is a stable interface.

mod blocks;
mod digraph;
mod draft;
pub mod graph;
mod lower;
mod model;
mod network;
mod options;
mod structure;

pub use model::equations::{Condition, Constraint, Delay, Integrator, Loop, Pass, State, Unknown};
pub use model::events::{Clock, ClockRole, Events, Switch, Trigger, Update};
pub use model::hazards::{Root, Shape, SharpFunction};
pub use model::measures::{Probe, ProbeKind, SettlingCheck};
pub use model::outline::{Block, Structure};
pub use model::settings::Settings;
pub use model::signal::{Class, Label, Parameter, Plot, Signal};
pub use model::studies::{Axis, AxisValues, Distribution, Minimize, Studies};
pub use model::whole::Model;
pub use options::Options;

use adasim_deck::{Diagnostic, Job};

/// Compiles one job. Gives its model, unless one of the diagnostics is an error.
pub fn compile(job: &Job, options: &Options) -> (Option<Model>, Vec<Diagnostic>) {
    let (draft, mut diagnostics) = lower::lower(job, options);
    let Some(draft) = draft else { return (None, diagnostics) };

    match structure::analyse(draft, options, &mut diagnostics) {
        Ok(model) => (Some(model), diagnostics),
        Err(error) => {
            diagnostics.push(*error);
            (None, diagnostics)
        }
    }
}
