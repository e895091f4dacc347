//! The pictures of runs: signals against time, and phase plots of one signal against another.
//!
//! Several runs are drawn together, whether they are the cases of a deck or the start and the end of an optimisation.
//! Plots with the same axes then become one panel, and the legend names the runs.

use adasim_picture::{Figure, Panel, Plot, Series, Style};
use adasim_study::optimize::Optimum;
use adasim_study::{Case, Traces};

/// A vertical axis names up to this many signals. Of more, it names the first and the last.
const MOST_NAMES_ON_AXIS: usize = 4;

/// The curves of one run.
struct Run<'a> {
    /// What the legend calls it. A run that is drawn alone needs no name.
    name: Option<String>,
    traces: &'a [Traces],
    style: Style,
}

/// The plots of all the cases, laid over each other.
pub fn overlaid(cases: &[Case]) -> Vec<Panel> {
    let mut runs = Vec::new();
    for (place, case) in cases.iter().enumerate() {
        if let Some(transient) = case.findings.transient() {
            let name = (cases.len() > 1).then(|| case_name(case, place));
            runs.push(Run { name, traces: &transient.traces, style: Style::Solid });
        }
    }
    combine(&runs)
}

fn case_name(case: &Case, place: usize) -> String {
    // The title of a free-form deck's first case is that of the whole deck, and does not tell it from the others.
    let has_decks_title = place == 0 && case.model().ada70.is_none();
    if case.title.is_empty() || has_decks_title { format!("case {}", case.number) } else { case.title.clone() }
}

/// The runs at the start and at the best point, and then the progress of the search.
pub fn before_and_after(optimum: &Optimum) -> Vec<Panel> {
    let mut panels = combine(&[
        Run { name: Some("before".into()), traces: &optimum.traces_before, style: Style::Dashed },
        Run { name: Some("after".into()), traces: &optimum.traces_after, style: Style::Solid },
    ]);

    // A staircase: each value is the best until the next improvement, or until the last run.
    let mut stairs = Vec::new();
    for (index, trial) in optimum.improvements.iter().enumerate() {
        let until = optimum.improvements.get(index + 1).map_or(optimum.runs, |next| next.run);
        stairs.push((trial.run as f64, trial.objective));
        stairs.push((until as f64, trial.objective));
    }
    panels.push(Plot::new("run", optimum.objective.clone(), vec![Series::new("best so far", stairs)]).into());
    panels
}

/// One plot in characters, with its title, for the listing.
pub fn line_printer(traces: &Traces) -> String {
    let panels = combine(&[Run { name: None, traces: std::slice::from_ref(traces), style: Style::Solid }]);
    let figure = Figure { title: String::new(), panels };
    format!("PLOT OF {} AGAINST {}\n\n{}", vertical_label(traces), horizontal_label(traces), figure.text())
}

fn combine(runs: &[Run]) -> Vec<Panel> {
    let mut plots = Vec::new();
    for run in runs {
        for traces in run.traces {
            let plot = plot_with_axes(&mut plots, horizontal_label(traces), vertical_label(traces));
            for (curve, points) in traces.plot.curves.iter().zip(&traces.points) {
                let name = match &run.name {
                    None => curve.label.name.to_string(),
                    // The axis already names the only signal.
                    Some(run) if traces.points.len() == 1 => run.clone(),
                    Some(run) => format!("{}, {run}", curve.label.name),
                };
                plot.series.push(Series::new(name, points.clone()).styled(run.style));
            }
        }
    }
    plots.into_iter().map(Panel::from).collect()
}

/// Finds the plot with these labels, or adds an empty one.
fn plot_with_axes(plots: &mut Vec<Plot>, x: String, y: String) -> &mut Plot {
    let existing = plots.iter().position(|plot| plot.x.label == x && plot.y.label == y);
    let index = existing.unwrap_or_else(|| {
        plots.push(Plot::new(x, y, vec![]));
        plots.len() - 1
    });
    &mut plots[index]
}

fn horizontal_label(traces: &Traces) -> String {
    traces.plot.versus.as_ref().map_or("t".into(), |versus| versus.label.name.to_string())
}

fn vertical_label(traces: &Traces) -> String {
    let names: Vec<_> = traces.plot.curves.iter().map(|curve| curve.label.name.as_str()).collect();
    match names[..] {
        [first, .., last] if names.len() > MOST_NAMES_ON_AXIS => format!("{first} to {last}"),
        _ => names.join(", "),
    }
}
