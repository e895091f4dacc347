//! The past of a delayed signal: polynomial pieces, in stretches that end where it is not smooth.

use crate::piece::Piece;
use adasim_model::graph::Node;
use std::collections::VecDeque;

/// The derivatives of a very short piece are all rounding, so they are trusted for only so many of its lengths.
const SLOPE_REACH: f64 = 1e4;
const CURVATURE_REACH: f64 = 16.0;
/// A time within this part of a piece's length from its end is at that end.
const ON_THE_END: f64 = 1e-13;

#[derive(Debug, Clone, Copy)]
struct Record {
    start: f64,
    end: f64,
    stretch: usize,
    piece: Piece,
}

/// Where a stretch starts.
#[derive(Debug, Clone, Copy)]
struct Break {
    time: f64,
    value: f64,
    /// The lowest derivative that may jump here.
    order: u8,
}

#[derive(Debug, Clone, Default)]
pub struct Line {
    records: VecDeque<Record>,
    breaks: VecDeque<Break>,
    forgotten: usize,
    /// What the signal is expected to do in the step being taken, for a delay that is shorter than the step.
    forecast: Option<Record>,
}

impl Line {
    pub fn clear(&mut self) {
        self.records.clear();
        self.breaks.clear();
        self.forgotten = 0;
        self.forecast = None;
    }

    /// The stretch that is being recorded.
    pub fn last_stretch(&self) -> usize {
        self.forgotten + self.breaks.len()
    }

    /// A piece that is lost in the rounding of the time is not kept.
    pub fn record(&mut self, start: f64, end: f64, piece: Piece) {
        if end > start {
            self.records.push_back(Record { start, end, stretch: self.last_stretch(), piece });
        }
    }

    pub fn set_forecast(&mut self, start: f64, end: f64, piece: Piece) {
        self.forecast = Some(Record { start, end, stretch: self.last_stretch(), piece });
    }

    pub fn clear_forecast(&mut self) {
        self.forecast = None;
    }

    /// `value` is the one just after the break.
    pub fn add_break(&mut self, time: f64, value: f64, order: u8) {
        match self.breaks.back_mut() {
            Some(last) if last.time == time => *last = Break { time, value, order: order.min(last.order) },
            _ => self.breaks.push_back(Break { time, value, order }),
        }
    }

    pub fn forget_before(&mut self, time: f64) {
        while self.records.get(1).is_some_and(|next| next.end < time) {
            self.records.pop_front();
        }
        while self.breaks.get(2).is_some_and(|later| later.time < time) {
            self.breaks.pop_front();
            self.forgotten += 1;
        }
    }

    fn start_of(&self, stretch: usize) -> Option<&Break> {
        self.breaks.get(stretch.checked_sub(self.forgotten + 1)?)
    }

    /// The times that a stretch covers.
    pub fn bounds(&self, stretch: usize) -> (f64, f64) {
        let time = |stretch: usize, otherwise: f64| self.start_of(stretch).map_or(otherwise, |start| start.time);
        (time(stretch, f64::NEG_INFINITY), time(stretch + 1, f64::INFINITY))
    }

    pub fn order(&self, stretch: usize) -> u8 {
        self.start_of(stretch).map_or(0, |start| start.order)
    }

    /// How long the next `count` pieces after `time` last. Infinite if there are not so many.
    pub fn length_of_pieces(&self, time: f64, count: usize) -> f64 {
        let first = self.records.partition_point(|record| record.end <= time);
        self.records.get(first + count).map_or(f64::INFINITY, |record| record.start - time)
    }

    /// `time` is `now` less a delay, and so has the rounding error of `now`.
    pub fn stretch(&self, time: f64, now: f64) -> f64 {
        let time = time + 16.0 * f64::EPSILON * now.abs().max(time.abs());
        if time.is_nan() {
            time
        } else {
            (self.forgotten + self.breaks.partition_point(|start| start.time <= time)) as f64
        }
    }

    /// Outside the stretch, its nearest piece goes on as a cubic, so that a step across the join meets no kink.
    pub fn value(&self, time: f64, stretch: f64, order: u8) -> f64 {
        let stretch = stretch as usize;
        let after = self.records.partition_point(|record| (record.stretch, record.end) < (stretch, time));
        let nearest = [after, after.wrapping_sub(1)].into_iter().filter_map(|index| self.records.get(index));
        let forecast = self.forecast.iter().filter(|forecast| time > forecast.start);
        let Some(record) = forecast.chain(nearest).find(|record| record.stretch == stretch) else {
            return self.start_of(stretch).filter(|_| order == 0).map_or(0.0, |start| start.value);
        };
        let length = record.end - record.start;
        if order >= Node::TERM_SIZE {
            // Each derivative of a piece magnifies the rounding of its samples, and that of their times.
            let (least, most) = record.piece.hull();
            let size = most.abs().max(least.abs()) + (most - least) * record.end.abs() / length;
            return size * (500.0 / length).powi((order - Node::TERM_SIZE).into());
        }
        let fraction = (time - record.start) / length;
        if order == 0 && (0.0..=1.0).contains(&fraction) {
            return record.piece.at(fraction);
        }
        let piece = (0..order).fold(record.piece, |piece, _| Piece(piece.derivative().0.map(|slope| slope / length)));
        let inside = fraction.clamp(0.0, 1.0);
        let beyond = fraction - inside;
        if beyond.abs() < ON_THE_END {
            return piece.at(inside);
        }
        let slope = piece.derivative();
        let curvature = slope.derivative();
        let straight = beyond.clamp(-SLOPE_REACH, SLOPE_REACH);
        let curved = beyond.clamp(-CURVATURE_REACH, CURVATURE_REACH);
        let bend = curved * curved * (curvature.at(inside) / 2.0 + curved * curvature.derivative().at(inside) / 6.0);
        piece.at(inside) + straight * slope.at(inside) + bend
    }
}
