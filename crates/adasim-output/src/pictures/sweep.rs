//! A sweep as curves, heat maps or histograms, whichever suits its axes.

use super::Picture;
use adasim_model::AxisValues;
use adasim_picture::{Axis, Figure, Grid, HeatMap, Histogram, Panel, Plot, Series, Shape, Style};
use adasim_study::Sweep;

/// The measures of every point are held until the sweep ends.
pub const MOST_VALUES: u64 = 20_000_000;
const MOST_MEASURES: usize = 8;
/// A second axis with no more values than this gives a family of curves.
const MOST_CURVES: u64 = 6;

pub struct SweepPicture {
    /// For each point in turn. NaN where it failed.
    pub measures: Vec<f64>,
}

impl SweepPicture {
    /// Why the sweep cannot be drawn, if it cannot.
    pub fn obstacle(sweep: &Sweep) -> Option<String> {
        let count = sweep.model().measures.len() as u64;
        let too_large = (sweep.points.count() * count > MOST_VALUES)
            .then(|| format!("the sweep has more measures in all than the limit of {MOST_VALUES} for a picture"));
        too_large.or((count == 0).then(|| "the deck has no `measure` card, so there is nothing to draw".into()))
    }

    /// The points are those from `first` on.
    pub fn draw(&self, sweep: &Sweep, first: u64) -> Picture {
        let (model, points, labels) = (sweep.model(), &sweep.points, sweep.points.labels());
        let value = |index: u64, parameter: usize| {
            let mut values = vec![0.0; labels.len()];
            points.fill(index, &mut values);
            values[parameter]
        };
        let axis = |place: usize| match points.axes[place].values {
            AxisValues::Span { log: true, first, .. } if first > 0.0 => Axis::log(labels[place].name.to_string()),
            _ => labels[place].name.to_string().into(),
        };
        let is_grid = points
            .axes
            .iter()
            .all(|axis| axis.parameters.len() == 1 && !matches!(axis.values, AxisValues::Random { .. }));
        let counts: Vec<_> = points.axes.iter().map(|axis| axis.count).collect();
        let panel = |(measure, signal): (usize, &adasim_model::Signal)| -> Panel {
            let (own, name) = (
                self.measures.iter().skip(measure).step_by(model.measures.len()).copied(),
                signal.label.name.to_string(),
            );
            let at = |index: u64| {
                index
                    .checked_sub(first)
                    .and_then(|place| self.measures.get(place as usize * model.measures.len() + measure))
                    .map_or(f64::NAN, |value| *value)
            };
            let curve = |name: String, along: usize, indices: &mut dyn Iterator<Item = u64>| {
                let mut points: Vec<_> = indices.map(|index| (value(index, along), at(index))).collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                let is_sparse = points.windows(2).all(|pair| pair[0].1.is_nan() || pair[1].1.is_nan());
                Series::new(name, points).styled(if is_sparse { Style::Scatter(Shape::Dot) } else { Style::Solid })
            };
            match counts[..] {
                [count] if is_grid => Plot::new(axis(0), name.clone(), vec![curve(name, 0, &mut (0..count))]).into(),
                [rows, columns] if is_grid && rows.min(columns) <= MOST_CURVES => {
                    let (along, strides) = if columns <= rows { (0, [columns, 1]) } else { (1, [1, columns]) };
                    let member = |own: u64| {
                        let label = format!(
                            "{} = {}",
                            labels[1 - along].name,
                            adasim_transient::rounded(value(own * strides[1], 1 - along))
                        );
                        curve(label, along, &mut (0..counts[along]).map(|step| step * strides[0] + own * strides[1]))
                    };
                    Plot::new(axis(along), name, (0..counts[1 - along]).map(member).collect()).into()
                }
                [rows, columns] if is_grid => {
                    let grid = Grid::new(
                        axis(1),
                        (0..columns).map(|i| value(i, 1)).collect(),
                        axis(0),
                        (0..rows).map(|j| value(j * columns, 0)).collect(),
                    );
                    HeatMap::new(grid, name, (0..rows * columns).map(at).collect()).into()
                }
                _ => Histogram::of(name, &own.collect::<Vec<_>>()).into(),
            }
        };
        Picture::Figure(Figure {
            title: model.title.clone(),
            panels: model.measures.iter().enumerate().take(MOST_MEASURES).map(panel).collect(),
        })
    }
}
