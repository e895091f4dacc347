//! What a transient prints: the final values, the table, the measures and the line-printer plots.

use super::page::{PAGE_WIDTH, Page, column_width, width_of};
use super::times::TimeColumn;
use super::values;
use adasim_study::{Case, Transient};
use std::io;
use std::ops::Range;

/// A table too wide for the page is printed in panels, each with the time.
fn panels(times: TimeColumn, widths: &[usize]) -> Vec<Range<usize>> {
    let mut panels = vec![Range::<usize>::default()];
    for column in 0..widths.len() {
        match panels.last_mut().filter(|last| {
            last.start == column || times.width() + widths[last.start..=column].iter().sum::<usize>() <= PAGE_WIDTH
        }) {
            Some(last) => last.end = column + 1,
            None => panels.push(column..column + 1),
        }
    }
    panels
}

fn row(page: &mut Page, times: TimeColumn, t: f64, is_last: bool, values: &[f64], widths: &[usize]) -> io::Result<()> {
    let time = times.spell(page, t);
    let lead = if t < 0.0 { 1 } else { 2 };
    page.text("", lead - usize::from(is_last))
        .text(if is_last { "E" } else { "" }, 0)
        .text(&time, times.width() + 1 - lead);
    values.iter().zip(widths).fold(page, |page, (&value, &width)| page.number(value, width)).end()
}

pub fn write(page: &mut Page, case: &Case, transient: &Transient) -> io::Result<()> {
    let model = case.model();
    let times = TimeColumn::for_rows(&transient.rows)?;
    if let Some(last) = &transient.last {
        let blank_for_sign = if last.t < 0.0 { "" } else { " " };
        page.heading(&format!("FINAL VALUES AT TIME {blank_for_sign}{}", times.spell(page, last.t)))?;
        values::sections(page, model, &adasim_study::Snapshot::at(&case.program, last), None)?;
    }
    page.heading(&case.title)?;
    let names: Vec<_> = model.printed.iter().map(|signal| signal.label.name.as_str()).collect();
    let widths: Vec<_> = names.iter().map(|&name| column_width([name])).collect();
    for panel in panels(times, &widths) {
        page.gap();
        page.text("     TIME", times.width() + 2);
        panel.clone().fold(&mut *page, |page, column| page.titles([names[column]], widths[column])).end()?;
        let mut left = transient.rows.count();
        transient.rows.scan(panel.start + 1..panel.end + 1, |t, values| {
            if let Some(balance) = transient.balance.as_ref().filter(|_| left == transient.rows.count()) {
                row(page, times, t, false, &balance[panel.clone()], &widths[panel.clone()])?;
            }
            left -= 1;
            row(page, times, t, left == 0 && transient.last.is_some(), values, &widths[panel.clone()])
        })?;
    }
    if !transient.measures.is_empty() {
        let width = width_of(model.measures.iter().map(|measure| measure.label.name.as_str()), 6) + 1;
        page.section("MEASURES")?;
        for (measure, &value) in model.measures.iter().zip(&transient.measures) {
            page.text("  ", 0).text(&measure.label.name, width);
            if value.is_nan() { page.text(" NONE", 0) } else { page.number(value, 0) }.end()?;
        }
    }
    if let Some(digits) = transient.digits.as_ref().filter(|_| transient.lists_digits) {
        page.section("ERROR ESTIMATE: PRINTED DIGITS THAT A FINER RUN CONFIRMS")?;
        page.flow(names.iter().zip(&digits.signals).map(|(name, digits)| format!("{name}: {} OF 5", digits.min(&5))))?;
    }
    for traces in transient.traces.iter().filter(|_| !model.plots.is_empty()) {
        page.gap();
        crate::pictures::line_printer(traces).lines().try_for_each(|line| page.line(line))?;
    }
    Ok(())
}
