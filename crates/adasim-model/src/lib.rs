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
pub use model::events::{Clock, ClockRole, Events, SampleUpdate, Switch, Trigger, Update, WatchedCondition};
pub use model::hazards::{Root, Shape, SharpFunction};
pub use model::measures::{Probe, ProbeKind, SettlingCheck};
pub use model::outline::{Block, DifferentiatedEquation, Structure};
pub use model::settings::{PrintInterval, RequestedOrder, Settings, SignalBounds, StepSize};
pub use model::signal::{Class, InputPort, Label, NamedSignal, Parameter, Plot, Ports, Signal};
pub use model::studies::{Axis, AxisValues, CaseCard, Distribution, Minimize, ParameterRange, ParameterValue, Studies};
pub use model::whole::Model;
pub use options::{Options, RequestedPorts};

use adasim_deck::{Diagnostic, Job};

/// A job that has compiled without errors.
pub struct Compilation {
    /// The equations, sorted and ready to be made into tapes.
    pub model: Model,
    /// What the compiler found doubtful.
    pub warnings: Vec<Diagnostic>,
}

/// Compiles one job. The error holds every message about it, warnings included.
pub fn compile(job: &Job, options: &Options) -> Result<Compilation, Vec<Diagnostic>> {
    let (draft, mut diagnostics) = lower::lower(job, options);
    let Some(draft) = draft else { return Err(diagnostics) };

    match structure::analyse(draft, options, &mut diagnostics) {
        Ok(model) => Ok(Compilation { model, warnings: diagnostics }),
        Err(error) => {
            diagnostics.push(*error);
            Err(diagnostics)
        }
    }
}
