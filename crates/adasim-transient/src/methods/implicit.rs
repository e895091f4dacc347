//! What the implicit methods share: the exact Jacobian, and factors of `shift I - J`.
//!
//! The algebraic loops border the matrix with their own rows and columns, which keeps it sparse.

use super::inverse::{Inverse, Invert};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::simd::Simd;
use adasim_eval::{Evaluator, Slopes, TooLarge};
use adasim_solve::{Complex64, Lu, Scalar};

pub struct Jacobian {
    slopes: std::sync::Arc<Slopes>,
    evaluator: Evaluator,
    values: Vec<f64>,
    diagonal: Vec<f64>,
    scratch: Vec<f64>,
    /// It was taken at the start of the present step.
    pub is_fresh: bool,
}

pub fn refuse(error: TooLarge) -> Box<Diagnostic> {
    Diagnostic::error(error.to_string()).hint("use `method dop853`").into()
}

impl Jacobian {
    pub fn new(plan: &Plan) -> Result<Self, TooLarge> {
        let slopes = plan.slopes()?.clone();
        let (values, diagonal) = (vec![0.0; slopes.entries.len()], vec![0.0; plan.states()]);
        Ok(Self {
            evaluator: Evaluator::new(slopes.tape.clone()),
            slopes,
            values,
            scratch: diagonal.clone(),
            diagonal,
            is_fresh: false,
        })
    }

    pub fn update(&mut self, system: &mut System) {
        if !system.point.frame.unknowns.is_empty() {
            system.rates_here(&mut self.scratch);
        }
        self.evaluator.eval_into(system.point.t, &system.point.x, &mut system.point.frame, &mut self.values);
        for (&(row, column), value) in self.slopes.entries.iter().zip(&mut self.values) {
            // A square root has no slope at zero. Newton's method can do with a wrong one.
            *value = if value.is_finite() { *value } else { 0.0 };
            if row == column && row < self.diagonal.len() {
                self.diagonal[row] = *value;
            }
        }
        system.stats.jacobians += 1;
        self.is_fresh = true;
    }

    /// For how long an error in a state's rate can add up before it decays.
    pub fn memory(&self, state: usize) -> f64 {
        self.diagonal[state].abs().recip()
    }

    pub fn shifted<T: Scalar, const COMPLEX: bool>(&self) -> Shifted<T, COMPLEX> {
        let order = self.slopes.columns.len();
        // An inverse loses too many digits on the rows of a loop, where conductances may lie twelve decades apart.
        match if order == self.diagonal.len() { order } else { usize::MAX } {
            ..=8 => Shifted::Tiny(Inverse::new(order).into()),
            9..=16 => Shifted::Small(Inverse::new(order).into()),
            _ => {
                let entries: Vec<_> =
                    self.slopes.entries.iter().copied().chain((0..self.diagonal.len()).map(|i| (i, i))).collect();
                Shifted::Factored {
                    lu: Lu::new(order, &entries),
                    values: vec![T::default(); entries.len()],
                    rhs: vec![T::default(); order],
                    states: self.diagonal.len(),
                }
            }
        }
    }

    /// Factors `shift I - J`, and the same for a complex shift if there is one.
    ///
    /// If a matrix is singular, solutions are NaN and the step is tried again.
    pub fn factor(
        &self,
        real: (&mut Shifted<f64, false>, f64),
        complex: Option<(&mut Shifted<Complex64, true>, Complex64)>,
    ) {
        let (entries, values, simd) = (&self.slopes.entries[..], &self.values[..], Simd::best());
        match (real, complex) {
            ((Shifted::Tiny(real), shift), complex) => {
                let complex =
                    if let Some((Shifted::Tiny(own), shift)) = complex { Some((&mut **own, shift)) } else { None };
                simd.run(Invert { real: (real, shift), complex, entries, values });
            }
            ((Shifted::Small(real), shift), complex) => {
                let complex =
                    if let Some((Shifted::Small(own), shift)) = complex { Some((&mut **own, shift)) } else { None };
                simd.run(Invert { real: (real, shift), complex, entries, values });
            }
            ((real, shift), complex) => {
                real.factor(values, shift);
                complex.into_iter().for_each(|(own, shift)| own.factor(values, shift));
            }
        }
    }
}

/// `T` is complex just if `COMPLEX` says so.
pub enum Shifted<T, const COMPLEX: bool> {
    Tiny(Box<Inverse<8, COMPLEX>>),
    Small(Box<Inverse<16, COMPLEX>>),
    Factored { lu: Lu<T>, values: Vec<T>, rhs: Vec<T>, states: usize },
}

impl<T: Scalar + Into<Complex64>, const COMPLEX: bool> Shifted<T, COMPLEX> {
    #[inline(never)]
    fn factor(&mut self, slopes: &[f64], shift: T) {
        if let Self::Factored { lu, values, .. } = self {
            let (own, diagonal) = values.split_at_mut(slopes.len());
            own.iter_mut().zip(slopes).for_each(|(own, value)| *own = T::from(-value));
            diagonal.fill(shift);
            lu.factor(values);
        }
    }

    /// Vectors are padded to whole SIMD vectors.
    #[inline(always)]
    fn solve_parts<const F: bool>(&mut self, real: &mut [f64], imaginary: &mut [f64], join: fn(f64, f64) -> T) {
        match self {
            Self::Tiny(inverse) => inverse.apply::<F>(real, imaginary),
            Self::Small(inverse) => inverse.apply::<F>(real, imaginary),
            Self::Factored { lu, rhs, states, .. } => {
                let (own, loops) = rhs.split_at_mut(*states);
                own.iter_mut()
                    .enumerate()
                    .for_each(|(i, value)| *value = join(real[i], if COMPLEX { imaginary[i] } else { 0.0 }));
                loops.fill(T::default());
                lu.solve(rhs);
                real.iter_mut().zip(&rhs[..*states]).for_each(|(real, &value)| *real = value.into().re);
                imaginary.iter_mut().zip(&rhs[..*states]).for_each(|(imaginary, &value)| *imaginary = value.into().im);
            }
        }
    }
}

impl Shifted<f64, false> {
    /// For use inside a kernel.
    #[inline(always)]
    pub fn solve_with<const F: bool>(&mut self, x: &mut [f64]) {
        self.solve_parts::<F>(x, &mut [], |real, _| real);
    }

    #[inline(never)]
    pub fn solve(&mut self, x: &mut [f64]) {
        self.solve_with::<false>(x);
    }

    /// Moves the fast states to where their rates are the interpolant's `slopes`; the slow ones hardly move.
    ///
    /// The rate of a lag of 1e-6 holds the error of its state a million times over, and `tf(u, s/(1 + 1e-6*s))` or a
    /// capacitor's current prints it.
    pub fn polish(
        &mut self,
        shift: f64,
        system: &mut System,
        t: f64,
        x: &mut [f64],
        slopes: &mut [f64],
        scratch: &mut [f64],
    ) {
        for _ in 0..2 {
            system.aside(|system| system.rates(t, x, &mut scratch[..x.len()]));
            scratch.iter_mut().zip(&*slopes).for_each(|(rate, slope)| *rate -= slope);
            self.solve(scratch);
            if !adasim_solve::all_finite(scratch) || system.tolerance.norm(scratch) > 1e3 {
                return;
            }
            for ((x, slope), change) in x.iter_mut().zip(&mut *slopes).zip(&*scratch) {
                (*x, *slope) = (*x + change, *slope + shift * change);
            }
        }
    }
}

impl Shifted<Complex64, true> {
    #[inline(always)]
    pub fn solve_with<const F: bool>(&mut self, real: &mut [f64], imaginary: &mut [f64]) {
        self.solve_parts::<F>(real, imaginary, Complex64::new);
    }
}

/// Judges a simplified Newton iteration by its rate of convergence (Hairer and Wanner, section IV.8).
pub struct Convergence {
    pub tolerance: f64,
    pub limit: usize,
    pub iterations: usize,
    pub rate: f64,
    last: f64,
}

impl Convergence {
    pub fn new(tolerance: f64, limit: usize) -> Self {
        Self { tolerance, limit, iterations: 0, rate: 0.0, last: 0.0 }
    }

    /// Whether the iteration has converged or cannot, given the size of a correction; nothing while it should go on.
    pub fn judge(&mut self, size: f64) -> Option<bool> {
        self.iterations += 1;
        let last = std::mem::replace(&mut self.last, size);
        if self.iterations == 1 {
            return (size == 0.0 || !size.is_finite()).then_some(size == 0.0);
        }
        self.rate = size / last;
        let left = size * self.rate / (1.0 - self.rate);
        // Corrections that are all rounding do not shrink, and need not.
        if (self.rate < 1.0 && left < self.tolerance) || size.max(last) < self.tolerance {
            return Some(true);
        }
        let can_make_it =
            self.rate < 1.0 && left * self.rate.powi((self.limit - self.iterations) as i32) < self.tolerance;
        (!can_make_it).then_some(false)
    }
}
