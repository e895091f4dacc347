//! Finds a pole of the equations between the two ends of a step.
//!
//! The rate `-c/(K + c)` of a tiny `K` is flat on both sides of its pole, so no stage of a step need see it. Nor does
//! Newton's method see one that it jumps over to another root. But a divisor has changed its sign. Its zero is then
//! found by bisection on the straight line between the ends, and the equations show whether they grow towards it. They
//! do not at a removable singularity, such as that of `v/(1 - exp(-v))`.

use crate::compiled::{CompiledModel, SizedEvaluators};
use crate::system::System;
use adasim_eval::{Evaluator, Frame};
use adasim_solve::changes_sign;

/// The equations are compared at two distances from the zero, one this many times the other.
const FURTHER: f64 = 100.0;
/// A simple pole grows by as much between them. Rounding and a smooth part leave it at least this.
const GROWTH: f64 = 5.0;
/// The nearer distance is at least this part of the step.
const NEAREST: f64 = 1e-14;
/// It is also far enough for the divisor to be this part of its terms, and so clear of its rounding.
const CLEAR_OF_ROUNDING: f64 = 1e-12;
/// The zero is bracketed to this part of the step, which is well within the nearer distance.
const BRACKET: f64 = 0.1 * NEAREST;

/// One end of a step.
#[derive(Clone, Copy)]
pub struct StepEnd<'a> {
    /// The time there.
    pub t: f64,
    /// The states there.
    pub x: &'a [f64],
}

/// One end of a step, with what has been evaluated there.
#[derive(Default)]
struct EvaluatedEnd {
    /// The time there.
    t: f64,
    /// The states there.
    x: Vec<f64>,
    /// The solution of the algebraic loops there.
    unknowns: Vec<f64>,
    /// The value of each divisor there.
    divisors: Vec<f64>,
}

/// The evaluators for points on the line between the ends. They take the loops' unknowns as given.
struct LineEvaluators {
    /// Give the divisors and the sizes of their terms.
    divisors: SizedEvaluators,
    /// Gives the rates, followed by the residuals of the loops.
    equations: Evaluator,
}

/// The evaluators and the work space with which a run checks its steps.
pub struct PoleSearch {
    /// Gives the divisors at the ends of a step, and solves the loops for them.
    divisors: Evaluator,
    /// These are made when a divisor first changes its sign.
    on_line: Option<Box<LineEvaluators>>,
    /// The start and the end of the step.
    ends: [EvaluatedEnd; 2],
}

impl PoleSearch {
    /// Returns `None` for a model whose divisors are all constant.
    pub fn new(compiled: &CompiledModel) -> Option<Self> {
        let divisors = Evaluator::new(compiled.divisor_tape.clone()?);
        Some(Self { divisors, on_line: None, ends: Default::default() })
    }

    /// Copies the ends of the step that is to be searched.
    pub fn load_step(&mut self, start: StepEnd, end: StepEnd) {
        for (copy, given) in self.ends.iter_mut().zip([start, end]) {
            copy.t = given.t;
            given.x.clone_into(&mut copy.x);
        }
    }

    /// Whether the step that was loaded last has passed over a pole.
    pub fn finds_pole(&mut self, system: &mut System) -> bool {
        system.restore_unknowns();
        let frame = &mut system.point.frame;
        for end in &mut self.ends {
            self.divisors.eval_one_side(end.t, &end.x, frame).clone_into(&mut end.divisors);
            end.unknowns.clone_from(&frame.unknowns);
        }

        let has_pole = (0..system.compiled.divisors.len()).any(|divisor| {
            let [start, end] = &self.ends;
            changes_sign(start.divisors[divisor], end.divisors[divisor])
                && self.grows_towards_zero(system.compiled, frame, divisor)
        });
        system.restore_unknowns();
        has_pole
    }

    /// Whether any of the equations grows towards the zero of a divisor that changes its sign in the step.
    fn grows_towards_zero(&mut self, compiled: &CompiledModel, frame: &mut Frame, divisor: usize) -> bool {
        let LineEvaluators { divisors, equations } = &mut **self.on_line.get_or_insert_with(|| {
            let tapes = compiled.pole_tapes();
            let divisors = tapes.divisors.evaluators(Evaluator::new);
            Box::new(LineEvaluators { divisors, equations: Evaluator::new(tapes.equations.clone()) })
        });
        let [start, end] = &self.ends;
        let mut values_at = |evaluator: &mut Evaluator, fraction: f64| {
            let between = |(start, end): (&f64, &f64)| start + fraction * (end - start);
            let x: Vec<_> = start.x.iter().zip(&end.x).map(between).collect();
            frame.unknowns = start.unknowns.iter().zip(&end.unknowns).map(between).collect();
            evaluator.eval_one_side(between((&start.t, &end.t)), &x, frame).to_vec()
        };

        // Bisect for the zero.
        let mut before = 0.0;
        let mut after = 1.0;
        while after - before > BRACKET {
            let middle = 0.5 * (before + after);
            if changes_sign(start.divisors[divisor], values_at(&mut divisors.values, middle)[divisor]) {
                after = middle;
            } else {
                before = middle;
            }
        }

        // Compare the equations near it with those further away on both sides.
        let travel = (end.divisors[divisor] - start.divisors[divisor]).abs();
        let term_size = values_at(&mut divisors.term_sizes, before)[divisor];
        let distance = NEAREST.max(CLEAR_OF_ROUNDING * term_size / travel);
        let near = values_at(equations, before - distance);
        let far_before = values_at(equations, before - FURTHER * distance);
        let far_after = values_at(equations, before + FURTHER * distance);
        (0..near.len()).any(|row| near[row].abs() > GROWTH * far_before[row].abs().max(far_after[row].abs()))
    }
}
