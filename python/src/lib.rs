//! `adasim._native`, the private half of the Python package. It uses the public API of `adasim` alone.

mod background;
mod convert;
mod model;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<model::Model>()
}
