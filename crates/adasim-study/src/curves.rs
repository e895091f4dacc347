//! Collects the curves of a run in bounded memory.

use crate::Request;
use adasim_model::graph::Id;
use adasim_model::{Model, Plot};
use adasim_picture::{CurveReducer, PhaseReducer};

/// Without a `plot` card, so many of the printed signals are drawn.
const MOST_BY_DEFAULT: usize = 24;
/// Up to so many of them get a panel each, since their units may differ.
const MOST_PANELS: usize = 6;

/// One plot, with the points of each of its curves.
#[derive(Debug, Clone)]
pub struct Traces {
    pub plot: Plot,
    pub points: Vec<Vec<(f64, f64)>>,
}

enum Reducer {
    Time(CurveReducer),
    /// With the place of the abscissa among the values.
    Phase(PhaseReducer, usize),
}

pub struct Collector {
    plots: Vec<Plot>,
    reducers: Vec<Reducer>,
    /// Every curve, and then every abscissa.
    pub nodes: Vec<Id>,
}

impl Collector {
    pub fn if_wanted(model: &Model, request: &Request) -> Option<Self> {
        (request.draws || !model.plots.is_empty()).then(|| Self::new(model, request.draws))
    }

    fn new(model: &Model, by_default: bool) -> Self {
        let mut plots = model.plots.clone();
        if plots.is_empty() && by_default {
            let stride = model.printed.len().div_ceil(MOST_BY_DEFAULT).max(1);
            let shown: Vec<_> = model.printed.iter().step_by(stride).cloned().collect();
            let together = if shown.len() > MOST_PANELS { shown.len().div_ceil(MOST_PANELS - 2) } else { 1 };
            plots.extend(shown.chunks(together).map(|curves| Plot { curves: curves.to_vec(), versus: None }));
        }
        let mut nodes: Vec<_> = plots.iter().flat_map(|plot| &plot.curves).map(|curve| curve.value).collect();
        let mut reducers = Vec::new();
        for plot in &plots {
            let phase = || Reducer::Phase(PhaseReducer::new(), nodes.len());
            reducers.extend(
                plot.curves
                    .iter()
                    .map(|_| if plot.versus.is_some() { phase() } else { Reducer::Time(CurveReducer::new()) }),
            );
            nodes.extend(plot.versus.iter().map(|versus| versus.value));
        }
        Self { plots, reducers, nodes }
    }

    pub fn push(&mut self, t: f64, values: &[f64]) {
        for (reducer, &value) in self.reducers.iter_mut().zip(values) {
            match reducer {
                Reducer::Time(reducer) => reducer.push(t, value),
                Reducer::Phase(reducer, abscissa) => reducer.push(values[*abscissa], value),
            }
        }
    }

    pub fn finish(self) -> Vec<Traces> {
        let mut points = self.reducers.into_iter().map(|reducer| match reducer {
            Reducer::Time(reducer) => reducer.finish(),
            Reducer::Phase(reducer, _) => reducer.finish(),
        });
        self.plots
            .into_iter()
            .map(|plot| Traces { points: points.by_ref().take(plot.curves.len()).collect(), plot })
            .collect()
    }
}
