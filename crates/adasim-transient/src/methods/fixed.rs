//! What the fixed-step methods share: the grid of times, and Hermite's cubic between its points.

use super::interpolant::Interpolant;
use super::{Breakdown, Dense, Stepper};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;

pub trait Rule {
    /// Forgets earlier steps. It is called after a jump, and when the step size changes.
    fn reset(&mut self, _system: &mut System, _h: f64) {}

    /// One step from `system.point`.
    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown>;
}

struct Fixed<R> {
    rule: R,
    /// The step that the rule was last reset for.
    h: f64,
    x_old: Vec<f64>,
    x_new: Vec<f64>,
    rates: [Vec<f64>; 2],
    interpolant: Interpolant,
    is_filled: bool,
}

pub fn stepper(plan: &Plan, rule: impl Rule + 'static) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let (zeros, interpolant) = (|| vec![0.0; plan.states()], Interpolant::new(plan.states(), 3));
    Ok(Box::new(Fixed {
        rule,
        h: 0.0,
        x_old: zeros(),
        x_new: zeros(),
        rates: [zeros(), zeros()],
        interpolant,
        is_filled: false,
    }))
}

/// The end and the size of the next step. A step that an event cut short is followed by the rest of it.
fn next_on_grid(system: &System, limit: f64) -> (f64, f64) {
    let (t, steps) = (system.point.t, &system.plan.program.model.settings.steps);
    let place = steps.iter().position(|&(h, until)| t < until - 1e-9 * h).unwrap_or(steps.len() - 1);
    let (base, (h, until)) =
        (place.checked_sub(1).map_or(system.start, |before| steps[before].1.max(system.start)), steps[place]);
    let (slack, limit) = (1e-9 * h + system.rounding(), limit.min(until));
    let on_grid = base + (((t - base + slack) / h).floor() + 1.0) * h;
    let end = if on_grid > limit - slack { limit } else { on_grid };
    (end, if (end - t - h).abs() <= 2.0 * slack { h } else { end - t })
}

impl<R: Rule> Stepper for Fixed<R> {
    fn restart(&mut self, system: &mut System) {
        self.h = next_on_grid(system, f64::INFINITY).1;
        self.rule.reset(system, self.h);
    }

    fn nudge(&mut self, _: &mut System) {}

    fn step(&mut self, system: &mut System, limit: f64) -> Result<(), Breakdown> {
        let (end, h) = next_on_grid(system, limit);
        if std::mem::replace(&mut self.h, h) != h {
            self.rule.reset(system, h);
        }
        loop {
            let outcome = self.rule.advance(system, h, &mut self.x_new);
            if adasim_solve::all_finite(&self.x_new) {
                break outcome?;
            }
            if !system.grow_careful(&self.x_new) {
                return outcome.and(Err(Breakdown::NotFinite));
            }
            self.rule.reset(system, h);
        }
        self.x_old.copy_from_slice(&system.point.x);
        (self.interpolant.t, self.interpolant.h, self.is_filled) = (system.point.t, end - system.point.t, false);
        system.move_to(end, &self.x_new);
        Ok(())
    }
}

impl<R> Dense for Fixed<R> {
    fn interpolate(&mut self, system: &mut System, t: f64, x: &mut [f64]) {
        if !std::mem::replace(&mut self.is_filled, true) {
            let (Interpolant { t, h, .. }, [first, last]) = (&self.interpolant, &mut self.rates);
            system.aside(|system| {
                [(*t, &self.x_old, first), (t + h, &self.x_new, last)].map(|(t, x, rates)| system.rates(t, x, rates))
            });
            self.interpolant.hermite(&[*h], [&self.x_old, &self.x_new], [&self.rates[0], &self.rates[1]]);
        }
        self.interpolant.interpolate(system, t, x);
    }
}
