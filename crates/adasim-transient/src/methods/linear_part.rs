//! Finds the linear part of a model, and keeps the matrices that methods make from it.

use super::refuse_jacobian;
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Slopes};
use adasim_model::graph::{Degree, Input, Memo, Uses};
use adasim_solve::dense::Matrix;
use adasim_solve::simd::{Aligned, ByLane, Kernel, Simd, multiply_add};
use std::sync::Arc;

/// The matrices are dense, and take a time that grows with the cube of this.
const MOST_STATES: usize = 1000;

/// For each state and then each unknown of a loop.
pub struct Linearity {
    /// Its equation has constant coefficients.
    pub is_linear: Vec<bool>,
    /// Neither it nor anything that feeds it is otherwise.
    pub is_closed: Vec<bool>,
}

impl Linearity {
    pub fn of(plan: &Plan) -> Result<Self, Box<Diagnostic>> {
        let (model, slopes) = (&plan.program.model, plan.slopes().map_err(refuse_jacobian)?);
        let rows: Vec<_> = model.rates().into_iter().chain(model.loop_residuals()).collect();
        let is_variable = |input| matches!(input, Input::State(_) | Input::Unknown(_));
        let mut is_linear: Vec<_> = plan.program.extend(|graph| {
            let mut memo = Memo::default();
            rows.iter().map(|&row| graph.degree(row, &mut memo, is_variable) != Degree::Curved).collect()
        });
        let mut readers = vec![vec![]; rows.len()];
        for (&(row, column), uses) in slopes.entries.iter().zip(&slopes.uses) {
            is_linear[row] &= !uses.any(Uses::MOVING);
            readers[column].push(row);
        }
        // A state that reads a curved loop is curved itself.
        spread(&mut is_linear, &readers, plan.states());
        let mut is_closed = is_linear.clone();
        spread(&mut is_closed, &readers, 0);
        Ok(Self { is_linear, is_closed })
    }

    /// The states for which `chosen` holds. It is an error if there is none, or with `needs_all` if one is left out.
    pub fn states(&self, plan: &Plan, chosen: &[bool], needs_all: bool) -> Result<Vec<usize>, Box<Diagnostic>> {
        let states: Vec<_> = (0..plan.states()).filter(|&state| chosen[state]).collect();
        match (0..plan.states()).find(|&state| !self.is_linear[state]).filter(|_| needs_all || states.is_empty()) {
            Some(culprit) => {
                let label = &plan.program.model.states[culprit].label;
                let lack = if needs_all { "" } else { ", and no linear part is left for it" };
                let message = format!(
                    "`{}` does not fit: the equation of `{}` is not linear with constant coefficients{lack}",
                    plan.method.name, label.name
                );
                Err(Diagnostic::error(message)
                    .at(label.span)
                    .hint("use `rk4` or `lawson`, or leave the method out")
                    .into())
            }
            None => check_size(plan, states.len()).map(|()| states),
        }
    }
}

pub fn check_size(plan: &Plan, states: usize) -> Result<(), Box<Diagnostic>> {
    let message = format!(
        "`{}` takes a linear part up to the limit of {MOST_STATES} states, and this has {states}",
        plan.method.name
    );
    if states <= MOST_STATES { Ok(()) } else { Err(Diagnostic::error(message).hint("leave the method out").into()) }
}

/// Clears the flag of whatever reads a cleared row, among the rows from `first` on.
fn spread(flags: &mut [bool], readers: &[Vec<usize>], first: usize) {
    let mut cleared: Vec<_> = (first..flags.len()).filter(|&row| !flags[row]).collect();
    while let Some(row) = cleared.pop() {
        cleared.extend(readers[row].iter().filter(|&&reader| std::mem::take(&mut flags[reader]) && reader >= first));
    }
}

/// Matrices made from `h A`, for the last few step sizes. `A` may change at an event.
pub struct Matrices {
    slopes: Arc<Slopes>,
    evaluator: Evaluator,
    states: Vec<usize>,
    values: Vec<f64>,
    made: Vec<(f64, Vec<Panels>)>,
}

impl Matrices {
    pub fn new(slopes: Arc<Slopes>, states: Vec<usize>) -> Self {
        Self { evaluator: Evaluator::new(slopes.tape.clone()), slopes, states, values: vec![], made: vec![] }
    }

    pub fn states(&self) -> &[usize] {
        &self.states
    }

    pub fn prepare(&mut self, system: &mut System, h: f64, make: impl FnOnce(Matrix) -> Vec<Matrix>) {
        // Entries that move belong to the other part. A loop's get any value that keeps the matrix regular.
        let constant = |(&value, uses): (&f64, &Uses)| if uses.any(Uses::MOVING) { 1.0 } else { value };
        let values: Vec<_> = self.evaluator.at(&mut system.point).iter().zip(&self.slopes.uses).map(constant).collect();
        if values != self.values {
            (self.values, self.made) = (values, vec![]);
        }
        match self.made.iter().position(|made| made.0 == h) {
            Some(place) => self.made[..=place].rotate_right(1),
            None => {
                let (whole, order) = (self.slopes.dense(&self.values), self.states.len());
                let entry = |(i, j): (usize, usize)| {
                    whole.as_ref().map_or(f64::NAN, |whole| h * whole[(self.states[i], self.states[j])])
                };
                self.made.insert(
                    0,
                    (h, make(Matrix::from_shape_fn((order, order), entry)).iter().map(Panels::from).collect()),
                );
                self.made.truncate(8);
                system.stats.jacobians += 1;
            }
        }
    }

    /// `sum += M x`, for one of the matrices last prepared.
    pub fn add_product(&self, which: usize, x: &[f64], sum: &mut [f64]) {
        Simd::best().run(Product(&self.made[0].1[which], x, sum));
    }
}

/// Up to so many rows' sums stay in registers while the columns go by.
const PANEL: usize = 64;

/// A square matrix in panels of rows, each column by column. The last is padded only to whole vectors, since a product
/// takes as long as reading the matrix.
struct Panels(Aligned);

impl From<&Matrix> for Panels {
    fn from(matrix: &Matrix) -> Self {
        let (order, padded) = (matrix.nrows(), matrix.nrows().next_multiple_of(8));
        let mut panels = Aligned::zeros(padded * order);
        for ((row, column), &entry) in matrix.indexed_iter() {
            let first = row / PANEL * PANEL;
            panels[first * order + column * PANEL.min(padded - first) + row - first] = entry;
        }
        Self(panels)
    }
}

struct Product<'a>(&'a Panels, &'a [f64], &'a mut [f64]);

#[inline(always)]
fn add_panel<const ROWS: usize, const FUSED: bool>(columns: &[f64], x: &[f64], sum: &mut [f64]) {
    let mut products = ByLane::<ROWS>::ZEROS;
    for (column, &x) in columns.as_chunks::<ROWS>().0.iter().zip(x) {
        for i in 0..ROWS {
            products[i] = multiply_add::<FUSED>(column[i], x, products[i]);
        }
    }
    // Seeing the ragged end of `sum`, the compiler would cut the vectors above to match.
    sum.iter_mut().zip(&std::hint::black_box(products).0).for_each(|(sum, product)| *sum += product);
}

impl Kernel for Product<'_> {
    type Output = ();

    /// Most inputs are zero or constant, so skipping zeros leaves little but the product with the states.
    #[inline(always)]
    fn run<const F: bool>(self) {
        let Self(Panels(panels), x, sum) = self;
        assert_eq!(x.len(), sum.len());
        let Some(first) = x.iter().position(|&x| x != 0.0) else { return };
        let is_used = |block: &[f64]| block.iter().fold(false, |any, &x| any | (x != 0.0));
        let near_end = x.len().min(8 * x.chunks(8).rposition(is_used).unwrap_or(0) + 8);
        let used = &x[first..=x[..near_end].iter().rposition(|&x| x != 0.0).unwrap_or(first)];
        for (panel, sum) in panels.chunks(PANEL * x.len()).zip(sum.chunks_mut(PANEL)) {
            let rows = sum.len().next_multiple_of(8);
            let columns = &panel[first * rows..];
            match rows {
                8 => add_panel::<8, F>(columns, used, sum),
                16 => add_panel::<16, F>(columns, used, sum),
                24 => add_panel::<24, F>(columns, used, sum),
                32 => add_panel::<32, F>(columns, used, sum),
                40 => add_panel::<40, F>(columns, used, sum),
                48 => add_panel::<48, F>(columns, used, sum),
                56 => add_panel::<56, F>(columns, used, sum),
                _ => add_panel::<PANEL, F>(columns, used, sum),
            }
        }
    }
}

/// `sum Z^j / (j + k)!` up to the power `highest`.
pub fn series(z: &Matrix, k: usize, highest: usize) -> Matrix {
    let term = |j: usize| Matrix::eye(z.nrows()) / (1..=j + k).map(|i| i as f64).product::<f64>();
    (0..highest).rev().fold(term(highest), |sum, j| z.dot(&sum) + term(j))
}

#[cfg(test)]
mod tests {
    use super::*;
    use adasim_solve::random::uniform;

    #[test]
    fn a_product_in_panels_is_the_plain_one_at_every_size() {
        for (order, used) in (1..140).flat_map(|order| [(order, 0..order), (order, order / 3..order / 2)]) {
            let matrix = Matrix::from_shape_fn((order, order), |(i, j)| uniform(i as u64, j as u64));
            let x: Vec<_> = (0..order).map(|j| if used.contains(&j) { uniform(999, j as u64) } else { 0.0 }).collect();
            let mut sum = vec![1.0; order];
            Simd::best().run(Product(&Panels::from(&matrix), &x, &mut sum));
            let plain = |i: usize| 1.0 + (0..order).map(|j| matrix[(i, j)] * x[j]).sum::<f64>();
            assert!((0..order).all(|i| (sum[i] - plain(i)).abs() < 1e-12), "{order}");
        }
    }
}
