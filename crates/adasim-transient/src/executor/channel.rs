//! The signals that are followed through each step.

use super::Instant;
use adasim_eval::Program;
use adasim_model::ProbeKind;
use adasim_model::graph::{Id, Node};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Channel {
    /// The operand of a switch. Guards come first, so a guard's number is that of its channel.
    Guard(usize),
    /// A probe's value, times the sign that makes its peak a maximum.
    Peak(usize, f64),
    Integral(usize),
    DelayInput(usize),
    DelayTime(usize),
    /// The unknown of a curved loop, followed so that it stays on its branch. These come last.
    Unknown(usize),
}

impl Channel {
    pub fn list(program: &Program, instant: &Instant) -> Vec<(Self, Id)> {
        let model = &program.model;
        let graph = &model.graph;
        let mut channels = Vec::new();
        for &switch in &instant.switches {
            match graph[model.events.switches[switch].live] {
                // What comes out of a fixed delay is known ahead.
                Node::Stretch(line, _) if graph.is_fixed(model.delays[line as usize].time) => {}
                node => channels.extend(node.operands().map(|guard| (Self::Guard(switch), guard))),
            }
        }
        for (index, probe) in model.probes.iter().enumerate() {
            channels.extend(match probe.kind {
                ProbeKind::Maximum => Some((Self::Peak(index, 1.0), probe.value)),
                ProbeKind::Minimum => Some((Self::Peak(index, -1.0), probe.value)),
                ProbeKind::Integral => Some((Self::Integral(index), probe.value)),
                _ => None,
            });
        }
        for (line, delay) in model.delays.iter().enumerate() {
            channels.push((Self::DelayInput(line), delay.input));
            channels.extend((!graph.is_fixed(delay.time)).then_some((Self::DelayTime(line), delay.time)));
        }
        let curved = model.loops.iter().filter(|algebraic| !algebraic.is_linear);
        let unknowns = curved.flat_map(|algebraic| algebraic.first..algebraic.first + algebraic.residuals.len());
        channels.extend(unknowns.map(|unknown| (Self::Unknown(unknown), model.unknowns[unknown].value)));
        channels
    }
}
