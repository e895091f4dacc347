//! Makes trimmed parameters agree with the initial values that are computed from them.
//!
//! A `trim` card adjusts a parameter until some equation holds in the steady state. The initial values are mostly just
//! a guess for that search. But they do decide a conserved total or a state that nothing drives, as the filling of a
//! vessel whose volume is trimmed does. The parameters that a search finds must then be the ones that it started from.
//! That fixed point is found by Broyden's method, with a whole search for each of its steps.

use adasim_deck::Diagnostic;
use adasim_eval::Point;
use adasim_model::graph::{Input, Walker};
use adasim_model::{Condition, Model};
use adasim_solve::dense::Matrix;
use adasim_transient::Failure;
use ndarray::Array1;

/// A parameter has converged if a search changes it by no more than this fraction.
const TOLERANCE: f64 = 1e-10;
/// The limit on Broyden steps.
const MOST_STEPS: usize = 40;

/// The trims whose parameters some initial value reads.
pub fn read_by_initial_values(model: &Model) -> Vec<&Condition> {
    if model.trims.is_empty() {
        return vec![];
    }

    let initial_values = model.states.iter().map(|state| state.initial);
    let start_conditions = model.start_conditions.iter().map(|condition| condition.residual);
    let mut parameters = Vec::new();
    let mut walker = Walker::default();
    for expression in initial_values.chain(start_conditions) {
        walker.all_inputs(&model.graph, expression, |input| {
            if let Input::Parameter(_) = input {
                parameters.push(input);
            }
        });
    }
    model.trims.iter().filter(|trim| parameters.contains(&trim.unknown)).collect()
}

/// Repeats `search`, which moves a point to a steady state, until it gives back the same parameters of `trims` that it
/// started from. There must be at least one trim.
pub fn repeat_until_consistent(
    trims: &[&Condition],
    point: &mut Point,
    mut search: impl FnMut(&mut Point) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let parameters_at = |point: &Point| trims.iter().map(|trim| point.get(trim.unknown)).collect::<Array1<f64>>();
    let mut given = parameters_at(point);
    search(point)?;
    let mut mismatch = parameters_at(point) - &given;

    // Steps and mismatches are divided by these scales, and so have no units.
    let scales = (given.abs() + mismatch.abs()).mapv(|scale| if scale > 0.0 { scale } else { 1.0 });
    // This matrix maps a mismatch to the step that should remove it. The identity is plain fixed-point iteration.
    let mut inverse_jacobian = Matrix::eye(trims.len());

    for _ in 0..MOST_STEPS {
        if mismatch.iter().zip(&given).all(|(mismatch, given)| mismatch.abs() <= TOLERANCE * given.abs()) {
            return Ok(());
        }

        let step = inverse_jacobian.dot(&(&mismatch / &scales));
        given += &(&step * &scales);
        for (trim, &value) in trims.iter().zip(&given) {
            point.set(trim.unknown, value);
        }
        search(point)?;

        let new_mismatch = parameters_at(point) - &given;
        let decrease = (&mismatch - &new_mismatch) / &scales;
        broyden_update(&mut inverse_jacobian, &step, &decrease);
        mismatch = new_mismatch;
    }

    let label = &trims[0].label;
    let message = format!("no value of `{}` is found that agrees with the initial values made from it", label.name);
    Err(Diagnostic::error(message).at(label.span).hint("start it nearer").into())
}

/// Makes the least change to `inverse` after which it maps `decrease` to `step`. This is Broyden's second update.
fn broyden_update(inverse: &mut Matrix, step: &Array1<f64>, decrease: &Array1<f64>) {
    let error = step - &inverse.dot(decrease);
    let squared_length = decrease.dot(decrease);
    *inverse += &Matrix::from_shape_fn(inverse.dim(), |(i, j)| error[i] * decrease[j] / squared_length);
}
