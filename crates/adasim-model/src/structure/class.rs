//! Classifies a signal as a source, as algebraic or as dynamic, for the listings and the block diagram.
//!
//! The class is read from the equation that the signal was matched to. It has no bearing on the simulation.

use super::reduced::Reduced;
use crate::Class;
use crate::draft::{Draft, Var};
use crate::graph::{Id, Uses};

/// Finds the class of each variable of a draft.
pub struct Classifier<'a> {
    /// The equations and their variables.
    draft: &'a Draft,
    /// Says which equation determines which variable.
    reduced: &'a Reduced,
    /// For each variable, whether it is the output of a differential equation.
    is_dynamic_output: Vec<bool>,
}

impl<'a> Classifier<'a> {
    pub fn new(draft: &'a Draft, reduced: &'a Reduced) -> Self {
        let mut is_dynamic_output = vec![false; draft.variables.len()];
        for dynamic in &draft.dynamics {
            is_dynamic_output[dynamic.output] = true;
        }
        Self { draft, reduced, is_dynamic_output }
    }

    /// A state is dynamic, and so is the output of a transfer function, though it is worked out from the states.
    pub fn class(&self, variable: Var) -> Class {
        if self.reduced.is_state(variable) || self.is_dynamic_output[variable] {
            return Class::Dynamic;
        }

        let expression = self.draft.equations[self.reduced.equation(variable)].form.node();
        let reads_signals = self.draft.model.graph.uses(expression).any(Uses::VARIABLE | Uses::PAST);
        if reads_signals || self.is_sampled_output(expression) { Class::Algebraic } else { Class::Source }
    }

    /// Whether the expression is the output of a sampled block. A strictly proper `ztf` reads nothing but its memory,
    /// and would otherwise pass for a source.
    fn is_sampled_output(&self, expression: Id) -> bool {
        // Such an output is a selection, whose last operand is the value that updates the block's last memory.
        let model = &self.draft.model;
        let last_operand = model.graph[expression].operands().next_back();
        model.events.samples.iter().any(|sample| Some(sample.update.value) == last_operand)
    }
}
