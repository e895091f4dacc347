//! Cuts the few long rows of a sparse matrix into short ones (matrix stretching, Grcar 1990).
//!
//! One full row, such as a total over all the cells of a grid, would make the factors full. So it is summed in pieces.
//! Each piece but the first is a new row, with a new unknown for the sum of itself and the pieces after it.

use crate::Entry;

/// The entries in one piece: few enough to bring little fill, and enough to add few unknowns.
const PIECE: usize = 16;
/// A row is cut if it is this many times as long as a piece, and as the average row. A full matrix gains nothing.
const LONG: usize = 10;

/// The pattern of a matrix whose solution starts with that of the given one.
pub struct Stretched {
    pub order: usize,
    /// The given entries in their order, some in new rows, and then those of the links.
    pub entries: Vec<Entry>,
    /// The values that join the pieces.
    pub links: Vec<f64>,
}

impl Stretched {
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let mut stretched = Self { order, entries: entries.to_vec(), links: Vec::new() };
        let longest = LONG * PIECE.max(entries.len() / order.max(1));
        if entries.len() <= longest {
            return stretched;
        }

        let mut by_row = vec![vec![]; order];
        for (place, &(row, _)) in entries.iter().enumerate() {
            by_row[row].push(place);
        }
        for (row, places) in by_row.iter().enumerate().filter(|(_, places)| places.len() > longest) {
            let mut previous = row;
            for piece in places.chunks(PIECE).skip(1) {
                let added = stretched.order;
                for &place in piece {
                    stretched.entries[place].0 = added;
                }
                stretched.entries.extend([(previous, added), (added, added)]);
                stretched.links.extend([1.0, -1.0]);
                stretched.order += 1;
                previous = added;
            }
        }
        stretched
    }
}
