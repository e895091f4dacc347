//! Lists the sharp functions that a run must keep an eye on.
//!
//! A sharp function, such as `exp` or a high power, can make a narrow spike out of a smooth operand: think of
//! `exp(-((t - 5)/0.001)^2)`. A step could pass over that spike without any of its stages noticing. The model's
//! compiler notes all such functions, this file keeps those that matter, and `executor/features.rs` checks each step
//! for them.

use super::tape_sets::SizedTapes;
use adasim_eval::{Mode, Program, Tape};
use adasim_model::graph::{Id, Uses};
use adasim_model::{Model, Shape, SharpFunction};
use std::sync::{Arc, OnceLock};

/// The sharp functions of a model that have a bearing on its states, measures or events.
pub struct SharpFunctions {
    /// The functions, each once.
    pub functions: Vec<SharpFunction>,
    /// The operand of each function, and then the power of each.
    pub nodes: Vec<Id>,
    /// The tape of `nodes`.
    pub tape: Arc<Tape>,
    /// What [`Self::confirmation_tapes`] has compiled.
    confirmation_tapes: OnceLock<SizedTapes>,
}

impl SharpFunctions {
    /// Selects the functions. One whose operand reads an algebraic loop is left out, so that no loop need be solved.
    pub fn of(program: &Program) -> Self {
        let model = &program.model;
        let mut functions = model.sharp_functions.clone();
        if !functions.is_empty() {
            let mut is_needed = model.graph.reached(signals_that_matter(model));
            functions.retain(|function| {
                // Taking the flag drops any later entry for the same node.
                let is_first_entry = std::mem::take(&mut is_needed[function.value.index()]);
                is_first_entry && !model.graph.uses(function.operand).any(Uses::UNKNOWN)
            });
        }

        let powers = functions.iter().map(|function| match function.shape {
            Shape::Transition => Id::ONE,
            Shape::Peak { power } | Shape::Trough { power } => power,
        });
        let nodes: Vec<_> = functions.iter().map(|function| function.operand).chain(powers).collect();
        let tape = program.tape(&nodes, Mode::LOCKED.open());
        Self { functions, nodes, tape, confirmation_tapes: OnceLock::new() }
    }

    /// The tapes for a closer look at a suspect step: the values of the functions, and the term sizes of their
    /// operands.
    pub fn confirmation_tapes(&self, program: &Program) -> &SizedTapes {
        self.confirmation_tapes.get_or_init(|| {
            let mode = Mode::LOCKED.open();
            let values: Vec<_> = self.functions.iter().map(|function| function.value).collect();
            let operands = &self.nodes[..values.len()];
            SizedTapes { values: program.tape(&values, mode), term_sizes: program.sizes_tape(operands, mode) }
        })
    }
}

/// The signals that are integrated, measured, delayed or tested. A spike in any other changes no result.
fn signals_that_matter(model: &Model) -> impl Iterator<Item = Id> {
    let measured = model.probes.iter().map(|probe| probe.value);
    let delayed = model.delays.iter().map(|delay| delay.input);
    let conditions = model.events.triggers.iter().map(|trigger| trigger.condition);
    model.rates().into_iter().chain(model.loop_residuals()).chain(measured).chain(delayed).chain(conditions)
}
