//! Makes the constraints between states part of the balance, in any unit of time.
//!
//! Index reduction leaves only the highest derivative of a constraint `c` among the equations. In a steady state that
//! derivative is set by Baumgarte's feedback, `(d/dt + gain)^m c = 0`, so that rest implies `c = 0`. The model's own
//! balance has a gain of one. That is lost in the rounding of a fast model and swamps a slow one, so here it is an
//! input, which is set to the subsystem's fastest rate. The slot of the push holds it, being idle in a steady state.

use crate::balance::Row;
use adasim_model::Model;
use adasim_model::graph::{Graph, Id, Input, Memo};

/// The rows, with the gain of each constraint as an input.
pub fn with_gains(model: &Model, graph: &mut Graph, rows: &[Row]) -> Vec<Row> {
    let mut rows = rows.to_vec();
    if model.constraints.is_empty() {
        return rows;
    }
    let mut with_unit_gain =
        Pushes::new(model, graph, |graph, levels, _| levels.iter().fold(Id::ZERO, |sum, &level| graph.sub(sum, level)));
    let mut with_gain = Pushes::new(model, graph, feedback);

    let loop_residuals: Vec<_> = model.loop_residuals().collect();
    for row in &mut rows {
        let pushed = match row.unknown {
            Input::State(state) => model.states[state as usize].rate,
            Input::Unknown(unknown) => loop_residuals[unknown as usize],
            _ => continue,
        };
        // The balance of an integrator with limits is not its rate, and stays as it is.
        if with_unit_gain.put_into(graph, pushed) == row.residual {
            row.residual = with_gain.put_into(graph, pushed);
        }
    }
    rows
}

/// The highest derivative of a constraint that the feedback asks for. `levels` are the lower ones, lowest first.
fn feedback(graph: &mut Graph, levels: &[Id], gain: Id) -> Id {
    let mut sum = Id::ZERO;
    let mut binomial = 1.0;
    for (order, &level) in levels.iter().enumerate() {
        let term = graph.scale(binomial, level);
        let rest = graph.sub(sum, term);
        sum = graph.mul(gain, rest);
        binomial *= (levels.len() - order) as f64 / (order + 1) as f64;
    }
    sum
}

/// An expression for each push.
struct Pushes {
    by_slot: Vec<Option<Id>>,
    memo: Memo,
}

impl Pushes {
    /// `make` is given the levels of a constraint, and the slot of its push.
    fn new(model: &Model, graph: &mut Graph, make: impl Fn(&mut Graph, &[Id], Id) -> Id) -> Self {
        let mut by_slot = vec![None; model.held];
        for constraints in model.constraints.split_inclusive(|constraint| constraint.push.is_some()) {
            let levels: Vec<_> = constraints.iter().map(|constraint| constraint.residual).collect();
            if let Some(slot) = constraints.last().and_then(|top| top.push) {
                let held = graph.input(Input::Held(slot));
                by_slot[slot as usize] = Some(make(graph, &levels, held));
            }
        }
        Self { by_slot, memo: Memo::default() }
    }

    fn put_into(&mut self, graph: &mut Graph, root: Id) -> Id {
        let push = |input| if let Input::Held(slot) = input { self.by_slot[slot as usize] } else { None };
        graph.substitute(root, &mut self.memo, push)
    }
}
