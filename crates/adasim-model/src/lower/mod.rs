//! Lowering: from the cards of a job to equations over one expression graph.
//!
//! One [`Builder`] goes over the cards in two passes. The first ([`declare`], [`macros`]) expands `for`, `include` and
//! macro calls and gives every name its meaning, so that a card may read a name that is defined below it. The second
//! turns each expression into graph nodes ([`expression`]) and each card into an equation, an output or a setting.
//!
//! Lowering goes on after an error, to find the others. A function that returns `None` has reported one, so its caller
//! only passes the `None` on. That is why the parts of a card are often all lowered before `?` is applied to any.
//!
//! The order in which nodes are made can decide the rounding of a run, so it is part of the behaviour.

mod builder;
mod call;
mod cascade;
mod declare;
mod declared;
mod equations;
mod expression;
mod initial;
mod macros;
mod measures;
mod names;
mod numbers;
mod outputs;
mod parameters;
mod ports;
mod ratio;
mod report;
mod scope;
mod settings;
mod settling;
mod spline;
mod step_response;
mod studies;
mod table_points;
mod table_shape;
mod tables;

pub use builder::Builder;
pub use call::Call;
pub use cascade::state_polynomials;
pub use names::{Entity, Key, Space};
pub use ratio::{Cascade, Domain, Realisation};
pub use step_response::{RISE_START, StepResponse};

use crate::Options;
use crate::draft::Draft;
use adasim_deck::{Diagnostic, Job};

/// Lowers a job. Gives the draft of its model unless there is an error, and the errors and warnings in any case.
pub fn lower(job: &Job, options: &Options) -> (Option<Draft>, Vec<Diagnostic>) {
    let mut builder = Builder::new(job, options);
    builder.declare_body(&job.cards);
    builder.reserve_for_equations();
    builder.bind_parameters();
    builder.lower_equations();

    // Any expression may call a macro, whose cards then wait to be lowered. Hence the further rounds of equations.
    builder.lower_outputs();
    builder.lower_ports();
    builder.lower_equations();
    if !builder.network.is_empty() {
        builder.close_network();
    }

    builder.lower_initial_values();
    builder.lower_settings();
    builder.lower_studies();
    builder.check_parameters();
    builder.lower_equations();

    builder.lower_settling_checks();
    cascade::spread_over_sections(&mut builder.draft);
    builder.refuse_empty_deck(job.span);

    let draft = (!builder.has_failed).then_some(builder.draft);
    (draft, builder.diagnostics)
}
