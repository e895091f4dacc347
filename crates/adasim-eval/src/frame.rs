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
        Self { fixed, first_held, first_result, version: new_version(), unknowns, lines, held_time: None }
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

    /// Forgets a run, but for the parameters and the results.
    pub fn clear_held(&mut self) {
        self.fixed[self.first_held..self.first_result].fill(0.0);
        self.lines.iter_mut().for_each(Line::clear);
        self.version.1 += 1;
    }

    /// Takes the values of another frame of the same model, without its history.
    pub fn copy_values(&mut self, other: &Self) {
        self.fixed.copy_from_slice(&other.fixed);
        self.unknowns.copy_from_slice(&other.unknowns);
        self.lines.iter_mut().for_each(Line::clear);
        self.version.1 += 1;
    }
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
