//! One job for many values of some of its parameters, as a sweep or an optimisation needs it.
//!
//! The job is compiled once with those parameters left symbolic, and that serves nearly all values. A few change the
//! structure of the model, as a time constant of zero removes a state. For those the job is compiled again.

use crate::compiled::Compiled;
use crate::request::Request;
use crate::worker::Worker;
use adasim_deck::{Diagnostic, Job};
use adasim_eval::Point;
use adasim_model::{Label, Signal};
use adasim_transient::{Failure, Observer, Outputs, Runner};

/// A job with some parameters left symbolic.
pub struct Family<'a> {
    job: &'a Job,
    /// The user's options, without values for the varied parameters.
    pub request: Request,
    /// The symbolic parameters. Every list of values is in this order.
    pub varied: Vec<Label>,
    /// The model for the usual structure.
    pub compiled: Compiled,
    /// What each run must compute besides its measures.
    outputs: Outputs,
}

impl<'a> Family<'a> {
    /// The usual structure is that of the `typical` values, or of the deck's values if those do not compile.
    pub fn new(
        job: &'a Job,
        request: &Request,
        varied: Vec<Label>,
        typical: &[f64],
        outputs: Outputs,
    ) -> Result<Self, Vec<Diagnostic>> {
        let mut symbolic = request.clone();
        symbolic.options.varied.clone_from(&varied);
        let compilation = symbolic.with_values(&varied, typical).compile(job).or_else(|_| symbolic.compile(job))?;
        let compiled = Compiled::new(compilation.model, request, &outputs).map_err(|error| vec![*error])?;

        // A method that does not suit the model is refused here, once, and not at every point.
        Runner::new(&compiled.plan).map_err(|error| vec![*error])?;

        Ok(Self { job, request: request.clone(), varied, compiled, outputs })
    }

    /// Runs the transient with the parameters at `values`, and gives its measures.
    pub fn run(&self, worker: &mut Worker, values: &[f64], observer: &mut dyn Observer) -> Result<Vec<f64>, Failure> {
        self.with_member(worker, values, |worker, point| worker.run(point, observer))
    }

    /// Does `work` on the model for these `values`. It is given a worker for that model, which is `worker` unless the
    /// structure differs, and a point that holds the parameters.
    pub fn with_member<T>(
        &self,
        worker: &mut Worker,
        values: &[f64],
        work: impl FnOnce(&mut Worker, Point) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut point = Point::new(self.compiled.model());
        if worker.set_parameters(&mut point, values) {
            return work(worker, point);
        }

        let compiled = self.compile_for(values)?;
        work(&mut Worker::new(&compiled, worker.watch()), Point::new(compiled.model()))
    }

    /// Compiles the job with `values` as constants. Its results must still fit the columns of the family.
    fn compile_for(&self, values: &[f64]) -> Result<Compiled, Failure> {
        let compilation = self.request.with_values(&self.varied, values).compile(self.job).map_err(first_error)?;
        let compiled = Compiled::new(compilation.model, &self.request, &self.outputs).map_err(|error| *error)?;

        let usual = self.compiled.model();
        let special = compiled.model();
        let prints_others = self.outputs.rows && !have_same_names(&special.printed, &usual.printed);
        if prints_others || !have_same_names(&special.measures, &usual.measures) {
            return Err(Diagnostic::error("these values change which measures or printed signals the deck has").into());
        }
        Ok(compiled)
    }
}

/// Picks the one message to show for a job that does not compile.
pub fn first_error(diagnostics: Vec<Diagnostic>) -> Diagnostic {
    let error = diagnostics.into_iter().find(Diagnostic::is_error);
    error.unwrap_or_else(|| Diagnostic::error("the deck does not compile"))
}

fn have_same_names(signals: &[Signal], others: &[Signal]) -> bool {
    signals.iter().map(|signal| &signal.label.name).eq(others.iter().map(|signal| &signal.label.name))
}
