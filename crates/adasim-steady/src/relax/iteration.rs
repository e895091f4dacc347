//! Runs the passes of a relaxation, and decides when it has converged.
//!
//! A pass updates each differential equation by `new = target + R (target - old)`, with its acceleration factor `R`.
//! The *misfit* of a pass is the sum of `|target - old| / |target|` over the equations. The iteration has converged
//! when that is within the deck's tolerance, and each output is then set to its target.
//!
//! A target that tends to zero would never pass that test, so each divisor has a floor. But a floor says nothing of the
//! digits of a value that is merely small. So a second phase makes further passes, which the listing does not count,
//! until the test holds without floors or the misfit stops falling.

use super::relaxation::{Equation, Relaxation};
use adasim_eval::{Evaluator, Mode, Point, Program, Tape};
use adasim_model::Model;
use adasim_solve::{all_finite, largest};
use std::sync::Arc;

/// The floor of an equation's divisor, as a fraction of its size in the first pass.
const FLOOR_OF_FIRST_SIZE: f64 = 1e-4;
/// A second floor, as a fraction of the largest target, for an equation that is still zero in the first pass.
const FLOOR_OF_LARGEST_TARGET: f64 = 1e-9;
/// Keeps the misfit of an equation that is exactly zero from being 0/0.
const SMALLEST_DIVISOR: f64 = 1e-300;

/// The limit on the passes of the second phase.
const MOST_EXTRA_PASSES: usize = 5000;
/// That phase also ends when this many passes have brought no new lowest misfit.
const MOST_PASSES_WITHOUT_PROGRESS: usize = 100;
/// A misfit below this is no progress, so that a value that tends to zero does not use up all extra passes.
const NEGLIGIBLE_MISFIT: f64 = 1e-30;
/// If the misfit rises to more than this many times the tolerance again, the convergence was only apparent.
const DIVERGENCE_FACTOR: f64 = 1e3;
/// A target that is still changing, and has fallen below this fraction of its floor, is taken to be zero.
const ZERO_BELOW_FLOOR: f64 = 1e-10;

/// A relaxation that is compiled for one model and one set of acceleration factors.
pub struct Iteration {
    /// The equations, in the order of the pass.
    equations: Vec<Equation>,
    /// The acceleration factor of each of them.
    factors: Vec<f64>,
    /// Gives the target of each of them.
    tape: Arc<Tape>,
    /// Whether the tape is an unrolled pass, which is run once for all updates. Otherwise it is run before each update.
    is_unrolled: bool,
}

/// How a relaxation has ended.
pub struct Outcome {
    /// Whether it has met the tolerance.
    pub converged: bool,
    /// The passes that it took, without those of the second phase.
    pub passes: usize,
    /// For each differential equation of the model, `old - target` in the last pass. It is zero for a pure integrator.
    pub errors: Vec<f64>,
    /// The states before the last pass, from which its algebraic signals were worked out.
    pub states_before: Vec<f64>,
}

impl Iteration {
    /// Compiles a pass. `factors` has one item for each differential equation of the model.
    pub fn new(program: &Program, relaxation: Relaxation, factors: &[f64]) -> Self {
        let model = &program.model;
        let equations = relaxation.equations(model);
        let factors: Vec<_> = equations.iter().map(|equation| factors[equation.integrator]).collect();

        // For Gauss-Seidel, an algebraic loop must be solved again after every update, which no one expression can do.
        let is_unrolled = relaxation == Relaxation::Ada || model.loops.is_empty();
        let tape = program.extend(|graph| {
            let targets = if is_unrolled {
                relaxation.unroll(graph, &equations, &factors, model.states.len())
            } else {
                equations.iter().map(|equation| equation.target).collect()
            };
            program.tape_from(graph, &targets, Mode::LIVE)
        });
        Self { equations, factors, tape, is_unrolled }
    }

    /// Iterates from the guess at `point`, and leaves the last values there.
    pub fn run(&self, model: &Model, point: &mut Point, should_continue: &dyn Fn() -> bool) -> Outcome {
        // At rest, every derivative of an output is zero.
        for integrator in &model.integrators {
            for &derivative in &integrator.states[1..] {
                point.x[derivative] = 0.0;
            }
        }

        let mut run = Run {
            iteration: self,
            evaluator: Evaluator::searching(self.tape.clone()),
            tolerance: model.settings.steady_tolerance,
            states_before: point.x.clone(),
            targets: vec![f64::NAN; self.equations.len()],
            floors: vec![0.0; self.equations.len()],
            passes: 0,
            point,
        };
        let converged = run.converge(model.settings.iteration_limit(), should_continue) && run.refine_small_values();
        if converged {
            run.move_to_targets();
        }

        let mut errors = vec![0.0; model.integrators.len()];
        for (index, equation) in self.equations.iter().enumerate() {
            errors[equation.integrator] = run.error(index);
        }
        Outcome { converged, passes: run.passes, errors, states_before: run.states_before }
    }
}

/// A relaxation in progress. Its lists of equations are in the order of the pass.
struct Run<'a> {
    /// The compiled pass.
    iteration: &'a Iteration,
    /// Runs its tape.
    evaluator: Evaluator,
    /// Holds the newest values of the states.
    point: &'a mut Point,
    /// The largest misfit that counts as convergence.
    tolerance: f64,
    /// The states before the last pass.
    states_before: Vec<f64>,
    /// Each equation's target in the last pass. They are NaN before the first.
    targets: Vec<f64>,
    /// The floor of each equation's divisor, which the first pass sets.
    floors: Vec<f64>,
    /// The passes of the first phase so far.
    passes: usize,
}

impl Run<'_> {
    /// The first phase. Returns whether the misfit with floors has come within the tolerance.
    fn converge(&mut self, iteration_limit: usize, should_continue: &dyn Fn() -> bool) -> bool {
        // A limit of 50 allows 49 passes, as it did in 1972.
        while self.passes + 1 < iteration_limit && should_continue() && self.pass() {
            self.passes += 1;
            if self.passes == 1 {
                self.set_floors();
            }
            if self.misfit_with_floors() <= self.tolerance {
                return true;
            }
        }
        false
    }

    /// The second phase, which finds the digits of values below their floors. Returns false if it diverges.
    fn refine_small_values(&mut self) -> bool {
        let mut extra_passes = 0;
        let mut pass_limit = MOST_PASSES_WITHOUT_PROGRESS;
        let mut lowest_misfit = f64::INFINITY;

        while self.misfit(|_| 0.0) > self.tolerance && extra_passes < pass_limit {
            let is_finite = self.pass();
            extra_passes += 1;

            let misfit = self.misfit_with_floors();
            let is_converging = is_finite && misfit <= DIVERGENCE_FACTOR * self.tolerance;
            if !is_converging {
                return false;
            }
            if misfit < lowest_misfit && misfit > NEGLIGIBLE_MISFIT {
                lowest_misfit = misfit;
                pass_limit = MOST_EXTRA_PASSES.min(extra_passes + MOST_PASSES_WITHOUT_PROGRESS);
            }
        }
        true
    }

    /// Updates every equation once. If a state is then not finite, it undoes the pass and returns false.
    fn pass(&mut self) -> bool {
        let Iteration { equations, factors, is_unrolled, .. } = self.iteration;
        let states_before = self.point.x.clone();
        let mut targets = Vec::with_capacity(equations.len());

        for (index, (equation, factor)) in equations.iter().zip(factors).enumerate() {
            if index == 0 || !is_unrolled {
                self.evaluator.at(self.point);
            }
            let target = self.evaluator.outputs()[index];
            let state = &mut self.point.x[equation.state];
            *state = target + factor * (target - *state);
            targets.push(target);
        }

        if !all_finite(&self.point.x) {
            self.point.x = states_before;
            return false;
        }
        self.targets = targets;
        self.states_before = states_before;
        true
    }

    /// Takes the floors from the sizes of the old values and the targets in the last pass.
    fn set_floors(&mut self) {
        for (index, equation) in self.iteration.equations.iter().enumerate() {
            let size = self.targets[index].abs().max(self.states_before[equation.state].abs());
            self.floors[index] = FLOOR_OF_FIRST_SIZE * size;
        }
    }

    /// `old - target` for one equation in the last pass.
    fn error(&self, index: usize) -> f64 {
        self.states_before[self.iteration.equations[index].state] - self.targets[index]
    }

    /// The sum of the relative errors in the last pass. `floor` gives the least divisor of each equation.
    fn misfit(&self, floor: impl Fn(usize) -> f64) -> f64 {
        let divisor = |index: usize| self.targets[index].abs().max(floor(index)).max(SMALLEST_DIVISOR);
        (0..self.targets.len()).map(|index| self.error(index).abs() / divisor(index)).sum()
    }

    /// The misfit by which a target of zero can be reached.
    fn misfit_with_floors(&self) -> f64 {
        let common_floor = FLOOR_OF_LARGEST_TARGET * largest(&self.targets);
        self.misfit(|index| self.floors[index].max(common_floor))
    }

    /// Sets each output to its last target, or to exactly zero if that is where the target is heading.
    fn move_to_targets(&mut self) {
        for (index, equation) in self.iteration.equations.iter().enumerate() {
            let target = self.targets[index];
            let is_negligible = target.abs() < ZERO_BELOW_FLOOR * self.floors[index];
            let is_still_changing = self.error(index).abs() > self.tolerance * target.abs();
            self.point.x[equation.state] = if is_negligible && is_still_changing { 0.0 } else { target };
        }
    }
}
