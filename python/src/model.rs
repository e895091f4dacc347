//! The model as Python sees it.
//!
//! This model never changes: new values give a new one, which the class in `_model.py` puts in its place. It is pickled
//! as its files and the values that were set, so it can be sent to a machine that does not have the deck.

use crate::background;
use crate::convert::{self, Object};
use adasim::{Error, SweepOptions};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyTuple};
use std::ffi::OsStr;
use std::path::PathBuf;

/// Parameters by name, each with a value.
type Values = Vec<(String, f64)>;

/// A deck with the values that have been set in it. Threads can share it.
#[pyclass(frozen, module = "adasim._native")]
pub struct Model {
    model: adasim::Model,
    /// Only these are pickled, so that the other parameters still follow them afterwards.
    set_values: Values,
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

impl Model {
    /// Reads a model in the background, and sets the values in it.
    fn build(
        py: Python<'_>,
        read: impl FnOnce() -> Result<adasim::Model, Error> + Send + 'static,
        set_values: Values,
    ) -> PyResult<Self> {
        background::run(py, move |_| {
            let mut model = read()?;
            if !set_values.is_empty() {
                model.set_all(set_values.iter().map(|(name, value)| (name.as_str(), *value)))?;
            }
            Ok(Self { model, set_values })
        })
    }

    /// Each call has its own interrupt, because one that has been triggered stays so.
    fn carry_out<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&adasim::Model) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let mut model = self.model.clone();
        background::run(py, move |interrupt| {
            model.set_interrupt(interrupt);
            work(&model)
        })
    }
}

#[pymethods]
impl Model {
    /// Takes what `__getnewargs__` gave.
    #[new]
    fn unpickle(py: Python<'_>, files: Vec<(PathBuf, PyBackedBytes)>, values: Values) -> PyResult<Self> {
        let files: Vec<_> = files.into_iter().map(|(path, bytes)| (path, bytes.to_vec())).collect();
        Self::build(py, move || adasim::Model::from_files(files), values)
    }

    /// Paths go as strings, since one system cannot unpickle the `pathlib` paths of another.
    fn __getnewargs__<'py>(&self, py: Python<'py>) -> (Vec<(&OsStr, Bound<'py, PyBytes>)>, Values) {
        let files = self.model.files().map(|(path, bytes)| (path.as_os_str(), PyBytes::new(py, bytes)));
        (files.collect(), self.set_values.clone())
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Self::build(py, move || adasim::Model::load(path), vec![])
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: String) -> PyResult<Self> {
        Self::build(py, move || adasim::Model::parse(&text), vec![])
    }

    fn warnings(&self) -> Vec<&str> {
        borrowed(self.model.warnings())
    }

    fn parameters(&self) -> Vec<(&str, f64)> {
        self.model.parameters().collect()
    }

    /// A copy in which these parameters are set too.
    fn with_values(&self, py: Python<'_>, values: Values) -> PyResult<Self> {
        let model = self.model.clone();
        let mut set_values = self.set_values.clone();
        set_values.retain(|(old, _)| values.iter().all(|(new, _)| new != old));
        set_values.extend(values);
        Self::build(py, move || Ok(model), set_values)
    }

    fn run<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        convert::run(py, &self.carry_out(py, adasim::Model::run)?)
    }

    fn steady<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        convert::steady(py, &self.carry_out(py, adasim::Model::steady)?)
    }

    fn linearize<'py>(&self, py: Python<'py>, inputs: Vec<String>, outputs: Vec<String>) -> PyResult<Object<'py>> {
        let linear = self.carry_out(py, move |model| model.linearize(&borrowed(&inputs), &borrowed(&outputs)))?;
        convert::linear(py, &linear)
    }

    fn sweep<'py>(
        &self,
        py: Python<'py>,
        parameters: Vec<String>,
        points: PyReadonlyArray2<'py, f64>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        let points = points.as_array().to_owned();
        let options = threads.map_or_else(SweepOptions::default, |threads| SweepOptions::default().threads(threads));
        let sweep = self.carry_out(py, move |model| model.sweep(&borrowed(&parameters), points.view(), &options))?;
        convert::sweep_rows(py, &sweep)
    }
}
