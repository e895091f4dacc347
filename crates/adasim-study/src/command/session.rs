//! What every command works with, and where it leaves its warnings and its failure.
//!
//! A command returns what it has found even when it fails. So the failure is not its return value, but is noted here.

use crate::compiled::Compiled;
use crate::request::Request;
use crate::watch::Progress;
use crate::worker::Worker;
use adasim_deck::Diagnostic;
use adasim_eval::{Point, Program};
use adasim_model::Model;
use adasim_transient::Failure;

/// One command at work on one case.
pub struct Session<'a> {
    /// The solvers for the case's model.
    pub worker: Worker<'a>,
    pub request: &'a Request,
    pub progress: Progress<'a>,
    /// What the command has found doubtful so far.
    pub warnings: Vec<Diagnostic>,
    /// What has ended the command early.
    pub failure: Option<Failure>,
}

impl<'a> Session<'a> {
    pub fn new(compiled: &'a Compiled, request: &'a Request, progress: Progress<'a>) -> Self {
        Self { worker: Worker::new(compiled, progress.watch), request, progress, warnings: vec![], failure: None }
    }

    pub fn program(&self) -> &'a Program {
        self.worker.program()
    }

    pub fn model(&self) -> &'a Model {
        &self.program().model
    }

    /// A point with the deck's parameters, for a solver to fill in.
    pub fn new_point(&self) -> Point {
        Point::new(self.model())
    }

    /// Gives the value of a step that has worked. Of one that has not, it notes the failure.
    pub fn value_of<T>(&mut self, step: Result<T, Failure>) -> Option<T> {
        match step {
            Ok(value) => Some(value),
            Err(failure) => {
                self.failure = Some(failure);
                None
            }
        }
    }
}
