//! Pictures of a linearisation, of the advisor's findings and of steady states.

use adasim_model::Model;
use adasim_picture::{Axis, Figure, Grid, Mark, Marker, Panel, Plot, Region, Response, Series, Shape, Style};
use adasim_steady::advisor::{Advice, PartAdvice};
use adasim_steady::{Linear, Margin};
use adasim_study::Case;

const MOST_PARTS: usize = 6;

pub fn bode_and_poles(linear: &Linear) -> Vec<Panel> {
    let curve = |response: &adasim_steady::Response| Response {
        name: format!("{} to {}", linear.inputs[response.input], linear.outputs[response.output]),
        frequency: response.frequencies.clone(),
        gain_db: response.decibels.clone(),
        phase_degrees: response.degrees.clone(),
    };
    let marks = |margin: fn(&adasim_steady::Response) -> Option<Margin>, label: fn(f64) -> String| {
        let only = linear.responses.first().filter(|_| linear.responses.len() == 1).and_then(margin);
        only.filter(|margin| margin.frequency > 0.0)
            .map(|margin| Mark::new(margin.frequency, label(margin.size)))
            .into_iter()
            .collect::<Vec<_>>()
    };
    let gain = marks(|response| response.gain_margin, |size| format!("gain margin {size:.1} dB"));
    let phase = marks(|response| response.phase_margin, |size| format!("phase margin {size:.1}°"));
    let mut panels = Figure::bode(
        "",
        "frequency (radians per unit of time)",
        &linear.responses.iter().map(curve).collect::<Vec<_>>(),
        &gain,
        &phase,
    )
    .panels;
    let poles: Vec<_> = linear.eigenvalues.iter().map(|value| (value.re, value.im)).collect();
    panels.extend(Figure::poles("", &poles, &[]).panels.into_iter().filter(|_| !poles.is_empty()));
    panels
}

/// The region of two factors above -1 hugs that value in two thin arms, which show only on logarithmic axes.
fn log_region(part: &PartAdvice, names: [String; 2], choices: [(&[f64], &str, Shape); 2]) -> Option<Panel> {
    const STEPS: u32 = 240;
    let weights = |place: usize| choices.map(|(factors, ..)| 1.0 + factors[place]);
    let axis = |place: usize| {
        let [given, advised] = weights(place);
        let (low, high) = (given.min(advised) / 10.0, 3.0 * given.max(advised).max(1.0 + part.bounds[place][1]));
        let value = |step: u32| low * (high / low).powf(f64::from(step) / f64::from(STEPS));
        (low > 0.0 && high.is_finite()).then(|| (0..=STEPS).map(value).collect::<Vec<_>>())
    };
    let (xs, ys) = (axis(0)?, axis(1)?);
    let inside = ys.iter().flat_map(|&y| xs.iter().map(move |&x| part.pass.converges(&[x - 1.0, y - 1.0]))).collect();
    let markers = choices.map(|(factors, name, shape)| Marker::new(1.0 + factors[0], 1.0 + factors[1], name, shape));
    let [x, y] = names.map(|name| Axis::log(format!("1 + {name}")));
    let grid = Grid { x, y, ..Grid::new("", xs, "", ys) };
    Some(Region { grid, label: "converges".into(), inside, markers: markers.into() }.into())
}

/// A region for two factors; otherwise the spectral radius as each factor moves from its advised value.
fn part_panel(model: &Model, part: &PartAdvice) -> Option<Panel> {
    let label = |place: usize| format!("factor of {}", model.integrators[part.integrators[place]].label.name);
    let choices =
        [(&part.given.factors[..], "given", Shape::Cross), (&part.advised.factors, "advised", Shape::Diamond)];
    if let Some(panel) = (part.bounds.len() == 2).then(|| log_region(part, [label(0), label(1)], choices)).flatten() {
        return Some(panel);
    }
    if let Some(region) = part.pass.region(&part.bounds, &part.given.factors, [301, 201]) {
        let markers = choices.map(|(factors, name, shape)| Marker::new(factors[0], factors[1], name, shape)).into();
        let [xs, ys] = region.axes;
        return Some(
            Region {
                grid: Grid::new(label(0), xs, label(1), ys),
                label: "converges".into(),
                inside: region.converges,
                markers,
            }
            .into(),
        );
    }
    let curve = |(place, &[low, high]): (usize, &[f64; 2])| {
        let given = if part.bounds.len() == 1 { part.given.factors[0] } else { low };
        let (from, to) = (low.min(given) - 0.1 * (high - low), high.max(given) + 0.1 * (high - low));
        let radius = |step: u32| {
            let mut factors = part.advised.factors.clone();
            factors[place] = from + (to - from) * f64::from(step) / 400.0;
            (factors[place], part.pass.radius(&factors))
        };
        Series::new(label(place), (0..=400).map(radius).collect())
    };
    let mut series: Vec<_> = part.bounds.iter().enumerate().map(curve).collect();
    let ends = series.iter().flat_map(|series| series.points.iter().map(|point| point.0));
    let limit = vec![(ends.clone().reduce(f64::min)?, 1.0), (ends.reduce(f64::max)?, 1.0)];
    series.push(Series::new("limit of convergence", limit).styled(Style::Dashed));
    let mut plot = Plot::new(
        if part.bounds.len() == 1 { label(0) } else { "factor, with the others as advised".into() },
        "spectral radius",
        series,
    );
    plot.markers = match part.bounds.len() {
        1 => {
            choices.map(|(factors, name, shape)| Marker::new(factors[0], part.pass.radius(factors), name, shape)).into()
        }
        _ => part
            .advised
            .factors
            .iter()
            .map(|&factor| Marker::new(factor, part.advised.radius, "", Shape::Diamond))
            .collect(),
    };
    Some(plot.into())
}

pub fn convergence(model: &Model, advice: &Advice) -> Vec<Panel> {
    advice.parts.iter().filter_map(|part| part_panel(model, part)).take(MOST_PARTS).collect()
}

/// In the plane of the first two bounded signals, or else of the first two states.
pub fn steady_states(case: &Case) -> Vec<Panel> {
    let model = case.model();
    let labels =
        model.settings.bounds.iter().map(|bound| &bound.0.label).chain(model.states.iter().map(|state| &state.label));
    let mut places: Vec<_> = labels
        .filter_map(|label| model.signals.iter().position(|signal| signal.0.label.name == label.name))
        .take(4)
        .collect();
    places.dedup();
    let single = case.steady.iter().filter_map(|steady| Some((&steady.values, steady.character?)));
    let points: Vec<_> = case
        .equilibria
        .iter()
        .flat_map(|found| &found.0)
        .map(|(values, character)| (values, *character))
        .chain(single)
        .collect();
    let Some(&first) = places.first().filter(|_| !points.is_empty()) else { return vec![] };
    let kinds = [
        (Some(true), "stable", Shape::Dot),
        (Some(false), "not stable", Shape::Circle),
        (None, "of unknown stability", Shape::Diamond),
    ];
    let series = kinds.map(|(stable, name, shape)| {
        let own = points.iter().filter(|point| point.1.stable == stable);
        Series::new(
            name,
            own.map(|(values, _)| (values.signals[first], places.get(1).map_or(0.0, |&second| values.signals[second])))
                .collect(),
        )
        .styled(Style::Scatter(shape))
    });
    let name =
        |place: Option<&usize>| place.map_or(String::new(), |&place| model.signals[place].0.label.name.to_string());
    vec![
        Plot::new(
            name(places.first()),
            name(places.get(1)),
            series.into_iter().filter(|series| !series.points.is_empty()).collect(),
        )
        .into(),
    ]
}
