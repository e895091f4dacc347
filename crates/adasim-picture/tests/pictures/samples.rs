//! One sample of each kind of picture, for the tests and the gallery.

use adasim_picture::*;

pub fn curve(points: u32, end: f64, y: impl Fn(f64) -> f64) -> Vec<Point> {
    (0..=points).map(|index| end * f64::from(index) / f64::from(points)).map(|t| (t, y(t))).collect()
}

/// Repeatable noise between 0 and 1.
pub fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    }
}

fn step_response(damping: f64) -> Vec<Point> {
    let ringing = (1.0 - damping * damping).sqrt();
    curve(20_000, 20.0, |t| 1.0 - (-damping * t).exp() * (ringing * t + damping.acos()).sin() / ringing)
}

fn step(damping: f64) -> Figure {
    let demand = Series::new("demand", vec![(0.0, 0.0), (0.0, 1.0), (20.0, 1.0)]).styled(Style::Dashed);
    let error = Series::new("error", step_response(damping).iter().map(|&(t, y)| (t, 1.0 - y)).collect());
    let series = vec![Series::new("angle", step_response(damping)), error, demand];
    Figure::new("Step response of the servo", Plot::new("time (s)", "angle (rad)", series))
}

fn cases() -> Figure {
    let case = |index| Series::new(format!("zeta = 0.{index:02}"), step_response(f64::from(index) / 100.0));
    Figure::new("Forty cases", Plot::new("time (s)", "angle (rad)", (10..90).step_by(2).map(case).collect()))
}

fn awkward() -> Figure {
    let panel =
        |name: &str, y: fn(f64) -> f64| Plot::new("t", name, vec![Series::new(name, curve(900, 3e-9, y))]).into();
    let panels = vec![
        panel("ripple", |t| 1e6 + 1e-5 * (t * 2e10).sin()),
        panel("constant", |_| 42.0),
        panel("broken", |t| 1e12 * (t * 6e9).sin().sqrt()),
    ];
    Figure { title: "Awkward ranges".into(), panels }
}

fn lorenz() -> Figure {
    let mut orbit = PhaseReducer::new();
    let (mut x, mut y, mut z, h) = (1.0, 1.0, 1.0, 5e-4);
    for _ in 0..1_000_000 {
        (x, y, z) = (x + h * 10.0 * (y - x), y + h * (x * (28.0 - z) - y), z + h * (x * y - 8.0 / 3.0 * z));
        orbit.push(x, z);
    }
    Figure::new("A million points of an orbit", Plot::new("x", "z", vec![Series::new("z", orbit.finish())]))
}

fn bode() -> Figure {
    let frequency: Vec<f64> = (0..=400).map(|index| 10f64.powf(f64::from(index) / 100.0 - 2.0)).collect();
    let gain_db = frequency.iter().map(|w| 20.0 * (2.0 / w / w.hypot(1.0) / (w / 5.0).hypot(1.0)).log10()).collect();
    let phase_degrees = frequency.iter().map(|w| -90.0 - (w.atan() + (w / 5.0).atan()).to_degrees()).collect();
    let response = Response { name: "angle / error".into(), frequency, gain_db, phase_degrees };
    let (gain, phase) = (Mark::new(2.236, "gain margin 9.5 dB"), Mark::new(1.227, "phase margin 25.4°"));
    Figure::bode("Open loop", "frequency (rad/s)", &[response], &[gain], &[phase])
}

pub fn heat_map(side: u32) -> Figure {
    let along = |from: f64, to: f64| (0..side).map(move |i| from + (to - from) * f64::from(i) / f64::from(side - 1));
    let (xs, ys): (Vec<f64>, Vec<f64>) = (along(-1.0, 2.0).map(|e| 10f64.powf(e)).collect(), along(0.1, 1.0).collect());
    let value = |x: f64, y: f64| if x * (1.0 - y) > 50.0 { f64::NAN } else { 100.0 * (-4.0 * y / x.sqrt()).exp() };
    let values = ys.iter().flat_map(|&y| xs.iter().map(move |&x| value(x, y))).collect();
    let map = HeatMap::new(Grid::new(Axis::log("gain"), xs, "damping", ys), "overshoot (%)", values);
    Figure::new("Overshoot", HeatMap { markers: vec![Marker::new(1.0, 0.7, "design", Shape::Dot)], ..map })
}

fn region() -> Figure {
    let factors: Vec<f64> = (0..=200).map(|index| f64::from(index) / 100.0).collect();
    let converges = |a: f64, b: f64| 2.0 * (a + b) + 1.5 * a * b < 4.0 + 3.0 * (a - b).abs().min(0.0) && a * b > 0.0;
    let inside = factors.iter().flat_map(|&b| factors.iter().map(move |&a| converges(a, b))).collect();
    let markers = vec![Marker::new(1.0, 1.0, "given", Shape::Cross), Marker::new(0.5, 0.5, "advised", Shape::Diamond)];
    let grid = Grid::new("factor of x", factors.clone(), "factor of y", factors);
    Figure::new("Region of convergence", Region { grid, label: "converges".into(), inside, markers })
}

fn histogram() -> Figure {
    let mut noise = noise(1);
    let samples: Vec<f64> = (0..5000).map(|_| 3.0 + (0..6).map(|_| noise()).sum::<f64>() * 0.4).collect();
    let histogram = Histogram { marks: vec![Mark::new(4.8, "limit")], ..Histogram::of("settling time (s)", &samples) };
    Figure::new("5000 runs", histogram)
}

pub fn figures() -> Vec<(&'static str, Figure)> {
    let poles = [(-0.4, 2.1), (-0.4, -2.1), (-3.0, 0.0), (-3.0, 0.0), (-5.2, 0.0), (0.3, 0.0)];
    let decay = Series::new("residual", curve(60, 60.0, |n| 1e12 * 0.4f64.powf(n)));
    vec![
        ("step", step(0.25)),
        ("cases", cases()),
        ("awkward", awkward()),
        ("orbit", lorenz()),
        ("bode", bode()),
        ("poles", Figure::poles("Poles and zeros", &poles, &[(-1.5, 0.8), (-1.5, -0.8)])),
        ("log", Figure::new("Convergence", Plot::new("iteration", Axis::log("residual"), vec![decay]))),
        ("coarse-map", heat_map(10)),
        ("fine-map", heat_map(1000)),
        ("region", region()),
        ("histogram", histogram()),
    ]
}

pub fn block(name: &str, text: &str, kind: BlockKind, algebraic_loop: Option<usize>) -> Block {
    Block { name: name.into(), text: text.into(), kind, algebraic_loop }
}

pub fn servo() -> Diagram {
    use BlockKind::*;
    let blocks = vec![
        block("demand", "step(1)", Source, None),
        block("error", "demand - angle", Algebraic, None),
        block("drive", "gain * (error - 0.1 * sensed) - kv * speed", Algebraic, Some(1)),
        block("current", "limit(drive / r, -5, 5)", Algebraic, Some(1)),
        block("sensed", "0.5 * current", Algebraic, Some(1)),
        block("speed", "speed' = (kt * current - b * speed - load) / j", Dynamic, None),
        block("angle", "1 / s", Dynamic, None),
        block("load", "0.2", Source, None),
        block("shunt", "resistor 0.01", Network, None),
    ];
    let edges = vec![(0, 1), (6, 1), (1, 2), (2, 3), (3, 4), (4, 2), (3, 5), (5, 5), (5, 6), (5, 2), (7, 5), (3, 8)];
    Diagram { title: "Position servo".into(), blocks, edges }
}

pub fn ladder(stages: usize) -> Diagram {
    let blocks = vec![block("input", "sin(t)", BlockKind::Source, None)];
    let mut diagram = Diagram { title: "Ladder".into(), blocks, edges: Vec::new() };
    for stage in 0..stages {
        let first = diagram.blocks.len();
        diagram.blocks.extend([
            block(&format!("sum{stage}"), "in - drop", BlockKind::Algebraic, Some(stage)),
            block(&format!("drop{stage}"), "r * sum", BlockKind::Algebraic, Some(stage)),
            block(&format!("c{stage}"), "capacitor", BlockKind::Network, None),
            block(&format!("lag{stage}"), "1 / (1 + s)", BlockKind::Dynamic, None),
        ]);
        diagram.edges.extend([(0, 1), (1, 2), (2, 1), (2, 3), (3, 4)].map(|(a, b)| (first + a - 1, first + b - 1)));
    }
    diagram
}

pub fn report(cases: u32, signals: u32) -> Report {
    let row = |cells: [&str; 3]| cells.map(String::from).to_vec();
    let signal = |index| vec![format!("x{index}"), format!("{:.6}", f64::from(index).sin()), "0.000000".into()];
    let case = |index: u32| Case {
        name: format!("gain = {}", index + 1),
        message: "Steady state in 14 iterations.".into(),
        steady_state: Table::new(&["signal", "value", "residual"], (0..signals).map(signal).collect()),
        measures: Table::new(
            &["measure", "value", "of"],
            vec![row(["overshoot", "44.43", "angle"]), row(["settling", "14.12", "angle"])],
        ),
        figures: vec![step(0.25 + f64::from(index) / 100.0), bode()],
        ..Case::default()
    };
    let message = "error: the step fell below 1e-14 at t = 3.2\n  7 | current = limit(drive / r, -5, 5)".into();
    let failed = Case { name: "r = 0".into(), status: Status::Failed, message, ..Case::default() };
    let rows: String =
        (0..signals * 20).map(|row| format!("{row:10} {:14.6} {:14.6}\n", f64::from(row).cos(), 1.0)).collect();
    Report {
        title: "Position servo".into(),
        subtitle: "servo.deck".into(),
        diagram: Some(servo()),
        figures: Vec::new(),
        cases: (0..cases).map(case).chain([failed]).collect(),
        listing: step(0.25).text() + &rows,
        deck: "title Position servo\nerror = demand - angle\nplot angle, error\n".into(),
    }
}
