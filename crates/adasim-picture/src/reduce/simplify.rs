//! Ramer-Douglas-Peucker line simplification.

use crate::Point;

/// The method is quadratic at worst, so it runs on pieces of this length.
const PIECE: usize = 128;

/// The indices of the points that keep the unbroken `line` within `tolerance` of itself.
pub fn simplify(line: &[Point], tolerance: f64) -> Vec<usize> {
    let Some(last) = line.len().checked_sub(1) else { return Vec::new() };
    let mut kept = vec![0];
    let mut pending: Vec<_> = (0..last).step_by(PIECE).rev().map(|from| (from, last.min(from + PIECE))).collect();
    while let Some((from, to)) = pending.pop() {
        let distances = (from + 1..to).map(|index| (index, squared_distance(line[index], line[from], line[to])));
        match distances.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((farthest, distance)) if distance > tolerance * tolerance => {
                pending.extend([(farthest, to), (from, farthest)]);
            }
            _ => kept.push(to),
        }
    }
    kept
}

/// To the segment and not to its line, or a spike that doubles back would vanish.
fn squared_distance(point: Point, from: Point, to: Point) -> f64 {
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    let (x, y) = (point.0 - from.0, point.1 - from.1);
    let length = dx * dx + dy * dy;
    let along = if length > 0.0 { ((x * dx + y * dy) / length).clamp(0.0, 1.0) } else { 0.0 };
    (x - along * dx).powi(2) + (y - along * dy).powi(2)
}
