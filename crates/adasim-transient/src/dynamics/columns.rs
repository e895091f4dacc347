//! Cuts a vector of states into the stretches, called columns, that a compiled Runge-Kutta step sums together.
//!
//! A column is either one state, or a whole number of SIMD vectors. A long column of velocities can also carry the
//! positions whose rates they are. The rate of a position is a velocity, which is itself a sum of accelerations. A
//! large model's step is limited by memory, so both are summed from one reading of the accelerations, as in a Nystrom
//! method.

use adasim_eval::{CopyOfStates, Tape};
use adasim_integrate::VECTOR;
use std::ops::Range;

/// A single run's sums are vectors from this many states on.
const FEWEST_IN_VECTORS: usize = 7;
/// A row of fewer positions than this stays in the nearest cache anyway, and is not paired with its velocities.
const FEWEST_POSITIONS: usize = 200;

/// Consecutive states that are summed together.
#[derive(Debug, Clone, Copy)]
pub struct Column {
    /// The index of the first.
    pub first: usize,
    /// How many there are.
    pub length: usize,
    /// If they are velocities that carry their positions, the index of the first position.
    pub positions: Option<usize>,
}

impl Column {
    fn plain(first: usize, length: usize) -> Self {
        Self { first, length, positions: None }
    }
}

/// Cuts up the states of the model whose rates this tape gives. `width` is their number with its padding, which the
/// columns of a large single run cover too.
pub fn columns(tape: &Tape, lanes: usize, width: usize) -> Vec<Column> {
    // With many lanes, each state fills the vectors by itself.
    if lanes > 1 || tape.outputs() < FEWEST_IN_VECTORS {
        return (0..tape.outputs()).map(|state| Column::plain(state, 1)).collect();
    }

    // A row of rates that are just copies of states is a row of positions.
    let mut columns = Vec::new();
    let mut paired: Vec<Range<usize>> = Vec::new();
    for CopyOfStates { first_output: positions, first_state: velocities, length: count } in tape.copies_of_states() {
        let length = count / VECTOR * VECTOR;
        let is_free = |start: usize| paired.iter().all(|taken| taken.end <= start || start + length <= taken.start);
        let are_apart = positions.abs_diff(velocities) >= length;
        if count >= FEWEST_POSITIONS && are_apart && is_free(positions) && is_free(velocities) {
            paired.push(positions..positions + length);
            paired.push(velocities..velocities + length);
            columns.push(Column { first: velocities, length, positions: Some(positions) });
        }
    }

    paired.sort_unstable_by_key(|taken| taken.start);
    let mut gap_start = 0;
    for taken in paired {
        cover(gap_start..taken.start, &mut columns);
        gap_start = taken.end;
    }
    cover(gap_start..width, &mut columns);
    columns
}

/// Adds plain columns for these states: one of as many whole vectors as fit, and one for each state that is left.
fn cover(states: Range<usize>, columns: &mut Vec<Column>) {
    let in_vectors = states.len() / VECTOR * VECTOR;
    if in_vectors > 0 {
        columns.push(Column::plain(states.start, in_vectors));
    }
    for state in states.start + in_vectors..states.end {
        columns.push(Column::plain(state, 1));
    }
}
