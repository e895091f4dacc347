//! The roots of a polynomial, by the Aberth-Ehrlich iteration with the starting points of Bini (1996).
//!
//! All the roots are sought at once. Each estimate takes a step of Newton's method, with a term that repels it from the
//! other estimates, so that no two settle on the same simple root.
//!
//! The iteration needs only values and slopes, so a sum of products is evaluated as it was written. Its roots are
//! then as accurate as that form allows, however ill-conditioned its expanded coefficients are.

use super::factors::{FactorId, Factors, Product};
use super::polynomial::Polynomial;
use adasim_solve::Complex64;
use std::f64::consts::TAU;

/// A cluster of `m` roots is approached by a factor of `(m - 1) / (m + 1)` a sweep. This is enough for 100 of them
/// to close in by 16 digits.
const MOST_SWEEPS: usize = 2000;
/// A value or a correction below this part of its terms is rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// In radians. It keeps starting points off the real axis, which the iteration could not leave.
const START_ANGLE: f64 = 0.7;

/// A factor of a real polynomial that cannot be split further.
#[derive(Clone, Copy)]
pub enum RealFactor {
    /// A factor of first order, which has this real root.
    Root(f64),
    /// A factor of second order, which has this root and its conjugate.
    Pair(Complex64),
}

/// The roots of a factor, with the deck's own parameters. A caller that relies on their accuracy must check it.
pub fn roots(factors: &Factors, id: FactorId) -> Vec<Complex64> {
    let polynomial = &factors[id].polynomial;
    let as_written = factors.product(&[id]);

    // Roots at zero are known exactly, and only repel the others.
    let mut roots = vec![Complex64::ZERO; polynomial.lowest_power()];
    let mut unconverged: Vec<_> = (roots.len()..polynomial.degree()).collect();
    roots.extend(starting_points(polynomial));

    for _ in 0..MOST_SWEEPS {
        let mut still_unconverged = Vec::new();
        for index in unconverged {
            if improve(&as_written, &mut roots, index) == Estimate::Improving {
                still_unconverged.push(index);
            }
        }

        unconverged = still_unconverged;
        if unconverged.is_empty() {
            break;
        }
    }
    roots
}

/// What one step has shown of the estimate of a root.
#[derive(PartialEq)]
enum Estimate {
    /// Another step may make it better.
    Improving,
    /// It is as good as rounding allows.
    Final,
}

/// Takes one step of the iteration for the estimate `roots[index]`.
fn improve(polynomial: &Product, roots: &mut [Complex64], index: usize) -> Estimate {
    let root = roots[index];
    let here = polynomial.at(root);

    let others = (0..roots.len()).filter(|&other| other != index);
    let repulsion: Complex64 = others.map(|other| (root - roots[other]).finv()).sum();
    let correction = ((here.slope / here.value).narrow() - repulsion).finv();
    if !correction.is_finite() {
        return Estimate::Final;
    }
    roots[index] -= correction;

    let value_has_digits = here.condition_as_written * ROUNDING < 1.0;
    let has_moved = correction.norm() > ROUNDING * root.norm();
    if value_has_digits && has_moved { Estimate::Improving } else { Estimate::Final }
}

/// A first estimate for each root that is not zero.
///
/// The *Newton polygon* is the upper convex hull of the points `(k, ln |a[k]|)`. An edge of it that spans `m` powers
/// stands for `m` roots of about the same size, which its slope gives. Their estimates are spread round that circle.
fn starting_points(polynomial: &Polynomial) -> Vec<Complex64> {
    let heights: Vec<_> = polynomial.nominal.iter().map(|coefficient| coefficient.ln_abs()).collect();

    let mut points = Vec::new();
    let mut corner = polynomial.lowest_power();
    loop {
        // The next corner of the hull is the one that the steepest line from this corner leads to.
        let slope_to = |power: usize| (heights[power] - heights[corner]) / (power - corner) as f64;
        let steepest = (corner + 1..heights.len()).max_by(|&a, &b| slope_to(a).total_cmp(&slope_to(b)));
        let Some(next_corner) = steepest else { return points };

        let radius = (-slope_to(next_corner)).exp();
        let count = next_corner - corner;
        for turn in 0..count {
            // Adding the corner turns each circle by another angle, so that the points of two do not line up.
            let angle = START_ANGLE + corner as f64 + TAU * turn as f64 / count as f64;
            points.push(Complex64::from_polar(radius, angle));
        }
        corner = next_corner;
    }
}

/// Sorts the roots of a real polynomial into real ones and conjugate pairs, though rounding has moved them.
///
/// Each root is paired with the one that is nearest to its conjugate. A root that is itself the nearest is real.
pub fn real_factors(mut roots: Vec<Complex64>) -> Vec<RealFactor> {
    let mut factors = Vec::new();
    while let Some(root) = roots.pop() {
        let distance = |other: Complex64| (other - root.conj()).norm();
        let nearest = (0..roots.len()).min_by(|&a, &b| distance(roots[a]).total_cmp(&distance(roots[b])));

        match nearest {
            Some(place) if distance(roots[place]) < distance(root) => {
                let partner = roots.swap_remove(place);
                factors.push(RealFactor::Pair(0.5 * (root + partner.conj())));
            }
            _ => factors.push(RealFactor::Root(root.re)),
        }
    }
    factors
}
