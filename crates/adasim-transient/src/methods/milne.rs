//! Milne's predictor with Simpson's rule as the corrector (Rane 1962).

use super::fixed::{self, Rule};
use super::rk4::Rk4;
use super::{Breakdown, Stepper};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;

#[derive(Clone)]
struct Known {
    x: Vec<f64>,
    rates: Vec<f64>,
    unknowns: Vec<f64>,
}

struct Milne {
    starter: Rk4,
    /// The newest first.
    past: [Known; 4],
    count: usize,
    predicted_rates: Vec<f64>,
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let zeros = vec![0.0; plan.states()];
    let known =
        Known { x: zeros.clone(), rates: zeros.clone(), unknowns: vec![0.0; plan.program.model.unknowns.len()] };
    fixed::stepper(
        plan,
        Milne { starter: Rk4::new(plan), past: [(); 4].map(|()| known.clone()), count: 0, predicted_rates: zeros },
    )
}

impl Rule for Milne {
    fn reset(&mut self, _: &mut System, _: f64) {
        self.count = 0;
    }

    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown> {
        self.past.rotate_right(1);
        self.count += 1;
        let [now, one_back, two_back, three_back] = &mut self.past;
        system.rates_here(&mut now.rates);
        now.x.copy_from_slice(&system.point.x);
        now.unknowns.copy_from_slice(&system.point.frame.unknowns);
        if self.count < 4 {
            return self.starter.advance(system, h, x_new);
        }
        for (i, x) in x_new.iter_mut().enumerate() {
            *x = three_back.x[i] + 4.0 * h / 3.0 * (2.0 * two_back.rates[i] - one_back.rates[i] + 2.0 * now.rates[i]);
        }
        for (i, guess) in system.point.frame.unknowns.iter_mut().enumerate() {
            *guess = 3.0 * now.unknowns[i] - 3.0 * one_back.unknowns[i] + two_back.unknowns[i];
        }
        system.rates(system.point.t + h, x_new, &mut self.predicted_rates);
        for (i, x) in x_new.iter_mut().enumerate() {
            *x = one_back.x[i] + h / 3.0 * (one_back.rates[i] + 4.0 * now.rates[i] + self.predicted_rates[i]);
        }
        Ok(())
    }
}
