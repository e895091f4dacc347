//! The two kinds of number whose matrices can be factored: real and complex doubles.
//!
//! The factorisations are generic over [`Scalar`], and Rust compiles generic code anew in each crate that uses it. For
//! faer's large sparse code that would be slow to build. So the calls into it are methods of this trait, which are not
//! generic and are compiled once, here.

use super::sparse::SparseLu;
use num_complex::Complex64;
use std::ops::{Add, Div, Mul, Sub};

/// A real or complex number, as the entry of a matrix. Its default is zero.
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
    /// A cheap magnitude, by which pivots are compared. For a complex number it is `|re| + |im|`.
    fn size(self) -> f64;

    /// Factors a large matrix. Returns false if that fails.
    fn factor_sparse(lu: &mut SparseLu<Self>, values: &[Self]) -> bool;

    /// Replaces the right side by the solution, for a large matrix that has been factored.
    fn solve_sparse(lu: &mut SparseLu<Self>, rhs: &mut [Self]);
}

impl Scalar for f64 {
    fn size(self) -> f64 {
        self.abs()
    }

    #[inline(never)]
    fn factor_sparse(lu: &mut SparseLu<Self>, values: &[Self]) -> bool {
        lu.factor(values)
    }

    #[inline(never)]
    fn solve_sparse(lu: &mut SparseLu<Self>, rhs: &mut [Self]) {
        lu.solve(rhs);
    }
}

impl Scalar for Complex64 {
    fn size(self) -> f64 {
        self.l1_norm()
    }

    #[inline(never)]
    fn factor_sparse(lu: &mut SparseLu<Self>, values: &[Self]) -> bool {
        lu.factor(values)
    }

    #[inline(never)]
    fn solve_sparse(lu: &mut SparseLu<Self>, rhs: &mut [Self]) {
        lu.solve(rhs);
    }
}
