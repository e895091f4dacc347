//! Follows signals through a step as polynomial pieces, cut finer until they are true to the signal.
//!
//! Crossings, peaks, integrals and the history of delays all come from these pieces. So none of them depends on the
//! printed rows, or on the step being short beside a signal that no state follows.

use super::rebound::Rebound;
use super::{Channel, Executor, Tally, is_clear};
use crate::methods::Dense;
use crate::system::System;
use crate::tolerance::greater;
use crate::{Failure, Observer, Plan};
use adasim_eval::Evaluator;
use adasim_eval::piece::{NODES, Piece, SAMPLES};
use adasim_model::graph::{Input, Node, Unary};

pub struct Watcher {
    pub tallies: Vec<Tally>,
    /// The roughness allowed, as a part of a channel's size.
    pub accuracy: f64,
    pub rebounds: Vec<Rebound>,
    pub(super) tangents: Vec<[f64; 3]>,
    pub(super) pieces: Vec<(Piece, f64)>,
    pub(super) candidates: Vec<(f64, usize, f64, [f64; 2])>,
    evaluator: Evaluator,
    sizes: Option<Evaluator>,
    has_sizes: bool,
    /// At the end of the last piece that was sampled.
    largest_unknown: f64,
    /// Polished states do not join exactly from step to step, which measures can bear and guards cannot.
    polishes: bool,
    samples: Vec<[f64; SAMPLES]>,
    x: Vec<f64>,
    rates: Vec<f64>,
}

impl Watcher {
    pub fn new(plan: &Plan) -> Self {
        let count = plan.channels.len();
        Self {
            tallies: vec![Tally::default(); count],
            accuracy: (10.0 * plan.program.model.settings.relative).min(1e-5),
            rebounds: vec![Rebound::default(); count],
            tangents: vec![],
            pieces: vec![Default::default(); count],
            candidates: vec![],
            evaluator: Evaluator::new(plan.watch.clone()),
            sizes: None,
            has_sizes: false,
            largest_unknown: 0.0,
            polishes: plan.channels.iter().all(|channel| matches!(channel.0, Channel::Peak(..) | Channel::Integral(_))),
            samples: vec![[0.0; SAMPLES]; count],
            rates: vec![],
            x: vec![0.0; if count > 0 { plan.states() } else { 0 }],
        }
    }

    pub fn is_idle(&self) -> bool {
        self.tallies.is_empty()
    }

    pub(super) fn reset(&mut self) {
        self.tallies.fill(Tally::default());
        self.rebounds.fill(Rebound::default());
    }

    pub(super) fn values_at(&mut self, system: &mut System, dense: &mut dyn Dense, t: f64) -> &[f64] {
        // The end of the step is taken as it is, so that an event there sees what was found here.
        if t == system.point.t {
            self.x.copy_from_slice(&system.point.x)
        } else {
            dense.interpolate(system, t, &mut self.x);
            if self.polishes {
                dense.polish(system, t, &mut self.x);
            }
        }
        self.evaluator.eval(t, &self.x, &mut system.point.frame)
    }

    pub(super) fn rewind(&mut self, system: &mut System, dense: &mut dyn Dense, t: f64) {
        dense.interpolate(system, t, &mut self.x);
        system.point.x.copy_from_slice(&self.x);
        system.point.t = t;
    }

    /// Each channel a little before the present point, at it and a little after it, on the tangent of the states.
    pub(super) fn along_rates(&mut self, system: &mut System) -> Vec<[f64; 3]> {
        let (mut values, reach) =
            (std::mem::take(&mut self.tangents), 1e-4 * system.h.max(1e-3 * (system.end - system.start)));
        values.resize(self.tallies.len(), [0.0; 3]);
        self.rates.resize(self.x.len(), 0.0);
        system.rates_here(&mut self.rates);
        for (place, offset) in [-reach, 0.0, reach].into_iter().enumerate() {
            self.x
                .iter_mut()
                .zip(system.point.x.iter().zip(&self.rates))
                .for_each(|(x, (here, rate))| *x = here + offset * rate);
            system.aside(|system| _ = self.evaluator.eval(system.point.t + offset, &self.x, &mut system.point.frame));
            values.iter_mut().zip(self.evaluator.outputs()).for_each(|(values, &value)| values[place] = value);
        }
        values
    }

    /// False if a loop had no solution.
    fn sample(&mut self, system: &mut System, dense: &mut dyn Dense, from: f64, to: f64) -> bool {
        self.has_sizes = false;
        for (node, fraction) in NODES.into_iter().enumerate() {
            self.values_at(system, dense, if node + 1 == SAMPLES { to } else { from + fraction * (to - from) });
            self.samples.iter_mut().zip(self.evaluator.outputs()).for_each(|(samples, &value)| samples[node] = value);
            if self.evaluator.failure.is_some() {
                return false;
            }
        }
        self.largest_unknown = adasim_solve::largest(&system.point.frame.unknowns);
        for ((piece, samples), (channel, _)) in self.pieces.iter_mut().zip(&self.samples).zip(&system.plan.channels) {
            *piece = Piece::through(samples);
            if matches!(channel, Channel::Peak(_, -1.0)) {
                piece.0 = piece.0.negated();
            }
        }
        true
    }

    /// The rounding error of a channel near `t`, at the states last sampled.
    pub(super) fn noise(&mut self, system: &mut System, channel: usize, t: f64) -> f64 {
        let sizes = self.sizes.get_or_insert_with(|| Evaluator::new(system.plan.watch_sizes().clone()));
        if !std::mem::replace(&mut self.has_sizes, true) {
            sizes.eval(t, &self.x, &mut system.point.frame);
        }
        Some(8.0 * f64::EPSILON * sizes.outputs()[channel]).filter(|noise| noise.is_finite()).unwrap_or(0.0)
    }
}

impl Executor<'_> {
    /// Sets each guard's band from the value that its switch now holds.
    pub(super) fn after_event(&mut self, has_reset: bool) {
        let (frame, graph) = (&self.system.point.frame, &self.model.graph);
        let Watcher { tallies, rebounds, .. } = &mut self.watcher;
        for ((tally, rebound), &(channel, _)) in tallies.iter_mut().zip(rebounds).zip(&self.system.plan.channels) {
            let (low, high) = match channel {
                Channel::Guard(index) => {
                    let switch = &self.model.events.switches[index];
                    let held = frame.get(Input::Held(switch.slot));
                    match graph[switch.live] {
                        _ if held.is_nan()
                            && graph
                                .uses(graph[switch.live].operands().next().unwrap_or_default())
                                .any(adasim_model::graph::Uses::RESULT) =>
                        {
                            (held, held)
                        }
                        // A guard without a value crosses when it gets one.
                        _ if held.is_nan() => (f64::INFINITY, f64::NEG_INFINITY),
                        Node::Unary(Unary::Floor, _) => (held, held + 1.0),
                        Node::Locate(array, _) => {
                            let knot = |place: usize, beyond: f64| {
                                graph.arrays[array as usize].get(place).copied().unwrap_or(beyond)
                            };
                            (
                                knot((held as usize).wrapping_sub(1), f64::NEG_INFINITY),
                                knot(held as usize, f64::INFINITY),
                            )
                        }
                        Node::Stretch(line, _) => {
                            // A delay that grows faster than the time goes back through a break, which counts as
                            // reached from a rounding error before it.
                            let (from, to) = frame.lines[line as usize].bounds(held as usize);
                            (from - 32.0 * f64::EPSILON * self.system.start.abs().max(self.system.end.abs()), to)
                        }
                        _ if held > 0.0 => (0.0, f64::INFINITY),
                        _ => (f64::NEG_INFINITY, 0.0),
                    }
                }
                Channel::Peak(probe, _) | Channel::Integral(probe) if self.model.probes[probe].pass != self.pass => {
                    (f64::NAN, f64::NAN)
                }
                _ => (f64::NEG_INFINITY, f64::INFINITY),
            };
            rebound.note_band(matches!(channel, Channel::Guard(_)) && (tally.low, tally.high) != (low, high));
            (tally.low, tally.high) = (low, high);
        }
        if has_reset {
            self.find_rebounds();
        }
    }

    /// What a probe has found so far.
    pub fn result_mut(&mut self, probe: usize) -> &mut f64 {
        &mut self.results[probe]
    }

    fn is_resolved(&mut self, index: usize, t: f64) -> bool {
        let (Watcher { accuracy, .. }, (piece, roughness)) = (&self.watcher, self.watcher.pieces[index]);
        let (Tally { low, high, size }, hull) = (self.watcher.tallies[index], piece.hull());
        let size = greater(size, greater(piece.0[0].abs(), piece.0[SAMPLES - 1].abs()));
        let allowed = match self.system.plan.channels[index].0 {
            _ if low.is_nan() => return true,
            Channel::Guard(_) if is_clear(hull, roughness, low, high) => return true,
            Channel::Guard(_) if self.watcher.samples[index].iter().all(|sample| !sample.is_finite()) => return true,
            Channel::Guard(_) => accuracy * (hull.1 - hull.0),
            Channel::Peak(probe, _) if is_clear(hull, roughness, low, self.results[probe]) => return true,
            // The far tail of a front is a high power of the time, and too small to be on another branch.
            Channel::Unknown(_) => 1e-6 * (hull.1 - hull.0) + 1e-9 * size + 1e-20 * self.watcher.largest_unknown,
            Channel::DelayTime(_) => 1e-4 * size,
            _ => accuracy * size,
        };
        roughness.is_finite() && (roughness <= allowed || roughness <= self.watcher.noise(&mut self.system, index, t))
    }

    /// Goes through a step, as far as the first crossing. Gives that crossing's time and switch.
    #[inline(never)]
    pub(super) fn watch(
        &mut self,
        dense: &mut dyn Dense,
        from: f64,
        to: f64,
        observer: &mut dyn Observer,
    ) -> Result<Option<(f64, usize)>, Failure> {
        let (mut start, mut width) = (from, to - from);
        let (mut finest, mut at_finest) = ((1e-10 * width).max(8.0 * self.system.rounding()), 0);
        let mut sizes_before = Vec::new();
        while start < to {
            let end = if start + 1.01 * width >= to { to } else { start + width };
            self.system.point.frame.unknowns.copy_from_slice(&self.system.anchors[0]);
            let is_solved = self.watcher.sample(&mut self.system, dense, start, end);
            let is_fine = end - start <= finest;
            let is_resolved =
                is_solved && (is_fine || (0..self.watcher.pieces.len()).all(|index| self.is_resolved(index, end)));
            if is_solved && is_fine {
                self.check_for_poles(start, &sizes_before)?;
            }
            let found = if is_resolved { self.first_crossing(dense, start, end, is_fine)? } else { None };
            let Some(crossing) = found else {
                if let Some(failure) = self.watcher.evaluator.failure.filter(|_| is_fine) {
                    return Err(Failure::in_loop(&self.system.plan.program, start, failure));
                }
                if sizes_before.is_empty() {
                    sizes_before.extend(
                        self.watcher
                            .tallies
                            .iter()
                            .zip(&self.watcher.pieces)
                            .map(|(tally, piece)| tally.size.max(piece.0.0[0].abs())),
                    );
                }
                width = 0.5 * (end - start);
                continue;
            };
            let (stop, slack) =
                crossing.map_or((end, self.system.rounding()), |(t, _)| (t, 500.0 * self.system.rounding()));
            self.report(dense, [start, stop, end], slack, observer)?;
            self.absorb(start, stop, end)?;
            if crossing.is_some() {
                return Ok(crossing);
            }
            // A signal that is rough at every scale must not hold the run up.
            at_finest += u32::from(is_fine);
            finest *= if is_fine && at_finest % 64 == 0 { 16.0 } else { 1.0 };
            (start, width) = (end, 2.0 * (end - start));
            self.system.anchors[0].copy_from_slice(&self.system.point.frame.unknowns);
            self.poll(start, observer)?;
        }
        self.system.anchor();
        Ok(None)
    }

    /// A jump stays rough however fine the pieces, but only a pole also grows.
    fn check_for_poles(&self, t: f64, sizes: &[f64]) -> Result<(), Failure> {
        for (((channel, _), (_, roughness)), &size) in
            self.system.plan.channels.iter().zip(&self.watcher.pieces).zip(sizes)
        {
            if let Channel::Peak(probe, _) | Channel::Integral(probe) = *channel
                && self.model.probes[probe].pass == self.pass
                && *roughness > 1e5 * size
                && size > 0.0
            {
                return Err(Failure::at(
                    t,
                    &self.model.probes[probe].label,
                    "meets a value that grows without bound",
                    "look for a division by zero",
                ));
            }
        }
        Ok(())
    }

    /// Gives the curved loops their first guess at `t`, from the piece between `start` and `end`.
    pub(super) fn guess_unknowns(&mut self, [start, end]: [f64; 2], t: f64) {
        for ((channel, _), (piece, _)) in self.system.plan.channels.iter().zip(&self.watcher.pieces).rev() {
            let Channel::Unknown(unknown) = *channel else { break };
            self.system.point.frame.unknowns[unknown] = piece.at((t - start) / (end - start));
        }
    }

    /// Takes in the pieces from `start` as far as `stop`.
    fn absorb(&mut self, start: f64, stop: f64, end: f64) -> Result<(), Failure> {
        self.guess_unknowns([start, end], stop);
        for (index, &(channel, _)) in self.system.plan.channels.iter().enumerate() {
            let (tally, whole) = (&mut self.watcher.tallies[index], self.watcher.pieces[index].0);
            if matches!(channel, Channel::Guard(_)) || tally.low.is_nan() || stop <= start {
                continue;
            }
            let piece = if stop < end { whole.split((stop - start) / (end - start)).0 } else { whole };
            tally.size = tally.size.max(piece.0[0].abs()).max(piece.0[SAMPLES - 1].abs());
            let label = match channel {
                Channel::Peak(probe, _) | Channel::Integral(probe) => &self.model.probes[probe].label,
                Channel::DelayInput(line) | Channel::DelayTime(line) => &self.model.delays[line].label,
                _ => continue,
            };
            if !piece.mean().is_finite() {
                let point =
                    adasim_eval::Point { t: end, x: self.watcher.x.clone(), frame: self.system.point.frame.clone() };
                return Err(Failure::not_finite(&self.system.plan.program, &point, label));
            }
            match channel {
                Channel::Peak(probe, _) => self.results[probe] = piece.maximum(self.results[probe]),
                Channel::Integral(probe) => self.results[probe] += piece.mean() * (stop - start),
                Channel::DelayTime(line) => self.delays.set_time(
                    self.model,
                    line,
                    piece.0[SAMPLES - 1],
                    stop,
                    self.system.end - self.system.start,
                )?,
                Channel::DelayInput(line) => {
                    let history = &mut self.system.point.frame.lines[line];
                    self.delays.note_piece(line, &piece, stop - start);
                    history.record(start, stop, piece);
                    history.forget_before(start - 2.0 * self.schedule.delays[line]);
                }
                _ => {}
            }
        }
        Ok(())
    }
}
