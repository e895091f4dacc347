//! Collects the curves of a run for its plots, in bounded memory.
//!
//! The run reports the plotted values at many times between its printed rows. Each curve passes through a reducer of
//! `adasim-picture`, which keeps only the points that can be seen, so a peak survives however long the run is.

use crate::request::Request;
use adasim_model::graph::Id;
use adasim_model::{Model, Plot};
use adasim_picture::{CurveReducer, PhaseReducer};

/// Without a `plot` card, at most this many of the printed signals are drawn, evenly spread among them.
const MOST_DEFAULT_CURVES: usize = 24;
/// Up to this many of them get a plot each, since their units may differ.
const MOST_SEPARATE_PLOTS: usize = 6;
/// More than that are shared out among this many plots.
const SHARED_PLOTS: usize = 4;

/// One plot, with the points of its curves.
#[derive(Debug, Clone)]
pub struct Traces {
    /// What is plotted against what.
    pub plot: Plot,
    /// The `(x, y)` points of each of the plot's curves.
    pub points: Vec<Vec<(f64, f64)>>,
}

/// Takes the points of one curve.
enum Reducer {
    /// For a signal against time.
    Time(CurveReducer),
    /// For a signal against another, which is at the index `abscissa` among the reported values.
    Phase { reducer: PhaseReducer, abscissa: usize },
}

/// The curves of a run that is under way.
pub struct Collector {
    plots: Vec<Plot>,
    /// One for each curve, plot after plot.
    reducers: Vec<Reducer>,
    /// What the run must report: the signal of every curve, and then the abscissa of every phase plot.
    pub nodes: Vec<Id>,
}

impl Collector {
    /// A collector for the deck's `plot` cards. Without any, there is one only if the user has asked for a picture.
    pub fn if_wanted(model: &Model, request: &Request) -> Option<Self> {
        if !model.plots.is_empty() {
            Some(Self::new(model.plots.clone()))
        } else if request.draws {
            Some(Self::new(default_plots(model)))
        } else {
            None
        }
    }

    fn new(plots: Vec<Plot>) -> Self {
        let mut nodes: Vec<_> = plots.iter().flat_map(|plot| &plot.curves).map(|curve| curve.value).collect();
        let mut reducers = Vec::new();
        for plot in &plots {
            for _ in &plot.curves {
                reducers.push(match plot.versus {
                    Some(_) => Reducer::Phase { reducer: PhaseReducer::new(), abscissa: nodes.len() },
                    None => Reducer::Time(CurveReducer::new()),
                });
            }
            if let Some(versus) = &plot.versus {
                nodes.push(versus.value);
            }
        }
        Self { plots, reducers, nodes }
    }

    /// Takes the values of [`Self::nodes`] at one time.
    pub fn push(&mut self, t: f64, values: &[f64]) {
        for (reducer, &value) in self.reducers.iter_mut().zip(values) {
            match reducer {
                Reducer::Time(reducer) => reducer.push(t, value),
                Reducer::Phase { reducer, abscissa } => reducer.push(values[*abscissa], value),
            }
        }
    }

    /// Gives each plot with the points that were kept.
    pub fn finish(self) -> Vec<Traces> {
        let mut curves = self.reducers.into_iter().map(|reducer| match reducer {
            Reducer::Time(reducer) => reducer.finish(),
            Reducer::Phase { reducer, .. } => reducer.finish(),
        });

        let mut traces = Vec::new();
        for plot in self.plots {
            let points = curves.by_ref().take(plot.curves.len()).collect();
            traces.push(Traces { plot, points });
        }
        traces
    }
}

/// Plots of the printed signals against time.
fn default_plots(model: &Model) -> Vec<Plot> {
    let stride = model.printed.len().div_ceil(MOST_DEFAULT_CURVES).max(1);
    let shown: Vec<_> = model.printed.iter().step_by(stride).cloned().collect();

    let curves_per_plot = if shown.len() > MOST_SEPARATE_PLOTS { shown.len().div_ceil(SHARED_PLOTS) } else { 1 };
    shown.chunks(curves_per_plot).map(|curves| Plot { curves: curves.to_vec(), versus: None }).collect()
}
