//! A linear part that nothing else feeds advances exactly, and `rk4` on the rest reads it (Rane 1962).

use super::fixed::{self, Rule};
use super::linear::Linear;
use super::linear_part::Linearity;
use super::rk4::Rk4;
use super::{Breakdown, Stepper};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;

/// Where the linear states at the middle of a step come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Middle {
    HalfStep,
    Mean,
}

struct Split {
    linear: Linear,
    rest: Rk4,
    middle: Middle,
    /// The linear states at the start, the middle and the end.
    values: [Vec<f64>; 3],
}

pub fn build(plan: &Plan, middle: Middle) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let linearity = Linearity::of(plan)?;
    let states = linearity.states(plan, &linearity.is_closed, false)?;
    let values = [(); 3].map(|()| vec![0.0; states.len()]);
    let rest = Rk4::without(plan, &states);
    fixed::stepper(plan, Split { linear: Linear::new(plan, states)?, rest, middle, values })
}

impl Rule for Split {
    fn reset(&mut self, system: &mut System, h: f64) {
        self.linear.reset(system, if self.middle == Middle::HalfStep { 0.5 * h } else { h });
    }

    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown> {
        let (t, [start, middle, end]) = (system.point.t, &mut self.values);
        start.iter_mut().zip(self.linear.matrices.states()).for_each(|(value, &state)| *value = system.point.x[state]);
        if self.middle == Middle::HalfStep {
            self.linear.propagate(system, t, 0.5 * h, Some(start), middle);
            self.linear.propagate(system, t + 0.5 * h, 0.5 * h, Some(middle), end);
        } else {
            self.linear.propagate(system, t, h, Some(start), end);
            middle
                .iter_mut()
                .zip(start.iter().zip(&*end))
                .for_each(|(middle, (start, end))| *middle = 0.5 * (start + end));
        }
        self.rest.advance_beside(system, h, x_new, self.linear.matrices.states(), [middle, end]);
        Ok(())
    }
}
