//! Makes the [`Stepper`] of a run out of an adaptive [`Integrator`].
//!
//! The integrator attempts steps, and the run's step size control repeats them until one passes the error test. Both
//! work with lengths of time, and know nothing of the run's clock. This file converts between the two, and tells the
//! integrator what the executor has made of each step.

use crate::stepper::{Dense, Limits, Next, Stepper};
use crate::system::{Parts, System};
use crate::time::{Step, Time};
use adasim_integrate::growth::Passed;
use adasim_integrate::{Breakdown, Integrator, control};

/// An adaptive method that has been fitted to a model.
pub struct AdaptiveStepper {
    /// The method's formulas and work space.
    pub integrator: Box<dyn Integrator>,
}

impl AdaptiveStepper {
    /// Has the integrator start afresh from the system's present point.
    fn restart(&mut self, system: &mut System) {
        let Parts { mut problem, control, t, x } = system.parts();
        let rates = control.restart(&mut problem, t, x, self.integrator.starting_order());
        self.integrator.restart(x, rates);
    }
}

impl Stepper for AdaptiveStepper {
    fn begin(&mut self, system: &mut System) {
        self.integrator.reset();
        self.restart(system);
    }

    fn propose(&mut self, system: &mut System, limits: &Limits) -> Result<Step, Breakdown> {
        let start = system.time();
        let lengths = control::Limits {
            stop: start.until(limits.stop),
            longest: limits.longest,
            interpolated_after: start.until(limits.interpolated_after),
            remaining: start.until(system.end),
        };

        let Parts { mut problem, control, t, x } = system.parts();
        let length = control.propose(&mut *self.integrator, &mut problem, t, x, &lengths)?;

        // A step that reaches the stop must end exactly on it, whatever the rounding of the sum.
        let end = if length == lengths.stop { Time::exactly(limits.stop) } else { start.plus(length) };
        Ok(Step { start, length, end })
    }

    /// Shows the step to the search for unstable modes, if the run has one.
    fn confirm(&mut self, system: &mut System, step: &Step) {
        let Some(mut search) = system.growth.take() else { return };
        let Parts { mut problem, control, x: start, .. } = system.parts();
        let passed = Passed {
            t: step.start.rounded,
            h: step.length,
            start,
            end: &self.integrator.end()[..start.len()],
            is_implicit: self.integrator.is_implicit(),
        };
        search.note_step(&mut problem, &control.weights, &passed);
        system.growth = Some(search);
    }

    fn resume(&mut self, system: &mut System, next: Next) {
        let Parts { mut problem, control, t, x } = system.parts();
        control.step_taken(x);

        // The step is accepted even before a restart. Otherwise a run whose every step ends in an event would never be
        // tested for stiffness.
        if next != Next::Finish {
            self.integrator.accept(&mut problem, &control.weights);
        }

        match next {
            Next::Nudge => self.integrator.nudge(x, control.rates(&mut problem, t, x)),
            Next::Restart => self.restart(system),
            Next::Continue | Next::Finish => {}
        }
    }
}

impl Dense for AdaptiveStepper {
    fn end(&self) -> &[f64] {
        self.integrator.end()
    }

    fn interpolate(&mut self, _: &mut System, fraction: f64, x: &mut [f64]) {
        self.integrator.interpolate(fraction, x);
    }

    fn sketch(&mut self, _: &mut System, fraction: f64, x: &mut [f64]) {
        self.integrator.sketch(fraction, x);
    }

    fn polish(&mut self, system: &mut System, fraction: f64, x: &mut [f64]) {
        let Parts { mut problem, control, .. } = system.parts();
        self.integrator.polish(&mut problem, &control.weights, fraction, x);
    }
}
