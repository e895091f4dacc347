//! Makes `init` and `when` act on a cascade of sections as they do on the companion form of the same ratio.
//!
//! A `tf` of high order may be realised as short sections in series, to keep its digits. The user need not know that,
//! and gives values to the output and its derivatives, which are then no longer the states. This file turns those into
//! values for the states that there are.
//!
//! For `y = b(s) / a(s) u`, the companion states are `q` and its derivatives, where `a(s) q = u`; without zeros `q` is
//! `y`. The first state of a section is `p(s) q`, where `p` is the product of the numerators before it and the
//! denominators after it. So values for the derivatives of `q` give a value for every state of the cascade.
//!
//! For example, `1 / (1 + s)` followed by `1 / (1 + 2 s)` has the states `(1 + 2 s) y` and `y`. So `init y = 1, y' = 3`
//! starts them from 7 and 1.

use super::ratio::convolve;
use crate::draft::{Draft, Initial, Section, SectionedBlock, Var};
use crate::graph::{Graph, Id, Input};
use crate::{Condition, Label, Update};

/// Two products of a hundred factors that agree to this part differ only by their rounding.
const ROUNDING: f64 = 1e-12;

/// A value for one state of a cascade.
#[derive(Clone, Copy)]
struct StateValue {
    /// The first state of a section, or a derivative of it.
    state: Var,
    /// The value that it is to have, or to change by.
    value: Id,
}

/// Moves the initial values and the resets of each cascade's output on to its states.
///
/// This must come after every `init` and `when` card has been lowered.
pub fn spread_over_sections(draft: &mut Draft) {
    for block in draft.sectioned_blocks.clone() {
        let has_zeros = block.states.last() != Some(&block.output);
        if has_zeros {
            start_from_output(draft, &block);
        } else {
            start_from_derivatives(draft, &block);
            spread_resets(draft, &block);
        }
    }
}

/// For each section, the lowest `count` coefficients of the `p(s)` that makes its first state from `q`.
pub fn state_polynomials(graph: &mut Graph, sections: &[Section], count: usize) -> Vec<Vec<Id>> {
    let mut truncated_product = |left: &[Id], right: &[Id]| {
        let mut product = convolve(graph, left, right);
        product.resize(count, Id::ZERO);
        product
    };

    let mut polynomials = Vec::new();
    let mut numerators_before = vec![Id::ONE];
    for section in sections {
        polynomials.push(numerators_before.clone());
        numerators_before = truncated_product(&numerators_before, &section.numerator);
    }

    let mut denominators_after = vec![Id::ONE];
    for (section, polynomial) in sections.iter().zip(&mut polynomials).rev() {
        *polynomial = truncated_product(polynomial, &denominators_after);
        denominators_after = truncated_product(&denominators_after, &section.denominator);
    }
    polynomials
}

/// The value of every state, if `q` and its lowest derivatives have these values and its higher ones are zero.
fn state_values(draft: &mut Draft, block: &SectionedBlock, derivatives: &[Id]) -> Vec<StateValue> {
    let polynomials = state_polynomials(&mut draft.model.graph, &block.sections, derivatives.len());

    let mut values = Vec::new();
    for (place, section) in block.sections.iter().enumerate() {
        for order in 0..section.order() {
            // This state is `s^order p(s) q`, so coefficient `k` of `p` goes with derivative `order + k` of `q`.
            let state = draft.derivative(block.states[place], order);
            let terms = polynomials[place].iter().copied().zip(derivatives.iter().copied().skip(order));
            values.push(StateValue { state, value: draft.model.graph.dot(terms) });
        }
    }
    values
}

/// The number of the cascade's states.
fn total_order(block: &SectionedBlock) -> usize {
    block.sections.iter().map(Section::order).sum()
}

/// The output of a cascade without zeros, and those of its derivatives that would be states of the companion form.
fn companion_states(draft: &Draft, block: &SectionedBlock) -> Vec<Var> {
    draft.chain(block.output).take(total_order(block)).collect()
}

/// Starts a cascade without zeros. The deck gives the derivatives of `q` themselves, and any that it leaves out is
/// zero.
fn start_from_derivatives(draft: &mut Draft, block: &SectionedBlock) {
    let mut derivatives = Vec::new();
    let mut first_given = None;
    for member in companion_states(draft, block) {
        let initial = draft.variables[member].initial.take();
        derivatives.push(initial.map_or(Id::ZERO, |initial| initial.value));
        first_given = first_given.or(initial);
    }

    // The new initial values take their place in the deck from the first of the old.
    let Some(first_given) = first_given else { return };
    for StateValue { state, value } in state_values(draft, block, &derivatives) {
        draft.variables[state].initial = Some(Initial { value, ..first_given });
    }
}

/// Starts a cascade with zeros. Its output may depend on its input, so the start must be solved for.
///
/// The companion form would set one derivative of `q` and leave the others zero. That gives the states here fixed
/// proportions. So the initial value of the output sets one state, the *pivot*, and a start condition for each of the
/// others holds it in proportion.
fn start_from_output(draft: &mut Draft, block: &SectionedBlock) {
    let Some(initial) = draft.variables[block.output].initial else { return };

    let order = lowest_derivative_in_output(&mut draft.model.graph, block);
    let mut derivatives = vec![Id::ZERO; order + 1];
    derivatives[order] = Id::ONE;
    let proportions = state_values(draft, block, &derivatives);

    let Some(&pivot) = proportions.iter().find(|proportion| !draft.is_zero(proportion.value)) else { return };
    draft.dynamics[block.dynamics.start].settable = pivot.state;

    let label = Label { name: draft.variables[block.output].label.name.clone(), span: initial.span };
    let derivative_of_q = draft.model.graph.div(draft.leaf(pivot.state), pivot.value);
    for StateValue { state, value: proportion } in proportions {
        if state != pivot.state {
            let value = draft.model.graph.mul(proportion, derivative_of_q);
            let residual = draft.model.graph.sub(draft.leaf(state), value);
            let unknown = Input::Variable(state as u32);
            draft.model.start_conditions.push(Condition { label: label.clone(), unknown, residual });
        }
    }
}

/// The order of the lowest derivative of `q` that the output depends on, once the direct feedthrough is taken out.
///
/// With a feedthrough `d`, the output is `d u + (b(s) - d a(s)) q`.
fn lowest_derivative_in_output(graph: &mut Graph, block: &SectionedBlock) -> usize {
    let mut numerator = vec![Id::ONE];
    let mut denominator = vec![Id::ONE];
    let mut feedthrough = 1.0;
    for section in &block.sections {
        numerator = convolve(graph, &numerator, &section.numerator);
        denominator = convolve(graph, &denominator, &section.denominator);

        let order = section.order();
        feedthrough *= nominal_at(graph, &section.numerator, order) / nominal_at(graph, &section.denominator, order);
    }

    let is_in_output = |&power: &usize| {
        let b = nominal_at(graph, &numerator, power);
        let a = nominal_at(graph, &denominator, power);
        (b - feedthrough * a).abs() > ROUNDING * b.abs()
    };
    (0..total_order(block)).find(is_in_output).unwrap_or(0)
}

/// One coefficient of a polynomial, with the deck's own parameters. Those past its degree are zero.
fn nominal_at(graph: &Graph, coefficients: &[Id], power: usize) -> f64 {
    coefficients.get(power).map_or(0.0, |&coefficient| graph.nominal(coefficient))
}

/// Rewrites each `when` that sets the output of a cascade without zeros, or a derivative of it.
///
/// The other derivatives must stay as they are. So the reset is taken as a jump, and each state makes its share of
/// that.
fn spread_resets(draft: &mut Draft, block: &SectionedBlock) {
    let members = companion_states(draft, block);
    for trigger in 0..draft.model.events.triggers.len() {
        let mut resets = std::mem::take(&mut draft.model.events.triggers[trigger].resets);

        let mut jumps = vec![Id::ZERO; members.len()];
        for (jump, &member) in jumps.iter_mut().zip(&members) {
            for reset in resets.extract_if(.., |reset| reset.target == Input::Variable(member as u32)) {
                *jump = draft.model.graph.sub(reset.value, draft.leaf(member));
            }
        }

        if jumps.iter().any(|&jump| jump != Id::ZERO) {
            for StateValue { state, value: jump } in state_values(draft, block, &jumps) {
                let value = draft.model.graph.add(draft.leaf(state), jump);
                resets.push(Update { target: Input::Variable(state as u32), value });
            }
        }
        draft.model.events.triggers[trigger].resets = resets;
    }
}
