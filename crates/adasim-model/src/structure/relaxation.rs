//! The differential equations as the ADA70 iteration takes them: each with a target for its output.

use super::resolve::Resolver;
use crate::draft::{Draft, Dynamic, Form, Target, Var, Visibility};
use crate::graph::{Id, Input, Memo};
use crate::structure::index::Reduced;
use crate::{Integrator, Pass};

/// In the order of the cards. States that no card integrates as such come last.
pub fn integrators(resolver: &mut Resolver, reduced: &Reduced, with_passes: bool) -> Vec<Integrator> {
    let mut dynamics = std::mem::take(&mut resolver.draft.dynamics);
    let mut is_covered = vec![false; resolver.draft.variables.len()];
    dynamics.iter().for_each(|dynamic| is_covered[dynamic.state] = true);
    let from_cards = dynamics.len();
    for &state in &resolver.states {
        if !std::mem::replace(&mut is_covered[resolver.draft.variables[state].base], true) {
            dynamics.push(Dynamic {
                state,
                output: state,
                settable: state,
                input: Id::ZERO,
                target: Target::FromRate,
                balance: None,
            });
        }
    }
    let mut integrators: Vec<_> = dynamics.iter().map(|dynamic| integrator(resolver, dynamic)).collect();
    if with_passes {
        let passes = passes(resolver, reduced, &dynamics, &integrators, from_cards);
        integrators.iter_mut().zip(passes).for_each(|(integrator, pass)| integrator.pass = Some(pass));
    } else {
        join_sections(&resolver.draft, &mut integrators);
    }
    resolver.draft.dynamics = dynamics;
    integrators
}

/// A cascade counts as one differential equation, except in a relaxation, which must set each of its sections.
fn join_sections(draft: &Draft, integrators: &mut Vec<Integrator>) {
    for block in draft.sectioned_blocks.iter().rev() {
        let first = block.dynamics.start;
        let others: Vec<_> = integrators.drain(first + 1..block.dynamics.end).collect();
        integrators[first].states.extend(others.into_iter().flat_map(|section| section.states));
    }
}

fn integrator(resolver: &Resolver, dynamic: &Dynamic) -> Integrator {
    let (draft, output) = (&resolver.draft, &resolver.draft.variables[dynamic.output]);
    let states: smallvec::SmallVec<_> =
        draft.chain(dynamic.state).map_while(|member| resolver.state_index(member)).collect();
    let is_state = |&member: &Var| resolver.state_index(member).is_some() || draft.variables[member].is_listed_as_state;
    let count =
        if dynamic.output == dynamic.state { draft.chain(dynamic.state).take_while(is_state).count() } else { 1 };
    let shown = draft.chain(dynamic.output).take(count);
    Integrator {
        label: output.label.clone(),
        shown: shown.map(|member| resolver.value(member)).collect(),
        states,
        is_named: output.visibility != Visibility::Hidden,
        factor: output.factor.as_ref().map_or(0.0, |factor| draft.model.graph.nominal(factor.value)),
        pass: None,
    }
}

/// Algebraic signals keep their values from the start of the pass, but the outputs of differential equations are new.
fn passes(
    resolver: &mut Resolver,
    reduced: &Reduced,
    dynamics: &[Dynamic],
    integrators: &[Integrator],
    from_cards: usize,
) -> Vec<Pass> {
    let old: Vec<_> = (0..resolver.draft.variables.len()).map(|variable| resolver.value(variable)).collect();
    let ordinary = std::mem::take(&mut resolver.memo);
    old.iter().enumerate().for_each(|(variable, &value)| resolver.set(variable, value));
    for index in 0..resolver.states.len() {
        let updated = resolver.draft.model.graph.input(Input::Variable(index as u32));
        resolver.set(resolver.states[index], updated);
    }
    for dynamic in dynamics.iter().filter(|dynamic| dynamic.output != dynamic.state) {
        let derivatives: Vec<_> = resolver.draft.chain(dynamic.state).skip(1).collect();
        derivatives.into_iter().for_each(|derivative| resolver.set(derivative, Id::ZERO));
        if let Some(Form::Explicit(value)) =
            reduced.equation_of[dynamic.output].map(|own| resolver.draft.equations[own].form)
        {
            let value = resolver.resolve(value);
            resolver.set(dynamic.output, value);
        }
    }
    let mut scratch = Memo::default();
    let mut pass = |(place, (dynamic, integrator)): (usize, (&Dynamic, &Integrator))| {
        let (first, last) = (integrator.states[0], integrator.states[integrator.states.len() - 1]);
        let rate = resolver.draft.variables[resolver.states[last]].derivative.map_or(Id::ZERO, |highest| old[highest]);
        let input = if place < from_cards { resolver.resolve_for(&integrator.label, dynamic.input) } else { rate };
        let target = match dynamic.target {
            Target::None => None,
            Target::Given(target) => Some(resolver.resolve_for(&integrator.label, target)),
            Target::FromRate => {
                let graph = &mut resolver.draft.model.graph;
                let (slope, value) = (
                    graph.partial(rate, Input::State(first as u32), &mut scratch),
                    graph.input(Input::State(first as u32)),
                );
                let step = graph.div(input, slope);
                (slope != Id::ZERO).then(|| graph.sub(value, step))
            }
        };
        Pass { target, input }
    };
    let passes = dynamics.iter().zip(integrators).enumerate().map(&mut pass).collect();
    resolver.memo = ordinary;
    passes
}
