//! Newton homotopy: follows the path `F(x) = z F(x0)` from z = 1 towards 0, and ends with Newton's method.
//!
//! This is pseudo-arclength continuation (Keller 1977). Each stage steps along the tangent, and comes back to the path
//! by Newton's method within the plane at right angles to that tangent. So it can go round a *fold*, where the path
//! turns back in z. A fold is a local minimum of the residual, and is where damped Newton stalls.
//!
//! Lengths are relative: a change of z is measured by z, since the root may lie many decades below the first residual,
//! and a change of an unknown by its own size.

use crate::{EquilibratedLu, Newton, NewtonError, System, all_finite, is_balanced, natural_scales};

/// What to do where the path turns back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Folds {
    /// Give up, since a root beyond a fold has little to do with the guess.
    Stop,
    /// Go round. If the path leads nowhere, follow it from the guess the other way too.
    Follow,
}

const FIRST_STAGE: f64 = 0.1;
/// Less than one, so that z stays positive. It then falls by at most a decade a stage.
const LONGEST_STAGE: f64 = 0.9;
/// A stage shorter than this moves nothing beyond its rounding.
const SHORTEST_STAGE: f64 = 1e-14;
/// Several times what the longest paths with an end need, such as those that cross 24 decades.
const MOST_STAGES: usize = 600;
/// A corrector that needs more has started too far from the path, and may find another.
const MOST_CORRECTIONS: usize = 6;
/// A corrector that moves further than this part of the stage may have jumped to another path.
const LARGEST_CORRECTION: f64 = 0.5;
/// Points on the way need only be near the path: within this part of the residual that is left.
const NEAR_PATH: f64 = 1e-4;
/// Within this part of the terms, or of the unknowns, Newton's method takes over. It is well above what passes for a
/// root, so that the tests of that method decide whether there is one.
const NEAR_ROOT: f64 = 1e-9;
/// The path ends where z has fallen to this, or risen to its reciprocal.
const LEAST_Z: f64 = 1e-12;

/// A point or a direction in the space of the unknowns and z.
#[derive(Clone)]
struct Vector {
    x: Vec<f64>,
    z: f64,
}

impl Vector {
    fn add_multiple(&mut self, factor: f64, other: &Self) {
        for (x, other) in self.x.iter_mut().zip(&other.x) {
            *x += factor * other;
        }
        self.z += factor * other.z;
    }

    /// The components, each as a part of its scale.
    fn relative<'a>(&'a self, scales: &'a Self) -> impl Iterator<Item = f64> + 'a {
        self.x.iter().zip(&scales.x).map(|(x, scale)| x / scale).chain([self.z / scales.z])
    }

    fn dot(&self, other: &Self, scales: &Self) -> f64 {
        self.relative(scales).zip(other.relative(scales)).map(|(a, b)| a * b).sum()
    }

    /// The maximum norm, which does not grow with the number of unknowns.
    fn length(&self, scales: &Self) -> f64 {
        self.relative(scales).fold(0.0, |length, part| part.abs().max(length))
    }
}

struct Path<'a, S> {
    system: &'a mut S,
    lu: EquilibratedLu,
    /// `F(x0)`.
    first_residuals: Vec<f64>,
    /// The size of each unknown at the guess, below which its scale does not fall. Infinite if it has none.
    least_scales: Vec<f64>,
    /// Of the point where the system was last evaluated.
    residuals: Vec<f64>,
    sizes: Vec<f64>,
    jacobian: Vec<f64>,
    corrections: usize,
}

/// Leaves the root in `x`, and gives the number of iterations.
pub fn homotopy(
    newton: &mut Newton,
    system: &mut impl System,
    x: &mut [f64],
    folds: Folds,
) -> Result<usize, NewtonError> {
    let guess = x.to_vec();
    let mut set_out = |z_direction: f64| {
        let mut path = Path::new(newton, system, &guess);
        let end = path.follow(&guess, z_direction, folds);
        let corrections = path.corrections;
        x.copy_from_slice(&end.x);
        Ok(corrections + newton.solve(system, x)?)
    };
    match set_out(-1.0) {
        Err(error) if folds == Folds::Follow => set_out(1.0).or(Err(error)),
        outcome => outcome,
    }
}

impl<'a, S: System> Path<'a, S> {
    fn new(newton: &Newton, system: &'a mut S, guess: &[f64]) -> Self {
        let zeros = vec![0.0; guess.len()];
        let mut path = Self {
            system,
            lu: EquilibratedLu::new(guess.len(), newton.entries()),
            first_residuals: zeros.clone(),
            least_scales: zeros.clone(),
            residuals: zeros.clone(),
            sizes: zeros,
            jacobian: vec![0.0; newton.entries().len()],
            corrections: 0,
        };
        path.evaluate(guess);
        path.first_residuals.copy_from_slice(&path.residuals);

        natural_scales(newton.entries(), &path.jacobian, &path.sizes, &mut path.least_scales);
        for (scale, x) in path.least_scales.iter_mut().zip(guess) {
            if *x != 0.0 {
                *scale = x.abs();
            }
        }
        path
    }

    fn evaluate(&mut self, x: &[f64]) {
        self.system.residuals(x, &mut self.residuals, &mut self.sizes);
        self.system.jacobian(x, &mut self.jacobian);
        self.lu.factor(&self.jacobian);
    }

    /// The direction of the path per unit of z, where the system was last evaluated.
    fn tangent(&mut self) -> Vector {
        let mut x = self.first_residuals.clone();
        self.lu.solve(&mut x);
        Vector { x, z: 1.0 }
    }

    fn scales_at(&self, point: &Vector) -> Vector {
        let x = point.x.iter().zip(&self.least_scales).map(|(x, least)| least.max(x.abs())).collect();
        Vector { x, z: point.z }
    }

    /// Gives the last point that was reached. `z_direction` is the sign of the first change of z.
    fn follow(&mut self, guess: &[f64], mut z_direction: f64, folds: Folds) -> Vector {
        let mut point = Vector { x: guess.to_vec(), z: 1.0 };
        let mut tangent = self.tangent();
        let mut stage = FIRST_STAGE;

        for _ in 0..MOST_STAGES {
            if stage < SHORTEST_STAGE || !all_finite(&tangent.x) {
                break;
            }
            let scales = self.scales_at(&point);
            let mut next = point.clone();
            next.add_multiple(z_direction * stage / tangent.length(&scales), &tangent);
            if !self.correct(&mut next, &tangent, &scales, stage) {
                stage *= 0.25;
                continue;
            }

            let next_tangent = self.tangent();
            if next_tangent.dot(&tangent, &scales) < 0.0 {
                if folds == Folds::Stop {
                    break;
                }
                z_direction = -z_direction;
            }
            point = next;
            tangent = next_tangent;
            stage = LONGEST_STAGE.min(2.0 * stage);
            if !(LEAST_Z..1.0 / LEAST_Z).contains(&point.z) || is_balanced(&self.residuals, &self.sizes, NEAR_ROOT) {
                break;
            }
        }
        point
    }

    /// Brings `point` to the path, at right angles to `normal`. False if the stage was too long for that.
    fn correct(&mut self, point: &mut Vector, normal: &Vector, scales: &Vector, stage: f64) -> bool {
        let mut allowed = LARGEST_CORRECTION * stage;
        for _ in 0..MOST_CORRECTIONS {
            self.evaluate(&point.x);
            let targets = self.first_residuals.iter().map(|first| point.z * first);
            let misses: Vec<_> = targets.zip(&self.residuals).map(|(target, residual)| target - residual).collect();
            let is_near = |row: usize| {
                let left = (point.z * self.first_residuals[row]).abs();
                misses[row].abs() <= NEAR_PATH * stage * left + NEAR_ROOT * self.sizes[row]
            };
            if all_finite(&misses) && (0..misses.len()).all(is_near) {
                return true;
            }

            // The bordering algorithm: the correction at fixed z, and as much of the tangent as keeps it in the plane.
            let mut correction = Vector { x: misses, z: 0.0 };
            self.lu.solve(&mut correction.x);
            let tangent = self.tangent();
            correction.add_multiple(-correction.dot(normal, scales) / tangent.dot(normal, scales), &tangent);
            point.add_multiple(1.0, &correction);
            self.corrections += 1;

            let length = correction.length(scales);
            if !all_finite(&point.x) || length > allowed || point.z <= 0.0 {
                return false;
            }
            if length <= NEAR_ROOT * stage {
                return true;
            }
            allowed = length;
        }
        false
    }
}
