//! The model as `x' = A x + B u`, `y = C x + D u` about a point.

use crate::balance::Balance;
use crate::response::{self, Response};
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Mode, Point, Program, Slopes};
use adasim_model::graph::Input;
use adasim_solve::Complex64;
use adasim_solve::dense::{self, Matrix};
use adasim_transient::Failure;
use ndarray::{Axis, concatenate};

/// The matrices are dense.
const MOST_STATES: usize = 2000;

#[derive(Debug, Clone)]
pub struct Linear {
    pub states: Vec<String>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// `A`, `B`, `C` and `D`. They take a delay as none.
    pub matrices: [Matrix; 4],
    pub eigenvalues: Vec<Complex64>,
    /// For each output, from each input. They hold the delays exactly.
    pub responses: Vec<Response>,
    pub warnings: Vec<Diagnostic>,
}

/// Rows and columns by position.
pub(crate) fn block(matrix: &Matrix, rows: std::ops::Range<usize>, columns: std::ops::Range<usize>) -> Matrix {
    Matrix::from_shape_fn((rows.len(), columns.len()), |(i, j)| matrix[(rows.start + i, columns.start + j)])
}

/// The states that stay free under `constraints x = 0`, and all states in terms of them. Later states are tied first.
fn free_states(mut constraints: Matrix) -> Option<(Vec<usize>, Matrix)> {
    let (n, mut tied) = (constraints.ncols(), Vec::new());
    for row in 0..constraints.nrows() {
        let largest = adasim_solve::largest(&constraints.row(row).to_vec());
        let column = (0..n).rev().find(|&column| largest > 0.0 && constraints[(row, column)].abs() >= 0.1 * largest)?;
        let pivot = constraints.row(row).to_owned() / constraints[(row, column)];
        for (other, mut line) in constraints.rows_mut().into_iter().enumerate() {
            let lead = line[column];
            if other == row { line.assign(&pivot) } else { line.scaled_add(-lead, &pivot) }
        }
        tied.push(column);
    }
    let free: Vec<_> = (0..n).filter(|state| !tied.contains(state)).collect();
    let entry = |(i, j): (usize, usize)| {
        tied.iter().position(|&own| own == i).map_or(f64::from(i == free[j]), |row| -constraints[(row, free[j])])
    };
    let basis = Matrix::from_shape_fn((n, free.len()), entry);
    Some((free, basis))
}

pub fn linearize(program: &Program, point: &Point) -> Result<Linear, Failure> {
    let (model, mut point) = (&program.model, point.clone());
    let refuse = |error: Diagnostic| Failure { diagnostic: error.into(), is_deck_fault: true };
    if let Some((label, _)) = model.events.samples.first() {
        let error = Diagnostic::error("a sampled block has no linear model in continuous time").at(label.span);
        return Err(refuse(error.hint("put a `tf` in its place, with a `delay` of half the period for the hold")));
    }
    if model.states.len() + model.unknowns.len() > MOST_STATES || !model.unreduced.is_empty() {
        let error = Diagnostic::error(format!(
            "`linearize` takes models up to the limit of {MOST_STATES} states, and not under `method broyden`"
        ));
        return Err(refuse(error.hint("make the model smaller, or give `--method auto`")));
    }
    let (inputs, outputs) = &model.ports;
    // Each delay is cut open: its output is one more input, and its input one more output.
    let (n, ins, outs, delays) = (model.states.len(), inputs.len(), outputs.len(), model.delays.len());
    let rows = model
        .rates()
        .into_iter()
        .chain(outputs.iter().map(|output| output.value))
        .chain(model.delays.iter().map(|delay| delay.input));
    let rows: Vec<_> = rows.chain(model.constraints.iter().map(|constraint| constraint.residual)).collect();
    let pushed: Vec<_> = model
        .constraints
        .iter()
        .enumerate()
        .filter_map(|(index, constraint)| Some((index, constraint.push?)))
        .collect();
    let held = model.delays.iter().map(|delay| delay.before).chain(pushed.iter().map(|push| push.1)).map(Input::Held);
    let columns: Vec<_> =
        (0..n as u32).map(Input::State).chain(inputs.iter().map(|input| input.1)).chain(held).collect();
    Balance::enter(&mut point);
    let times: Vec<_> = model.delays.iter().map(|delay| delay.time).chain(model.loop_residuals()).collect();
    let times = Evaluator::searching(program.tape(&times, Mode::LIVE)).at(&mut point)[..delays].to_vec();
    let slopes = Slopes::of(program, &rows, &columns, Mode::LIVE)?;
    let no_slope = || {
        Failure::from(
            Diagnostic::error("the model has no finite slope at this point")
                .hint("move the start with `init`, or use `start steady`"),
        )
    };
    let whole = slopes.dense(&slopes.values(&mut point)).ok_or_else(no_slope)?;

    // An input that moves a constraint moves the states at once, by the impulse that a push makes.
    let (moving, driving) = (0..n + outs + delays, n..n + ins + delays);
    let ties = block(&whole, moving.end..rows.len(), driving.clone());
    let pushed_ties = ties.select(Axis(0), &pushed.iter().map(|push| push.0).collect::<Vec<_>>());
    let impulse = -block(&whole, moving.clone(), driving.end..columns.len()).dot(&pushed_ties);
    let count = |matrix: &Matrix| matrix.iter().filter(|value| **value != 0.0).count();
    if count(&ties) > count(&pushed_ties) || count(&block(&impulse, n..moving.end, 0..driving.len())) > 0 {
        let error = Diagnostic::error(
            "an output follows the rate of an input, so no matrices `A`, `B`, `C` and `D` describe it",
        );
        return Err(refuse(error.hint("put a small resistance or lag between the source and what it drives")));
    }
    let (free, basis) = free_states(block(&whole, moving.end..rows.len(), 0..n)).ok_or_else(no_slope)?;
    let by_states = block(&whole, moving.clone(), 0..n);
    let by_inputs =
        block(&whole, moving.clone(), driving.clone()) + by_states.dot(&block(&impulse, 0..n, 0..driving.len()));
    let by_free = if free.len() == n { by_states } else { by_states.dot(&basis) };
    let kept: Vec<_> = free.iter().copied().chain(n..moving.end).collect();
    let open =
        concatenate(Axis(1), &[by_free.view(), by_inputs.view()]).map_err(|_| no_slope())?.select(Axis(0), &kept);

    let (n, mut closed) = (free.len(), open.clone());
    (0..delays).for_each(|delay| closed[(n + outs + delay, n + ins + delay)] -= 1.0);
    let closed = dense::eliminate_last(&closed, delays).ok_or_else(no_slope)? + 0.0;
    let matrices = [(0..n, 0..n), (0..n, n..n + ins), (n..n + outs, 0..n), (n..n + outs, n..n + ins)]
        .map(|(rows, columns)| block(&closed, rows, columns));
    let eigenvalues = dense::eigenvalues(&matrices[0]).ok_or_else(no_slope)?;
    let warning = |delay: &adasim_model::Delay| {
        let warning =
            Diagnostic::warning("the matrices and the eigenvalues take this delay as none").at(delay.label.span);
        warning.hint("the frequency response and the margins hold it exactly")
    };
    Ok(Linear {
        states: free.iter().map(|&state| model.states[state].label.name.to_string()).collect(),
        inputs: inputs.iter().map(|input| input.0.name.to_string()).collect(),
        outputs: outputs.iter().map(|output| output.label.name.to_string()).collect(),
        responses: response::responses(&open, [n, ins, outs], &times, &eigenvalues),
        warnings: model.delays.iter().map(warning).collect(),
        matrices,
        eigenvalues,
    })
}
