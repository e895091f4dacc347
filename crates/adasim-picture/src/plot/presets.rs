//! The standard figures of linear analysis.

use super::ticks::{number, rounded};
use super::{Axis, Figure, Mark, Marker, Plot, Series, Shape, Style};
use crate::Point;

/// Past this many, values written beside the poles would hide them.
const MAX_LABELLED_POLES: usize = 12;

/// One transfer function at ascending frequencies.
#[derive(Clone, Debug, Default)]
pub struct Response {
    pub name: String,
    pub frequency: Vec<f64>,
    pub gain_db: Vec<f64>,
    /// Drawn as given, so unwrap it first.
    pub phase_degrees: Vec<f64>,
}

impl Figure {
    /// Gain over phase on one logarithmic axis. Each mark crosses both panels, and is labelled in its own.
    pub fn bode(
        title: impl Into<String>,
        frequency_label: &str,
        responses: &[Response],
        gain_marks: &[Mark],
        phase_marks: &[Mark],
    ) -> Self {
        let panel = |label: &str, degrees, values: fn(&Response) -> &[f64], own: &[Mark], other: &[Mark]| {
            let series = responses.iter().map(|response| {
                let points = response.frequency.iter().copied().zip(values(response).iter().copied());
                Series::new(&response.name, points.collect())
            });
            let marks = own.iter().cloned().chain(other.iter().map(|mark| Mark::new(mark.x, ""))).collect();
            Plot { marks, ..Plot::new(Axis::log(frequency_label), Axis { degrees, ..label.into() }, series.collect()) }
                .into()
        };
        let gain = panel("gain (dB)", false, |response| &response.gain_db, gain_marks, phase_marks);
        let phase = panel("phase (deg)", true, |response| &response.phase_degrees, phase_marks, gain_marks);
        Self { title: title.into(), panels: vec![gain, phase] }
    }

    /// Poles and zeros, as `(real, imaginary)`, on the complex plane. A few poles get their values as labels.
    pub fn poles(title: impl Into<String>, poles: &[Point], zeros: &[Point]) -> Self {
        let sets = [("poles", poles, Shape::Cross), ("zeros", zeros, Shape::Circle)];
        let series = sets
            .into_iter()
            .filter(|(_, points, _)| !points.is_empty())
            .map(|(name, points, shape)| Series::new(name, points.to_vec()).styled(Style::Scatter(shape)));
        let markers = if poles.len() <= MAX_LABELLED_POLES { pole_labels(poles) } else { Vec::new() };
        Self::new(title, Plot { markers, zero_axes: true, ..Plot::new("real", "imaginary", series.collect()) })
    }
}

/// One label for each conjugate pair, and one for a repeated pole.
fn pole_labels(poles: &[Point]) -> Vec<Marker> {
    let label = |&(real, imaginary): &Point| match imaginary {
        0.0 => number(rounded(real, 4)),
        _ => format!("{} ± {}j", number(rounded(real, 4)), number(rounded(imaginary, 4))),
    };
    let upper: Vec<_> = poles.iter().filter(|pole| pole.1 >= 0.0).map(|pole| (pole, label(pole))).collect();
    let mut markers = Vec::new();
    for (index, (pole, label)) in upper.iter().enumerate() {
        if upper[..index].iter().all(|earlier| earlier.1 != *label) {
            let repeats = upper.iter().filter(|other| other.1 == *label).count();
            let label = if repeats > 1 { format!("{label} (×{repeats})") } else { label.clone() };
            markers.push(Marker::new(pole.0, pole.1, label, Shape::Blank));
        }
    }
    markers
}
