//! An optimisation: the start, the progress, the best values and the card to paste.

use super::page::{Page, column_width};
use adasim_deck::shortest;
use adasim_study::optimize::Optimum;
use std::io;

/// Of the trials that were better than all before, about so many are shown.
const SHOWN: usize = 12;

pub fn write(page: &mut Page, optimum: &Optimum) -> io::Result<()> {
    page.heading(&format!("MINIMUM OF {} BY THE {} SEARCH", optimum.objective, optimum.search.to_uppercase()))?;
    let names: Vec<_> = optimum.ranges.iter().map(|range| range.0.name.as_str()).collect();
    let titles = || [optimum.objective.as_str()].into_iter().chain(names.iter().copied());
    let (width, last) = (column_width(titles()), optimum.progress.len() - 1);
    page.text("          RUN", 15).titles(titles(), width).end()?;
    let shown = optimum.progress[..last.max(1)].iter().step_by(last.div_ceil(SHOWN).max(1)).enumerate();
    for (mark, trial) in
        shown.map(|(place, trial)| (if place == 0 { "  START" } else { "" }, trial)).chain([("  BEST", optimum.best())])
    {
        page.text(mark, 7).text(&format!("{:6}", trial.run), 8);
        if trial.objective.is_finite() {
            page.number(trial.objective, width)
        } else {
            page.text(" FAILED", width)
        };
        trial.values.iter().fold(&mut *page, |page, &value| page.number(value, width)).end()?;
    }
    page.section(&format!("{} RUNS, OF WHICH {} FAILED", optimum.runs, optimum.failed_runs))?;
    for ((label, bounds), value) in optimum.ranges.iter().zip(&optimum.best().values) {
        if let Some(side) = bounds
            .iter()
            .position(|bound| (value - bound).abs() <= 1e-9 * bound.abs().max(1e-3 * (bounds[1] - bounds[0])))
        {
            page.line(&format!("{} IS AT ITS {} BOUND", label.name, ["LOWER", "UPPER"][side]))?;
        }
    }
    page.section("CARD TO PASTE")?;
    let setting = |(name, value): (&&str, &f64)| {
        format!("{name} = {}", shortest(format!("{value:.7e}").parse().unwrap_or(*value)))
    };
    page.line(&format!(
        "  param {}",
        names.iter().zip(&optimum.best().values).map(setting).collect::<Vec<_>>().join(", ")
    ))
}
