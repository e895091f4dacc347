//! Reduces a curve against time, so that it looks the same and keeps every peak.
//!
//! The range of x is cut into equal buckets, by default narrower than a pixel. Of each bucket only the first, the last,
//! the lowest and the highest point are kept (M4 aggregation). The range is not known in advance, so points gather in a
//! buffer, and whenever that is full it is reduced with buckets that suit the range so far.

use super::polyline::{Extremes, is_finite};
use crate::Point;

/// The most buckets, unless the caller asks for fewer. It is more than a figure has pixels across.
const BUCKETS: usize = 2048;
/// The size of the buffer. A bucket keeps at most seven points, so a reduction frees over half of it.
const BUFFER_PER_BUCKET: usize = 16;
/// A curve with no more points than this for each bucket is not worth reducing.
const UNREDUCED_PER_BUCKET: usize = 2;

/// Reduces a curve whose x never decreases, in 512 KiB however many points are pushed.
///
/// Every point that comes out was pushed. A curve of up to 4,096 points comes out whole; a longer one
/// keeps the ends and both peaks of each of 1,024 to 2,048 equal buckets of x.
#[derive(Clone, Debug)]
pub struct CurveReducer {
    /// What the last reduction kept, and then the points that have come since.
    points: Vec<Point>,
    /// The most buckets that the range of x is cut into.
    buckets: usize,
    /// Whether the buckets are equal in the logarithm of x.
    log_x: bool,
}

impl Default for CurveReducer {
    fn default() -> Self {
        Self::new()
    }
}

impl CurveReducer {
    /// A reducer for a curve to be drawn over a linear x axis.
    pub fn new() -> Self {
        Self { points: Vec::new(), buckets: BUCKETS, log_x: false }
    }

    /// A reducer for a curve to be drawn over a logarithmic x axis.
    pub fn logarithmic() -> Self {
        Self { log_x: true, ..Self::new() }
    }

    /// This reducer with no more than so many buckets. It must not have been given points yet.
    pub(crate) fn with_at_most(self, buckets: usize) -> Self {
        Self { buckets: buckets.min(self.buckets), ..self }
    }

    /// Adds the next point of the curve.
    #[inline]
    pub fn push(&mut self, x: f64, y: f64) {
        if self.points.len() == BUFFER_PER_BUCKET * self.buckets {
            self.reduce();
        }
        self.points.push((x, y));
    }

    /// The points that are kept, in their order.
    pub fn finish(mut self) -> Vec<Point> {
        if self.points.len() > UNREDUCED_PER_BUCKET * self.buckets {
            self.reduce();
        }
        self.points
    }

    /// Where a point lies along the x axis. Halving keeps the difference of any two positions finite.
    fn position(&self, &(x, _): &Point) -> f64 {
        if self.log_x { x.log2() } else { x / 2.0 }
    }

    /// Replaces the buffer with the outlines of its buckets.
    fn reduce(&mut self) {
        let mut positions = self.points.iter().map(|point| self.position(point)).filter(|at| at.is_finite());
        let origin = positions.next().unwrap_or(0.0);
        let span = positions.fold(origin, f64::max) - origin;
        // Widths are powers of two, so later buckets are unions of earlier ones and no peak is lost.
        let width = (span / self.buckets as f64).log2().ceil().exp2().max(f64::MIN_POSITIVE);

        let mut kept = Vec::with_capacity(self.points.len());
        let mut first_in_bucket = 0;
        let mut end_of_bucket = width;
        for (index, point) in self.points.iter().enumerate() {
            let offset = self.position(point) - origin;
            if offset >= end_of_bucket && offset.is_finite() {
                keep_outline(&self.points[first_in_bucket..index], &mut kept);
                first_in_bucket = index;
                end_of_bucket = ((offset / width).floor() + 1.0) * width;
            }
        }
        keep_outline(&self.points[first_in_bucket..], &mut kept);

        self.points.clear();
        self.points.extend(kept);
    }
}

/// Appends a bucket's ends and peaks to `kept`, and also its first gap with the points on both sides of that.
fn keep_outline(bucket: &[Point], kept: &mut Vec<Point>) {
    let Some(last) = bucket.len().checked_sub(1) else { return };
    let Extremes { least, greatest } = Extremes::of(bucket, |&(_, y)| y);

    // Without a gap, these three repeat the first point.
    let [before_gap, gap, after_gap] = match bucket.iter().position(|point| !is_finite(point)) {
        Some(gap) => {
            let after_gap = bucket[gap..].iter().position(is_finite).map_or(last, |length| gap + length);
            [gap.saturating_sub(1), gap, after_gap]
        }
        None => [0; 3],
    };

    let mut indices = [0, last, least, greatest, before_gap, gap, after_gap];
    indices.sort_unstable();
    for repeats in indices.chunk_by(|a, b| a == b) {
        kept.push(bucket[repeats[0]]);
    }
}
