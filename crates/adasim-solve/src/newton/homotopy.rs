//! Newton homotopy: follows the path `F(x) = z F(x0)` from z = 1 towards 0, and ends with Newton's method.
//!
//! This is pseudo-arclength continuation (Keller 1977). Each step predicts along the tangent, and corrects back to the
//! path by Newton's method within the plane at right angles to that tangent. So it can go round a *fold*, where the
//! path turns back in z. A fold is a local minimum of the residual, and is where damped Newton stalls.
//!
//! Lengths are relative: a change of z is measured by z, since the root may lie many decades below the first residual,
//! and a change of an unknown by its own size.

use super::workspace::Newton;
use crate::equilibrate::EquilibratedLu;
use crate::scales::natural_scales;
use crate::system::{NewtonError, System, is_balanced};
use crate::vector::all_finite;

/// What to do where the path turns back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Folds {
    /// Give up, since a root beyond a fold has little to do with the guess.
    Stop,
    /// Go round. If the path leads nowhere, follow it from the guess the other way too.
    Follow,
}

/// The length of the first step. A step of 0.1 changes z or some unknown by a tenth of its scale.
const FIRST_STEP: f64 = 0.1;
/// The longest step is less than one, so that z stays positive. It then falls by at most a decade a step.
const LONGEST_STEP: f64 = 0.9;
/// A step shorter than this moves nothing beyond its rounding.
const SHORTEST_STEP: f64 = 1e-14;
/// A step that succeeds makes the next one this many times as long.
const STEP_GROWTH: f64 = 2.0;
/// A step that fails is tried again at this fraction of its length.
const STEP_SHRINKAGE: f64 = 0.25;
/// The limit on steps: several times what the longest paths with an end need, such as those that cross 24 decades.
const MOST_STEPS: usize = 600;
/// A corrector that needs more has started too far from the path, and may find another.
const MOST_CORRECTIONS: usize = 6;
/// A corrector that moves further than this fraction of the step may have jumped to another path.
const LARGEST_CORRECTION: f64 = 0.5;
/// Points on the way need only be near the path: within this fraction of the residual that is left.
const NEAR_PATH: f64 = 1e-4;
/// Within this fraction of the terms, or of the unknowns, Newton's method takes over. It is well above what passes for
/// a root, so that the tests of that method decide whether there is one.
const NEAR_ROOT: f64 = 1e-9;
/// The path ends where z has fallen to this, or risen to its reciprocal.
const LEAST_Z: f64 = 1e-12;

/// The way that z changes as the path is followed.
#[derive(Clone, Copy)]
enum Heading {
    /// Towards zero, so that the residuals fall.
    Down,
    /// Away from zero.
    Up,
}

impl Heading {
    /// The sign of the change of z.
    fn sign(self) -> f64 {
        match self {
            Self::Down => -1.0,
            Self::Up => 1.0,
        }
    }

    /// The heading beyond a fold.
    fn reversed(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
        }
    }
}

/// A point or a direction in the space of the unknowns and z.
#[derive(Clone)]
struct Vector {
    /// The components along the unknowns.
    x: Vec<f64>,
    /// The component along z, which is the fraction of the first residuals that is left.
    z: f64,
}

impl Vector {
    /// Adds `factor` times `other`.
    fn add_multiple(&mut self, factor: f64, other: &Self) {
        for (x, other) in self.x.iter_mut().zip(&other.x) {
            *x += factor * other;
        }
        self.z += factor * other.z;
    }

    /// The components, each as a fraction of its scale.
    fn relative<'a>(&'a self, scales: &'a Self) -> impl Iterator<Item = f64> + 'a {
        self.x.iter().zip(&scales.x).map(|(x, scale)| x / scale).chain([self.z / scales.z])
    }

    /// The inner product of the relative components.
    fn dot(&self, other: &Self, scales: &Self) -> f64 {
        self.relative(scales).zip(other.relative(scales)).map(|(a, b)| a * b).sum()
    }

    /// The maximum norm of the relative components, which does not grow with the number of unknowns.
    fn length(&self, scales: &Self) -> f64 {
        self.relative(scales).fold(0.0, |length, component| component.abs().max(length))
    }
}

/// The curve `F(x) = z F(x0)`, with the work space to follow it.
struct Path<'a, S> {
    /// The equations `F`.
    system: &'a mut S,
    /// The factors of `jacobian`.
    lu: EquilibratedLu,
    /// The residuals at the guess, `F(x0)`.
    first_residuals: Vec<f64>,
    /// The size of each unknown at the guess, below which its scale does not fall. It is infinite if the unknown has
    /// none.
    least_scales: Vec<f64>,
    /// The residuals at the point where the system was last evaluated.
    residuals: Vec<f64>,
    /// The sizes of their terms.
    sizes: Vec<f64>,
    /// The values of the Jacobian at the same point.
    jacobian: Vec<f64>,
    /// The iterations of the corrector so far.
    corrections: usize,
}

/// Looks for a root by following the path from the guess in `x`. It leaves the root in `x`, and returns the number of
/// iterations. `newton` must have been made for the pattern of `system`.
pub fn homotopy(
    newton: &mut Newton,
    system: &mut impl System,
    x: &mut [f64],
    folds: Folds,
) -> Result<usize, NewtonError> {
    let guess = x.to_vec();
    match follow_and_solve(newton, system, &guess, x, Heading::Down, folds) {
        Err(first_error) if folds == Folds::Follow => {
            follow_and_solve(newton, system, &guess, x, Heading::Up, folds).or(Err(first_error))
        }
        outcome => outcome,
    }
}

/// Follows the path from `guess` in one direction as far as it goes, and applies Newton's method to its end in `x`.
fn follow_and_solve(
    newton: &mut Newton,
    system: &mut impl System,
    guess: &[f64],
    x: &mut [f64],
    heading: Heading,
    folds: Folds,
) -> Result<usize, NewtonError> {
    let mut path = Path::new(newton, system, guess);
    let end = path.follow(guess, heading, folds);
    let corrections = path.corrections;

    x.copy_from_slice(&end.x);
    Ok(corrections + newton.solve(system, x)?)
}

impl<'a, S: System> Path<'a, S> {
    /// Starts the path at `guess`, where it leaves the system evaluated.
    fn new(newton: &Newton, system: &'a mut S, guess: &[f64]) -> Self {
        let zeros = vec![0.0; guess.len()];
        let mut path = Self {
            system,
            lu: EquilibratedLu::new(guess.len(), &newton.entries),
            first_residuals: zeros.clone(),
            least_scales: zeros.clone(),
            residuals: zeros.clone(),
            sizes: zeros,
            jacobian: vec![0.0; newton.entries.len()],
            corrections: 0,
        };
        path.evaluate(guess);
        path.first_residuals.copy_from_slice(&path.residuals);

        natural_scales(&newton.entries, &path.jacobian, &path.sizes, &mut path.least_scales);
        for (scale, x) in path.least_scales.iter_mut().zip(guess) {
            if *x != 0.0 {
                *scale = x.abs();
            }
        }
        path
    }

    /// Takes the residuals and the Jacobian at `x`, and factors the Jacobian.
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

    /// The sizes by which changes of the unknowns and of z are measured near `point`.
    fn scales_at(&self, point: &Vector) -> Vector {
        let x = point.x.iter().zip(&self.least_scales).map(|(x, least)| least.max(x.abs())).collect();
        Vector { x, z: point.z }
    }

    /// Steps along the path until it nears a root or cannot be followed, and returns the last point that was reached.
    fn follow(&mut self, guess: &[f64], mut heading: Heading, folds: Folds) -> Vector {
        let mut point = Vector { x: guess.to_vec(), z: 1.0 };
        let mut tangent = self.tangent();
        let mut step = FIRST_STEP;

        for _ in 0..MOST_STEPS {
            if step < SHORTEST_STEP || !all_finite(&tangent.x) {
                break;
            }

            let scales = self.scales_at(&point);
            let mut next = point.clone();
            next.add_multiple(heading.sign() * step / tangent.length(&scales), &tangent);
            if !self.correct(&mut next, &tangent, &scales, step) {
                step *= STEP_SHRINKAGE;
                continue;
            }

            let next_tangent = self.tangent();
            // Every tangent is scaled to a rise of one in z, so it flips where the path turns back.
            if next_tangent.dot(&tangent, &scales) < 0.0 {
                if folds == Folds::Stop {
                    break;
                }
                heading = heading.reversed();
            }

            point = next;
            tangent = next_tangent;
            step = LONGEST_STEP.min(STEP_GROWTH * step);
            if !(LEAST_Z..1.0 / LEAST_Z).contains(&point.z) || is_balanced(&self.residuals, &self.sizes, NEAR_ROOT) {
                break;
            }
        }
        point
    }

    /// Brings a predicted `point` back to the path, at right angles to `normal`. Returns false if the step was too long
    /// for that.
    fn correct(&mut self, point: &mut Vector, normal: &Vector, scales: &Vector, step: f64) -> bool {
        let mut allowed = LARGEST_CORRECTION * step;
        for _ in 0..MOST_CORRECTIONS {
            self.evaluate(&point.x);
            let targets = self.first_residuals.iter().map(|first| point.z * first);
            let defects: Vec<_> = targets.zip(&self.residuals).map(|(target, residual)| target - residual).collect();
            let is_near = |row: usize| {
                let remaining = (point.z * self.first_residuals[row]).abs();
                defects[row].abs() <= NEAR_PATH * step * remaining + NEAR_ROOT * self.sizes[row]
            };
            if all_finite(&defects) && (0..defects.len()).all(is_near) {
                return true;
            }

            // The bordering algorithm: the correction at fixed z, and as much of the tangent as keeps it in the plane.
            let mut correction = Vector { x: defects, z: 0.0 };
            self.lu.solve(&mut correction.x);
            let tangent = self.tangent();
            correction.add_multiple(-correction.dot(normal, scales) / tangent.dot(normal, scales), &tangent);
            point.add_multiple(1.0, &correction);
            self.corrections += 1;

            let length = correction.length(scales);
            if !all_finite(&point.x) || length > allowed || point.z <= 0.0 {
                return false;
            }
            if length <= NEAR_ROOT * step {
                return true;
            }
            // Each correction must be shorter than the last, or the corrector is not converging.
            allowed = length;
        }
        false
    }
}
