//! The order in which one pass of a relaxation updates the differential equations, and which values each update sees.
//!
//! A pass moves each equation's state by `new = target + R (target - old)`. The order matters: a deck may converge in
//! one order and diverge in the other.
//!
//! A target reads a state in one of two ways. Read directly from another differential equation, it is an
//! [`Input::Variable`], and has the newest value. Read through an algebraic block, it is an [`Input::State`]. The ADA
//! pass evaluates algebraic blocks only once, at its beginning, so there such a state has its value from before the
//! pass.

use adasim_model::Model;
use adasim_model::graph::{Graph, Id, Input, Memo, Node, Uses};

/// The variant of a relaxation: the order of its updates, and the values that they see.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Relaxation {
    /// Updates the last card first, with the algebraic signals as they were before the pass.
    Ada,
    /// Updates in the order of the cards, and each update sees the newest values of all signals.
    GaussSeidel,
}

/// A differential equation that the relaxation updates. A pure integrator has no target, and is not one of these.
#[derive(Debug, Clone, Copy)]
pub struct Equation {
    /// Its index in [`Model::integrators`].
    pub integrator: usize,
    /// The index of the state that is its output.
    pub state: usize,
    /// The value at which that state would rest, for the present input.
    pub target: Id,
}

impl Relaxation {
    /// The equations in the order of the pass.
    pub(crate) fn equations(self, model: &Model) -> Vec<Equation> {
        let mut equations = Vec::new();
        for (index, integrator) in model.integrators.iter().enumerate() {
            if let Some(target) = integrator.pass.and_then(|pass| pass.target) {
                equations.push(Equation { integrator: index, state: integrator.states[0], target });
            }
        }
        if self == Self::Ada {
            equations.reverse();
        }
        equations
    }

    /// Unrolls a pass: writes each target as an expression of the states before the pass, with the earlier updates
    /// substituted into it. One evaluation then gives all targets. There is one factor for each of `equations`.
    pub(super) fn unroll(self, graph: &mut Graph, equations: &[Equation], factors: &[f64], states: usize) -> Vec<Id> {
        let updated_inputs = match self {
            Self::Ada => Uses::VARIABLE | Uses::SWITCH,
            Self::GaussSeidel => Uses::VARIABLE | Uses::SWITCH | Uses::STATE,
        };
        let mut newest: Vec<_> = (0..states as u32).map(|state| graph.input(Input::State(state))).collect();
        let mut memo = Memo::default();

        let mut targets = Vec::new();
        for (equation, &factor) in equations.iter().zip(factors) {
            let target = substitute_newest(graph, &mut memo, equation.target, updated_inputs, &newest);
            // The update below puts the substitutions that were remembered out of date.
            memo.clear();

            let change = graph.sub(target, newest[equation.state]);
            let overshoot = graph.scale(factor, change);
            newest[equation.state] = graph.add(target, overshoot);
            targets.push(target);
        }
        targets
    }
}

/// Rebuilds `root` with the `newest` expression of each state, in those nodes that use one of `updated_inputs`.
fn substitute_newest(graph: &mut Graph, memo: &mut Memo, root: Id, updated_inputs: Uses, newest: &[Id]) -> Id {
    let operands_to_rebuild = |graph: &Graph, id: Id| {
        let is_affected = graph.uses(id).any(updated_inputs);
        graph[id].operands().filter(move |_| is_affected)
    };
    memo.fill(graph, root, operands_to_rebuild, |graph, memo, id| match graph[id] {
        _ if !graph.uses(id).any(updated_inputs) => id,
        Node::Input(Input::Variable(state) | Input::State(state)) => newest[state as usize],
        node => graph.make(node.map(|operand| memo.image(operand))),
    })
}
