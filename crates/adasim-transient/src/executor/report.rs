//! Rows and curves, taken from the continuous solution.

use super::{Executor, Next};
use crate::methods::Dense;
use crate::{Failure, Observer, Plan};
use adasim_eval::piece::{NODES, Piece, SAMPLES};
use adasim_eval::{Evaluator, Point};

/// A step is halved at most this often to follow a curve.
const DEEPEST: i32 = 24;

pub struct Reporter {
    rows: Option<Evaluator>,
    curves: Option<Evaluator>,
    is_on: bool,
    last_row: f64,
    /// How far from an event a row still counts as being at it.
    slack: f64,
    x: Vec<f64>,
    samples: Vec<[f64; SAMPLES]>,
    /// The least and the most that each curve has been.
    ranges: Vec<(f64, f64)>,
}

impl Reporter {
    pub fn new(plan: &Plan) -> Self {
        let [rows, curves] = [&plan.rows, &plan.curves].map(|tape| tape.clone().map(Evaluator::searching));
        let count = plan.curves.as_ref().map_or(0, |tape| tape.outputs());
        let x = vec![0.0; if rows.is_some() || count > 0 { plan.states() } else { 0 }];
        Self {
            rows,
            curves,
            is_on: false,
            last_row: f64::NAN,
            slack: 0.0,
            x,
            samples: vec![[0.0; SAMPLES]; count],
            ranges: vec![(0.0, 0.0); count],
        }
    }

    pub fn reset(&mut self, is_on: bool) {
        (self.is_on, self.last_row, self.slack) = (is_on, f64::NAN, 0.0);
        self.ranges.fill((f64::INFINITY, f64::NEG_INFINITY));
    }

    pub fn prints(&self) -> bool {
        self.is_on && self.rows.is_some()
    }

    pub fn draws(&self) -> bool {
        self.is_on && self.curves.is_some()
    }
}

impl Executor<'_> {
    pub(super) fn next_row(&self) -> f64 {
        if self.reporter.prints() { self.schedule.next_row } else { f64::INFINITY }
    }

    /// The row with the time `label`, from the states in `reporter.x` at `t`.
    fn row(&mut self, label: f64, t: f64, observer: &mut dyn Observer) -> Result<(), Failure> {
        let (Reporter { rows: Some(rows), x, last_row, .. }, frame) =
            (&mut self.reporter, &mut self.system.point.frame)
        else {
            return Ok(());
        };
        if let Some(bad) = rows.eval(t, x, frame).iter().position(|value| !value.is_finite()) {
            let point = Point { t, x: x.clone(), frame: frame.clone() };
            return Err(Failure::not_finite(&self.system.plan.program, &point, &self.model.printed[bad].label));
        }
        *last_row = label;
        observer.row(label, rows.outputs());
        Ok(())
    }

    /// The rows that fall on the present instant, which show the values after its event.
    pub fn rows_here(&mut self, next: Next, observer: &mut dyn Observer) -> Result<(), Failure> {
        let (t, slack) = (self.system.point.t, self.reporter.slack.max(self.system.rounding()));
        let is_due = self.next_row() <= t + slack;
        let ends_early = next == Next::Finish && self.reporter.prints() && self.reporter.last_row != t;
        if is_due || ends_early {
            self.reporter.x.copy_from_slice(&self.system.point.x);
            self.row(if is_due { self.schedule.next_row } else { t }, t, observer)?;
            self.schedule.pass_row();
        }
        if let Some(curves) = self.reporter.curves.as_mut().filter(|_| self.reporter.is_on && next != Next::Continue) {
            observer.curve(t, curves.at(&mut self.system.point));
        }
        Ok(())
    }

    /// As far as `slack` before `stop`, within the piece from `start` to `end`.
    pub(super) fn report(
        &mut self,
        dense: &mut dyn Dense,
        [start, stop, end]: [f64; 3],
        slack: f64,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        self.reporter.slack = slack;
        while self.next_row() < stop - slack {
            let t = self.schedule.next_row;
            self.guess_unknowns([start, end], t);
            dense.interpolate(&mut self.system, t, &mut self.reporter.x);
            dense.polish(&mut self.system, t, &mut self.reporter.x);
            self.row(t, t, observer)?;
            self.schedule.pass_row();
            self.poll(t, observer)?;
        }
        if self.reporter.draws() && stop > start {
            self.draw(dense, [start, stop, end], observer)?;
        }
        Ok(())
    }

    fn draw(
        &mut self,
        dense: &mut dyn Dense,
        [first, stop, end]: [f64; 3],
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        let (mut start, mut width) = (first, stop - first);
        let (mut finest, mut values) = ((width * 0.5f64.powi(DEEPEST)).max(8.0 * self.system.rounding()), Vec::new());
        while start < stop {
            width = width.min(stop - start);
            for (node, fraction) in NODES.into_iter().enumerate() {
                let t = start + fraction * width;
                self.guess_unknowns([first, end], t);
                let Reporter { curves: Some(curves), x, samples, .. } = &mut self.reporter else { break };
                dense.interpolate(&mut self.system, t, x);
                dense.polish(&mut self.system, t, x);
                samples
                    .iter_mut()
                    .zip(curves.eval(t, x, &mut self.system.point.frame))
                    .for_each(|(samples, &value)| samples[node] = value);
            }
            let Reporter { samples, ranges, .. } = &mut self.reporter;
            let (mut is_smooth, mut bend, mut pieces) = (true, 0.0f64, Vec::new());
            for (samples, range) in samples.iter().zip(ranges) {
                *range = samples
                    .iter()
                    .filter(|value| value.is_finite())
                    .fold(*range, |(low, high), &value| (low.min(value), high.max(value)));
                let ((piece, roughness), height) = (Piece::through(samples), range.1 - range.0 + 1e-10 * range.1.abs());
                is_smooth &= roughness <= 1e-5 * height || roughness.is_nan();
                bend = bend.max(adasim_solve::largest(&piece.derivative().derivative().0) / height);
                pieces.push(piece);
            }
            if !is_smooth && width > finest {
                width *= 0.5;
                continue;
            }
            // A chord of this length stays within about 1e-4 of the curve's height.
            let count = if is_smooth { (bend / 8e-4).sqrt().ceil().clamp(1.0, 256.0) as u32 } else { 1 };
            for fraction in (1..=count).map(|point| f64::from(point) / f64::from(count)) {
                values.clear();
                values.extend(
                    pieces.iter().map(|piece| if fraction < 1.0 { piece.at(fraction) } else { piece.0[SAMPLES - 1] }),
                );
                observer.curve(start + fraction * width, &values);
            }
            finest *= if is_smooth { 1.0 } else { 1.01 };
            (start, width) = ((start + width).max(start.next_up()), 2.0 * width);
            self.poll(start, observer)?;
        }
        Ok(())
    }
}
