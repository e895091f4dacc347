//! Does work without the GIL, in a way that Ctrl-C can end.
//!
//! Python handles signals only when its main thread asks. So that thread only waits and asks, while another one works.

use crate::convert;
use adasim::{Error, Interrupt};
use pyo3::prelude::*;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

/// How long a Ctrl-C may go unnoticed.
const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// As much as the command line has, so that the same decks fit.
const STACK_BYTES: usize = 8 << 20;

/// Gives what `work` gives, or its error as a Python exception. On Ctrl-C, the interrupt that it was handed is triggered.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Interrupt) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let interrupt = Interrupt::default();
    let workers_interrupt = interrupt.clone();
    let (sender, receiver) = mpsc::channel();

    let outcome = py.detach(move || -> PyResult<_> {
        let builder = thread::Builder::new().name("adasim".into()).stack_size(STACK_BYTES);
        let worker = builder.spawn(move || _ = sender.send(work(workers_interrupt)))?;
        loop {
            // The outcome ends the wait at once, so a short run does not pay for the polling.
            match receiver.recv_timeout(SIGNAL_POLL) {
                Ok(outcome) => return Ok(outcome),
                // The worker is not joined after a signal: reading and compiling a deck cannot be cut short.
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| py.check_signals()).inspect_err(|_| interrupt.trigger())?;
                }
                Err(RecvTimeoutError::Disconnected) => {
                    panic::resume_unwind(worker.join().expect_err("only a panic sends no outcome"))
                }
            }
        }
    })?;

    match outcome {
        Ok(result) => Ok(result),
        Err(error) => Err(convert::error(py, &error)?),
    }
}
