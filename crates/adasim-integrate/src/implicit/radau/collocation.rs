//! The coefficients of Radau IIA with three stages, and the cubic that a step's stages define.
//!
//! Radau IIA is a collocation method: over a step, each state is the cubic that starts at the present point and meets
//! the differential equation at three nodes. A *stage* here is the state's change from the start of the step to one
//! node. The cubic's value and slope anywhere are weighted sums of the three stages, and the functions here give those
//! weights.

use adasim_solve::Complex64;

/// One state's values at the three stages, or the coefficients of its cubic.
pub type Triple = [f64; 3];

/// The fractions of the step at which the equations hold: `(4 - sqrt(6))/10`, `(4 + sqrt(6))/10` and 1.
pub const NODES: Triple = [0.15505102572168222, 0.6449489742783178, 1.0];
/// The real eigenvalue of the inverse of the method's matrix.
pub const REAL: f64 = 3.637834252744496;
/// One of its pair of complex eigenvalues.
pub const COMPLEX: Complex64 = Complex64::new(2.6810828736277523, -3.050430199247411);
/// Takes a vector from the basis of those eigenvectors to the stages. In that basis the first entry belongs to the real
/// eigenvalue, and the other two are the real and imaginary parts for the complex one.
pub const FROM_EIGEN: [Triple; 3] = [
    [0.09443876248897524, -0.1412552950209542, 0.03002919410514742],
    [0.2502131229653333, 0.20412935229379994, -0.3829421127572619],
    [1.0, 1.0, 0.0],
];
/// The inverse of [`FROM_EIGEN`].
pub const TO_EIGEN: [Triple; 3] = [
    [4.178718591551904, 0.32768282076106237, 0.5233764454994495],
    [-4.178718591551904, -0.32768282076106237, 0.47662355450055044],
    [0.5028726349457868, -2.571926949855605, 0.5960392048282249],
];
/// The weights of the stages in the embedded error estimate.
pub const ERROR: Triple = [-10.048809399827414, 1.382142733160748, -0.3333333333333333];
/// From the stages to the powers 1 to 3 of the collocation polynomial.
const TO_POWERS: [Triple; 3] = [
    [10.048809399827414, -1.382142733160748, 0.3333333333333333],
    [-25.62959144707664, 10.296258113743303, -2.6666666666666665],
    [15.580782047249224, -8.914115380582556, 3.3333333333333335],
];

/// The scalar product.
pub fn dot(a: Triple, b: Triple) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The product of a matrix, given by its rows, and a vector.
pub fn times(matrix: &[Triple; 3], vector: Triple) -> Triple {
    [dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)]
}

/// The powers 1 to 3 of a fraction of the step.
pub fn powers_at(fraction: f64) -> Triple {
    [fraction, fraction * fraction, fraction * fraction * fraction]
}

/// Turns weights of the cubic's coefficients into the weights of the stages that give the same sum.
pub fn by_stage(weights: Triple) -> Triple {
    [0, 1, 2].map(|stage| dot(weights, TO_POWERS.map(|row| row[stage])))
}

/// The weights of the stages in the cubic's slope by the fraction.
pub fn slope_weights(fraction: f64) -> Triple {
    by_stage([1.0, 2.0 * fraction, 3.0 * fraction * fraction])
}

/// Sets `x` to the states at a fraction of a step.
pub fn cubic_at(fraction: f64, start: &[f64], stages: &[Triple], x: &mut [f64]) {
    let weights = by_stage(powers_at(fraction));
    for ((x, start), &stages) in x.iter_mut().zip(start).zip(stages) {
        *x = start + dot(weights, stages);
    }
}
