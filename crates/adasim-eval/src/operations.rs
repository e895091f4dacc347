//! The interpreter's operations, each written once for single values, for lanes and for runs.
//!
//! An operation is a closure on single numbers, and a [`Shape`] applies it to all the numbers of one instruction. The
//! compiler inlines the closure into the shape's loop and vectorises that. It does so once for each instruction set,
//! but only for what is inlined into a [`Kernel`], which is why nearly everything here is `#[inline(always)]`.
//!
//! On vectors, elementary functions use the branch-free forms in `math.rs`. On single values they use the system's.

use crate::instruction::Op;
use crate::math;
use crate::simd::{Kernel, Simd};
use adasim_model::graph::{Binary, Unary, op};
use std::f64::consts::LOG10_E;

/// The operands of one instruction and the room for its results, however many there are and however they lie.
pub trait Shape {
    /// Whether there are enough values for vector instructions to pay.
    const IS_VECTOR: bool;

    /// Sets each result to `function` of its three operands.
    fn map(&self, function: impl Fn(f64, f64, f64) -> f64);

    /// Sets each result to `fast` of its first two operands, or to `fallback` of them where that is NaN.
    fn map_with_fallback(&self, fast: impl Fn(f64, f64) -> f64, fallback: impl Fn(f64, f64) -> f64);
}

/// Calls [`Shape::map`], or with a fallback [`Shape::map_with_fallback`], and marks the closure for inlining.
macro_rules! map {
    ($shape:ident, |$a:pat_param, $b:pat_param, $c:pat_param| $value:expr) => {
        $shape.map(
            #[inline(always)]
            |$a, $b, $c| $value,
        )
    };
    ($shape:ident, |$a:pat_param, $b:pat_param| $fast:expr, $fallback:expr) => {
        $shape.map_with_fallback(
            #[inline(always)]
            |$a, $b| $fast,
            $fallback,
        )
    };
}

/// Does an operation on all the values of a shape. Those that read a table or a delay line are left to the caller.
#[inline(always)]
pub fn operate<S: Shape>(op: Op, shape: S, simd: Simd) {
    match op {
        Op::Add => map!(shape, |a, b, _| a + b),
        Op::Sub => map!(shape, |a, b, _| a - b),
        Op::Mul => map!(shape, |a, b, _| a * b),
        Op::Div => map!(shape, |a, b, _| a / b),
        Op::Select => map!(shape, |a, b, c| op::select(a, b, c)),

        Op::MulAdd => map!(shape, |a, b, c| a * b + c),
        Op::MulSub => map!(shape, |a, b, c| a * b - c),
        Op::MulMul => map!(shape, |a, b, c| a * b * c),
        Op::AddAdd => map!(shape, |a, b, c| a + b + c),
        Op::AddSub => map!(shape, |a, b, c| a + b - c),
        Op::AddMul => map!(shape, |a, b, c| (a + b) * c),
        Op::SubAdd => map!(shape, |a, b, c| a - b + c),
        Op::SubSub => map!(shape, |a, b, c| a - b - c),
        Op::SubMul => map!(shape, |a, b, c| (a - b) * c),
        Op::MulFrom => map!(shape, |a, b, c| c - a * b),

        // These functions are too cheap to be worth a call.
        Op::Unary(Unary::Neg) => map!(shape, |a, _, _| -a),
        Op::Unary(Unary::Abs) => map!(shape, |a, _, _| a.abs()),
        Op::Unary(Unary::Sqrt) => map!(shape, |a, _, _| a.sqrt()),
        Op::Unary(Unary::Positive) => map!(shape, |a, _, _| Unary::Positive.apply(a)),

        Op::Unary(_) | Op::Binary(Binary::Pow | Binary::Atan2) if S::IS_VECTOR => {
            VectorFunction { op, shape }.run_on(simd)
        }
        Op::Unary(op) => map!(shape, |a, _, _| scalar_unary(op, a)),
        Op::Binary(op) => map!(shape, |a, b, _| scalar_binary(op, a, b)),

        // Only `Copy` comes here. The others share its arm so that the dispatch needs no path that panics.
        Op::Copy | Op::Locate | Op::Lookup | Op::Stretch | Op::Past(_) => map!(shape, |a, _, _| a),
    }
}

/// A function of one number, as the graph defines it. It is out of line to keep the interpreter's loop small.
#[inline(never)]
pub fn scalar_unary(op: Unary, a: f64) -> f64 {
    op.apply(a)
}

/// A function of two numbers, as the graph defines it. It is out of line for the same reason.
#[inline(never)]
pub fn scalar_binary(op: Binary, a: f64, b: f64) -> f64 {
    op.apply(a, b)
}

/// An elementary function on vectors.
///
/// It is a kernel apart from the interpreter's loop. Inlined there, it would have every evaluation start by loading the
/// coefficients of all the series.
struct VectorFunction<S> {
    /// A unary function, or the power, or the arc tangent of two arguments.
    op: Op,
    /// The values to apply it to.
    shape: S,
}

impl<S: Shape> VectorFunction<S> {
    /// Calls the copy of the kernel that was compiled for this instruction set.
    #[inline(never)]
    fn run_on(self, simd: Simd) {
        simd.run(self);
    }
}

impl<S: Shape> Kernel for VectorFunction<S> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Self { op, shape } = self;
        match op {
            Op::Unary(op) => vector_unary::<S, FUSED>(op, shape),
            Op::Binary(op @ Binary::Pow) => {
                map!(shape, |a, b| math::pow::<FUSED>(a, b), |a, b| scalar_binary(op, a, b))
            }
            _ => map!(shape, |a, b| math::atan2::<FUSED>(a, b), |a, b| scalar_binary(Binary::Atan2, a, b)),
        }
    }
}

/// Applies a function of one number to vectors. One that has no branch-free form is applied a number at a time.
#[inline(always)]
fn vector_unary<S: Shape, const FUSED: bool>(op: Unary, shape: S) {
    let fallback = |a, _| scalar_unary(op, a);
    match op {
        Unary::Exp => map!(shape, |a, _| math::exp::<FUSED>(a), fallback),
        Unary::Ln => map!(shape, |a, _| math::ln::<FUSED>(a), fallback),
        Unary::Log10 => map!(shape, |a, _| math::ln::<FUSED>(a) * LOG10_E, fallback),
        Unary::Sin => map!(shape, |a, _| math::sin::<FUSED>(a), fallback),
        Unary::Cos => map!(shape, |a, _| math::cos::<FUSED>(a), fallback),
        Unary::Tan => map!(shape, |a, _| math::sin::<FUSED>(a) / math::cos::<FUSED>(a), fallback),
        Unary::Asin => map!(shape, |a, _| math::asin::<FUSED>(a), fallback),
        Unary::Acos => map!(shape, |a, _| math::acos::<FUSED>(a), fallback),
        Unary::Atan => map!(shape, |a, _| math::atan::<FUSED>(a), fallback),
        Unary::Sinh => map!(shape, |a, _| math::sinh::<FUSED>(a), fallback),
        Unary::Cosh => map!(shape, |a, _| math::cosh::<FUSED>(a), fallback),
        Unary::Tanh => map!(shape, |a, _| math::tanh::<FUSED>(a), fallback),
        Unary::Floor => map!(shape, |a, _, _| a.floor()),
        _ => map!(shape, |a, _, _| scalar_unary(op, a)),
    }
}
