//! Turns the boxes that an interval search has left into a sorted list of distinct steady states.
//!
//! A proved box holds exactly one root, and is narrow enough for its middle to stand for that root. An undecided box
//! may hold a multiple root or a root on a kink, but just as well a pole or a jump. So Newton's method is started from
//! a sample of those boxes, and its result is listed only if the equations are continuous and accurate there.

use super::search::Boxes;
use super::system::{IntervalBox, IntervalSystem};
use crate::balance::Balance;
use crate::solver::Solver;
use adasim_eval::{Evaluator, Interval, Mode, Point};
use adasim_transient::Failure;

/// Newton's method is tried from no more than this many undecided boxes, which are spread evenly over their list.
const MOST_UNDECIDED_TRIED: usize = 100;
/// A root that is not proved is taken to lie anywhere within this fraction of the bounds of where it was found.
const UNPROVED_UNCERTAINTY: f64 = 1e-6;
/// A signal may exceed its bounds by this fraction of their width, so that rounding does not lose a root on their edge.
const BOUNDS_TOLERANCE: f64 = 1e-12;
/// For sorting, the bounds of a signal are divided into this many steps, so that rounding does not decide the order.
const SORTING_STEPS: f64 = 1e12;

/// The radius of a narrow box round an unproved root, as a fraction of each unknown. It is still more than the distance
/// from a pole at which terms can seem to balance.
const NARROW_RADIUS: f64 = 1e-10;
/// The radius of the wide box with which the narrow one is compared.
const WIDE_RADIUS: f64 = 1e-4;
/// From the wide box to the narrow, the range of a continuous residual shrinks to less than this, even at a cube root.
const CONTINUOUS_SHRINKAGE: f64 = 0.1;
/// The rounding at a root is compared with that at this fraction of the bounds to either side,
const COMPARISON_DISTANCE: f64 = 1e-2;
/// and may be up to this many times as coarse.
const MOST_ROUNDING_RATIO: f64 = 1e4;

/// A point that is known or believed to be a root.
struct Candidate {
    /// The values of all unknowns.
    point: Point,
    /// A box that holds the root. Two candidates whose boxes overlap count as the same root.
    extent: IntervalBox,
}

/// A root that will be listed.
struct Listed {
    /// The root.
    root: Candidate,
    /// The values of the signals on the `bounds` card, in steps of [`SORTING_STEPS`].
    sort_key: Vec<i128>,
}

/// The distinct roots in `boxes` at which every signal is within its bounds, sorted by those signals. `base` gives the
/// parameters.
pub fn collect(
    solver: &mut Solver,
    system: &mut IntervalSystem,
    base: &Point,
    boxes: &Boxes,
) -> Result<Vec<Point>, Failure> {
    let program = &solver.setup.program;
    let signals: Vec<_> = program.model.settings.bounds.iter().map(|bounds| bounds.signal.value).collect();
    let mut signals = Evaluator::new(program.tape(&signals, Mode::LIVE.open()));

    let mut listed = Vec::<Listed>::new();
    for mut root in candidates(solver, system, base, boxes)? {
        let values = signals.at(&mut root.point).iter().zip(&system.signal_bounds);
        let is_within_bounds = values.clone().all(|(value, bounds)| {
            let excess = (value - value.clamp(bounds.low, bounds.high)).abs();
            excess <= BOUNDS_TOLERANCE * bounds.width()
        });
        if is_within_bounds && listed.iter().all(|other| are_disjoint(&other.root.extent, &root.extent)) {
            let steps = values.map(|(value, bounds)| (value / bounds.width() * SORTING_STEPS).round() as i128);
            listed.push(Listed { sort_key: steps.collect(), root });
        }
    }

    listed.sort_by(|a, b| a.sort_key.cmp(&b.sort_key));
    Ok(listed.into_iter().map(|listed| listed.root.point).collect())
}

/// The roots of all proved boxes, and then those that Newton's method finds from a sample of the undecided ones.
fn candidates(
    solver: &mut Solver,
    system: &mut IntervalSystem,
    base: &Point,
    boxes: &Boxes,
) -> Result<Vec<Candidate>, Failure> {
    let balance = solver.setup.balance()?;
    let mut candidates = Vec::new();
    for region in &boxes.proved {
        candidates.push(Candidate { point: point_in_box(system, balance, base, region), extent: region.clone() });
    }

    let stride = boxes.undecided.len().div_ceil(MOST_UNDECIDED_TRIED).max(1);
    for region in boxes.undecided.iter().step_by(stride) {
        let mut point = point_in_box(system, balance, base, region);
        if solver.polish(&mut point)? && is_continuous_root(system, &point) && !is_lost_in_rounding(system, &point) {
            let uncertainty = Interval::new(-UNPROVED_UNCERTAINTY, UNPROVED_UNCERTAINTY);
            let extent = box_near(system, &point, |x, bounds_width| uncertainty * bounds_width.into() + x.into());
            candidates.push(Candidate { point, extent });
        }
    }
    Ok(candidates)
}

/// The point that stands for a narrow box: its middle, but with exactly zero for each side that holds zero.
fn point_in_box(system: &mut IntervalSystem, balance: &Balance, base: &Point, region: &[Interval]) -> Point {
    let mut point = base.clone();
    for (&unknown, side) in system.unknowns.iter().zip(region) {
        point.set(unknown, if side.contains(0.0) { 0.0 } else { side.middle() });
    }
    system.complete(balance, &mut point);
    point
}

/// A box whose sides are made by `side`, from each unknown's value at `point` and the width of its bounds.
fn box_near(system: &IntervalSystem, point: &Point, side: impl Fn(f64, f64) -> Interval) -> IntervalBox {
    let unknowns = system.unknowns.iter().zip(&system.bounds);
    unknowns.map(|(&unknown, bounds)| side(point.get(unknown), bounds.width())).collect()
}

/// Whether two boxes have no point in common.
fn are_disjoint(first: &[Interval], second: &[Interval]) -> bool {
    first.iter().zip(second).any(|(a, &b)| a.intersection(b).is_empty())
}

/// Whether each residual is exactly zero at `point`, or has a range that shrinks with a box round it. At a pole or a
/// jump the range does not shrink, however well the terms seem to balance.
fn is_continuous_root(system: &mut IntervalSystem, point: &Point) -> bool {
    let narrow = residuals_within(system, point, NARROW_RADIUS);
    if system.was_smooth() {
        return true;
    }

    let exact = residuals_within(system, point, 0.0);
    let wide = residuals_within(system, point, WIDE_RADIUS);
    (0..narrow.len()).all(|row| {
        let narrow_width = narrow[row].width();
        let is_zero = exact[row].contains(0.0) && exact[row].width() < NARROW_RADIUS * narrow_width;
        let shrinks = narrow_width.is_finite() && narrow_width <= CONTINUOUS_SHRINKAGE * wide[row].width();
        is_zero || shrinks
    })
}

/// Encloses the residuals over a box round `point`. Its radius is a fraction of each unknown, or of its bounds if the
/// unknown is zero.
fn residuals_within(system: &mut IntervalSystem, point: &Point, relative_radius: f64) -> Vec<Interval> {
    let region = box_near(system, point, |x, bounds_width| {
        let radius = relative_radius * if x == 0.0 { bounds_width } else { x.abs() };
        Interval::new(x - radius, x + radius)
    });
    system.enclose_residuals(point, &region)
}

/// Whether a residual is rounded far more coarsely at `point` than a little way off, as it is beside a 0/0.
fn is_lost_in_rounding(system: &mut IntervalSystem, point: &Point) -> bool {
    // Over a box that is a single point, the width of an enclosure is all rounding.
    let [below, here, above] = [-COMPARISON_DISTANCE, 0.0, COMPARISON_DISTANCE].map(|offset| {
        let region = box_near(system, point, |x, bounds_width| Interval::from(x + offset * bounds_width));
        system.enclose_residuals(point, &region)
    });
    (0..here.len()).any(|row| {
        let usual_rounding = below[row].width().max(above[row].width());
        usual_rounding > 0.0 && here[row].width() > MOST_ROUNDING_RATIO * usual_rounding
    })
}
