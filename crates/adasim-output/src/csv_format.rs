//! The results as one table for a spreadsheet. Each command gives the part that it is mainly about.
//!
//! The cases of a deck follow each other in that table, and a first column then numbers them. They may print different
//! signals, so the heading is the union of their columns, and a case leaves empty those that it does not have.

use crate::numbers::{push_csv_text, push_exact};
use Cell::{Count, Empty, Number, Text};
use adasim_model::Model;
use adasim_steady::Linear;
use adasim_steady::advisor::Advice;
use adasim_study::optimize::Optimum;
use adasim_study::{Case, Equilibria, Findings, Rows, SteadyState};
use std::collections::HashMap;
use std::io::{self, Write};

/// One field of the table.
#[derive(Clone, Copy)]
enum Cell<'a> {
    Text(&'a str),
    /// Written in full precision, or left empty if it is not finite.
    Number(f64),
    Count(usize),
    Empty,
}

/// Takes one row of a case, whose cells are in the order of its [`columns`].
type WriteRow<'a> = &'a mut dyn FnMut(&[Cell]) -> io::Result<()>;

pub fn write(cases: &[Case], out: &mut dyn Write) -> io::Result<()> {
    let mut heading = Vec::new();
    let mut place_in_heading = HashMap::new();
    for name in cases.iter().flat_map(columns) {
        place_in_heading.entry(name).or_insert_with(|| {
            heading.push(Text(name));
            heading.len() - 1
        });
    }

    let is_numbered = cases.len() > 1;
    let number_column = if place_in_heading.contains_key("case") { "case number" } else { "case" };
    let mut table = Table { out, line: vec![] };
    table.write_line(is_numbered.then_some(Text(number_column)), heading.iter().copied())?;

    for (case, number) in cases.iter().zip(1..) {
        // For each column of the table, which of this case's cells belongs there.
        let mut sources = vec![None; heading.len()];
        for (source, name) in columns(case).into_iter().enumerate() {
            sources[place_in_heading[name]] = Some(source);
        }

        write_rows(case, &mut |cells| {
            let arranged = sources.iter().map(|source| source.map_or(Empty, |source| cells[source]));
            table.write_line(is_numbered.then_some(Count(number)), arranged)
        })?;
    }
    Ok(())
}

/// The output, with a buffer that serves every line.
struct Table<'a> {
    out: &'a mut dyn Write,
    line: Vec<u8>,
}

impl Table<'_> {
    fn write_line<'c>(&mut self, case: Option<Cell<'c>>, cells: impl Iterator<Item = Cell<'c>>) -> io::Result<()> {
        self.line.clear();
        for cell in case.into_iter().chain(cells) {
            match cell {
                Text(text) => push_csv_text(&mut self.line, text),
                Number(value) => push_exact(&mut self.line, value, ""),
                Count(count) => write!(self.line, "{count}")?,
                Empty => {}
            }
            self.line.push(b',');
        }

        // The line end takes the place of the last comma.
        self.line.pop();
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }
}

/// The names of the cells that [`write_rows`] gives.
fn columns(case: &Case) -> Vec<&str> {
    match case.findings {
        Findings::Run(_) => {
            let signals = case.model().printed.iter().map(|signal| signal.label.name.as_str());
            std::iter::once("t").chain(signals).collect()
        }
        Findings::Structure => vec!["name", "order", "loop"],
        Findings::Steady(_) => vec!["name", "value", "status"],
        Findings::Equilibria(_) => vec!["equilibrium", "stable", "name", "value"],
        Findings::Advice(_) => vec!["name", "given", "advised", "low", "high"],
        Findings::Linearization(_) => vec!["input", "output", "frequency", "gain_db", "phase_degrees"],
        Findings::Optimum(_) => vec!["name", "start", "best"],
    }
}

/// A command that failed before it had a result gives no rows.
fn write_rows(case: &Case, row: WriteRow) -> io::Result<()> {
    let model = case.model();
    match &case.findings {
        Findings::Run(run) => run.transient.as_ref().map_or(Ok(()), |transient| printed_rows(&transient.rows, row)),
        Findings::Structure => blocks(model, row),
        Findings::Steady(steady) => steady_values(model, steady, row),
        Findings::Equilibria(Some(found)) => equilibria(model, found, row),
        Findings::Advice(Some(advice)) => factors(model, advice, row),
        Findings::Linearization(found) => found.linear.as_ref().map_or(Ok(()), |linear| responses(linear, row)),
        Findings::Optimum(Some(optimum)) => start_and_best(optimum, row),
        Findings::Equilibria(None) | Findings::Advice(None) | Findings::Optimum(None) => Ok(()),
    }
}

fn printed_rows(rows: &Rows, row: WriteRow) -> io::Result<()> {
    let mut cells = Vec::new();
    rows.scan(0..rows.width(), |_, values| {
        cells.clear();
        cells.extend(values.iter().copied().map(Number));
        row(&cells)
    })
}

/// Each block in the order of evaluation, with the order of its differential equation and its algebraic loop.
fn blocks(model: &Model, row: WriteRow) -> io::Result<()> {
    let orders: HashMap<_, _> =
        model.integrators.iter().map(|integrator| (&integrator.label.name, integrator.states.len())).collect();
    for block in &model.structure.blocks {
        let order = orders.get(&block.label.name).copied().unwrap_or(0);
        row(&[Text(&block.label.name), Count(order), block.in_loop.map_or(Empty, Count)])?;
    }
    Ok(())
}

/// The status is on every row, so that the values of a failed search cannot pass for a steady state.
fn steady_values(model: &Model, steady: &SteadyState, row: WriteRow) -> io::Result<()> {
    let status = if steady.found.failure.is_some() { "failed" } else { "ok" };
    for (name, value) in steady.values.named(model) {
        row(&[Text(name), Number(value), Text(status)])?;
    }
    Ok(())
}

fn equilibria(model: &Model, found: &Equilibria, row: WriteRow) -> io::Result<()> {
    for (point, number) in found.points.iter().zip(1..) {
        let stable = match point.character.stable {
            Some(true) => Text("true"),
            Some(false) => Text("false"),
            None => Empty,
        };
        for (name, value) in point.values.named(model) {
            row(&[Count(number), stable, Text(name), Number(value)])?;
        }
    }
    Ok(())
}

/// The acceleration factor of each differential equation, with the range in which it converges.
fn factors(model: &Model, advice: &Advice, row: WriteRow) -> io::Result<()> {
    for part in &advice.parts {
        for (place, &integrator) in part.integrators.iter().enumerate() {
            let name = Text(&model.integrators[integrator].label.name);
            let given = Number(part.given.factors[place]);
            let advised = if part.advised.converges() { Number(part.advised.factors[place]) } else { Empty };
            let [low, high] = part.bounds.get(place).map_or([Empty; 2], |bounds| bounds.map(Number));
            row(&[name, given, advised, low, high])?;
        }
    }
    Ok(())
}

fn responses(linear: &Linear, row: WriteRow) -> io::Result<()> {
    for response in &linear.responses {
        let input = Text(&linear.inputs[response.input]);
        let output = Text(&linear.outputs[response.output]);
        for (place, &frequency) in response.frequencies.iter().enumerate() {
            let gain = Number(response.decibels[place]);
            let phase = Number(response.degrees[place]);
            row(&[input, output, Number(frequency), gain, phase])?;
        }
    }
    Ok(())
}

/// A row for each parameter, and a last one for the objective.
fn start_and_best(optimum: &Optimum, row: WriteRow) -> io::Result<()> {
    let start = optimum.start();
    let best = optimum.best();
    for (place, range) in optimum.ranges.iter().enumerate() {
        row(&[Text(&range.label.name), Number(start.values[place]), Number(best.values[place])])?;
    }
    row(&[Text(&optimum.objective), Number(start.objective), Number(best.objective)])
}
