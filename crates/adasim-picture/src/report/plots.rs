//! Figures in the report, each with the data that its hover read-out needs.

use serde_json::{Value, json};

use crate::plot::{self, Frame, Scale, rounded};
use crate::svg::{INK, Lettering};
use crate::{Figure, Panel, Plot, Point, Series, Shape, escape};

/// A wide picture shrunk to a phone has unreadable text, so each is also drawn at this width.
const PHONE_WIDTH: f64 = 360.0;
const POINTS_IN_REPORT: usize = 400_000;
const DIGITS: usize = 6;

pub fn points_per_series<'a>(figures: impl Iterator<Item = &'a Figure>) -> usize {
    let plots = figures.flat_map(|figure| &figure.panels).filter_map(Panel::as_plot);
    let series: usize = plots.map(|plot| plot.series.len()).sum();
    (POINTS_IN_REPORT / series.max(1)).clamp(400, 16_384)
}

pub fn html(figures: &[Figure], budget: usize) -> String {
    figures.iter().map(|figure| figure_html(&thinned(figure, budget))).collect()
}

/// The picture and the read-out are made from the same points, so they cannot disagree.
fn thinned(figure: &Figure, budget: usize) -> Figure {
    let mut thinned = figure.clone();
    for (panel, original) in thinned.panels.iter_mut().zip(&figure.panels) {
        if let (Panel::Plot(plot), Panel::Plot(original)) = (panel, original) {
            for series in &mut plot.series {
                // An orbit crosses the picture many times, and needs more points than a time curve.
                series.points = original.thin(series, if series.is_function() { budget } else { budget.max(4096) });
            }
        }
    }
    thinned
}

fn figure_html(figure: &Figure) -> String {
    let [wide, narrow] = [plot::WIDTH, PHONE_WIDTH].map(|width| plot::draw(figure, width, Lettering::Text));
    let frames = wide.frames.iter().zip(&narrow.frames);
    let panels = figure.panels.iter().zip(frames).map(|(panel, (wide, narrow))| match panel {
        Panel::Plot(plot) => plot_data(plot, wide, narrow),
        _ => Value::Null,
    });
    format!(
        "<figure class=\"plot\">\n<div class=\"wide\">{}</div>\n<div class=\"narrow\">{}</div>\n{}\n</figure>\n",
        wide.svg,
        narrow.svg,
        escape::json_script(&panels.collect())
    )
}

fn plot_data(plot: &Plot, wide: &Frame, narrow: &Frame) -> Value {
    let digits = |scale: &Scale| (DIGITS + scale.shared_digits()).min(16);
    let axis = |label: &str, scale: &Scale| {
        let label = escape::one_line(label);
        json!({"label": label, "low": scale.low, "high": scale.high, "log": scale.log, "digits": digits(scale)})
    };
    let area = |Frame { area, .. }: &Frame| json!([area.left, area.top, area.right, area.bottom]);
    let series = |name: &str, color: &str, points: &[Point]| {
        // NaN becomes null, which breaks the line. A point with no x takes the one before, to keep x in order.
        let mut last_x = wide.x.low;
        let xs = points.iter().map(|point| {
            last_x = if plot.x.can_show(point.0) { rounded(point.0, digits(&wide.x) + 1) } else { last_x };
            last_x
        });
        let ys =
            points.iter().map(|point| if plot.can_show(point) { rounded(point.1, digits(&wide.y)) } else { f64::NAN });
        json!({"name": escape::one_line(name), "color": color, "x": xs.collect::<Value>(), "y": ys.collect::<Value>()})
    };
    let curves = plot.series.iter().zip(plot.colors()).map(|(curve, color)| series(&curve.name, &color, &curve.points));
    let markers = plot.markers.iter().filter(|marker| marker.shape != Shape::Blank);
    json!({
        "x": axis(&plot.x.label, &wide.x),
        "y": axis(&plot.y.label, &wide.y),
        "wide": area(wide),
        "narrow": area(narrow),
        "functions": !plot.series.is_empty() && plot.series.iter().all(Series::is_function),
        "series": curves.collect::<Value>(),
        "markers": markers.map(|m| series(&m.label, INK, &[(m.x, m.y)])).collect::<Value>(),
    })
}
