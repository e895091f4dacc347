//! `x' = A x + e(t)` by its exact solution for the parabola through three inputs (Rane 1962, weights corrected).

use super::fixed::{self, Rule};
use super::linear_part::{Linearity, Matrices, series};
use super::{Breakdown, Stepper, refuse_jacobian};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Mode};
use adasim_model::graph::{Id, Input, Memo};
use adasim_solve::dense::phi_functions;

pub struct Linear {
    pub matrices: Matrices,
    /// Gives `e(t)`, the rates with every state at zero.
    forcing: Evaluator,
    zeros: Vec<f64>,
    inputs: [Vec<f64>; 3],
    order: Option<usize>,
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let linearity = Linearity::of(plan)?;
    fixed::stepper(plan, Linear::new(plan, linearity.states(plan, &linearity.is_linear, true)?)?)
}

impl Linear {
    /// Nothing but `states` may feed `states`.
    pub fn new(plan: &Plan, states: Vec<usize>) -> Result<Self, Box<Diagnostic>> {
        let model = &plan.program.model;
        let forcing = plan.program.extend(|graph| {
            let (mut memo, zero) = (Memo::default(), |input| matches!(input, Input::State(_)).then_some(Id::ZERO));
            let rates: Vec<_> =
                states.iter().map(|&state| graph.substitute(model.states[state].rate, &mut memo, zero)).collect();
            Evaluator::new(plan.program.tape_from(graph, &rates, Mode::LOCKED))
        });
        let (inputs, order) = ([(); 3].map(|()| vec![0.0; states.len()]), model.settings.order.map(|order| order.0));
        let matrices = Matrices::new(plan.slopes().map_err(refuse_jacobian)?.clone(), states);
        Ok(Self { matrices, forcing, zeros: vec![0.0; plan.states()], inputs, order })
    }

    /// `x` and `x_new` hold only the linear states.
    pub fn propagate(&mut self, system: &mut System, t: f64, h: f64, x: Option<&[f64]>, x_new: &mut [f64]) {
        for (inputs, time) in self.inputs.iter_mut().zip([t, t + 0.5 * h, t + h]) {
            system.aside(|system| self.forcing.eval_into(time, &self.zeros, &mut system.point.frame, inputs));
        }
        let [start, middle, end] = &mut self.inputs;
        for ((start, middle), end) in start.iter_mut().zip(middle).zip(end) {
            let (first_half, second_half) = (*middle - *start, *end - *middle);
            (*start, *middle, *end) =
                (h * *start, h * (3.0 * first_half - second_half), 4.0 * h * (second_half - first_half));
        }
        x_new.fill(0.0);
        self.matrices.add_product(0, x.unwrap_or(&system.point.x), x_new);
        self.inputs.iter().zip(1..).for_each(|(inputs, which)| self.matrices.add_product(which, inputs, x_new));
    }
}

impl Rule for Linear {
    fn reset(&mut self, system: &mut System, h: f64) {
        self.matrices.prepare(system, h, |z| match self.order {
            Some(order) => (0..=3).map(|k| series(&z, k, order - k)).collect(),
            None => phi_functions(&z, 3),
        });
    }

    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown> {
        self.propagate(system, system.point.t, h, None, x_new);
        Ok(())
    }
}
