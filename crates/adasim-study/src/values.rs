//! The values of a model's named quantities at one instant, as the listing and JSON show them.
//!
//! A [`Point`] holds only the states and the like. All that follows from those is evaluated here.

use adasim_eval::{Point, Program};
use adasim_model::Model;

/// Every value that can be printed for one instant.
#[derive(Debug, Clone)]
pub struct Values {
    /// A value for each of [`Model::signals`].
    pub signals: Vec<f64>,
    /// What each of [`Model::integrators`] shows, such as its value and its derivatives, one integrator after another.
    pub shown: Vec<f64>,
    /// A value for each of [`Model::trims`].
    pub trims: Vec<f64>,
}

impl Values {
    /// Evaluates the model at `point`.
    pub fn at(program: &Program, point: &Point) -> Self {
        let model = &program.model;
        let mut nodes: Vec<_> = model.signals.iter().map(|signal| signal.value).collect();
        for integrator in &model.integrators {
            nodes.extend(&integrator.shown);
        }

        let mut signals = program.values(&nodes, point);
        let shown = signals.split_off(model.signals.len());
        let trims = model.trims.iter().map(|trim| point.get(trim.unknown)).collect();
        Self { signals, shown, trims }
    }

    /// Every named signal, state and trimmed parameter, with its value.
    pub fn named<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = (&'a str, f64)> {
        let signal_names = model.signals.iter().map(|signal| signal.label.name.as_str());
        let trim_names = model.trims.iter().map(|trim| trim.label.name.as_str());
        let values = self.signals.iter().chain(&self.trims).copied();
        signal_names.chain(trim_names).zip(values)
    }
}
