//! Warns of step measures whose signal had not settled when the run ended.
//!
//! A step measure, such as an overshoot or a settling time, takes the last value of its signal for the final one. That
//! misleads if the signal is still moving.
//!
//! The verdict needs the final value while the run goes on, and so a run of its own. Most signals are plainly at rest
//! at the end, as their first two derivatives show, and for them that run is spared.

use crate::compiled::Compiled;
use crate::request::Request;
use crate::watch::{Interruptible, Watch};
use crate::worker::Worker;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Mode, Point, Program};
use adasim_model::graph::{Graph, Id, Input, Memo, Uses};
use adasim_model::{Model, SettlingCheck, Signal};
use adasim_transient::Outputs;

/// A warning for each unsettled step measure of a run that ended at `end` with these `measures`.
pub fn warnings(program: &Program, end: &Point, measures: &[f64], request: &Request, watch: &Watch) -> Vec<Diagnostic> {
    // A settling time that was withheld must get its explanation, whatever the derivatives say.
    let lacks_measure = measures.iter().any(|value| value.is_nan());
    let needs_verdict = |check: &&SettlingCheck| lacks_measure || !is_plainly_at_rest(program, check, end);
    let checks: Vec<_> = program.model.settling_checks.iter().filter(needs_verdict).collect();
    if checks.is_empty() {
        return vec![];
    }

    // The run has been made once, so only an interruption can stop it now, and that needs no warning.
    let verdicts = run_checks(&program.model, &checks, end, request, watch).unwrap_or_default();
    let mut warnings = Vec::new();
    for (check, &[settling_time, has_settled]) in checks.iter().zip(verdicts.as_chunks().0) {
        if settling_time.is_nan() || has_settled > 0.0 {
            continue;
        }
        let message = format!("the signal of `{}` has not settled by the end of the run", check.label.name);
        let hint =
            "step measures take the last value for the final one; lengthen the run, or widen the band of `settling`";
        let warning = Diagnostic::warning(message).at(check.label.span).hint(hint);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    warnings
}

/// Whether the signal's last rate and acceleration would keep it within its band for the length of another run.
fn is_plainly_at_rest(program: &Program, check: &SettlingCheck, end: &Point) -> bool {
    let model = &program.model;
    // Derivatives do not show the motion of what is sampled, solved for in a loop, or set by events.
    let has_jumps = !model.events.samples.is_empty() || !model.events.triggers.is_empty();
    if has_jumps || !model.loops.is_empty() || model.graph.uses(check.signal).any(Uses::SWITCH | Uses::RESULT) {
        return false;
    }

    let tape = program.extend(|graph| {
        let rate = time_derivative(model, graph, check.signal);
        let acceleration = time_derivative(model, graph, rate);
        let allowed = graph.mul(check.band, check.change);
        program.tape_from(graph, &[rate, acceleration, allowed, model.settings.start], Mode::LIVE)
    });
    let mut evaluator = Evaluator::new(tape);
    let &[rate, acceleration, allowed, start] = evaluator.at(&mut end.clone()) else { return false };

    let length = end.t - start;
    let drift = (rate.abs() + 0.5 * acceleration.abs() * length) * length;
    drift <= allowed.abs()
}

/// Adds the derivative of `value` along the solution to the graph.
fn time_derivative(model: &Model, graph: &mut Graph, value: Id) -> Id {
    graph.derivative(value, &mut Memo::default(), |_, input| match input {
        Input::Time => Id::ONE,
        Input::State(state) => model.states[state as usize].rate,
        _ => Id::ZERO,
    })
}

/// Runs the model with the checks for its measures. Gives the settling time and the verdict of each in turn.
fn run_checks(
    model: &Model,
    checks: &[&SettlingCheck],
    end: &Point,
    request: &Request,
    watch: &Watch,
) -> Option<Vec<f64>> {
    let mut checking = model.clone();
    for (parameter, index) in checking.parameters.iter_mut().zip(0..) {
        parameter.value = end.get(Input::Parameter(index));
    }
    checking.probes.append(&mut checking.settling_probes);
    checking.measures.clear();
    for check in checks {
        for value in [check.settling_time, check.has_settled] {
            checking.measures.push(Signal { label: check.label.clone(), value });
        }
    }

    let compiled = Compiled::new(checking, request, &Outputs::default()).ok()?;
    Worker::new(&compiled, watch).run(Point::new(compiled.model()), &mut Interruptible(watch)).ok()
}
