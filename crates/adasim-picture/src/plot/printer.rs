//! Line-printer plots, which show a figure's curves in plain ASCII for the listing.
//!
//! The data is traced on a [`Sheet`] of characters. This file puts the axes around that, and the legend under it:
//!
//! ```text
//!     volts
//!     ++---------+---------+
//!  10 +.         .      ***+
//!     |          *******   |
//!   0 +**********.        .+
//!     ++---------+---------+
//!      0         5        10
//!               time
//!     *  v  min 0  max 10
//! ```

use super::lines::Plot;
use super::markers::Marker;
use super::numbers::{number, rounded};
use super::panel::{Panel, scales_of};
use super::scale::Scale;
use super::series::Series;
use super::shape::Shape;
use super::sheet::{COLUMNS, Sheet};
use super::ticks::Ticks;
use crate::escape;

/// A longer line is cut short.
const PAGE_WIDTH: usize = 100;
/// The columns on the left that hold the labels of the y axis.
const MARGIN: usize = 11;
/// The column of the page in which the sheet starts, after the margin, a space and the border.
const SHEET_START: usize = MARGIN + 2;
/// The rows of a sheet, unless it needs a few more to put its ticks on rows.
const ROWS: usize = 21;
/// The x axis has at most about this many intervals,
const X_INTERVALS: usize = 10;
/// and the y axis this many.
const Y_INTERVALS: usize = 6;
/// A range may pass a tick by this share of an interval, which is less than half a row, and need no further interval.
const OVERSHOOT: f64 = 0.05;

/// The symbols of the series, in turn.
const SYMBOLS: &[u8] = b"*o#x@%&=ABCDEFGHJKLMNPQRSTUVWYZ";
/// The symbols of the markers, in turn.
const MARKER_SYMBOLS: &[u8] = b"123456789";
/// The legend pads names to the longest, but to no more characters than this.
const MAX_NAME_WIDTH: usize = 40;
/// The significant digits of a series' minimum and maximum, beyond those that the whole axis shares.
const DIGITS: usize = 6;

/// The plots among some panels, under a title. It is empty if there is no plot.
pub fn print(title: &str, panels: &[Panel]) -> String {
    let mut blocks = Vec::new();
    for (panel, scales) in panels.iter().zip(scales_of(panels)) {
        if let Some(plot) = panel.as_plot() {
            blocks.push(print_plot(plot, scales.x));
        }
    }
    if !blocks.is_empty() && !title.is_empty() {
        blocks.insert(0, indented_line(title));
    }
    blocks.join("\n")
}

/// One plot, with its axes and its legend.
fn print_plot(plot: &Plot, x: Scale) -> String {
    let y_axis = YAxis::covering(plot.y_range());
    let x_ticks = Ticks::new(&x, X_INTERVALS);

    let mut sheet = Sheet::new(x, y_axis.scale, y_axis.rows);
    trace_grid(&mut sheet, &x_ticks, &y_axis.ticks);
    trace_data(&mut sheet, plot);

    let border = horizontal_border(&sheet, &x_ticks);
    let mut text = indented_line(&y_axis.ticks.caption(&plot.y.label));
    text += &border;
    text += &labelled_rows(&sheet, &y_axis.ticks);
    text += &border;
    text += &x_labels(&sheet, &x_ticks);
    text += &indented_line(&format!(" {:^COLUMNS$}", x_ticks.caption(&plot.x.label)));
    for entry in legend(plot, &y_axis.scale) {
        text += &indented_line(&entry);
    }
    text
}

/// Text as one line of the page: in ASCII, no wider than the page, and with its line break.
fn line(text: &str) -> String {
    const ELLIPSIS: &str = "...";

    let mut text = escape::ascii(text.trim_end());
    if text.len() > PAGE_WIDTH {
        text.replace_range(PAGE_WIDTH - ELLIPSIS.len().., ELLIPSIS);
    }
    text + "\n"
}

/// As [`line()`], starting in the column of the left border.
fn indented_line(text: &str) -> String {
    line(&format!("{:MARGIN$} {text}", ""))
}

/// The y axis of a sheet.
struct YAxis {
    /// The range from the bottom row to the top one.
    scale: Scale,
    /// The values that are labelled.
    ticks: Ticks,
    /// How many rows the sheet has.
    rows: usize,
}

impl YAxis {
    /// An axis for this range of the data.
    ///
    /// A linear range is widened to whole ticks, and each interval gets a whole number of rows. So each label is exact
    /// for its row.
    fn covering(range: Scale) -> Self {
        let unaligned = Self { scale: range, ticks: Ticks::new(&range, Y_INTERVALS), rows: ROWS };
        if range.log || unaligned.ticks.major.len() < 2 {
            return unaligned;
        }

        let first = unaligned.ticks.major[0].value;
        let step = unaligned.ticks.major[1].value - first;
        let steps_below = ((first - range.low) / step - OVERSHOOT).ceil();
        let steps_above = ((range.high - first) / step - OVERSHOOT).ceil();
        let scale = Scale { low: first - steps_below * step, high: first + steps_above * step, ..range };
        if !(scale.high - scale.low).is_finite() {
            return unaligned;
        }

        let intervals = ((steps_below + steps_above) as usize).max(1);
        let rows_per_interval = (ROWS - 1).div_ceil(intervals);
        Self { scale, ticks: Ticks::new(&scale, intervals), rows: rows_per_interval * intervals + 1 }
    }
}

/// Puts a dot wherever the lines of two ticks would cross.
fn trace_grid(sheet: &mut Sheet, x_ticks: &Ticks, y_ticks: &Ticks) {
    for y_tick in &y_ticks.major {
        for x_tick in &x_ticks.major {
            sheet.trace(&[(x_tick.value, y_tick.value)], b'.');
        }
    }
}

/// Traces all that a plot holds, with the more important over the less.
fn trace_data(sheet: &mut Sheet, plot: &Plot) {
    let Sheet { x, y, .. } = *sheet;
    if plot.zero_axes {
        sheet.trace(&[(x.low, 0.0), (x.high, 0.0)], b'-');
        sheet.trace(&[(0.0, y.low), (0.0, y.high)], b'|');
    }
    for mark in &plot.marks {
        sheet.trace(&[(mark.x, y.low), (mark.x, y.high)], b':');
    }

    // The first series goes on last, to stay whole where curves cross.
    for (index, series) in plot.series.iter().enumerate().rev() {
        if series.style.is_line() {
            sheet.trace(&series.points, series_symbol(index));
        } else {
            for &point in &series.points {
                sheet.trace(&[point], series_symbol(index));
            }
        }
    }

    for (marker, symbol) in markers_with_symbols(plot) {
        sheet.trace(&[(marker.x, marker.y)], symbol);
    }
}

/// The character that stands for the series at this index.
fn series_symbol(index: usize) -> u8 {
    SYMBOLS[index % SYMBOLS.len()]
}

/// The markers that have a shape, each with the digit that stands for it.
fn markers_with_symbols(plot: &Plot) -> impl Iterator<Item = (&Marker, u8)> {
    let visible = plot.markers.iter().filter(|marker| marker.shape != Shape::Blank);
    visible.zip(MARKER_SYMBOLS.iter().copied().cycle())
}

/// The line above or below the sheet, with a `+` at each tick.
fn horizontal_border(sheet: &Sheet, x_ticks: &Ticks) -> String {
    let mut border = [b'-'; COLUMNS];
    for tick in &x_ticks.major {
        border[sheet.column_of(tick.value)] = b'+';
    }
    indented_line(&format!("+{}+", String::from_utf8_lossy(&border)))
}

/// The rows of the sheet between their borders, with a label before each row that has a tick.
fn labelled_rows(sheet: &Sheet, y_ticks: &Ticks) -> String {
    let mut text = String::new();
    for (row, cells) in sheet.rows.iter().enumerate() {
        let (label, border) = match y_ticks.major.iter().find(|tick| sheet.row_of(tick.value) == row) {
            Some(tick) => (tick.label.as_str(), '+'),
            None => ("", '|'),
        };
        text += &line(&format!("{label:>MARGIN$} {border}{}{border}", String::from_utf8_lossy(cells)));
    }
    text
}

/// The line of labels under the sheet, each centred on its tick. One that would touch the one before is left out.
fn x_labels(sheet: &Sheet, x_ticks: &Ticks) -> String {
    let mut text = String::new();
    for tick in &x_ticks.major {
        let label = escape::ascii(&tick.label);
        let start = (SHEET_START + sheet.column_of(tick.value)).saturating_sub(label.len() / 2);
        if start > text.len() {
            text = format!("{text:start$}{label}");
        }
    }
    line(&text)
}

/// A line of explanation for each series, each marker and each labelled mark.
fn legend(plot: &Plot, y: &Scale) -> Vec<String> {
    let names: Vec<String> = plot.series.iter().map(|series| escape::ascii(&series.name)).collect();
    let width = names.iter().map(String::len).max().unwrap_or(0).min(MAX_NAME_WIDTH);

    let mut entries = Vec::new();
    for (index, (series, name)) in plot.series.iter().zip(&names).enumerate() {
        let symbol = char::from(series_symbol(index));
        entries.push(format!("{symbol}  {name:width$}  {}", describe_range(plot, series, y)));
    }
    for (marker, symbol) in markers_with_symbols(plot) {
        entries.push(format!("{}  {}", char::from(symbol), marker.label));
    }
    for mark in plot.marks.iter().filter(|mark| !mark.label.is_empty()) {
        entries.push(format!(":  {}", mark.label));
    }
    entries
}

/// The minimum and the maximum of a series, which the rows are too coarse to show.
fn describe_range(plot: &Plot, series: &Series, y: &Scale) -> String {
    let values = series.points.iter().filter(|point| plot.can_show(point)).map(|&(_, y)| y);
    let text = |value: f64| number(rounded(value, DIGITS + y.shared_digits()));
    match values.clone().reduce(f64::min).zip(values.reduce(f64::max)) {
        Some((least, greatest)) => format!("min {}  max {}", text(least), text(greatest)),
        None => "no values to show".to_owned(),
    }
}
