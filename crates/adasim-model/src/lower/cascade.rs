//! Makes `init` and `when` act on a cascade of sections as they do on the companion form of the same ratio.
//!
//! For `y = b(s) / a(s) u`, the companion states are `q` and its derivatives, where `a(s) q = u`; without zeros `q` is
//! `y`. The first state of a section is `p(s) q`, where `p` is the product of the numerators before it and the
//! denominators after it. So values for the derivatives of `q` give a value for every state of the cascade.

use super::ratio::{Section, convolve};
use crate::draft::{Draft, Initial, Var};
use crate::graph::{Graph, Id, Input};
use crate::{Condition, Label, Update};
use std::ops::Range;

/// Two products of a hundred factors that agree to this part differ only by their rounding.
const ROUNDING: f64 = 1e-12;

/// A `tf` that is realised in sections.
#[derive(Clone)]
pub struct SectionedBlock {
    pub output: Var,
    /// From the input to the output.
    pub sections: Vec<Section>,
    /// The first state of each section.
    pub states: Vec<Var>,
    /// One for each section, that of the output first.
    pub dynamics: Range<usize>,
}

/// For each section, the lowest `count` coefficients of its `p(s)`.
pub fn state_polynomials(graph: &mut Graph, sections: &[Section], count: usize) -> Vec<Vec<Id>> {
    let mut times = |left: &[Id], right: &[Id]| {
        let mut product = convolve(graph, left, right);
        product.resize(count, Id::ZERO);
        product
    };

    let mut polynomials = Vec::new();
    let mut before = vec![Id::ONE];
    for section in sections {
        polynomials.push(before.clone());
        before = times(&before, &section.above);
    }

    let mut after = vec![Id::ONE];
    for (section, polynomial) in sections.iter().zip(&mut polynomials).rev() {
        *polynomial = times(polynomial, &after);
        after = times(&after, &section.below);
    }
    polynomials
}

impl SectionedBlock {
    fn has_zeros(&self) -> bool {
        self.states.last() != Some(&self.output)
    }

    fn order(&self) -> usize {
        self.sections.iter().map(Section::order).sum()
    }

    /// Every state with its value, for these derivatives of `q` and none higher.
    fn states_for(&self, draft: &mut Draft, derivatives: &[Id]) -> Vec<(Var, Id)> {
        let polynomials = state_polynomials(&mut draft.model.graph, &self.sections, derivatives.len());
        let mut values = Vec::new();
        for ((section, &first), polynomial) in self.sections.iter().zip(&self.states).zip(polynomials) {
            for order in 0..section.order() {
                let terms = polynomial.iter().copied().zip(derivatives.iter().copied().skip(order));
                values.push((draft.derivative(first, order), draft.model.graph.dot(terms)));
            }
        }
        values
    }

    /// Without zeros, the deck gives the derivatives of `q` themselves.
    fn start_from_derivatives(&self, draft: &mut Draft) {
        let chain: Vec<_> = draft.chain(self.output).take(self.order()).collect();
        let given: Vec<_> = chain.iter().map(|&member| draft.variables[member].initial.take()).collect();
        let Some(&first) = given.iter().flatten().next() else { return };

        let derivatives: Vec<_> = given.iter().map(|initial| initial.map_or(Id::ZERO, |given| given.value)).collect();
        for (state, value) in self.states_for(draft, &derivatives) {
            draft.variables[state].initial = Some(Initial { value, ..first });
        }
    }

    /// With zeros, the output may depend on the input, so the start is solved for. The given output sets one state,
    /// and the others are held in proportion to it.
    fn start_from_output(&self, draft: &mut Draft) {
        let Some(initial) = draft.variables[self.output].initial else { return };
        let mut derivatives = vec![Id::ZERO; self.lowest_visible_derivative(&mut draft.model.graph)];
        derivatives.push(Id::ONE);
        let proportions = self.states_for(draft, &derivatives);
        let Some(&(pivot, pivot_proportion)) = proportions.iter().find(|state| !draft.is_zero(state.1)) else { return };
        draft.dynamics[self.dynamics.start].settable = pivot;

        let label = Label { name: draft.variables[self.output].label.name.clone(), span: initial.span };
        let size = draft.model.graph.div(draft.leaf(pivot), pivot_proportion);
        for (state, proportion) in proportions.into_iter().filter(|&(state, _)| state != pivot) {
            let value = draft.model.graph.mul(proportion, size);
            let residual = draft.model.graph.sub(draft.leaf(state), value);
            let unknown = Input::Variable(state as u32);
            draft.model.start_conditions.push(Condition { label: label.clone(), unknown, residual });
        }
    }

    /// The lowest derivative of `q` that the output depends on, once the direct feedthrough is taken out.
    fn lowest_visible_derivative(&self, graph: &mut Graph) -> usize {
        let mut above = vec![Id::ONE];
        let mut below = vec![Id::ONE];
        let mut feedthrough = 1.0;
        for section in &self.sections {
            above = convolve(graph, &above, &section.above);
            below = convolve(graph, &below, &section.below);
            let top = section.above.get(section.order()).map_or(0.0, |&top| graph.nominal(top));
            feedthrough *= top / graph.nominal(section.below[section.order()]);
        }

        let is_visible = |&power: &usize| {
            let coefficient = above.get(power).map_or(0.0, |&coefficient| graph.nominal(coefficient));
            (coefficient - feedthrough * graph.nominal(below[power])).abs() > ROUNDING * coefficient.abs()
        };
        (0..self.order()).find(is_visible).unwrap_or(0)
    }

    /// A `when` that sets the output or a derivative of it leaves the other derivatives as they are.
    fn spread_resets(&self, draft: &mut Draft) {
        let chain: Vec<_> = draft.chain(self.output).take(self.order()).collect();
        for trigger in 0..draft.model.events.triggers.len() {
            let mut resets = std::mem::take(&mut draft.model.events.triggers[trigger].resets);
            let mut jumps = vec![Id::ZERO; chain.len()];
            for (jump, &member) in jumps.iter_mut().zip(&chain) {
                for reset in resets.extract_if(.., |reset| reset.target == Input::Variable(member as u32)) {
                    *jump = draft.model.graph.sub(reset.value, draft.leaf(member));
                }
            }

            if jumps.iter().any(|&jump| jump != Id::ZERO) {
                for (state, jump) in self.states_for(draft, &jumps) {
                    let value = draft.model.graph.add(draft.leaf(state), jump);
                    resets.push(Update { target: Input::Variable(state as u32), value });
                }
            }
            draft.model.events.triggers[trigger].resets = resets;
        }
    }
}

/// Comes after every `init` and `when` card has been lowered.
pub fn spread_over_sections(draft: &mut Draft) {
    for block in draft.sectioned_blocks.clone() {
        if block.has_zeros() {
            block.start_from_output(draft);
        } else {
            block.start_from_derivatives(draft);
            block.spread_resets(draft);
        }
    }
}
