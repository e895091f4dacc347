//! The past of a delayed signal.
//!
//! A [`DelayLine`] records the signal as polynomial pieces, one after another. A *break* is a time at which
//! the signal or one of its derivatives jumps, and a *stretch* is the smooth part between two breaks. Stretch 0 lies
//! before the first break, where the signal counts as zero, and stretch `n` starts at the `n`th break.
//!
//! A reader names the stretch as well as the time. An integrator holds the stretch through a step, as it holds a
//! switch, and so sees a smooth signal even if the step reaches a little past a break.

use crate::piece::Piece;
use adasim_model::graph::Node;
use std::collections::VecDeque;

/// The derivatives of a very short piece are all rounding, so its slope is trusted for only so many of its lengths,
const SLOPE_REACH: f64 = 1e4;
/// and its second and third derivatives for only so many.
const CURVATURE_REACH: f64 = 16.0;
/// A time within this part of a piece's length from its end is at that end.
const ON_THE_END: f64 = 1e-13;
/// The relative error of a time from which a delay has been subtracted.
const TIME_ROUNDING: f64 = 16.0 * f64::EPSILON;
/// About how much each differentiation magnifies the errors in the samples of a piece of unit length.
const DERIVATIVE_GAIN: f64 = 500.0;

/// The signal over one span of time.
#[derive(Debug, Clone, Copy)]
struct Segment {
    /// The time at which the piece starts.
    start: f64,
    /// The time at which it ends.
    end: f64,
    /// The stretch that it belongs to.
    stretch: usize,
    /// The signal, as a function of the fraction of the way from `start` to `end`.
    piece: Piece,
}

/// A discontinuity, at which a stretch starts.
#[derive(Debug, Clone, Copy)]
struct Break {
    /// When it happens.
    time: f64,
    /// The signal just after it.
    value: f64,
    /// The lowest derivative that may jump here, where 0 is the signal itself.
    order: u8,
}

/// The times of the breaks on either side of a stretch.
#[derive(Debug, Clone, Copy)]
pub struct StretchBounds {
    /// When it starts, or minus infinity if that is not known.
    pub start: f64,
    /// When it ends, or infinity if that is not known.
    pub end: f64,
}

/// As much of a signal's history as its delay can still reach.
#[derive(Debug, Clone, Default)]
pub struct DelayLine {
    /// The recorded signal, oldest first.
    segments: VecDeque<Segment>,
    /// The breaks, oldest first.
    breaks: VecDeque<Break>,
    /// How many breaks have been dropped from the front. Counting them lets the stretches keep their numbers.
    forgotten_breaks: usize,
    /// What the signal is expected to do in the step being taken, for a delay that is shorter than the step.
    forecast: Option<Segment>,
}

impl DelayLine {
    /// Forgets everything, for a new simulation.
    pub fn clear(&mut self) {
        self.segments.clear();
        self.breaks.clear();
        self.forgotten_breaks = 0;
        self.forecast = None;
    }

    /// The stretch that is being recorded.
    pub fn last_stretch(&self) -> usize {
        self.forgotten_breaks + self.breaks.len()
    }

    /// Appends the signal from `start` to `end`. A piece whose length is lost in the rounding of the time is not kept.
    pub fn record(&mut self, start: f64, end: f64, piece: Piece) {
        if end > start {
            self.segments.push_back(Segment { start, end, stretch: self.last_stretch(), piece });
        }
    }

    /// Sets what readers get for times after `start`, which have yet to be recorded.
    pub fn set_forecast(&mut self, start: f64, end: f64, piece: Piece) {
        self.forecast = Some(Segment { start, end, stretch: self.last_stretch(), piece });
    }

    /// Withdraws the forecast.
    pub fn clear_forecast(&mut self) {
        self.forecast = None;
    }

    /// Starts a new stretch. `value` is the signal just after the break, and `order` the lowest derivative that jumps.
    ///
    /// Breaks at the same time are merged into one.
    pub fn add_break(&mut self, time: f64, value: f64, order: u8) {
        match self.breaks.back_mut() {
            Some(last) if last.time == time => *last = Break { time, value, order: order.min(last.order) },
            _ => self.breaks.push_back(Break { time, value, order }),
        }
    }

    /// Drops what lies before `time`, but for one whole piece and one whole stretch.
    pub fn forget_before(&mut self, time: f64) {
        while self.segments.get(1).is_some_and(|second| second.end < time) {
            self.segments.pop_front();
        }
        while self.breaks.get(2).is_some_and(|third| third.time < time) {
            self.breaks.pop_front();
            self.forgotten_breaks += 1;
        }
    }

    /// The break at which a stretch starts. There is none for stretch 0, or for one that is forgotten or still to come.
    fn start_of(&self, stretch: usize) -> Option<&Break> {
        let index = stretch.checked_sub(self.forgotten_breaks + 1)?;
        self.breaks.get(index)
    }

    /// The times at which a stretch starts and ends.
    pub fn bounds(&self, stretch: usize) -> StretchBounds {
        let start = self.start_of(stretch).map_or(f64::NEG_INFINITY, |start| start.time);
        let end = self.start_of(stretch + 1).map_or(f64::INFINITY, |next| next.time);
        StretchBounds { start, end }
    }

    /// The lowest derivative that may jump at the start of a stretch.
    pub fn order(&self, stretch: usize) -> u8 {
        self.start_of(stretch).map_or(0, |start| start.order)
    }

    /// How long the next `count` pieces after `time` last. It is infinite unless more than so many are recorded.
    pub fn length_of_pieces(&self, time: f64, count: usize) -> f64 {
        let first = self.segments.partition_point(|segment| segment.end <= time);
        self.segments.get(first + count).map_or(f64::INFINITY, |segment| segment.start - time)
    }

    /// The number of the stretch in which `time` lies, as a value for a tape. A break belongs to the stretch after it.
    ///
    /// `time` is `now` less a delay, and so has the rounding error of `now`.
    pub fn stretch(&self, time: f64, now: f64) -> f64 {
        let latest = time + TIME_ROUNDING * now.abs().max(time.abs());
        if latest.is_nan() {
            return latest;
        }
        let breaks_passed = self.breaks.partition_point(|start| start.time <= latest);
        (self.forgotten_breaks + breaks_passed) as f64
    }

    /// The signal's derivative of this order (0 for its value) at `time`, as the given stretch has it.
    ///
    /// With [`Node::TERM_SIZE`] added to the order, it gives the size of the terms in that derivative instead.
    pub fn value(&self, time: f64, stretch: f64, order: u8) -> f64 {
        let stretch = stretch as usize;
        let Some(segment) = self.nearest_segment(time, stretch) else {
            // A stretch that has nothing recorded is taken to be constant.
            return match self.start_of(stretch) {
                Some(start) if order == 0 => start.value,
                _ => 0.0,
            };
        };
        if order >= Node::TERM_SIZE {
            return segment.term_size(order - Node::TERM_SIZE);
        }
        segment.derivative_at(time, order)
    }

    /// The segment of a stretch that covers `time`, or else the nearest one.
    #[inline(always)]
    fn nearest_segment(&self, time: f64, stretch: usize) -> Option<&Segment> {
        if let Some(forecast) = &self.forecast
            && time > forecast.start
            && forecast.stretch == stretch
        {
            return Some(forecast);
        }

        let in_stretch = |index: usize| self.segments.get(index).filter(|segment| segment.stretch == stretch);
        let next = self.segments.partition_point(|segment| (segment.stretch, segment.end) < (stretch, time));
        in_stretch(next).or_else(|| in_stretch(next.checked_sub(1)?))
    }
}

impl Segment {
    /// The derivative of this order by the time, which may lie outside the segment.
    #[inline(always)]
    fn derivative_at(&self, time: f64, order: u8) -> f64 {
        let length = self.end - self.start;
        let fraction = (time - self.start) / length;
        if order == 0 && (0.0..=1.0).contains(&fraction) {
            return self.piece.at(fraction);
        }

        let mut piece = self.piece;
        for _ in 0..order {
            piece = Piece(piece.derivative().0.map(|slope| slope / length));
        }
        extrapolate(&piece, fraction)
    }

    /// The scale of the rounding error in the derivative of this order.
    fn term_size(&self, order: u8) -> f64 {
        let length = self.end - self.start;
        let hull = self.piece.hull();

        // The samples are rounded, and so are their times, which counts in proportion to the slope.
        let from_values = hull.high.abs().max(hull.low.abs());
        let from_times = hull.width() * self.end.abs() / length;
        (from_values + from_times) * (DERIVATIVE_GAIN / length).powi(order.into())
    }
}

/// A piece's value at any fraction. Past either end it goes on as a cubic, so that a step across the end meets no kink.
#[inline(always)]
fn extrapolate(piece: &Piece, fraction: f64) -> f64 {
    let inside = fraction.clamp(0.0, 1.0);
    let beyond = fraction - inside;
    if beyond.abs() < ON_THE_END {
        return piece.at(inside);
    }

    let slope = piece.derivative();
    let curvature = slope.derivative();
    let straight = beyond.clamp(-SLOPE_REACH, SLOPE_REACH);
    let curved = beyond.clamp(-CURVATURE_REACH, CURVATURE_REACH);

    // These are the terms of Taylor's series at the end.
    let bend = curved * curved * (curvature.at(inside) / 2.0 + curved * curvature.derivative().at(inside) / 6.0);
    piece.at(inside) + straight * slope.at(inside) + bend
}
