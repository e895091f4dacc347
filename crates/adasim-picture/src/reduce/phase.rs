//! Phase curves. Keeping every n-th point of a long orbit would draw chords across it, so this
//! straightens the curve to a tolerance and drops the stretches that only retrace it.

use super::{GAP, extremes, is_finite, simplify};
use crate::Point;

const BUDGET: usize = 16_384;
/// Cells along each side of the curve's bounding box, before the budget forces fewer.
const FINEST: usize = 1024;
/// Segments are kept or dropped this many at a time, so that what stays still reads as a line.
const STROKE: usize = 8;

/// Reduces a curve that may turn back on itself, in a few MiB however many points are pushed.
///
/// At most 16,384 points come out, all of them pushed, with NaN where a retraced stretch was dropped.
/// The ends and the extremes of x and of y are exact.
#[derive(Clone, Debug)]
pub struct PhaseReducer {
    points: Vec<Point>,
    budget: usize,
    cells: usize,
}

impl Default for PhaseReducer {
    fn default() -> Self {
        Self::new()
    }
}

impl PhaseReducer {
    pub fn new() -> Self {
        Self::with_budget(BUDGET)
    }

    pub(crate) fn with_budget(budget: usize) -> Self {
        Self { points: Vec::new(), budget, cells: FINEST }
    }

    #[inline]
    pub fn push(&mut self, x: f64, y: f64) {
        if self.points.len() == 4 * BUDGET {
            self.reduce(BUDGET);
        }
        self.points.push((x, y));
    }

    pub fn finish(mut self) -> Vec<Point> {
        self.reduce(self.budget);
        self.points
    }

    fn reduce(&mut self, budget: usize) {
        // Try finer again: the curve may have outgrown the tangle that forced a coarse grid.
        let mut cells = FINEST.min(self.cells * 3 / 2 + 1);
        while self.points.len() > budget && cells > 0 {
            self.points = redraw(&self.points, cells);
            self.cells = cells;
            cells = cells * 2 / 3;
        }
    }
}

fn redraw(points: &[Point], cells: usize) -> Vec<Point> {
    let ([left, right], [low, high]) = (extremes(points, |point| point.0), extremes(points, |point| point.1));
    let mut pinned = [0, points.len() - 1, left, right, low, high];
    pinned.sort_unstable();
    let in_cells = |value: f64, from: f64, to: f64| {
        (value / 2.0 - from / 2.0) / (to / 2.0 - from / 2.0).max(f64::MIN_POSITIVE) * cells as f64
    };
    let place =
        |&(x, y): &Point| (in_cells(x, points[left].0, points[right].0), in_cells(y, points[low].1, points[high].1));
    let placed: Vec<Point> = points.iter().map(place).collect();
    // A coarse grid thins a tangle, but its lines must stay curved.
    let tolerance = (cells as f64 / FINEST as f64).sqrt() / 2.0;

    let mut canvas = Canvas { side: cells + 1, inked: vec![false; (cells + 1).pow(2)] };
    let mut kept = Vec::new();
    let mut pen = None;
    let mut next = 0;
    for stretch in points.split(|point| !is_finite(point)) {
        let start = next;
        next += stretch.len() + 1;
        let range = start..start + stretch.len();
        let mut corners: Vec<usize> = simplify(&placed[range.clone()], tolerance).iter().map(|i| start + i).collect();
        corners.extend(pinned.iter().filter(|index| range.contains(index)));
        corners.sort_unstable();
        corners.dedup();
        for from in (0..corners.len()).step_by(STROKE) {
            let stroke = &corners[from..corners.len().min(from + STROKE + 1)];
            let is_new = canvas.draw(stroke.iter().map(|&index| placed[index]));
            if is_new || stroke.iter().any(|index| pinned.contains(index)) {
                let continues = pen == Some(stroke[0]);
                if !continues && pen.is_some() {
                    kept.push(GAP);
                }
                kept.extend(stroke[usize::from(continues)..].iter().map(|&index| points[index]));
                pen = stroke.last().copied();
            }
        }
    }
    if !is_finite(&points[points.len() - 1]) {
        kept.push(GAP);
    }
    kept
}

/// The cells that the curve has passed through so far.
struct Canvas {
    side: usize,
    inked: Vec<bool>,
}

impl Canvas {
    /// Inks a line, and says whether it reached a blank cell.
    fn draw(&mut self, line: impl Iterator<Item = Point>) -> bool {
        let mut is_new = false;
        let mut previous = None;
        for to in line {
            let from = previous.replace(to).unwrap_or(to);
            let (dx, dy) = (to.0 - from.0, to.1 - from.1);
            let steps = dx.abs().max(dy.abs()) as usize + 1;
            for step in 1..=steps {
                let along = step as f64 / steps as f64;
                let cell = |at: f64| (at as usize).min(self.side - 1);
                let index = cell(from.1 + along * dy) * self.side + cell(from.0 + along * dx);
                is_new |= !std::mem::replace(&mut self.inked[index], true);
            }
        }
        is_new
    }
}
