//! The box of a panel: its grid, ticks and axis labels.

use super::ticks::Ticks;
use super::{Axis, Scale};
use crate::svg::{self, Anchor, INK, MUTED, Rect, Svg, TEXT_SIZE};
use crate::{Point, font};

pub const TICK_SIZE: f64 = 11.0;

/// Maps a panel's data to pixels.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub area: Rect,
    pub x: Scale,
    pub y: Scale,
}

pub fn vertical_ticks(scale: &Scale, height: f64) -> Ticks {
    Ticks::new(scale, ((height / 32.0) as usize).min(9))
}

pub fn widest_label(ticks: &Ticks) -> f64 {
    ticks.major.iter().map(|(_, label)| font::width(label, TICK_SIZE)).fold(0.0, f64::max)
}

/// An axis label that fits `room`. The name is cut, never the offset after it.
pub fn caption(ticks: &Ticks, axis: &Axis, room: f64) -> String {
    let offset_width = font::width(&ticks.caption(" "), TEXT_SIZE);
    ticks.caption(&font::fit(&axis.label, TEXT_SIZE, room - offset_width))
}

impl Frame {
    pub fn pixel_x(&self, x: f64) -> f64 {
        self.area.left + self.x.fraction(x) * self.area.width()
    }

    pub fn pixel_y(&self, y: f64) -> f64 {
        self.area.bottom - self.y.fraction(y) * self.area.height()
    }

    pub fn pixel(&self, (x, y): Point) -> Point {
        (self.pixel_x(x), self.pixel_y(y))
    }

    /// As many ticks as have room for their labels.
    fn horizontal_ticks(&self) -> Ticks {
        let have_room = |ticks: &Ticks| {
            let needed = (widest_label(ticks) + 12.0).max(if self.x.log { 30.0 } else { 44.0 });
            ticks.major.windows(2).all(|pair| self.pixel_x(pair[1].0) - self.pixel_x(pair[0].0) >= needed)
        };
        (4..=11).rev().map(|count| Ticks::new(&self.x, count)).find(have_room).unwrap_or_else(|| Ticks::new(&self.x, 3))
    }

    pub fn vertical_line(&self, svg: &mut Svg, x: f64, paint: &str) {
        svg.line((self.pixel_x(x), self.area.top), (self.pixel_x(x), self.area.bottom), paint);
    }

    pub fn horizontal_line(&self, svg: &mut Svg, y: f64, paint: &str) {
        svg.line((self.area.left, self.pixel_y(y)), (self.area.right, self.pixel_y(y)), paint);
    }

    pub fn draw_grid(&self, svg: &mut Svg) {
        let (x, y) = (self.horizontal_ticks(), vertical_ticks(&self.y, self.area.height()));
        let (minor, major) = (svg::stroke("#f0f2f5", 1.0), svg::stroke("#dfe3e8", 1.0));
        x.minor.iter().for_each(|&at| self.vertical_line(svg, at, &minor));
        y.minor.iter().for_each(|&at| self.horizontal_line(svg, at, &minor));
        x.major.iter().for_each(|&(at, _)| self.vertical_line(svg, at, &major));
        y.major.iter().for_each(|&(at, _)| self.horizontal_line(svg, at, &major));
    }

    /// With no `x` axis, the panel below labels it.
    pub fn draw_axes(&self, svg: &mut Svg, x: Option<&Axis>, y: &Axis) {
        let Self { area, .. } = *self;
        let paint = svg::stroke("#8894a0", 1.0);
        svg.rect(area, &paint);

        let ticks = vertical_ticks(&self.y, area.height());
        for (value, label) in &ticks.major {
            let at = self.pixel_y(*value);
            svg.line((area.left - 4.0, at), (area.left, at), &paint);
            svg.text(label, (area.left - 7.0, at), Anchor::End, TICK_SIZE, MUTED);
        }
        svg.text(&caption(&ticks, y, area.height() + 8.0), (14.0, area.center().1), Anchor::Upright, TEXT_SIZE, INK);

        let Some(x) = x else { return };
        let ticks = self.horizontal_ticks();
        for (value, label) in &ticks.major {
            let at = self.pixel_x(*value);
            svg.line((at, area.bottom), (at, area.bottom + 4.0), &paint);
            let inside_picture = at.min(area.right + 16.0 - font::width(label, TICK_SIZE) / 2.0);
            svg.text(label, (inside_picture, area.bottom + 14.0), Anchor::Middle, TICK_SIZE, MUTED);
        }
        let at = (area.center().0, area.bottom + 33.0);
        svg.text(&caption(&ticks, x, area.width()), at, Anchor::Middle, TEXT_SIZE, INK);
    }

    /// Writes a note in place of the data.
    pub fn say_empty(&self, svg: &mut Svg) {
        svg.text("no values to show", self.area.center(), Anchor::Middle, TEXT_SIZE, MUTED);
    }
}
