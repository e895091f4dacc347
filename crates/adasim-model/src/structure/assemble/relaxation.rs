//! Prepares the differential equations for the relaxation by which ADA70 finds a steady state.
//!
//! A pass of that iteration takes the differential equations in turn, and moves each towards its *target*: the value
//! at which it would rest if its input stood still. As in the Gauss-Seidel method, an equation sees the new outputs of
//! those before it. Algebraic signals, though, keep the values that they had at the start of the pass.
//!
//! So the inputs and targets are resolved afresh here, with other values for the variables. An algebraic signal has
//! its ordinary value, which reads the old states as [`Input::State`]. A state is read as [`Input::Variable`], which in
//! a finished model means the state as the pass has updated it.

use crate::draft::{Dynamic, Form, Target};
use crate::graph::{Graph, Id, Input, Memo};
use crate::structure::reduced::Reduced;
use crate::structure::resolve::Resolver;
use crate::{Integrator, Pass};

/// Gives each of the model's integrators its [`Pass`].
///
/// The first `declared` of the draft's dynamics come from cards and blocks. The others have no input but their rate.
pub fn add_passes(resolver: &mut Resolver, reduced: &Reduced, declared: usize) {
    let old_values: Vec<_> = (0..resolver.draft.variables.len()).map(|variable| resolver.value(variable)).collect();
    let ordinary_resolution = std::mem::take(&mut resolver.resolved);
    set_values_within_pass(resolver, reduced, &old_values);

    let mut integrators = std::mem::take(&mut resolver.draft.model.integrators);
    let mut scratch = Memo::default();
    for (place, integrator) in integrators.iter_mut().enumerate() {
        let dynamic = resolver.draft.dynamics[place];
        let rate = highest_rate(resolver, integrator, &old_values);

        let input = if place < declared { resolver.resolve_for(&integrator.label, dynamic.input) } else { rate };
        let target = match dynamic.target {
            Target::None => None,
            Target::Given(target) => Some(resolver.resolve_for(&integrator.label, target)),
            Target::FromRate => {
                let state = Input::State(integrator.states[0] as u32);
                newton_target(&mut resolver.draft.model.graph, state, rate, input, &mut scratch)
            }
        };
        integrator.pass = Some(Pass { target, input });
    }

    resolver.draft.model.integrators = integrators;
    resolver.resolved = ordinary_resolution;
}

/// Gives each variable the value that it has part of the way through a pass.
fn set_values_within_pass(resolver: &mut Resolver, reduced: &Reduced, old_values: &[Id]) {
    for (variable, &value) in old_values.iter().enumerate() {
        resolver.set(variable, value);
    }

    for index in 0..resolver.states.len() {
        let updated = resolver.draft.model.graph.input(Input::Variable(index as u32));
        resolver.set(resolver.states[index], updated);
    }

    for place in 0..resolver.draft.dynamics.len() {
        let dynamic = resolver.draft.dynamics[place];
        if dynamic.output != dynamic.state {
            set_output_at_rest(resolver, reduced, &dynamic);
        }
    }
}

/// Makes the output of a transfer function with zeros follow its updated state, as it would with that state at rest.
fn set_output_at_rest(resolver: &mut Resolver, reduced: &Reduced, dynamic: &Dynamic) {
    let derivatives: Vec<_> = resolver.draft.chain(dynamic.state).skip(1).collect();
    for derivative in derivatives {
        resolver.set(derivative, Id::ZERO);
    }

    if let Some(equation) = reduced.equation_of[dynamic.output]
        && let Form::Explicit(definition) = resolver.draft.equations[equation].form
    {
        let value = resolver.resolve(definition);
        resolver.set(dynamic.output, value);
    }
}

/// The rate of an integrator's last state, as it was before the pass. For `x'' = f`, that is `f`.
fn highest_rate(resolver: &Resolver, integrator: &Integrator, old_values: &[Id]) -> Id {
    let last_state = resolver.states[integrator.states[integrator.states.len() - 1]];
    match resolver.draft.variables[last_state].derivative {
        Some(derivative) => old_values[derivative],
        None => Id::ZERO,
    }
}

/// One step of Newton's method on a single equation: `state - input / (d rate / d state)`.
///
/// Gives nothing if the rate does not depend on the state, which is then a pure integrator.
fn newton_target(graph: &mut Graph, state: Input, rate: Id, input: Id, scratch: &mut Memo) -> Option<Id> {
    let slope = graph.partial(rate, state, scratch);
    let value = graph.input(state);
    let step = graph.div(input, slope);
    (slope != Id::ZERO).then(|| graph.sub(value, step))
}
