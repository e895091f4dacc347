//! The picture of a linearisation: a Bode plot of its frequency responses, and its poles in the complex plane.

use adasim_picture::{Figure, Mark, Panel, Response};
use adasim_steady::{Linear, Margin};

/// The panels for the gain, for the phase, and for the poles if there are any.
pub fn bode_and_poles(linear: &Linear) -> Vec<Panel> {
    let mut curves = Vec::new();
    for response in &linear.responses {
        curves.push(Response {
            name: format!("{} to {}", linear.inputs[response.input], linear.outputs[response.output]),
            frequency: response.frequencies.clone(),
            gain_db: response.decibels.clone(),
            phase_degrees: response.degrees.clone(),
        });
    }

    // Among several curves, it would not be clear whose margin a mark shows.
    let mut gain_mark = None;
    let mut phase_mark = None;
    if let [response] = linear.responses.as_slice() {
        gain_mark = mark(response.gain_margin, "gain margin", " dB");
        phase_mark = mark(response.phase_margin, "phase margin", "°");
    }

    let axis = "frequency (radians per unit of time)";
    let mut panels = Figure::bode("", axis, &curves, gain_mark.as_slice(), phase_mark.as_slice()).panels;

    let poles: Vec<_> = linear.eigenvalues.iter().map(|value| (value.re, value.im)).collect();
    if !poles.is_empty() {
        panels.extend(Figure::poles("", &poles, &[]).panels);
    }
    panels
}

/// A margin at zero frequency gets no mark, since a logarithmic axis has no place for it.
fn mark(margin: Option<Margin>, name: &str, unit: &str) -> Option<Mark> {
    let Margin { size, frequency } = margin?;
    (frequency > 0.0).then(|| Mark::new(frequency, format!("{name} {size:.1}{unit}")))
}
