//! The picture of `advise`: for which acceleration factors a relaxation converges.
//!
//! Each feedback loop, or *part*, gets a panel. With two factors it shows the region in which they converge. With one,
//! or more than two, it shows the spectral radius as each factor moves, which must stay below 1.

use adasim_model::Model;
use adasim_picture::{Axis, Grid, Marker, Panel, Plot, Region, Series, Shape, Style};
use adasim_steady::advisor::{Advice, PartAdvice};

/// Only the first parts are drawn.
const MOST_PARTS: usize = 6;
/// The points across and up at which a region on linear axes is sampled.
const LINEAR_GRID: [usize; 2] = [301, 201];
/// The steps along each axis of a region on logarithmic axes.
const LOGARITHMIC_STEPS: u32 = 240;
/// Such an axis reaches so many times below the least value of interest, and so many times above the greatest.
const REACH_BELOW: f64 = 10.0;
const REACH_ABOVE: f64 = 3.0;
/// The steps along a curve of the spectral radius, and how far it goes past its range, as a part of that range.
const CURVE_STEPS: u32 = 400;
const CURVE_MARGIN: f64 = 0.1;

/// A panel for each part that has factors which converge.
pub fn panels(model: &Model, advice: &Advice) -> Vec<Panel> {
    advice.parts.iter().filter_map(|part| panel(model, part)).take(MOST_PARTS).collect()
}

fn panel(model: &Model, part: &PartAdvice) -> Option<Panel> {
    let label = |&integrator: &usize| format!("factor of {}", model.integrators[integrator].label.name);
    let labels: Vec<_> = part.integrators.iter().map(label).collect();
    logarithmic_region(part, &labels).or_else(|| linear_region(part, &labels)).or_else(|| radius_curves(part, &labels))
}

/// Marks the given factors and the advised ones, at the points that `place` gives for them.
fn markers(part: &PartAdvice, place: impl Fn(&[f64]) -> (f64, f64)) -> Vec<Marker> {
    let marker = |factors, name, shape| {
        let (x, y) = place(factors);
        Marker::new(x, y, name, shape)
    };
    vec![marker(&part.given.factors, "given", Shape::Cross), marker(&part.advised.factors, "advised", Shape::Diamond)]
}

/// The region of two factors above -1 hugs that value in two thin arms. They show only on logarithmic axes of one plus
/// each factor.
fn logarithmic_region(part: &PartAdvice, labels: &[String]) -> Option<Panel> {
    if part.bounds.len() != 2 {
        return None;
    }
    let xs = logarithmic_samples(part, 0)?;
    let ys = logarithmic_samples(part, 1)?;

    let mut inside = Vec::new();
    for y in &ys {
        inside.extend(xs.iter().map(|x| part.pass.converges(&[x - 1.0, y - 1.0])));
    }

    let x = Axis::log(format!("1 + {}", labels[0]));
    let y = Axis::log(format!("1 + {}", labels[1]));
    let grid = Grid { x, y, ..Grid::new("", xs, "", ys) };
    let markers = markers(part, |factors| (1.0 + factors[0], 1.0 + factors[1]));
    Some(Region { grid, label: "converges".into(), inside, markers }.into())
}

/// Values of one plus the factor at this `place`. There are none if a logarithmic axis cannot show it.
fn logarithmic_samples(part: &PartAdvice, place: usize) -> Option<Vec<f64>> {
    let given = 1.0 + part.given.factors[place];
    let advised = 1.0 + part.advised.factors[place];
    let [_, upper_bound] = part.bounds[place];

    let low = given.min(advised) / REACH_BELOW;
    let high = REACH_ABOVE * given.max(advised).max(1.0 + upper_bound);
    let sample = |step: u32| low * (high / low).powf(f64::from(step) / f64::from(LOGARITHMIC_STEPS));
    (low > 0.0 && high.is_finite()).then(|| (0..=LOGARITHMIC_STEPS).map(sample).collect())
}

/// There is none unless the part has two factors.
fn linear_region(part: &PartAdvice, labels: &[String]) -> Option<Panel> {
    let region = part.pass.region(&part.bounds, &part.given.factors, LINEAR_GRID)?;
    let [xs, ys] = region.axes;
    let grid = Grid::new(labels[0].clone(), xs, labels[1].clone(), ys);
    let markers = markers(part, |factors| (factors[0], factors[1]));
    Some(Region { grid, label: "converges".into(), inside: region.converges, markers }.into())
}

/// A curve for each factor, with the others as advised. There is none if the factors have no ranges.
fn radius_curves(part: &PartAdvice, labels: &[String]) -> Option<Panel> {
    let curve = |place: usize| Series::new(labels[place].clone(), radius_curve(part, place));
    let mut series: Vec<_> = (0..part.bounds.len()).map(curve).collect();

    let factors = series.iter().flat_map(|series| &series.points).map(|&(factor, _)| factor);
    let least = factors.clone().reduce(f64::min)?;
    let greatest = factors.reduce(f64::max)?;
    series.push(Series::new("limit of convergence", vec![(least, 1.0), (greatest, 1.0)]).styled(Style::Dashed));

    let plot = if part.bounds.len() == 1 {
        let markers = markers(part, |factors| (factors[0], part.pass.radius(factors)));
        Plot { markers, ..Plot::new(labels[0].clone(), "spectral radius", series) }
    } else {
        // The given factors lie on none of these curves.
        let advised = |&factor: &f64| Marker::new(factor, part.advised.radius, "", Shape::Diamond);
        let markers = part.advised.factors.iter().map(advised).collect();
        Plot { markers, ..Plot::new("factor, with the others as advised", "spectral radius", series) }
    };
    Some(plot.into())
}

/// The spectral radius against the factor at this `place`, across its range. A lone factor's curve also reaches its
/// given value.
fn radius_curve(part: &PartAdvice, place: usize) -> Vec<(f64, f64)> {
    let [low, high] = part.bounds[place];
    let also_shown = if part.bounds.len() == 1 { part.given.factors[0] } else { low };
    let margin = CURVE_MARGIN * (high - low);
    let from = low.min(also_shown) - margin;
    let to = high.max(also_shown) + margin;

    let mut factors = part.advised.factors.clone();
    let mut points = Vec::new();
    for step in 0..=CURVE_STEPS {
        factors[place] = from + (to - from) * f64::from(step) / f64::from(CURVE_STEPS);
        points.push((factors[place], part.pass.radius(&factors)));
    }
    points
}
