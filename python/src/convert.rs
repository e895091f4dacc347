//! Results and errors as instances of the package's Python classes.

use adasim::{Error, ErrorKind, Linear, Run, Steady, Sweep};
use numpy::ToPyArray;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyTuple};

pub type Object<'py> = Bound<'py, PyAny>;

fn class<'py>(py: Python<'py>, name: &str) -> PyResult<Object<'py>> {
    py.import("adasim")?.getattr(name)
}

fn warn(py: Python<'_>, warnings: &[String]) -> PyResult<()> {
    py.import("adasim._model")?.call_method1("_warn", (warnings,)).map(drop)
}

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

pub fn steady<'py>(py: Python<'py>, steady: &Steady) -> PyResult<Object<'py>> {
    warn(py, steady.warnings())?;
    let names = PyTuple::new(py, steady.names())?;
    class(py, "Steady")?.call1((names, steady.values().to_pyarray(py), steady.stable(), steady.unique()))
}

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

pub fn error(py: Python<'_>, error: &Error) -> PyResult<PyErr> {
    let (diagnostic, location) = (error.to_string(), error.location());
    let exception = if error.kind() == ErrorKind::Deck {
        class(py, "DeckError")?.call1((diagnostic, location))?
    } else {
        let partial = error.partial().map(|rows| run(py, rows)).transpose()?;
        class(py, "RunError")?.call1((diagnostic, location, partial))?
    };
    Ok(PyErr::from_value(exception))
}
