//! LU factors of a matrix whose pattern stays while its values change.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};
use num_complex::Complex64;
use std::ops::{Add, Div, Mul, Sub};

/// Row and column. A place that is named twice gets the sum of its values.
pub type Entry = (usize, usize);

/// Up to this order a plain loop beats the bookkeeping of a library call.
const SMALL: usize = 24;

pub trait Scalar:
    faer::traits::ComplexField
    + Copy
    + Default
    + PartialEq
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
{
    fn size(self) -> f64;
    /// Not generic, so that faer is compiled once here and not again in every user of [`Lu`].
    fn sparse(sparse: &mut Sparse<Self>, task: Task<Self>) -> bool;
}

impl Scalar for f64 {
    fn size(self) -> f64 {
        self.abs()
    }

    #[inline(never)]
    fn sparse(sparse: &mut Sparse<Self>, task: Task<Self>) -> bool {
        sparse.run(task)
    }
}

impl Scalar for Complex64 {
    fn size(self) -> f64 {
        self.l1_norm()
    }

    #[inline(never)]
    fn sparse(sparse: &mut Sparse<Self>, task: Task<Self>) -> bool {
        sparse.run(task)
    }
}

pub enum Task<'a, T> {
    Factor(&'a [T]),
    Solve(&'a mut [T]),
}

pub struct Sparse<T> {
    column_starts: Vec<usize>,
    rows: Vec<usize>,
    factors: Option<(SymbolicLu<usize>, NumericLu<usize, T>, MemBuffer)>,
}

impl<T: Scalar> Sparse<T> {
    fn run(&mut self, task: Task<T>) -> bool {
        let order = self.column_starts.len() - 1;
        match task {
            Task::Factor(values) => {
                let pattern = SymbolicSparseColMatRef::new_checked(order, order, &self.column_starts, None, &self.rows);
                self.factors = self.factors.take().or_else(|| {
                    let symbolic = factorize_symbolic_lu(pattern, Default::default()).ok()?;
                    let factoring = symbolic.factorize_numeric_lu_scratch::<T>(Par::Seq, Default::default());
                    let memory = MemBuffer::try_new(factoring.or(symbolic.solve_in_place_scratch::<T>(1, Par::Seq)));
                    Some((symbolic, NumericLu::new(), memory.ok()?))
                });
                let Some((symbolic, numeric, memory)) = &mut self.factors else { return false };
                let (matrix, stack) = (SparseColMatRef::new(pattern, values), MemStack::new(memory));
                symbolic.factorize_numeric_lu(numeric, matrix, Par::Seq, stack, Default::default()).is_ok()
            }
            Task::Solve(rhs) => {
                let Some((symbolic, numeric, memory)) = &mut self.factors else { return false };
                let (rhs, stack) = (MatMut::from_column_major_slice_mut(rhs, order, 1), MemStack::new(memory));
                LuRef::new_unchecked(symbolic, numeric).solve_in_place_with_conj(Conj::No, rhs, Par::Seq, stack);
                true
            }
        }
    }
}

pub struct Lu<T> {
    /// For each entry, its row and its place in `values`.
    places: Vec<(usize, usize)>,
    values: Vec<T>,
    /// Rows are scaled alike, so that the choice of pivots does not depend on the units of the equations.
    row_scales: Vec<f64>,
    pivots: Vec<usize>,
    sparse: Option<Box<Sparse<T>>>,
    is_factored: bool,
}

impl<T: Scalar> Lu<T> {
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let mut places: Vec<_> = entries.iter().map(|&(row, column)| (row, column * order + row)).collect();
        let sparse = (order > SMALL).then(|| {
            let mut filled: Vec<_> =
                places.iter().map(|place| place.1).chain((0..order).map(|i| i * order + i)).collect();
            filled.sort_unstable();
            filled.dedup();
            places.iter_mut().for_each(|place| place.1 = filled.partition_point(|&other| other < place.1));
            let column_starts = (0..=order).map(|column| filled.partition_point(|&at| at < column * order)).collect();
            Box::new(Sparse { column_starts, rows: filled.iter().map(|at| at % order).collect(), factors: None })
        });
        let values = vec![T::default(); sparse.as_ref().map_or(order * order, |sparse| sparse.rows.len())];
        Self { places, values, row_scales: vec![0.0; order], pivots: vec![0; order], sparse, is_factored: false }
    }

    /// False if the matrix is seen to be singular. A large singular one may show only as a solution that is not finite.
    pub fn factor(&mut self, values: &[T]) -> bool {
        self.is_factored = false;
        self.row_scales.fill(0.0);
        self.values.fill(T::default());
        for (&(row, _), value) in self.places.iter().zip(values) {
            self.row_scales[row] += value.size();
        }
        for scale in &mut self.row_scales {
            if !scale.is_normal() {
                return false;
            }
            *scale = 1.0 / *scale;
        }
        for (&(row, place), &value) in self.places.iter().zip(values) {
            self.values[place] = self.values[place] + value * self.row_scales[row];
        }
        self.is_factored = match &mut self.sparse {
            Some(sparse) => T::sparse(sparse, Task::Factor(&self.values)),
            None => eliminate(&mut self.values, &mut self.pivots),
        };
        self.is_factored
    }

    /// Without factors, the solution is NaN.
    pub fn solve(&mut self, rhs: &mut [T]) {
        if !self.is_factored {
            return rhs.fill(f64::NAN.into());
        }
        rhs.iter_mut().zip(&self.row_scales).for_each(|(value, &scale)| *value = *value * scale);
        match &mut self.sparse {
            Some(sparse) => drop(T::sparse(sparse, Task::Solve(rhs))),
            None => substitute(&self.values, &self.pivots, rhs),
        }
    }
}

/// Gaussian elimination by columns. The diagonal is left as its reciprocal.
fn eliminate<T: Scalar>(matrix: &mut [T], pivots: &mut [usize]) -> bool {
    let order = pivots.len();
    for k in 0..order {
        let (done, rest) = matrix.split_at_mut((k + 1) * order);
        let column = &mut done[k * order..];
        let pivot =
            (k + 1..order).fold(k, |best, row| if column[row].size() > column[best].size() { row } else { best });
        let size = column[pivot].size();
        if !size.is_normal() {
            return false;
        }
        pivots[k] = pivot;
        column.swap(k, pivot);
        let reciprocal = T::from(1.0 / size) / (column[k] * (1.0 / size));
        column[k] = reciprocal;
        column[k + 1..].iter_mut().for_each(|value| *value *= reciprocal);
        for other in rest.chunks_exact_mut(order) {
            other.swap(k, pivot);
            let lead = other[k];
            if lead != T::default() {
                subtract_multiple(&mut other[k + 1..], lead, &column[k + 1..]);
            }
        }
    }
    true
}

fn substitute<T: Scalar>(factors: &[T], pivots: &[usize], rhs: &mut [T]) {
    let order = pivots.len();
    for (k, &pivot) in pivots.iter().enumerate() {
        rhs.swap(k, pivot);
        let lead = rhs[k];
        subtract_multiple(&mut rhs[k + 1..], lead, &factors[k * order + k + 1..(k + 1) * order]);
    }
    for k in (0..order).rev() {
        let lead = rhs[k] * factors[k * order + k];
        rhs[k] = lead;
        subtract_multiple(&mut rhs[..k], lead, &factors[k * order..k * order + k]);
    }
}

#[inline(always)]
fn subtract_multiple<T: Scalar>(target: &mut [T], factor: T, column: &[T]) {
    target.iter_mut().zip(column).for_each(|(value, &other)| *value -= factor * other);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_and_large_systems_with_a_zero_diagonal_are_solved() {
        for order in [3, 60] {
            let entries: Vec<_> = (0..order).flat_map(|i| [(i, (i + 1) % order), (i, (i + 2) % order)]).collect();
            let values: Vec<_> = (0..order).flat_map(|i| [3.0 * 10f64.powi(i as i32), 10f64.powi(i as i32)]).collect();
            let mut rhs = vec![0.0; order];
            entries.iter().zip(&values).for_each(|(&(row, column), value)| rhs[row] += value * column as f64);
            let mut lu = Lu::new(order, &entries);
            assert!(lu.factor(&values));
            lu.solve(&mut rhs);
            assert!(rhs.iter().enumerate().all(|(i, x)| (x - i as f64).abs() < 1e-12), "{rhs:?}");
        }
    }
}
