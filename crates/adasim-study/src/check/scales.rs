//! The scale of a signal or measure: the size of what it is made from, in its own units.
//!
//! A quantity that should be zero, such as the drift of an energy, has no digits however fine the run. Only beside its
//! scale can it be seen to be zero. The scale is the size of its terms, and what the states' peaks amount to in it.

use crate::solution::Ending;
use adasim_eval::{Evaluator, Mode, Point, Program};
use adasim_model::graph::{Id, Input, Walker};
use adasim_model::{Model, ProbeKind};

const UNIT_ROUNDOFF: f64 = 0.5 * f64::EPSILON;
/// Slopes are taken by differences, with this part of each input's size.
const NUDGE: f64 = 1e-7;
/// Inputs are nudged by unequal parts, so that their effects do not cancel. Multiples of this are spread evenly.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// What a signal or measure is judged beside, where two runs differ in it.
#[derive(Clone, Copy)]
pub struct Scale {
    /// The size of what it is made from.
    pub size: f64,
    /// How much of it can come from states that hold nothing but rounding errors.
    pub noise: f64,
}

/// An error that a printed signal has in every run, however fine.
pub struct SharedRounding {
    /// The index of the signal among [`Model::printed`].
    pub signal: usize,
    pub error: f64,
}

/// The scale of each printed signal, and then of each measure.
pub fn scales(program: &Program, start: &Point, ending: &Ending) -> Vec<Scale> {
    let sizes = through_probes(program, start, ending, &ending.peaks, Terms::Count);
    let mut noises = vec![0.0; sizes.len()];
    if ending.noise.iter().any(|&noise| noise > 0.0) {
        // Magnified, since a nudge by a small part of it would be lost in any sum.
        let magnified: Vec<_> = ending.noise.iter().map(|noise| noise / f64::EPSILON).collect();
        noises = through_probes(program, start, ending, &magnified, Terms::Ignore);
    }
    sizes.into_iter().zip(noises).map(|(size, noise)| Scale { size, noise: noise * f64::EPSILON }).collect()
}

/// For each printed signal that is made from one of [`Model::differentiators`], the rounding of its terms. Both runs
/// may round those alike.
pub fn certain_roundings(program: &Program, ending: &Ending) -> Vec<SharedRounding> {
    let Model { graph, printed, differentiators, .. } = &program.model;
    if differentiators.is_empty() {
        return vec![];
    }
    let mut walker = Walker::default();
    let is_differentiated = |signal: &usize| {
        let mut is_found = false;
        walker.walk(graph, [printed[*signal].value], |id, next| {
            is_found |= differentiators.contains(&id);
            next.extend(graph[id].smooth_operands());
        });
        is_found
    };
    let signals: Vec<_> = (0..printed.len()).filter(is_differentiated).collect();
    if signals.is_empty() {
        return vec![];
    }
    let nodes: Vec<_> = signals.iter().map(|&signal| printed[signal].value).collect();
    let sizes = scales_at(program, &nodes, Mode::LIVE, &[&ending.point], &[], Terms::Count);
    signals
        .into_iter()
        .zip(sizes)
        .map(|(signal, size)| SharedRounding { signal, error: UNIT_ROUNDOFF * size })
        .collect()
}

/// Whether the size of a quantity's own terms counts as well as what the states amount to in it.
#[derive(Clone, Copy, PartialEq)]
enum Terms {
    Count,
    Ignore,
}

/// What states of these sizes amount to in the printed signals, and by way of the probes in the measures.
fn through_probes(program: &Program, start: &Point, ending: &Ending, sizes: &[f64], terms: Terms) -> Vec<f64> {
    let model = &program.model;
    let signals = model.printed.iter().map(|signal| signal.value);
    let nodes: Vec<_> = signals.chain(model.probes.iter().map(|probe| probe.value)).collect();
    let mut end = ending.point.clone();
    for (probe, &result) in (0..).zip(&ending.results) {
        end.frame.set(Input::Result(probe), result);
    }

    let states: Vec<_> = (0..).map(Input::State).zip(sizes.iter().copied()).collect();
    let mut scales = scales_at(program, &nodes, Mode::LIVE, &[start, &end], &states, terms);

    let probe_scales = scales.split_off(model.printed.len());
    let mut results = Vec::new();
    for ((index, probe), scale) in (0..).zip(&model.probes).zip(probe_scales) {
        let duration = if probe.kind == ProbeKind::Integral { end.t - start.t } else { 1.0 };
        results.push((Input::Result(index), scale * duration));
    }
    let measures: Vec<_> = model.measures.iter().map(|measure| measure.value).collect();
    scales.extend(scales_at(program, &measures, Mode::LIVE.open(), &[&end], &results, terms));
    scales
}

/// The scale of each of the `nodes`, where the inputs have these `sizes`. It is worked out at each of the `points`, and
/// the least that is not zero is taken.
fn scales_at(
    program: &Program,
    nodes: &[Id],
    mode: Mode,
    points: &[&Point],
    sizes: &[(Input, f64)],
    terms: Terms,
) -> Vec<f64> {
    let mut values = Evaluator::new(program.tape(nodes, mode));
    let mut term_sizes = Evaluator::new(program.sizes_tape(nodes, mode));
    let mut scales = vec![0.0f64; nodes.len()];
    for &point in points {
        let [below, here, above] = [-NUDGE, 0.0, NUDGE].map(|part| values.at(&mut nudged(point, sizes, part)).to_vec());
        let term_sizes = term_sizes.at(&mut point.clone());
        for (node, scale) in scales.iter_mut().enumerate() {
            // The smaller side, in case the other one crosses a switch.
            let change = (above[node] - here[node]).abs().min((below[node] - here[node]).abs());
            let of_terms = if terms == Terms::Count { term_sizes[node] } else { 0.0 };
            let sizes = [of_terms, change / NUDGE].into_iter().filter(|size| size.is_finite());
            let size = sizes.fold(0.0, f64::max);
            if size > 0.0 && (*scale == 0.0 || size < *scale) {
                *scale = size;
            }
        }
    }
    scales
}

/// The point with each input moved by about this `part` of its size.
fn nudged(point: &Point, sizes: &[(Input, f64)], part: f64) -> Point {
    let mut nudged = point.clone();
    for (place, &(input, size)) in sizes.iter().enumerate() {
        let weight = 0.5 + (place as f64 * GOLDEN_RATIO).fract();
        nudged.set(input, point.get(input) + part * weight * size);
    }
    nudged
}
