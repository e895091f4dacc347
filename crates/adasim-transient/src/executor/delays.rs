//! Follows each jump and kink of a delayed signal to where it comes out of its delay, so that a step can end there.
//!
//! A *break* is a time at which some derivative of a signal jumps, and its *order* is the lowest such derivative. The
//! history of each delay line is cut at its breaks into smooth *stretches*. When a break comes out of a line, it makes
//! new breaks in the inputs of the lines that it feeds. Each integration on the way raises the order by one, so the
//! breaks fade, and those of a high order are dropped.

use super::event_state::Outcome;
use crate::compiled::DelayValues;
use crate::failure::Failure;
use crate::schedule::Schedule;
use crate::system::System;
use adasim_model::Model;
use adasim_model::graph::{Node, Uses, Walker};

/// A step that is longer than a delay must be taken several times over. That pays if it is this many times as long.
const WORTH_OVERLAPPING: f64 = 4.0;
/// A step reads at most this many polynomial pieces of a history. A narrow pulse takes more than that.
const MOST_PIECES: usize = 8;
/// A length that is below zero by less than this part of the run is zero but for the error of the solution.
const BELOW_ZERO: f64 = 1e-9;
/// A change of less than this part of a value is no jump.
const JUMP: f64 = 1e-13;

/// What is known of one delay line, apart from its history, which is in the frame.
#[derive(Clone, Default)]
struct LineState {
    /// The input just before the present event.
    input_before: f64,
    /// The stretch that is coming out.
    stretch: usize,
    /// The present length of the delay.
    length: f64,
    /// The lines whose outputs reach this one's input with no integration between.
    direct_sources: Vec<usize>,
    /// Whether its input reads states or loops, through which any other line may reach it.
    reads_states: bool,
}

/// The delay lines of a run.
pub struct Delays {
    /// An entry for each line.
    lines: Vec<LineState>,
    /// The time at which the next break comes out of a line of fixed length.
    pub next_arrival: f64,
    /// Breaks of a higher order than this are left to the error control.
    highest_order: u8,
}

/// A break that has come out of a line.
struct Arrival {
    /// The index of that line.
    line: usize,
    /// The lowest derivative that may jump there.
    order: u8,
}

impl Delays {
    /// Finds how the model's lines feed one another.
    pub fn new(model: &Model) -> Self {
        let mut walker = Walker::default();
        let mut lines = vec![LineState::default(); model.delays.len()];
        for (state, delay) in lines.iter_mut().zip(&model.delays) {
            state.reads_states = model.graph.uses(delay.input).any(Uses::STATE | Uses::UNKNOWN);
            walker.walk(&model.graph, [delay.input], |id, next| match model.graph[id] {
                Node::Past { line, .. } => state.direct_sources.push(line.into()),
                node => next.extend(node.smooth_operands()),
            });
        }

        // Each break makes one in every line that it reaches, so with many lines they would multiply without end.
        let highest_order = match lines.len() {
            0..=3 => 6,
            4..=10 => 3,
            _ => 1,
        };
        Self { lines, next_arrival: f64::INFINITY, highest_order }
    }

    /// Makes ready for a new pass.
    pub fn reset(&mut self) {
        for line in &mut self.lines {
            line.stretch = 0;
        }
    }

    /// Notes each line's input just before an event, so that a jump in it can be seen.
    pub fn before_event(&mut self, values: impl Iterator<Item = DelayValues>) {
        for (line, values) in self.lines.iter_mut().zip(values) {
            line.input_before = values.input;
        }
    }

    /// Notes the length of a delay at the time `t`. It is an error if that is negative.
    pub fn set_length(&mut self, system: &System, line: usize, length: f64, t: f64) -> Result<(), Failure> {
        self.lines[line].length = length;
        if length >= -BELOW_ZERO * (system.end - system.start) {
            return Ok(());
        }
        let label = &system.compiled.program.model.delays[line].label;
        Err(Failure::at(t, label, "has a delay that is negative", "limit it with `max(..., 0)`"))
    }

    /// Records the breaks that an event has made in the lines' inputs, and finds the next that will come out. Returns
    /// whether one came out at this event.
    pub fn after_event(
        &mut self,
        schedule: &Schedule,
        system: &mut System,
        values: impl Iterator<Item = DelayValues> + Clone,
        outcome: &Outcome,
    ) -> Result<bool, Failure> {
        let arrivals = self.find_arrivals(system, values.clone())?;

        self.next_arrival = f64::INFINITY;
        for (index, (line, DelayValues { input, .. })) in self.lines.iter().zip(values).enumerate() {
            let order = if (input - line.input_before).abs() > JUMP * input.abs() {
                Some(0)
            } else if outcome.is_discontinuity() {
                Some(1)
            } else {
                arrivals.iter().filter_map(|arrival| self.order_passed_on(arrival, line, system.control.proposed)).min()
            };

            let history = &mut system.point.frame.lines[index];
            if let Some(order) = order
                && order <= self.highest_order
            {
                history.add_break(system.point.t, input, order);
            }

            // For a delay that varies the sum is NaN, which `min` passes over. Its guard finds its arrivals.
            let next_break = history.bounds(line.stretch).end;
            self.next_arrival = self.next_arrival.min(next_break + schedule.delays[index]);
        }
        Ok(!arrivals.is_empty())
    }

    /// Moves each line to the stretch that it reads now, and lists the breaks that this takes it over.
    fn find_arrivals(
        &mut self,
        system: &System,
        values: impl Iterator<Item = DelayValues>,
    ) -> Result<Vec<Arrival>, Failure> {
        let t = system.point.t;
        let mut arrivals = Vec::new();
        for (line, DelayValues { length, .. }) in values.enumerate() {
            self.set_length(system, line, length, t)?;

            let history = &system.point.frame.lines[line];
            let stretch = history.stretch(t - length, t) as usize;
            let previous = std::mem::replace(&mut self.lines[line].stretch, stretch);
            if stretch != previous {
                arrivals.push(Arrival { line, order: history.order(previous.max(stretch)) });
            }
        }
        Ok(arrivals)
    }

    /// The order of the break that an arrival makes in the input of `target`, if it can reach that. A true jump of the
    /// input is seen in its values, so the order here is at least 1.
    fn order_passed_on(&self, arrival: &Arrival, target: &LineState, proposed_step: f64) -> Option<u8> {
        let is_direct = target.direct_sources.contains(&arrival.line);
        if !is_direct && !target.reads_states {
            return None;
        }

        // An integration smooths a break. Round a loop that is short beside the steps, it must fade anyway.
        let fades = !is_direct || overlaps(self.lines[arrival.line].length, proposed_step);
        Some((arrival.order + u8::from(fades)).max(1))
    }

    /// The bound that the delays put on the next step.
    ///
    /// A step keeps within each delay, unless the error test would allow a much longer one. And it reads only a few
    /// pieces of each history, so that what was narrow going in is not stepped over coming out.
    pub fn longest_step(&self, system: &System) -> f64 {
        let mut longest = f64::INFINITY;
        for (line, history) in self.lines.iter().zip(&system.point.frame.lines) {
            if !overlaps(line.length, system.control.proposed) {
                longest = longest.min(line.length);
            }

            // What was resolved early in the run may be lost in the rounding of the time by now.
            let pieces = history.length_of_pieces(system.point.t - line.length, MOST_PIECES);
            longest = longest.min(pieces.max(MOST_PIECES as f64 * system.rounding()));
        }
        longest
    }
}

/// Whether the step that the error test proposes is so much longer than a delay that it should overlap it.
fn overlaps(delay: f64, proposed: f64) -> bool {
    proposed > WORTH_OVERLAPPING * delay
}
