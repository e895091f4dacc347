//! Evaluates the channels of a run, and fits a polynomial piece to each over a span of a step.
//!
//! A channel is a signal that must be followed continuously, such as a guard or the input of a delay. All of them are
//! the outputs of one tape. They are sampled at the same few nodes of the span, from the step's dense output. The
//! highest coefficients of each piece tell its *roughness*, which estimates what it misses of its signal. `scan.rs`
//! chooses the spans and uses the pieces, and `margins.rs` adds the methods that tell how much of a channel is
//! rounding.

use super::approach::Approach;
use super::band::Band;
use super::span::Span;
use crate::compiled::{Channel, CompiledModel};
use crate::stepper::Dense;
use crate::system::System;
use crate::time::Step;
use adasim_eval::piece::{NODES, Piece, SAMPLES};
use adasim_eval::{Evaluator, Point};

/// A piece may be off by this many times the relative tolerance of the run.
const ACCURACY: f64 = 10.0;
/// However coarse that is, it may be off by no more than this part of its size.
const ROUGHEST: f64 = 1e-5;
/// Solving a loop afresh changes a value by less than this part of it, so a smaller difference between sides is none.
const SAME_ON_BOTH_SIDES: f64 = 1e-9;

/// What is known of one channel.
#[derive(Debug, Clone, Copy, Default)]
pub struct Track {
    /// The range that it can move in without an event.
    pub band: Band,
    /// The largest magnitude that it has had in this pass.
    pub size: f64,
    /// For the guard of a condition, how it has been coming to zero.
    pub approach: Approach,
    /// Its values at the nodes of the span that was sampled last.
    pub samples: [f64; SAMPLES],
    /// The polynomial through those samples. It is negated for a minimum, so that every peak is a maximum.
    pub piece: Piece,
    /// An estimate of the error of that piece.
    pub roughness: f64,
}

/// The channels of a run, with their evaluators.
pub struct Watcher {
    /// An entry for each channel.
    pub tracks: Vec<Track>,
    /// The roughness that is allowed, as a part of a channel's size.
    pub accuracy: f64,
    /// Evaluates the channels with the switches held.
    locked: Evaluator,
    /// Evaluates them in a sliding mode. It is made when the run first slides.
    live: Option<Evaluator>,
    /// Gives the sizes of their terms. It is made when a margin is first asked for.
    pub(super) sizes: Option<Evaluator>,
    /// Whether interpolated states are [polished](Dense::polish). Polished states do not join exactly from step to
    /// step, which measures can bear and other channels cannot.
    polishes: bool,
    /// The time at which the channels were last evaluated.
    pub(super) t: f64,
    /// The states there.
    pub(super) x: Vec<f64>,
    /// The channels' values there.
    values: Vec<f64>,
    /// Whether an algebraic loop had no solution there.
    has_failed: bool,
    /// The margin of each channel there. It is empty until one is asked for.
    pub(super) margins: Vec<f64>,
    /// Whether the margins of the loops' unknowns have been widened by the tolerance of the states.
    pub(super) margins_include_tolerance: bool,
}

impl Watcher {
    /// Makes the watcher for a run with this relative tolerance.
    pub fn new(compiled: &CompiledModel, relative: f64) -> Self {
        let count = compiled.channels.len();
        Self {
            tracks: vec![Track::default(); count],
            accuracy: (ACCURACY * relative).min(ROUGHEST),
            locked: Evaluator::new(compiled.channel_tape.clone()),
            live: None,
            sizes: None,
            polishes: compiled.channels.iter().all(|channel| channel.probe().is_some()),
            t: 0.0,
            x: vec![0.0; if count > 0 { compiled.states() } else { 0 }],
            values: vec![0.0; count],
            has_failed: false,
            margins: vec![],
            margins_include_tolerance: false,
        }
    }

    /// Whether there are no channels, so that steps need not be looked into.
    pub fn is_idle(&self) -> bool {
        self.tracks.is_empty()
    }

    /// The evaluator that fits the run's present mode. Sliding needs the live one, whose switches can follow each side.
    pub(super) fn evaluator(&mut self, system: &System) -> &mut Evaluator {
        if system.is_sliding() {
            self.live.get_or_insert_with(|| Evaluator::searching(system.compiled.live_channels().clone()))
        } else {
            &mut self.locked
        }
    }

    /// Sets `self.values` for `self.t` and `self.x`.
    fn evaluate(&mut self, system: &mut System) {
        // The buffers are taken out for a moment, since the evaluator borrows all of `self`.
        let t = self.t;
        let x = std::mem::take(&mut self.x);
        let mut values = std::mem::take(&mut self.values);
        let evaluator = self.evaluator(system);
        values.copy_from_slice(system.eval(evaluator, t, &x));
        self.has_failed = evaluator.failure.is_some();

        self.x = x;
        self.values = values;
    }

    /// Evaluates the channels at the system's present point.
    pub fn values_here(&mut self, system: &mut System) -> &[f64] {
        self.t = system.point.t;
        self.x.copy_from_slice(&system.point.x);
        self.margins.clear();
        self.evaluate(system);
        &self.values
    }

    /// Evaluates the channels at a fraction of a step. In place of the guard of a sliding surface stands the weight of
    /// its far side, since that is what can end the sliding.
    pub fn values_at(&mut self, system: &mut System, dense: &mut dyn Dense, step: &Step, fraction: f64) -> &[f64] {
        self.t = step.time_at(fraction).rounded;
        // The end of the step is taken as it is, so that an event there sees what was found here.
        if fraction == 1.0 {
            self.x.copy_from_slice(&dense.end()[..system.point.x.len()]);
        } else {
            dense.interpolate(system, fraction, &mut self.x);
            if self.polishes {
                dense.polish(system, fraction, &mut self.x);
            }
        }
        self.evaluate(system);

        for (surface, side) in system.dynamics.surfaces().iter().zip(&system.point.frame.sides) {
            self.values[surface.guard] = side.weight;
        }
        &self.values
    }

    /// For each channel, whether it differs here between the sides of a sliding surface.
    pub fn differences_between_sides(&mut self, system: &mut System) -> Vec<bool> {
        let evaluator = self.evaluator(system);
        let Point { t, x, frame } = &mut system.point;
        let near = evaluator.eval_one_side(*t, x, frame).to_vec();

        let mut differs = vec![false; near.len()];
        for side in 0..frame.sides.len() {
            frame.flip(side);
            for ((differs, near), far) in differs.iter_mut().zip(&near).zip(evaluator.eval_one_side(*t, x, frame)) {
                *differs |= (far - near).abs() > SAME_ON_BOTH_SIDES * near.abs();
            }
            frame.flip(side);
        }
        differs
    }

    /// Samples the channels over a span, and fits a piece to each. Returns false if a loop had no solution at a node.
    pub fn sample(&mut self, system: &mut System, dense: &mut dyn Dense, step: &Step, span: Span) -> bool {
        self.margins.clear();
        self.margins_include_tolerance = false;
        system.restore_unknowns();

        for (node, fraction) in NODES.into_iter().enumerate() {
            self.values_at(system, dense, step, span.at(fraction));
            if self.has_failed {
                return false;
            }
            for (track, &value) in self.tracks.iter_mut().zip(&self.values) {
                track.samples[node] = value;
            }
        }

        for (track, channel) in self.tracks.iter_mut().zip(&system.compiled.channels) {
            let fit = Piece::through(&track.samples);
            track.piece = fit.piece;
            track.roughness = fit.roughness;
            if matches!(channel, Channel::Peak { sign: -1.0, .. }) {
                track.piece = track.piece.negated();
            }
        }
        true
    }
}
