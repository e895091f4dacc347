//! Pairs the zeros and poles of a transfer function into sections, and puts the sections in order.
//!
//! In exact arithmetic any arrangement gives the same response. In floats, a signal that one section makes huge and a
//! later one makes small again has lost digits on the way. The remedies are those used for the second-order sections
//! of a digital filter. Each zero joins the poles that it most nearly cancels, so that each section is as flat as it
//! can be. The sections are then ordered so that no part of the cascade amplifies the rounding of another.
//!
//! Both choices are greedy, and are made on the logarithm of the gain at a few sample frequencies. Logarithms add where
//! sections are put in series.

use super::polynomial::convolve;
use crate::draft::Section;
use crate::graph::{Graph, Id};
use std::cmp::Reverse;

/// A section, or as yet only a factor above or below the line, with its frequency response.
pub struct Stage {
    /// Until the stages have been paired, this may have more zeros than poles.
    section: Section,
    /// The logarithm of its gain at each sample.
    log_gains: Vec<f64>,
}

impl Stage {
    /// A factor of the numerator. `log_sizes` has the logarithm of its magnitude at each sample.
    pub fn of_zeros(coefficients: Vec<Id>, log_sizes: Vec<f64>) -> Self {
        Self { section: Section { numerator: coefficients, denominator: vec![Id::ONE] }, log_gains: log_sizes }
    }

    /// A factor of the denominator, likewise.
    pub fn of_poles(coefficients: Vec<Id>, log_sizes: Vec<f64>) -> Self {
        let log_gains = log_sizes.into_iter().map(|log_size| -log_size).collect();
        Self { section: Section { numerator: vec![Id::ONE], denominator: coefficients }, log_gains }
    }

    /// The number of its poles less that of its zeros. It can be realised only if that is not negative.
    fn relative_degree(&self) -> isize {
        self.section.denominator.len() as isize - self.section.numerator.len() as isize
    }

    /// Multiplies another stage into this one.
    fn absorb(&mut self, graph: &mut Graph, other: &Self) {
        self.section.numerator = convolve(graph, &self.section.numerator, &other.section.numerator);
        self.section.denominator = convolve(graph, &self.section.denominator, &other.section.denominator);
        self.log_gains = in_series(&self.log_gains, &other.log_gains);
    }
}

/// The sections of a cascade, from its input to its output. There must be no more zeros in all than poles.
pub fn arrange(graph: &mut Graph, zeros: Vec<Stage>, poles: Vec<Stage>) -> Vec<Section> {
    let sections = pair(graph, zeros, poles);
    put_in_order(sections)
}

/// Gives each factor of the numerator to the section whose response it flattens most. Where that section has too few
/// poles for it, further sections are joined to them.
fn pair(graph: &mut Graph, mut zeros: Vec<Stage>, poles: Vec<Stage>) -> Vec<Stage> {
    let mut sections = poles;

    // The longest factors go first, while there are most poles to choose from.
    zeros.sort_by_key(|zero| Reverse(zero.section.numerator.len()));
    for mut joined in zeros {
        while joined.relative_degree() < 0 {
            let added_spread = |section: &Stage| {
                spread(&in_series(&section.log_gains, &joined.log_gains)) - spread(&section.log_gains)
            };
            let with_spare_poles = (0..sections.len()).filter(|&place| sections[place].relative_degree() > 0);
            let Some(place) = cheapest(with_spare_poles, |place| added_spread(&sections[place])) else { break };

            let partner = sections.remove(place);
            joined.absorb(graph, &partner);
        }
        sections.push(joined);
    }
    sections
}

/// Rounding between two sections is in proportion to the peak gain before that point, and is amplified by the peak
/// gain after it. So each next section is the one that makes the product of the two least.
fn put_in_order(mut remaining: Vec<Stage>) -> Vec<Section> {
    let samples = remaining.first().map_or(0, |stage| stage.log_gains.len());
    let mut whole = vec![0.0; samples];
    for stage in &remaining {
        whole = in_series(&whole, &stage.log_gains);
    }

    let mut ordered = Vec::new();
    let mut so_far = vec![0.0; samples];
    loop {
        let amplification = |place: usize| {
            let upstream = in_series(&so_far, &remaining[place].log_gains);
            let downstream = whole.iter().zip(&upstream).map(|(whole, upstream)| whole - upstream);
            greatest(upstream.iter().copied()) + greatest(downstream)
        };
        let Some(place) = cheapest(0..remaining.len(), amplification) else { return ordered };

        let next = remaining.remove(place);
        so_far = in_series(&so_far, &next.log_gains);
        ordered.push(next.section);
    }
}

/// The logarithmic gains of two stages in series.
fn in_series(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left + right).collect()
}

/// How far from flat a response is: the logarithm of its greatest gain over its least.
fn spread(log_gains: &[f64]) -> f64 {
    greatest(log_gains.iter().copied()) + greatest(log_gains.iter().map(|log_gain| -log_gain))
}

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

/// The first of the places whose cost is least, if there are any.
fn cheapest(places: impl Iterator<Item = usize>, cost: impl Fn(usize) -> f64) -> Option<usize> {
    let with_costs = places.map(|place| (place, cost(place)));
    let (place, _) = with_costs.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    Some(place)
}
