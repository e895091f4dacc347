//! Samples the frequency response of a linearised model, for a Bode plot and for the search for stability margins.
//!
//! The frequencies start as an even logarithmic grid that covers the model's eigenvalues and delays. More are added at
//! sharp resonances, which a grid would miss, and wherever the phase turns fast. The phase is *unwrapped*: whole turns
//! are added to it so that it is continuous from the lowest frequency up.

use super::margins::{self, Margin};
use super::plant::Plant;
use super::transfer::{Sample, TransferFunction, decibels};
use adasim_solve::{Complex64, largest};
use std::ops::RangeInclusive;

/// The points of the even grid in each decade of frequency.
const POINTS_PER_DECADE: i32 = 40;
/// One in this many of them is printed in a listing.
const PRINT_EVERY: i32 = 8;

/// The grid reaches this many decades beyond the model's lowest and highest corner frequencies.
const DECADES_BEYOND_CORNERS: i32 = 2;
/// An eigenvalue below this fraction of the highest corner is an integration, blurred by rounding, and is no corner.
const NEGLIGIBLE_CORNER: f64 = 1e-12;
/// The most decades by which either end of the grid is moved to reach a gain of one.
const MOST_EXTRA_DECADES: usize = 15;
/// The gain is heading for one if it comes this many decades nearer in a decade of frequency: half as fast as that of
/// an integration.
const LEAST_APPROACH: f64 = 0.5;

/// A mode is a sharp resonance if its frequency is more than this many times its rate of decay.
const SHARP_RESONANCE: f64 = 10.0;
/// The frequencies that are added at a resonance, in half-widths from it. The middle one avoids the peak itself, which
/// is infinite without damping.
const RESONANCE_OFFSETS: [f64; 3] = [-1.0, 0.01, 1.0];
/// An undamped resonance is given this half-width, as a fraction of its frequency.
const LEAST_HALF_WIDTH: f64 = 1e-9;
/// The limit on the resonances that are given more frequencies.
const MOST_RESONANCES: usize = 200;

/// An interval is halved if the phase at its end is more than this many degrees from what was expected.
const LARGEST_PHASE_STEP: f64 = 20.0;
/// No interval is halved that is narrower than this fraction of its frequency, since the phase may really jump.
const NARROWEST_INTERVAL: f64 = 1e-6;
/// Nor is any halved once there are this many samples.
const MOST_SAMPLES: usize = 20_000;
/// The slope of the magnitude at the lowest frequency is measured over this ratio of frequencies.
const SLOPE_RATIO: f64 = 1.1;

/// The frequency response from one input to one output.
#[derive(Debug, Clone, Default)]
pub struct Response {
    /// The index of the input.
    pub input: usize,
    /// The index of the output.
    pub output: usize,
    /// In radians per unit of time. They rise, and lie closer where the phase turns fast.
    pub frequencies: Vec<f64>,
    /// The magnitude at each frequency.
    pub decibels: Vec<f64>,
    /// The unwrapped phase at each frequency.
    pub degrees: Vec<f64>,
    /// The indices of the frequencies that a listing prints: five a decade, evenly spaced.
    pub printed: Vec<usize>,
    /// The gain margin of the response as a loop gain, if its phase passes 180 degrees.
    pub gain_margin: Option<Margin>,
    /// The phase margin of the response as a loop gain, if its magnitude passes one.
    pub phase_margin: Option<Margin>,
}

impl Response {
    /// Samples one transfer function of `plant`. The `eigenvalues` say which frequencies are of interest.
    pub(super) fn new(plant: &Plant, input: usize, output: usize, eigenvalues: &[Complex64]) -> Self {
        let mut function = TransferFunction::new(plant, input, output);
        let decades = choose_decades(&mut function, eigenvalues, &plant.delay_times);
        let Sampled { samples, printed } =
            sample(&mut function, initial_grid(decades, eigenvalues), &plant.delay_times);
        Self {
            input,
            output,
            frequencies: samples.iter().map(|sample| sample.frequency).collect(),
            decibels: samples.iter().map(|sample| decibels(sample.gain)).collect(),
            degrees: samples.iter().map(|sample| sample.degrees).collect(),
            printed,
            gain_margin: margins::gain_margin(&mut function, &samples),
            phase_margin: margins::phase_margin(&mut function, &samples),
        }
    }
}

/// The powers of ten that the grid spans: all corner frequencies, and further while the gain is still heading for one.
fn choose_decades(function: &mut TransferFunction, eigenvalues: &[Complex64], delays: &[f64]) -> RangeInclusive<i32> {
    let mut corners: Vec<_> = eigenvalues.iter().map(|value| value.norm()).collect();
    corners.extend(delays.iter().map(|delay| delay.recip()));
    let negligible = NEGLIGIBLE_CORNER * largest(&corners);
    corners.retain(|&corner| corner.is_normal() && corner > negligible);

    let logarithms = corners.iter().map(|corner| corner.log10());
    let lowest = logarithms.clone().reduce(f64::min).unwrap_or(0.0).floor() as i32;
    let highest = logarithms.reduce(f64::max).unwrap_or(0.0).ceil() as i32;

    let first = extend_to_crossover(function, lowest - DECADES_BEYOND_CORNERS, -1);
    let last = extend_to_crossover(function, highest + DECADES_BEYOND_CORNERS, 1);
    first..=last
}

/// Moves one end of the grid by steps of `outwards` decades, while the gain approaches one and has not passed it.
fn extend_to_crossover(function: &mut TransferFunction, mut end: i32, outwards: i32) -> i32 {
    let mut log_gain = |decade: i32| function.at(10f64.powi(decade)).norm().log10();
    for _ in 0..MOST_EXTRA_DECADES {
        let inner = log_gain(end - outwards);
        let outer = log_gain(end);
        let is_approaching = outer.abs() < inner.abs() - LEAST_APPROACH && inner * outer >= 0.0;
        if !is_approaching {
            break;
        }
        end += outwards;
    }
    end
}

/// A frequency that is yet to be sampled.
struct GridPoint {
    /// In radians per unit of time.
    frequency: f64,
    /// Whether a listing prints it.
    is_printed: bool,
}

/// The even grid and the frequencies round sharp resonances, highest first.
fn initial_grid(decades: RangeInclusive<i32>, eigenvalues: &[Complex64]) -> Vec<GridPoint> {
    let (first, last) = decades.into_inner();
    let mut grid = Vec::new();
    for step in first * POINTS_PER_DECADE..=last * POINTS_PER_DECADE {
        let frequency = 10f64.powf(f64::from(step) / f64::from(POINTS_PER_DECADE));
        grid.push(GridPoint { frequency, is_printed: step % PRINT_EVERY == 0 });
    }

    let is_resonance = |mode: &&Complex64| mode.im > -SHARP_RESONANCE * mode.re && mode.im > 10f64.powi(first);
    for mode in eigenvalues.iter().filter(is_resonance).take(MOST_RESONANCES) {
        let half_width = mode.re.abs().max(LEAST_HALF_WIDTH * mode.im);
        for offset in RESONANCE_OFFSETS {
            grid.push(GridPoint { frequency: mode.im + offset * half_width, is_printed: false });
        }
    }

    grid.retain(|point| point.frequency > 0.0);
    grid.sort_by(|a, b| b.frequency.total_cmp(&a.frequency));
    grid
}

/// The samples of a transfer function.
struct Sampled {
    /// The samples, by rising frequency.
    samples: Vec<Sample>,
    /// The indices of those that a listing prints.
    printed: Vec<usize>,
}

/// Evaluates the function at the `waiting` frequencies, which are a stack with the lowest on top, and between them
/// where the phase turns fast. Frequencies without a finite gain are left out.
fn sample(function: &mut TransferFunction, mut waiting: Vec<GridPoint>, delays: &[f64]) -> Sampled {
    let mut samples = Vec::<Sample>::new();
    let mut printed = Vec::new();
    // Delays turn the phase faster than any grid could follow. So the phase is expected to keep its last slope, in
    // degrees per unit of frequency, as far as the delays can account for that.
    let steepest_slope = -delays.iter().sum::<f64>().to_degrees();
    let mut phase_slope = 0.0;

    while let Some(point) = waiting.pop() {
        let frequency = point.frequency;
        let gain = function.at(frequency);
        if !gain.is_finite() {
            continue;
        }

        let degrees = match samples.last() {
            None => first_phase(function, frequency, gain),
            Some(previous) => {
                let interval = frequency - previous.frequency;
                let expected = previous.degrees + if delays.is_empty() { 0.0 } else { phase_slope * interval };
                let degrees = phase_nearest(gain, expected);

                let may_halve = frequency > previous.frequency * (1.0 + NARROWEST_INTERVAL);
                if (degrees - expected).abs() > LARGEST_PHASE_STEP && may_halve && samples.len() < MOST_SAMPLES {
                    waiting.push(point);
                    waiting.push(GridPoint { frequency: (previous.frequency * frequency).sqrt(), is_printed: false });
                    continue;
                }
                phase_slope = ((degrees - previous.degrees) / interval).clamp(steepest_slope, 0.0);
                degrees
            }
        };

        if point.is_printed {
            printed.push(samples.len());
        }
        samples.push(Sample { frequency, gain, degrees });
    }
    Sampled { samples, printed }
}

/// The phase at the lowest frequency, with the number of whole turns that a Bode plot usually shows. Each integration
/// takes 90 degrees, and a negative gain 180 more.
fn first_phase(function: &mut TransferFunction, frequency: f64, gain: Complex64) -> f64 {
    // The magnitude goes as this power of the frequency, which is -1 for each integration.
    let power = (function.at(frequency * SLOPE_RATIO).norm() / gain.norm()).log(SLOPE_RATIO).round();
    // This lies midway between the phases for a positive gain and a negative one.
    let expected = 90.0 * power - 90.0;
    if expected.is_finite() { phase_nearest(gain, expected) } else { gain.arg().to_degrees() }
}

/// The phase of `gain` in degrees, with the whole turns that bring it nearest to `expected`.
fn phase_nearest(gain: Complex64, expected: f64) -> f64 {
    let wrapped = gain.arg().to_degrees();
    wrapped - 360.0 * ((wrapped - expected) / 360.0).round()
}
