//! Makes the [`Stepper`] of a run out of a [`FixedMethod`], which is only a formula for one step.
//!
//! This file adds the two things that all such methods share. The first is the grid of times, which the deck gives as
//! one or more step sizes. An event may cut a step short, and the next step then ends on the grid again. The second is
//! dense output, by Hermite's cubic through the states and the rates at both ends of a step.

use super::adapters::{Adapter, ModelProblem};
use crate::compiled::CompiledModel;
use crate::stepper::{Dense, Limits, Next, Stepper};
use crate::system::{Parts, System};
use crate::time::Step;
use adasim_deck::Diagnostic;
use adasim_integrate::fixed::{FixedMethod, FixedStep, Setup};
use adasim_integrate::{Breakdown, Interpolant};
use adasim_model::StepSize;

/// A time within this part of a step from a point of the grid is on that point.
const ON_GRID: f64 = 1e-9;

/// A fixed-step method that needs no more of a model than the adapter `A` presents.
pub trait MethodFor<A>: for<'a, 'p> FixedMethod<ModelProblem<'a, 'p, A>> + 'static {}

impl<A, M> MethodFor<A> for M where M: for<'a, 'p> FixedMethod<ModelProblem<'a, 'p, A>> + 'static {}

/// A fixed-step method that has been fitted to a model.
struct FixedStepper<M, A> {
    /// The formula.
    method: M,
    /// What the formula needs of the model beyond its rates.
    adapter: A,
    /// The step size that the method was last reset for.
    h: f64,
    /// The step that was proposed last.
    step: Step,
    /// The states at its end.
    x_new: Vec<f64>,
    /// The rates at its start, for the interpolant.
    start_rates: Vec<f64>,
    /// The rates at its end, for the interpolant.
    end_rates: Vec<f64>,
    /// The dense output. Most steps are never looked into, so it is made on first use.
    interpolant: Interpolant,
    /// Whether the interpolant is that of the present step.
    is_interpolant_current: bool,
}

/// Fits the method `M`, which has this name, to a model. It is an error if the adapter refuses the model.
pub fn new_stepper<M: MethodFor<A>, A: Adapter>(
    compiled: &CompiledModel,
    name: &str,
) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let adapter = A::new(compiled, name)?;
    let states = compiled.states();
    let setup = Setup {
        states,
        linear_states: adapter.linear_states().to_vec(),
        series_order: compiled.program.model.settings.order.map(|requested| requested.order),
    };

    Ok(Box::new(FixedStepper {
        method: M::new(&setup),
        adapter,
        h: 0.0,
        step: Step::default(),
        x_new: vec![0.0; states],
        start_rates: vec![0.0; states],
        end_rates: vec![0.0; states],
        interpolant: Interpolant::new(states, Interpolant::HERMITE_ROWS),
        is_interpolant_current: false,
    }))
}

/// A step from the present time to the next point of the grid.
struct GridStep {
    /// The time at which it ends.
    end: f64,
    /// Its size. For a whole step this is exactly the deck's size, so that rounding does not reset the method.
    h: f64,
}

/// Finds the next step on the grid, cut short at `stop` if it would pass that.
fn next_grid_step(system: &System, stop: f64) -> GridStep {
    let t = system.point.t;

    // The deck gives each step size with the time until which it holds. Its grid starts where the one before ends.
    let sections = &system.compiled.program.model.settings.steps;
    let section = sections.iter().position(|step| t < step.until - ON_GRID * step.size).unwrap_or(sections.len() - 1);
    let StepSize { size: given_size, until } = sections[section];
    let origin = match sections[..section].last() {
        Some(previous) => previous.until.max(system.start),
        None => system.start,
    };

    let h = given_size * system.refinement.step;
    let slack = ON_GRID * h + system.rounding();
    let steps_done = ((t - origin + slack) / h).floor();
    let next_point = origin + (steps_done + 1.0) * h;

    let stop = stop.min(until);
    let end = if next_point > stop - slack { stop } else { next_point };
    let is_whole = (end - t - h).abs() <= 2.0 * slack;
    GridStep { end, h: if is_whole { h } else { end - t } }
}

impl<M: MethodFor<A>, A: Adapter> FixedStepper<M, A> {
    /// Has the method forget its earlier steps, and prepare for steps of size `h` from the present point.
    fn reset(&mut self, system: &mut System, h: f64) {
        self.h = h;
        let Parts { problem: equations, t, x, .. } = system.parts();
        let mut problem = ModelProblem { equations, adapter: &mut self.adapter };
        self.method.reset(&mut problem, FixedStep { t, h, x });
    }
}

impl<M: MethodFor<A>, A: Adapter> Stepper for FixedStepper<M, A> {
    fn begin(&mut self, system: &mut System) {
        let h = next_grid_step(system, f64::INFINITY).h;
        self.reset(system, h);
    }

    fn propose(&mut self, system: &mut System, limits: &Limits) -> Result<Step, Breakdown> {
        let GridStep { end, h } = next_grid_step(system, limits.stop);
        if h != self.h {
            self.reset(system, h);
        }

        // If this step fails, only a fault within it can be the reason.
        system.dynamics.fault = None;
        let Parts { problem: equations, control, t, x } = system.parts();
        let mut problem = ModelProblem { equations, adapter: &mut self.adapter };
        self.method.advance(&mut problem, FixedStep { t, h, x }, &mut self.x_new)?;
        if let Some(state) = self.x_new.iter().position(|x| !x.is_finite()) {
            control.worst = state;
            return Err(Breakdown::NotFinite);
        }

        self.step = Step::between(t, end);
        self.is_interpolant_current = false;
        Ok(self.step)
    }

    fn resume(&mut self, system: &mut System, next: Next) {
        system.control.weights.record(&system.point.x);
        if next == Next::Restart {
            self.begin(system);
        }
    }
}

impl<M, A> Dense for FixedStepper<M, A> {
    fn end(&self) -> &[f64] {
        &self.x_new
    }

    fn interpolate(&mut self, system: &mut System, fraction: f64, x: &mut [f64]) {
        if !self.is_interpolant_current {
            system.keeping_unknowns(|system| {
                system.rates_here(&mut self.start_rates);
                system.rates(self.step.end.rounded, &self.x_new, &mut self.end_rates);
            });
            let states = [&system.point.x[..], &self.x_new];
            self.interpolant.hermite(&[self.step.length], states, [&self.start_rates, &self.end_rates]);
            self.is_interpolant_current = true;
        }
        self.interpolant.interpolate(fraction, x);
    }
}
