//! Stacks a figure's panels.

use super::frame::{vertical_ticks, widest_label};
use super::legend::{self, Entry};
use super::{Axis, Figure, Frame, Panel, Scale};
use crate::svg::{Lettering, Rect, Svg};

pub const WIDTH: f64 = 800.0;
const RIGHT_MARGIN: f64 = 20.0;

/// What a kind of panel tells the layout.
pub trait Drawable {
    fn axes(&self) -> [&Axis; 2];
    fn scales(&self) -> [Scale; 2];
    fn legend(&self) -> Vec<Entry>;
    fn draw(&self, svg: &mut Svg, frame: &Frame);

    /// The width of what the panel draws to the right of its frame.
    fn side_width(&self, _height: f64) -> f64 {
        0.0
    }
}

impl Panel {
    fn drawable(&self) -> &dyn Drawable {
        match self {
            Self::Plot(panel) => panel,
            Self::HeatMap(panel) => panel,
            Self::Region(panel) => panel,
            Self::Histogram(panel) => panel,
        }
    }
}

pub struct Drawing {
    pub svg: String,
    /// One for each panel.
    pub frames: Vec<Frame>,
}

fn share_x(upper: &Panel, lower: &Panel) -> bool {
    matches!((upper, lower), (Panel::Plot(upper), Panel::Plot(lower)) if upper.x == lower.x)
}

/// The x and y scale of each panel, with one x scale for the panels that share it.
pub fn scales(figure: &Figure) -> Vec<[Scale; 2]> {
    let mut all = Vec::new();
    for group in figure.panels.chunk_by(share_x) {
        let plots: Vec<_> = group.iter().filter_map(Panel::as_plot).collect();
        let shared = (plots.len() > 1).then(|| super::lines::x_scale(&plots));
        all.extend(group.iter().map(|panel| panel.drawable().scales()).map(|[x, y]| [shared.unwrap_or(x), y]));
    }
    all
}

pub fn draw(figure: &Figure, width: f64, lettering: Lettering) -> Drawing {
    let height = match figure.panels.len() {
        1 => (0.48 * width).max(230.0),
        2 => (0.29 * width).max(170.0),
        _ => (0.22 * width).max(150.0),
    }
    .round();
    let scales = scales(figure);
    let tick_labels = scales.iter().map(|[_, y]| widest_label(&vertical_ticks(y, height))).fold(0.0, f64::max);
    let side = figure.panels.iter().map(|panel| panel.drawable().side_width(height)).fold(RIGHT_MARGIN, f64::max);
    let (left, right) = ((tick_labels + 35.0).round(), (width - side).round());

    let mut svg = Svg::new(lettering);
    let mut top = svg.heading(&figure.title, left, width - left - 8.0);
    let mut frames = Vec::new();
    let mut legend_above = Vec::new();
    for (index, (panel, [x, y])) in figure.panels.iter().zip(scales).enumerate() {
        let labels_x = !figure.panels.get(index + 1).is_some_and(|below| share_x(panel, below));
        let panel = panel.drawable();
        let entries = panel.legend();
        if entries != legend_above {
            top += legend::draw(&mut svg, &entries, (left, top), width - left - 8.0);
            legend_above = entries;
        }
        let frame = Frame { area: Rect::at((left, top + 6.0), right - left, height), x, y };
        let [x_axis, y_axis] = panel.axes();
        svg.raw(r#"<g class="panel">"#);
        panel.draw(&mut svg, &frame);
        frame.draw_axes(&mut svg, labels_x.then_some(x_axis), y_axis);
        svg.raw("</g>");
        top = frame.area.bottom + if labels_x { 48.0 } else { 10.0 };
        frames.push(frame);
    }
    Drawing { svg: svg.finish(&figure.title, width, top), frames }
}
