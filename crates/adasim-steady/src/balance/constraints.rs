//! Makes the constraints between states part of the steady-state equations, in any unit of time.
//!
//! Index reduction leaves only the highest derivative of a constraint `c = 0` among the equations. It sets that
//! derivative by a held value, the constraint's *push*. In a steady state the push is replaced by Baumgarte's
//! feedback, `(d/dt + gain)^m c = 0`, so that rest implies `c = 0`.
//!
//! The steady-state equations that come with the model have a gain of one. That is lost in the rounding of a fast model
//! and swamps a slow one. So here the gain becomes an input, which the solver sets to the subsystem's fastest rate. The
//! slot of the push holds it, since that slot is idle in a steady state.

use super::row::Row;
use adasim_model::Model;
use adasim_model::graph::{Graph, Id, Input, Memo};

/// A copy of `rows` in which the gain of each constraint's feedback is an input.
pub fn with_gains(model: &Model, graph: &mut Graph, rows: &[Row]) -> Vec<Row> {
    let mut rows = rows.to_vec();
    if model.constraints.is_empty() {
        return rows;
    }

    let mut with_unit_gain = PushSubstitution::new(model, graph, |graph, levels, _| unit_feedback(graph, levels));
    let mut with_gain = PushSubstitution::new(model, graph, baumgarte_feedback);
    let loop_residuals: Vec<_> = model.loop_residuals().collect();

    for row in &mut rows {
        let transient_form = match row.unknown {
            Input::State(state) => model.states[state as usize].rate,
            Input::Unknown(unknown) => loop_residuals[unknown as usize],
            _ => continue,
        };
        // Only a residual that is the transient equation with unit feedback is rebuilt. That of an integrator with
        // limits, for one, is not its rate, and stays as it is.
        if with_unit_gain.apply(graph, transient_form) == row.residual {
            row.residual = with_gain.apply(graph, transient_form);
        }
    }
    rows
}

/// The feedback that the model's steady-state equations come with: the negated sum of the `levels`.
fn unit_feedback(graph: &mut Graph, levels: &[Id]) -> Id {
    levels.iter().fold(Id::ZERO, |sum, &level| graph.sub(sum, level))
}

/// The `m`th derivative of `c` that makes `(d/dt + gain)^m c` zero. The `m` `levels` are `c` and its lower derivatives,
/// lowest first. The binomial expansion is summed by Horner's rule in the gain.
fn baumgarte_feedback(graph: &mut Graph, levels: &[Id], gain: Id) -> Id {
    let mut sum = Id::ZERO;
    let mut binomial = 1.0;
    for (order, &level) in levels.iter().enumerate() {
        let term = graph.scale(binomial, level);
        let difference = graph.sub(sum, term);
        sum = graph.mul(gain, difference);
        binomial *= (levels.len() - order) as f64 / (order + 1) as f64;
    }
    sum
}

/// Rewrites expressions with a feedback in the place of each push.
struct PushSubstitution {
    /// For each held slot that is a push, the feedback that replaces it.
    feedback_by_slot: Vec<Option<Id>>,
    /// The nodes that have been rewritten already.
    memo: Memo,
}

impl PushSubstitution {
    /// `feedback` is given the levels of one constraint, and the node that reads the slot of its push.
    fn new(model: &Model, graph: &mut Graph, feedback: impl Fn(&mut Graph, &[Id], Id) -> Id) -> Self {
        let mut feedback_by_slot = vec![None; model.held];
        // The model lists the levels of each constraint together, and only the last of them has the push.
        for constraints in model.constraints.split_inclusive(|constraint| constraint.push.is_some()) {
            let levels: Vec<_> = constraints.iter().map(|constraint| constraint.residual).collect();
            if let Some(slot) = constraints.last().and_then(|highest| highest.push) {
                let gain = graph.input(Input::Held(slot));
                feedback_by_slot[slot as usize] = Some(feedback(graph, &levels, gain));
            }
        }
        Self { feedback_by_slot, memo: Memo::default() }
    }

    /// The rewritten form of `expression`.
    fn apply(&mut self, graph: &mut Graph, expression: Id) -> Id {
        graph.substitute(expression, &mut self.memo, |input| match input {
            Input::Held(slot) => self.feedback_by_slot[slot as usize],
            _ => None,
        })
    }
}
