//! Time curves: the first, least, greatest and last point of each bucket of x.

use super::extremes;
use crate::Point;

const BUCKETS: usize = 2048;
/// A bucket keeps at most seven points, so a reduction frees over half of the buffer.
const BUFFER_PER_BUCKET: usize = 16;

/// Reduces a curve whose x never decreases, in 512 KiB however many points are pushed.
///
/// Every point that comes out was pushed. A curve of up to 4,096 points comes out whole; a longer one
/// keeps the ends and both peaks of each of 1,024 to 2,048 equal buckets of x.
#[derive(Clone, Debug)]
pub struct CurveReducer {
    points: Vec<Point>,
    buckets: usize,
    log_x: bool,
}

impl Default for CurveReducer {
    fn default() -> Self {
        Self::new()
    }
}

impl CurveReducer {
    pub fn new() -> Self {
        Self::with_buckets(BUCKETS, false)
    }

    /// For a curve to be drawn over a logarithmic x axis.
    pub fn logarithmic() -> Self {
        Self::with_buckets(BUCKETS, true)
    }

    pub(crate) fn with_buckets(buckets: usize, log_x: bool) -> Self {
        Self { points: Vec::new(), buckets, log_x }
    }

    #[inline]
    pub fn push(&mut self, x: f64, y: f64) {
        if self.points.len() == BUFFER_PER_BUCKET * self.buckets {
            self.reduce();
        }
        self.points.push((x, y));
    }

    pub fn finish(mut self) -> Vec<Point> {
        if self.points.len() > 2 * self.buckets {
            self.reduce();
        }
        self.points
    }

    fn reduce(&mut self) {
        // Halving keeps the difference of any two positions finite.
        let position = |point: &Point| if self.log_x { point.0.log2() } else { point.0 / 2.0 };
        let positions = self.points.iter().map(position).filter(|at| at.is_finite());
        let origin = positions.clone().next().unwrap_or(0.0);
        let span = positions.fold(origin, f64::max) - origin;
        // Widths are powers of two, so later buckets are unions of earlier ones and no peak is lost.
        let width = (span / self.buckets as f64).log2().ceil().exp2().max(f64::MIN_POSITIVE);

        let mut kept = Vec::with_capacity(self.points.len());
        let (mut start, mut end_of_bucket) = (0, width);
        for (index, point) in self.points.iter().enumerate() {
            let at = position(point) - origin;
            if at >= end_of_bucket && at.is_finite() {
                keep_outline(&self.points[start..index], &mut kept);
                (start, end_of_bucket) = (index, ((at / width).floor() + 1.0) * width);
            }
        }
        keep_outline(&self.points[start..], &mut kept);
        self.points.clear();
        self.points.extend(kept);
    }
}

/// Keeps a bucket's ends and peaks, and its first break with the points on both sides.
fn keep_outline(bucket: &[Point], kept: &mut Vec<Point>) {
    let Some(last) = bucket.len().checked_sub(1) else { return };
    let [least, greatest] = extremes(bucket, |point| point.1);
    let mut indices = [0, last, least, greatest, 0, 0, 0];
    if let Some(gap) = bucket.iter().position(|point| !super::is_finite(point)) {
        let resumes = bucket[gap..].iter().position(super::is_finite).map_or(last, |length| gap + length);
        indices[4..].copy_from_slice(&[gap.saturating_sub(1), gap, resumes]);
    }
    indices.sort_unstable();
    kept.extend(indices.chunk_by(|a, b| a == b).map(|same| bucket[same[0]]));
}
