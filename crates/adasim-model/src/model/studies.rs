//! The further runs that a deck asks for with its `case`, `sweep` and `minimize` cards.
//!
//! Each such card gives other values to parameters. Its expressions have been worked out to plain numbers, and its
//! parameters are known by their labels. Nothing here refers to the graph, so a study can compile the deck again for
//! other values and go on using the same description.

use super::signal::Label;

/// The studies of one job.
#[derive(Debug, Clone, Default)]
pub struct Studies {
    /// The `case` cards, in order.
    pub cases: Vec<CaseCard>,
    /// One for each `sweep` card. Several make a grid, with a run for each combination of their points.
    pub axes: Vec<Axis>,
    /// The `minimize` card, if there is one.
    pub minimize: Option<Minimize>,
}

/// One `case` card: another run, with other values of some parameters.
#[derive(Debug, Clone)]
pub struct CaseCard {
    /// The heading of its results.
    pub title: String,
    /// The values that it gives.
    pub values: Vec<ParameterValue>,
}

/// A value that takes the place of the deck's own for one parameter.
#[derive(Debug, Clone)]
pub struct ParameterValue {
    /// The name of the parameter, and the place where the value is given.
    pub label: Label,
    /// The new value.
    pub value: f64,
}

/// One `sweep` card: a list of points, each of which gives values to the same parameters.
#[derive(Debug, Clone)]
pub struct Axis {
    /// The parameters that change together along it.
    pub parameters: Vec<Label>,
    /// The number of points.
    pub count: u64,
    /// How to find the values at each point.
    pub values: AxisValues,
}

/// The values along an [`Axis`]. Only those that the deck lists are stored, since an axis may be very long.
#[derive(Debug, Clone)]
pub enum AxisValues {
    /// Evenly spaced values of one parameter.
    Span {
        /// The value at the first point.
        first: f64,
        /// The value at the last point.
        last: f64,
        /// It is the logarithms that are evenly spaced.
        log: bool,
    },
    /// Values from a list or a file, with a column for each parameter.
    Columns(Vec<Vec<f64>>),
    /// Values that are drawn at random.
    Random {
        /// The distribution of each parameter.
        draws: Vec<Distribution>,
        /// The same seed always gives the same values.
        seed: u64,
        /// The points form a Latin hypercube, and are not drawn independently.
        latin: bool,
    },
}

/// What a random parameter is drawn from.
#[derive(Debug, Clone, Copy)]
pub enum Distribution {
    /// Every value from `low` to `high` is as likely as any other.
    Uniform { low: f64, high: f64 },
    /// The Gaussian with this mean and this standard deviation.
    Normal { mean: f64, deviation: f64 },
}

/// A search for the values of some parameters that make a measure least.
#[derive(Debug, Clone)]
pub struct Minimize {
    /// The place of that measure in [`crate::Model::measures`].
    pub objective: usize,
    /// The parameters that the search may change.
    pub ranges: Vec<ParameterRange>,
}

/// One parameter of a `minimize` card, with its bounds.
#[derive(Debug, Clone)]
pub struct ParameterRange {
    /// The parameter.
    pub label: Label,
    /// Its value in the deck, which may lie outside the bounds.
    pub given: f64,
    /// Its lower bound.
    pub low: f64,
    /// Its upper bound.
    pub high: f64,
}
