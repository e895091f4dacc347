//! A panel that shades the part of a plane where something holds, such as where an iteration converges.
//!
//! The caller tests each point of a [`Grid`], and `cells.rs` draws a cell around each point that passed.

use super::axis::Axis;
use super::cells::Grid;
use super::drawable::Drawable;
use super::frame::Frame;
use super::legend::{Entry, Sample};
use super::markers::{self, Marker};
use super::scale::Scales;
use crate::svg::Svg;

/// The pale green of the shading.
const COLOR: &str = "#a6dcc5";
/// Cells that are narrower than this are merged with their neighbours.
const MIN_CELL_PIXELS: f64 = 2.0;

/// The points of a grid at which something holds. Merged cells are shaded if at least half of them are inside.
#[derive(Clone, Debug, Default)]
pub struct Region {
    /// The points that were tested.
    pub grid: Grid,
    /// What the shading means, for the legend.
    pub label: String,
    /// Whether each point is in the region, in the order that [`Grid`] gives. One that is missing is not.
    pub inside: Vec<bool>,
    /// Labelled points over the shading.
    pub markers: Vec<Marker>,
}

impl Region {
    /// Whether at least half of these points of the grid are inside.
    fn is_mostly_inside(&self, indices: impl Iterator<Item = usize>) -> bool {
        let mut inside = 0;
        let mut outside = 0;
        for index in indices {
            if self.inside.get(index) == Some(&true) {
                inside += 1;
            } else {
                outside += 1;
            }
        }
        inside >= outside
    }
}

impl Drawable for Region {
    fn x_axis(&self) -> &Axis {
        &self.grid.x
    }

    fn y_axis(&self) -> &Axis {
        &self.grid.y
    }

    fn scales(&self) -> Scales {
        self.grid.scales(&self.markers)
    }

    fn legend(&self) -> Vec<Entry> {
        let note = if self.inside.contains(&true) { "" } else { " (nowhere in this range)" };
        vec![Entry { name: format!("{}{note}", self.label), color: COLOR.into(), sample: Sample::Patch }]
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame) {
        // A cell has the one colour there is, or none.
        let colors = [COLOR.into()];
        self.grid.draw(svg, frame, MIN_CELL_PIXELS, &colors, |indices| self.is_mostly_inside(indices).then_some(0));

        // The lines of the grid go over the shading, which must show through them.
        svg.raw(r#"<g stroke-opacity="0.7">"#);
        frame.draw_grid(svg);
        svg.raw("</g>");

        markers::draw(svg, frame, &[], &self.markers);
    }
}
