//! The classical Runge-Kutta method.

use super::fixed::{self, Rule};
use super::{Breakdown, Stepper, offset};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Mode};
use adasim_model::graph::Id;

pub struct Rk4 {
    stage: Vec<f64>,
    rates: Vec<f64>,
    partial: Option<Evaluator>,
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    fixed::stepper(plan, Rk4::new(plan))
}

impl Rk4 {
    pub fn new(plan: &Plan) -> Self {
        Self { stage: vec![0.0; plan.states()], rates: vec![0.0; plan.states()], partial: None }
    }

    /// Saves working out the rates of states that are advanced by other means.
    pub fn without(plan: &Plan, known: &[usize]) -> Self {
        let mut rates = plan.program.model.rates();
        known.iter().for_each(|&state| rates[state] = Id::ZERO);
        Self { partial: Some(Evaluator::new(plan.program.tape(&rates, Mode::LOCKED))), ..Self::new(plan) }
    }

    fn evaluate(&mut self, system: &mut System, t: f64) {
        if let Some(partial) = &mut self.partial {
            partial.eval_into(t, &self.stage, &mut system.point.frame, &mut self.rates);
            if adasim_solve::all_finite(&self.rates) {
                system.stats.evaluations += 1;
                return;
            }
        }
        system.rates(t, &self.stage, &mut self.rates);
    }

    /// The `known` states take the given values at the middle of the step and at its end.
    pub fn advance_beside(
        &mut self,
        system: &mut System,
        h: f64,
        x_new: &mut [f64],
        known: &[usize],
        [middle, end]: [&[f64]; 2],
    ) {
        let impose =
            |values: &[f64], x: &mut [f64]| known.iter().zip(values).for_each(|(&state, &value)| x[state] = value);
        self.stage.copy_from_slice(&system.point.x);
        self.evaluate(system, system.point.t);
        offset(x_new, &system.point.x, h / 6.0, &self.rates);
        for (time, weight, values) in [(0.5, 1.0 / 3.0, middle), (0.5, 1.0 / 3.0, middle), (1.0, 1.0 / 6.0, end)] {
            offset(&mut self.stage, &system.point.x, time * h, &self.rates);
            impose(values, &mut self.stage);
            self.evaluate(system, system.point.t + time * h);
            x_new.iter_mut().zip(&self.rates).for_each(|(x, rate)| *x += weight * h * rate);
        }
        impose(end, x_new);
    }
}

impl Rule for Rk4 {
    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown> {
        self.advance_beside(system, h, x_new, &[], [&[], &[]]);
        Ok(())
    }
}
