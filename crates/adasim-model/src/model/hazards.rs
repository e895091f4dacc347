//! The places where a model is continuous but hard to integrate.
//!
//! Error control sees only the points at which the rates are evaluated. It can pass over a narrow pulse, and it stalls
//! where a slope is infinite. The compiler lists the operations that can cause either, so that a run can watch them.

use crate::graph::Id;

/// An operation that can make a narrow feature out of a smooth operand, as `exp` does in `exp(-(x / 0.001)^2)`.
#[derive(Debug, Clone, Copy)]
pub struct SharpFunction {
    /// The result of the operation.
    pub value: Id,
    /// The smooth value that shows a feature coming.
    pub operand: Id,
    /// At which values of the operand the feature lies.
    pub shape: Shape,
}

/// Where a [`SharpFunction`] has its feature.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    /// Where the operand, which has no units, is near zero. So it is with `exp`, `tanh` and `cosh`.
    Transition,
    /// Where the operand's magnitude is greatest, since it is raised to a high power.
    Peak {
        /// That power, which is fixed and positive.
        power: Id,
    },
    /// Where the operand's magnitude is least, since a power of it is divided by.
    Trough {
        /// That power, which is fixed and positive.
        power: Id,
    },
}

/// A square root or another fractional power of the states, whose slope is infinite where its argument is zero.
#[derive(Debug, Clone)]
pub struct Root {
    /// What the root is taken of.
    pub argument: Id,
    /// A held slot, which a run may set. Within this distance of zero the root is replaced by a straight line.
    pub width: u32,
    /// The argument is a magnitude, so a run may go on through zero.
    pub is_two_sided: bool,
}
