//! The ADA70 iteration (Kerr 1972), and the same update in Gauss-Seidel order.

use adasim_eval::{Evaluator, Mode, Point, Program, Tape};
use adasim_model::graph::{Graph, Id, Input, Memo, Node, Uses};
use adasim_model::{Integrator, Model};
use adasim_solve::{all_finite, largest};
use std::sync::Arc;

/// Passes that may be added unseen, to find the digits of a value that is near zero.
const MOST_EXTRA: usize = 5000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sweep {
    /// Last card first, with the algebraic signals as they were before the pass.
    Ada,
    /// In the order of the cards, each seeing the newest values of all others.
    GaussSeidel,
}

/// A differential equation that the iteration moves.
#[derive(Debug, Clone, Copy)]
pub struct Unit {
    pub integrator: usize,
    pub state: usize,
    pub target: Id,
}

impl Sweep {
    /// In the order of the pass.
    pub(crate) fn units(self, model: &Model) -> Vec<Unit> {
        let unit = |(integrator, own): (usize, &Integrator)| {
            Some(Unit { integrator, state: own.states[0], target: own.pass?.target? })
        };
        let mut units: Vec<_> = model.integrators.iter().enumerate().filter_map(unit).collect();
        if self == Self::Ada {
            units.reverse();
        }
        units
    }
}

pub struct Iteration {
    units: Vec<Unit>,
    factors: Vec<f64>,
    /// Gives every target of a pass, or with `one_at_a_time` the targets as things stand.
    tape: Arc<Tape>,
    one_at_a_time: bool,
}

pub struct Outcome {
    pub converged: bool,
    pub passes: usize,
    /// For each differential equation, `old - target` in the last pass.
    pub errors: Vec<f64>,
    /// The states before the last pass, which the algebraic signals were worked out from.
    pub before: Vec<f64>,
}

/// Writes a whole pass as one expression of the states before it.
fn unroll(graph: &mut Graph, sweep: Sweep, units: &[Unit], factors: &[f64], states: usize) -> Vec<Id> {
    let sees = Uses::VARIABLE | Uses::SWITCH | if sweep == Sweep::Ada { Uses::VARIABLE } else { Uses::STATE };
    let (mut newest, mut memo) =
        ((0..states as u32).map(|state| graph.input(Input::State(state))).collect::<Vec<_>>(), Memo::default());
    let unit = |(unit, &factor): (&Unit, &f64)| {
        let operands = |graph: &Graph, id: Id| {
            let descends = graph.uses(id).any(sees);
            graph[id].operands().filter(move |_| descends)
        };
        let target = memo.fill(graph, unit.target, operands, |graph, memo, id| match graph[id] {
            _ if !graph.uses(id).any(sees) => id,
            Node::Input(Input::Variable(state) | Input::State(state)) => newest[state as usize],
            node => graph.make(node.map(|operand| memo.image(operand))),
        });
        memo.forget_since(0);
        let change = graph.sub(target, newest[unit.state]);
        let overshoot = graph.scale(factor, change);
        newest[unit.state] = graph.add(target, overshoot);
        target
    };
    units.iter().zip(factors).map(unit).collect()
}

impl Iteration {
    /// `factors` has one for each differential equation.
    pub fn new(program: &Program, sweep: Sweep, factors: &[f64]) -> Self {
        let (model, units) = (&program.model, sweep.units(&program.model));
        let factors: Vec<_> = units.iter().map(|unit| factors[unit.integrator]).collect();
        // A loop that needs iterating must be solved again after every update.
        let one_at_a_time = sweep == Sweep::GaussSeidel && !model.loops.is_empty();
        let tape = program.extend(|graph| {
            let as_they_stand = || units.iter().map(|unit| unit.target).collect();
            let targets = if one_at_a_time {
                as_they_stand()
            } else {
                unroll(graph, sweep, &units, &factors, model.states.len())
            };
            program.tape_from(graph, &targets, Mode::LIVE)
        });
        Self { units, factors, tape, one_at_a_time }
    }

    /// False, with the point unchanged, if the pass has no finite result.
    fn pass(&self, evaluator: &mut Evaluator, point: &mut Point, before: &mut Vec<f64>, targets: &mut [f64]) -> bool {
        let (start, mut found) = (point.x.clone(), Vec::with_capacity(targets.len()));
        for (place, (unit, factor)) in self.units.iter().zip(&self.factors).enumerate() {
            let target =
                if place == 0 || self.one_at_a_time { evaluator.at(point) } else { evaluator.outputs() }[place];
            point.x[unit.state] = target + factor * (target - point.x[unit.state]);
            found.push(target);
        }
        if !all_finite(&point.x) {
            point.x = start;
            return false;
        }
        targets.copy_from_slice(&found);
        *before = start;
        true
    }

    pub fn run(&self, model: &Model, point: &mut Point, goes_on: &dyn Fn() -> bool) -> Outcome {
        model
            .integrators
            .iter()
            .flat_map(|integrator| &integrator.states[1..])
            .for_each(|&derivative| point.x[derivative] = 0.0);
        let (tolerance, limit) = (model.settings.steady_tolerance, model.settings.iteration_limit());
        let (mut evaluator, mut before) = (Evaluator::searching(self.tape.clone()), point.x.clone());
        let (mut targets, mut floors, mut passes) = (vec![f64::NAN; self.units.len()], Vec::new(), 0);
        let misfit = |before: &[f64], targets: &[f64], floor: &dyn Fn(usize) -> f64| -> f64 {
            let part = |(i, (unit, target)): (usize, (&Unit, &f64))| {
                (target - before[unit.state]).abs() / target.abs().max(floor(i)).max(1e-300)
            };
            self.units.iter().zip(targets).enumerate().map(part).sum()
        };
        let mut converged = false;
        while !converged
            && passes + 1 < limit
            && goes_on()
            && self.pass(&mut evaluator, point, &mut before, &mut targets)
        {
            passes += 1;
            if passes == 1 {
                floors = self
                    .units
                    .iter()
                    .zip(&targets)
                    .map(|(unit, target)| 1e-4 * target.abs().max(before[unit.state].abs()))
                    .collect();
            }
            let overall = 1e-9 * largest(&targets);
            converged = misfit(&before, &targets, &|i| floors[i].max(overall)) <= tolerance;
        }
        // The floors let a value of zero be reached, but say nothing of the digits of one that is merely small.
        let (mut extra, mut lowest) = (0, (f64::INFINITY, 0));
        while converged && misfit(&before, &targets, &|_| 0.0) > tolerance && extra < MOST_EXTRA.min(lowest.1 + 100) {
            converged = self.pass(&mut evaluator, point, &mut before, &mut targets);
            let overall = 1e-9 * largest(&targets);
            let now = misfit(&before, &targets, &|i| floors[i].max(overall));
            (extra, converged) = (extra + 1, converged && now <= 1e3 * tolerance);
            lowest = if now < lowest.0 && now > 1e-30 { (now, extra) } else { lowest };
        }
        let mut errors = vec![0.0; model.integrators.len()];
        for ((unit, &target), floor) in
            self.units.iter().zip(&targets).zip(floors.iter().chain(std::iter::repeat(&0.0)))
        {
            errors[unit.integrator] = before[unit.state] - target;
            if converged {
                let is_nothing =
                    target.abs() < 1e-10 * floor && errors[unit.integrator].abs() > tolerance * target.abs();
                point.x[unit.state] = if is_nothing { 0.0 } else { target };
            }
        }
        Outcome { converged, passes, errors, before }
    }
}
