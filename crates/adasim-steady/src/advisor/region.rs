//! Maps the pairs of acceleration factors with which a loop of two equations converges, for a picture.
//!
//! The map is a grid of trials. The work lies in choosing its window. The ranges of the two factors are only two cuts
//! through the region, which may reach well beyond them, so a coarse survey of a wider window finds its extent first.

use super::pass::LinearPass;

/// The survey looks this many times the width of each factor's range beyond either end of it.
const SURVEY_MARGIN: f64 = 1.5;
/// The points of the survey along each axis.
const SURVEY_POINTS: usize = 61;
/// The deck's factors are shown if they lie within this many widths of the ranges. Further off, they would shrink the
/// region to a dot.
const GIVEN_MARGIN: f64 = 4.0;
/// The blank border of the picture, as a fraction of its contents.
const BORDER: f64 = 0.1;

/// Where two factors converge, on a grid.
#[derive(Debug, Clone)]
pub struct Region {
    /// The values of each factor, which rise in even steps.
    pub axes: [Vec<f64>; 2],
    /// For each point of the grid, whether it converges. The first factor varies fastest.
    pub converges: Vec<bool>,
}

/// A rectangle in the plane of the two factors.
#[derive(Clone, Copy)]
struct Window {
    /// The lowest and the highest value of each factor.
    ranges: [[f64; 2]; 2],
}

impl Window {
    /// The window with a margin on every side, which is this fraction of its width.
    fn widened(self, margin: f64) -> Self {
        Self { ranges: self.ranges.map(|[low, high]| [low - margin * (high - low), high + margin * (high - low)]) }
    }

    /// Whether a pair of factors lies within the window or on its edge.
    fn contains(self, factors: [f64; 2]) -> bool {
        self.ranges.into_iter().zip(factors).all(|([low, high], factor)| (low..=high).contains(&factor))
    }

    /// Grows the window just enough to hold a pair of factors.
    fn include(&mut self, factors: [f64; 2]) {
        for ([low, high], factor) in self.ranges.iter_mut().zip(factors) {
            *low = low.min(factor);
            *high = high.max(factor);
        }
    }

    /// So many values of one factor, in even steps from edge to edge.
    fn axis(self, factor: usize, count: usize) -> Vec<f64> {
        let [low, high] = self.ranges[factor];
        (0..count).map(|i| low + (high - low) * i as f64 / (count - 1) as f64).collect()
    }
}

impl LinearPass {
    /// The region of convergence, on a grid with `counts` points along its axes. The grid covers the `bounds` of the
    /// two factors, and the `given` factors if they are near. It is `None` unless there are bounds for just two
    /// factors.
    pub fn region(&self, bounds: &[[f64; 2]], given: &[f64], counts: [usize; 2]) -> Option<Region> {
        let bounds = Window { ranges: bounds.try_into().ok()? };
        let mut window = bounds;

        let survey = self.try_grid(bounds.widened(SURVEY_MARGIN), [SURVEY_POINTS; 2]);
        let [first_axis, second_axis] = &survey.axes;
        for (cell, &converges) in survey.converges.iter().enumerate() {
            if converges {
                window.include([first_axis[cell % SURVEY_POINTS], second_axis[cell / SURVEY_POINTS]]);
            }
        }

        let given = [given[0], given[1]];
        if bounds.widened(GIVEN_MARGIN).contains(given) {
            window.include(given);
        }
        Some(self.try_grid(window.widened(BORDER), counts))
    }

    /// Tries every point of a grid over `window`.
    fn try_grid(&self, window: Window, counts: [usize; 2]) -> Region {
        let first_axis = window.axis(0, counts[0]);
        let second_axis = window.axis(1, counts[1]);

        let mut converges = Vec::new();
        for &second in &second_axis {
            for &first in &first_axis {
                converges.push(self.converges(&[first, second]));
            }
        }
        Region { axes: [first_axis, second_axis], converges }
    }
}
