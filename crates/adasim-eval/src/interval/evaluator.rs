//! Runs a tape on intervals, so that each output encloses every value that the ranges of the inputs allow.
//!
//! Each instruction is replaced by its interval form (the natural interval extension). A function is bounded from its
//! [`Monotonicity`], which says where it rises and falls. The evaluator also notes whether the ranges held a jump, a
//! pole or the edge of a domain, since methods that rest on derivatives do not hold across those.

use super::arithmetic::{ARITHMETIC_ULPS, FUNCTION_ULPS, Interval};
use crate::frame::Point;
use crate::instruction::{FIRST_STATE, Instruction, Op, TIME_SLOT};
use crate::tape::Tape;
use adasim_model::graph::{Binary, Input, Monotonicity, Unary, op};
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

/// An evaluator for tapes of [`crate::Mode::INTERVALS`].
pub struct IntervalEvaluator {
    /// The code, which has no runs and no compound operations.
    tape: Arc<Tape>,
    /// The tape's inputs and intermediate results.
    slots: Vec<Interval>,
    /// The results of the last evaluation.
    outputs: Vec<Interval>,
    /// Whether the last ranges held no jump, pole or edge of a domain, so that the mean value theorem applies.
    pub is_smooth: bool,
}

impl IntervalEvaluator {
    /// An evaluator with the tape's constants in place.
    pub fn new(tape: Arc<Tape>) -> Self {
        let mut slots = vec![Interval::EMPTY; tape.slots];
        for constant in &tape.constants {
            slots[constant.slot as usize] = constant.value.into();
        }
        Self { outputs: vec![Interval::EMPTY; tape.outputs], tape, slots, is_smooth: true }
    }

    /// Encloses the outputs while each of `inputs` varies over its range.
    ///
    /// The other inputs have their values at `point`, which must lie before the start of every delay line.
    pub fn eval(&mut self, point: &Point, inputs: &[Input], ranges: &[Interval]) -> &[Interval] {
        self.load_point(point);
        for (&input, &range) in inputs.iter().zip(ranges) {
            if let Some(slot) = self.slot_of(input) {
                self.slots[slot] = range;
            }
        }

        self.is_smooth = true;
        let tape = self.tape.clone();
        for instruction in tape.code[tape.setup.clone()].iter().chain(&tape.code[tape.rest.clone()]) {
            let value = self.result_of(instruction, &tape);
            let results = if instruction.is_output { &mut self.outputs } else { &mut self.slots };
            results[instruction.result as usize] = value;
        }
        &self.outputs
    }

    /// Sets every input to its single value at a point.
    fn load_point(&mut self, point: &Point) {
        self.slots[TIME_SLOT] = point.t.into();
        for (slot, &state) in self.slots[FIRST_STATE..].iter_mut().zip(&point.x) {
            *slot = state.into();
        }
        for (slot, &unknown) in self.slots[self.tape.first_unknown()..].iter_mut().zip(&point.frame.unknowns) {
            *slot = unknown.into();
        }
        for fixed in &self.tape.fixed {
            self.slots[fixed.slot as usize] = point.get(fixed.input).into();
        }
    }

    /// The slot of a state, of an unknown, or of a fixed input if the tape reads it.
    fn slot_of(&self, input: Input) -> Option<usize> {
        match input {
            Input::State(state) => Some(FIRST_STATE + state as usize),
            Input::Unknown(unknown) => Some(self.tape.first_unknown() + unknown as usize),
            _ => self.tape.fixed.iter().find(|fixed| fixed.input == input).map(|fixed| fixed.slot as usize),
        }
    }

    /// Encloses the result of one instruction.
    #[inline(always)]
    fn result_of(&mut self, instruction: &Instruction, tape: &Tape) -> Interval {
        let [first, second, third] = instruction.operands.map(|slot| slot as usize);
        let a = self.slots[first];
        let b = self.slots[second];
        match instruction.op {
            // Before its start, a delay line is in stretch 0 and gives zero.
            Op::Stretch | Op::Past(_) => 0.0.into(),
            _ if a.is_empty() => a,
            Op::Add => a + b,
            Op::Sub => a - b,
            // A square is never negative, which the product of two independent intervals would not know.
            Op::Mul if first == second => (a.abs() * a.abs()).intersection(Interval::NOT_NEGATIVE),
            Op::Mul => a * b,
            Op::Div => {
                self.is_smooth &= !b.contains(0.0);
                a / b
            }
            Op::Select => self.select(a, b, self.slots[third]),
            Op::Unary(op) => self.unary(op, a),
            Op::Binary(op) => self.binary(op, a, b),
            Op::Locate => self.staircase(a, |x| op::locate(&tape.arrays[third], x)),
            Op::Lookup => {
                let indices = a.low as usize..=a.high as usize;
                Interval::enclosing(indices.map(|index| op::lookup(&tape.arrays[third], index as f64)), 0)
            }
            // Only `Copy` is left, since the tape has no compound operations.
            _ => a,
        }
    }

    /// One of two branches, or the hull of both if the condition may go either way.
    fn select(&mut self, condition: Interval, if_true: Interval, if_false: Interval) -> Interval {
        if condition == 0.0.into() {
            if_false
        } else if condition.contains(0.0) {
            self.is_smooth = false;
            if_true.hull(if_false)
        } else {
            if_true
        }
    }

    /// The image under a function that is constant but for upward jumps.
    fn staircase(&mut self, x: Interval, function: impl Fn(f64) -> f64) -> Interval {
        let image = Interval::new(function(x.low), function(x.high));
        self.is_smooth &= image.width() == 0.0;
        image
    }

    /// The part of `x` that lies in a function's domain.
    fn restrict(&mut self, x: Interval, domain: Interval) -> Interval {
        let reaches_low_edge = domain.low.is_finite() && x.low <= domain.low;
        let reaches_high_edge = domain.high.is_finite() && x.high >= domain.high;
        if reaches_low_edge || reaches_high_edge {
            self.is_smooth = false;
        }
        x.intersection(domain)
    }

    /// Encloses a function of one argument.
    fn unary(&mut self, op: Unary, x: Interval) -> Interval {
        let function = |x| op.apply(x);
        match (op, op.monotonicity()) {
            // These two do not round.
            (Unary::Neg, _) => -x,
            (Unary::Abs, _) => x.abs(),
            (_, Monotonicity::Monotone { domain: [low, high], least }) => {
                let image = self.restrict(x, Interval::new(low, high)).map_monotone(function);
                // Rounding outwards must not take a square root, say, below zero.
                image.intersection(Interval::new(least, f64::INFINITY))
            }
            (_, Monotonicity::Even) => x.abs().map_monotone(function),
            (_, Monotonicity::Wave { crest }) => x.map_wave(function, crest),
            (_, Monotonicity::Tangent) if x.may_contain_phase(FRAC_PI_2, PI) => {
                self.is_smooth = false;
                Interval::ALL
            }
            (_, Monotonicity::Tangent) => x.map_monotone(function),
            (_, Monotonicity::Staircase) => self.staircase(x, function),
            (_, Monotonicity::Spike) if x.contains(0.0) && x.width() > 0.0 => {
                self.is_smooth = false;
                Interval::new(0.0, 1.0)
            }
            (_, Monotonicity::Spike) => function(x.low).into(),
        }
    }

    /// Encloses a function of two arguments.
    fn binary(&mut self, op: Binary, a: Interval, b: Interval) -> Interval {
        match op {
            _ if b.is_empty() => b,
            Binary::Pow => self.power(a, b),
            // The box touches the branch cut, along which the angle jumps from π to -π.
            Binary::Atan2 if a.contains(0.0) && b.low <= 0.0 => {
                self.is_smooth = false;
                Interval::enclosing([-PI, PI], ARITHMETIC_ULPS)
            }
            Binary::Noise if a.width() > 0.0 || b.width() > 0.0 => {
                self.is_smooth = false;
                Interval::ALL
            }
            _ => hull_of_corners(op, a, b),
        }
    }

    /// Encloses a power. A negative base has one only where the exponent is an integer.
    fn power(&mut self, base: Interval, exponent: Interval) -> Interval {
        let may_be_integer = exponent.high.floor() >= exponent.low;
        let has_negative_bases = base.low < 0.0 && may_be_integer;
        if !has_negative_bases {
            let base = self.restrict(base, Interval::NOT_NEGATIVE);
            return if base.is_empty() { base } else { hull_of_corners(Binary::Pow, base, exponent) };
        }

        let exponent_varies = exponent.width() > 0.0;
        if base.high >= 0.0 || exponent_varies {
            // The magnitude can still be bounded, but the sign may be either.
            if exponent_varies || exponent.low < 0.0 {
                self.is_smooth = false;
            }
            let magnitudes = hull_of_corners(Binary::Pow, base.abs(), exponent);
            return magnitudes.hull(-magnitudes);
        }
        hull_of_corners(Binary::Pow, base, exponent)
    }
}

/// Encloses a function that is monotone in each argument, and so has its extremes at corners of the box.
fn hull_of_corners(op: Binary, a: Interval, b: Interval) -> Interval {
    let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
    Interval::enclosing(corners.map(|(a, b)| op.apply(a, b)), FUNCTION_ULPS)
}
