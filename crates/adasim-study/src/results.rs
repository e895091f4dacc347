//! What a case keeps of its steady state and its transient.

use crate::{Rows, Traces};
use adasim_eval::{Point, Program};
use adasim_model::Model;
use adasim_steady::{Character, Found};
use adasim_transient::Stats;

/// The values of a model at one instant.
#[derive(Debug, Clone)]
pub struct Snapshot {
    pub t: f64,
    /// For [`Model::signals`].
    pub signals: Vec<f64>,
    /// What each differential equation shows, one after another.
    pub shown: Vec<f64>,
    pub trims: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct SteadyState {
    pub found: Found,
    pub values: Snapshot,
    pub character: Option<Character>,
}

#[derive(Debug)]
pub struct Transient {
    pub rows: Rows,
    /// The printed signals in the steady state, where the run starts from one.
    pub balance: Option<Vec<f64>>,
    /// Both only if the run came to its end.
    pub last: Option<Point>,
    pub measures: Vec<f64>,
    pub stats: Stats,
    pub traces: Vec<Traces>,
    /// Only if the run was checked.
    pub digits: Option<Digits>,
    /// The user has asked to see them in the listing.
    pub lists_digits: bool,
}

/// How many digits a finer run confirms.
#[derive(Debug, Clone)]
pub struct Digits {
    /// For [`Model::printed`].
    pub signals: Vec<u32>,
    pub measures: Vec<u32>,
}

/// With the reason why the list may not be whole.
pub type Equilibria = (Vec<(Snapshot, Character)>, Option<&'static str>);

impl Snapshot {
    pub fn at(program: &Program, point: &Point) -> Self {
        let model = &program.model;
        let shown = model.integrators.iter().flat_map(|integrator| integrator.shown.iter().copied());
        let nodes: Vec<_> = model.signals.iter().map(|signal| signal.0.value).chain(shown).collect();
        let mut signals = program.values(&nodes, point);
        let shown = signals.split_off(model.signals.len());
        Self { t: point.t, signals, shown, trims: model.trims.iter().map(|trim| point.get(trim.unknown)).collect() }
    }

    /// Every named signal, state and trimmed parameter.
    pub fn named<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = (&'a str, f64)> {
        let labels =
            model.signals.iter().map(|signal| &signal.0.label).chain(model.trims.iter().map(|trim| &trim.label));
        labels.map(|label| label.name.as_str()).zip(self.signals.iter().chain(&self.trims).copied())
    }
}
