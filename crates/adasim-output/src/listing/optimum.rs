//! The listing of `optimize`: the start, some steps of the progress, the best values, and a card to paste.

use super::page::{Page, column_width};
use adasim_deck::shortest;
use adasim_model::ParameterRange;
use adasim_study::optimize::{Optimum, Trial};
use std::io;

/// Of the trials that were better than all before, at most this many are shown besides the best.
const SHOWN_TRIALS: usize = 12;
/// The widths of the first two columns, which hold a word such as `START` and the number of the run.
const MARK_WIDTH: usize = 5;
const RUN_WIDTH: usize = 8;
/// A value is on a bound if it is within this part of it. A bound near zero counts as a part of the range.
const ON_BOUND: f64 = 1e-9;
const LEAST_BOUND: f64 = 1e-3;

pub fn write(page: &mut Page, optimum: &Optimum) -> io::Result<()> {
    page.heading(&format!("MINIMUM OF {} BY THE {} SEARCH", optimum.objective, optimum.search.to_uppercase()))?;
    write_progress(page, optimum)?;

    page.section(&format!("{} RUNS, OF WHICH {} FAILED", optimum.runs, optimum.failed_runs))?;
    let mut settings = Vec::new();
    for (range, &value) in optimum.ranges.iter().zip(&optimum.best().values) {
        if let Some(side) = bound_reached(range, value) {
            page.line(&format!("{} IS AT ITS {side} BOUND", range.label.name))?;
        }
        settings.push(format!("{} = {}", range.label.name, to_eight_digits(value)));
    }

    page.section("CARD TO PASTE")?;
    page.line(&format!("  param {}", settings.join(", ")))
}

fn write_progress(page: &mut Page, optimum: &Optimum) -> io::Result<()> {
    let mut titles = vec![optimum.objective.as_str()];
    titles.extend(optimum.ranges.iter().map(|range| range.label.name.as_str()));
    let width = column_width(titles.iter().copied());
    page.name("", MARK_WIDTH).text("   RUN", RUN_WIDTH).titles(titles, width).end_line()?;

    write_trial(page, "START", optimum.start(), width)?;
    let before_best = optimum.improvements.len() - 1;
    let stride = before_best.div_ceil(SHOWN_TRIALS).max(1);
    for index in (stride..before_best).step_by(stride) {
        write_trial(page, "", &optimum.improvements[index], width)?;
    }
    write_trial(page, "BEST", optimum.best(), width)
}

fn write_trial(page: &mut Page, mark: &str, trial: &Trial, width: usize) -> io::Result<()> {
    page.name(mark, MARK_WIDTH).text(&format!("{:6}", trial.run), RUN_WIDTH);
    if trial.objective.is_finite() {
        page.number(trial.objective, width);
    } else {
        page.text(" FAILED", width);
    }

    for &value in &trial.values {
        page.number(value, width);
    }
    page.end_line()
}

/// The word for the bound on which a value lies, if it lies on one.
fn bound_reached(range: &ParameterRange, value: f64) -> Option<&'static str> {
    let is_on =
        |bound: f64| (value - bound).abs() <= ON_BOUND * bound.abs().max(LEAST_BOUND * (range.high - range.low));
    if is_on(range.low) {
        Some("LOWER")
    } else if is_on(range.high) {
        Some("UPPER")
    } else {
        None
    }
}

/// More digits would show only the noise of the search.
fn to_eight_digits(value: f64) -> String {
    shortest(format!("{value:.7e}").parse().unwrap_or(value))
}
