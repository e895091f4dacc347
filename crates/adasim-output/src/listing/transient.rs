//! The listing of a transient: the final values, the table, the measures and the line-printer plots, in that order.

use super::page::{INDENT, PAGE_WIDTH, Page, column_width, name_width};
use super::times::TimeColumn;
use super::values;
use crate::numbers::LISTED_DIGITS;
use crate::pictures::line_printer;
use adasim_model::Model;
use adasim_study::{Case, Digits, Transient, Values};
use std::io;
use std::ops::Range;

pub fn write(page: &mut Page, case: &Case, transient: &Transient) -> io::Result<()> {
    let model = case.model();
    let times = TimeColumn::for_rows(&transient.rows)?;
    if let Some(end) = &transient.end {
        let blank_for_sign = if end.t < 0.0 { "" } else { " " };
        page.heading(&format!("FINAL VALUES AT TIME {blank_for_sign}{}", times.spell(page, end.t)))?;
        values::write(page, model, &Values::at(&case.program, end), None)?;
    }

    page.heading(&case.title)?;
    let table = Table::new(model, transient, times);
    for panel in table.panels() {
        table.write_panel(page, panel)?;
    }

    write_measures(page, model, &transient.measures)?;
    if let Some(digits) = &transient.digits
        && transient.lists_digits
    {
        write_digits(page, &table.names, digits)?;
    }

    // Curves that were recorded only for `--plot` are no part of the listing.
    if !model.plots.is_empty() {
        for traces in &transient.traces {
            page.gap();
            for line in line_printer(traces).lines() {
                page.line(line)?;
            }
        }
    }
    Ok(())
}

/// The printed rows, with the layout of their columns.
struct Table<'a> {
    transient: &'a Transient,
    times: TimeColumn,
    /// The title of each printed signal.
    names: Vec<&'a str>,
    /// The width of its column.
    widths: Vec<usize>,
}

impl<'a> Table<'a> {
    fn new(model: &'a Model, transient: &'a Transient, times: TimeColumn) -> Self {
        let names: Vec<_> = model.printed.iter().map(|signal| signal.label.name.as_str()).collect();
        let widths = names.iter().map(|&name| column_width([name])).collect();
        Self { transient, times, names, widths }
    }

    /// Splits the signals into panels that fit on the page beside the time. Each has at least one, if there is any.
    fn panels(&self) -> Vec<Range<usize>> {
        let mut panels = Vec::new();
        let mut start = 0;
        let mut used = self.times.width();
        for (signal, width) in self.widths.iter().enumerate() {
            if signal > start && used + width > PAGE_WIDTH {
                panels.push(start..signal);
                start = signal;
                used = self.times.width();
            }
            used += width;
        }
        panels.push(start..self.widths.len());
        panels
    }

    /// Writes all the rows for these `signals`.
    fn write_panel(&self, page: &mut Page, signals: Range<usize>) -> io::Result<()> {
        page.gap();
        page.text("     TIME", INDENT + self.times.width());
        for signal in signals.clone() {
            page.titles([self.names[signal]], self.widths[signal]);
        }
        page.end_line()?;

        let Transient { rows, steady_row, end, .. } = self.transient;
        let widths = &self.widths[signals.clone()];
        let mut rows_written = 0;

        // In the stored rows, column 0 is the time.
        rows.scan(signals.start + 1..signals.end + 1, |t, values| {
            if let Some(steady_row) = steady_row
                && rows_written == 0
            {
                self.write_row(page, "", t, &steady_row[signals.clone()], widths)?;
            }
            rows_written += 1;

            // As in ADA70, an `E` marks the last row of a run that came to its end.
            let mark = if rows_written == rows.count() && end.is_some() { "E" } else { "" };
            self.write_row(page, mark, t, values, widths)
        })
    }

    /// The `mark` stands just before the time.
    fn write_row(&self, page: &mut Page, mark: &str, t: f64, values: &[f64], widths: &[usize]) -> io::Result<()> {
        // A minus sign takes the place of a blank of the margin.
        let margin = if t < 0.0 { INDENT - 1 } else { INDENT };
        let time = self.times.spell(page, t);
        page.blanks(margin - mark.len()).text(mark, 0).text(&time, self.times.width() + 1 - margin);

        for (&value, &width) in values.iter().zip(widths) {
            page.number(value, width);
        }
        page.end_line()
    }
}

fn write_measures(page: &mut Page, model: &Model, values: &[f64]) -> io::Result<()> {
    if values.is_empty() {
        return Ok(());
    }

    let width = name_width(model.measures.iter().map(|measure| measure.label.name.as_str()));
    page.section("MEASURES")?;
    for (measure, &value) in model.measures.iter().zip(values) {
        page.name(&measure.label.name, width);
        if value.is_nan() {
            page.line(" NONE")?;
        } else {
            page.numbers([value]).end_line()?;
        }
    }
    Ok(())
}

fn write_digits(page: &mut Page, names: &[&str], digits: &Digits) -> io::Result<()> {
    let entry = |(name, &digits)| format!("{name}: {} OF {LISTED_DIGITS}", LISTED_DIGITS.min(digits as usize));
    page.section("ERROR ESTIMATE: PRINTED DIGITS THAT A FINER RUN CONFIRMS")?;
    page.flow(names.iter().zip(&digits.signals).map(entry))
}
