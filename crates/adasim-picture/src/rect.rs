//! Rectangles in a picture. As in SVG, the unit is the pixel and y grows downwards, so `top` is less than `bottom`.

use crate::Point;

/// A rectangle with level and upright sides.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    /// Its least x.
    pub left: f64,
    /// Its least y.
    pub top: f64,
    /// Its greatest x.
    pub right: f64,
    /// Its greatest y.
    pub bottom: f64,
}

impl Rect {
    /// The rectangle with this top left corner.
    pub fn at((left, top): Point, width: f64, height: f64) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    /// The rectangle with this centre.
    pub fn around((x, y): Point, width: f64, height: f64) -> Self {
        Self::at((x - width / 2.0, y - height / 2.0), width, height)
    }

    pub fn width(&self) -> f64 {
        self.right - self.left
    }

    pub fn height(&self) -> f64 {
        self.bottom - self.top
    }

    pub fn center_x(&self) -> f64 {
        self.left.midpoint(self.right)
    }

    pub fn center_y(&self) -> f64 {
        self.top.midpoint(self.bottom)
    }

    pub fn center(&self) -> Point {
        (self.center_x(), self.center_y())
    }

    /// Whether the two have some area in common. Those that only touch do not.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }

    /// Whether no part of `other` lies outside this one.
    pub fn contains(&self, other: &Self) -> bool {
        self.left <= other.left && other.right <= self.right && self.top <= other.top && other.bottom <= self.bottom
    }
}
