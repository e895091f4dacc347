//! Sample figures: one for each kind of panel, and some that are hard to draw well.

use adasim_picture::*;

use super::data::{curve, noise};

/// Every sample, with the name of its file in the gallery.
pub fn all() -> Vec<(&'static str, Figure)> {
    vec![
        ("step", step(0.25)),
        ("cases", many_cases()),
        ("awkward", awkward_ranges()),
        ("orbit", lorenz()),
        ("bode", bode()),
        ("poles", poles()),
        ("log", convergence()),
        ("coarse-map", heat_map(10)),
        ("fine-map", heat_map(1000)),
        ("region", region()),
        ("histogram", histogram()),
    ]
}

/// The step response of a second-order system with this damping ratio, and a natural frequency of 1.
fn step_response(damping: f64) -> Vec<Point> {
    let ringing = (1.0 - damping * damping).sqrt();
    curve(20_000, 20.0, |t| 1.0 - (-damping * t).exp() * (ringing * t + damping.acos()).sin() / ringing)
}

/// An ordinary plot against time, with three curves.
pub fn step(damping: f64) -> Figure {
    let angle = Series::new("angle", step_response(damping));
    let error = Series::new("error", angle.points.iter().map(|&(t, y)| (t, 1.0 - y)).collect());
    let demand = Series::new("demand", vec![(0.0, 0.0), (0.0, 1.0), (20.0, 1.0)]).styled(Style::Dashed);
    Figure::new("Step response of the servo", Plot::new("time (s)", "angle (rad)", vec![angle, error, demand]))
}

/// More curves than the palette has colours, or the legend has room for.
fn many_cases() -> Figure {
    let case = |percent| Series::new(format!("zeta = 0.{percent:02}"), step_response(f64::from(percent) / 100.0));
    let cases = (10..90).step_by(2).map(case).collect();
    Figure::new("Forty cases", Plot::new("time (s)", "angle (rad)", cases))
}

/// Three panels over a few nanoseconds: a tiny ripple on a large value, a constant, and a huge curve with gaps.
fn awkward_ranges() -> Figure {
    let panel = |name: &str, y: fn(f64) -> f64| {
        let series = Series::new(name, curve(900, 3e-9, y));
        Plot::new("t", name, vec![series]).into()
    };
    let panels = vec![
        panel("ripple", |t| 1e6 + 1e-5 * (t * 2e10).sin()),
        panel("constant", |_| 42.0),
        panel("broken", |t| 1e12 * (t * 6e9).sin().sqrt()),
    ];
    Figure { title: "Awkward ranges".into(), panels }
}

/// The Lorenz attractor, by Euler's method.
fn lorenz() -> Figure {
    const STEP: f64 = 5e-4;

    let mut orbit = PhaseReducer::new();
    let mut state = [1.0; 3];
    for _ in 0..1_000_000 {
        let [x, y, z] = state;
        state = [x + STEP * 10.0 * (y - x), y + STEP * (x * (28.0 - z) - y), z + STEP * (x * y - 8.0 / 3.0 * z)];
        orbit.push(state[0], state[2]);
    }
    Figure::new("A million points of an orbit", Plot::new("x", "z", vec![Series::new("z", orbit.finish())]))
}

/// The Bode plot of `2 / (s (1 + s) (1 + s/5))`, with its margins.
pub fn bode() -> Figure {
    let frequency: Vec<f64> = (0..=400).map(|index| 10f64.powf(f64::from(index) / 100.0 - 2.0)).collect();
    let gain_db = frequency.iter().map(|w| 20.0 * (2.0 / w / w.hypot(1.0) / (w / 5.0).hypot(1.0)).log10()).collect();
    let phase_degrees = frequency.iter().map(|w| -90.0 - (w.atan() + (w / 5.0).atan()).to_degrees()).collect();
    let response = Response { name: "angle / error".into(), frequency, gain_db, phase_degrees };

    let gain_margin = Mark::new(2.236, "gain margin 9.5 dB");
    let phase_margin = Mark::new(1.227, "phase margin 25.4°");
    Figure::bode("Open loop", "frequency (rad/s)", &[response], &[gain_margin], &[phase_margin])
}

/// Poles that include a conjugate pair, a double one and an unstable one.
fn poles() -> Figure {
    let poles = [(-0.4, 2.1), (-0.4, -2.1), (-3.0, 0.0), (-3.0, 0.0), (-5.2, 0.0), (0.3, 0.0)];
    let zeros = [(-1.5, 0.8), (-1.5, -0.8)];
    Figure::poles("Poles and zeros", &poles, &zeros)
}

/// A decay through many decades, on a logarithmic axis.
fn convergence() -> Figure {
    let decay = Series::new("residual", curve(60, 60.0, |n| 1e12 * 0.4f64.powf(n)));
    Figure::new("Convergence", Plot::new("iteration", Axis::log("residual"), vec![decay]))
}

/// A map with so many points along each side. It has a logarithmic axis, a marker, and a corner that failed.
fn heat_map(side: u32) -> Figure {
    let spaced = |from: f64, to: f64| (0..side).map(move |i| from + (to - from) * f64::from(i) / f64::from(side - 1));
    let gains: Vec<f64> = spaced(-1.0, 2.0).map(|exponent| 10f64.powf(exponent)).collect();
    let dampings: Vec<f64> = spaced(0.1, 1.0).collect();

    let mut overshoots = Vec::new();
    for &damping in &dampings {
        for &gain in &gains {
            let has_failed = gain * (1.0 - damping) > 50.0;
            overshoots.push(if has_failed { f64::NAN } else { 100.0 * (-4.0 * damping / gain.sqrt()).exp() });
        }
    }

    let grid = Grid::new(Axis::log("gain"), gains, "damping", dampings);
    let mut map = HeatMap::new(grid, "overshoot (%)", overshoots);
    map.markers.push(Marker::new(1.0, 0.7, "design", Shape::Dot));
    Figure::new("Overshoot", map)
}

/// A made-up region of convergence over two relaxation factors.
fn region() -> Figure {
    let factors: Vec<f64> = (0..=200).map(|index| f64::from(index) / 100.0).collect();
    let converges = |a: f64, b: f64| 2.0 * (a + b) + 1.5 * a * b < 4.0 && a * b > 0.0;
    let inside = factors.iter().flat_map(|&b| factors.iter().map(move |&a| converges(a, b))).collect();

    let markers = vec![Marker::new(1.0, 1.0, "given", Shape::Cross), Marker::new(0.5, 0.5, "advised", Shape::Diamond)];
    let grid = Grid::new("factor of x", factors.clone(), "factor of y", factors);
    Figure::new("Region of convergence", Region { grid, label: "converges".into(), inside, markers })
}

/// A histogram with a limit. Each sample is a sum of six uniform numbers, which makes a bell.
fn histogram() -> Figure {
    let mut noise = noise(1);
    let samples: Vec<f64> = (0..5000).map(|_| 3.0 + (0..6).map(|_| noise()).sum::<f64>() * 0.4).collect();

    let mut histogram = Histogram::of("settling time (s)", &samples);
    histogram.marks.push(Mark::new(4.8, "limit"));
    Figure::new("5000 runs", histogram)
}
