//! Evaluates a subsystem of the steady-state equations, in the form that Newton's method asks for.
//!
//! The tapes of a subsystem read all their inputs from a [`Point`]: the parameters and the held values, as well as the
//! unknowns. So a subsystem must be *bound* to a point before it is a function of its unknowns alone. While it is
//! bound, each evaluation writes trial values into the point. The starting values are put back when the binding is
//! dropped, so a failed search leaves no trace.

use super::row::Role;
use super::snapshot::Snapshot;
use super::subsystem::{Subsystem, Tapes};
use adasim_eval::{Evaluator, Point};
use adasim_solve::{Newton, System, random};

/// A generic point lies between one and two times this fraction of each unknown's scale from the start.
const GENERIC_DISTANCE: f64 = 0.01;
/// The seed of that random move. Any value would do, but it is fixed so that results repeat.
const GENERIC_SEED: u64 = 4;

/// One thread's work space for running the tapes of all subsystems.
pub struct Evaluators {
    /// An evaluator for each [`Tapes::residuals`].
    residuals: Vec<Evaluator>,
    /// An evaluator for each [`Tapes::slopes`].
    slopes: Vec<Evaluator>,
}

impl Evaluators {
    /// Makes an evaluator for each tape.
    pub fn new(tapes: &[Tapes]) -> Self {
        Self {
            residuals: tapes.iter().map(|tapes| Evaluator::new(tapes.residuals.clone())).collect(),
            slopes: tapes.iter().map(|tapes| Evaluator::new(tapes.slopes.clone())).collect(),
        }
    }

    /// Binds `subsystem` to `point`, and sets the feedback gains of its constraints to suit its time scale there.
    pub fn bind<'a, 's>(&'a mut self, subsystem: &'s Subsystem, point: &'a mut Point) -> BoundSubsystem<'a, 's> {
        let mut system = BoundSubsystem {
            start: subsystem.read(point),
            residuals: &mut self.residuals[subsystem.outputs.tapes],
            slopes: &mut self.slopes[subsystem.outputs.tapes],
            subsystem,
            point,
        };
        if !subsystem.gains.is_empty() {
            // Where no state moves, any rate will do.
            let rate = system.fastest_rate().unwrap_or(1.0);
            system.set_gains(rate);
        }
        system
    }
}

/// A subsystem as a function of its unknowns, with all other inputs taken from a point.
pub struct BoundSubsystem<'a, 's> {
    /// The structure of the equations.
    pub subsystem: &'s Subsystem,
    /// The values that the unknowns had at the point, and that they are given again when this is dropped.
    pub start: Vec<f64>,
    /// Holds the inputs of the tapes, with the unknowns as they were last evaluated.
    point: &'a mut Point,
    /// Runs the tape of residuals.
    residuals: &'a mut Evaluator,
    /// Runs the tape of the Jacobian.
    slopes: &'a mut Evaluator,
}

impl Drop for BoundSubsystem<'_, '_> {
    fn drop(&mut self) {
        self.subsystem.write(&self.start, self.point);
        self.set_gains(0.0);
    }
}

impl System for BoundSubsystem<'_, '_> {
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]) {
        self.subsystem.write(x, self.point);
        let outputs = &self.residuals.at(self.point)[self.subsystem.outputs.first_residual..];
        residuals.copy_from_slice(&outputs[..x.len()]);
        sizes.copy_from_slice(&outputs[x.len()..2 * x.len()]);
    }

    fn jacobian(&mut self, _: &[f64], values: &mut [f64]) {
        // The point still holds the unknowns at which the residuals were taken.
        let first = self.subsystem.outputs.first_slope;
        values.copy_from_slice(&self.slopes.at(self.point)[first..first + values.len()]);
    }

    fn branches(&self, values: &mut Vec<f64>) {
        values.extend_from_slice(&self.residuals.outputs()[self.subsystem.outputs.branches.clone()]);
    }
}

impl<'s> BoundSubsystem<'_, 's> {
    /// Sets the feedback gain of every constraint.
    fn set_gains(&mut self, rate: f64) {
        for &gain in &self.subsystem.gains {
            self.point.set(gain, rate);
        }
    }

    /// The residuals and the Jacobian at `x`.
    pub fn at(&mut self, x: &[f64]) -> Snapshot<'s> {
        let mut snapshot = Snapshot {
            subsystem: self.subsystem,
            x: x.to_vec(),
            residuals: vec![0.0; x.len()],
            sizes: vec![0.0; x.len()],
            slopes: vec![0.0; self.subsystem.entries.len()],
        };
        self.residuals(x, &mut snapshot.residuals, &mut snapshot.sizes);
        self.jacobian(x, &mut snapshot.slopes);
        snapshot
    }

    /// The residuals and the Jacobian at [`Self::start`].
    pub fn at_start(&mut self) -> Snapshot<'s> {
        self.at(&self.start.clone())
    }

    /// The residuals and the Jacobian at a random point near the start. There no unknown is zero and no two are equal,
    /// so nothing vanishes by accident.
    pub fn at_generic_point(&mut self) -> Snapshot<'s> {
        let mut x = self.start.clone();
        let scales = Newton::new(x.len(), &self.subsystem.entries).scales(self, &x);
        for ((x, scale), index) in x.iter_mut().zip(scales).zip(0..) {
            *x += GENERIC_DISTANCE * scale * (1.0 + random::uniform(GENERIC_SEED, index));
        }
        self.at(&x)
    }

    /// Estimates the reciprocal of the shortest time scale of the states near the start. It is `None` if no state
    /// moves.
    pub fn fastest_rate(&mut self) -> Option<f64> {
        if let Some(rate) = self.at_start().spectral_radius() {
            return Some(rate);
        }

        // The slopes may vanish just at the start, as that of `x^3` does at zero.
        let generic = self.at_generic_point();
        if let Some(rate) = generic.spectral_radius() {
            return Some(rate);
        }

        // States without feedback have no eigenvalue but zero, and are timed by how fast they change their size.
        let states = (0..generic.x.len()).filter(|&row| self.subsystem.role(row) == Role::State);
        let relative_rates = states.map(|row| (generic.residuals[row] / generic.x[row]).abs());
        relative_rates.filter(|rate| rate.is_normal()).reduce(f64::max)
    }
}
