//! The results of a [`Model`](crate::Model), as arrays with names.
//!
//! Each is a copy that owns its data, and has only methods, so that the internal types can change while programs that
//! use these go on working. Look-ups by name ignore case, as decks do.

use adasim_deck::Name;
use adasim_model::{Model, Signal};
use adasim_study::{SteadyState, Transient};
use ndarray::{Array2, ArrayView1, ArrayView2, ShapeBuilder, s};

/// The index of a name among `names`, whatever its case.
pub(crate) fn place(names: &[String], name: &str) -> Option<usize> {
    let key = Name::fold(name);
    names.iter().position(|candidate| Name::fold(candidate) == key)
}

pub(crate) fn names_of(signals: &[Signal]) -> Vec<String> {
    signals.iter().map(|signal| signal.label.name.to_string()).collect()
}

/// A transient: the printed rows and the measures.
#[derive(Debug, Clone)]
pub struct Run {
    /// The time, then the signals.
    table: Array2<f64>,
    names: Vec<String>,
    measure_names: Vec<String>,
    measure_values: Vec<f64>,
    steady: Option<Steady>,
    warnings: Vec<String>,
}

impl Run {
    /// It is an error if the rows cannot be read back from their temporary file.
    pub(crate) fn new(
        model: &Model,
        steady: Option<&SteadyState>,
        transient: &Transient,
        warnings: Vec<String>,
    ) -> std::io::Result<Self> {
        // In column-major order, each signal is one slice.
        let mut table = Array2::zeros((transient.rows.count(), transient.rows.width()).f());
        for (index, mut column) in table.columns_mut().into_iter().enumerate() {
            column.assign(&ArrayView1::from(&transient.rows.column(index)?));
        }

        // A run that broke down has no measures.
        let mut measure_values = transient.measures.clone();
        measure_values.resize(model.measures.len(), f64::NAN);

        Ok(Self {
            table,
            names: names_of(&model.printed),
            measure_names: names_of(&model.measures),
            measure_values,
            steady: steady.map(|steady| Steady::new(model, steady, vec![])),
            warnings,
        })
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
        self.measure_names.iter().map(String::as_str).zip(self.measure_values.iter().copied())
    }

    /// One measure.
    pub fn measure(&self, name: &str) -> Option<f64> {
        place(&self.measure_names, name).map(|place| self.measure_values[place])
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
    pub(crate) fn new(model: &Model, steady: &SteadyState, warnings: Vec<String>) -> Self {
        let (names, values) = steady.values.named(model).map(|(name, value)| (name.to_owned(), value)).unzip();
        Self {
            names,
            values,
            stable: steady.character.and_then(|character| character.stable),
            unique: steady.character.is_some_and(|character| character.unique),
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
    states: Vec<String>,
    matrices: [Array2<f64>; 4],
    warnings: Vec<String>,
}

impl Linear {
    pub(crate) fn new(linear: &adasim_steady::Linear, warnings: Vec<String>) -> Self {
        Self { states: linear.states.clone(), matrices: linear.matrices.clone(), warnings }
    }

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
