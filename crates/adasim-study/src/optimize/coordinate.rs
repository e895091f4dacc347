//! One parameter at a time, doubling a step that helps and shrinking all when none does (Eidson 1960).

use super::Objective;

pub fn search(objective: &mut Objective, mut x: Vec<f64>, mut least: f64) {
    let mut size = 0.1;
    while size > 1e-7 && !objective.is_spent() {
        let before = least;
        for (axis, direction) in (0..x.len()).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let mut step = direction * size;
            loop {
                let mut trial = x.clone();
                trial[axis] = (x[axis] + step).clamp(0.0, 1.0);
                let cost = if trial == x { least } else { objective.at(&trial) };
                if cost >= least {
                    break;
                }
                (x, least, step) = (trial, cost, 2.0 * step);
            }
        }
        if before - least <= 1e-7 * least.abs() {
            size *= 0.25;
        }
    }
}
