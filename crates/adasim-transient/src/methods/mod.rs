//! The integration methods. A new one is a file here and a line in [`METHODS`].

mod adaptive;
pub mod auto;
mod bdf;
mod broyden;
mod columns;
mod dop853;
mod dopri5;
pub mod explicit;
mod fixed;
mod hamming;
mod implicit;
pub mod interpolant;
mod inverse;
mod lawson;
mod linear;
mod linear_part;
mod milne;
mod radau;
mod rk4;
mod split;
mod split_coupled;
pub mod tableau;
mod triple;
pub mod unrolled;

use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use tableau::Tableau;

/// Why no step can be taken. One that a smaller step may cure never gets this far.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Breakdown {
    StepTooSmall,
    NotFinite,
    ConstraintsUnmet,
}

/// The solution within the last step.
pub trait Dense {
    fn interpolate(&mut self, system: &mut System, t: f64, x: &mut [f64]);

    /// Adjusts interpolated states, within the tolerance, so that the rates that follow from them are right too.
    fn polish(&mut self, _system: &mut System, _t: f64, _x: &mut [f64]) {}
}

pub trait Stepper: Dense {
    /// Goes on from `system.point`, after a jump or at the start.
    fn restart(&mut self, system: &mut System);

    /// Moves `system.point` on by one step, to `limit` at most.
    fn step(&mut self, system: &mut System, limit: f64) -> Result<(), Breakdown>;

    /// The states were moved, by less than the tolerance, to keep them on a constraint.
    fn nudge(&mut self, system: &mut System) {
        self.restart(system);
    }
}

/// A method that does not fit the model is refused here.
type Build = fn(&Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>>;

pub struct Method {
    pub name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) build: Build,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    /// With the tableau by which it can run in lanes.
    Adaptive(Option<&'static Tableau>),
    Fixed,
    /// Fixed steps that may be far longer than the fastest lag. Interpolation would be poor, so they end on rows.
    Exponential,
}

pub const METHODS: &[Method] = &[
    Method { name: "auto", kind: Kind::Adaptive(Some(&dop853::TABLEAU)), build: auto::build },
    Method {
        name: "dopri5",
        kind: Kind::Adaptive(Some(&dopri5::TABLEAU)),
        build: |plan| adaptive::build(plan, &dopri5::TABLEAU),
    },
    Method {
        name: "dop853",
        kind: Kind::Adaptive(Some(&dop853::TABLEAU)),
        build: |plan| adaptive::build(plan, &dop853::TABLEAU),
    },
    Method { name: "radau", kind: Kind::Adaptive(None), build: radau::build },
    Method { name: "bdf", kind: Kind::Adaptive(None), build: bdf::build },
    Method { name: "rk4", kind: Kind::Fixed, build: rk4::build },
    Method { name: "milne", kind: Kind::Fixed, build: milne::build },
    Method { name: "hamming", kind: Kind::Fixed, build: hamming::build },
    Method { name: "linear", kind: Kind::Exponential, build: linear::build },
    Method { name: "split", kind: Kind::Exponential, build: |plan| split::build(plan, split::Middle::HalfStep) },
    Method { name: "split-mean", kind: Kind::Exponential, build: |plan| split::build(plan, split::Middle::Mean) },
    Method { name: "split-coupled", kind: Kind::Fixed, build: split_coupled::build },
    Method { name: "lawson", kind: Kind::Exponential, build: lawson::build },
    // The compiler has done the differentiating.
    Method { name: "differentiate", kind: Kind::Fixed, build: rk4::build },
    Method { name: "broyden", kind: Kind::Fixed, build: broyden::build },
];

impl Method {
    pub fn is_adaptive(&self) -> bool {
        matches!(self.kind, Kind::Adaptive(_))
    }
}

/// The numbers in the widest vector register. Stages and the compiled steps that sum them must agree on it.
const VECTOR: usize = 8;

/// `out = x + factor * direction`.
fn offset(out: &mut [f64], x: &[f64], factor: f64, direction: &[f64]) {
    out.iter_mut().zip(x.iter().zip(direction)).for_each(|(out, (x, direction))| *out = x + factor * direction);
}
