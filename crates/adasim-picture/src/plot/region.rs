//! The part of a grid where something holds, shaded.

use super::layout::Drawable;
use super::legend::Entry;
use super::{Axis, Frame, Grid, Marker, Scale, markers};
use crate::svg::Svg;

const COLOR: &str = "#a6dcc5";
const MIN_CELL_PIXELS: f64 = 2.0;

/// Merged cells are shaded if at least half of them are inside.
#[derive(Clone, Debug, Default)]
pub struct Region {
    pub grid: Grid,
    /// What the shading means, for the legend.
    pub label: String,
    /// In the order that [`Grid`] gives.
    pub inside: Vec<bool>,
    pub markers: Vec<Marker>,
}

impl Drawable for Region {
    fn axes(&self) -> [&Axis; 2] {
        [&self.grid.x, &self.grid.y]
    }

    fn scales(&self) -> [Scale; 2] {
        self.grid.scales(&self.markers)
    }

    fn legend(&self) -> Vec<Entry> {
        let note = if self.inside.contains(&true) { "" } else { " (nowhere in this range)" };
        vec![Entry { name: format!("{}{note}", self.label), color: COLOR.into(), style: None }]
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame) {
        self.grid.draw(svg, frame, MIN_CELL_PIXELS, &[COLOR.into()], |indices| {
            let votes: i64 = indices.map(|index| if self.inside.get(index) == Some(&true) { 1 } else { -1 }).sum();
            (votes >= 0).then_some(0)
        });
        svg.raw(r#"<g stroke-opacity="0.7">"#);
        frame.draw_grid(svg);
        svg.raw("</g>");
        markers::draw(svg, frame, &[], &self.markers);
    }
}
