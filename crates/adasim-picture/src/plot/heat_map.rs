//! A value over two parameters, as colour.

use super::frame::{TICK_SIZE, caption, vertical_ticks, widest_label};
use super::layout::Drawable;
use super::legend::Entry;
use super::{Axis, Frame, Grid, Marker, Scale, markers};
use crate::svg::{self, Anchor, INK, MUTED, Rect, Svg, TEXT_SIZE};

const SHADES: usize = 128;
/// Far from every colour of the ramp.
const FAILED_COLOR: &str = "#f0506e";
const MIN_CELL_PIXELS: f64 = 3.0;
const BAR_GAP: f64 = 12.0;
const BAR_WIDTH: f64 = 14.0;

/// Merged cells show their mean, or show as failed if any of them failed.
#[derive(Clone, Debug, Default)]
pub struct HeatMap {
    pub grid: Grid,
    /// The axis of the colour bar.
    pub value: Axis,
    /// In the order that [`Grid`] gives. A value that is missing or not finite is a failed cell.
    pub values: Vec<f64>,
    pub markers: Vec<Marker>,
}

impl HeatMap {
    pub fn new(grid: Grid, value: impl Into<Axis>, values: Vec<f64>) -> Self {
        Self { grid, value: value.into(), values, markers: Vec::new() }
    }

    fn color_scale(&self) -> Scale {
        Scale::over(&self.value, self.values.iter().copied())
    }

    fn finite_value(&self, index: usize) -> Option<f64> {
        self.values.get(index).copied().filter(|value| value.is_finite())
    }

    fn draw_color_bar(&self, svg: &mut Svg, area: Rect, scale: &Scale, colors: &[String]) {
        let bar = Rect::at((area.right + BAR_GAP, area.top), BAR_WIDTH, area.height());
        for (shade, color) in colors.iter().enumerate() {
            // Each shade is painted over the last, which leaves no seams.
            let bottom = bar.bottom - bar.height() * shade as f64 / SHADES as f64;
            svg.rect(Rect { bottom, top: bar.top.max(bottom - 8.0), ..bar }, &svg::fill(color));
        }
        let ticks = vertical_ticks(scale, bar.height());
        for (value, label) in &ticks.major {
            let y = bar.bottom - scale.fraction(*value) * bar.height();
            svg.line((bar.right, y), (bar.right + 3.0, y), &svg::stroke(MUTED, 1.0));
            svg.text(label, (bar.right + 6.0, y), Anchor::Start, TICK_SIZE, MUTED);
        }
        let at = (bar.right + widest_label(&ticks) + 20.0, bar.center().1);
        svg.text(&caption(&ticks, &self.value, bar.height()), at, Anchor::Upright, TEXT_SIZE, INK);
    }
}

impl Drawable for HeatMap {
    fn axes(&self) -> [&Axis; 2] {
        [&self.grid.x, &self.grid.y]
    }

    fn scales(&self) -> [Scale; 2] {
        self.grid.scales(&self.markers)
    }

    fn legend(&self) -> Vec<Entry> {
        let cells = self.grid.xs.len() * self.grid.ys.len();
        let failed = cells - self.values.iter().take(cells).filter(|value| value.is_finite()).count();
        let entry = Entry { name: format!("failed ({failed} of {cells})"), color: FAILED_COLOR.into(), style: None };
        if failed > 0 { vec![entry] } else { Vec::new() }
    }

    fn side_width(&self, height: f64) -> f64 {
        BAR_GAP + BAR_WIDTH + widest_label(&vertical_ticks(&self.color_scale(), height)) + 34.0
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame) {
        let scale = self.color_scale();
        let ramp = (0..SHADES).map(|shade| format!("#{:x}", colorous::VIRIDIS.eval_rational(shade, SHADES)));
        let colors: Vec<String> = ramp.chain([FAILED_COLOR.to_owned()]).collect();
        self.grid.draw(svg, frame, MIN_CELL_PIXELS, &colors, |indices| {
            let (mut sum, mut count) = (0.0, 0.0);
            for index in indices {
                let Some(value) = self.finite_value(index) else { return Some(SHADES) };
                // A value that a logarithmic bar cannot show takes its lowest colour.
                sum += scale.fraction(value).max(0.0);
                count += 1.0;
            }
            Some(((sum / count * SHADES as f64) as usize).min(SHADES - 1))
        });
        self.draw_color_bar(svg, frame.area, &scale, &colors[..SHADES]);
        markers::draw(svg, frame, &[], &self.markers);
    }
}
