//! Results and errors as instances of the package's Python classes.
//!
//! The arguments are passed by position, in the order of the fields in `_results.py` and `_errors.py`. The warnings of a
//! result are raised as Python warnings when it is converted.

use adasim::{Error, ErrorKind, Linear, Run, Steady, Sweep};
use numpy::ToPyArray;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyTuple};

/// Any Python object.
pub type Object<'py> = Bound<'py, PyAny>;

/// The class of this name in the package.
fn class<'py>(py: Python<'py>, name: &str) -> PyResult<Object<'py>> {
    py.import("adasim")?.getattr(name)
}

/// Raises each as a Python warning.
fn warn(py: Python<'_>, warnings: &[String]) -> PyResult<()> {
    py.import("adasim._model")?.call_method1("_warn", (warnings,)).map(drop)
}

/// An `adasim.Run`.
pub fn run<'py>(py: Python<'py>, run: &Run) -> PyResult<Object<'py>> {
    warn(py, run.warnings())?;
    class(py, "Run")?.call1((
        PyTuple::new(py, run.names())?,
        run.values().to_pyarray(py),
        run.time().to_pyarray(py),
        run.measures().into_py_dict(py)?,
        run.steady().map(|start| steady(py, start)).transpose()?,
    ))
}

/// An `adasim.Steady`.
pub fn steady<'py>(py: Python<'py>, steady: &Steady) -> PyResult<Object<'py>> {
    warn(py, steady.warnings())?;
    let names = PyTuple::new(py, steady.names())?;
    class(py, "Steady")?.call1((names, steady.values().to_pyarray(py), steady.stable(), steady.unique()))
}

/// An `adasim.Linear`.
pub fn linear<'py>(py: Python<'py>, linear: &Linear) -> PyResult<Object<'py>> {
    warn(py, linear.warnings())?;
    let [a, b, c, d] = linear.matrices().map(|matrix| matrix.to_pyarray(py));
    class(py, "Linear")?.call1((PyTuple::new(py, linear.states())?, a, b, c, d))
}

/// The names, values and failures. Python joins them to the points, and to the other chunks of a cluster's sweep.
pub fn sweep_rows<'py>(py: Python<'py>, sweep: &Sweep) -> PyResult<Bound<'py, PyTuple>> {
    warn(py, sweep.warnings())?;
    let failures = sweep.failures().into_py_dict(py)?;
    (PyTuple::new(py, sweep.names())?, sweep.values().to_pyarray(py), failures).into_pyobject(py)
}

/// An `adasim.DeckError`, or else an `adasim.RunError` with the rows so far.
pub fn error(py: Python<'_>, error: &Error) -> PyResult<PyErr> {
    let diagnostic = error.to_string();
    let location = error.location();
    let exception = if error.kind() == ErrorKind::Deck {
        class(py, "DeckError")?.call1((diagnostic, location))?
    } else {
        let partial = error.partial().map(|rows| run(py, rows)).transpose()?;
        class(py, "RunError")?.call1((diagnostic, location, partial))?
    };
    Ok(PyErr::from_value(exception))
}
