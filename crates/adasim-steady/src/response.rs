//! The frequency response of a linear model, and its margins as a loop gain under negative feedback.

use adasim_solve::dense::Matrix;
use adasim_solve::{Complex64, Entry, Lu};

const PER_DECADE: i32 = 40;
/// Every so many of those are printed.
const PRINT_EVERY: i32 = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Margin {
    /// In decibels or degrees.
    pub size: f64,
    pub frequency: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Response {
    pub input: usize,
    pub output: usize,
    /// In radians per unit of time, rising, and closer where the response turns fast.
    pub frequencies: Vec<f64>,
    pub decibels: Vec<f64>,
    /// Unwrapped.
    pub degrees: Vec<f64>,
    /// The places of five even frequencies a decade.
    pub printed: Vec<usize>,
    pub gain_margin: Option<Margin>,
    pub phase_margin: Option<Margin>,
}

/// From one input to one output. The unknowns are the states, then the delays' outputs.
struct Path<'a> {
    open: &'a Matrix,
    /// The row and the column of `open` for each unknown, and last for the output and the input.
    places: Vec<Entry>,
    delays: &'a [f64],
    entries: Vec<Entry>,
    lu: Lu<Complex64>,
}

impl Path<'_> {
    fn gain(&mut self, frequency: f64) -> Complex64 {
        let (&(output, input), unknowns) = self.places.split_last().unwrap_or((&(0, 0), &[]));
        let states = unknowns.len() - self.delays.len();
        let own = |i: usize| {
            if i < states {
                Complex64::new(0.0, frequency)
            } else {
                Complex64::cis(frequency * self.delays[i - states])
            }
        };
        let value =
            |&(i, j): &Entry| if i == j { own(i) } else { Complex64::ZERO } - self.open[(unknowns[i].0, unknowns[j].1)];
        self.lu.factor(&self.entries.iter().map(value).collect::<Vec<_>>());
        let mut x: Vec<Complex64> = unknowns.iter().map(|place| self.open[(place.0, input)].into()).collect();
        self.lu.solve(&mut x);
        unknowns.iter().zip(x).map(|(place, x)| x * self.open[(output, place.1)]).sum::<Complex64>()
            + self.open[(output, input)]
    }

    /// Where `level` of the gain changes sign between two frequencies.
    fn crossing(&mut self, [mut low, mut high]: [f64; 2], level: fn(Complex64) -> f64) -> (f64, Complex64) {
        let starts_above = level(self.gain(low)) > 0.0;
        for _ in 0..50 {
            let middle = (low * high).sqrt();
            *(if (level(self.gain(middle)) > 0.0) == starts_above { &mut low } else { &mut high }) = middle;
        }
        (high, self.gain(high))
    }

    /// Two decades round the model's own frequencies, and on while the gain is still heading for 1.
    fn decades(&mut self, eigenvalues: &[Complex64]) -> [i32; 2] {
        let own: Vec<_> =
            eigenvalues.iter().map(|value| value.norm()).chain(self.delays.iter().map(|delay| delay.recip())).collect();
        let own = own
            .iter()
            .filter(|&&rate| rate.is_normal() && rate > 1e-12 * adasim_solve::largest(&own))
            .map(|rate| rate.log10());
        let ends = [
            own.clone().reduce(f64::min).unwrap_or(0.0).floor() as i32 - 2,
            own.reduce(f64::max).unwrap_or(0.0).ceil() as i32 + 2,
        ];
        [(ends[0], -1), (ends[1], 1)].map(|(mut end, outwards)| {
            for _ in 0..15 {
                let [inner, outer] = [end - outwards, end].map(|decade| self.gain(10f64.powi(decade)).norm().log10());
                end += outwards * i32::from(outer.abs() < inner.abs() - 0.5 && inner * outer >= 0.0);
            }
            end
        })
    }

    fn response(&mut self, eigenvalues: &[Complex64]) -> Response {
        let [first, last] = self.decades(eigenvalues);
        let even = (first * PER_DECADE..=last * PER_DECADE)
            .map(|k| (10f64.powf(f64::from(k) / f64::from(PER_DECADE)), k % PRINT_EVERY == 0));
        let peaks = eigenvalues.iter().filter(|value| value.im > -10.0 * value.re && value.im > 10f64.powi(first));
        let near_peaks = peaks.flat_map(|value| {
            [-1.0, 0.01, 1.0].map(|side| (value.im + side * value.re.abs().max(1e-9 * value.im), false))
        });
        let mut waiting: Vec<_> = even.chain(near_peaks.take(600)).filter(|point| point.0 > 0.0).collect();
        waiting.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut response, mut gains) = (Response::default(), Vec::<Complex64>::new());
        // The delays turn the phase faster than any grid could follow, so they are allowed for in unwrapping.
        let mut slope = 0.0;
        while let Some((frequency, is_printed)) = waiting.pop() {
            let gain = self.gain(frequency);
            if !gain.is_finite() {
                continue;
            }
            let mut degrees = gain.arg().to_degrees();
            if let Some((&before, &phase)) = response.frequencies.last().zip(response.degrees.last()) {
                let expected = phase + if self.delays.is_empty() { 0.0 } else { slope * (frequency - before) };
                degrees -= 360.0 * ((degrees - expected) / 360.0).round();
                if (degrees - expected).abs() > 20.0 && frequency > before * (1.0 + 1e-6) && gains.len() < 20_000 {
                    waiting.extend([(frequency, is_printed), ((before * frequency).sqrt(), false)]);
                    continue;
                }
                slope = ((degrees - phase) / (frequency - before))
                    .clamp(-self.delays.iter().sum::<f64>().to_degrees(), 0.0);
            } else {
                // Each integration takes 90 degrees, and a negative gain 180 more.
                let expected = 90.0 * (self.gain(frequency * 1.1).norm() / gain.norm()).log(1.1).round() - 90.0;
                degrees -= if expected.is_finite() { 360.0 * ((degrees - expected) / 360.0).round() } else { 0.0 };
            }
            response.printed.extend(is_printed.then_some(gains.len()));
            response.frequencies.push(frequency);
            response.decibels.push(20.0 * gain.norm().log10());
            response.degrees.push(degrees);
            gains.push(gain);
        }
        self.find_margins(&mut response, &gains);
        response
    }

    fn find_margins(&mut self, response: &mut Response, gains: &[Complex64]) {
        let keep_least = |known: &mut Option<Margin>, size: f64, frequency: f64| {
            if size.is_finite() && known.is_none_or(|known| size.abs() < known.size.abs() - 1e-9) {
                *known = Some(Margin { size, frequency });
            }
        };
        let at_rest = self.gain(0.0);
        if at_rest.re < 0.0 {
            keep_least(&mut response.gain_margin, -20.0 * at_rest.norm().log10(), 0.0);
        }
        for (place, pair) in gains.windows(2).enumerate() {
            let (span, turn) = (
                [response.frequencies[place], response.frequencies[place + 1]],
                response.degrees[place + 1] - response.degrees[place],
            );
            if (pair[0].norm() > 1.0) != (pair[1].norm() > 1.0) {
                let (frequency, gain) = self.crossing(span, |gain| gain.norm() - 1.0);
                keep_least(&mut response.phase_margin, (-gain).arg().to_degrees(), frequency);
            }
            if pair[0].im * pair[1].im <= 0.0
                && pair[0].im != 0.0
                && pair[0].re < 0.0
                && pair[1].re < 0.0
                && turn.abs() < 180.0
            {
                let (frequency, gain) = self.crossing(span, |gain| gain.im);
                keep_least(&mut response.gain_margin, -20.0 * gain.norm().log10(), frequency);
            }
        }
    }
}

/// `open` has rows for the states, the outputs and the delays' inputs, and columns for the states, the inputs and the
/// delays' outputs.
pub fn responses(
    open: &Matrix,
    [states, inputs, outputs]: [usize; 3],
    delays: &[f64],
    eigenvalues: &[Complex64],
) -> Vec<Response> {
    let unknowns: Vec<_> = (0..states)
        .map(|i| (i, i))
        .chain((0..delays.len()).map(|k| (states + outputs + k, states + inputs + k)))
        .collect();
    let all = (0..unknowns.len()).flat_map(|i| (0..unknowns.len()).map(move |j| (i, j)));
    let entries: Vec<_> = all.filter(|&(i, j)| i == j || open[(unknowns[i].0, unknowns[j].1)] != 0.0).collect();
    let response = |(output, input)| {
        let places = [&unknowns[..], &[(states + output, states + input)]].concat();
        let mut path = Path { open, places, delays, lu: Lu::new(unknowns.len(), &entries), entries: entries.clone() };
        Response { input, output, ..path.response(eigenvalues) }
    };
    (0..outputs).flat_map(|output| (0..inputs).map(move |input| (output, input))).map(response).collect()
}
