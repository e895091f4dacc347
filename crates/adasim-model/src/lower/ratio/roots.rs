//! The roots of a factor, by the Aberth-Ehrlich iteration with the starting points of Bini (1996).
//!
//! The iteration needs only values and slopes, so a sum of products is evaluated as it was written. Its roots are
//! then as accurate as that form allows, however ill-conditioned its expanded coefficients are.

use super::factors::{FactorId, Factors, Polynomial};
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
    Root(f64),
    /// This root and its conjugate.
    Pair(Complex64),
}

/// With the deck's own parameters. The caller must check them if it relies on their accuracy.
pub fn roots(factors: &Factors, id: FactorId) -> Vec<Complex64> {
    let polynomial = &factors[id].polynomial;
    let product = factors.product(&[id]);
    let mut roots = vec![Complex64::ZERO; polynomial.lowest_power()];
    let mut unconverged: Vec<_> = (roots.len()..polynomial.degree()).collect();
    roots.extend(starting_points(polynomial));

    for _ in 0..MOST_SWEEPS {
        unconverged.retain(|&index| {
            let root = roots[index];
            let here = product.at(root);
            let others = roots.iter().enumerate().filter(|&(other, _)| other != index);
            let repulsion: Complex64 = others.map(|(_, other)| (root - other).finv()).sum();
            let correction = ((here.slope / here.value).narrow() - repulsion).finv();
            if !correction.is_finite() {
                return false;
            }
            roots[index] -= correction;
            here.condition_as_written * ROUNDING < 1.0 && correction.norm() > ROUNDING * root.norm()
        });
        if unconverged.is_empty() {
            break;
        }
    }
    roots
}

/// Points on circles whose radii are the slopes of the Newton polygon, which is the upper hull of `ln |a[k]|`.
fn starting_points(polynomial: &Polynomial) -> Vec<Complex64> {
    let heights: Vec<_> = polynomial.nominal.iter().map(|coefficient| coefficient.ln_abs()).collect();
    let mut points = Vec::new();
    let mut corner = polynomial.lowest_power();
    loop {
        let slope = |to: usize| (heights[to] - heights[corner]) / (to - corner) as f64;
        let Some(next) = (corner + 1..heights.len()).max_by(|&a, &b| slope(a).total_cmp(&slope(b))) else {
            return points;
        };
        let radius = (-slope(next)).exp();
        let count = next - corner;
        for turn in 0..count {
            let angle = START_ANGLE + corner as f64 + TAU * turn as f64 / count as f64;
            points.push(Complex64::from_polar(radius, angle));
        }
        corner = next;
    }
}

/// Joins each root with the one nearest to its conjugate. One that is itself the nearest is real.
pub fn real_factors(mut roots: Vec<Complex64>) -> Vec<RealFactor> {
    let mut factors = Vec::new();
    while let Some(root) = roots.pop() {
        let distance = |other: Complex64| (other - root.conj()).norm();
        let nearest = (0..roots.len()).min_by(|&a, &b| distance(roots[a]).total_cmp(&distance(roots[b])));
        factors.push(match nearest.filter(|&partner| distance(roots[partner]) < distance(root)) {
            Some(partner) => RealFactor::Pair(0.5 * (root + roots.swap_remove(partner).conj())),
            None => RealFactor::Root(root.re),
        });
    }
    factors
}
