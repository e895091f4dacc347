//! A sample report of any size, which has a diagram, tables, figures, a failure, a listing and a deck.

use adasim_picture::{Case, Report, Status, Table};

use super::{diagrams, figures};

/// The listing has this many lines of numbers for each signal, so that it grows with the model.
const LINES_PER_SIGNAL: u32 = 20;

/// A report with so many solved cases, each with so many signals in its steady state, and then one case that failed.
pub fn servo(cases: u32, signals: u32) -> Report {
    let solved = (0..cases).map(|index| solved_case(index, signals));
    Report {
        title: "Position servo".into(),
        subtitle: "servo.deck".into(),
        diagram: Some(diagrams::servo()),
        figures: Vec::new(),
        cases: solved.chain([failed_case()]).collect(),
        listing: listing(signals * LINES_PER_SIGNAL),
        deck: "title Position servo\nerror = demand - angle\nplot angle, error\n".into(),
    }
}

/// A case with two tables and two figures.
fn solved_case(index: u32, signals: u32) -> Case {
    let signal_row = |signal| vec![format!("x{signal}"), format!("{:.6}", f64::from(signal).sin()), "0.000000".into()];
    let measures = [["overshoot", "44.43", "angle"], ["settling", "14.12", "angle"]];
    let measure_rows = measures.iter().map(|cells| cells.map(String::from).to_vec()).collect();
    Case {
        name: format!("gain = {}", index + 1),
        status: Status::Ok,
        message: "Steady state in 14 iterations.".into(),
        steady_state: Table::new(&["signal", "value", "residual"], (0..signals).map(signal_row).collect()),
        measures: Table::new(&["measure", "value", "of"], measure_rows),
        figures: vec![figures::step(0.25 + f64::from(index) / 100.0), figures::bode()],
    }
}

/// A case that has only a diagnostic of two lines.
fn failed_case() -> Case {
    let message = "error: the step fell below 1e-14 at t = 3.2\n  7 | current = limit(drive / r, -5, 5)".into();
    Case { name: "r = 0".into(), status: Status::Failed, message, ..Case::default() }
}

/// A line-printer plot, and then so many lines of numbers.
fn listing(lines: u32) -> String {
    let mut text = figures::step(0.25).text();
    for line in 0..lines {
        text += &format!("{line:10} {:14.6} {:14.6}\n", f64::from(line).cos(), 1.0);
    }
    text
}
