//! Tables of one or two inputs, as polynomials in the graph.
//!
//! A table is given its [`Shape`] at its first call, which tells how many inputs it has. A linear or cubic table is a
//! polynomial on each cell of a grid: a call locates the cell, and looks up its coefficients in arrays. A `polynomial`
//! table is one least-squares fit over the whole range. Either way it is constant beyond its first and last points.

use super::Builder;
use super::declared::{Progress, Table};
use super::spline::{self, Interpolation};
use super::table_points::{Samples, distinct};
use super::table_shape::{Axis, ByPowers, MOST_INPUTS, Shape};
use crate::graph::{Graph, Id};
use adasim_deck::{Argument, Diagnostic, Expr, Fit, Name, Points, Span, shortest};
use std::cmp::Ordering;
use std::rc::Rc;

/// A fit in powers of the input grows ill-conditioned with its degree.
const HIGHEST_DEGREE: f64 = 20.0;

/// A piecewise polynomial before it is stored in the graph.
struct Pieces {
    /// Of each input.
    knots: Vec<Vec<f64>>,
    /// Each has an entry for each cell, with the piece of the last input counting fastest.
    coefficients: ByPowers<Vec<f64>>,
}

impl Pieces {
    /// Moves the knots and the coefficients into arrays of the graph.
    fn store(self, graph: &mut Graph) -> Shape {
        let mut axes = Vec::new();
        for knots in self.knots {
            let origins = [&knots[..1], &knots].concat();
            let pieces = origins.len();
            axes.push(Axis { knots: graph.array(knots), origins: graph.array(origins), pieces });
        }

        let mut arrays = Vec::new();
        for row in self.coefficients {
            arrays.push(row.into_iter().map(|by_cell| graph.array(by_cell)).collect());
        }
        Shape::Piecewise { axes, arrays }
    }
}

impl<'a> Builder<'a> {
    /// Lowers a call of a table.
    pub(super) fn table(&mut self, index: usize, arguments: &'a [Argument], span: Span) -> Option<Id> {
        let name = &self.tables[index].card.name;
        let inputs: Vec<_> = arguments.iter().map(|argument| self.value(&argument.value)).collect();
        let has_keyword = arguments.iter().any(|argument| argument.keyword.is_some());
        if !(1..=MOST_INPUTS).contains(&inputs.len()) || has_keyword {
            let hint = format!("write `{name}(x)` or `{name}(x, y)`");
            return self.fail(span, "a table takes one or two plain inputs", hint);
        }

        // The only way to have no shape and no error is to be called while the shape is being made.
        let shape = self.shape_for_call(index, inputs.len(), span);
        if shape.is_none() && !self.has_failed {
            return self.fail(span, format!("the points of `{name}` use the table itself"), "give them as numbers");
        }

        let inputs: Vec<_> = inputs.into_iter().collect::<Option<_>>()?;
        Some(shape?.evaluate(self.graph(), &inputs))
    }

    /// The shape of a table for so many inputs, which is made at the first such call.
    fn shape_for_call(&mut self, index: usize, inputs: usize, call: Span) -> Option<Rc<Shape>> {
        let Table { card, context, .. } = self.tables[index];
        match &self.tables[index].shapes[inputs - 1] {
            Progress::Done(shape) => Some(shape.clone()),
            Progress::Started | Progress::Failed => None,
            Progress::Waiting => {
                self.tables[index].shapes[inputs - 1] = Progress::Started;
                let shape = self.within(context, |builder| builder.shared_shape(card, inputs, call));
                self.tables[index].shapes[inputs - 1] = Progress::finished(shape.clone());
                shape
            }
        }
    }

    /// The pieces through a file's points depend on no parameter, so all calls of a macro have one copy of them.
    fn shared_shape(&mut self, card: &'a adasim_deck::Table, inputs: usize, call: Span) -> Option<Rc<Shape>> {
        let key = (card.name.span, inputs);
        if let Some(shape) = self.file_shapes.get(&key) {
            return Some(shape.clone());
        }

        let shape = Rc::new(self.new_shape(card, inputs, call)?);
        if matches!(card.points, Points::File(_)) && matches!(*shape, Shape::Piecewise { .. }) {
            self.file_shapes.insert(key, shape.clone());
        }
        Some(shape)
    }

    /// Reads the points of a table, and joins or fits them as its card says.
    fn new_shape(&mut self, card: &'a adasim_deck::Table, inputs: usize, call: Span) -> Option<Shape> {
        let samples = self.table_samples(card, inputs, call)?;
        let interpolation = match &card.fit {
            Fit::Polynomial(degree) => return self.fitted_shape(samples, degree),
            Fit::Cubic => Interpolation::Cubic,
            Fit::Linear => Interpolation::Linear,
        };

        let pieces = match inputs {
            1 => curve(samples, interpolation),
            _ => surface(&samples, interpolation, &card.name),
        };
        let pieces = pieces.map_err(|error| self.report(error)).ok()?;
        Some(pieces.store(self.graph()))
    }

    /// The least-squares polynomial through the points. Each input is first mapped on to -1..1.
    fn fitted_shape(&mut self, mut samples: Samples, degree_expr: &'a Expr) -> Option<Shape> {
        let degree = self.whole(degree_expr, "the degree of a polynomial", 0.0..=HIGHEST_DEGREE)? as usize;

        let mut ranges = Vec::new();
        let mut has_enough_points = true;
        for column in &mut samples.inputs {
            let knots = distinct(column);
            // Even a constant needs two, for the range to have a width.
            has_enough_points &= knots.len() > degree.max(1);

            let low = knots[0];
            let high = knots[knots.len() - 1];
            for x in column {
                *x = (2.0 * *x - low - high) / (high - low);
            }
            ranges.push([low, high]);
        }

        if has_enough_points && let Some(coefficients) = spline::fit(&samples.inputs, &samples.values, degree) {
            return Some(Shape::Fitted { ranges, coefficients });
        }
        self.fail(degree_expr.span, "the table has too few different points for this degree", "lower the degree")
    }
}

/// The pieces of a table of one input, whose points may rise or fall but must be in order.
fn curve(samples: Samples, interpolation: Interpolation) -> Result<Pieces, Diagnostic> {
    let Samples { mut inputs, mut values, mut places } = samples;
    let mut knots = inputs.remove(0);
    if knots.first() > knots.last() {
        knots.reverse();
        values.reverse();
        places.reverse();
    }

    let may_jump = interpolation == Interpolation::Linear;
    let is_out_of_order = |&at: &usize| knots[at] < knots[at - 1] || (knots[at] == knots[at - 1] && !may_jump);
    if let Some(at) = (1..knots.len()).find(is_out_of_order) {
        let message = format!("the input {} is out of order in this table", shortest(knots[at]));
        let hint = "sort the points; only a linear table may repeat an input, for a jump";
        return Err(Diagnostic::error(message).at(places[at]).hint(hint));
    }

    let by_power = spline::pieces(&knots, &values, interpolation);
    let coefficients = by_power.into_iter().map(|by_piece| vec![by_piece]).collect();
    Ok(Pieces { knots: vec![knots], coefficients })
}

/// The pieces of a table of two inputs, `x` and `y`, as a tensor product: the values are interpolated along `y`, and
/// each coefficient of that is then interpolated along `x`.
fn surface(samples: &Samples, interpolation: Interpolation, name: &Name) -> Result<Pieces, Diagnostic> {
    let xs = distinct(&samples.inputs[0]);
    let ys = distinct(&samples.inputs[1]);
    let grid = values_on_grid(samples, &xs, &ys, name)?;

    let along_y: Vec<_> = grid.chunks(ys.len()).map(|values| spline::pieces(&ys, values, interpolation)).collect();
    let powers_y = along_y[0].len();
    let pieces_y = ys.len() + 1;
    let cells = (xs.len() + 1) * pieces_y;

    let mut coefficients: ByPowers<Vec<f64>> = Vec::new();
    for power_y in 0..powers_y {
        for piece_y in 0..pieces_y {
            let at_each_x: Vec<_> = along_y.iter().map(|row| row[power_y][piece_y]).collect();
            let along_x = spline::pieces(&xs, &at_each_x, interpolation);

            coefficients.resize_with(along_x.len(), || vec![vec![0.0; cells]; powers_y]);
            for (power_x, by_piece) in along_x.iter().enumerate() {
                for (piece_x, &value) in by_piece.iter().enumerate() {
                    coefficients[power_x][power_y][piece_x * pieces_y + piece_y] = value;
                }
            }
        }
    }
    Ok(Pieces { knots: vec![xs, ys], coefficients })
}

/// The values sorted by `x` and then by `y`. Each point of the grid must be given exactly once.
fn values_on_grid(samples: &Samples, xs: &[f64], ys: &[f64], name: &Name) -> Result<Vec<f64>, Diagnostic> {
    let point = |row: usize| (samples.inputs[0][row], samples.inputs[1][row]);
    let mut rows: Vec<_> = (0..samples.values.len()).collect();
    rows.sort_by(|&a, &b| point(a).partial_cmp(&point(b)).unwrap_or(Ordering::Equal));

    if let Some(pair) = rows.windows(2).find(|pair| point(pair[0]) == point(pair[1])) {
        return Err(Diagnostic::error("this point is given twice").at(samples.places[pair[1]]).hint("remove one"));
    }

    let mut given = rows.iter().map(|&row| point(row));
    for &x in xs {
        for &y in ys {
            if given.next() != Some((x, y)) {
                let message = format!("`{name}` has no value at ({}, {})", shortest(x), shortest(y));
                let hint = "fill the whole grid, or fit scattered points with `polynomial N`";
                return Err(Diagnostic::error(message).at(name.span).hint(hint));
            }
        }
    }
    Ok(rows.iter().map(|&row| samples.values[row]).collect())
}
