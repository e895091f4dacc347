//! One suite for every evaluator: each must give what the operations' definitions in the graph give.
//!
//! `models.rs` makes the models and their inputs, and `engines.rs` runs a tape in every way that this machine can.

mod engines;
mod models;

use crate::{Interval, IntervalEvaluator, JacobianTape, Mode, Point};
use adasim_solve::random::uniform;
use engines::run_on_every_engine;
use models::{COPIES, STATES, Sample, all_states, expressions, input_sets, inputs, random_sample};

/// So few copies of an expression are too few for the compiler to look for runs.
const FEW_COPIES: usize = 20;

/// Asserts that the outputs of a [`Sample`] at the states `x` are within a few units in the last place of `expected`.
fn assert_agree(what: &str, outputs: &[f64], expected: &[f64], x: &[f64]) {
    for (copy, (&got, &expected)) in outputs.iter().zip(expected).enumerate() {
        // A power is the exponential of a product, whose rounding counts in proportion to its size.
        let ulps = if what.starts_with("Pow") { 4.0 + 2.0 * expected.abs().ln().abs() } else { 6.0 };
        let agrees = got == expected
            || (got.is_nan() && expected.is_nan())
            || (got - expected).abs() <= ulps * f64::EPSILON * expected.abs();
        assert!(agrees, "{what} of {} and {}: {got} is not {expected}", x[copy], x[COPIES + copy]);
    }
}

#[test]
fn single_values_runs_and_lanes_agree_on_every_instruction_set() {
    let cases = input_sets();
    for expression in expressions() {
        let name = &expression.name;
        let sample = Sample::of(&expression);
        let expected: Vec<_> = cases.iter().map(|x| sample.expected(x)).collect();

        for (copies, mode) in [(COPIES, Mode::LIVE), (FEW_COPIES, Mode::LIVE), (COPIES, Mode::LANES)] {
            let tape = sample.program.tape(&sample.outputs[..copies], mode);
            let should_have_runs = copies == COPIES && mode == Mode::LIVE && name != "table";
            assert_eq!(tape.has_runs, should_have_runs, "{name}");

            for results in run_on_every_engine(&sample.program, &tape, mode, &cases) {
                let what = format!("{name} on {} in {mode:?}", results.engine);
                for (case, x) in cases.iter().enumerate() {
                    assert_agree(&what, &results.outputs[case], &expected[case], x);
                }
            }
        }

        let point = Point { x: cases[0].clone(), ..Point::new(&sample.program.model) };
        assert_agree(name, &sample.program.values(&sample.outputs, &point), &expected[0], &cases[0]);
    }
}

#[test]
fn machine_code_gives_the_bits_of_the_interpreter() {
    let cases = input_sets();
    let mut normal_results = 0;
    for seed in 0..60 {
        let sample = random_sample(seed);
        for mode in [Mode::LIVE, Mode::LANES] {
            let tape = sample.program.tape(&sample.outputs, mode);
            let all = run_on_every_engine(&sample.program, &tape, mode, &cases);
            normal_results += all[0].values().filter(|value| value.is_normal()).count();

            // Machine code comes just after the interpreter of the same instruction set.
            for (interpreter, native) in all.iter().zip(&all[1..]).filter(|(_, second)| second.is_compiled) {
                for (interpreted, compiled) in interpreter.values().zip(native.values()) {
                    let is_same =
                        interpreted.to_bits() == compiled.to_bits() || (interpreted.is_nan() && compiled.is_nan());
                    assert!(is_same, "seed {seed} on {} in {mode:?}: {compiled} is not {interpreted}", native.engine);
                }
            }
        }
    }
    assert!(normal_results > 500_000, "only {normal_results} of the results say anything");
}

/// An interval around each of the values, with a random reach of up to 4 each way. Most reaches are short.
fn random_ranges(x: &[f64], seed: u64) -> Vec<Interval> {
    let reach = |draw: u64| 4.0 * uniform(seed + 7, draw).powi(6);
    x.iter().zip(0..).map(|(x, i)| Interval::new(x - reach(2 * i), x + reach(2 * i + 1))).collect()
}

#[test]
fn intervals_hold_every_value_inside_them() {
    for expression in expressions() {
        let name = &expression.name;
        let sample = Sample::of(&expression);
        let point = Point::new(&sample.program.model);
        let mut evaluator = IntervalEvaluator::new(sample.program.tape(&sample.outputs, Mode::INTERVALS));

        for seed in 0..16 {
            let x: Vec<_> = inputs(seed).into_iter().map(|x| if x.is_finite() { x } else { 3.0 }).collect();
            let are_points = seed % 4 == 0;
            let ranges = if are_points { x.iter().map(|&x| x.into()).collect() } else { random_ranges(&x, seed) };
            let results = evaluator.eval(&point, &all_states(), &ranges);

            for (copy, value) in sample.expected(&x).into_iter().enumerate().filter(|(_, value)| value.is_finite()) {
                let result = results[copy];
                assert!(result.contains(value), "{name} of {:?}: {value} is outside {result:?}", ranges[copy]);

                // One operation on single numbers must give hardly more than a single number.
                if are_points && !expression.is_compound && x[copy].abs() >= 1e-300 {
                    let scale = 1.0 + value.abs() + x[copy].abs() + x[COPIES + copy].abs();
                    assert!(result.width() <= 1e-12 * scale, "{name} of {}: {result:?}", x[copy]);
                }
            }
        }
    }
}

#[test]
fn exact_derivatives_match_differences() {
    const CHANGE: f64 = 1e-6;

    for expression in expressions() {
        let sample = Sample::of(&expression);
        let jacobian = JacobianTape::of(&sample.program, &sample.outputs, &all_states(), Mode::LIVE).unwrap();

        // Every function is defined between 0.1 and 0.9.
        let mut point = Point::new(&sample.program.model);
        point.x = (0..STATES as u64).map(|i| 0.1 + 0.8 * uniform(3, i)).collect();
        let matrix = jacobian.dense(&jacobian.values(&mut point)).unwrap();

        // These are the two states that the first output reads.
        for column in [0, COPIES] {
            let output_with = |change: f64| {
                let mut x = point.x.clone();
                x[column] += change;
                sample.expected(&x)[0]
            };
            let difference = (output_with(CHANGE) - output_with(-CHANGE)) / (2.0 * CHANGE);
            assert!((matrix[(0, column)] - difference).abs() < 1e-6, "{} by input {column}", expression.name);
        }
    }
}
