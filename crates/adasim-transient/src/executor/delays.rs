//! Follows each jump and kink of a delayed signal to where it comes out, so that a step ends there.

use crate::schedule::Schedule;
use crate::system::System;
use crate::{Failure, Plan};
use adasim_model::graph::{Node, Uses, Walker};

/// A step that is to be longer than a delay must be taken several times over. That pays from this many delays on.
const WORTH_OVERLAPPING: f64 = 4.0;
/// A narrow pulse takes more pieces of history than this.
const MOST_PIECES: usize = 8;
/// A length that is below zero by less than this part of the run is zero but for the error of the solution.
const BELOW_ZERO: f64 = 1e-9;
/// A change of less than this part of a value is no jump.
const JUMP: f64 = 1e-13;

#[derive(Clone, Default)]
struct LineState {
    /// The input just before the present event.
    before: f64,
    /// The stretch that is coming out.
    stretch: usize,
    /// The present length of the delay.
    time: f64,
    /// The lines whose outputs reach this one's input with no integration between.
    direct: Vec<usize>,
    /// Other lines can reach it only through states or loops.
    reads_states: bool,
}

pub struct Delays {
    lines: Vec<LineState>,
    pub next_arrival: f64,
    /// Breaks in higher derivatives are left to the error control. With many lines they would multiply without end.
    highest_order: u8,
}

/// A break that has come out of a line.
struct Arrival {
    line: usize,
    /// The lowest derivative that may jump there.
    order: u8,
}

impl Delays {
    pub fn new(plan: &Plan) -> Self {
        let model = &plan.program.model;
        let mut walker = Walker::default();
        let mut lines = vec![LineState::default(); model.delays.len()];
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
        for line in &mut self.lines {
            line.stretch = 0;
        }
    }

    /// `values` has each line's input and time.
    pub fn before_event(&mut self, values: &[f64]) {
        for (line, pair) in self.lines.iter_mut().zip(values.chunks(2)) {
            line.before = pair[0];
        }
    }

    pub fn set_time(&mut self, system: &System, line: usize, time: f64, t: f64) -> Result<(), Failure> {
        self.lines[line].time = time;
        if time >= -BELOW_ZERO * (system.end - system.start) {
            return Ok(());
        }
        let label = &system.plan.program.model.delays[line].label;
        Err(Failure::at(t, label, "has a delay that is negative", "limit it with `max(..., 0)`"))
    }

    /// Whether a break came out of a line. `is_general` says that something else happened too.
    pub fn after_event(
        &mut self,
        schedule: &Schedule,
        system: &mut System,
        values: &[f64],
        is_general: bool,
    ) -> Result<bool, Failure> {
        let t = system.point.t;
        let mut arrivals = Vec::new();
        for (line, pair) in values.chunks(2).enumerate() {
            self.set_time(system, line, pair[1], t)?;
            let history = &system.point.frame.lines[line];
            let stretch = history.stretch(t - pair[1], t) as usize;
            let old = std::mem::replace(&mut self.lines[line].stretch, stretch);
            arrivals.extend((old != stretch).then(|| Arrival { line, order: history.order(old.max(stretch)) }));
        }

        self.next_arrival = f64::INFINITY;
        for (index, (line, pair)) in self.lines.iter().zip(values.chunks(2)).enumerate() {
            let passed_on = arrivals.iter().filter_map(|arrival| {
                let is_direct = line.direct.contains(&arrival.line);
                // An integration smooths a break. Round a loop that is short beside the steps, it must fade anyway.
                let fades = !is_direct || overlaps(self.lines[arrival.line].time, system.control.proposed);
                (is_direct || line.reads_states).then_some((arrival.order + u8::from(fades)).max(1))
            });
            let jumps = (pair[0] - line.before).abs() > JUMP * pair[0].abs();
            let order = passed_on.chain(is_general.then_some(1)).chain(jumps.then_some(0)).min();
            let history = &mut system.point.frame.lines[index];
            if let Some(order) = order.filter(|&order| order <= self.highest_order) {
                history.add_break(t, pair[0], order);
            }
            self.next_arrival = self.next_arrival.min(history.bounds(line.stretch).1 + schedule.delays[index]);
        }
        Ok(!arrivals.is_empty())
    }

    /// A step keeps within each delay, unless the error test would allow a much longer one. And it reads only a few
    /// pieces of each history, so that what was narrow going in is not stepped over coming out.
    pub fn longest_step(&self, system: &System) -> f64 {
        let mut longest = f64::INFINITY;
        for (line, history) in self.lines.iter().zip(&system.point.frame.lines) {
            if !overlaps(line.time, system.control.proposed) {
                longest = longest.min(line.time);
            }
            // What was resolved early in the run may be lost in the rounding of the time by now.
            let pieces = history.length_of_pieces(system.point.t - line.time, MOST_PIECES);
            longest = longest.min(pieces.max(MOST_PIECES as f64 * system.rounding()));
        }
        longest
    }
}

fn overlaps(delay: f64, proposed: f64) -> bool {
    proposed > WORTH_OVERLAPPING * delay
}
