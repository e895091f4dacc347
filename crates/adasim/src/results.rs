//! What a model gives. Look-ups by name ignore case, as decks do.

use adasim_deck::Name;
use adasim_model::Signal;
use adasim_study::{Case, SteadyState, Transient};
use ndarray::{Array2, ArrayView1, ArrayView2, ShapeBuilder, s};

fn place(names: &[String], name: &str) -> Option<usize> {
    let key = Name::fold(name);
    names.iter().position(|own| Name::fold(own) == key)
}

pub(crate) fn names(signals: &[Signal]) -> Vec<String> {
    signals.iter().map(|signal| signal.label.name.to_string()).collect()
}

/// A transient: the printed rows and the measures.
#[derive(Debug, Clone)]
pub struct Run {
    /// The time, then the signals.
    table: Array2<f64>,
    names: Vec<String>,
    measures: (Vec<String>, Vec<f64>),
    steady: Option<Steady>,
    warnings: Vec<String>,
}

impl Run {
    pub(crate) fn new(case: &Case, transient: &Transient, warnings: Vec<String>) -> std::io::Result<Self> {
        let mut table = Array2::zeros((transient.rows.count(), transient.rows.width()).f());
        for (index, mut column) in table.columns_mut().into_iter().enumerate() {
            column.assign(&ArrayView1::from(&transient.rows.column(index)?));
        }
        let (model, steady) = (case.model(), case.steady.as_ref().map(|steady| Steady::new(case, steady, vec![])));
        let mut measures = transient.measures.clone();
        measures.resize(model.measures.len(), f64::NAN);
        Ok(Self { table, names: names(&model.printed), measures: (names(&model.measures), measures), steady, warnings })
    }

    /// The time of each row.
    pub fn time(&self) -> ArrayView1<'_, f64> {
        self.table.column(0)
    }

    /// The printed signals.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// A row for each time, and a column for each of [`Self::names`].
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.table.slice(s![.., 1..])
    }

    /// One printed signal.
    pub fn signal(&self, name: &str) -> Option<ArrayView1<'_, f64>> {
        place(&self.names, name).map(|place| self.table.column(place + 1))
    }

    /// Each measure with its value, which is NaN if it never happened.
    pub fn measures(&self) -> impl Iterator<Item = (&str, f64)> {
        self.measures.0.iter().map(String::as_str).zip(self.measures.1.iter().copied())
    }

    /// One measure.
    pub fn measure(&self, name: &str) -> Option<f64> {
        place(&self.measures.0, name).map(|place| self.measures.1[place])
    }

    /// The steady state that the run started from, if the deck asks for one.
    pub fn steady(&self) -> Option<&Steady> {
        self.steady.as_ref()
    }

    /// What was doubtful in this work, beyond [`Model::warnings`](crate::Model::warnings).
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// A steady state.
#[derive(Debug, Clone)]
pub struct Steady {
    names: Vec<String>,
    values: Vec<f64>,
    stable: Option<bool>,
    unique: bool,
    warnings: Vec<String>,
}

impl Steady {
    pub(crate) fn new(case: &Case, steady: &SteadyState, warnings: Vec<String>) -> Self {
        let (names, values) = steady.values.named(case.model()).map(|(name, value)| (name.to_owned(), value)).unzip();
        Self {
            names,
            values,
            stable: steady.character.and_then(|own| own.stable),
            unique: steady.character.is_some_and(|own| own.unique),
            warnings,
        }
    }

    /// Every named signal, state and trimmed parameter.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// A value for each of [`Self::names`].
    pub fn values(&self) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.values)
    }

    /// One value.
    pub fn value(&self, name: &str) -> Option<f64> {
        place(&self.names, name).map(|place| self.values[place])
    }

    /// Whether small disturbances die away. Nothing where the eigenvalues do not tell.
    pub fn stable(&self) -> Option<bool> {
        self.stable
    }

    /// False where it is one of a line of steady states.
    pub fn unique(&self) -> bool {
        self.unique
    }

    /// What was doubtful in this work, beyond [`Model::warnings`](crate::Model::warnings).
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// `x' = A x + B u` and `y = C x + D u`, about the start point.
#[derive(Debug, Clone)]
pub struct Linear {
    pub(crate) states: Vec<String>,
    pub(crate) matrices: [Array2<f64>; 4],
    pub(crate) warnings: Vec<String>,
}

impl Linear {
    /// The names of `x`.
    pub fn states(&self) -> &[String] {
        &self.states
    }

    /// `A`, `B`, `C` and `D`. They take a delay as none.
    pub fn matrices(&self) -> [ArrayView2<'_, f64>; 4] {
        self.matrices.each_ref().map(|matrix| matrix.view())
    }

    /// What was doubtful in this work, beyond [`Model::warnings`](crate::Model::warnings).
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The measures at each point of a sweep, in the order of the points.
#[derive(Debug, Clone)]
pub struct Sweep {
    pub(crate) names: Vec<String>,
    pub(crate) values: Array2<f64>,
    pub(crate) failures: Vec<(usize, String)>,
    pub(crate) warnings: Vec<String>,
}

impl Sweep {
    /// The measures.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// A row for each point, and a column for each of [`Self::names`]. NaN where the point failed or the measure never
    /// happened.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// One measure at every point.
    pub fn measure(&self, name: &str) -> Option<ArrayView1<'_, f64>> {
        place(&self.names, name).map(|place| self.values.column(place))
    }

    /// The row of each point that failed, with the reason.
    pub fn failures(&self) -> impl Iterator<Item = (usize, &str)> {
        self.failures.iter().map(|(row, reason)| (*row, reason.as_str()))
    }

    /// What a finer run of a sample of the points has put in doubt.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
