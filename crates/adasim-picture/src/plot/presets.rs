//! The standard figures of linear analysis: the Bode plot, and the map of poles and zeros.
//!
//! Both are ordinary [`Plot`]s. This file only arranges the data, and leaves all the drawing to them.

use super::axis::Axis;
use super::figure::Figure;
use super::lines::Plot;
use super::markers::{Mark, Marker};
use super::numbers::{number, rounded};
use super::series::{Series, Style};
use super::shape::Shape;
use crate::Point;

/// Past this many poles, values written beside them would hide them.
const MAX_LABELLED_POLES: usize = 12;
/// The significant digits of those values.
const POLE_DIGITS: usize = 4;

/// The frequency response of one transfer function.
#[derive(Clone, Debug, Default)]
pub struct Response {
    /// What the legend calls it.
    pub name: String,
    /// The frequencies, in ascending order.
    pub frequency: Vec<f64>,
    /// The gain at each of them, in decibels.
    pub gain_db: Vec<f64>,
    /// The phase at each of them. It is drawn as given, so the caller must unwrap it.
    pub phase_degrees: Vec<f64>,
}

impl Response {
    /// The series of these values against the frequencies.
    fn series(&self, values: &[f64]) -> Series {
        let points = self.frequency.iter().copied().zip(values.iter().copied());
        Series::new(&self.name, points.collect())
    }
}

impl Figure {
    /// A Bode plot: gain over phase, on one logarithmic axis of frequency.
    ///
    /// Every mark crosses both panels. Those of the gain are labelled in the upper one, and the others in the lower.
    pub fn bode(
        title: impl Into<String>,
        frequency_label: &str,
        responses: &[Response],
        gain_marks: &[Mark],
        phase_marks: &[Mark],
    ) -> Self {
        let gains = responses.iter().map(|response| response.series(&response.gain_db)).collect();
        let mut gain = Plot::new(Axis::log(frequency_label), "gain (dB)", gains);
        gain.marks = combine_marks(gain_marks, phase_marks);

        let phases = responses.iter().map(|response| response.series(&response.phase_degrees)).collect();
        let phase_axis = Axis { degrees: true, .."phase (deg)".into() };
        let mut phase = Plot::new(Axis::log(frequency_label), phase_axis, phases);
        phase.marks = combine_marks(phase_marks, gain_marks);

        Self { title: title.into(), panels: vec![gain.into(), phase.into()] }
    }

    /// Poles and zeros, each as `(real, imaginary)`, on the complex plane. A few poles get their values as labels.
    pub fn poles(title: impl Into<String>, poles: &[Point], zeros: &[Point]) -> Self {
        let mut plot = Plot { zero_axes: true, ..Plot::new("real", "imaginary", Vec::new()) };
        if !poles.is_empty() {
            plot.series.push(Series::new("poles", poles.to_vec()).styled(Style::Scatter(Shape::Cross)));
        }
        if !zeros.is_empty() {
            plot.series.push(Series::new("zeros", zeros.to_vec()).styled(Style::Scatter(Shape::Circle)));
        }
        if poles.len() <= MAX_LABELLED_POLES {
            plot.markers = pole_labels(poles);
        }
        Self::new(title, plot)
    }
}

/// Both sets of marks, of which only the first keeps its labels.
fn combine_marks(labelled: &[Mark], unlabelled: &[Mark]) -> Vec<Mark> {
    let mut marks = labelled.to_vec();
    marks.extend(unlabelled.iter().map(|mark| Mark::new(mark.x, "")));
    marks
}

/// A label for each pole. A conjugate pair has only one, and so has a repeated pole, which says how often it occurs.
fn pole_labels(poles: &[Point]) -> Vec<Marker> {
    let upper_half: Vec<Point> = poles.iter().copied().filter(|&(_, imaginary)| imaginary >= 0.0).collect();
    let texts: Vec<String> = upper_half.iter().copied().map(pole_text).collect();

    // Poles count as the same if they read the same.
    let mut markers = Vec::new();
    for (index, (&(real, imaginary), text)) in upper_half.iter().zip(&texts).enumerate() {
        if texts[..index].contains(text) {
            continue;
        }
        let multiplicity = texts.iter().filter(|&other| other == text).count();
        let label = if multiplicity > 1 { format!("{text} (×{multiplicity})") } else { text.clone() };
        markers.push(Marker::new(real, imaginary, label, Shape::Blank));
    }
    markers
}

/// The value of a real pole, or of a conjugate pair.
fn pole_text((real, imaginary): Point) -> String {
    let text = |value: f64| number(rounded(value, POLE_DIGITS));
    if imaginary == 0.0 { text(real) } else { format!("{} ± {}j", text(real), text(imaginary)) }
}
