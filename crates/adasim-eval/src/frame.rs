//! What an evaluation reads besides the time and the states.

use crate::history::Line;
use adasim_model::Model;
use adasim_model::graph::Input;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Debug)]
pub struct Frame {
    /// The parameters, then the held values, then the probes' results.
    fixed: Vec<f64>,
    first_held: usize,
    first_result: usize,
    /// Tells an evaluator whether its set-up still holds: a number for the frame, and a count of its changes.
    pub(crate) version: (u64, u64),
    /// The last solution of the algebraic loops, and so the first guess for the next.
    pub unknowns: Vec<f64>,
    pub lines: Vec<Line>,
    /// The time that the model sees, whatever the time of the run: its sources are being held.
    pub held_time: Option<f64>,
    /// One for each surface that the run is sliding along.
    pub sides: Vec<Side>,
    /// In the order of their times.
    pub literals: Vec<Literal>,
}

/// The far side of a surface that a run slides along. The frame itself holds the switches of the near side.
#[derive(Debug, Clone)]
pub struct Side {
    /// Its part in every value, from 0 to 1 for as long as the sliding lasts.
    pub weight: f64,
    /// The held slots that differ there, with their values.
    pub switches: Vec<(u32, f64)>,
}

/// What a held slot is at one instant if a comparison of the time is read to the letter.
///
/// A run takes `t > 0` to hold from 0 on, which makes no difference unless the comparison guards a formula that has no
/// value at that instant, as in `if(t > 0, sin(t)/t, 1)`.
#[derive(Debug, Clone, Copy)]
pub struct Literal {
    pub time: f64,
    pub slot: u32,
    pub value: f64,
}

fn new_version() -> (u64, u64) {
    static FRAMES: AtomicU64 = AtomicU64::new(1);
    (FRAMES.fetch_add(1, Ordering::Relaxed), 0)
}

impl Clone for Frame {
    fn clone(&self) -> Self {
        Self {
            fixed: self.fixed.clone(),
            version: new_version(),
            unknowns: self.unknowns.clone(),
            lines: self.lines.clone(),
            sides: self.sides.clone(),
            literals: self.literals.clone(),
            ..*self
        }
    }
}

impl Frame {
    fn new(model: &Model) -> Self {
        let mut fixed: Vec<_> = model.parameters.iter().map(|parameter| parameter.value).collect();
        let (first_held, first_result) = (fixed.len(), fixed.len() + model.held);
        fixed.resize(first_result, 0.0);
        fixed.resize(first_result + model.probes.len(), f64::NAN);
        let (unknowns, lines) = (vec![0.0; model.unknowns.len()], vec![Line::default(); model.delays.len()]);
        Self {
            fixed,
            first_held,
            first_result,
            version: new_version(),
            unknowns,
            lines,
            held_time: None,
            sides: vec![],
            literals: vec![],
        }
    }

    #[inline]
    fn place(&self, input: Input) -> usize {
        match input {
            Input::Parameter(index) => index as usize,
            Input::Held(slot) => self.first_held + slot as usize,
            Input::Result(probe) => self.first_result + probe as usize,
            _ => unreachable!("{input:?} is not fixed through a step"),
        }
    }

    #[inline]
    pub fn get(&self, input: Input) -> f64 {
        self.fixed[self.place(input)]
    }

    /// Whether the value is a new one.
    #[inline]
    pub fn set(&mut self, input: Input, value: f64) -> bool {
        let place = self.place(input);
        let old = std::mem::replace(&mut self.fixed[place], value);
        let changed = old != value && !(old.is_nan() && value.is_nan());
        self.version.1 += u64::from(changed);
        changed
    }

    /// Exchanges the near and the far side of a sliding surface.
    pub fn flip(&mut self, side: usize) {
        for (slot, value) in &mut self.sides[side].switches {
            std::mem::swap(&mut self.fixed[self.first_held + *slot as usize], value);
        }
        self.version.1 += 1;
    }

    /// The places in `literals` of those at `t`, or within the rounding of a sum that was meant to be their time.
    pub(crate) fn literals_at(&self, t: f64) -> std::ops::Range<usize> {
        let rounding = 4.0 * f64::EPSILON * t.abs();
        let first = self.literals.partition_point(|literal| literal.time < t - rounding);
        first..self.literals.partition_point(|literal| literal.time <= t + rounding)
    }

    /// Exchanges some literals' values with those that are held.
    pub(crate) fn swap_literals(&mut self, places: std::ops::Range<usize>) {
        for literal in &mut self.literals[places] {
            std::mem::swap(&mut self.fixed[self.first_held + literal.slot as usize], &mut literal.value);
        }
        self.version.1 += 1;
    }

    /// Forgets a run, but for the parameters and the results.
    pub fn clear_held(&mut self) {
        self.fixed[self.first_held..self.first_result].fill(0.0);
        self.lines.iter_mut().for_each(Line::clear);
        self.sides.clear();
        self.version.1 += 1;
    }

    /// Takes the values of another frame of the same model, without its history.
    pub fn copy_values(&mut self, other: &Self) {
        self.fixed.copy_from_slice(&other.fixed);
        self.unknowns.copy_from_slice(&other.unknowns);
        self.lines.iter_mut().for_each(Line::clear);
        self.sides.clear();
        self.version.1 += 1;
    }
}

/// Adds each far side's share to the values on the near side. `values` works them out for the frame as it then stands.
pub(crate) fn blend_sides(
    frame: &mut Frame,
    near: Vec<f64>,
    mut values: impl FnMut(&mut Frame) -> Vec<f64>,
) -> Vec<f64> {
    let mut blend = near.clone();
    for side in 0..frame.sides.len() {
        frame.flip(side);
        let far = values(frame);
        frame.flip(side);
        for ((blend, near), far) in blend.iter_mut().zip(&near).zip(far).filter(|((_, near), far)| *near != far) {
            *blend += frame.sides[side].weight * (far - near);
        }
    }
    blend
}

/// A model at one instant.
#[derive(Debug, Clone)]
pub struct Point {
    pub t: f64,
    pub x: Vec<f64>,
    pub frame: Frame,
}

impl Point {
    pub fn new(model: &Model) -> Self {
        Self { t: 0.0, x: vec![0.0; model.states.len()], frame: Frame::new(model) }
    }

    pub fn get(&self, input: Input) -> f64 {
        match input {
            Input::Time => self.t,
            Input::State(state) => self.x[state as usize],
            Input::Unknown(unknown) => self.frame.unknowns[unknown as usize],
            _ => self.frame.get(input),
        }
    }

    /// Whether the value is a new one.
    pub fn set(&mut self, input: Input, value: f64) -> bool {
        let place = match input {
            Input::Time => &mut self.t,
            Input::State(state) => &mut self.x[state as usize],
            Input::Unknown(unknown) => &mut self.frame.unknowns[unknown as usize],
            _ => return self.frame.set(input, value),
        };
        std::mem::replace(place, value).to_bits() != value.to_bits()
    }
}
