//! Cuts a vector of states into the stretches that a compiled step sums together.
//!
//! The rate of a position is a velocity, which is itself a sum of accelerations. A large model's step is limited by
//! memory, so both are summed from one reading of the accelerations, as in a Nystrom method.

use adasim_eval::Tape;
use adasim_integrate::VECTOR;

/// A single run's sums are vectors from this many states on.
const FEWEST_IN_VECTORS: usize = 7;
/// Fewer positions in a row stay in the nearest cache anyway.
const FEWEST_POSITIONS: usize = 200;

/// So many states in a row, from `first` on.
#[derive(Debug, Clone, Copy)]
pub struct Column {
    pub first: usize,
    pub length: usize,
    /// Where the states start whose rates these are.
    pub positions: Option<usize>,
}

/// They cover `width` places, those of their positions included.
pub fn columns(tape: &Tape, lanes: usize, width: usize) -> Vec<Column> {
    let plain = |first, length| Column { first, length, positions: None };
    if lanes > 1 || tape.outputs() < FEWEST_IN_VECTORS {
        return (0..tape.outputs()).map(|state| plain(state, 1)).collect();
    }
    let (mut columns, mut taken) = (Vec::new(), Vec::<(usize, usize)>::new());
    for (positions, first, length) in tape.copies_of_states().filter(|copy| copy.2 >= FEWEST_POSITIONS) {
        let length = length / VECTOR * VECTOR;
        let is_free = |start: usize| taken.iter().all(|&(from, to)| to <= start || start + length <= from);
        if positions.abs_diff(first) >= length && is_free(positions) && is_free(first) {
            taken.extend([positions, first].map(|start| (start, start + length)));
            columns.push(Column { first, length, positions: Some(positions) });
        }
    }
    taken.sort_unstable();
    let mut done = 0;
    for (from, to) in taken.into_iter().chain([(width, width)]) {
        let whole = (from - done) / VECTOR * VECTOR;
        columns.extend((whole > 0).then(|| plain(done, whole)));
        columns.extend((done + whole..from).map(|state| plain(state, 1)));
        done = to;
    }
    columns
}
