//! Minimises a function without derivatives, by the simplex method of Nelder and Mead.
//!
//! In `n` dimensions the method keeps `n + 1` points, the vertices of a simplex. Each step moves the worst vertex along
//! the line through the centroid of the others, or if that does not help, shrinks the simplex towards the best. It only
//! compares costs, so it needs no smoothness, and takes an infinite cost or NaN as just a bad point. The coefficients
//! depend on the dimension, as proposed by Gao and Han (2012).

/// Minimises `cost`, and returns the best vertex of the last simplex.
///
/// The first simplex is `x` and a step from it along each axis. The search ends when the simplex is within `precision`
/// times those steps, or after the step that uses up the `budget` of evaluations.
pub fn nelder_mead(cost: impl FnMut(&[f64]) -> f64, x: &[f64], steps: &[f64], precision: f64, budget: usize) -> Vertex {
    let mut simplex = Simplex::new(cost, x, steps);
    loop {
        simplex.vertices.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        if simplex.objective.evaluations >= budget || simplex.is_within(precision, steps) {
            return simplex.vertices.swap_remove(0);
        }
        simplex.step();
    }
}

/// A point with its cost.
pub struct Vertex {
    /// The coordinates.
    pub x: Vec<f64>,
    /// The cost, which is never NaN.
    pub cost: f64,
}

/// The function that is minimised.
struct Objective<F> {
    /// Gives the cost of a point.
    cost: F,
    /// How often it has been called.
    evaluations: usize,
}

impl<F: FnMut(&[f64]) -> f64> Objective<F> {
    /// Evaluates a point.
    fn at(&mut self, x: Vec<f64>) -> Vertex {
        self.evaluations += 1;
        let cost = (self.cost)(&x);
        Vertex { x, cost: if cost.is_nan() { f64::INFINITY } else { cost } }
    }

    /// Evaluates the point that lies this fraction of the way from one point to another.
    fn along(&mut self, from: &[f64], to: &[f64], fraction: f64) -> Vertex {
        self.at(from.iter().zip(to).map(|(from, to)| from + fraction * (to - from)).collect())
    }
}

/// The state of a search.
struct Simplex<F> {
    /// The function that is minimised.
    objective: Objective<F>,
    /// One more vertex than there are dimensions. They are sorted before each step, with the best first.
    vertices: Vec<Vertex>,
}

impl<F: FnMut(&[f64]) -> f64> Simplex<F> {
    /// Evaluates `start`, and a step from it along each axis.
    fn new(cost: F, start: &[f64], steps: &[f64]) -> Self {
        let mut objective = Objective { cost, evaluations: 0 };
        let mut vertices = vec![objective.at(start.to_vec())];
        for axis in (0..start.len()).rev() {
            let mut x = start.to_vec();
            x[axis] += steps[axis];
            vertices.push(objective.at(x));
        }
        Self { objective, vertices }
    }

    /// Whether every vertex is within `precision` times the first `steps` of the best one.
    fn is_within(&self, precision: f64, steps: &[f64]) -> bool {
        let best = &self.vertices[0].x;
        let is_near = |x: &[f64]| (0..x.len()).all(|i| (x[i] - best[i]).abs() <= precision * steps[i].abs());
        self.vertices.iter().all(|vertex| is_near(&vertex.x))
    }

    /// Replaces the worst vertex by a better one, or else shrinks the simplex.
    fn step(&mut self) {
        let Self { objective, vertices } = self;
        let n = vertices.len() - 1;
        // In two dimensions these are the classical coefficients 2, 1/2 and 1/2, which also serve for one.
        let dimension = n.max(2) as f64;
        let expansion = 1.0 + 2.0 / dimension;
        let contraction = 0.75 - 0.5 / dimension;
        let shrinkage = 1.0 - 1.0 / dimension;

        let (others, worst) = vertices.split_at_mut(n);
        let worst = &mut worst[0];
        let mean = |axis: usize| others.iter().map(|vertex| vertex.x[axis]).sum::<f64>() / n as f64;
        let centroid: Vec<_> = (0..n).map(mean).collect();

        let reflected = objective.along(&centroid, &worst.x, -1.0);
        if reflected.cost < others[0].cost {
            let expanded = objective.along(&centroid, &reflected.x, expansion);
            *worst = if expanded.cost < reflected.cost { expanded } else { reflected };
            return;
        }
        if reflected.cost < others[n - 1].cost {
            *worst = reflected;
            return;
        }

        let better = if reflected.cost < worst.cost { &reflected } else { &*worst };
        let contracted = objective.along(&centroid, &better.x, contraction);
        if contracted.cost < better.cost {
            *worst = contracted;
            return;
        }

        for index in 1..=n {
            vertices[index] = objective.along(&vertices[0].x, &vertices[index].x, shrinkage);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_finds_the_bottom_of_rosenbrocks_valley() {
        let valley = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
        let x = super::nelder_mead(valley, &[-1.2, 1.0], &[0.1, 0.1], 1e-7, 1000).x;
        assert!((x[0] - 1.0).abs() < 1e-6 && (x[1] - 1.0).abs() < 1e-6, "{x:?}");
    }
}
