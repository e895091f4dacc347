//! A linearisation: its matrices, eigenvalues, frequency responses and margins.

use super::page::{NUMBER_WIDTH, PAGE_WIDTH, Page, column_width, width_of};
use adasim_solve::dense::Matrix;
use adasim_steady::Linear;
use std::io;

fn matrix(page: &mut Page, title: &str, matrix: &Matrix, rows: &[String], columns: &[String]) -> io::Result<()> {
    let (lead, width) =
        (width_of(rows.iter().map(String::as_str), 6) + 3, column_width(columns.iter().map(String::as_str)));
    let across = (PAGE_WIDTH.saturating_sub(lead) / width).max(1);
    for (panel, names) in columns.chunks(across).enumerate().filter(|_| !rows.is_empty()) {
        page.gap();
        page.text(title, lead).titles(names.iter().map(String::as_str), width).end()?;
        for (name, row) in rows.iter().zip(matrix.rows()) {
            row.iter()
                .skip(panel * across)
                .take(across)
                .fold(page.text("  ", 0).text(name, lead - 2), |page, &value| page.number(value, width))
                .end()?;
        }
    }
    Ok(())
}

pub fn write(page: &mut Page, linear: &Linear) -> io::Result<()> {
    let Linear { states, inputs, outputs, .. } = linear;
    page.heading("LINEAR MODEL  X' = A X + B U,  Y = C X + D U")?;
    for ((title, rows, columns), values) in
        [("A", states, states), ("B", states, inputs), ("C", outputs, states), ("D", outputs, inputs)]
            .into_iter()
            .zip(&linear.matrices)
    {
        matrix(page, title, values, rows, columns)?;
    }
    if !states.is_empty() {
        page.section("EIGENVALUES")?;
        page.text(" ", 0).titles(["REAL", "IMAGINARY", "FREQUENCY", "DAMPING"], NUMBER_WIDTH).end()?;
    }
    for value in &linear.eigenvalues {
        page.text(" ", 0)
            .numbers([value.re, value.im, value.norm()])
            .numbers((value.norm() > 0.0).then(|| -value.re / value.norm()))
            .end()?;
    }
    for response in &linear.responses {
        page.section(&format!(
            "FREQUENCY RESPONSE FROM {} TO {}, IN RADIANS PER UNIT OF TIME",
            inputs[response.input], outputs[response.output]
        ))?;
        page.text(" ", 0).titles(["FREQUENCY", "GAIN, DB", "PHASE, DEG"], NUMBER_WIDTH).end()?;
        for &place in &response.printed {
            page.text(" ", 0)
                .numbers([response.frequencies[place], response.decibels[place], response.degrees[place]])
                .end()?;
        }
        page.section("AS A LOOP GAIN UNDER NEGATIVE FEEDBACK")?;
        for (name, unit, margin) in [("GAIN", "DB", response.gain_margin), ("PHASE", "DEGREES", response.phase_margin)]
        {
            let found = margin.map(|margin| {
                format!("{} {unit} AT FREQUENCY {}", page.spell(margin.size), page.spell(margin.frequency))
            });
            page.text(&format!("  {name} MARGIN"), 16).line(found.as_deref().unwrap_or("INFINITE"))?;
        }
    }
    Ok(())
}
