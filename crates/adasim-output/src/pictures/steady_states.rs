//! The picture of `steady`: where the steady states lie, with a shape for each kind of stability.
//!
//! The plane is that of the first two signals on the `bounds` card, or else of the first two states. With only one such
//! signal, the points lie on a line.

use adasim_model::Model;
use adasim_picture::{Panel, Plot, Series, Shape, Style};
use adasim_study::{Equilibria, SteadyState, Values};

/// A steady state to be drawn.
struct Spot<'a> {
    values: &'a Values,
    /// Missing where the eigenvalues do not tell.
    stable: Option<bool>,
}

/// There is no panel if the search has failed.
pub fn one(model: &Model, steady: &SteadyState) -> Vec<Panel> {
    let spot = steady.character.map(|character| Spot { values: &steady.values, stable: character.stable });
    panels(model, spot.as_slice())
}

/// There is no panel if none was found.
pub fn all(model: &Model, equilibria: &Equilibria) -> Vec<Panel> {
    let points = equilibria.points.iter();
    let spots: Vec<_> = points.map(|point| Spot { values: &point.values, stable: point.character.stable }).collect();
    panels(model, &spots)
}

fn panels(model: &Model, spots: &[Spot]) -> Vec<Panel> {
    let mut candidates = candidate_signals(model);
    let Some(across) = candidates.next() else { return vec![] };
    let up = candidates.find(|&signal| signal != across);
    if spots.is_empty() {
        return vec![];
    }

    let position = |spot: &Spot| (spot.values.signals[across], up.map_or(0.0, |up| spot.values.signals[up]));
    let mut series = Vec::new();
    for stability in [Some(true), Some(false), None] {
        let points: Vec<_> = spots.iter().filter(|spot| spot.stable == stability).map(position).collect();
        let (name, shape) = match stability {
            Some(true) => ("stable", Shape::Dot),
            Some(false) => ("not stable", Shape::Circle),
            None => ("of unknown stability", Shape::Diamond),
        };
        if !points.is_empty() {
            series.push(Series::new(name, points).styled(Style::Scatter(shape)));
        }
    }

    let name = |signal: usize| model.signals[signal].label.name.to_string();
    vec![Plot::new(name(across), up.map(name).unwrap_or_default(), series).into()]
}

/// The signals that could be axes, best first, as indices into [`Model::signals`].
fn candidate_signals(model: &Model) -> impl Iterator<Item = usize> {
    let bounded = model.settings.bounds.iter().map(|bounds| &bounds.signal.label);
    let states = model.states.iter().map(|state| &state.label);
    bounded.chain(states).filter_map(|label| model.signals.iter().position(|signal| signal.label.name == label.name))
}
