//! The signals that are followed through each step, and the bands that they are held against.

use super::Instant;
use adasim_eval::Program;
use adasim_model::ProbeKind;
use adasim_model::graph::{Id, Node};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Channel {
    Guard(usize),
    /// A probe's value, times the sign that makes its peak a maximum.
    Peak(usize, f64),
    Integral(usize),
    DelayInput(usize),
    DelayTime(usize),
    /// The unknown of a curved loop, followed so that it stays on its branch.
    Unknown(usize),
}

impl Channel {
    pub fn list(program: &Program, instant: &Instant) -> Vec<(Self, Id)> {
        let (model, graph) = (&program.model, &program.model.graph);
        let mut channels = Vec::new();
        for &switch in &instant.switches {
            match graph[model.events.switches[switch].live] {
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

/// What a channel has come to, and what it is being held against.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    /// A guard crosses when it leaves this band. It is NaN for a channel that does not count in this pass.
    pub low: f64,
    pub high: f64,
    /// The largest that it has been.
    pub size: f64,
}

/// Whether a piece, known only roughly, surely stays inside a band.
#[inline(always)]
pub fn is_clear((least, most): (f64, f64), roughness: f64, low: f64, high: f64) -> bool {
    let is_fair = roughness <= 1e-3 * (most - least) + 1e-14 * most.abs();
    is_fair & (least - 10.0 * roughness >= low) & (most + 10.0 * roughness <= high)
}
