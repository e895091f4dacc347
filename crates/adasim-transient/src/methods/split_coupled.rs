//! For `x2' = A1 x1 + A2 x2 + e(t)` fed by curved states `x1`: `dx2 = h P x2' + h Q (A1 k1 + de)` with `k1 = h x1'`,
//! and then `rk4` on `x1` with the mean of `x2` at the middle (Rane 1962, with `Q` corrected).

use super::fixed::{self, Rule};
use super::linear_part::{Linearity, Matrices, series};
use super::rk4::Rk4;
use super::{Breakdown, Stepper, offset, refuse_jacobian};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;

struct SplitCoupled {
    matrices: Matrices,
    rest: Rk4,
    rates: [Vec<f64>; 2],
    /// For the linear states: `h` times their rates, and the change of that; then their values at the middle and the end.
    values: [Vec<f64>; 4],
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let linearity = Linearity::of(plan)?;
    let states = linearity.states(plan, &linearity.is_linear, false)?;
    let (rates, values) = ([(); 2].map(|()| vec![0.0; plan.states()]), [(); 4].map(|()| vec![0.0; states.len()]));
    let rest = Rk4::without(plan, &states);
    fixed::stepper(
        plan,
        SplitCoupled {
            matrices: Matrices::new(plan.slopes().map_err(refuse_jacobian)?.clone(), states),
            rest,
            rates,
            values,
        },
    )
}

impl Rule for SplitCoupled {
    fn reset(&mut self, system: &mut System, h: f64) {
        self.matrices.prepare(system, h, |z| vec![series(&z, 1, 3), series(&z, 2, 2)]);
    }

    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown> {
        let (states, [now, later], [slope, change, middle, end]) =
            (self.matrices.states(), &mut self.rates, &mut self.values);
        // The rates are linear, so moving only `x1` and the time changes them by just `A1 k1 + de`.
        system.rates_here(now);
        offset(x_new, &system.point.x, h, now);
        states.iter().for_each(|&state| x_new[state] = system.point.x[state]);
        system.rates(system.point.t + h, x_new, later);
        for (i, &state) in states.iter().enumerate() {
            (slope[i], change[i], end[i]) = (h * now[state], h * (later[state] - now[state]), system.point.x[state]);
        }
        self.matrices.add_product(0, slope, end);
        self.matrices.add_product(1, change, end);
        states.iter().enumerate().for_each(|(i, &state)| middle[i] = 0.5 * (system.point.x[state] + end[i]));
        self.rest.advance_beside(system, h, x_new, states, [middle, end]);
        Ok(())
    }
}
