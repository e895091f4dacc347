//! A panel that shows a value over two parameters as colour, with a colour bar to its right.
//!
//! The range of the values is cut into shades of the Viridis ramp. A point that has no value, as when its simulation
//! failed, gets a colour outside the ramp. The cells are drawn by `cells.rs`. All lengths are in pixels.

use super::axis::Axis;
use super::cells::Grid;
use super::drawable::Drawable;
use super::frame::{Frame, TICK_SIZE, caption, vertical_ticks, widest_label};
use super::legend::{Entry, Sample};
use super::markers::{self, Marker};
use super::scale::{Scale, Scales};
use crate::rect::Rect;
use crate::svg::{self, Anchor, INK, MUTED, Svg, TEXT_SIZE};

/// How many colours are taken from the ramp.
const SHADES: usize = 128;
/// The number of the colour of a failed cell, which comes after those.
const FAILED_SHADE: usize = SHADES;
/// That colour, which is far from every colour of the ramp.
const FAILED_COLOR: &str = "#f0506e";
/// Cells that are narrower than this are merged with their neighbours.
const MIN_CELL_PIXELS: f64 = 3.0;

/// The space between the panel and the colour bar.
const BAR_GAP: f64 = 12.0;
const BAR_WIDTH: f64 = 14.0;
/// Each shade of the bar is painted this high. That is more than its share, so the next overlaps it and leaves no seam.
const SHADE_HEIGHT: f64 = 8.0;
/// How far the bar's ticks stick out.
const TICK_LENGTH: f64 = 3.0;
/// From the bar to the start of the tick labels.
const TICK_LABEL_GAP: f64 = 6.0;
/// From the bar to the middle of its caption, apart from the width of the tick labels,
const TO_CAPTION: f64 = 20.0;
/// and likewise to the edge of the picture.
const TO_EDGE: f64 = 34.0;

/// A value at each point of a grid. Merged cells show their mean, or show as failed if any of them failed.
#[derive(Clone, Debug, Default)]
pub struct HeatMap {
    /// The points.
    pub grid: Grid,
    /// The axis of the colour bar.
    pub value: Axis,
    /// The values, in the order that [`Grid`] gives. One that is missing or not finite is a failed cell.
    pub values: Vec<f64>,
    /// Labelled points over the map.
    pub markers: Vec<Marker>,
}

impl HeatMap {
    /// A map with no markers.
    pub fn new(grid: Grid, value: impl Into<Axis>, values: Vec<f64>) -> Self {
        Self { grid, value: value.into(), values, markers: Vec::new() }
    }

    /// The range of the colour bar.
    fn color_scale(&self) -> Scale {
        Scale::over(&self.value, self.values.iter().copied())
    }

    /// The number of the colour for a merged cell that holds the values at these indices.
    fn shade_of(&self, indices: impl Iterator<Item = usize>, scale: &Scale) -> usize {
        let mut sum = 0.0;
        let mut count = 0.0;
        for index in indices {
            let value = match self.values.get(index) {
                Some(&value) if value.is_finite() => value,
                _ => return FAILED_SHADE,
            };
            // A value that a logarithmic bar cannot show takes its lowest colour.
            sum += scale.fraction(value).max(0.0);
            count += 1.0;
        }

        let mean = sum / count;
        ((mean * SHADES as f64) as usize).min(SHADES - 1)
    }

    /// Draws the colour bar and its axis, to the right of the panel's `area`.
    fn draw_color_bar(&self, svg: &mut Svg, area: Rect, scale: &Scale, ramp: &[String]) {
        let bar = Rect::at((area.right + BAR_GAP, area.top), BAR_WIDTH, area.height());
        for (shade, color) in ramp.iter().enumerate() {
            let bottom = bar.bottom - bar.height() * shade as f64 / SHADES as f64;
            let top = bar.top.max(bottom - SHADE_HEIGHT);
            svg.rect(Rect { bottom, top, ..bar }, &svg::fill(color));
        }

        let ticks = vertical_ticks(scale, bar.height());
        for tick in &ticks.major {
            let y = bar.bottom - scale.fraction(tick.value) * bar.height();
            svg.line((bar.right, y), (bar.right + TICK_LENGTH, y), &svg::stroke(MUTED, 1.0));
            svg.text(&tick.label, (bar.right + TICK_LABEL_GAP, y), Anchor::Start, TICK_SIZE, MUTED);
        }

        let middle = (bar.right + widest_label(&ticks) + TO_CAPTION, bar.center_y());
        svg.text(&caption(&ticks, &self.value, bar.height()), middle, Anchor::Upright, TEXT_SIZE, INK);
    }
}

/// The colour of each shade from the lowest up, and then that of a failed cell.
fn colors() -> Vec<String> {
    let ramp = (0..SHADES).map(|shade| format!("#{:x}", colorous::VIRIDIS.eval_rational(shade, SHADES)));
    ramp.chain([FAILED_COLOR.to_owned()]).collect()
}

impl Drawable for HeatMap {
    fn x_axis(&self) -> &Axis {
        &self.grid.x
    }

    fn y_axis(&self) -> &Axis {
        &self.grid.y
    }

    fn scales(&self) -> Scales {
        self.grid.scales(&self.markers)
    }

    /// The bar explains the ramp, so the legend is only for failed cells.
    fn legend(&self) -> Vec<Entry> {
        let cells = self.grid.xs.len() * self.grid.ys.len();
        let with_values = self.values.iter().take(cells).filter(|value| value.is_finite()).count();
        let failed = cells - with_values;
        if failed == 0 {
            return Vec::new();
        }
        vec![Entry { name: format!("failed ({failed} of {cells})"), color: FAILED_COLOR.into(), sample: Sample::Patch }]
    }

    fn side_width(&self, height: f64) -> f64 {
        let ticks = vertical_ticks(&self.color_scale(), height);
        BAR_GAP + BAR_WIDTH + widest_label(&ticks) + TO_EDGE
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame) {
        let scale = self.color_scale();
        let colors = colors();
        self.grid.draw(svg, frame, MIN_CELL_PIXELS, &colors, |indices| Some(self.shade_of(indices, &scale)));
        self.draw_color_bar(svg, frame.area, &scale, &colors[..SHADES]);
        markers::draw(svg, frame, &[], &self.markers);
    }
}
