//! The linear model `x' = A x + B u`, `y = C x + D u` about a point, with its eigenvalues and frequency responses.
//!
//! No finite matrices describe a delay. So the model is first linearised with its delays cut open ([`Plant`]). The
//! frequency responses close each cut with the exact phase lag of its delay. The matrices close it with no lag at all,
//! and a warning says so.

use super::plant::{self, Plant, block};
use super::response::Response;
use adasim_deck::Diagnostic;
use adasim_eval::{Point, Program};
use adasim_model::{Delay, Model, Ports, SampleUpdate};
use adasim_solve::Complex64;
use adasim_solve::dense::{self, Matrix};
use adasim_transient::Failure;

/// The limit on the states and the unknowns of algebraic loops together, since the matrices are dense.
const MOST_STATES: usize = 2000;

/// A linearised model.
#[derive(Debug, Clone)]
pub struct Linear {
    /// The names of the states `x`. A state that a constraint ties to others is left out.
    pub states: Vec<String>,
    /// The names of the inputs `u`.
    pub inputs: Vec<String>,
    /// The names of the outputs `y`.
    pub outputs: Vec<String>,
    /// `A`, `B`, `C` and `D`. They take every delay time as zero.
    pub matrices: [Matrix; 4],
    /// The eigenvalues of `A`, by rising real part.
    pub eigenvalues: Vec<Complex64>,
    /// The frequency response of each output to each input, with the input varying fastest. Delays are exact in them.
    pub responses: Vec<Response>,
    /// A warning for each delay that the matrices leave out.
    pub warnings: Vec<Diagnostic>,
}

/// Linearises the model at `point`, between the inputs and the outputs that it was compiled with.
pub fn linearize(program: &Program, point: &Point) -> Result<Linear, Failure> {
    let model = &program.model;
    check_supported(model).map_err(Failure::deck_fault)?;

    let plant = Plant::new(program, point)?;
    let matrices = matrices_without_delays(&plant).ok_or_else(plant::no_finite_slope)?;
    let [state_matrix, ..] = &matrices;
    let eigenvalues = dense::eigenvalues(state_matrix).ok_or_else(plant::no_finite_slope)?;

    let mut responses = Vec::new();
    for output in 0..plant.outputs {
        for input in 0..plant.inputs {
            responses.push(Response::new(&plant, input, output, &eigenvalues));
        }
    }

    let Ports { inputs, outputs } = &model.ports;
    Ok(Linear {
        states: plant.free_states.iter().map(|&state| model.states[state].label.name.to_string()).collect(),
        inputs: inputs.iter().map(|input| input.label.name.to_string()).collect(),
        outputs: outputs.iter().map(|output| output.label.name.to_string()).collect(),
        matrices,
        eigenvalues,
        responses,
        warnings: model.delays.iter().map(delay_warning).collect(),
    })
}

/// Fails for a model that has no linear form in continuous time, or that is too large.
fn check_supported(model: &Model) -> Result<(), Box<Diagnostic>> {
    if let Some(SampleUpdate { label, .. }) = model.events.samples.first() {
        let error = Diagnostic::error("a sampled block has no linear model in continuous time").at(label.span);
        return Err(error.hint("put a `tf` in its place, with a `delay` of half the period for the hold").into());
    }
    if model.states.len() + model.unknowns.len() > MOST_STATES || !model.unreduced.is_empty() {
        let error = Diagnostic::error(format!(
            "`linearize` takes models up to the limit of {MOST_STATES} states, and not under `method broyden`"
        ));
        return Err(error.hint("make the model smaller, or give `--method auto`").into());
    }
    Ok(())
}

/// `A`, `B`, `C` and `D` when each delay gives out its input at once. They are `None` if that makes a singular loop.
fn matrices_without_delays(plant: &Plant) -> Option<[Matrix; 4]> {
    // The row of each delay becomes the equation `input - output = 0`, from which its output is eliminated.
    let mut matrix = plant.matrix.clone();
    let delays = plant.delay_times.len();
    for delay in 0..delays {
        matrix[(plant.delay_row(delay), plant.delay_column(delay))] -= 1.0;
    }
    // Adding zero turns negative zeros into plain ones, for the listing.
    let closed = dense::eliminate_last(&matrix, delays)? + 0.0;

    let n = plant.states();
    let outputs = n..n + plant.outputs;
    let inputs = n..n + plant.inputs;
    Some([
        block(&closed, 0..n, 0..n),
        block(&closed, 0..n, inputs.clone()),
        block(&closed, outputs.clone(), 0..n),
        block(&closed, outputs, inputs),
    ])
}

/// The warning that the matrices leave out this delay.
fn delay_warning(delay: &Delay) -> Diagnostic {
    Diagnostic::warning("the matrices and the eigenvalues take this delay as none")
        .at(delay.label.span)
        .hint("the frequency response and the margins hold it exactly")
}
