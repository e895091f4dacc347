//! Line-printer plots. Every segment is traced, so a peak narrower than a column still reaches its row.

use super::ticks::{Ticks, number, rounded};
use super::{Figure, Plot, Scale, Shape, Style, layout};
use crate::reduce::stretches;
use crate::{Point, escape};

const PAGE_WIDTH: usize = 100;
const MARGIN: usize = 11;
/// Eighty intervals divide evenly among most counts of ticks.
const COLUMNS: usize = 81;
const ROWS: usize = 21;
const SYMBOLS: &[u8] = b"*o#x@%&=ABCDEFGHJKLMNPQRSTUVWYZ";

pub fn print(figure: &Figure) -> String {
    let mut blocks = Vec::new();
    for (panel, [x, _]) in figure.panels.iter().zip(layout::scales(figure)) {
        blocks.extend(panel.as_plot().map(|plot| print_plot(plot, x)));
    }
    if !blocks.is_empty() && !figure.title.is_empty() {
        blocks.insert(0, line(&format!("{:MARGIN$} {}", "", figure.title)));
    }
    blocks.join("\n")
}

fn line(text: &str) -> String {
    let mut text = escape::ascii(text.trim_end());
    if text.len() > PAGE_WIDTH {
        text.replace_range(PAGE_WIDTH - 3.., "...");
    }
    text + "\n"
}

fn print_plot(plot: &Plot, x: Scale) -> String {
    let (y, y_ticks, rows) = rows_on_ticks(plot.y_range());
    let x_ticks = Ticks::new(&x, 10);
    let mut sheet = Sheet { x, y, cells: vec![[b' '; COLUMNS]; rows] };
    for (tick_y, _) in &y_ticks.major {
        x_ticks.major.iter().for_each(|(tick_x, _)| sheet.trace(&[(*tick_x, *tick_y)], b'.'));
    }
    let legend = sheet.draw(plot);

    let mut rule = [b'-'; COLUMNS];
    let mut x_labels = String::new();
    for (value, label) in &x_ticks.major {
        let (column, label) = (sheet.column(*value), escape::ascii(label));
        rule[column] = b'+';
        let start = (MARGIN + 2 + column).saturating_sub(label.len() / 2);
        if start > x_labels.len() {
            x_labels = format!("{x_labels:start$}{label}");
        }
    }
    let rule = line(&format!("{:MARGIN$} +{}+", "", String::from_utf8_lossy(&rule)));

    let mut out = line(&format!("{:MARGIN$} {}", "", y_ticks.caption(&plot.y.label))) + &rule;
    for (row, cells) in sheet.cells.iter().enumerate() {
        let tick = y_ticks.major.iter().find(|(value, _)| sheet.row(*value) == row);
        let (label, edge) = tick.map_or(("", '|'), |(_, label)| (label, '+'));
        out += &line(&format!("{label:>MARGIN$} {edge}{}{edge}", String::from_utf8_lossy(cells)));
    }
    out += &(rule + &line(&x_labels));
    out += &line(&format!("{:MARGIN$}  {:^COLUMNS$}", "", x_ticks.caption(&plot.x.label)));
    out.extend(legend.iter().map(|entry| line(&format!("{:MARGIN$} {entry}", ""))));
    out
}

/// Widens a linear scale to whole ticks and picks the rows so that each label is exact for its row.
fn rows_on_ticks(scale: Scale) -> (Scale, Ticks, usize) {
    let ticks = Ticks::new(&scale, 6);
    let ([(first, _), (second, _), ..], false) = (&ticks.major[..], scale.log) else { return (scale, ticks, ROWS) };
    let step = second - first;
    // A range that passes a tick by less than half a row needs no further interval.
    let below = ((first - scale.low) / step - 0.05).ceil();
    let above = ((scale.high - first) / step - 0.05).ceil();
    let widened = Scale { low: first - below * step, high: first + above * step, ..scale };
    if !(widened.high - widened.low).is_finite() {
        return (scale, ticks, ROWS);
    }
    let intervals = ((below + above) as usize).max(1);
    (widened, Ticks::new(&widened, intervals), (ROWS - 1).div_ceil(intervals) * intervals + 1)
}

struct Sheet {
    x: Scale,
    y: Scale,
    cells: Vec<[u8; COLUMNS]>,
}

impl Sheet {
    fn column(&self, x: f64) -> usize {
        ((self.x.fraction(x) * (COLUMNS - 1) as f64).round() as usize).min(COLUMNS - 1)
    }

    fn row(&self, y: f64) -> usize {
        let last = self.cells.len() - 1;
        last - ((self.y.fraction(y) * last as f64).round() as usize).min(last)
    }

    /// Returns the legend.
    fn draw(&mut self, plot: &Plot) -> Vec<String> {
        let symbol = |index: usize| SYMBOLS[index % SYMBOLS.len()];
        let mut legend = Vec::new();
        if plot.zero_axes {
            self.trace(&[(self.x.low, 0.0), (self.x.high, 0.0)], b'-');
            self.trace(&[(0.0, self.y.low), (0.0, self.y.high)], b'|');
        }
        for mark in &plot.marks {
            self.trace(&[(mark.x, self.y.low), (mark.x, self.y.high)], b':');
        }
        // The first series goes on last, to stay whole where curves cross.
        for (index, series) in plot.series.iter().enumerate().rev() {
            match series.style {
                Style::Scatter(_) => series.points.iter().for_each(|&point| self.trace(&[point], symbol(index))),
                _ => self.trace(&series.points, symbol(index)),
            }
        }
        let names: Vec<String> = plot.series.iter().map(|series| escape::ascii(&series.name)).collect();
        let width = names.iter().map(String::len).max().unwrap_or(0).min(40);
        for (index, (series, name)) in plot.series.iter().zip(&names).enumerate() {
            let values = series.points.iter().filter(|point| plot.can_show(point)).map(|point| point.1);
            let show = |value| number(rounded(value, 6 + self.y.shared_digits()));
            let range = match values.clone().reduce(f64::min).zip(values.reduce(f64::max)) {
                Some((least, greatest)) => format!("min {}  max {}", show(least), show(greatest)),
                None => "no values to show".to_owned(),
            };
            legend.push(format!("{}  {name:width$}  {range}", char::from(symbol(index))));
        }
        for (index, marker) in plot.markers.iter().filter(|marker| marker.shape != Shape::Blank).enumerate() {
            let digit = b'1' + (index % 9) as u8;
            self.trace(&[(marker.x, marker.y)], digit);
            legend.push(format!("{}  {}", char::from(digit), marker.label));
        }
        legend.extend(plot.marks.iter().filter(|mark| !mark.label.is_empty()).map(|mark| format!(":  {}", mark.label)));
        legend
    }

    fn trace(&mut self, points: &[Point], symbol: u8) {
        let last = ((COLUMNS - 1) as f64, (self.cells.len() - 1) as f64);
        let place = |&(x, y): &Point| (self.x.fraction(x) * last.0, self.y.fraction(y) * last.1);
        let placed: Vec<Point> = points.iter().map(place).collect();
        for (column, height) in stretches(&placed).flat_map(cells_along) {
            let last_row = self.cells.len() - 1;
            self.cells[last_row - height.min(last_row)][column.min(COLUMNS - 1)] = symbol;
        }
    }
}

/// The cells under an unbroken line, one character thick.
fn cells_along(line: &[Point]) -> Vec<(usize, usize)> {
    let mut cells: Vec<(usize, usize)> = Vec::new();
    for (from, to) in line.iter().zip(line.iter().skip(1).chain(line.last())) {
        let (dx, dy) = (to.0 - from.0, to.1 - from.1);
        let steps = dx.abs().max(dy.abs()).ceil().clamp(1.0, COLUMNS as f64);
        for along in (0..steps as u32).map(|step| f64::from(step) / steps) {
            let cell = ((from.0 + along * dx).round() as usize, (from.1 + along * dy).round() as usize);
            match &mut cells[..] {
                [.., last] if *last == cell => {}
                // The corner of an L adds no row and no column.
                [.., before, corner] if is_corner(*before, *corner, cell) => *corner = cell,
                _ => cells.push(cell),
            }
        }
    }
    cells
}

fn is_corner(before: (usize, usize), corner: (usize, usize), after: (usize, usize)) -> bool {
    let is_diagonal = before.0.abs_diff(after.0) == 1 && before.1.abs_diff(after.1) == 1;
    is_diagonal && (corner == (before.0, after.1) || corner == (after.0, before.1))
}
