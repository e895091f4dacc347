//! The box of a panel: it maps data to pixels, and draws the grid, the ticks and the labels of the axes.
//!
//! The number of ticks on the y axis follows from its height. That on the x axis depends on how wide the labels turn
//! out, and so is found by trial. All lengths are in pixels.

use super::axis::Axis;
use super::scale::Scale;
use super::ticks::{FEWEST_INTERVALS, Ticks};
use crate::rect::Rect;
use crate::svg::{self, Anchor, INK, MUTED, Svg, TEXT_SIZE};
use crate::{Point, font};

/// The size of the text of tick labels.
pub const TICK_SIZE: f64 = 11.0;

const AXIS_COLOR: &str = "#8894a0";
const MAJOR_GRID_COLOR: &str = "#dfe3e8";
const MINOR_GRID_COLOR: &str = "#f0f2f5";
/// How far a tick sticks out of the box.
const TICK_LENGTH: f64 = 4.0;

/// The ticks of a y axis are about this far apart at least,
const Y_TICK_SPACING: f64 = 32.0;
/// and make about this many intervals at most.
const MOST_Y_INTERVALS: usize = 9;
/// From the box to the end of a tick label on its left.
const Y_TICK_LABEL_GAP: f64 = 7.0;
/// From the left edge of the picture to the middle of the y axis's label.
const Y_LABEL_X: f64 = 14.0;
/// That label may be this much longer than the box is high.
const Y_LABEL_OVERHANG: f64 = 8.0;

/// The ticks of a linear x axis are at least this far apart,
const X_TICK_SPACING: f64 = 44.0;
/// and those of a logarithmic one, which may be unevenly spaced, at least this far.
const LOG_X_TICK_SPACING: f64 = 30.0;
/// They make about this many intervals at most.
const MOST_X_INTERVALS: usize = 11;
/// The least space between two tick labels side by side.
const X_TICK_LABEL_GAP: f64 = 12.0;
/// From the box down to the middle of the tick labels.
const X_TICK_LABEL_DROP: f64 = 14.0;
/// A tick label may reach this far past the right of the box, which keeps it in the picture.
const X_TICK_LABEL_OVERHANG: f64 = 16.0;
/// From the box down to the middle of the x axis's label.
const X_LABEL_DROP: f64 = 33.0;

/// Where a panel lies in the picture, and the ranges that it shows.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The box that the data is drawn in.
    pub area: Rect,
    /// The range from its left to its right.
    pub x: Scale,
    /// The range from its bottom to its top.
    pub y: Scale,
}

/// The ticks for an upright axis of this height.
pub fn vertical_ticks(scale: &Scale, height: f64) -> Ticks {
    let intervals = (height / Y_TICK_SPACING) as usize;
    Ticks::new(scale, intervals.min(MOST_Y_INTERVALS))
}

/// The width of the widest tick label.
pub fn widest_label(ticks: &Ticks) -> f64 {
    ticks.major.iter().map(|tick| font::width(&tick.label, TICK_SIZE)).fold(0.0, f64::max)
}

/// An axis's label with the offset of its ticks, made to fit `room`. The name may be cut short, but never the offset.
pub fn caption(ticks: &Ticks, axis: &Axis, room: f64) -> String {
    let offset_width = font::width(&ticks.caption(" "), TEXT_SIZE);
    let name = font::fit(&axis.label, TEXT_SIZE, room - offset_width);
    ticks.caption(&name)
}

impl Frame {
    /// The picture's x for a value on the x axis. It is not finite if the axis cannot show the value.
    pub fn pixel_x(&self, x: f64) -> f64 {
        self.area.left + self.x.fraction(x) * self.area.width()
    }

    /// The same for the y axis.
    pub fn pixel_y(&self, y: f64) -> f64 {
        self.area.bottom - self.y.fraction(y) * self.area.height()
    }

    /// Where a point of the data lies in the picture.
    pub fn pixel(&self, (x, y): Point) -> Point {
        (self.pixel_x(x), self.pixel_y(y))
    }

    /// As many ticks for the x axis as have room for their labels.
    fn x_ticks(&self) -> Ticks {
        for intervals in (FEWEST_INTERVALS + 1..=MOST_X_INTERVALS).rev() {
            let ticks = Ticks::new(&self.x, intervals);
            if self.has_room_for(&ticks) {
                return ticks;
            }
        }
        Ticks::new(&self.x, FEWEST_INTERVALS)
    }

    /// Whether these ticks would be far enough apart on the x axis.
    fn has_room_for(&self, ticks: &Ticks) -> bool {
        let least_spacing = if self.x.log { LOG_X_TICK_SPACING } else { X_TICK_SPACING };
        let spacing = (widest_label(ticks) + X_TICK_LABEL_GAP).max(least_spacing);
        ticks.major.windows(2).all(|pair| self.pixel_x(pair[1].value) - self.pixel_x(pair[0].value) >= spacing)
    }

    /// The ticks for the y axis.
    fn y_ticks(&self) -> Ticks {
        vertical_ticks(&self.y, self.area.height())
    }

    /// Draws a line from the top of the box to its bottom, at this value of x.
    pub fn vertical_line(&self, svg: &mut Svg, x: f64, paint: &str) {
        let x = self.pixel_x(x);
        svg.line((x, self.area.top), (x, self.area.bottom), paint);
    }

    /// Draws a line across the box, at this value of y.
    pub fn horizontal_line(&self, svg: &mut Svg, y: f64, paint: &str) {
        let y = self.pixel_y(y);
        svg.line((self.area.left, y), (self.area.right, y), paint);
    }

    /// Draws a faint line at every tick, with the major ones over the minor.
    pub fn draw_grid(&self, svg: &mut Svg) {
        let x_ticks = self.x_ticks();
        let y_ticks = self.y_ticks();

        let minor = svg::stroke(MINOR_GRID_COLOR, 1.0);
        for &x in &x_ticks.minor {
            self.vertical_line(svg, x, &minor);
        }
        for &y in &y_ticks.minor {
            self.horizontal_line(svg, y, &minor);
        }

        let major = svg::stroke(MAJOR_GRID_COLOR, 1.0);
        for tick in &x_ticks.major {
            self.vertical_line(svg, tick.value, &major);
        }
        for tick in &y_ticks.major {
            self.horizontal_line(svg, tick.value, &major);
        }
    }

    /// Draws the outline of the box.
    pub fn draw_border(&self, svg: &mut Svg) {
        svg.rect(self.area, &axis_paint());
    }

    /// Draws the ticks and the labels to the left of the box.
    pub fn draw_y_axis(&self, svg: &mut Svg, axis: &Axis) {
        let area = self.area;
        let ticks = self.y_ticks();
        for tick in &ticks.major {
            let y = self.pixel_y(tick.value);
            svg.line((area.left - TICK_LENGTH, y), (area.left, y), &axis_paint());
            svg.text(&tick.label, (area.left - Y_TICK_LABEL_GAP, y), Anchor::End, TICK_SIZE, MUTED);
        }

        let label = caption(&ticks, axis, area.height() + Y_LABEL_OVERHANG);
        svg.text(&label, (Y_LABEL_X, area.center_y()), Anchor::Upright, TEXT_SIZE, INK);
    }

    /// Draws the ticks and the labels under the box.
    pub fn draw_x_axis(&self, svg: &mut Svg, axis: &Axis) {
        let area = self.area;
        let ticks = self.x_ticks();
        for tick in &ticks.major {
            let x = self.pixel_x(tick.value);
            svg.line((x, area.bottom), (x, area.bottom + TICK_LENGTH), &axis_paint());

            let rightmost = area.right + X_TICK_LABEL_OVERHANG - font::width(&tick.label, TICK_SIZE) / 2.0;
            let middle = (x.min(rightmost), area.bottom + X_TICK_LABEL_DROP);
            svg.text(&tick.label, middle, Anchor::Middle, TICK_SIZE, MUTED);
        }

        let label = caption(&ticks, axis, area.width());
        svg.text(&label, (area.center_x(), area.bottom + X_LABEL_DROP), Anchor::Middle, TEXT_SIZE, INK);
    }

    /// Writes a note in the middle of the box, for a panel that has no data.
    pub fn say_empty(&self, svg: &mut Svg) {
        svg.text("no values to show", self.area.center(), Anchor::Middle, TEXT_SIZE, MUTED);
    }
}

/// The paint of the border and of the ticks.
fn axis_paint() -> String {
    svg::stroke(AXIS_COLOR, 1.0)
}
