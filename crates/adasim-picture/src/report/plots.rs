//! Figures in the report.
//!
//! Each figure is drawn twice, wide and narrow, and the style sheet shows the one that suits the screen. Its points are
//! also embedded as JSON, from which `hover.js` reads the values under the pointer. That makes a figure large, so all
//! the series of a report share one budget of points.

use serde_json::{Value, json};

use crate::plot::{Axis, Figure, Frame, Panel, Plot, Scale, Series, Shape, WIDTH, rounded, thin};
use crate::svg::{INK, Lettering};
use crate::{Point, escape};

/// The width of the narrow drawing. A wide one that was shrunk to a phone would have unreadable text.
const PHONE_WIDTH: f64 = 360.0;

/// The points that all the series of a report share out equally.
const POINTS_IN_REPORT: usize = 400_000;
/// However many series there are, each may have this many points,
const FEWEST_POINTS: usize = 400;
/// and however few, no more than this.
const MOST_POINTS: usize = 16_384;
/// An orbit crosses the picture many times, and so may always have this many. So may a cloud of points.
const FEWEST_POINTS_OF_ORBIT: usize = 4096;

/// The significant digits of a value under the pointer, beyond those that the whole axis shares,
const DIGITS: usize = 6;
/// up to about as many as a double has.
const MOST_DIGITS: usize = 16;

/// How many points each series may have, given all the figures of a report.
pub fn points_per_series<'a>(figures: impl Iterator<Item = &'a Figure>) -> usize {
    let plots = figures.flat_map(|figure| &figure.panels).filter_map(Panel::as_plot);
    let series: usize = plots.map(|plot| plot.series.len()).sum();
    (POINTS_IN_REPORT / series.max(1)).clamp(FEWEST_POINTS, MOST_POINTS)
}

/// The HTML of some figures. Each picture and its data are made from the same thinned points, so they cannot disagree.
pub fn html(figures: &[Figure], points_per_series: usize) -> String {
    figures.iter().map(|figure| figure_html(&thinned(figure, points_per_series))).collect()
}

/// A copy of a figure, with each series thinned to about so many points.
fn thinned(figure: &Figure, points_per_series: usize) -> Figure {
    let mut figure = figure.clone();
    for panel in &mut figure.panels {
        let Panel::Plot(plot) = panel else { continue };
        for series in &mut plot.series {
            let budget =
                if series.is_function() { points_per_series } else { points_per_series.max(FEWEST_POINTS_OF_ORBIT) };
            series.points = thin(series, &plot.x, &plot.y, budget);
        }
    }
    figure
}

/// Both drawings of a figure, and an array with the data of each panel. That is null for a panel that is no plot.
fn figure_html(figure: &Figure) -> String {
    let wide = figure.draw(WIDTH, Lettering::Text);
    let narrow = figure.draw(PHONE_WIDTH, Lettering::Text);

    let mut panels = Vec::new();
    for (index, panel) in figure.panels.iter().enumerate() {
        panels.push(match panel {
            Panel::Plot(plot) => plot_data(plot, &wide.frames[index], &narrow.frames[index]),
            _ => Value::Null,
        });
    }

    format!(
        "<figure class=\"plot\">\n<div class=\"wide\">{}</div>\n<div class=\"narrow\">{}</div>\n{}\n</figure>\n",
        wide.svg,
        narrow.svg,
        escape::json_script(&Value::Array(panels))
    )
}

/// What `hover.js` needs to know of a plot. Its two frames have the same scales, and differ only in their boxes.
fn plot_data(plot: &Plot, wide: &Frame, narrow: &Frame) -> Value {
    let mut all_series = Vec::new();
    for (series, color) in plot.series.iter().zip(plot.colors()) {
        all_series.push(series_data(&series.name, &color, &series.points, plot, wide));
    }

    // A marker is given as a series of one point.
    let mut markers = Vec::new();
    for marker in plot.markers.iter().filter(|marker| marker.shape != Shape::Blank) {
        markers.push(series_data(&marker.label, INK, &[(marker.x, marker.y)], plot, wide));
    }

    // Graphs of functions are all read at the pointer's x. Of anything else, the nearest point is read.
    let are_functions = !plot.series.is_empty() && plot.series.iter().all(Series::is_function);
    json!({
        "x": axis_data(&plot.x, &wide.x),
        "y": axis_data(&plot.y, &wide.y),
        "wide": box_data(wide),
        "narrow": box_data(narrow),
        "functions": are_functions,
        "series": all_series,
        "markers": markers,
    })
}

/// An axis, with the range that it is drawn over.
fn axis_data(axis: &Axis, scale: &Scale) -> Value {
    json!({
        "label": escape::one_line(&axis.label),
        "low": scale.low,
        "high": scale.high,
        "log": scale.log,
        "digits": digits_for(scale),
    })
}

/// The edges of a panel's box in its picture.
fn box_data(frame: &Frame) -> Value {
    let area = frame.area;
    json!([area.left, area.top, area.right, area.bottom])
}

/// Some points of a plot, rounded to keep the page small.
fn series_data(name: &str, color: &str, points: &[Point], plot: &Plot, frame: &Frame) -> Value {
    let x_digits = digits_for(&frame.x) + 1;
    let y_digits = digits_for(&frame.y);

    let mut xs = Vec::new();
    let mut ys = Vec::new();
    let mut last_x = frame.x.low;
    for &(x, y) in points {
        // A point whose x cannot be shown takes that of the one before, which keeps the xs in order.
        if plot.x.can_show(x) {
            last_x = rounded(x, x_digits);
        }
        xs.push(last_x);
        // In JSON, NaN becomes null, which breaks the line.
        ys.push(if plot.can_show(&(x, y)) { rounded(y, y_digits) } else { f64::NAN });
    }
    json!({"name": escape::one_line(name), "color": color, "x": xs, "y": ys})
}

/// The significant digits that it takes to tell the values on a scale apart.
fn digits_for(scale: &Scale) -> usize {
    (DIGITS + scale.shared_digits()).min(MOST_DIGITS)
}
