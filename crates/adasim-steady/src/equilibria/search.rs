//! Interval branch and prune: divides the bounds of the unknowns into boxes, until each holds one root or none.
//!
//! A box is discarded if some residual cannot be zero in it. Otherwise the Krawczyk operator, which is an interval form
//! of a Newton step, either proves that it holds exactly one root or contracts it. A box that hardly contracts is cut
//! in two. No step loses a root, so every root lies in a box that is proved, undecided or still waiting.

use super::system::{IntervalBox, IntervalSystem};
use adasim_eval::{Interval, Point};

/// The work that a search may do. With `n` unknowns, a box counts as `n^2 + BOX_OVERHEAD`.
const WORK_LIMIT: usize = 20_000_000;
/// Allows for the costs of a box that do not grow with the number of unknowns.
const BOX_OVERHEAD: usize = 10;
/// The search ends when it has proved this many roots,
const MOST_ROOTS: usize = 10_000;
/// or has given up on this many boxes.
const MOST_UNDECIDED: usize = 20_000;
/// A box is given up when every side is within this fraction of its bounds.
const SMALLEST_WIDTH: f64 = 1e-11;
/// A box that contracts to less than this fraction of its width is contracted again before it is cut.
const USEFUL_CONTRACTION: f64 = 0.7;
/// The limit on the contractions that narrow a proved box down to its root.
const MOST_TIGHTENINGS: usize = 100;

/// Before a proof is tried, each side of a box is widened by this fraction of its width.
const INFLATION_OF_WIDTH: f64 = 0.05;
/// It is also widened by this fraction of its magnitude, to exceed rounding where it has hardly any width.
const INFLATION_OF_MAGNITUDE: f64 = 1e-13;
/// It is also widened by this fraction of its bounds, for a side that has shrunk to zero.
const INFLATION_OF_BOUNDS: f64 = 1e-15;

/// The boxes in which roots may lie.
pub struct Boxes {
    /// Narrow boxes that each hold exactly one root. Several may hold the same root.
    pub proved: Vec<IntervalBox>,
    /// Tiny boxes for which a root could be neither proved nor ruled out.
    pub undecided: Vec<IntervalBox>,
    /// Whether all of the bounds were searched, before a limit or an interruption.
    pub is_exhaustive: bool,
}

/// What became of one box.
enum Outcome {
    /// It holds no root.
    Excluded,
    /// It holds no root but the one that is proved to lie in this box.
    Proved(IntervalBox),
    /// All its roots lie in this much smaller box.
    Contracted(IntervalBox),
    /// All its roots lie in this box, which is too small to cut.
    Undecided(IntervalBox),
    /// All its roots lie in these two halves.
    Bisected { lower: IntervalBox, upper: IntervalBox },
}

/// Searches the bounds of `system`, depth first. `point` gives the parameters.
pub fn branch_and_prune(system: &mut IntervalSystem, point: &Point, should_continue: &dyn Fn() -> bool) -> Boxes {
    let n = system.unknowns.len();
    let mut waiting = vec![system.bounds.clone()];
    let mut proved = Vec::new();
    let mut undecided = Vec::new();

    for _ in 0..WORK_LIMIT / (n * n + BOX_OVERHEAD) {
        let has_room = proved.len() < MOST_ROOTS && undecided.len() < MOST_UNDECIDED;
        let Some(region) = waiting.pop_if(|_| has_room && should_continue()) else { break };
        match examine(system, point, region) {
            Outcome::Excluded => {}
            Outcome::Proved(region) => proved.push(region),
            Outcome::Contracted(region) => waiting.push(region),
            Outcome::Undecided(region) => undecided.push(region),
            Outcome::Bisected { lower, upper } => waiting.extend([upper, lower]),
        }
    }

    for region in &mut proved {
        tighten(system, point, region);
    }
    Boxes { proved, undecided, is_exhaustive: waiting.is_empty() }
}

/// Applies the tests to one box, from the cheapest to the dearest.
fn examine(system: &mut IntervalSystem, point: &Point, mut region: IntervalBox) -> Outcome {
    if !system.may_hold_root(point, &region) {
        return Outcome::Excluded;
    }

    let width_before = widest_side(&region, &system.bounds).relative_width;
    // A root on the edge of a box can be proved only in a slightly larger one.
    let inflated = inflate(&region, &system.bounds);
    if let Some(image) = system.krawczyk(point, &inflated) {
        for (side, &image_side) in region.iter_mut().zip(&image) {
            *side = side.intersection(image_side);
        }
        if region.iter().any(|side| side.is_empty()) {
            return Outcome::Excluded;
        }
        if image.iter().zip(&inflated).all(|(inner, outer)| outer.low < inner.low && inner.high < outer.high) {
            return Outcome::Proved(image);
        }
    }

    let widest = widest_side(&region, &system.bounds);
    if widest.relative_width < USEFUL_CONTRACTION * width_before && width_before > SMALLEST_WIDTH {
        Outcome::Contracted(region)
    } else if widest.relative_width <= SMALLEST_WIDTH {
        Outcome::Undecided(region)
    } else {
        bisect(region, widest.index)
    }
}

/// A box that is a little larger than `region` on every side.
fn inflate(region: &[Interval], bounds: &[Interval]) -> IntervalBox {
    let inflate_side = |(&side, bounds): (&Interval, &Interval)| {
        let margin = INFLATION_OF_WIDTH * side.width()
            + INFLATION_OF_MAGNITUDE * side.magnitude()
            + INFLATION_OF_BOUNDS * bounds.width();
        side + Interval::new(-margin, margin)
    };
    region.iter().zip(bounds).map(inflate_side).collect()
}

/// One side of a box.
#[derive(Default)]
struct Side {
    /// The index of its unknown.
    index: usize,
    /// Its width as a fraction of that unknown's bounds, which makes unknowns of different units comparable.
    relative_width: f64,
}

/// The side of `region` that is widest in relation to its bounds.
fn widest_side(region: &[Interval], bounds: &[Interval]) -> Side {
    let side = |index: usize| Side { index, relative_width: region[index].width() / bounds[index].width() };
    (0..region.len()).map(side).max_by(|a, b| a.relative_width.total_cmp(&b.relative_width)).unwrap_or_default()
}

/// Cuts a box in the middle of one side.
fn bisect(region: IntervalBox, index: usize) -> Outcome {
    let side = region[index];
    let mut lower = region.clone();
    let mut upper = region;
    lower[index] = Interval::new(side.low, side.middle());
    upper[index] = Interval::new(side.middle(), side.high);
    Outcome::Bisected { lower, upper }
}

/// Contracts a box that holds exactly one root, until rounding keeps it from getting any narrower.
fn tighten(system: &mut IntervalSystem, point: &Point, region: &mut IntervalBox) {
    for _ in 0..MOST_TIGHTENINGS {
        let Some(image) = system.krawczyk(point, region) else { return };
        let narrower: IntervalBox =
            region.iter().zip(image).map(|(side, image_side)| side.intersection(image_side)).collect();
        let has_stalled = narrower == *region;
        *region = narrower;
        if has_stalled {
            return;
        }
    }
}
