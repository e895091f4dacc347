//! The small shapes that mark single points, in a scatter plot or under a label.

use crate::Point;
use crate::svg::{self, Svg, px};

/// The line of a hollow shape is this share of its radius thick.
const LINE_PER_RADIUS: f64 = 0.4;
/// A diamond's corners reach out this many radii, so that it looks as large as a dot.
const DIAMOND_REACH: f64 = 1.3;

/// What is drawn at a point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    /// A filled circle.
    #[default]
    Dot,
    /// A hollow circle, as for a zero of a transfer function.
    Circle,
    /// A slanted cross, as for a pole.
    Cross,
    /// A filled square that stands on a corner.
    Diamond,
    /// Nothing, for a label on a point that a series already draws.
    Blank,
}

impl Shape {
    /// The shape as SVG path data, with this centre and the radius `r`, in pixels.
    pub(super) fn outline(self, (x, y): Point, r: f64) -> String {
        let side = 2.0 * r;
        match self {
            Self::Dot | Self::Circle => {
                // These are two half circles, from the left end and back.
                format!("M{} {}a{r} {r} 0 1 0 {side} 0a{r} {r} 0 1 0-{side} 0z", px(x - r), px(y))
            }
            Self::Cross => format!("M{} {}l{side} {side}m0-{side}l-{side} {side}", px(x - r), px(y - r)),
            Self::Diamond => {
                let reach = px(DIAMOND_REACH * r);
                format!("M{} {}l{reach} {reach} {reach}-{reach}-{reach}-{reach}z", px(x - DIAMOND_REACH * r), px(y))
            }
            Self::Blank => String::new(),
        }
    }

    /// Draws the shape at each of some places in the picture, all as one path.
    pub(super) fn draw(self, svg: &mut Svg, centers: &[Point], radius: f64, color: &str) {
        let is_hollow = matches!(self, Self::Circle | Self::Cross);
        let paint = if is_hollow { svg::stroke(color, px(LINE_PER_RADIUS * radius)) } else { svg::fill(color) };
        let path: String = centers.iter().map(|&center| self.outline(center, radius)).collect();
        svg.path(&path, &paint);
    }
}
