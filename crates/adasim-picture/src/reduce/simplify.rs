//! Drops the points of a line that make no visible difference, by the Ramer-Douglas-Peucker algorithm.
//!
//! A span of the line is replaced by its chord if every point in between lies within a tolerance of that. If not, the
//! span is split at the farthest point, and each half is treated in the same way.

use crate::Point;

/// The algorithm is quadratic at worst, so the line is first cut into spans of this many segments.
const LONGEST_SPAN: usize = 128;

/// A part of the line, from one index to another, both included.
#[derive(Clone, Copy)]
struct Span {
    /// The index of the point at which its chord starts.
    first: usize,
    /// The index of the point at which its chord ends.
    last: usize,
}

/// The indices, in order, of the points that keep `line` within `tolerance` of itself. The line must have no gaps.
pub fn simplify(line: &[Point], tolerance: f64) -> Vec<usize> {
    let Some(end) = line.len().checked_sub(1) else { return Vec::new() };

    // The earliest span is always on top of this stack, so the points are kept in their order.
    let starts = (0..end).step_by(LONGEST_SPAN);
    let mut pending: Vec<_> = starts.rev().map(|first| Span { first, last: end.min(first + LONGEST_SPAN) }).collect();

    let mut kept = vec![0];
    while let Some(span) = pending.pop() {
        match farthest_beyond(tolerance, line, span) {
            Some(corner) => {
                pending.push(Span { first: corner, ..span });
                pending.push(Span { last: corner, ..span });
            }
            None => kept.push(span.last),
        }
    }
    kept
}

/// The index of the point that is farthest from a span's chord, if that is more than `tolerance`.
fn farthest_beyond(tolerance: f64, line: &[Point], Span { first, last }: Span) -> Option<usize> {
    let distances = (first + 1..last).map(|index| (index, squared_distance(line[index], line[first], line[last])));
    let (farthest, distance) = distances.max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    (distance > tolerance * tolerance).then_some(farthest)
}

/// The square of a point's distance from a segment. Measured from its line, a spike that doubles back would vanish.
fn squared_distance((point_x, point_y): Point, (from_x, from_y): Point, (to_x, to_y): Point) -> f64 {
    // Both the segment and the point are measured from the segment's start.
    let dx = to_x - from_x;
    let dy = to_y - from_y;
    let x = point_x - from_x;
    let y = point_y - from_y;

    // The nearest point of the segment is this far along it.
    let squared_length = dx * dx + dy * dy;
    let along = if squared_length > 0.0 { ((x * dx + y * dy) / squared_length).clamp(0.0, 1.0) } else { 0.0 };
    (x - along * dx).powi(2) + (y - along * dy).powi(2)
}
