//! Damped Newton iteration that stops only on a small residual.

use crate::{Entry, Lu, all_finite, largest};

/// Equations whose residuals come with the size of the terms that make them up.
pub trait System {
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]);
    /// The values of the entries at `x`, where the residuals were last taken.
    fn jacobian(&mut self, x: &[f64], values: &mut [f64]);
}

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum NewtonError {
    #[error("the equations have no value at the first guess")]
    NotFinite,
    #[error("the equations are singular")]
    Singular,
    #[error("no step makes the error smaller")]
    Stalled,
    #[error("the iteration does not converge")]
    Unconverged,
}

const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// What passes for a root once no step improves it.
const ACCEPTABLE: f64 = 1e-12;

pub fn is_balanced(residuals: &[f64], sizes: &[f64], tolerance: f64) -> bool {
    residuals.iter().zip(sizes).all(|(residual, size)| is_small(*residual, *size, tolerance))
}

fn is_small(residual: f64, size: f64, tolerance: f64) -> bool {
    residual.is_finite() && residual.abs() <= tolerance * if size.is_finite() { size } else { 0.0 } + 1e-305
}

#[derive(Clone)]
struct Point {
    x: Vec<f64>,
    residuals: Vec<f64>,
    sizes: Vec<f64>,
}

impl Point {
    fn evaluate(&mut self, system: &mut impl System) -> bool {
        system.residuals(&self.x, &mut self.residuals, &mut self.sizes);
        all_finite(&self.residuals) && all_finite(&self.x)
    }

    fn is_root(&self, tolerance: f64) -> bool {
        is_balanced(&self.residuals, &self.sizes, tolerance)
    }
}

/// The pattern and the work space of one system. Solving allocates nothing.
pub struct Newton {
    pub max_iterations: usize,
    entries: Vec<Entry>,
    jacobian: Vec<f64>,
    lu: Lu<f64>,
    point: Point,
    trial: Point,
    step: Vec<f64>,
    correction: Vec<f64>,
    /// The largest that each unknown has been.
    peaks: Vec<f64>,
}

impl Newton {
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let zeros = vec![0.0; order];
        let point = Point { x: zeros.clone(), residuals: zeros.clone(), sizes: zeros.clone() };
        Self {
            max_iterations: 200,
            entries: entries.to_vec(),
            jacobian: vec![0.0; entries.len()],
            lu: Lu::new(order, entries),
            trial: point.clone(),
            point,
            step: zeros.clone(),
            correction: zeros.clone(),
            peaks: zeros,
        }
    }

    /// Leaves the root in `x`, or the best point reached, and gives the number of iterations.
    /// After success, the residuals were last taken at the root.
    pub fn solve(&mut self, system: &mut impl System, x: &mut [f64]) -> Result<usize, NewtonError> {
        self.point.x.copy_from_slice(x);
        let outcome = self.iterate(system);
        x.copy_from_slice(&self.point.x);
        outcome
    }

    /// As [`Self::solve`], but tries other first guesses where the given one leads nowhere.
    pub fn search(&mut self, system: &mut impl System, x: &mut [f64]) -> Result<usize, NewtonError> {
        let mut first_error = None;
        for (scale, shift) in [(1.0, 0.0), (1.0, 1e-3), (1.0, 1.0), (1e-3, 0.0), (0.0, 0.0), (1.0, -1.0), (1.0, 1e3)] {
            // Unequal shifts, since equal ones would keep a symmetric system singular.
            let shifted = |(i, x): (usize, &f64)| scale * x + shift * (1.0 + 0.1 * (i % 7) as f64);
            self.point.x.iter_mut().zip(x.iter().enumerate().map(shifted)).for_each(|(guess, value)| *guess = value);
            match self.iterate(system) {
                Ok(iterations) => {
                    x.copy_from_slice(&self.point.x);
                    return Ok(iterations);
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.unwrap_or(NewtonError::Unconverged))
    }

    fn iterate(&mut self, system: &mut impl System) -> Result<usize, NewtonError> {
        if !self.point.evaluate(system) {
            return Err(NewtonError::NotFinite);
        }
        self.peaks.fill(0.0);
        let mut may_lengthen = true;
        let mut polished = false;
        for iteration in 0..=self.max_iterations {
            let acceptable = self.point.is_root(ACCEPTABLE);
            if acceptable && (polished || self.point.is_root(ROUNDING)) {
                return Ok(iteration);
            }
            polished = acceptable;
            self.peaks.iter_mut().zip(&self.point.x).for_each(|(peak, x)| *peak = peak.max(x.abs()));
            if iteration > 0 && !acceptable && self.root_with_zeros(system) {
                return Ok(iteration);
            }
            if iteration == self.max_iterations {
                break;
            }
            if let Err(error) =
                self.direction(system).and_then(|()| self.advance(system, acceptable, &mut may_lengthen))
            {
                self.point.evaluate(system);
                return if acceptable { Ok(iteration) } else { Err(error) };
            }
        }
        Err(NewtonError::Unconverged)
    }

    /// An equation whose terms all vanish at the root is never small beside them until they are exactly zero.
    fn root_with_zeros(&mut self, system: &mut impl System) -> bool {
        let Self { point, trial, .. } = self;
        let overall = largest(&point.x);
        trial.x.copy_from_slice(&point.x);
        for &(row, column) in &self.entries {
            let negligible = point.x[column].abs() < 1e-12 * self.peaks[column].max(overall);
            if negligible && !is_small(point.residuals[row], point.sizes[row], ACCEPTABLE) {
                trial.x[column] = 0.0;
            }
        }
        if trial.x == point.x {
            return false;
        }
        let found = trial.evaluate(system) && trial.is_root(ACCEPTABLE);
        if found {
            std::mem::swap(point, trial);
        } else {
            point.evaluate(system);
        }
        found
    }

    fn direction(&mut self, system: &mut impl System) -> Result<(), NewtonError> {
        system.jacobian(&self.point.x, &mut self.jacobian);
        self.lu.factor(&self.jacobian);
        self.step.copy_from_slice(&self.point.residuals);
        self.lu.solve(&mut self.step);
        if all_finite(&self.step) { Ok(()) } else { Err(NewtonError::Singular) }
    }

    /// The next correction after a step of this length, as a fraction of the full step (Deuflhard's monotonicity
    /// test, which does not depend on how the equations are scaled).
    fn contraction(&mut self, system: &mut impl System, length: f64) -> f64 {
        for ((trial, x), step) in self.trial.x.iter_mut().zip(&self.point.x).zip(&self.step) {
            *trial = x - length * step;
        }
        if !self.trial.evaluate(system) {
            return f64::INFINITY;
        }
        if length <= 1.0 && self.trial.is_root(ACCEPTABLE) {
            return 0.0;
        }
        self.correction.copy_from_slice(&self.trial.residuals);
        self.lu.solve(&mut self.correction);
        let floor = 1e-3 * length * largest(&self.step);
        let (mut before, mut after) = (0.0, 0.0);
        for ((x, step), correction) in self.point.x.iter().zip(&self.step).zip(&self.correction) {
            let own = x.abs().max(step.abs());
            let weight = if own > 1e-12 * floor { own } else { floor.max(f64::MIN_POSITIVE) };
            before += (step / weight).powi(2);
            after += (correction / weight).powi(2);
        }
        (after / before).sqrt()
    }

    /// Whether the trial point is better by the plain measure: residuals beside the size of their terms.
    fn lowers_residuals(&self, length: f64) -> bool {
        let (mut before, mut after) = (0.0, 0.0);
        for ((old, new), size) in self.point.residuals.iter().zip(&self.trial.residuals).zip(&self.point.sizes) {
            if *size > 0.0 {
                before += (old / size).powi(2);
                after += (new / size).powi(2);
            }
        }
        all_finite(&self.trial.residuals) && after < (1.0 - 0.5 * length) * before
    }

    fn advance(
        &mut self,
        system: &mut impl System,
        polishing: bool,
        may_lengthen: &mut bool,
    ) -> Result<(), NewtonError> {
        let mut length = 1.0;
        let contraction = loop {
            let contraction = self.contraction(system, length);
            if contraction <= 1.0 - 0.25 * length || (!polishing && self.lowers_residuals(length)) {
                break contraction;
            }
            length *= if contraction < 1e3 && length > 1e-3 { 0.5 } else { 0.125 };
            if polishing || length < 1e-30 || self.trial.x == self.point.x {
                return Err(NewtonError::Stalled);
            }
        };
        // A full step down an exponential gains only a factor e, so the steep side of a diode needs longer ones.
        if length == 1.0 && *may_lengthen && (0.34..0.38).contains(&contraction) {
            let mut best = contraction;
            loop {
                let longer = self.contraction(system, 2.0 * length);
                let past_root = self.correction.iter().zip(&self.step).map(|(c, s)| c * s).sum::<f64>() <= 0.0;
                if longer == 0.0 || length > 1e3 {
                    // It only fades away: there is no root in this direction.
                    (length, *may_lengthen) = (1.0, false);
                    break;
                }
                if longer >= 0.5 * best || longer.is_nan() || past_root {
                    break;
                }
                (best, length) = (longer, 2.0 * length);
            }
            self.contraction(system, length);
        }
        std::mem::swap(&mut self.point, &mut self.trial);
        Ok(())
    }
}
