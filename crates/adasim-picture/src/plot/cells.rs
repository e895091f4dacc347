//! Draws values on a grid as coloured cells, for heat maps and regions.
//!
//! Each point of the grid has a cell that reaches half way to its neighbours. Rows or columns that are too narrow to
//! see are merged into *bands*, which bounds the size of the picture however fine the grid is. To keep it smaller
//! still, neighbours of one colour in a row become one rectangle, and all the rectangles of a colour become one path.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::frame::Frame;
use super::markers::Marker;
use super::scale::{Scale, Scales};
use crate::svg::{self, Svg};

/// Where a marker lies outside the cells, the axis has a margin of this share of its range on each side.
const MARGIN_FOR_MARKERS: f64 = 0.04;

/// The points at which a map has values. They may be unevenly spaced, and in any order.
///
/// The value at `(xs[i], ys[j])` is at index `j * xs.len() + i` of the map's values.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    /// The axis along the bottom.
    pub x: Axis,
    /// The axis up the left side.
    pub y: Axis,
    /// The x of each column.
    pub xs: Vec<f64>,
    /// The y of each row.
    pub ys: Vec<f64>,
}

impl Grid {
    /// The grid with a point for each of `xs` with each of `ys`.
    pub fn new(x: impl Into<Axis>, xs: Vec<f64>, y: impl Into<Axis>, ys: Vec<f64>) -> Self {
        Self { x: x.into(), y: y.into(), xs, ys }
    }

    /// The ranges that show all the cells and all the markers.
    pub(super) fn scales(&self, markers: &[Marker]) -> Scales {
        Scales {
            x: scale_for(&self.x, &self.xs, markers.iter().map(|marker| marker.x)),
            y: scale_for(&self.y, &self.ys, markers.iter().map(|marker| marker.y)),
        }
    }

    /// Draws the cells, merged until they are about `min_pixels` wide and high.
    ///
    /// `shade` is given the indices of the values in a merged cell. It picks one of `colors`, or none for a blank.
    pub(super) fn draw(
        &self,
        svg: &mut Svg,
        frame: &Frame,
        min_pixels: f64,
        colors: &[String],
        shade: impl Fn(&mut dyn Iterator<Item = usize>) -> Option<usize>,
    ) {
        let columns = Cells::along(&self.x, &self.xs).bands(min_pixels, |x| frame.pixel_x(x));
        let rows = Cells::along(&self.y, &self.ys).bands(min_pixels, |y| frame.pixel_y(y));
        if columns.is_empty() || rows.is_empty() {
            frame.say_empty(svg);
            return;
        }

        let mut paths = BTreeMap::new();
        for row in &rows {
            let shades: Vec<_> = columns.iter().map(|column| shade(&mut self.indices_in(row, column))).collect();
            add_row(&mut paths, row, &columns, &shades);
        }

        // Smoothed edges would show as seams between the cells.
        svg.raw(r#"<g shape-rendering="crispEdges">"#);
        for (&shade, path) in &paths {
            svg.path(path, &svg::fill(&colors[shade]));
        }
        svg.raw("</g>");
    }

    /// The indices of the values that lie where a band of rows crosses a band of columns.
    fn indices_in(&self, rows: &Band, columns: &Band) -> impl Iterator<Item = usize> {
        let row_length = self.xs.len();
        rows.members.iter().flat_map(move |row| columns.members.iter().map(move |column| row * row_length + column))
    }
}

/// Appends the rectangles of one row to the path of each shade. `shades` has an entry for each of the columns.
fn add_row(paths: &mut BTreeMap<usize, String>, row: &Band, columns: &[Band], shades: &[Option<usize>]) {
    let mut first = 0;
    for alike in shades.chunk_by(|a, b| a == b) {
        if let Some(shade) = alike[0] {
            let left = columns[first].from;
            let right = columns[first + alike.len() - 1].to;
            let rectangle = format!("M{left} {}h{}v{}H{left}z", row.from, right - left, row.to - row.from);
            paths.entry(shade).or_default().push_str(&rectangle);
        }
        first += alike.len();
    }
}

/// The range of one axis. The cells fill it exactly, unless it must be widened for a marker.
fn scale_for(axis: &Axis, points: &[f64], markers: impl Iterator<Item = f64> + Clone) -> Scale {
    let edges = Cells::along(axis, points).edges;
    let range = Scale::over(axis, edges.iter().copied());

    let is_outside = |value: f64| axis.can_show(value) && !(range.low..=range.high).contains(&value);
    if markers.clone().any(is_outside) {
        Scale::over(axis, edges.into_iter().chain(markers)).padded(MARGIN_FOR_MARKERS)
    } else {
        range
    }
}

/// Neighbouring rows or columns that are drawn as one.
struct Band {
    /// The whole pixel at which it starts.
    from: f64,
    /// The whole pixel at which it ends. Rows go upwards, so for them this is the lesser.
    to: f64,
    /// The indices of its rows or columns in the grid.
    members: Vec<usize>,
}

/// The cells along one axis, in ascending order.
struct Cells {
    /// The index of each cell's point. Points that the axis cannot show have no cell.
    indices: Vec<usize>,
    /// The values at which the cells start, and then that at which the last ends.
    edges: Vec<f64>,
}

impl Cells {
    /// The cells around some points, with each edge half way between two of them as the axis shows them.
    fn along(axis: &Axis, points: &[f64]) -> Self {
        let mut indices: Vec<usize> = (0..points.len()).filter(|&index| axis.can_show(points[index])).collect();
        indices.sort_by(|&a, &b| points[a].total_cmp(&points[b]));

        let range = Scale::over(axis, points.iter().copied());
        let centers: Vec<f64> = indices.iter().map(|&index| range.fraction(points[index])).collect();
        let value_at = |fraction: f64| range.value_at(fraction).clamp(range.least_possible(), f64::MAX);
        Self { indices, edges: edges_around(&centers).into_iter().map(value_at).collect() }
    }

    /// Merges the cells into bands of at least `min_pixels`, but for the last. `pixel` maps a value to the picture.
    fn bands(self, min_pixels: f64, pixel: impl Fn(f64) -> f64) -> Vec<Band> {
        let mut bands: Vec<Band> = Vec::new();
        for (index, edges) in self.indices.into_iter().zip(self.edges.windows(2)) {
            let from = pixel(edges[0]).round();
            let to = pixel(edges[1]).round();
            match bands.last_mut() {
                // A cell that covers no pixel joins its neighbour, so that a failure in it still shows.
                Some(band) if (band.to - band.from).abs() < min_pixels || from == to => {
                    band.to = to;
                    band.members.push(index);
                }
                _ => bands.push(Band { from, to, members: vec![index] }),
            }
        }
        bands
    }
}

/// The edges of the cells around ascending centres. Both are fractions of the range of the points.
fn edges_around(centers: &[f64]) -> Vec<f64> {
    let (start, end) = match *centers {
        // Distinct points span the range from 0 to 1. An outer cell then reaches as far out as it reaches in.
        [first, .., last] if last - first > 0.5 => {
            let second = centers[1];
            let last_but_one = centers[centers.len() - 2];
            (first - (second - first) / 2.0, last + (last - last_but_one) / 2.0)
        }
        // Otherwise the range has been opened up around one value, and the cells fill it.
        _ => (0.0, 1.0),
    };

    let mut edges = vec![start];
    edges.extend(centers.windows(2).map(|pair| pair[0].midpoint(pair[1])));
    edges.push(end);
    edges
}
