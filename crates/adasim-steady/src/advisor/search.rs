//! Looks for the factors with the least spectral radius. It works in `H = 1 + R`, the part of each step that is taken.

use super::{Choice, LinearPass};
use adasim_solve::dense::Matrix;
use adasim_solve::random::uniform;
use adasim_solve::simplex::nelder_mead;

/// The pivots of elimination without exchanges. With steps that have their signs and fall off fast enough, the
/// iteration converges (Fisher and Fuller 1958).
fn pivots(matrix: &Matrix, order: &[usize]) -> Vec<f64> {
    let (mut matrix, mut pivots) = (matrix.clone(), vec![1.0; order.len()]);
    for (place, &k) in order.iter().enumerate() {
        pivots[k] = if matrix[(k, k)].abs() > 1e-12 { matrix[(k, k)] } else { 1.0 };
        let row = matrix.row(k).to_owned() / pivots[k];
        for &later in &order[place + 1..] {
            let lead = matrix[(later, k)];
            matrix.row_mut(later).scaled_add(-lead, &row);
        }
    }
    pivots
}

fn first_guesses(pass: &LinearPass, given: &[f64], random: usize) -> Vec<Vec<f64>> {
    let (matrix, n) = (pass.loop_matrix(), given.len());
    let own: Vec<_> = matrix.diag().iter().map(|&own| if own == 0.0 { 1.0 } else { 1.0 / own }).collect();
    let mut guesses = vec![given.iter().map(|factor| 1.0 + factor).collect()];
    for scale in (0..16).map(|k| 0.4f64.powi(k)) {
        guesses.extend([own.iter().map(|step| scale * step).collect(), vec![scale; n]]);
    }
    for first in 0..n.min(6) {
        for order in
            [(0..n).map(|k| (first + k) % n).collect::<Vec<_>>(), (0..n).map(|k| (first + n - k) % n).collect()]
        {
            let pivots = pivots(&matrix, &order);
            for fall in [1.0, 0.5, 0.2, 0.05, 0.01] {
                let mut steps = vec![0.0; n];
                order.iter().zip(0..).for_each(|(&k, place)| steps[k] = f64::powi(fall, place) / pivots[k]);
                guesses.push(steps);
            }
        }
    }
    let draw = |try_: usize, k: usize, seed| uniform(seed, (try_ * n + k) as u64);
    let scattered = |try_| {
        (0..n).map(|k| own[k] * 10f64.powf(0.7 - 3.0 * draw(try_, k, 1)) * (draw(try_, k, 2) - 0.25).signum()).collect()
    };
    guesses.extend((0..random).map(scattered));
    guesses
}

pub fn fastest(pass: &LinearPass, given: &Choice) -> Choice {
    let n = given.factors.len();
    let factors = |steps: &[f64]| steps.iter().map(|step| step - 1.0).collect::<Vec<_>>();
    if n == 1 {
        return rounded(pass, factors(&[1.0 / pass.loop_matrix()[(0, 0)]]));
    }
    let cost = |steps: &[f64]| pass.radius(&factors(steps));
    // Evaluations that take about a second in all.
    let budget = (1e8 / (n * n * (n + 200)) as f64).min(2e4 * n as f64) as usize;
    let guesses = first_guesses(pass, &given.factors, budget / 20).into_iter().take(budget.max(34));
    let mut best: Vec<_> = guesses.map(|steps| (cost(&steps), steps)).collect();
    for (kept, share) in [(12, 36), (3, 12), (1, 8), (1, 8)].into_iter().filter(|(_, share)| budget / share > 3 * n) {
        best.sort_by(|a, b| a.0.total_cmp(&b.0));
        best.truncate(kept);
        for (radius, steps) in &mut best {
            let reach: Vec<_> = steps.iter().map(|&step| if step == 0.0 { 1e-3 } else { -0.3 * step }).collect();
            (*steps, *radius) = nelder_mead(cost, steps, &reach, 1e-9, budget / share);
        }
    }
    let (_, steps) = best.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    Some(rounded(pass, factors(&steps))).filter(|found| found.radius <= given.radius).unwrap_or_else(|| given.clone())
}

/// As few digits as keep the factors about as good.
fn rounded(pass: &LinearPass, factors: Vec<f64>) -> Choice {
    let radius = pass.radius(&factors);
    let shortened = (5..16).map(|decimals| {
        let factors: Vec<_> = factors
            .iter()
            .map(|factor| format!("{factor:.decimals$}").parse::<f64>().unwrap_or(*factor) + 0.0)
            .collect();
        Choice { radius: pass.radius(&factors), factors }
    });
    shortened
        .into_iter()
        .find(|choice| choice.radius <= radius + 0.003 * (1.0 - radius).abs())
        .unwrap_or(Choice { factors, radius })
}

/// The range round `factors[which]`, which converges, in which the iteration still does.
pub fn bounds(pass: &LinearPass, factors: &[f64], which: usize) -> [f64; 2] {
    let mut trial = factors.to_vec();
    let mut converges = |factor: f64| {
        trial[which] = factor;
        pass.radius(&trial) < 1.0
    };
    [-1.0, 1.0].map(|side| {
        let (mut inside, mut step) = (factors[which], side * 0.02 * (1.0 + factors[which]).abs());
        while converges(inside + step) && step.abs() < 1e12 {
            (inside, step) = (inside + step, 1.15 * step);
        }
        for _ in 0..48 {
            step *= 0.5;
            inside += if converges(inside + step) { step } else { 0.0 };
        }
        inside
    })
}
