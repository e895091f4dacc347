//! The last pass: fills in the parts of the model that can be made only once every variable has its value.
//!
//! [`finish`] runs the steps, each of which has a file. Afterwards the model holds no trace of the draft's variables:
//! every node in it reads only the time, the states, the unknowns of loops, the parameters and the held slots.

mod hidden_states;
mod initial_values;
mod integrators;
mod parts;
mod relaxation;
mod signals;
mod states;

use super::reduced::Reduced;
use super::resolve::Resolver;
use crate::graph::{Id, Input, Walker};
use crate::{Model, Options};
use adasim_deck::Diagnostic;

/// Completes the model. Every variable must have its value in `resolver`.
pub fn finish(
    mut resolver: Resolver,
    reduced: &Reduced,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Model, Box<Diagnostic>> {
    parts::resolve_all(&mut resolver)?;
    states::add_states(&mut resolver, reduced);

    let declared_dynamics = resolver.draft.dynamics.len();
    integrators::add_integrators(&mut resolver);
    if options.relaxation || uses_relaxation(&resolver.draft.model) {
        relaxation::add_passes(&mut resolver, reduced, declared_dynamics);
    } else {
        integrators::join_sections(&mut resolver.draft);
    }

    let inits_used = hidden_states::start_from_their_signals(&mut resolver);
    initial_values::apply(&mut resolver, &inits_used, warnings)?;

    signals::add_differentiators(&mut resolver);
    signals::add_signals(&mut resolver, reduced);
    warn_of_equality_tests(&resolver, warnings);
    Ok(resolver.draft.model)
}

/// Whether the steady state is to be found by a relaxation that updates one differential equation after another. That
/// is the default for an ADA70 deck.
fn uses_relaxation(model: &Model) -> bool {
    match &model.settings.steady_method {
        Some(method) => matches!(method.key.as_str(), "ada" | "gauss-seidel"),
        None => model.ada70.is_some(),
    }
}

/// Warns of each `==` that compares a continuously moving value. A state that only events change is safe to compare.
fn warn_of_equality_tests(resolver: &Resolver, warnings: &mut Vec<Diagnostic>) {
    let model = &resolver.draft.model;
    let mut walker = Walker::default();

    for test in &resolver.equality_tests {
        let mut moves = false;
        walker.smooth_inputs(&model.graph, test.difference, |input| match input {
            Input::Time => moves = true,
            Input::State(state) => moves |= model.states[state as usize].rate != Id::ZERO,
            _ => {}
        });

        if moves {
            let warning = Diagnostic::warning("a value that moves with time is hardly ever exactly equal to another");
            warnings.push(warning.at(test.label.span).hint("use `>=` or `<=`, whose crossings are found"));
        }
    }
}
