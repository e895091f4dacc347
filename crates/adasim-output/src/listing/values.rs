//! The sections that show a model at one instant, as for the steady state and the final values.
//!
//! They are ADA70's three: the algebraic signals, the sources, and the differential equations. A fourth has the trimmed
//! parameters. A section with nothing to show is left out.

use super::page::{NUMBER_WIDTH, Page, name_width};
use adasim_model::{Class, Integrator, Model};
use adasim_study::Values;
use std::io;

/// How many names with their values stand on one line.
const PAIRS_PER_LINE: usize = 3;
/// How far to the right of a number's field its title `VALUE` stands.
const VALUE_OFFSET: usize = 4;

/// `errors` are those of a relaxation that failed, one for each differential equation. With them, each equation shows
/// its value and its error in place of its derivatives.
pub fn write(page: &mut Page, model: &Model, values: &Values, errors: Option<&[f64]>) -> io::Result<()> {
    write_pairs(page, "ALGEBRAIC FUNCTIONS", &signals_of_class(model, values, Class::Algebraic))?;
    write_pairs(page, "CONSTANT, STEP, AND TABULAR FUNCTIONS", &signals_of_class(model, values, Class::Source))?;

    let equations = equations(model, values);
    match errors {
        Some(errors) => write_errors(page, equations, errors)?,
        None => write_derivatives(page, equations)?,
    }

    let trim_names = model.trims.iter().map(|trim| trim.label.name.as_str());
    let trims: Vec<_> = trim_names.zip(values.trims.iter().copied()).collect();
    write_pairs(page, "TRIMMED PARAMETERS", &trims)
}

/// The name and the value of each.
fn signals_of_class<'a>(model: &'a Model, values: &Values, class: Class) -> Vec<(&'a str, f64)> {
    let mut pairs = Vec::new();
    for (signal, &value) in model.signals.iter().zip(&values.signals) {
        if signal.class == class {
            pairs.push((signal.label.name.as_str(), value));
        }
    }
    pairs
}

fn write_pairs(page: &mut Page, title: &str, pairs: &[(&str, f64)]) -> io::Result<()> {
    if pairs.is_empty() {
        return Ok(());
    }

    let width = name_width(pairs.iter().map(|&(name, _)| name));
    page.section(title)?;
    for _ in 0..PAIRS_PER_LINE {
        page.name("NAME", width + VALUE_OFFSET).text("VALUE", NUMBER_WIDTH - VALUE_OFFSET);
    }
    page.end_line()?;

    for line in pairs.chunks(PAIRS_PER_LINE) {
        for &(name, value) in line {
            page.name(name, width).number(value, NUMBER_WIDTH);
        }
        page.end_line()?;
    }
    Ok(())
}

/// One line of the section of differential equations.
struct Equation<'a> {
    integrator: &'a Integrator,
    /// Its value, and then what else the line shows.
    numbers: Vec<f64>,
}

/// Every differential equation with its value and its derivatives, in the order of the cards.
fn equations<'a>(model: &'a Model, values: &Values) -> Vec<Equation<'a>> {
    let mut shown = values.shown.iter().copied();
    let mut equations = Vec::new();
    for integrator in &model.integrators {
        equations.push(Equation { integrator, numbers: shown.by_ref().take(integrator.shown.len()).collect() });
    }
    equations
}

/// Only the equations that the user has named are shown, and not those inside blocks.
fn write_derivatives(page: &mut Page, mut equations: Vec<Equation>) -> io::Result<()> {
    equations.retain(|equation| equation.integrator.is_named);

    let columns = equations.iter().map(|equation| equation.numbers.len()).max().unwrap_or(0);
    let mut titles = vec![String::from("Y")];
    titles.extend((1..columns).map(|order| format!("DY{order}")));
    write_equations(page, &equations, &titles)
}

/// All the equations are shown, since any may be the one that does not converge.
fn write_errors(page: &mut Page, mut equations: Vec<Equation>, errors: &[f64]) -> io::Result<()> {
    for (equation, &error) in equations.iter_mut().zip(errors) {
        equation.numbers.truncate(1);
        equation.numbers.push(error);
    }
    write_equations(page, &equations, &["VALUE".into(), "ERROR".into()])
}

fn write_equations(page: &mut Page, equations: &[Equation], titles: &[String]) -> io::Result<()> {
    if equations.is_empty() {
        return Ok(());
    }

    let width = name_width(equations.iter().map(|equation| equation.integrator.label.name.as_str()));
    page.section("DIFFERENTIAL EQUATIONS")?;
    page.name("NAME", width + 1).titles(titles.iter().map(String::as_str), NUMBER_WIDTH).end_line()?;

    // ADA70 listed them last first.
    for equation in equations.iter().rev() {
        page.name(&equation.integrator.label.name, width).numbers(equation.numbers.iter().copied()).end_line()?;
    }
    Ok(())
}
