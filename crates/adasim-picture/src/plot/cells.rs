//! Values on a grid, drawn as cells. Cells too small to see are merged, which bounds the picture's size.

use std::collections::BTreeMap;

use super::{Axis, Frame, Marker, Scale};
use crate::svg::{self, Svg};

/// The points of a map. They may be uneven and in any order.
///
/// The value at `(xs[i], ys[j])` is at index `j * xs.len() + i` of the map's values.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    pub x: Axis,
    pub y: Axis,
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
}

/// Neighbouring rows or columns that are drawn as one, between two whole pixels.
struct Band {
    from: f64,
    to: f64,
    members: Vec<usize>,
}

impl Grid {
    pub fn new(x: impl Into<Axis>, xs: Vec<f64>, y: impl Into<Axis>, ys: Vec<f64>) -> Self {
        Self { x: x.into(), y: y.into(), xs, ys }
    }

    pub(super) fn scales(&self, markers: &[Marker]) -> [Scale; 2] {
        [
            scale(&self.x, &self.xs, markers.iter().map(|marker| marker.x)),
            scale(&self.y, &self.ys, markers.iter().map(|marker| marker.y)),
        ]
    }

    /// Fills each cell with the colour that `shade` picks for the indices of the values in it.
    pub(super) fn draw(
        &self,
        svg: &mut Svg,
        frame: &Frame,
        min_pixels: f64,
        colors: &[String],
        shade: impl Fn(&mut dyn Iterator<Item = usize>) -> Option<usize>,
    ) {
        let columns = bands(&self.x, &self.xs, min_pixels, |x| frame.pixel_x(x));
        let rows = bands(&self.y, &self.ys, min_pixels, |y| frame.pixel_y(y));
        if columns.is_empty() || rows.is_empty() {
            return frame.say_empty(svg);
        }
        let mut paths: BTreeMap<usize, String> = BTreeMap::new();
        for row in &rows {
            let shade_of = |column: &Band| {
                shade(&mut row.members.iter().flat_map(|j| column.members.iter().map(move |i| j * self.xs.len() + i)))
            };
            let cells: Vec<_> = columns.iter().map(|column| (column, shade_of(column))).collect();
            for run in cells.chunk_by(|a, b| a.1 == b.1) {
                let Some(shade) = run[0].1 else { continue };
                let (left, right) = (run[0].0.from, run[run.len() - 1].0.to);
                let cell = format!("M{left} {}h{}v{}H{left}z", row.from, right - left, row.to - row.from);
                paths.entry(shade).or_default().push_str(&cell);
            }
        }
        // Smoothed edges would show as seams between the cells.
        svg.raw(r#"<g shape-rendering="crispEdges">"#);
        paths.iter().for_each(|(&shade, path)| svg.path(path, &svg::fill(&colors[shade])));
        svg.raw("</g>");
    }
}

/// The indices of the points in ascending order, and the edges of their cells, half way between them.
fn cell_edges(axis: &Axis, points: &[f64]) -> (Vec<usize>, Vec<f64>) {
    let mut order: Vec<usize> = (0..points.len()).filter(|&index| axis.can_show(points[index])).collect();
    order.sort_by(|&a, &b| points[a].total_cmp(&points[b]));
    let scale = Scale::over(axis, points.iter().copied());
    let at: Vec<f64> = order.iter().map(|&index| scale.fraction(points[index])).collect();
    let (first, last) = match at[..] {
        [first, .., last] if last - first > 0.5 => {
            (first - (at[1] - first) / 2.0, last + (last - at[at.len() - 2]) / 2.0)
        }
        _ => (0.0, 1.0),
    };
    let between = at.windows(2).map(|pair| pair[0].midpoint(pair[1]));
    let edges = [first].into_iter().chain(between).chain([last]).map(|edge| scale.value_at(edge));
    (order, edges.map(|edge| edge.clamp(if axis.log { 0f64.next_up() } else { f64::MIN }, f64::MAX)).collect())
}

fn scale(axis: &Axis, points: &[f64], markers: impl Iterator<Item = f64> + Clone) -> Scale {
    let (_, edges) = cell_edges(axis, points);
    let cells = Scale::over(axis, edges.iter().copied());
    let has_marker_outside = markers.clone().any(|at| axis.can_show(at) && !(cells.low..=cells.high).contains(&at));
    if has_marker_outside { Scale::over(axis, edges.into_iter().chain(markers)).padded(0.04) } else { cells }
}

fn bands(axis: &Axis, points: &[f64], min_pixels: f64, pixel: impl Fn(f64) -> f64) -> Vec<Band> {
    let (order, edges) = cell_edges(axis, points);
    let mut bands: Vec<Band> = Vec::new();
    for (index, edges) in order.into_iter().zip(edges.windows(2)) {
        let (from, to) = (pixel(edges[0]).round(), pixel(edges[1]).round());
        match bands.last_mut() {
            // A cell with no pixel of its own joins its neighbour, so that a failure in it still shows.
            Some(band) if (band.to - band.from).abs() < min_pixels || from == to => {
                band.to = to;
                band.members.push(index);
            }
            _ => bands.push(Band { from, to, members: vec![index] }),
        }
    }
    bands
}
