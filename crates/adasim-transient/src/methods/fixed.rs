//! What the fixed-step methods share: the grid of times, and Hermite's cubic between its points.

use super::{Breakdown, Dense, Limits, Next, Stepper};
use crate::Plan;
use crate::system::{Step, System};
use adasim_deck::Diagnostic;
use adasim_integrate::Interpolant;

/// A time within this part of a step from a point of the grid is on it.
const ON_GRID: f64 = 1e-9;

pub trait Rule {
    /// Forgets earlier steps. It is called after a jump, and when the step size changes.
    fn reset(&mut self, _system: &mut System, _h: f64) {}

    /// One step from `system.point`.
    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown>;
}

struct Fixed<R> {
    rule: R,
    /// The step size that the rule was last reset for.
    h: f64,
    step: Step,
    x_new: Vec<f64>,
    /// At both ends of the step.
    rates: [Vec<f64>; 2],
    interpolant: Interpolant,
    is_filled: bool,
}

pub fn stepper(plan: &Plan, rule: impl Rule + 'static) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let zeros = || vec![0.0; plan.states()];
    Ok(Box::new(Fixed {
        rule,
        h: 0.0,
        step: Step::default(),
        x_new: zeros(),
        rates: [zeros(), zeros()],
        interpolant: Interpolant::new(plan.states(), Interpolant::HERMITE_ROWS),
        is_filled: false,
    }))
}

/// The end and the size of the next step. A step that an event cut short is followed by the rest of it.
fn next_on_grid(system: &System, limit: f64) -> (f64, f64) {
    let t = system.point.t;
    let steps = &system.plan.program.model.settings.steps;
    let place = steps.iter().position(|&(h, until)| t < until - ON_GRID * h).unwrap_or(steps.len() - 1);
    let base = place.checked_sub(1).map_or(system.start, |before| steps[before].1.max(system.start));
    let h = steps[place].0 * system.refinement.step;
    let limit = limit.min(steps[place].1);
    let slack = ON_GRID * h + system.rounding();
    let on_grid = base + (((t - base + slack) / h).floor() + 1.0) * h;
    let end = if on_grid > limit - slack { limit } else { on_grid };
    (end, if (end - t - h).abs() <= 2.0 * slack { h } else { end - t })
}

impl<R: Rule> Stepper for Fixed<R> {
    fn begin(&mut self, system: &mut System) {
        self.h = next_on_grid(system, f64::INFINITY).1;
        self.rule.reset(system, self.h);
    }

    fn propose(&mut self, system: &mut System, limits: &Limits) -> Result<Step, Breakdown> {
        let (end, h) = next_on_grid(system, limits.stop);
        if std::mem::replace(&mut self.h, h) != h {
            self.rule.reset(system, h);
        }
        system.dynamics.fault = None;
        self.rule.advance(system, h, &mut self.x_new)?;
        if let Some(state) = self.x_new.iter().position(|x| !x.is_finite()) {
            system.control.worst = state;
            return Err(Breakdown::NotFinite);
        }
        self.step = Step::between(system.point.t, end);
        self.is_filled = false;
        Ok(self.step)
    }

    fn go_on(&mut self, system: &mut System, next: Next) {
        system.control.weights.record(&system.point.x);
        if next == Next::Restart {
            self.begin(system);
        }
    }
}

impl<R> Dense for Fixed<R> {
    fn end(&self) -> &[f64] {
        &self.x_new
    }

    fn interpolate(&mut self, system: &mut System, fraction: f64, x: &mut [f64]) {
        if !std::mem::replace(&mut self.is_filled, true) {
            let [first, last] = &mut self.rates;
            system.aside(|system| {
                system.rates_here(first);
                system.rates(self.step.end.rounded, &self.x_new, last);
            });
            self.interpolant.hermite(&[self.step.length], [&system.point.x, &self.x_new], [first, last]);
        }
        self.interpolant.interpolate(fraction, x);
    }
}
