//! Tables of one or two inputs, as polynomial pieces that a switch chooses between.

use super::{Builder, Context, spline};
use crate::graph::{Id, Node};
use adasim_deck::{Argument, Diagnostic, Fit, Name, Points, Sheet, Span, shortest};
use std::rc::Rc;

const HIGHEST_DEGREE: f64 = 20.0;

pub struct Table<'a> {
    card: &'a adasim_deck::Table,
    context: Context,
    /// For one input and for two.
    shapes: [Option<Option<Rc<Shape>>>; 2],
}

impl<'a> Table<'a> {
    pub fn new(card: &'a adasim_deck::Table, context: Context) -> Self {
        Self { card, context, shapes: [None, None] }
    }
}

pub enum Shape {
    /// For each input the arrays of knots and of each piece's origin, and the number of pieces; then the array of
    /// each coefficient, by the power of the first input and of the second.
    Pieces(Vec<(u32, u32, usize)>, Vec<Vec<u32>>),
    /// For each input its range; then the coefficients.
    Fitted(Vec<[f64; 2]>, Vec<Vec<f64>>),
}

/// The inputs' columns, then the output's, with the place of each row.
struct Data {
    columns: Vec<Vec<f64>>,
    places: Vec<Span>,
}

impl<'a> Builder<'a> {
    pub(super) fn table(&mut self, index: usize, arguments: &'a [Argument], span: Span) -> Option<Id> {
        let Table { card, context, .. } = self.tables[index];
        let inputs: Vec<_> = arguments.iter().map(|argument| self.value(&argument.value)).collect();
        let count = inputs.len();
        if !(1..=2).contains(&count) || arguments.iter().any(|argument| argument.keyword.is_some()) {
            return self.fail(
                span,
                "a table takes one or two plain inputs",
                format!("write `{0}(x)` or `{0}(x, y)`", card.name),
            );
        }
        let known = self.tables[index].shapes[count - 1].replace(None);
        let shape = known.unwrap_or_else(|| self.within(context, |b| b.shared_shape(card, count, span)));
        self.tables[index].shapes[count - 1] = Some(shape.clone());
        if shape.is_none() && !self.has_failed {
            return self.fail(
                span,
                format!("the points of `{}` use the table itself", card.name),
                "give them as numbers",
            );
        }
        let inputs: Vec<_> = inputs.into_iter().collect::<Option<_>>()?;
        let graph = self.graph();
        let mut offsets = [Id::ZERO; 2];
        let coefficients: Vec<Vec<Id>> = match &*shape? {
            Shape::Pieces(axes, arrays) => {
                let mut cell = Id::ZERO;
                for ((&(knots, origins, pieces), &input), offset) in axes.iter().zip(&inputs).zip(&mut offsets) {
                    let piece = graph.make(Node::Locate(knots, input));
                    let origin = graph.make(Node::Lookup(origins, piece));
                    *offset = graph.sub(input, origin);
                    cell = graph.scale(pieces as f64, cell);
                    cell = graph.add(cell, piece);
                }
                arrays
                    .iter()
                    .map(|row| row.iter().map(|&array| graph.make(Node::Lookup(array, cell))).collect())
                    .collect()
            }
            Shape::Fitted(ranges, coefficients) => {
                for ((&[low, high], &input), offset) in ranges.iter().zip(&inputs).zip(&mut offsets) {
                    let [lowest, highest, middle] = [low, high, 0.5 * (low + high)].map(|value| graph.constant(value));
                    let held = graph.clamp(input, Some(lowest), Some(highest));
                    let centred = graph.sub(held, middle);
                    *offset = graph.scale(2.0 / (high - low), centred);
                }
                coefficients.iter().map(|row| row.iter().map(|&value| graph.constant(value)).collect()).collect()
            }
        };
        let outer: Vec<_> = coefficients.iter().map(|row| graph.polynomial(row, offsets[1])).collect();
        Some(graph.polynomial(&outer, offsets[0]))
    }

    /// The pieces through a file's points depend on no parameter, so all calls of a macro have one copy of them.
    fn shared_shape(&mut self, card: &'a adasim_deck::Table, inputs: usize, call: Span) -> Option<Rc<Shape>> {
        let key = (card.name.span, inputs);
        if let Some(shape) = self.file_shapes.get(&key) {
            return Some(shape.clone());
        }
        let shape = Rc::new(self.shape(card, inputs, call)?);
        if matches!((&card.points, &*shape), (Points::File(_), Shape::Pieces(..))) {
            self.file_shapes.insert(key, shape.clone());
        }
        Some(shape)
    }

    fn shape(&mut self, card: &'a adasim_deck::Table, inputs: usize, call: Span) -> Option<Shape> {
        let mut data = match &card.points {
            Points::Inline(points) => {
                let mut data = Data { columns: vec![vec![]; inputs + 1], places: vec![] };
                for point in points {
                    let place =
                        point.first().map_or(card.name.span, |first| first.span.to(point[point.len() - 1].span));
                    if point.len() != inputs + 1 {
                        let error =
                            Diagnostic::error(format!("this point should have {} numbers", inputs + 1)).at(place);
                        self.report(
                            error
                                .also(call, format!("used with {inputs} input(s)"))
                                .hint("give the inputs, then the value"),
                        );
                        return None;
                    }
                    for (column, number) in data.columns.iter_mut().zip(point) {
                        column.push(self.number(number, "a point of a table")?);
                    }
                    data.places.push(place);
                }
                data
            }
            Points::File(sheet) => from_sheet(sheet, card, inputs).map_err(|error| self.report(error)).ok()?,
        };
        let values = data.columns.pop()?;
        let Fit::Polynomial(degree) = &card.fit else {
            let cubic = matches!(card.fit, Fit::Cubic);
            let pieces =
                if inputs == 1 { curve(data, values, cubic) } else { surface(&data, &values, cubic, &card.name) };
            let (knots, coefficients) = pieces.map_err(|error| self.report(error)).ok()?;
            let graph = self.graph();
            let axis = |knots: Vec<f64>| {
                (graph.array(knots.clone()), graph.array([&knots[..1], &knots].concat()), knots.len() + 1)
            };
            let axes = knots.into_iter().map(axis).collect();
            let arrays =
                coefficients.into_iter().map(|row| row.into_iter().map(|values| graph.array(values)).collect());
            return Some(Shape::Pieces(axes, arrays.collect()));
        };
        let order = self.whole(degree, "the degree of a polynomial", 0.0..=HIGHEST_DEGREE)? as usize;
        let knots: Vec<_> = data.columns.iter().map(|column| distinct(column)).collect();
        let ranges: Vec<_> = knots.iter().map(|knots| [knots[0], knots[knots.len() - 1]]).collect();
        for (column, [low, high]) in data.columns.iter_mut().zip(&ranges) {
            column.iter_mut().for_each(|x| *x = (2.0 * *x - low - high) / (high - low));
        }
        let fitted =
            knots.iter().all(|knots| knots.len() > order.max(1)).then(|| spline::fit(&data.columns, &values, order));
        let coefficients = fitted.flatten().or_else(|| {
            self.fail(degree.span, "the table has too few different points for this degree", "lower the degree")
        })?;
        Some(Shape::Fitted(ranges, coefficients))
    }
}

fn from_sheet(sheet: &Sheet, card: &adasim_deck::Table, inputs: usize) -> Result<Data, Diagnostic> {
    if inputs == 2
        && card.columns.is_empty()
        && let Some(edge) = sheet.top_edge.as_ref().filter(|edge| edge.len() + 1 == sheet.width())
    {
        let mut data = Data { columns: vec![vec![]; 3], places: vec![] };
        for (place, &second) in edge.iter().enumerate() {
            data.columns[0].extend(sheet.column(0)?);
            data.columns[1].extend(sheet.rows.iter().map(|_| second));
            data.columns[2].extend(sheet.column(place + 1)?);
            data.places.extend(&sheet.lines);
        }
        return Ok(data);
    }
    let column = |name: &Name| {
        let by_heading =
            sheet.headings.iter().find_map(|row| row.iter().position(|heading| Name::fold(heading) == name.key));
        by_heading
            .or(name.text.parse::<usize>().ok().filter(|n| (1..=sheet.width()).contains(n)).map(|n| n - 1))
            .ok_or_else(|| {
                Diagnostic::not_among("column", &name.text, sheet.headings.iter().flatten().map(String::as_str))
                    .at(name.span)
            })
    };
    // A first column without a heading is the row number that pandas writes.
    let numbered = sheet.width() == inputs + 2
        && sheet.headings.first().is_some_and(|row| row.len() == sheet.width() && row[0].is_empty());
    let chosen: Vec<_> = match &card.columns[..] {
        [] => (usize::from(numbered)..sheet.width()).collect(),
        names => names.iter().map(column).collect::<Result<_, _>>()?,
    };
    if chosen.len() != inputs + 1 {
        let message =
            format!("`{}` needs {} columns, but has {} from `{}`", card.name, inputs + 1, chosen.len(), sheet.path);
        let widest = sheet.rows.iter().position(|row| row.len() == sheet.width()).unwrap_or(0);
        let error = Diagnostic::error(message).at(card.name.span).also(sheet.lines[widest], "the widest row");
        return Err(
            error.hint("choose them with `columns A, B`; where commas are decimal marks, separate cells with `;`")
        );
    }
    Ok(Data {
        columns: chosen.into_iter().map(|index| sheet.column(index)).collect::<Result<_, _>>()?,
        places: sheet.lines.clone(),
    })
}

fn distinct(values: &[f64]) -> Vec<f64> {
    let mut values: Vec<_> = values.iter().map(|value| value + 0.0).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// The knots of each input, and the coefficients by the power of each input and by piece.
type Pieces = (Vec<Vec<f64>>, Vec<Vec<Vec<f64>>>);

fn curve(Data { mut columns, mut places }: Data, mut values: Vec<f64>, cubic: bool) -> Result<Pieces, Diagnostic> {
    let mut knots = columns.remove(0);
    if knots.first() > knots.last() {
        knots.reverse();
        values.reverse();
        places.reverse();
    }
    if let Some(at) = knots.windows(2).position(|pair| pair[1] < pair[0] || (cubic && pair[1] == pair[0])) {
        let error = Diagnostic::error(format!("the input {} is out of order in this table", shortest(knots[at + 1])));
        return Err(error
            .at(places[at + 1])
            .hint("sort the points; only a linear table may repeat an input, for a jump"));
    }
    let coefficients = spline::pieces(&knots, &values, cubic).into_iter().map(|power| vec![power]).collect();
    Ok((vec![knots], coefficients))
}

fn surface(data: &Data, values: &[f64], cubic: bool, name: &Name) -> Result<Pieces, Diagnostic> {
    let [xs, ys] = [0, 1].map(|input| distinct(&data.columns[input]));
    let mut order: Vec<_> = (0..values.len()).collect();
    let point = |row: usize| (data.columns[0][row], data.columns[1][row]);
    order.sort_by(|&a, &b| point(a).partial_cmp(&point(b)).unwrap_or(std::cmp::Ordering::Equal));
    if let Some(pair) = order.windows(2).find(|pair| point(pair[0]) == point(pair[1])) {
        return Err(Diagnostic::error("this point is given twice").at(data.places[pair[1]]).hint("remove one"));
    }
    let mut given = order.iter().map(|&row| point(row));
    if let Some((x, y)) =
        xs.iter().flat_map(|&x| ys.iter().map(move |&y| (x, y))).find(|&wanted| given.next() != Some(wanted))
    {
        let error =
            Diagnostic::error(format!("`{name}` has no value at ({}, {})", shortest(x), shortest(y))).at(name.span);
        return Err(error.hint("fill the whole grid, or fit scattered points with `polynomial N`"));
    }
    let along_y = |rows: &[usize]| spline::pieces(&ys, &rows.iter().map(|&row| values[row]).collect::<Vec<_>>(), cubic);
    let rows: Vec<_> = order.chunks(ys.len()).map(along_y).collect();
    let mut coefficients: Vec<Vec<Vec<f64>>> = Vec::new();
    for (power_y, piece_y) in (0..rows[0].len()).flat_map(|power| (0..=ys.len()).map(move |piece| (power, piece))) {
        let along_x = spline::pieces(&xs, &rows.iter().map(|row| row[power_y][piece_y]).collect::<Vec<_>>(), cubic);
        coefficients.resize_with(along_x.len(), || vec![vec![0.0; (xs.len() + 1) * (ys.len() + 1)]; rows[0].len()]);
        for (power_x, pieces) in along_x.iter().enumerate() {
            for (piece_x, &value) in pieces.iter().enumerate() {
                coefficients[power_x][power_y][piece_x * (ys.len() + 1) + piece_y] = value;
            }
        }
    }
    Ok((vec![xs, ys], coefficients))
}
