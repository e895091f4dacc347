//! Starting points for the search for the best acceleration factors of one feedback loop.
//!
//! The spectral radius has many local minima, and the region of convergence may be a thin sliver, so the search needs
//! many starts of different kinds. A guess is a list of *relaxation weights* `H = 1 + R`, one for each equation's
//! factor `R`. The weight is the fraction of the way to its target that an update goes.

use adasim_solve::dense::Matrix;
use adasim_solve::random::uniform;

/// Under-relaxation is tried at this many scales,
const SCALES: i32 = 16;
/// each of which is this fraction of the last. Together they span six decades.
const SCALE_RATIO: f64 = 0.4;
/// The number of guesses that come first: the deck's, and two at each scale.
pub const BASIC_GUESSES: usize = 1 + 2 * SCALES as usize;

/// The most equations that are each tried as the first pivot of an elimination.
const MOST_FIRST_PIVOTS: usize = 6;
/// The ratios that are tried between the weights of one pivot and the next.
const GRADINGS: [f64; 5] = [1.0, 0.5, 0.2, 0.05, 0.01];
/// A pivot no larger than this is taken for zero, and is replaced by one. Loop gains have no units.
const SMALLEST_PIVOT: f64 = 1e-12;

/// A random weight is at most ten to this power times the weight that would suit its equation alone,
const RANDOM_HIGHEST_DECADE: f64 = 0.7;
/// and up to this many decades less than that.
const RANDOM_DECADES: f64 = 3.0;
/// The fraction of random weights that are given the opposite sign.
const RANDOM_REVERSALS: f64 = 0.25;
/// The seed of the magnitudes of random weights. It is fixed so that results repeat.
const MAGNITUDE_SEED: u64 = 1;
/// The seed of their signs.
const SIGN_SEED: u64 = 2;

/// All guesses, with the systematic ones first and `random_count` random ones last. `loop_matrix` is the identity less
/// the gains of the loop, and `given_factors` are the deck's.
pub fn list(loop_matrix: &Matrix, given_factors: &[f64], random_count: usize) -> Vec<Vec<f64>> {
    let n = given_factors.len();
    // With these weights, each equation would converge in one pass if the others stood still.
    let diagonal_weights: Vec<_> =
        loop_matrix.diag().iter().map(|&diagonal| if diagonal == 0.0 { 1.0 } else { 1.0 / diagonal }).collect();

    let mut guesses = vec![given_factors.iter().map(|factor| 1.0 + factor).collect()];
    for power in 0..SCALES {
        let scale = SCALE_RATIO.powi(power);
        guesses.push(diagonal_weights.iter().map(|weight| scale * weight).collect());
        guesses.push(vec![scale; n]);
    }

    for first in 0..n.min(MOST_FIRST_PIVOTS) {
        let forwards: Vec<_> = (0..n).map(|k| (first + k) % n).collect();
        let backwards: Vec<_> = (0..n).map(|k| (first + n - k) % n).collect();
        guesses.extend(graded_guesses(loop_matrix, &forwards));
        guesses.extend(graded_guesses(loop_matrix, &backwards));
    }

    guesses.extend((0..random_count).map(|trial| random_guess(&diagonal_weights, trial)));
    guesses
}

/// Guesses whose weights have the signs of the pivots of an elimination in this order, and fall off along it. If they
/// fall off fast enough, the iteration converges (Fisher and Fuller 1958).
fn graded_guesses(loop_matrix: &Matrix, order: &[usize]) -> [Vec<f64>; GRADINGS.len()] {
    let pivots = pivots(loop_matrix, order);
    GRADINGS.map(|grading| {
        let mut weights = vec![0.0; order.len()];
        for (&equation, place) in order.iter().zip(0..) {
            weights[equation] = grading.powi(place) / pivots[equation];
        }
        weights
    })
}

/// The pivot of each row in Gaussian elimination along the diagonal, in the given order and without exchanges.
fn pivots(matrix: &Matrix, order: &[usize]) -> Vec<f64> {
    let mut matrix = matrix.clone();
    let mut pivots = vec![1.0; order.len()];
    for (place, &k) in order.iter().enumerate() {
        if matrix[(k, k)].abs() > SMALLEST_PIVOT {
            pivots[k] = matrix[(k, k)];
        }

        let pivot_row = matrix.row(k).to_owned() / pivots[k];
        for &later in &order[place + 1..] {
            let multiplier = matrix[(later, k)];
            matrix.row_mut(later).scaled_add(-multiplier, &pivot_row);
        }
    }
    pivots
}

/// The random guess with the number `trial`. It scatters `diagonal_weights` evenly on a logarithmic scale.
fn random_guess(diagonal_weights: &[f64], trial: usize) -> Vec<f64> {
    let scatter = |(equation, weight): (usize, &f64)| {
        let counter = (trial * diagonal_weights.len() + equation) as u64;
        let decade = RANDOM_HIGHEST_DECADE - RANDOM_DECADES * uniform(MAGNITUDE_SEED, counter);
        let sign = (uniform(SIGN_SEED, counter) - RANDOM_REVERSALS).signum();
        weight * 10f64.powf(decade) * sign
    };
    diagonal_weights.iter().enumerate().map(scatter).collect()
}
