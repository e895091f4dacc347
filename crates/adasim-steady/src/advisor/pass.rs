//! One pass over one part, linearised: its iteration matrix for any factors.

use crate::relax::Sweep;
use adasim_solve::dense::{self, Matrix};

#[derive(Debug, Clone)]
pub struct LinearPass {
    /// How each target moves with the values from before the pass, and with the newest ones.
    stale: Matrix,
    fresh: Matrix,
    order: Vec<usize>,
}

/// Where two factors converge, on a grid. The first factor varies fastest.
#[derive(Debug, Clone)]
pub struct Region {
    pub axes: [Vec<f64>; 2],
    pub converges: Vec<bool>,
}

impl LinearPass {
    /// `gains` has the columns for the old values, and then those for the new.
    pub(super) fn new(gains: &Matrix, sweep: Sweep) -> Self {
        let n = gains.nrows();
        let [old, new] = [0, n].map(|first| Matrix::from_shape_fn((n, n), |(i, j)| gains[(i, first + j)]));
        match sweep {
            Sweep::Ada => Self { stale: old, fresh: new, order: (0..n).rev().collect() },
            Sweep::GaussSeidel => Self { stale: Matrix::zeros((n, n)), fresh: old + new, order: (0..n).collect() },
        }
    }

    /// One less the gains, whose determinant is Mason's at `s = 0`. What is only the rounding of a gain of 1 is zero.
    pub(super) fn loop_matrix(&self) -> Matrix {
        let mut matrix = Matrix::eye(self.order.len()) - &self.stale - &self.fresh;
        matrix.diag_mut().mapv_inplace(|own| if own.abs() < 1e-14 { 0.0 } else { own });
        matrix
    }

    /// No equation reads one that the pass has already updated.
    pub(super) fn is_simultaneous(&self) -> bool {
        self.order
            .iter()
            .enumerate()
            .all(|(place, &row)| self.order[..place].iter().all(|&earlier| self.fresh[(row, earlier)] == 0.0))
    }

    pub fn matrix(&self, factors: &[f64]) -> Matrix {
        let mut matrix = Matrix::eye(factors.len());
        for &row in &self.order {
            let mut new = self.stale.row(row).to_owned();
            self.fresh
                .row(row)
                .iter()
                .enumerate()
                .filter(|(_, gain)| **gain != 0.0)
                .for_each(|(other, &gain)| new.scaled_add(gain, &matrix.row(other)));
            new *= 1.0 + factors[row];
            new[row] -= factors[row];
            matrix.row_mut(row).assign(&new);
        }
        matrix
    }

    pub fn radius(&self, factors: &[f64]) -> f64 {
        dense::spectral_radius(&self.matrix(factors))
    }

    pub fn converges(&self, factors: &[f64]) -> bool {
        self.radius(factors) < 1.0 - 1e-12
    }

    fn grid(&self, window: [[f64; 2]; 2], counts: [usize; 2]) -> Region {
        let axes = [0, 1].map(|k| {
            (0..counts[k])
                .map(|i| window[k][0] + (window[k][1] - window[k][0]) * i as f64 / (counts[k] - 1) as f64)
                .collect::<Vec<_>>()
        });
        let converges = axes[1]
            .iter()
            .flat_map(|&second| axes[0].iter().map(move |&first| self.converges(&[first, second])))
            .collect();
        Region { axes, converges }
    }

    /// For a part of two equations: a window round the region that holds the `bounds`, and `given` if that is near.
    pub fn region(&self, bounds: &[[f64; 2]], given: &[f64], counts: [usize; 2]) -> Option<Region> {
        let mut window = <[[f64; 2]; 2]>::try_from(bounds).ok()?;
        let widen = |window: [[f64; 2]; 2], part: f64| {
            window.map(|[low, high]| [low - part * (high - low), high + part * (high - low)])
        };
        let (reach, survey) = (widen(window, 4.0), self.grid(widen(window, 1.5), [61, 61]));
        let inside = survey.converges.iter().enumerate().filter(|(_, converges)| **converges);
        let points = inside.map(|(cell, _)| [survey.axes[0][cell % 61], survey.axes[1][cell / 61]]);
        let is_near = (0..2).all(|k| (reach[k][0]..=reach[k][1]).contains(&given[k]));
        for point in points.chain(is_near.then(|| [given[0], given[1]])) {
            window = [0, 1].map(|k| [window[k][0].min(point[k]), window[k][1].max(point[k])]);
        }
        Some(self.grid(widen(window, 0.1), counts))
    }
}
