//! One suite for every evaluator: each must give what the operations' own definitions give.

use crate::simd::Simd;
use crate::*;
use adasim_model::graph::{Binary, Graph, Id, Input, Memo, Node, Unary};
use adasim_model::{Model, State};
use adasim_solve::random::uniform;

const LANES: usize = LaneEvaluator::LANES;
/// Each expression is made for this many pairs of states, so that the scalar evaluator finds runs.
const COPIES: usize = 107;

type Expression = Box<dyn Fn(&mut Graph, Id, Id) -> Id>;

fn expressions() -> Vec<(String, Expression)> {
    use {Binary::*, Unary::*};
    let mut all: Vec<(String, Expression)> = Vec::new();
    for op in
        [Neg, Abs, Sqrt, Exp, Ln, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Floor, Positive, IsZero]
    {
        all.push((format!("{op:?}"), Box::new(move |g, a, _| g.unary(op, a))));
    }
    for op in [Add, Sub, Mul, Div, Pow, Atan2] {
        all.push((format!("{op:?}"), Box::new(move |g, a, b| g.binary(op, a, b))));
    }
    for (inner, outer, side) in
        [Add, Sub, Mul].into_iter().flat_map(|i| [Add, Sub, Mul].into_iter().flat_map(move |o| [(i, o, 0), (i, o, 1)]))
    {
        let fused = move |g: &mut Graph, a: Id, b| {
            let pair = [g.binary(inner, a, b), g.constant(2.5 + side as f64 * f64::from(a.0))];
            g.binary(outer, pair[side], pair[1 - side])
        };
        all.push((format!("{inner:?} in {outer:?}, side {side}"), Box::new(fused)));
    }
    all.push(("max".into(), Box::new(|g, a, b| g.max(a, b))));
    let table = |g: &mut Graph, a, _| {
        let (knots, values) = (g.array(vec![-1.0, 0.5]), g.array(vec![3.0, 4.0, 5.0]));
        let piece = g.make(Node::Locate(knots, a));
        g.make(Node::Lookup(values, piece))
    };
    all.push(("table".into(), Box::new(table)));
    all
}

fn program(expression: &Expression) -> (Program, Vec<Id>) {
    let state =
        State { label: Default::default(), rate: Id::ZERO, balance: Id::ZERO, initial: Id::ZERO, is_given: false };
    let mut model = Model { states: vec![state; 2 * COPIES], ..Model::default() };
    let inputs: Vec<_> = (0..2 * COPIES as u32).map(|state| model.graph.input(Input::State(state))).collect();
    let outputs = (0..COPIES).map(|copy| expression(&mut model.graph, inputs[copy], inputs[COPIES + copy])).collect();
    (Program::new(model).unwrap(), outputs)
}

/// Over many decades, with the edge cases first.
fn inputs(seed: u64) -> Vec<f64> {
    let edges = [0.0, 1.0, -1.0, 0.5, 2.0, 710.0, -750.0, 1e7, 1e-310, f64::INFINITY, f64::NAN];
    let value = |i: u64| (2.0 * uniform(seed, i) - 1.0) * 10f64.powi((uniform(seed + 99, i) * 7.0) as i32 - 3);
    (0..2 * COPIES).map(|i| edges.get((i + seed as usize) % 100).copied().unwrap_or(value(i as u64))).collect()
}

/// By folding constants in the graph, which uses no tape.
fn expected(program: &Program, outputs: &[Id], x: &[f64]) -> Vec<f64> {
    let (mut graph, mut memo) = (program.model.graph.clone(), Memo::default());
    let values: Vec<_> = x.iter().map(|&x| graph.constant(x)).collect();
    let value = |input| if let Input::State(state) = input { Some(values[state as usize]) } else { None };
    let folded: Vec<_> = outputs.iter().map(|&output| graph.substitute(output, &mut memo, value)).collect();
    folded.into_iter().map(|id| graph.nominal(id)).collect()
}

fn assert_agree(what: &str, got: impl Iterator<Item = f64>, expected: &[f64], x: &[f64]) {
    for (copy, (got, &expected)) in got.zip(expected).enumerate() {
        let ulps = if what.starts_with("Pow") { 4.0 + 2.0 * expected.abs().ln().abs() } else { 6.0 };
        let agrees = got == expected
            || (got.is_nan() && expected.is_nan())
            || (got - expected).abs() <= ulps * f64::EPSILON * expected.abs();
        assert!(agrees, "{what} of {} and {}: {got} is not {expected}", x[copy], x[COPIES + copy]);
    }
}

#[test]
fn single_values_runs_and_lanes_agree_on_every_instruction_set() {
    for (name, expression) in expressions() {
        let (program, outputs) = program(&expression);
        let mut point = Point::new(&program.model);
        let (with_runs, in_lanes) = (program.tape(&outputs, Mode::LIVE), program.tape(&outputs, Mode::LANES));
        assert!(with_runs.has_runs || name == "table", "{name}");
        let cases: Vec<_> = (0..LANES as u64).map(inputs).map(|x| (expected(&program, &outputs, &x), x)).collect();
        for (set, simd) in Simd::all() {
            let mut scalars = [with_runs.clone(), program.tape(&outputs[..20], Mode::LIVE)].map(Evaluator::new);
            let (mut lanes, mut results) = (LaneEvaluator::new(in_lanes.clone()), vec![0.0; COPIES * LANES]);
            lanes.simd = simd;
            lanes
                .inputs_mut()
                .1
                .iter_mut()
                .enumerate()
                .for_each(|(at, input)| *input = cases[at % LANES].1[at / LANES]);
            lanes.eval(&mut results);
            for (lane, (expected, x)) in cases.iter().enumerate() {
                assert_agree(
                    &format!("{name} in {set} lanes"),
                    results.iter().copied().skip(lane).step_by(LANES),
                    expected,
                    x,
                );
                for scalar in &mut scalars {
                    scalar.simd = simd;
                    assert_agree(
                        &format!("{name} on {set}"),
                        scalar.eval(0.0, x, &mut point.frame).iter().copied(),
                        expected,
                        x,
                    );
                }
            }
        }
    }
}

#[test]
fn intervals_hold_every_value_inside_them() {
    let states: Vec<_> = (0..2 * COPIES as u32).map(Input::State).collect();
    for (name, expression) in expressions() {
        let (program, outputs) = program(&expression);
        let (point, mut evaluator) =
            (Point::new(&program.model), IntervalEvaluator::new(program.tape(&outputs, Mode::INTERVALS)));
        for seed in 0..16 {
            let x: Vec<_> = inputs(seed).into_iter().map(|x| if x.is_finite() { x } else { 3.0 }).collect();
            let reach = |i: u64| if seed % 4 == 0 { 0.0 } else { 4.0 * uniform(seed + 7, i).powi(6) };
            let ranges: Vec<_> =
                x.iter().zip(0..).map(|(x, i)| Interval::new(x - reach(2 * i), x + reach(2 * i + 1))).collect();
            let results = evaluator.eval(&point, &states, &ranges);
            for (copy, value) in
                expected(&program, &outputs, &x).into_iter().enumerate().filter(|(_, value)| value.is_finite())
            {
                assert!(
                    results[copy].contains(value),
                    "{name} of {:?}: {value} is outside {:?}",
                    ranges[copy],
                    results[copy]
                );
                let is_tight = seed % 4 > 0
                    || results[copy].width() <= 1e-12 * (1.0 + value.abs() + x[copy].abs() + x[COPIES + copy].abs());
                assert!(
                    is_tight || x[copy].abs() < 1e-300 || name.contains(" in "),
                    "{name} of {}: {:?}",
                    x[copy],
                    results[copy]
                );
            }
        }
    }
}

#[test]
fn exact_derivatives_match_differences() {
    for (name, expression) in expressions() {
        let (program, outputs) = program(&expression);
        let states: Vec<_> = (0..2 * COPIES as u32).map(Input::State).collect();
        let (slopes, mut point) =
            (Slopes::of(&program, &outputs, &states, Mode::LIVE).unwrap(), Point::new(&program.model));
        point.x = (0..2 * COPIES as u64).map(|i| 0.1 + 0.8 * uniform(3, i)).collect();
        let matrix = slopes.dense(&slopes.values(&mut point)).unwrap();
        for column in [0, COPIES] {
            let [below, above] = [-1e-6, 1e-6].map(|change| {
                let mut x = point.x.clone();
                x[column] += change;
                expected(&program, &outputs, &x)[0]
            });
            assert!((matrix[(0, column)] - (above - below) / 2e-6).abs() < 1e-6, "{name} by input {column}");
        }
    }
}
