//! What the user asks of a job beyond its cards, as by the options of the command line.

use adasim_deck::{Diagnostic, Job};
use adasim_model::{Compilation, Label, Options, ParameterValue};

/// The options of one job. The default is the deck as it stands.
#[derive(Debug, Clone, Default)]
pub struct Request {
    /// Those that the compiler applies, such as new values of parameters.
    pub options: Options,
    /// A relaxation uses the advisor's acceleration factors in place of the deck's.
    pub uses_advised_factors: bool,
    /// A picture will be drawn, so curves are recorded even if the deck has no `plot` card.
    pub draws: bool,
    /// Which runs are checked by a finer one.
    pub check: Check,
    /// The time taken is reported. It is left out otherwise, so that the same deck gives the same bytes.
    pub is_timed: bool,
}

/// Which runs the user wants checked by a finer run.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Check {
    /// Those for which the deck names no method and no tolerance; in a sweep, a sample of them.
    #[default]
    Automatic,
    /// None.
    Never,
    /// All, and the listing says how many digits hold.
    Always,
}

impl Request {
    /// The same request, with a new value for each of the `parameters`.
    pub fn with_values(&self, parameters: &[Label], values: &[f64]) -> Self {
        let mut request = self.clone();
        for (parameter, &value) in parameters.iter().zip(values) {
            request.options.values.push(ParameterValue { label: parameter.clone(), value });
        }
        request
    }

    /// Compiles a job with these options. The error holds every message about it, warnings included.
    pub fn compile(&self, job: &Job) -> Result<Compilation, Vec<Diagnostic>> {
        adasim_model::compile(job, &self.options)
    }
}
