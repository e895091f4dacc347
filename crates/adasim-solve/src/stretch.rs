//! Cuts the few long rows of a sparse matrix into short ones (matrix stretching, Grcar 1990).
//!
//! One full row, such as a total over all the cells of a grid, would make the factors full. So it is summed in pieces.
//! Each piece but the first is a new row, with a new unknown for the sum of itself and the pieces after it. With
//! pieces of two, `a + b + c + d = r` would become `a + b + s = r` and `c + d - s = 0`. The new rows have a right side
//! of zero, and the solution for the given unknowns is unchanged.

use crate::lu::Entry;

/// The entries in one piece: few enough to bring little fill, and enough to add few unknowns.
const PIECE_LENGTH: usize = 16;
/// A row is cut if it is this many times as long as a piece, and as the average row. A full matrix gains nothing.
const LONG_ROW_FACTOR: usize = 10;

/// The pattern of a matrix whose solution starts with that of the given one.
pub struct Stretched {
    /// The number of rows, with the new ones.
    pub order: usize,
    /// The given entries in their order, some in new rows, and then those of the links.
    pub entries: Vec<Entry>,
    /// The values of the entries that join the pieces. It is empty if no row was cut.
    pub links: Vec<f64>,
}

impl Stretched {
    /// Stretches the pattern of a square matrix. One without long rows is copied as it is.
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let mut stretched = Self { order, entries: entries.to_vec(), links: Vec::new() };
        let average_length = entries.len() / order.max(1);
        let longest_uncut = LONG_ROW_FACTOR * PIECE_LENGTH.max(average_length);
        if entries.len() <= longest_uncut {
            return stretched;
        }

        let mut by_row = vec![vec![]; order];
        for (index, &(row, _)) in entries.iter().enumerate() {
            by_row[row].push(index);
        }
        for (row, indices) in by_row.iter().enumerate() {
            if indices.len() > longest_uncut {
                stretched.cut_row(row, indices);
            }
        }
        stretched
    }

    /// Leaves the first piece of `row` where it is, and moves each other piece to a new row. `indices` are the places
    /// of the row's entries in the pattern.
    fn cut_row(&mut self, row: usize, indices: &[usize]) {
        let mut previous_row = row;
        for piece in indices.chunks(PIECE_LENGTH).skip(1) {
            let new_row = self.order;
            self.order += 1;
            for &index in piece {
                let (_, column) = self.entries[index];
                self.entries[index] = (new_row, column);
            }

            // The new unknown, which has the number of the new row, is added to the row before and taken from this one.
            self.entries.extend([(previous_row, new_row), (new_row, new_row)]);
            self.links.extend([1.0, -1.0]);
            previous_row = new_row;
        }
    }
}
