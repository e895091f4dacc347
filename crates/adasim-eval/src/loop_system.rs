//! One algebraic loop of a tape, as a system of equations for Newton's method.
//!
//! The tape has one stretch of code for the loop's residuals and another for its Jacobian. To answer the solver, this
//! puts the trial values in the unknowns' slots, runs the stretch, and reads the results from the slots that
//! [`LoopCode::slots`] lists.

use crate::engine::Engine;
use crate::history::DelayLine;
use crate::kernel::Job;
use crate::simd::Simd;
use crate::tape::{LoopCode, Tape};
use adasim_solve::System;
use std::ops::Range;

/// The parts of an evaluator that are borrowed while it solves one loop.
pub struct LoopSystem<'a> {
    /// The tape that the loop belongs to.
    pub tape: &'a Tape,
    /// Where the loop's code and results lie.
    pub code: &'a LoopCode,
    /// The evaluator's slots.
    pub slots: &'a mut [f64],
    /// The outputs of the evaluation. The code before a loop may write some of them.
    pub outputs: &'a mut [f64],
    /// The histories of the delayed signals.
    pub lines: &'a [DelayLine],
    /// The instruction set to use.
    pub simd: Simd,
    /// The interpreter or machine code.
    pub engine: &'a mut Engine,
}

impl LoopSystem<'_> {
    /// Runs a stretch of the tape.
    pub fn run(&mut self, range: Range<usize>) {
        let Self { tape, slots, outputs, lines, simd, engine, .. } = self;
        engine.run(Job::<1> { tape, range, slots, outputs, lines, simd: *simd });
    }

    /// Fills `values` with the loop's results, from the index `first` of [`LoopCode::slots`] on.
    fn read_results(&self, first: usize, values: &mut [f64]) {
        for (value, &slot) in values.iter_mut().zip(&self.code.slots[first..]) {
            *value = self.slots[slot as usize];
        }
    }
}

impl System for LoopSystem<'_> {
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]) {
        let first_unknown = self.tape.first_unknown() + self.code.unknowns.start;
        self.slots[first_unknown..first_unknown + x.len()].copy_from_slice(x);
        self.run(self.code.body.clone());

        self.read_results(0, residuals);
        self.read_results(x.len(), sizes);
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        self.run(self.code.jacobian.clone());

        // Each unknown has a residual and a size, and the entries come after those.
        let first_entry = 2 * x.len();
        self.read_results(first_entry, values);
    }

    fn branches(&self, values: &mut Vec<f64>) {
        let first_branch = 2 * self.code.unknowns.len() + self.code.entries.len();
        values.extend(self.code.slots[first_branch..].iter().map(|&slot| self.slots[slot as usize]));
    }
}
