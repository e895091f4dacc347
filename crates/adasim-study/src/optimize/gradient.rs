//! Steps down the unit gradient, longer while that helps and shorter when it does not (Eidson 1960).

use super::{Objective, slopes};

pub fn search(objective: &mut Objective, mut x: Vec<f64>, mut least: f64) {
    let mut size = 0.1;
    while size > 1e-7 && !objective.is_spent() {
        let mut gradient = slopes(|x| objective.at(x), &x, least, f64::clamp(0.1 * size, 1e-5, 1e-3), [0.0, 1.0]);
        // What points out of the box would only shorten the step.
        gradient
            .iter_mut()
            .zip(&x)
            .filter(|(slope, x)| **x == f64::from(**slope < 0.0))
            .for_each(|(slope, _)| *slope = 0.0);
        let length = gradient.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
        let mut has_moved = false;
        while size > 1e-7 {
            let trial: Vec<_> =
                x.iter().zip(&gradient).map(|(x, slope)| (x - size * slope / length).clamp(0.0, 1.0)).collect();
            let cost = if length > 0.0 { objective.at(&trial) } else { least };
            if cost < least {
                (x, least, size, has_moved) = (trial, cost, (1.5 * size).min(0.5), true);
                continue;
            }
            size *= 0.5;
            if has_moved {
                break;
            }
        }
    }
}
