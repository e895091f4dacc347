//! Follows each jump and kink of a delayed signal to where it comes out, so that a step ends there.

use crate::schedule::Schedule;
use crate::system::System;
use crate::{Failure, Plan};
use adasim_eval::piece::{Piece, SAMPLES};
use adasim_model::Model;
use adasim_model::graph::{Node, Uses, Walker};

#[derive(Clone, Default)]
struct State {
    before: f64,
    /// The stretch that is coming out.
    stretch: usize,
    time: f64,
    /// For how long a straight line can stand for the input.
    straight_for: f64,
    /// The lines whose outputs reach this one's input with no integration between.
    direct: Vec<usize>,
    /// Other lines can reach it only through states or loops.
    reads_states: bool,
}

pub struct Delays {
    lines: Vec<State>,
    pub next_arrival: f64,
    /// Breaks in higher derivatives are left to the error control. With many lines they would multiply without end.
    highest_order: u8,
}

impl Delays {
    pub fn new(plan: &Plan) -> Self {
        let (model, mut walker) = (&plan.program.model, Walker::default());
        let mut lines = vec![State::default(); model.delays.len()];
        for (state, delay) in lines.iter_mut().zip(&model.delays) {
            state.reads_states = model.graph.uses(delay.input).any(Uses::STATE | Uses::UNKNOWN);
            walker.walk(&model.graph, [delay.input], |id, next| match model.graph[id] {
                Node::Past { line, .. } => state.direct.push(line.into()),
                node => next.extend(node.smooth_operands()),
            });
        }
        let highest_order = match lines.len() {
            0..=3 => 6,
            4..=10 => 3,
            _ => 1,
        };
        Self { lines, next_arrival: f64::INFINITY, highest_order }
    }

    pub fn reset(&mut self) {
        self.lines.iter_mut().for_each(|line| (line.stretch, line.straight_for) = (0, 0.0));
    }

    /// `values` has each line's input and time.
    pub fn before_event(&mut self, values: &[f64]) {
        self.lines.iter_mut().zip(values.chunks(2)).for_each(|(line, pair)| line.before = pair[0]);
    }

    pub fn set_time(&mut self, model: &Model, line: usize, time: f64, t: f64, span: f64) -> Result<(), Failure> {
        self.lines[line].time = time;
        if time >= -1e-9 * span {
            Ok(())
        } else {
            Err(Failure::at(
                t,
                &model.delays[line].label,
                "has a delay that is negative",
                "limit it with `max(..., 0)`",
            ))
        }
    }

    /// Whether a break came out of a line. `is_general` says that something else happened too.
    pub fn after_event(
        &mut self,
        model: &Model,
        schedule: &Schedule,
        system: &mut System,
        values: &[f64],
        is_general: bool,
    ) -> Result<bool, Failure> {
        if self.lines.is_empty() {
            return Ok(false);
        }
        let (t, histories) = (system.point.t, &mut system.point.frame.lines);
        let mut arrivals = Vec::new();
        for (index, (history, pair)) in histories.iter().zip(values.chunks(2)).enumerate() {
            self.set_time(model, index, pair[1], t, schedule.end - schedule.start)?;
            let stretch = history.stretch(t - pair[1], t) as usize;
            let old = std::mem::replace(&mut self.lines[index].stretch, stretch);
            arrivals.extend((old != stretch).then(|| (index, history.order(old.max(stretch)))));
        }
        self.next_arrival = f64::INFINITY;
        for (((line, history), pair), fixed) in
            self.lines.iter().zip(histories).zip(values.chunks(2)).zip(&schedule.delays)
        {
            let jumps = (pair[0] - line.before).abs() > 1e-13 * pair[0].abs();
            let passed_on = arrivals.iter().filter(|(source, _)| line.reads_states || line.direct.contains(source));
            let passed_on = passed_on.map(|&(source, order)| (order + u8::from(!line.direct.contains(&source))).max(1));
            let order = passed_on.chain(is_general.then_some(1)).chain(jumps.then_some(0)).min();
            if let Some(order) = order.filter(|&order| order <= self.highest_order) {
                history.add_break(t, pair[0], order);
            }
            self.next_arrival = self.next_arrival.min(history.bounds(line.stretch).1 + fixed);
        }
        Ok(!arrivals.is_empty())
    }

    pub fn note_piece(&mut self, line: usize, piece: &Piece, length: f64) {
        let (slope, last) = (piece.derivative(), |piece: &Piece| piece.0[SAMPLES - 1].abs());
        let bend = last(&slope.derivative());
        let lengths = if bend > 0.0 { (last(piece) / bend).sqrt().max(last(&slope) / bend) } else { 1e5 };
        self.lines[line].straight_for = 1e-4 * length * lengths;
    }

    /// A step must not need the past that it is itself making, or no more of it than a straight line can give.
    pub fn longest_step(&self, schedule: &Schedule) -> f64 {
        let span = schedule.end - schedule.start;
        let varying = |line: &State| (0.25 * line.time).max(line.straight_for.min(1e-4 * span)).max(1e-9 * span);
        self.lines
            .iter()
            .zip(&schedule.delays)
            .map(|(line, &fixed)| if fixed.is_nan() { varying(line) } else { fixed })
            .fold(f64::INFINITY, f64::min)
    }
}
