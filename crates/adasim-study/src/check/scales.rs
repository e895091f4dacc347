//! The scale of a signal or measure: the size of what it is made from, in its own units.
//!
//! A quantity that should be zero, such as the drift of an energy, has no digits however fine the run. Only beside its
//! scale can it be seen to be zero. The scale is the size of its terms, and what the states' peaks amount to in it.

use crate::solution::Ending;
use adasim_eval::{Evaluator, Mode, Point, Program};
use adasim_model::ProbeKind;
use adasim_model::graph::{Id, Input};

/// Slopes are taken by differences, with this part of each input's size.
const NUDGE: f64 = 1e-7;
/// Inputs are nudged by unequal parts, so that their effects do not cancel. Multiples of this are spread evenly.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// For the printed signals, and then the measures.
pub fn scales(program: &Program, start: &Point, ending: &Ending) -> Vec<f64> {
    let model = &program.model;
    let signals = model.printed.iter().map(|signal| signal.value);
    let nodes: Vec<_> = signals.chain(model.probes.iter().map(|probe| probe.value)).collect();
    let mut end = ending.point.clone();
    for (probe, &result) in (0..).zip(&ending.results) {
        end.frame.set(Input::Result(probe), result);
    }

    let peaks: Vec<_> = (0..).map(Input::State).zip(ending.peaks.iter().copied()).collect();
    let mut scales = scales_at(program, &nodes, Mode::LIVE, &[start, &end], &peaks);

    let probe_scales = scales.split_off(model.printed.len());
    let mut results = Vec::new();
    for ((index, probe), scale) in (0..).zip(&model.probes).zip(probe_scales) {
        let duration = if probe.kind == ProbeKind::Integral { end.t - start.t } else { 1.0 };
        results.push((Input::Result(index), scale * duration));
    }
    let measures: Vec<_> = model.measures.iter().map(|measure| measure.value).collect();
    scales.extend(scales_at(program, &measures, Mode::LIVE.open(), &[&end], &results));
    scales
}

/// The least over `points` that is not zero, for inputs of these `sizes`.
fn scales_at(program: &Program, nodes: &[Id], mode: Mode, points: &[&Point], sizes: &[(Input, f64)]) -> Vec<f64> {
    let mut values = Evaluator::new(program.tape(nodes, mode));
    let mut term_sizes = Evaluator::new(program.sizes_tape(nodes, mode));
    let mut scales = vec![0.0f64; nodes.len()];
    for &point in points {
        let [below, here, above] = [-NUDGE, 0.0, NUDGE].map(|part| values.at(&mut nudged(point, sizes, part)).to_vec());
        let terms = term_sizes.at(&mut point.clone());
        for (node, scale) in scales.iter_mut().enumerate() {
            // The smaller side, in case the other one crosses a switch.
            let change = (above[node] - here[node]).abs().min((below[node] - here[node]).abs());
            let sizes = [terms[node], change / NUDGE].into_iter().filter(|size| size.is_finite());
            let size = sizes.fold(0.0, f64::max);
            if size > 0.0 && (*scale == 0.0 || size < *scale) {
                *scale = size;
            }
        }
    }
    scales
}

fn nudged(point: &Point, sizes: &[(Input, f64)], part: f64) -> Point {
    let mut nudged = point.clone();
    for (place, &(input, size)) in sizes.iter().enumerate() {
        let weight = 0.5 + (place as f64 * GOLDEN_RATIO).fract();
        nudged.set(input, point.get(input) + part * weight * size);
    }
    nudged
}
