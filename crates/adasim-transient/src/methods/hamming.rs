//! Hamming's predictor and corrector, which use the exact second derivative (Rane 1962).

use super::fixed::{self, Rule};
use super::rk4::Rk4;
use super::{Breakdown, Stepper, implicit};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Mode, Slopes};
use adasim_model::graph::Input;
use adasim_solve::Lu;

/// The states with their first and second derivatives.
type Known = [Vec<f64>; 3];

struct Curvature {
    /// By the time, the states and the loops' unknowns.
    slopes: Slopes,
    evaluator: Evaluator,
    loops: Lu<f64>,
    loop_values: Vec<f64>,
    /// The rate of each column.
    motion: Vec<f64>,
}

impl Curvature {
    /// Fills in the derivatives for the states in `known`.
    fn complete(&mut self, system: &mut System, t: f64, [x, rates, second]: &mut Known) {
        let n = x.len();
        system.rates(t, x, rates);
        system.stats.jacobians += 1;
        let slopes = self.slopes.entries.iter().zip(self.evaluator.eval(t, x, &mut system.point.frame));
        let (own, unknowns) = self.motion.split_at_mut(n + 1);
        own[0] = 1.0;
        own[1..].copy_from_slice(rates);
        unknowns.fill(0.0);
        self.loop_values.clear();
        for (&(row, column), &value) in slopes.clone().filter(|(entry, _)| entry.0 >= n) {
            if column > n { self.loop_values.push(value) } else { unknowns[row - n] -= value * own[column] }
        }
        self.loops.factor(&self.loop_values);
        self.loops.solve(unknowns);
        second.fill(0.0);
        slopes
            .filter(|(entry, _)| entry.0 < n)
            .for_each(|(&(row, column), value)| second[row] += value * self.motion[column]);
    }
}

struct Hamming {
    starter: Rk4,
    curvature: Curvature,
    before: Known,
    now: Known,
    predicted: Known,
    has_started: bool,
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let (model, n) = (&plan.program.model, plan.states());
    let inputs: Vec<_> = [Input::Time].into_iter().chain((0..n as u32).map(Input::State)).collect();
    let slopes = Slopes::of(&plan.program, &model.rates(), &inputs, Mode::LOCKED).map_err(implicit::refuse)?;
    let in_loops = slopes.entries.iter().filter(|&&(row, column)| row >= n && column > n);
    let loops =
        Lu::new(model.unknowns.len(), &in_loops.map(|(row, column)| (row - n, column - n - 1)).collect::<Vec<_>>());
    let (evaluator, motion) = (Evaluator::new(slopes.tape.clone()), vec![0.0; slopes.columns.len()]);
    let curvature = Curvature { slopes, evaluator, loops, loop_values: vec![], motion };
    let [before, now, predicted] = [(); 3].map(|()| [(); 3].map(|()| vec![0.0; n]));
    fixed::stepper(plan, Hamming { starter: Rk4::new(plan), curvature, before, now, predicted, has_started: false })
}

impl Rule for Hamming {
    fn reset(&mut self, _: &mut System, _: f64) {
        self.has_started = false;
    }

    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown> {
        let Self { before, now, predicted, .. } = self;
        std::mem::swap(before, now);
        now[0].copy_from_slice(&system.point.x);
        self.curvature.complete(system, system.point.t, now);
        if !std::mem::replace(&mut self.has_started, true) {
            return self.starter.advance(system, h, x_new);
        }
        for (i, x) in predicted[0].iter_mut().enumerate() {
            *x = before[0][i] + 2.0 * h * before[1][i] + h * h * (4.0 * now[2][i] + 2.0 * before[2][i]) / 3.0;
        }
        self.curvature.complete(system, system.point.t + h, predicted);
        for (i, x) in x_new.iter_mut().enumerate() {
            *x = now[0][i] + h / 2.0 * (predicted[1][i] + now[1][i]) + h * h / 12.0 * (now[2][i] - predicted[2][i]);
        }
        Ok(())
    }
}
