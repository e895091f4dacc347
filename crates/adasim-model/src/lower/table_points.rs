//! The points of a table, from its card or from a file.
//!
//! A file has a point on each row, or for two inputs it may be a grid, with the first input down its left edge and the
//! second along its top. All forms come out as the same [`Samples`].

use super::Builder;
use adasim_deck::{Diagnostic, Expr, Name, Points, Sheet, Span, Table};

/// The points of a table, not yet sorted. Those of a grid come column by column.
pub struct Samples {
    /// A column for each input.
    pub inputs: Vec<Vec<f64>>,
    /// The output at each point.
    pub values: Vec<f64>,
    /// Where each point was written.
    pub places: Vec<Span>,
}

impl Samples {
    fn new(inputs: usize) -> Self {
        Self { inputs: vec![vec![]; inputs], values: vec![], places: vec![] }
    }
}

impl<'a> Builder<'a> {
    /// The points of a table, as a call with so many inputs reads them.
    pub(super) fn table_samples(&mut self, card: &'a Table, inputs: usize, call: Span) -> Option<Samples> {
        match &card.points {
            Points::Inline(points) => self.inline_samples(points, &card.name, inputs, call),
            Points::File(sheet) => from_sheet(sheet, card, inputs).map_err(|error| self.report(error)).ok(),
        }
    }

    /// The points that stand on the card itself, each as its inputs and then its value.
    fn inline_samples(&mut self, points: &'a [Vec<Expr>], name: &Name, inputs: usize, call: Span) -> Option<Samples> {
        let mut samples = Samples::new(inputs);
        for point in points {
            let place = point.first().map_or(name.span, |first| first.span.to(point[point.len() - 1].span));
            if point.len() != inputs + 1 {
                let error = Diagnostic::error(format!("this point should have {} numbers", inputs + 1)).at(place);
                let error = error.also(call, format!("used with {inputs} input(s)"));
                self.report(error.hint("give the inputs, then the value"));
                return None;
            }

            let columns = samples.inputs.iter_mut().chain([&mut samples.values]);
            for (column, number) in columns.zip(point) {
                column.push(self.number(number, "a point of a table")?);
            }
            samples.places.push(place);
        }
        Some(samples)
    }
}

/// The points in a file, which is read as a grid if it has that form and the card names no columns.
fn from_sheet(sheet: &Sheet, card: &Table, inputs: usize) -> Result<Samples, Diagnostic> {
    if inputs == 2
        && card.columns.is_empty()
        && let Some(top_edge) = &sheet.top_edge
        && top_edge.len() + 1 == sheet.width()
    {
        return from_grid(sheet, top_edge);
    }

    let chosen = choose_columns(sheet, card, inputs)?;
    let input_columns = chosen[..inputs].iter().map(|&index| sheet.column(index)).collect::<Result<_, _>>()?;
    let values = sheet.column(chosen[inputs])?;
    Ok(Samples { inputs: input_columns, values, places: sheet.lines.clone() })
}

/// The points of a grid. `top_edge` has the values of the second input.
fn from_grid(sheet: &Sheet, top_edge: &[f64]) -> Result<Samples, Diagnostic> {
    let mut samples = Samples::new(2);
    for (column, &second) in top_edge.iter().enumerate() {
        samples.inputs[0].extend(sheet.column(0)?);
        samples.inputs[1].extend(std::iter::repeat_n(second, sheet.rows.len()));
        samples.values.extend(sheet.column(column + 1)?);
        samples.places.extend(&sheet.lines);
    }
    Ok(samples)
}

/// The columns of the inputs, then that of the output: those that the card names, or else all but row numbers.
fn choose_columns(sheet: &Sheet, card: &Table, inputs: usize) -> Result<Vec<usize>, Diagnostic> {
    let needed = inputs + 1;

    // A first column without a heading is the row number that pandas writes.
    let has_row_numbers = sheet.width() == needed + 1
        && sheet.headings.first().is_some_and(|row| row.len() == sheet.width() && row[0].is_empty());
    let chosen: Vec<_> = match &card.columns[..] {
        [] if has_row_numbers => (1..sheet.width()).collect(),
        [] => (0..sheet.width()).collect(),
        names => names.iter().map(|name| find_column(sheet, name)).collect::<Result<_, _>>()?,
    };
    if chosen.len() == needed {
        return Ok(chosen);
    }

    let message = format!("`{}` needs {needed} columns, but has {} from `{}`", card.name, chosen.len(), sheet.path);
    let widest = sheet.rows.iter().position(|row| row.len() == sheet.width()).unwrap_or(0);
    let hint = "choose them with `columns A, B`; where commas are decimal marks, separate cells with `;`";
    Err(Diagnostic::error(message).at(card.name.span).also(sheet.lines[widest], "the widest row").hint(hint))
}

/// By its heading, or else by its number, counted from 1.
fn find_column(sheet: &Sheet, name: &Name) -> Result<usize, Diagnostic> {
    for row in &sheet.headings {
        if let Some(column) = row.iter().position(|heading| Name::fold(heading) == name.key) {
            return Ok(column);
        }
    }
    if let Ok(number) = name.text.parse::<usize>()
        && (1..=sheet.width()).contains(&number)
    {
        return Ok(number - 1);
    }

    let headings = sheet.headings.iter().flatten().map(String::as_str);
    Err(Diagnostic::not_among("column", &name.text, headings).at(name.span))
}

/// The different values of a column, in rising order.
pub fn distinct(values: &[f64]) -> Vec<f64> {
    // Adding zero turns -0 into 0.
    let mut values: Vec<_> = values.iter().map(|value| value + 0.0).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}
