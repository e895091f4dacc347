//! Differentiates a model at a point, to give one matrix from its states and inputs to its rates and outputs.
//!
//! Each delay is cut open: its output is one more input, and its input is one more output.
//!
//! Constraints between states, such as that of two capacitors in parallel, need two more steps. Each constraint ties
//! one state to the others, and that state is eliminated. And an input that occurs in a constraint moves the states at
//! once, by an impulse. The states of the result are measured from where that impulse puts them, so that the rate of
//! the input does not appear.

use crate::balance::Balance;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, JacobianTape, Mode, Point, Program};
use adasim_model::Ports;
use adasim_model::graph::Input;
use adasim_solve::dense::Matrix;
use adasim_solve::largest;
use adasim_transient::{Failure, rounded};
use ndarray::{Axis, concatenate};
use std::ops::Range;

/// A state can be the pivot of a constraint if its coefficient is at least this fraction of the largest.
const PIVOT_THRESHOLD: f64 = 0.1;

/// A linearised model whose delays are cut open.
pub struct Plant {
    /// Its rows are the rates of the free states, the outputs, and the inputs of the delays. Its columns are the free
    /// states, the inputs, and the outputs of the delays.
    pub matrix: Matrix,
    /// The states that no constraint ties to others, as indices into the model's.
    pub free_states: Vec<usize>,
    /// The number of inputs, without those from delays.
    pub inputs: usize,
    /// The number of outputs, without those to delays.
    pub outputs: usize,
    /// The length of each delay at the point.
    pub delay_times: Vec<f64>,
}

impl Plant {
    /// Linearises the model at `point`.
    pub fn new(program: &Program, point: &Point) -> Result<Self, Failure> {
        let mut point = point.clone();
        Balance::enter_steady_state(&mut point);
        let delay_times = solve_loops_and_read_delay_times(program, &mut point)?;
        let jacobian = Jacobian::new(program, &mut point)?;
        let jumps = jacobian.state_jumps()?;

        let states = 0..jacobian.states;
        let constraints = block(&jacobian.matrix, jacobian.constraint_rows(), states.clone());
        let FreeStates { indices: free_states, basis } = FreeStates::under(constraints).ok_or_else(no_finite_slope)?;

        // An input acts both directly and through the states that it makes jump.
        let by_states = block(&jacobian.matrix, jacobian.result_rows(), states.clone());
        let by_inputs =
            block(&jacobian.matrix, jacobian.result_rows(), jacobian.input_columns()) + by_states.dot(&jumps);
        let by_free_states = if free_states.len() == states.len() { by_states } else { by_states.dot(&basis) };
        let all_rows =
            concatenate(Axis(1), &[by_free_states.view(), by_inputs.view()]).map_err(|_| no_finite_slope())?;

        let kept_rows: Vec<_> = free_states.iter().copied().chain(jacobian.output_rows()).collect();
        let Ports { inputs, outputs } = &program.model.ports;
        Ok(Self {
            matrix: all_rows.select(Axis(0), &kept_rows),
            free_states,
            inputs: inputs.len(),
            outputs: outputs.len(),
            delay_times,
        })
    }

    /// The number of free states, which have the first rows and the first columns.
    pub fn states(&self) -> usize {
        self.free_states.len()
    }

    /// The row of one output.
    pub fn output_row(&self, output: usize) -> usize {
        self.states() + output
    }

    /// The column of one input.
    pub fn input_column(&self, input: usize) -> usize {
        self.states() + input
    }

    /// The row of what goes into one delay.
    pub fn delay_row(&self, delay: usize) -> usize {
        self.states() + self.outputs + delay
    }

    /// The column of what comes out of one delay.
    pub fn delay_column(&self, delay: usize) -> usize {
        self.states() + self.inputs + delay
    }
}

/// The failure for a derivative that is infinite or undefined, or that a singular matrix leaves undetermined.
pub fn no_finite_slope() -> Failure {
    let error = Diagnostic::error("the model has no finite slope at this point");
    error.hint("move the start with `init`, or use `start steady`").into()
}

/// A copy of some rows and columns of a matrix.
pub fn block(matrix: &Matrix, rows: Range<usize>, columns: Range<usize>) -> Matrix {
    Matrix::from_shape_fn((rows.len(), columns.len()), |(i, j)| matrix[(rows.start + i, columns.start + j)])
}

/// Gives the length of each delay, and leaves the algebraic loops solved at `point`, as differentiation needs them.
fn solve_loops_and_read_delay_times(program: &Program, point: &mut Point) -> Result<Vec<f64>, Failure> {
    let model = &program.model;
    // A tape solves the loops that its outputs read, so their residuals are asked for too.
    let outputs: Vec<_> = model.delays.iter().map(|delay| delay.time).chain(model.loop_residuals()).collect();
    let mut evaluator = Evaluator::searching(program.tape(&outputs, Mode::LIVE));
    let times = evaluator.at(point)[..model.delays.len()].to_vec();

    for (delay, &time) in model.delays.iter().zip(&times) {
        if time < 0.0 || !time.is_finite() {
            let hint = "a delay must be finite and not negative; limit it with `max(..., 0)`";
            return Err(Failure::at(point.t, &delay.label, &format!("has a delay of {}", rounded(time)), hint));
        }
    }
    Ok(times)
}

/// The derivatives of the model with all its states, before the constraints are dealt with.
///
/// A *push* is a held value that sets the rate of a constraint's residual. An impulse in it shows
/// how the states move when they are forced back onto the constraint.
struct Jacobian {
    /// Its rows are the rates, the outputs and the constraints. Its columns are the states, the inputs and the pushes.
    matrix: Matrix,
    /// The number of states.
    states: usize,
    /// The number of inputs, with those from delays.
    inputs: usize,
    /// The number of outputs, with those to delays.
    outputs: usize,
    /// For each push, the index of its constraint.
    pushed_constraints: Vec<usize>,
}

impl Jacobian {
    /// Differentiates the model at `point`, where its algebraic loops must be solved.
    fn new(program: &Program, point: &mut Point) -> Result<Self, Failure> {
        let model = &program.model;
        let Ports { inputs, outputs } = &model.ports;

        let mut rows = model.rates();
        rows.extend(outputs.iter().map(|output| output.value));
        rows.extend(model.delays.iter().map(|delay| delay.input));
        rows.extend(model.constraints.iter().map(|constraint| constraint.residual));

        let mut columns: Vec<_> = (0..model.states.len() as u32).map(Input::State).collect();
        columns.extend(inputs.iter().map(|input| input.parameter));
        columns.extend(model.delays.iter().map(|delay| Input::Held(delay.before)));
        let mut pushed_constraints = Vec::new();
        for (index, constraint) in model.constraints.iter().enumerate() {
            if let Some(slot) = constraint.push {
                columns.push(Input::Held(slot));
                pushed_constraints.push(index);
            }
        }

        let jacobian = JacobianTape::of(program, &rows, &columns, Mode::LIVE)?;
        Ok(Self {
            matrix: jacobian.dense(&jacobian.values(point)).ok_or_else(no_finite_slope)?,
            states: model.states.len(),
            inputs: inputs.len() + model.delays.len(),
            outputs: outputs.len() + model.delays.len(),
            pushed_constraints,
        })
    }

    /// The rows of the rates and of the outputs.
    fn result_rows(&self) -> Range<usize> {
        0..self.states + self.outputs
    }

    /// The rows of the outputs.
    fn output_rows(&self) -> Range<usize> {
        self.states..self.states + self.outputs
    }

    /// The rows of the constraints.
    fn constraint_rows(&self) -> Range<usize> {
        self.states + self.outputs..self.matrix.nrows()
    }

    /// The columns of the inputs.
    fn input_columns(&self) -> Range<usize> {
        self.states..self.states + self.inputs
    }

    /// The columns of the pushes.
    fn push_columns(&self) -> Range<usize> {
        self.states + self.inputs..self.matrix.ncols()
    }

    /// How far each state jumps, to stay on the constraints, at a unit step of each input. Fails if the step would take
    /// more than an impulse, or if the impulse shows in an output: the model then differentiates that input.
    fn state_jumps(&self) -> Result<Matrix, Failure> {
        let violations = block(&self.matrix, self.constraint_rows(), self.input_columns());
        let pushed_violations = violations.select(Axis(0), &self.pushed_constraints);
        let impulses = -block(&self.matrix, self.result_rows(), self.push_columns()).dot(&pushed_violations);

        let count_nonzero = |matrix: &Matrix| matrix.iter().filter(|value| **value != 0.0).count();
        let violates_constraint_without_push = count_nonzero(&violations) > count_nonzero(&pushed_violations);
        let reaches_output = count_nonzero(&block(&impulses, self.output_rows(), 0..self.inputs)) > 0;
        if violates_constraint_without_push || reaches_output {
            let message = "an output follows the rate of an input, so no matrices `A`, `B`, `C` and `D` describe it";
            let hint = "put a small resistance or lag between the source and what it drives";
            return Err(Failure::deck_fault(Diagnostic::error(message).hint(hint)));
        }
        Ok(block(&impulses, 0..self.states, 0..self.inputs))
    }
}

/// A choice of independent states under linear constraints.
struct FreeStates {
    /// The indices of the independent states, in rising order.
    indices: Vec<usize>,
    /// The matrix that gives all states from the independent ones.
    basis: Matrix,
}

impl FreeStates {
    /// Solves `constraints x = 0` by Gauss-Jordan elimination. Each constraint ties the last state that is a fair
    /// pivot, so the earlier cards keep their states. The result is `None` if the constraints are not independent.
    fn under(mut constraints: Matrix) -> Option<Self> {
        let states = constraints.ncols();
        let mut tied_states = Vec::new();
        for row in 0..constraints.nrows() {
            let largest = largest(&constraints.row(row).to_vec());
            if largest == 0.0 {
                return None;
            }
            let is_fair_pivot = |&state: &usize| constraints[(row, state)].abs() >= PIVOT_THRESHOLD * largest;
            let tied = (0..states).rev().find(is_fair_pivot)?;
            tied_states.push(tied);

            let pivot_row = constraints.row(row).to_owned() / constraints[(row, tied)];
            for (index, mut other_row) in constraints.rows_mut().into_iter().enumerate() {
                if index == row {
                    other_row.assign(&pivot_row);
                } else {
                    let multiplier = other_row[tied];
                    other_row.scaled_add(-multiplier, &pivot_row);
                }
            }
        }

        let indices: Vec<_> = (0..states).filter(|state| !tied_states.contains(state)).collect();
        let basis = Matrix::from_shape_fn((states, indices.len()), |(state, column)| {
            let free = indices[column];
            match tied_states.iter().position(|&tied| tied == state) {
                Some(row) => -constraints[(row, free)],
                None => f64::from(state == free),
            }
        });
        Some(Self { indices, basis })
    }
}
