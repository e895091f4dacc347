//! A grid of characters on which the lines of a line-printer plot are traced.
//!
//! Every segment of a line is followed from cell to cell, and not only sampled once a column. So a peak that is
//! narrower than a column still reaches its row.

use super::scale::Scale;
use crate::Point;
use crate::reduce::stretches;

/// The width of a sheet. Its eighty intervals divide evenly among most counts of ticks.
pub const COLUMNS: usize = 81;

/// The inside of a plot's box, as ASCII. The ends of each scale lie in the middles of the outermost cells.
pub struct Sheet {
    /// The range from the first column to the last.
    pub x: Scale,
    /// The range from the bottom row to the top one.
    pub y: Scale,
    /// The characters, from the top row down.
    pub rows: Vec<[u8; COLUMNS]>,
}

impl Sheet {
    /// A blank sheet with so many rows.
    pub fn new(x: Scale, y: Scale, rows: usize) -> Self {
        Self { x, y, rows: vec![[b' '; COLUMNS]; rows] }
    }

    /// Where a value of x lies, in cells from the first column.
    fn across(&self, x: f64) -> f64 {
        self.x.fraction(x) * (COLUMNS - 1) as f64
    }

    /// Where a value of y lies, in cells from the bottom row.
    fn up(&self, y: f64) -> f64 {
        self.y.fraction(y) * (self.rows.len() - 1) as f64
    }

    /// The column that is nearest to a value of x.
    pub fn column_of(&self, x: f64) -> usize {
        (self.across(x).round() as usize).min(COLUMNS - 1)
    }

    /// The row, counted from the top, that is nearest to a value of y.
    pub fn row_of(&self, y: f64) -> usize {
        self.row_at_height(self.up(y).round() as usize)
    }

    /// The row, counted from the top, that is so many above the bottom one. Anything higher is in the top row.
    fn row_at_height(&self, height: usize) -> usize {
        (self.rows.len() - 1).saturating_sub(height)
    }

    /// Writes a symbol along a line through some points of the data, over whatever is there. One point marks one cell.
    pub fn trace(&mut self, points: &[Point], symbol: u8) {
        let placed: Vec<Point> = points.iter().map(|&(x, y)| (self.across(x), self.up(y))).collect();
        for cell in stretches(&placed).flat_map(cells_along) {
            let row = self.row_at_height(cell.height);
            self.rows[row][cell.column.min(COLUMNS - 1)] = symbol;
        }
    }
}

/// The place of one character.
#[derive(Clone, Copy, PartialEq)]
struct Cell {
    /// Counted from the left.
    column: usize,
    /// Counted from the bottom.
    height: usize,
}

/// The cells under an unbroken line whose points are measured in cells. The trace is one character thick.
fn cells_along(line: &[Point]) -> Vec<Cell> {
    let mut cells = Vec::new();
    for (index, &(from_x, from_y)) in line.iter().enumerate() {
        // A segment leaves out its end, so the last point has a segment of no length to itself.
        let (to_x, to_y) = line[(index + 1).min(line.len() - 1)];
        let dx = to_x - from_x;
        let dy = to_y - from_y;

        let steps = dx.abs().max(dy.abs()).ceil().clamp(1.0, COLUMNS as f64);
        for step in 0..steps as u32 {
            let along = f64::from(step) / steps;
            let column = (from_x + along * dx).round() as usize;
            let height = (from_y + along * dy).round() as usize;
            extend_trace(&mut cells, Cell { column, height });
        }
    }
    cells
}

/// Adds the next cell to a trace, unless it is the last one again.
fn extend_trace(cells: &mut Vec<Cell>, next: Cell) {
    match &mut cells[..] {
        [.., last] if *last == next => {}
        // The corner of an L adds no row and no column, and only makes the line look thick.
        [.., before, last] if is_corner(*before, *last, next) => *last = next,
        _ => cells.push(next),
    }
}

/// Whether three cells make an L, whose ends touch diagonally.
fn is_corner(before: Cell, middle: Cell, after: Cell) -> bool {
    let ends_touch = before.column.abs_diff(after.column) == 1 && before.height.abs_diff(after.height) == 1;
    let corners = [Cell { height: after.height, ..before }, Cell { column: after.column, ..before }];
    ends_touch && corners.contains(&middle)
}
