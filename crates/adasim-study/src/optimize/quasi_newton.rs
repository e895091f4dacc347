//! BFGS on differences, and then a simplex search, which gets past kinks and failed runs.
//!
//! Both work in angles whose squared sines fill the box, so that they need not know of the bounds.

use super::{Objective, slopes};
use adasim_solve::simplex::nelder_mead;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn cost(objective: &mut Objective, angles: &[f64]) -> f64 {
    objective.at(&angles.iter().map(|angle| angle.sin().powi(2)).collect::<Vec<_>>())
}

fn angles(unit: &[f64]) -> Vec<f64> {
    unit.iter().map(|part| part.sqrt().asin()).collect()
}

fn descend(objective: &mut Objective) {
    // At a bound the sine is flat, and would hide the way in.
    let mut x = angles(&objective.best.iter().map(|part| part.clamp(1e-4, 1.0 - 1e-4)).collect::<Vec<_>>());
    let (n, mut here) = (x.len(), cost(objective, &x));
    let gradient_at = |objective: &mut Objective, x: &[f64], here| {
        slopes(|x| cost(objective, x), x, here, 2e-5, [f64::NEG_INFINITY, f64::INFINITY])
    };
    let mut gradient = gradient_at(objective, &x, here);
    let first = 0.1 / dot(&gradient, &gradient).sqrt();
    let mut inverse: Vec<Vec<f64>> =
        (0..n).map(|i| (0..n).map(|j| if i == j { first } else { 0.0 }).collect()).collect();
    for _ in 0..60 * n {
        let direction: Vec<_> = inverse.iter().map(|row| -dot(row, &gradient)).collect();
        let longest = 0.3 / adasim_solve::largest(&direction);
        let lengths = (0..12)
            .map(|halvings| longest.min(1.0) * 0.4f64.powi(halvings))
            .filter(|_| longest.is_normal() && here.is_finite());
        let trials =
            lengths.map(|length| x.iter().zip(&direction).map(|(x, step)| x + length * step).collect::<Vec<_>>());
        let Some((there, next)) = trials.map(|trial| (cost(objective, &trial), trial)).find(|trial| trial.0 < here)
        else {
            return;
        };
        let next_gradient = gradient_at(objective, &next, there);
        let [step, turn] = [(&next, &x), (&next_gradient, &gradient)]
            .map(|(new, old)| new.iter().zip(old).map(|(a, b)| a - b).collect::<Vec<_>>());
        let (curvature, image) = (dot(&step, &turn), inverse.iter().map(|row| dot(row, &turn)).collect::<Vec<_>>());
        let stretch = 1.0 + dot(&turn, &image) / curvature;
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            // Where the slope does not rise, nothing is learnt but that the steps can be longer.
            inverse[i][j] += if curvature > 0.0 {
                (stretch * step[i] * step[j] - image[i] * step[j] - step[i] * image[j]) / curvature
            } else {
                inverse[i][j]
            };
        }
        if here - there <= 1e-10 * there.abs() {
            return;
        }
        (x, here, gradient) = (next, there, next_gradient);
    }
}

pub fn search(objective: &mut Objective, start: Vec<f64>, _: f64) {
    for _ in 0..6 {
        descend(objective);
        let (before, from) = (objective.least(), angles(&objective.best));
        nelder_mead(|x| cost(objective, x), &from, &vec![0.05; start.len()], 2e-6, 150 * start.len());
        if before - objective.least() <= 1e-6 * before.abs() {
            break;
        }
    }
    let on_bounds: Vec<_> = objective
        .best
        .iter()
        .map(|&part| if (part - part.round()).abs() < 1e-6 { part.round() } else { part })
        .collect();
    if on_bounds != objective.best {
        objective.at(&on_bounds);
    }
}
