//! Reduces a phase curve (an orbit), which may cross and retrace itself any number of times.
//!
//! Keeping every n-th point of a long orbit would draw chords across it. Instead, a grid is laid over the curve's
//! bounding box, and the curve is simplified to within a fraction of a cell. It is then drawn on the grid in short
//! strokes, and a stroke that inks no blank cell is dropped, since it only retraces what is there. If too many points
//! are left, all this is done again on a coarser grid.

use super::polyline::{Extremes, GAP, is_finite};
use super::simplify::simplify;
use crate::Point;
use std::ops::Range;

/// The most points that come out, unless the caller asks for another number.
const BUDGET: usize = 16_384;
/// So many points gather before they are reduced to [`BUDGET`].
const BUFFER: usize = 4 * BUDGET;
/// The cells along each side of the finest grid.
const FINEST: usize = 1024;
/// Segments are kept or dropped this many at a time, so that what stays still reads as a line.
const SEGMENTS_PER_STROKE: usize = 8;

/// Reduces a curve that may turn back on itself, in a few MiB however many points are pushed.
///
/// At most 16,384 points come out, all of them pushed, with NaN where a retraced stretch was dropped.
/// The ends and the extremes of x and of y are exact.
#[derive(Clone, Debug)]
pub struct PhaseReducer {
    /// What the last reduction kept, and then the points that have come since.
    points: Vec<Point>,
    /// The most points that may come out.
    budget: usize,
    /// The cells along each side of the grid that was used last.
    cells: usize,
}

impl Default for PhaseReducer {
    fn default() -> Self {
        Self::new()
    }
}

impl PhaseReducer {
    /// A reducer with no points yet.
    pub fn new() -> Self {
        Self::with_budget(BUDGET)
    }

    /// A reducer from which at most so many points come out.
    pub(crate) fn with_budget(budget: usize) -> Self {
        Self { points: Vec::new(), budget, cells: FINEST }
    }

    /// Adds the next point of the curve.
    #[inline]
    pub fn push(&mut self, x: f64, y: f64) {
        if self.points.len() == BUFFER {
            self.reduce(BUDGET);
        }
        self.points.push((x, y));
    }

    /// The points that are kept, in their order.
    pub fn finish(mut self) -> Vec<Point> {
        self.reduce(self.budget);
        self.points
    }

    /// Redraws the curve until it is within the budget. Each grid has two thirds as many cells a side as the last.
    fn reduce(&mut self, budget: usize) {
        // It starts one grid finer than last time, since the curve may have outgrown the tangle that forced that one.
        let mut cells = FINEST.min(self.cells * 3 / 2 + 1);
        while self.points.len() > budget && cells > 0 {
            self.points = redraw(&self.points, cells);
            self.cells = cells;
            cells = cells * 2 / 3;
        }
    }
}

/// The points that are needed to draw a curve on a grid with so many cells a side. The curve must not be empty.
fn redraw(points: &[Point], cells: usize) -> Vec<Point> {
    let curve = CurveOnGrid::new(points, cells);
    let mut canvas = Canvas::new(cells);
    let mut kept = Vec::new();
    // The index of the last point that was kept.
    let mut pen = None;

    for stretch in ranges_between_gaps(points) {
        let corners = curve.corners(stretch);
        for first in (0..corners.len()).step_by(SEGMENTS_PER_STROKE) {
            let stroke = &corners[first..corners.len().min(first + SEGMENTS_PER_STROKE + 1)];
            let is_new = canvas.draw(stroke.iter().map(|&index| curve.placed[index]));
            if !is_new && !stroke.iter().any(|index| curve.pinned.contains(index)) {
                continue;
            }

            // A stroke starts where the one before it ends, so that point is there already unless the pen was lifted.
            let is_joined = pen == Some(stroke[0]);
            if !is_joined && pen.is_some() {
                kept.push(GAP);
            }
            let new_corners = if is_joined { &stroke[1..] } else { stroke };
            kept.extend(new_corners.iter().map(|&index| points[index]));
            pen = stroke.last().copied();
        }
    }

    // A gap at the end must stay, or the points that are pushed next would be joined across it.
    if !is_finite(&points[points.len() - 1]) {
        kept.push(GAP);
    }
    kept
}

/// The indices of each unbroken stretch of a curve. Between two gaps in a row, the range is empty.
fn ranges_between_gaps(points: &[Point]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    points.split(|point| !is_finite(point)).map(move |stretch| {
        let range = start..start + stretch.len();
        start = range.end + 1;
        range
    })
}

/// A curve with a grid laid over its bounding box.
struct CurveOnGrid {
    /// The points, measured in cells from the corner of the box.
    placed: Vec<Point>,
    /// The indices of the points that are always kept: the ends, and the extremes of x and of y.
    pinned: [usize; 6],
    /// How far, in cells, the simplified curve may stray.
    tolerance: f64,
}

impl CurveOnGrid {
    fn new(points: &[Point], cells: usize) -> Self {
        let across = Extremes::of(points, |&(x, _)| x);
        let up = Extremes::of(points, |&(_, y)| y);
        let (left, _) = points[across.least];
        let (right, _) = points[across.greatest];
        let (_, bottom) = points[up.least];
        let (_, top) = points[up.greatest];

        // Halving keeps the differences finite.
        let in_cells = |value: f64, from: f64, to: f64| {
            (value / 2.0 - from / 2.0) / (to / 2.0 - from / 2.0).max(f64::MIN_POSITIVE) * cells as f64
        };
        Self {
            placed: points.iter().map(|&(x, y)| (in_cells(x, left, right), in_cells(y, bottom, top))).collect(),
            pinned: [0, points.len() - 1, across.least, across.greatest, up.least, up.greatest],
            // It is half a cell on the finest grid. A coarse grid thins a tangle, but its lines must stay curved.
            tolerance: (cells as f64 / FINEST as f64).sqrt() / 2.0,
        }
    }

    /// The indices, in order, of the points that give an unbroken stretch its shape, and of those that are pinned.
    fn corners(&self, stretch: Range<usize>) -> Vec<usize> {
        let within_stretch = simplify(&self.placed[stretch.clone()], self.tolerance);
        let mut corners: Vec<usize> = within_stretch.iter().map(|index| stretch.start + index).collect();
        corners.extend(self.pinned.iter().filter(|index| stretch.contains(index)));
        corners.sort_unstable();
        corners.dedup();
        corners
    }
}

/// The cells that the curve has passed through so far.
struct Canvas {
    /// The cells along each side.
    side: usize,
    /// Whether each cell has been passed through, row by row.
    is_inked: Vec<bool>,
}

impl Canvas {
    /// A blank canvas for coordinates from 0 to `cells`, both included.
    fn new(cells: usize) -> Self {
        let side = cells + 1;
        Self { side, is_inked: vec![false; side * side] }
    }

    /// Inks a line through some points, and returns whether it reached a blank cell.
    fn draw(&mut self, line: impl Iterator<Item = Point>) -> bool {
        let mut is_new = false;
        let mut previous = None;
        for point in line {
            is_new |= self.draw_segment(previous.unwrap_or(point), point);
            previous = Some(point);
        }
        is_new
    }

    /// Inks a straight segment in steps of less than a cell, and returns whether it reached a blank one.
    fn draw_segment(&mut self, (from_x, from_y): Point, (to_x, to_y): Point) -> bool {
        let dx = to_x - from_x;
        let dy = to_y - from_y;
        let steps = dx.abs().max(dy.abs()) as usize + 1;
        let cell = |coordinate: f64| (coordinate as usize).min(self.side - 1);

        let mut is_new = false;
        for step in 1..=steps {
            let along = step as f64 / steps as f64;
            let index = cell(from_y + along * dy) * self.side + cell(from_x + along * dx);
            is_new |= !self.is_inked[index];
            self.is_inked[index] = true;
        }
        is_new
    }
}
