//! Newton homotopy: follow `F(x) = z F(x0)` from z = 1 to 0.

use crate::{Newton, NewtonError, System};

struct Blend<'a, S> {
    system: &'a mut S,
    first: Vec<f64>,
    z: f64,
}

impl<S: System> System for Blend<'_, S> {
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]) {
        self.system.residuals(x, residuals, sizes);
        for ((residual, size), first) in residuals.iter_mut().zip(sizes).zip(&self.first) {
            *residual -= self.z * first;
            // Points along the way need only be near the path.
            *size = 1e6 * (*size + (self.z * first).abs());
        }
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        self.system.jacobian(x, values);
    }
}

/// Integrates `dx/dz = J^-1 F(x0)`. The first iteration of each stage is its Euler step, and the others correct it.
pub fn homotopy(newton: &mut Newton, system: &mut impl System, x: &mut [f64]) -> Result<usize, NewtonError> {
    const CORRECTIONS: usize = 6;
    let (mut first, mut trial) = (x.to_vec(), x.to_vec());
    system.residuals(x, &mut first, &mut trial);
    let mut blend = Blend { system, first, z: 1.0 };
    let limit = std::mem::replace(&mut newton.max_iterations, CORRECTIONS);
    let (mut z, mut fraction, mut iterations) = (1.0, 0.1, 0);
    // Steps are fractions of what is left, since the root may lie many decades below the first residual.
    for _ in 0..2000 {
        blend.z = z * (1.0 - fraction);
        trial.copy_from_slice(x);
        match newton.solve(&mut blend, &mut trial) {
            Ok(0) if z < 1e-3 => break,
            Ok(count) => {
                x.copy_from_slice(&trial);
                (z, fraction, iterations) = (blend.z, (2.0 * fraction).min(0.9), iterations + count);
            }
            Err(_) => fraction *= 0.25,
        }
        if fraction < 1e-10 || z < 1e-12 {
            break;
        }
    }
    newton.max_iterations = limit;
    Ok(iterations + newton.solve(system, x)?)
}
