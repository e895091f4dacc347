//! Searches for the acceleration factors with the least spectral radius, and for the range of each that converges.
//!
//! The radius is that of a [`LinearPass`]: the matrix by which one pass of a relaxation multiplies the error, for the
//! equations of one feedback loop, or *part*. The relaxation converges if the radius is below 1.
//!
//! The radius is not smooth and has many local minima. So many first guesses are tried, and the best of them are
//! improved by the Nelder-Mead method, in rounds with ever fewer survivors. The search works in the *relaxation
//! weights* `H = 1 + R`, since a good factor `R` often lies very close to -1. Its effort is a count of evaluations and
//! not a time, so the result is the same on every machine.

use super::guesses::{self, BASIC_GUESSES};
use super::pass::{Choice, LinearPass};
use adasim_solve::simplex::nelder_mead;
use std::ops::Range;

/// The work that one search may do, which takes about a second. An evaluation for `n` equations counts as
/// `n^2 (n + EVALUATION_OVERHEAD)`.
const WORK_LIMIT: f64 = 1e8;
/// Allows for the costs of an eigenvalue problem that are not cubic in its order.
const EVALUATION_OVERHEAD: usize = 200;
/// A small part is given no more evaluations than this for each of its factors.
const MOST_EVALUATIONS_PER_FACTOR: f64 = 2e4;
/// One random guess is made for this many evaluations of the budget.
const BUDGET_PER_RANDOM_GUESS: usize = 20;

/// One round of local improvement.
struct Round {
    /// How many of the best candidates take part.
    survivors: usize,
    /// The budget is divided by this to give the evaluations for each of them.
    budget_divisor: usize,
}

/// The rounds in their order. The last one restarts the simplex of the winner, which may have collapsed.
const ROUNDS: [Round; 4] = [
    Round { survivors: 12, budget_divisor: 36 },
    Round { survivors: 3, budget_divisor: 12 },
    Round { survivors: 1, budget_divisor: 8 },
    Round { survivors: 1, budget_divisor: 8 },
];
/// A round with no more evaluations than this for each factor is skipped, as it would do little but build its simplex.
const FEWEST_EVALUATIONS_PER_FACTOR: usize = 3;
/// The first simplex moves each weight towards zero by this fraction,
const SIMPLEX_SIZE: f64 = 0.3;
/// and a weight that is zero by this much.
const SIMPLEX_SIZE_AT_ZERO: f64 = 1e-3;
/// A round ends early when the simplex has shrunk to this fraction of its first size.
const SIMPLEX_PRECISION: f64 = 1e-9;

/// The numbers of decimals to which the advised factors may be rounded.
const DECIMALS: Range<usize> = 5..16;
/// Rounding may raise the spectral radius by this fraction of its distance from one.
const ROUNDING_LOSS: f64 = 0.003;

/// The first step towards the end of a factor's range, as a fraction of its weight.
const FIRST_RANGE_STEP: f64 = 0.02;
/// Each further step is this many times the last. They grow slowly so as not to leap over a gap in the range.
const RANGE_STEP_GROWTH: f64 = 1.15;
/// The steps stop at this length, in case the range has no end.
const LONGEST_RANGE_STEP: f64 = 1e12;
/// The last step is bisected this many times, which leaves nearly all digits of a double.
const RANGE_BISECTIONS: usize = 48;

/// A point of the search.
#[derive(Default)]
struct Candidate {
    /// The relaxation weight of each equation.
    weights: Vec<f64>,
    /// The spectral radius with those weights.
    radius: f64,
}

/// The factors with the least spectral radius that can be found. They need not converge.
pub fn fastest(pass: &LinearPass, given: &Choice) -> Choice {
    let loop_matrix = pass.loop_matrix();
    let n = given.factors.len();
    if n == 1 {
        // The loop matrix is `1 - G`, where `G` is the gain from the equation's output back to its target. A pass
        // multiplies the error by `1 - H (1 - G)`, which this weight makes zero.
        return round_factors(pass, to_factors(&[1.0 / loop_matrix[(0, 0)]]));
    }

    let affordable = WORK_LIMIT / (n * n * (n + EVALUATION_OVERHEAD)) as f64;
    let budget = affordable.min(MOST_EVALUATIONS_PER_FACTOR * n as f64) as usize;
    let radius_of = |weights: &[f64]| pass.radius(&to_factors(weights));
    let by_radius = |a: &Candidate, b: &Candidate| a.radius.total_cmp(&b.radius);

    // However small the budget, the basic guesses of `guesses.rs` are tried, and the one that follows them.
    let mut guesses = guesses::list(&loop_matrix, &given.factors, budget / BUDGET_PER_RANDOM_GUESS);
    guesses.truncate(budget.max(BASIC_GUESSES + 1));
    let mut candidates: Vec<_> =
        guesses.into_iter().map(|weights| Candidate { radius: radius_of(&weights), weights }).collect();

    for round in ROUNDS {
        let evaluations = budget / round.budget_divisor;
        if evaluations <= FEWEST_EVALUATIONS_PER_FACTOR * n {
            continue;
        }
        candidates.sort_by(by_radius);
        candidates.truncate(round.survivors);
        for candidate in &mut candidates {
            *candidate = improve(&candidate.weights, radius_of, evaluations);
        }
    }

    let best = candidates.into_iter().min_by(by_radius).unwrap_or_default();
    let found = round_factors(pass, to_factors(&best.weights));
    if found.radius <= given.radius { found } else { given.clone() }
}

/// Turns relaxation weights into acceleration factors.
fn to_factors(weights: &[f64]) -> Vec<f64> {
    weights.iter().map(|weight| weight - 1.0).collect()
}

/// Runs the Nelder-Mead method from the weights `start`, for about so many evaluations.
fn improve(start: &[f64], radius_of: impl Fn(&[f64]) -> f64, evaluations: usize) -> Candidate {
    let first_step = |&weight: &f64| if weight == 0.0 { SIMPLEX_SIZE_AT_ZERO } else { -SIMPLEX_SIZE * weight };
    let steps: Vec<_> = start.iter().map(first_step).collect();
    let best = nelder_mead(radius_of, start, &steps, SIMPLEX_PRECISION, evaluations);
    Candidate { weights: best.x, radius: best.cost }
}

/// Rounds the factors to as few decimals as keep them about as good, since the user will type them into a deck.
fn round_factors(pass: &LinearPass, factors: Vec<f64>) -> Choice {
    let exact = pass.choose(factors);
    let acceptable_radius = exact.radius + ROUNDING_LOSS * (1.0 - exact.radius).abs();
    for decimals in DECIMALS {
        // Adding zero turns a negative zero into a plain one.
        let round = |&factor: &f64| format!("{factor:.decimals$}").parse::<f64>().unwrap_or(factor) + 0.0;
        let rounded = pass.choose(exact.factors.iter().map(round).collect());
        if rounded.radius <= acceptable_radius {
            return rounded;
        }
    }
    exact
}

/// The lowest and the highest value to which `factors[index]` can be moved while the iteration still converges. It must
/// converge with `factors` themselves.
pub fn convergent_range(pass: &LinearPass, factors: &[f64], index: usize) -> [f64; 2] {
    let mut trial = factors.to_vec();
    let mut converges = |factor: f64| {
        trial[index] = factor;
        pass.radius(&trial) < 1.0
    };

    let start = factors[index];
    let first_step = FIRST_RANGE_STEP * (1.0 + start).abs();
    [find_edge(start, -first_step, &mut converges), find_edge(start, first_step, &mut converges)]
}

/// Walks from `inside` in growing steps until `converges` fails, and bisects the last step to find where it does.
fn find_edge(mut inside: f64, mut step: f64, mut converges: impl FnMut(f64) -> bool) -> f64 {
    while converges(inside + step) && step.abs() < LONGEST_RANGE_STEP {
        inside += step;
        step *= RANGE_STEP_GROWTH;
    }
    for _ in 0..RANGE_BISECTIONS {
        step *= 0.5;
        if converges(inside + step) {
            inside += step;
        }
    }
    inside
}
