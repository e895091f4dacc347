//! The picture of a sweep: a panel for each measure, of the kind that suits the axes.
//!
//! One axis gives a curve. Two give a family of curves if one of them is short, and otherwise a heat map. Any other
//! sweep, such as a random sample, gives a histogram.

use super::picture::Picture;
use adasim_model::AxisValues;
use adasim_picture::{Axis, Figure, Grid, HeatMap, Histogram, Panel, Plot, Series, Shape, Style};
use adasim_study::{Points, Sweep};
use adasim_transient::rounded;

/// The measures of every point are held until the sweep ends, so their number is limited.
const MOST_VALUES: u64 = 20_000_000;
/// Only the first measures get a panel.
const MOST_MEASURES: usize = 8;
/// An axis with no more values than this gives a curve for each.
const MOST_CURVES: u64 = 6;

/// The results of a sweep, kept in order to be drawn.
pub struct SweepPicture<'a> {
    pub sweep: &'a Sweep<'a>,
    /// The number of the first point that was run, which is not 0 in a later shard.
    pub first_point: u64,
    /// The measures of each point in turn. They are NaN where it failed.
    pub measures: &'a [f64],
}

impl SweepPicture<'_> {
    /// Why the sweep cannot be drawn, if it cannot. This is known before it is run.
    pub fn obstacle(sweep: &Sweep) -> Option<String> {
        let measures = sweep.model().measures.len() as u64;
        if measures == 0 {
            Some("the deck has no `measure` card, so there is nothing to draw".into())
        } else if sweep.points.count() * measures > MOST_VALUES {
            Some(format!("the sweep has more measures in all than the limit of {MOST_VALUES} for a picture"))
        } else {
            None
        }
    }

    pub fn draw(&self) -> Picture {
        let model = self.sweep.model();
        let axes = grid_axes(&self.sweep.points).unwrap_or_default();

        let mut panels = Vec::new();
        for (index, signal) in model.measures.iter().enumerate().take(MOST_MEASURES) {
            let measure = Measure { picture: self, index, name: &signal.label.name };
            panels.push(match axes.as_slice() {
                [only] => measure.single_curve(only),
                [slow, fast] if slow.count.min(fast.count) > MOST_CURVES => measure.heat_map(fast, slow),
                [slow, fast] if slow.count >= fast.count => measure.family_of_curves(slow, fast),
                [slow, fast] => measure.family_of_curves(fast, slow),
                _ => measure.histogram(),
            });
        }
        Picture::Figure(Figure { title: model.title.clone(), panels })
    }
}

/// An axis of a sweep that moves one parameter through given values.
struct GridAxis<'a> {
    points: &'a Points,
    /// Its place among the axes, which is also that of its parameter among the values of a point.
    place: usize,
    name: &'a str,
    count: u64,
    /// How much the number of a point grows with one step along this axis.
    stride: u64,
}

/// The axes of a sweep, if all of them are of that kind.
fn grid_axes(points: &Points) -> Option<Vec<GridAxis<'_>>> {
    let mut axes = Vec::new();
    for (place, axis) in points.axes.iter().enumerate() {
        let [parameter] = axis.parameters.as_slice() else { return None };
        if matches!(axis.values, AxisValues::Random { .. }) {
            return None;
        }
        let stride = points.axes[place + 1..].iter().map(|faster| faster.count).product();
        axes.push(GridAxis { points, place, name: &parameter.name, count: axis.count, stride });
    }
    Some(axes)
}

impl GridAxis<'_> {
    /// The value of its parameter at each step.
    fn values(&self) -> Vec<f64> {
        let mut point = vec![0.0; self.points.axes.len()];
        let value_at = |step| {
            self.points.fill(step * self.stride, &mut point);
            point[self.place]
        };
        (0..self.count).map(value_at).collect()
    }

    /// The axis of a plot, which is logarithmic if the sweep's is.
    fn plot_axis(&self) -> Axis {
        match self.points.axes[self.place].values {
            AxisValues::Span { log: true, first, .. } if first > 0.0 => Axis::log(self.name),
            _ => Axis::from(self.name),
        }
    }
}

/// One measure at all the points.
struct Measure<'a> {
    picture: &'a SweepPicture<'a>,
    /// Its place among the measures of a point.
    index: usize,
    name: &'a str,
}

impl Measure<'_> {
    fn single_curve(&self, along: &GridAxis) -> Panel {
        Plot::new(along.plot_axis(), self.name, vec![self.curve(self.name.into(), along, 0)]).into()
    }

    /// A curve `along` one axis for each value of the `other`.
    fn family_of_curves(&self, along: &GridAxis, other: &GridAxis) -> Panel {
        let mut curves = Vec::new();
        for (step, value) in (0..).zip(other.values()) {
            let name = format!("{} = {}", other.name, rounded(value));
            curves.push(self.curve(name, along, step * other.stride));
        }
        Plot::new(along.plot_axis(), self.name, curves).into()
    }

    /// `across` must be the faster axis, so that the points are in the order of the cells.
    fn heat_map(&self, across: &GridAxis, up: &GridAxis) -> Panel {
        let grid = Grid::new(across.plot_axis(), across.values(), up.plot_axis(), up.values());
        let cells = (0..across.count * up.count).map(|point| self.at(point)).collect();
        HeatMap::new(grid, self.name, cells).into()
    }

    fn histogram(&self) -> Panel {
        let values = self.picture.measures.iter().skip(self.index).step_by(self.measures_per_point());
        Histogram::of(self.name, &values.copied().collect::<Vec<_>>()).into()
    }

    /// The curve that starts at the point numbered `origin`.
    fn curve(&self, name: String, along: &GridAxis, origin: u64) -> Series {
        let mut points = Vec::new();
        for (step, x) in (0..).zip(along.values()) {
            points.push((x, self.at(origin + step * along.stride)));
        }
        // The values of a list may come in any order.
        points.sort_by(|(x, _), (other_x, _)| x.total_cmp(other_x));

        // A line would show nothing unless two neighbours have values.
        let has_segment = points.windows(2).any(|pair| pair.iter().all(|(_, y)| !y.is_nan()));
        Series::new(name, points).styled(if has_segment { Style::Solid } else { Style::Scatter(Shape::Dot) })
    }

    /// The value at the point of this number. It is NaN if that point failed or was not run.
    fn at(&self, point: u64) -> f64 {
        let Some(place) = point.checked_sub(self.picture.first_point) else { return f64::NAN };
        let value = self.picture.measures.get(place as usize * self.measures_per_point() + self.index);
        value.copied().unwrap_or(f64::NAN)
    }

    fn measures_per_point(&self) -> usize {
        self.picture.sweep.model().measures.len()
    }
}
