//! The inputs and outputs of a linearisation.
//!
//! A linearisation takes slopes by symbolic parameters. An input that is a parameter has been kept symbolic already.
//! An input that is a signal, `u = f`, becomes `u = f + d`, where `d` is a new parameter whose value is zero.

use super::Builder;
use crate::draft::Form;
use crate::graph::{Id, Input, Node};
use crate::{InputPort, Ports, RequestedPorts, Signal};

impl Builder<'_> {
    /// Fills in [`crate::Model::ports`] from the options.
    pub(super) fn lower_ports(&mut self) {
        let RequestedPorts { inputs, outputs } = &self.options.ports;
        let output_signals = self.signals(outputs).unwrap_or_default();

        let mut input_ports = Vec::new();
        for (place, expr) in inputs.iter().enumerate() {
            let Some(Signal { label, value }) = self.signal(expr) else { continue };

            // Each input has a slot among the symbolic parameters, after those that a study varies.
            let slot = (self.options.varied.len() + place) as u32;
            let input = match self.draft.model.graph[value] {
                Node::Input(parameter @ Input::Parameter(_)) => Some(parameter),
                _ => self.perturb(value, slot),
            };

            match input {
                Some(parameter) => input_ports.push(InputPort { label, parameter }),
                None => {
                    let hint = "name a parameter, or a signal defined as `u = ...` that is not a state";
                    self.error(expr.span, format!("`{expr}` cannot be an input"), hint);
                }
            }
        }
        self.draft.model.ports = Ports { inputs: input_ports, outputs: output_signals };
    }

    /// Adds the parameter in `slot` to the definition of a signal. Gives nothing if it has no explicit definition.
    fn perturb(&mut self, signal: Id, slot: u32) -> Option<Input> {
        let variable = self.as_variable(signal)?;
        let equation = self.draft.equations.iter_mut().find(|equation| equation.variable == variable)?;
        let Form::Explicit(definition) = equation.form else { return None };

        let graph = &mut self.draft.model.graph;
        let perturbation = graph.parameter(slot, 0.0);
        equation.form = Form::Explicit(graph.add(definition, perturbation));
        Some(Input::Parameter(slot))
    }
}
