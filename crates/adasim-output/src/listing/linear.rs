//! The listing of `linearize`: the matrices, the eigenvalues, and each frequency response with its margins.

use super::page::{INDENT, NUMBER_WIDTH, PAGE_WIDTH, Page, column_width, name_width};
use adasim_solve::Complex64;
use adasim_solve::dense::Matrix;
use adasim_steady::{Linear, Margin, Response};
use std::io;

/// The width of the field that says which margin a line gives.
const MARGIN_NAME_WIDTH: usize = 14;

pub fn write(page: &mut Page, linear: &Linear) -> io::Result<()> {
    let Linear { states, inputs, outputs, matrices: [a, b, c, d], .. } = linear;
    page.heading("LINEAR MODEL  X' = A X + B U,  Y = C X + D U")?;
    write_matrix(page, "A", a, states, states)?;
    write_matrix(page, "B", b, states, inputs)?;
    write_matrix(page, "C", c, outputs, states)?;
    write_matrix(page, "D", d, outputs, inputs)?;

    if !states.is_empty() {
        write_eigenvalues(page, &linear.eigenvalues)?;
    }
    for response in &linear.responses {
        write_response(page, &inputs[response.input], &outputs[response.output], response)?;
    }
    Ok(())
}

/// `rows` and `columns` are the names of those. A matrix too wide for the page is split into panels.
fn write_matrix(page: &mut Page, title: &str, matrix: &Matrix, rows: &[String], columns: &[String]) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }

    let name_width = name_width(rows.iter().map(String::as_str));
    let width = column_width(columns.iter().map(String::as_str));
    let columns_per_panel = (PAGE_WIDTH.saturating_sub(INDENT + name_width) / width).max(1);

    for (panel, titles) in columns.chunks(columns_per_panel).enumerate() {
        page.gap();
        page.text(title, INDENT + name_width).titles(titles.iter().map(String::as_str), width).end_line()?;
        for (name, row) in rows.iter().zip(matrix.rows()) {
            page.name(name, name_width);
            for &value in row.iter().skip(panel * columns_per_panel).take(columns_per_panel) {
                page.number(value, width);
            }
            page.end_line()?;
        }
    }
    Ok(())
}

/// Each eigenvalue with its natural frequency and its damping ratio. One at zero has no damping ratio.
fn write_eigenvalues(page: &mut Page, eigenvalues: &[Complex64]) -> io::Result<()> {
    page.section("EIGENVALUES")?;
    page.blanks(1).titles(["REAL", "IMAGINARY", "FREQUENCY", "DAMPING"], NUMBER_WIDTH).end_line()?;
    for value in eigenvalues {
        let frequency = value.norm();
        page.blanks(1).numbers([value.re, value.im, frequency]);
        if frequency > 0.0 {
            page.number(-value.re / frequency, NUMBER_WIDTH);
        }
        page.end_line()?;
    }
    Ok(())
}

fn write_response(page: &mut Page, input: &str, output: &str, response: &Response) -> io::Result<()> {
    page.section(&format!("FREQUENCY RESPONSE FROM {input} TO {output}, IN RADIANS PER UNIT OF TIME"))?;
    page.blanks(1).titles(["FREQUENCY", "GAIN, DB", "PHASE, DEG"], NUMBER_WIDTH).end_line()?;
    for &place in &response.printed {
        let row = [response.frequencies[place], response.decibels[place], response.degrees[place]];
        page.blanks(1).numbers(row).end_line()?;
    }

    page.section("AS A LOOP GAIN UNDER NEGATIVE FEEDBACK")?;
    write_margin(page, "GAIN MARGIN", "DB", response.gain_margin)?;
    write_margin(page, "PHASE MARGIN", "DEGREES", response.phase_margin)
}

/// A response that has no crossover has no margin, which is listed as an infinite one.
fn write_margin(page: &mut Page, name: &str, unit: &str, margin: Option<Margin>) -> io::Result<()> {
    let text = match margin {
        Some(margin) => format!("{} {unit} AT FREQUENCY {}", page.spell(margin.size), page.spell(margin.frequency)),
        None => "INFINITE".into(),
    };
    page.name(name, MARGIN_NAME_WIDTH).line(&text)
}
