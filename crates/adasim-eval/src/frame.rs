//! The inputs of an evaluation.
//!
//! A [`Point`] is a model at one instant: the time, the states and a [`Frame`]. The frame is all the rest. Most of it
//! is fixed through an integration step, such as the parameters and the *held* values, which are the positions of
//! switches and whatever else changes only at events.
//!
//! An evaluator keeps the results that depend only on those fixed values. So every change to one of them must advance
//! the frame's [`Version`], and that is why they can be reached only through methods.

use crate::history::DelayLine;
use adasim_model::Model;
use adasim_model::graph::Input;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// The relative error of a sum of steps that was meant to land on a given time.
const TIME_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Identifies the fixed values of a frame. Two equal versions stand for the same values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Version {
    /// A number that no other frame has, not even a clone.
    frame: u64,
    /// How often that frame's fixed values have changed.
    changes: u64,
}

impl Version {
    /// The version of no frame.
    pub const NONE: Self = Self { frame: 0, changes: 0 };

    /// The first version of a new frame.
    fn unique() -> Self {
        static NEXT_FRAME: AtomicU64 = AtomicU64::new(1);
        Self { frame: NEXT_FRAME.fetch_add(1, Ordering::Relaxed), changes: 0 }
    }
}

/// What an evaluation reads besides the time and the states.
#[derive(Debug)]
pub struct Frame {
    /// The parameters, then the held values, then the results of the probes.
    fixed: Vec<f64>,
    /// Where the held values start in `fixed`.
    first_held: usize,
    /// Where the results start in `fixed`.
    first_result: usize,
    /// Tells an evaluator whether its set-up still holds.
    pub(crate) version: Version,
    /// The last solution of the algebraic loops, and so the first guess for the next.
    pub unknowns: Vec<f64>,
    /// The history of each delayed signal.
    pub lines: Vec<DelayLine>,
    /// If the sources are being held still, the time that the model sees in place of the simulation's.
    pub held_time: Option<f64>,
    /// The far side of each surface that the simulation is sliding along.
    pub sides: Vec<Side>,
    /// The exact values of time switches at their instants, in the order of those times.
    pub literals: Vec<Literal>,
}

/// The far side of a switching surface in a sliding mode. The frame itself holds the switches of the near side.
#[derive(Debug, Clone)]
pub struct Side {
    /// The far side's share in every value. It lies between 0 and 1 for as long as the sliding lasts.
    pub weight: f64,
    /// The held slots that differ on the far side.
    pub switches: Vec<FarSwitch>,
}

/// What one switch holds on the far [`Side`] of a surface.
#[derive(Debug, Clone, Copy)]
pub struct FarSwitch {
    /// The held slot of the switch.
    pub slot: u32,
    /// The value of that slot on the far side.
    pub value: f64,
}

/// What a held slot is at one instant if a comparison of the time is read to the letter.
///
/// A simulation takes `t > 0` to hold from 0 on. That makes no difference unless the comparison guards a formula that
/// has no value at that instant, as in `if(t > 0, sin(t)/t, 1)`.
#[derive(Debug, Clone, Copy)]
pub struct Literal {
    /// The instant at which the comparison switches.
    pub time: f64,
    /// The held slot of the comparison.
    pub slot: u32,
    /// The slot's value at exactly that instant.
    pub value: f64,
}

/// A clone gets a version of its own, since the two frames may change in different ways.
impl Clone for Frame {
    fn clone(&self) -> Self {
        Self {
            fixed: self.fixed.clone(),
            version: Version::unique(),
            unknowns: self.unknowns.clone(),
            lines: self.lines.clone(),
            sides: self.sides.clone(),
            literals: self.literals.clone(),
            ..*self
        }
    }
}

impl Frame {
    /// A frame with the model's parameters, held values of zero, and no results yet.
    fn new(model: &Model) -> Self {
        let mut fixed: Vec<_> = model.parameters.iter().map(|parameter| parameter.value).collect();
        let first_held = fixed.len();
        let first_result = first_held + model.held;
        fixed.resize(first_result, 0.0);
        fixed.resize(first_result + model.probes.len(), f64::NAN);

        Self {
            fixed,
            first_held,
            first_result,
            version: Version::unique(),
            unknowns: vec![0.0; model.unknowns.len()],
            lines: vec![DelayLine::default(); model.delays.len()],
            held_time: None,
            sides: vec![],
            literals: vec![],
        }
    }

    /// Where an input lies in `fixed`.
    #[inline]
    fn index_of(&self, input: Input) -> usize {
        match input {
            Input::Parameter(index) => index as usize,
            Input::Held(slot) => self.first_held + slot as usize,
            Input::Result(probe) => self.first_result + probe as usize,
            _ => unreachable!("{input:?} is not fixed through a step"),
        }
    }

    /// The value of a parameter, a held slot or a probe's result. It panics for any other input.
    #[inline]
    pub fn get(&self, input: Input) -> f64 {
        self.fixed[self.index_of(input)]
    }

    /// Sets a parameter, a held slot or a probe's result, and returns whether that changed it.
    #[inline]
    pub fn set(&mut self, input: Input, value: f64) -> bool {
        let index = self.index_of(input);
        let old = std::mem::replace(&mut self.fixed[index], value);
        let has_changed = old != value && !(old.is_nan() && value.is_nan());
        self.version.changes += u64::from(has_changed);
        has_changed
    }

    /// Exchanges the near and the far side of a sliding surface. A second call undoes the first.
    pub fn flip(&mut self, side: usize) {
        for FarSwitch { slot, value } in &mut self.sides[side].switches {
            std::mem::swap(&mut self.fixed[self.first_held + *slot as usize], value);
        }
        self.version.changes += 1;
    }

    /// The indices of the literals whose time is `t`, to within rounding.
    pub(crate) fn literals_at(&self, t: f64) -> Range<usize> {
        let rounding = TIME_ROUNDING * t.abs();
        let start = self.literals.partition_point(|literal| literal.time < t - rounding);
        let end = self.literals.partition_point(|literal| literal.time <= t + rounding);
        start..end
    }

    /// Exchanges some literals' values with those that are held. A second call undoes the first.
    pub(crate) fn swap_literals(&mut self, indices: Range<usize>) {
        for literal in &mut self.literals[indices] {
            std::mem::swap(&mut self.fixed[self.first_held + literal.slot as usize], &mut literal.value);
        }
        self.version.changes += 1;
    }

    /// Zeroes the held values and forgets the history, for a new simulation. The parameters and the results stay.
    pub fn clear_held(&mut self) {
        self.fixed[self.first_held..self.first_result].fill(0.0);
        self.clear_history();
        self.version.changes += 1;
    }

    /// Takes the fixed values and the loops' solution from another frame of the same model, and forgets the history.
    pub fn copy_values(&mut self, other: &Self) {
        self.fixed.copy_from_slice(&other.fixed);
        self.unknowns.copy_from_slice(&other.unknowns);
        self.clear_history();
        self.version.changes += 1;
    }

    /// Empties the delay lines, and ends all sliding.
    fn clear_history(&mut self) {
        for line in &mut self.lines {
            line.clear();
        }
        self.sides.clear();
    }
}

/// The values in a sliding mode, as the convex combination of the sides (Filippov's solution).
///
/// `near` holds the values for the frame as it is. `evaluate` works them out for the frame with one side flipped.
pub(crate) fn blend_sides(
    frame: &mut Frame,
    near: Vec<f64>,
    mut evaluate: impl FnMut(&mut Frame) -> Vec<f64>,
) -> Vec<f64> {
    let mut blend = near.clone();
    for side in 0..frame.sides.len() {
        frame.flip(side);
        let far = evaluate(frame);
        frame.flip(side);

        let weight = frame.sides[side].weight;
        for ((blend, &near), far) in blend.iter_mut().zip(&near).zip(far) {
            // A value that is the same on both sides stays exact, even if it is infinite.
            if near != far {
                *blend += weight * (far - near);
            }
        }
    }
    blend
}

/// Replaces each value that is not finite with its substitute.
pub(crate) fn fill_in_missing(values: &mut [f64], substitutes: &[f64]) {
    for (value, &substitute) in values.iter_mut().zip(substitutes) {
        if !value.is_finite() {
            *value = substitute;
        }
    }
}

/// A model at one instant.
#[derive(Debug, Clone)]
pub struct Point {
    /// The time.
    pub t: f64,
    /// The states.
    pub x: Vec<f64>,
    /// Every other input.
    pub frame: Frame,
}

impl Point {
    /// A point with the model's parameters, and with the time and the states at zero.
    pub fn new(model: &Model) -> Self {
        Self { t: 0.0, x: vec![0.0; model.states.len()], frame: Frame::new(model) }
    }

    /// The value of an input.
    pub fn get(&self, input: Input) -> f64 {
        match input {
            Input::Time => self.t,
            Input::State(state) => self.x[state as usize],
            Input::Unknown(unknown) => self.frame.unknowns[unknown as usize],
            _ => self.frame.get(input),
        }
    }

    /// Sets an input, and returns whether that changed it.
    pub fn set(&mut self, input: Input, value: f64) -> bool {
        let place = match input {
            Input::Time => &mut self.t,
            Input::State(state) => &mut self.x[state as usize],
            Input::Unknown(unknown) => &mut self.frame.unknowns[unknown as usize],
            _ => return self.frame.set(input, value),
        };
        let old = std::mem::replace(place, value);
        old.to_bits() != value.to_bits()
    }
}
