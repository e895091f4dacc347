//! Nelder and Mead's search, with the coefficients of Gao and Han (2012). It needs no smoothness, and takes an
//! infinite value as just a bad point.

/// Starts from `x` and a step along each axis. Ends when the simplex is within `precision` times those steps, or
/// when the budget of evaluations is spent.
pub fn nelder_mead(
    mut cost: impl FnMut(&[f64]) -> f64,
    x: &[f64],
    steps: &[f64],
    precision: f64,
    budget: usize,
) -> (Vec<f64>, f64) {
    let (n, spent) = (x.len(), std::cell::Cell::new(0));
    let mut vertex = |x: Vec<f64>| {
        spent.set(spent.get() + 1);
        let value = cost(&x);
        (x, if value.is_nan() { f64::INFINITY } else { value })
    };
    let along = |axis: usize| {
        x.iter().zip(steps).enumerate().map(|(i, (x, step))| if i == axis { x + step } else { *x }).collect()
    };
    let mut simplex: Vec<_> = (0..=n).rev().map(|axis| vertex(along(axis))).collect();
    let between =
        |from: &[f64], to: &[f64], part: f64| from.iter().zip(to).map(|(a, b)| a + part * (b - a)).collect::<Vec<_>>();
    let dimension = n.max(2) as f64;
    loop {
        simplex.sort_by(|a, b| a.1.total_cmp(&b.1));
        let is_near_best = |other: &(Vec<f64>, f64)| {
            (0..n).all(|i| (other.0[i] - simplex[0].0[i]).abs() <= precision * steps[i].abs())
        };
        if spent.get() >= budget || simplex.iter().all(is_near_best) {
            return simplex.swap_remove(0);
        }
        let centre: Vec<_> =
            (0..n).map(|i| simplex[..n].iter().map(|vertex| vertex.0[i]).sum::<f64>() / n as f64).collect();
        let mirror = vertex(between(&centre, &simplex[n].0, -1.0));
        if mirror.1 < simplex[0].1 {
            let further = vertex(between(&centre, &mirror.0, 1.0 + 2.0 / dimension));
            simplex[n] = if further.1 < mirror.1 { further } else { mirror };
        } else if mirror.1 < simplex[n - 1].1 {
            simplex[n] = mirror;
        } else {
            let better = if mirror.1 < simplex[n].1 { &mirror } else { &simplex[n] };
            let nearer = vertex(between(&centre, &better.0, 0.75 - 0.5 / dimension));
            if nearer.1 < better.1 {
                simplex[n] = nearer;
            } else {
                (1..=n).for_each(|other| {
                    simplex[other] = vertex(between(&simplex[0].0, &simplex[other].0, 1.0 - 1.0 / dimension))
                });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_finds_the_bottom_of_rosenbrocks_valley() {
        let valley = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
        let (x, _) = super::nelder_mead(valley, &[-1.2, 1.0], &[0.1, 0.1], 1e-7, 1000);
        assert!((x[0] - 1.0).abs() < 1e-6 && (x[1] - 1.0).abs() < 1e-6, "{x:?}");
    }
}
