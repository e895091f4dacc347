//! `adasim._native`, the private half of the Python package. It uses the public API of `adasim` alone.
//!
//! The classes that users see are written in Python, under `python/adasim`. Here `model` wraps a model for them,
//! `background` does its work on another thread, and `convert` turns the results into those classes.

mod background;
mod convert;
mod model;

use pyo3::prelude::*;

/// Python calls this when the module is imported.
#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<model::Model>()
}
