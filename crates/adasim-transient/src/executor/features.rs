//! Finds a narrow feature of the equations that the stages of a step may have missed.
//!
//! Such a feature is made by a sharp function of a smooth operand, as in `exp(-((t - 5)/0.001)^2)`; see [`Shape`]. The
//! operand is sampled through the step, and the polynomial through the samples shows whether the function does much
//! between the two ends. That screening is cheap, and is shared with the lanes of a sweep. A single run then confirms
//! the suspicion by evaluating the function, before it shortens the step.

use crate::compiled::{CompiledModel, SizedEvaluators};
use crate::stepper::Dense;
use crate::system::System;
use crate::time::Step;
use adasim_eval::Evaluator;
use adasim_eval::piece::{Fit, Hull, NODES, Piece, SAMPLES};
use adasim_model::Shape;
use adasim_solve::simd::greater;

/// Beyond this operand, a transition is within rounding of its asymptote or dwarfs all before it.
const ACTIVE: f64 = 40.0;
/// A step may take an operand over this much of the active range. The stages then lie a few units apart.
const MOST_TRAVEL: f64 = 16.0;
/// Within a step, the logarithm of a power may rise by about this much above both ends, and fall again.
const MOST_RISE: f64 = 0.5 * MOST_TRAVEL;
/// A polynomial is true to its operand if its roughness is less than this part of its range.
const RESOLVED: f64 = 1e-4;
/// An extreme is probed up to this part of the step aside, where a quotient such as `(1 - cos(v))/v^2` still has its
/// digits.
const ASIDE: f64 = 1e-3;
/// A quotient that strays from its chord by less than this part of its size has no feature, whatever its divisor does.
const SMOOTH: f64 = 0.5;
/// A step of fewer roundings of the time has met a true jump or pole, which the error test must deal with.
const FEWEST_ROUNDINGS: f64 = 1e3;

/// What the samples of an operand show of its course through a step.
///
/// Its methods are also compiled into vector code. So they avoid branches, and write a minimum as `-greater(-a, -b)`.
#[derive(Clone, Copy)]
pub struct Course {
    /// The operand at the start of the step.
    pub start: f64,
    /// The operand at its end.
    pub end: f64,
    /// Whether the samples both rise and fall.
    pub turns: bool,
    /// A lower bound of the polynomial through the samples.
    pub low: f64,
    /// An upper bound of it.
    pub high: f64,
    /// An estimate of its error.
    pub roughness: f64,
}

impl Course {
    /// Whether a function of this shape and power may have a feature that lies wholly within the step.
    #[inline(always)]
    pub fn is_suspect(&self, shape: Shape, power: f64) -> bool {
        match shape {
            Shape::Transition => {
                let active_high = -greater(-self.high, -ACTIVE);
                let active_low = greater(self.low, -ACTIVE);
                active_high - active_low > MOST_TRAVEL
            }
            Shape::Peak { .. } => self.is_peak(greater(self.high, -self.low), power),
            Shape::Trough { .. } => {
                // A divisor that changes its sign is left to the search for poles.
                let keeps_sign = (self.start > 0.0) == (self.end > 0.0);
                let least = greater(greater(self.low, -self.high), 0.0);
                // The polynomial through a steep and steady rise has dips that mean nothing.
                let may_dip = self.is_resolved() | self.turns;
                keeps_sign & may_dip & self.is_trough(least, power)
            }
        }
    }

    /// Whether the polynomial is true to the operand.
    #[inline(always)]
    fn is_resolved(&self) -> bool {
        self.roughness < RESOLVED * (self.high - self.low)
    }

    /// The smaller of the operand's magnitudes at the two ends.
    #[inline(always)]
    fn smaller_end(&self) -> f64 {
        -greater(-self.start.abs(), -self.end.abs())
    }

    /// Whether this power of the operand, where that has this magnitude, stands far above both ends.
    #[inline(always)]
    fn is_peak(&self, magnitude: f64, power: f64) -> bool {
        let larger_end = greater(self.start.abs(), self.end.abs());
        power * (magnitude - larger_end) > MOST_RISE * larger_end
    }

    /// Whether this power of the operand, where that has this magnitude, lies far below both ends.
    #[inline(always)]
    fn is_trough(&self, magnitude: f64, power: f64) -> bool {
        power * (self.smaller_end() - magnitude) > MOST_RISE * magnitude
    }
}

/// The evaluators and the work space with which a single run checks its steps.
pub struct FeatureSearch {
    /// Gives the operand of each sharp function, and then the power of each.
    operands: Evaluator,
    /// Gives the functions' values and their operands' term sizes. It is made when a step is first suspected.
    confirmation: Option<Box<SizedEvaluators>>,
    /// Each operand at the nodes of the step.
    samples: Vec<[f64; SAMPLES]>,
    /// Room for interpolated states.
    x: Vec<f64>,
}

/// The step that is being searched, with all that is needed to evaluate a tape within it.
struct Path<'a, 'p> {
    system: &'a mut System<'p>,
    dense: &'a mut dyn Dense,
    step: &'a Step,
    x: &'a mut Vec<f64>,
}

impl Path<'_, '_> {
    /// Evaluates a tape at a fraction of the step, from the rough dense output.
    fn eval<'e>(&mut self, evaluator: &'e mut Evaluator, fraction: f64) -> &'e [f64] {
        self.x.resize(self.system.point.x.len(), 0.0);
        self.dense.sketch(self.system, fraction, self.x);
        evaluator.eval_one_side(self.step.time_at(fraction).rounded, self.x, &mut self.system.point.frame)
    }
}

impl FeatureSearch {
    /// Returns `None` for a model without sharp functions.
    pub fn new(compiled: &CompiledModel) -> Option<Self> {
        let sharp = &compiled.sharp;
        (!sharp.functions.is_empty()).then(|| Self {
            operands: Evaluator::new(sharp.tape.clone()),
            confirmation: None,
            samples: vec![[0.0; SAMPLES]; sharp.functions.len()],
            x: vec![],
        })
    }

    /// Whether the step has passed over a narrow feature, and must be shortened.
    pub fn finds_feature(&mut self, system: &mut System, dense: &mut dyn Dense, step: &Step) -> bool {
        let compiled = system.compiled;
        let functions = &compiled.sharp.functions;
        let mut path = Path { system, dense, step, x: &mut self.x };
        for (node, fraction) in NODES.into_iter().enumerate() {
            for (samples, &value) in self.samples.iter_mut().zip(path.eval(&mut self.operands, fraction)) {
                samples[node] = value;
            }
        }

        for (index, (function, samples)) in functions.iter().zip(&self.samples).enumerate() {
            let power = self.operands.outputs()[functions.len() + index];
            let (course, piece) = course_of(samples);
            if !course.is_suspect(function.shape, power) || !adasim_solve::all_finite(samples) {
                continue;
            }

            let tapes = compiled.sharp.confirmation_tapes(&compiled.program);
            let confirmation = self.confirmation.get_or_insert_with(|| Box::new(tapes.evaluators(Evaluator::new)));
            let suspect = Suspect { index, shape: function.shape, power, course, piece };
            if suspect.is_confirmed(&mut path, &mut self.operands, confirmation) {
                return true;
            }
        }
        false
    }
}

/// A sharp function that the screening suspects of a feature within the step.
struct Suspect {
    /// Its index among the sharp functions.
    index: usize,
    /// Where it has its feature.
    shape: Shape,
    /// The power that it raises its operand to.
    power: f64,
    /// The course of that operand.
    course: Course,
    /// The polynomial through the operand's samples.
    piece: Piece,
}

impl Suspect {
    /// Whether the function truly has a feature there, which a shorter step could resolve.
    fn is_confirmed(&self, path: &mut Path, operands: &mut Evaluator, confirmation: &mut SizedEvaluators) -> bool {
        let Self { index, power, course, piece, .. } = *self;
        let is_resolvable = path.step.length > FEWEST_ROUNDINGS * path.system.rounding();
        match self.shape {
            // No step could resolve an operand that moves by whole units from one double to the next.
            Shape::Transition => f64::EPSILON * path.eval(&mut confirmation.term_sizes, 0.0)[index] < 1.0,
            _ if !is_resolvable => false,
            _ if !course.is_resolved() => true,
            Shape::Peak { .. } => {
                let mut is_peak = |piece| course.is_peak(path.eval(operands, near_top(piece))[index].abs(), power);
                is_peak(piece) || is_peak(piece.negated())
            }
            Shape::Trough { .. } => {
                let fraction = near_top(if course.start > 0.0 { piece.negated() } else { piece });
                let is_trough = course.is_trough(path.eval(operands, fraction)[index].abs(), power);

                // The numerator may vanish with the divisor, so the quotient itself must stray from its chord.
                let [start, inside, end] =
                    [0.0, fraction, 1.0].map(|at| path.eval(&mut confirmation.values, at)[index]);
                let chord = start + fraction * (end - start);
                is_trough && (inside - chord).abs() >= SMOOTH * start.abs().max(end.abs())
            }
        }
    }
}

/// The course of an operand with these samples, and the polynomial through them.
fn course_of(samples: &[f64; SAMPLES]) -> (Course, Piece) {
    let Fit { piece, roughness } = Piece::through(samples);
    let Hull { low, high } = piece.hull();
    let turns = !samples.is_sorted() && !samples.iter().rev().is_sorted();
    (Course { start: piece.start(), end: piece.end(), turns, low, high, roughness }, piece)
}

/// A fraction beside that of the piece's highest point, on the side of the middle.
fn near_top(piece: Piece) -> f64 {
    let top = piece.maximum_above(f64::NAN).map_or(0.5, |maximum| maximum.fraction);
    let to_nearer_end = top.min(1.0 - top);
    top + ASIDE.min(0.1 * to_nearer_end).copysign(0.5 - top)
}
