//! Lists the channels of a model: the signals that are followed through each step, and not only read at instants.
//!
//! The executor samples all channels together, and fits a polynomial to each. A channel's kind says what that
//! polynomial is used for. The order is fixed: guards, then probes, then delays, then the unknowns of loops.

use super::switch_roles::SwitchRoles;
use adasim_model::graph::{Id, Node};
use adasim_model::{Model, ProbeKind};

/// Why a signal is followed. Each index is into the model's list of such things.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Channel {
    /// It is the operand of a switch, and is searched for the places at which the switch changes. Guards come first, so
    /// a guard's index is that of its channel.
    Guard { switch: usize },
    /// A measure needs its maximum or minimum. `sign` is 1 or -1, and turns either into a maximum.
    Peak { probe: usize, sign: f64 },
    /// A measure needs its integral.
    Integral { probe: usize },
    /// It goes into a delay line, which must record its history.
    DelayInput { line: usize },
    /// It is the length of a delay that varies, which limits the step. It comes right after the input of its line.
    DelayTime { line: usize },
    /// It is an unknown of a nonlinear algebraic loop. Following it gives first guesses that keep the loop on the same
    /// branch of its solutions.
    Unknown { unknown: usize },
}

impl Channel {
    /// The probe that takes its result from this channel, if one does.
    #[inline]
    pub fn probe(self) -> Option<usize> {
        match self {
            Self::Peak { probe, .. } | Self::Integral { probe } => Some(probe),
            _ => None,
        }
    }
}

/// All the channels of a model.
#[derive(Default)]
pub struct Channels {
    /// The kind of each.
    pub channels: Vec<Channel>,
    /// The node of each in the model's graph.
    pub nodes: Vec<Id>,
}

impl Channels {
    /// Lists the channels in their fixed order.
    pub fn of(model: &Model, switches: &SwitchRoles) -> Self {
        let mut list = Self::default();
        list.add_guards(model, switches);
        list.add_probes(model);
        list.add_delays(model);
        list.add_unknowns(model);
        list
    }

    fn add(&mut self, channel: Channel, node: Id) {
        self.channels.push(channel);
        self.nodes.push(node);
    }

    fn add_guards(&mut self, model: &Model, switches: &SwitchRoles) {
        for &switch in &switches.tracked {
            let node = model.graph[model.events.switches[switch].live];

            // The switch of a delay changes when a jump comes out of it. For a fixed delay, that time is known ahead.
            if let Node::Stretch(line, _) = node
                && model.graph.is_fixed(model.delays[line as usize].time)
            {
                continue;
            }
            for guard in node.operands() {
                self.add(Channel::Guard { switch }, guard);
            }
        }
    }

    fn add_probes(&mut self, model: &Model) {
        for (index, probe) in model.probes.iter().enumerate() {
            match probe.kind {
                ProbeKind::Maximum => self.add(Channel::Peak { probe: index, sign: 1.0 }, probe.value),
                ProbeKind::Minimum => self.add(Channel::Peak { probe: index, sign: -1.0 }, probe.value),
                ProbeKind::Integral => self.add(Channel::Integral { probe: index }, probe.value),
                ProbeKind::Initial | ProbeKind::First(_) | ProbeKind::Last(_) => {}
            }
        }
    }

    fn add_delays(&mut self, model: &Model) {
        for (line, delay) in model.delays.iter().enumerate() {
            self.add(Channel::DelayInput { line }, delay.input);
            if !model.graph.is_fixed(delay.time) {
                self.add(Channel::DelayTime { line }, delay.time);
            }
        }
    }

    fn add_unknowns(&mut self, model: &Model) {
        for algebraic in model.loops.iter().filter(|algebraic| !algebraic.is_linear) {
            for unknown in algebraic.first..algebraic.first + algebraic.residuals.len() {
                self.add(Channel::Unknown { unknown }, model.unknowns[unknown].value);
            }
        }
    }
}
