//! Hamming's predictor and corrector, which use the exact second derivative (Rane 1962).

use super::fixed::{self, Rule};
use super::rk4::Rk4;
use super::{Breakdown, Stepper, refuse_jacobian};
use crate::Plan;
use crate::dynamics::TimeDerivatives;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::Mode;

/// The states with their first and second derivatives.
type Known = [Vec<f64>; 3];

/// Fills in the derivatives for the states in `known`.
fn complete(curvature: &mut TimeDerivatives, system: &mut System, t: f64, [x, rates, second]: &mut Known) {
    system.rates(t, x, rates);
    system.stats.jacobians += 1;
    second.copy_from_slice(curvature.along(t, x, &mut system.point.frame, rates));
}

struct Hamming {
    starter: Rk4,
    curvature: TimeDerivatives,
    before: Known,
    now: Known,
    predicted: Known,
    has_started: bool,
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let slopes = TimeDerivatives::slopes(plan, &plan.program.model.rates(), Mode::LOCKED).map_err(refuse_jacobian)?;
    let curvature = TimeDerivatives::new(slopes);
    let [before, now, predicted] = [(); 3].map(|()| [(); 3].map(|()| vec![0.0; plan.states()]));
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
        complete(&mut self.curvature, system, system.point.t, now);
        if !std::mem::replace(&mut self.has_started, true) {
            return self.starter.advance(system, h, x_new);
        }
        for (i, x) in predicted[0].iter_mut().enumerate() {
            *x = before[0][i] + 2.0 * h * before[1][i] + h * h * (4.0 * now[2][i] + 2.0 * before[2][i]) / 3.0;
        }
        complete(&mut self.curvature, system, system.point.t + h, predicted);
        for (i, x) in x_new.iter_mut().enumerate() {
            *x = now[0][i] + h / 2.0 * (predicted[1][i] + now[1][i]) + h * h / 12.0 * (now[2][i] - predicted[2][i]);
        }
        Ok(())
    }
}
