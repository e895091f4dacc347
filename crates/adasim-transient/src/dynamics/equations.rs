//! Presents a model as the [`Problem`] that an integrator solves.
//!
//! The rates come from the *locked* tape, in which every switch keeps its branch, so that they are smooth through a
//! step. Past a switch that branch may have no value, as with `sqrt(abs(x))`. There the *live* tape takes over, which
//! chooses the branches afresh. While the run slides along a switching surface, the rates are Filippov's mean of its
//! two sides.
//!
//! [`Dynamics`] owns the evaluators and lasts as long as the run. [`Equations`] joins it with the run's frame for the
//! length of one call to an integrator.

use super::sliding::{Sliding, Surface};
use super::step_script::KeptStages;
use super::unrolled::Unrolled;
use crate::compiled::CompiledModel;
use crate::stats::Stats;
use adasim_eval::{Evaluator, Frame, RoundingErrors};
use adasim_integrate::explicit::{StepBuffers, Tableau};
use adasim_integrate::{Jacobian, Problem};
use adasim_solve::{Entry, all_finite};
use std::sync::Arc;

/// An algebraic loop is solved only until its residual is within this many times the rounding of one operation.
const LOOP_ROUNDING: f64 = 16.0;

/// A time and states at which the rates had no value.
#[derive(Clone)]
pub struct Fault {
    /// The time.
    pub t: f64,
    /// The states.
    pub x: Vec<f64>,
}

/// What a run keeps to evaluate the model's Jacobian.
struct JacobianEvaluator {
    /// Gives its values.
    values: Evaluator,
    /// Its pattern. An integrator analyses that again only if it gets another allocation.
    entries: Arc<[Entry]>,
}

/// The evaluators of one run. Most are made only when they are first needed.
pub struct Dynamics<'p> {
    /// The model.
    compiled: &'p CompiledModel,
    /// Gives the rates with the switches held.
    locked: Evaluator,
    /// Gives the rates with the switches live.
    live: Option<Evaluator>,
    /// Gives the guards of the switches, followed by the other channels.
    guards: Option<Evaluator>,
    /// Takes a whole explicit step as machine code.
    unrolled: Option<Unrolled>,
    /// Gives the Jacobian.
    jacobian: Option<JacobianEvaluator>,
    /// Samples the rounding errors of the rates.
    rounding: Option<RoundingErrors<'p>>,
    /// Gives the rates in a sliding mode, and the speeds of the guards.
    sliding: Option<Box<Sliding>>,
    /// The unknowns of the algebraic loops at the start of the step, from which each attempt at it starts.
    pub saved_unknowns: Vec<f64>,
    /// The latest point at which the rates had no value, for the message if the run breaks down.
    pub fault: Option<Fault>,
}

impl<'p> Dynamics<'p> {
    /// Makes the evaluators for runs of this model.
    pub fn new(compiled: &'p CompiledModel) -> Self {
        Self {
            compiled,
            locked: Evaluator::compiling_early(compiled.rates.clone()),
            live: None,
            guards: None,
            unrolled: None,
            jacobian: None,
            rounding: None,
            sliding: None,
            saved_unknowns: vec![0.0; compiled.program.model.unknowns.len()],
            fault: None,
        }
    }

    /// Forgets the previous run.
    pub fn begin(&mut self) {
        self.fault = None;
        if let Some(sliding) = &mut self.sliding {
            sliding.surfaces.clear();
        }
    }

    /// The arithmetic of sliding modes, or `None` if the model is too large to differentiate its guards.
    pub fn sliding(&mut self) -> Option<&mut Sliding> {
        if self.sliding.is_none() {
            self.sliding = Sliding::new(self.compiled).map(Box::new);
        }
        self.sliding.as_deref_mut()
    }

    /// The surfaces that the run is sliding along.
    pub fn surfaces(&self) -> &[Surface] {
        self.sliding.as_ref().map_or(&[], |sliding| &sliding.surfaces)
    }

    /// In a sliding mode, sets the weights of the frame's sides for this time and these states.
    pub fn weigh_sides(&mut self, t: f64, x: &[f64], frame: &mut Frame) {
        if !frame.sides.is_empty()
            && let Some(sliding) = &mut self.sliding
        {
            sliding.evaluate(t, x, frame);
        }
    }

    /// Evaluates the rates with the switches live.
    #[cold]
    fn live_rates(&mut self, t: f64, x: &[f64], frame: &mut Frame, rates: &mut [f64]) {
        let live = self.live.get_or_insert_with(|| Evaluator::new(self.compiled.live_rates().clone()));
        rates.copy_from_slice(live.eval_one_side(t, x, frame));
    }
}

/// All that the rates are worked out from, besides the time and the states.
pub struct Equations<'a, 'p> {
    /// The evaluators.
    pub dynamics: &'a mut Dynamics<'p>,
    /// The parameters, the switches and the loops' unknowns.
    pub frame: &'a mut Frame,
    /// Where the evaluations are counted.
    pub stats: &'a mut Stats,
}

impl Problem for Equations<'_, '_> {
    fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        let Self { dynamics, frame, stats } = self;
        stats.evaluations += 1;
        match &mut dynamics.sliding {
            Some(sliding) if !frame.sides.is_empty() => rates.copy_from_slice(sliding.evaluate(t, x, frame)),
            _ => dynamics.locked.eval_into(t, x, frame, rates),
        }
        if all_finite(rates) || !all_finite(x) {
            return;
        }

        // The states are sound, so a branch has been taken beyond its domain, or the model truly has no value here.
        if frame.sides.is_empty() {
            dynamics.live_rates(t, x, frame, rates);
        }
        if !all_finite(rates) {
            dynamics.fault = Some(Fault { t, x: x.to_vec() });
        }
    }

    fn jacobian(&mut self, t: f64, x: &[f64], jacobian: &mut Jacobian) -> bool {
        let Ok(jacobian_tape) = self.dynamics.compiled.jacobian() else { return false };
        if !self.frame.unknowns.is_empty() || !self.frame.sides.is_empty() {
            // Evaluating the rates solves the loops and weighs the sides, which the derivatives read.
            self.rates(t, x, &mut x.to_vec());
        }

        let Self { dynamics, frame, stats } = self;
        stats.jacobians += 1;
        let JacobianEvaluator { values: evaluator, entries } =
            dynamics.jacobian.get_or_insert_with(|| JacobianEvaluator {
                values: Evaluator::new(jacobian_tape.tape.clone()),
                entries: jacobian_tape.entries[..].into(),
            });
        jacobian.order = jacobian_tape.columns.len();
        jacobian.values.clear();
        jacobian.values.extend_from_slice(evaluator.eval(t, x, frame));
        match &dynamics.sliding {
            Some(sliding) if !frame.sides.is_empty() => sliding.border(entries, jacobian),
            _ => jacobian.entries = entries.clone(),
        }

        // A square root has no slope at zero. Newton's method can do with a wrong one.
        for value in jacobian.values.iter_mut().filter(|value| !value.is_finite()) {
            *value = 0.0;
        }
        true
    }

    fn rounding_errors(&mut self, t: f64, x: &[f64], sample: u64, errors: &mut [f64]) {
        let model = &self.dynamics.compiled.program.model;
        let rows = || model.rates().into_iter().chain(model.loop_residuals()).collect();
        let rounding = self.dynamics.rounding.get_or_insert_with(|| RoundingErrors::new(&model.graph, rows()));
        rounding.sample(t, x, self.frame, sample, errors);

        for residual in errors.iter_mut().skip(x.len()) {
            *residual *= LOOP_ROUNDING;
        }
    }

    fn may_regrow(&mut self, state: usize) -> bool {
        self.dynamics.compiled.may_regrow()[state]
    }

    /// A decay is followed until it is small beside what it is compared with, as in `when atoms < 1`.
    fn harmless_part(&mut self, t: f64, x: &[f64], tails: &[f64]) -> f64 {
        let Dynamics { compiled, guards, .. } = self.dynamics;
        if compiled.guards == 0 {
            return 1.0;
        }
        let guards = guards.get_or_insert_with(|| Evaluator::new(compiled.channel_tape.clone()));

        // Evaluate the guards with the decayed states at zero, and then at the tops of their tails.
        let unknowns = self.frame.unknowns.clone();
        let mut guards_at = |part: f64| {
            let moved = |(&x, &tail): (&f64, &f64)| if x.abs() < tail { part * tail } else { x };
            let x: Vec<_> = x.iter().zip(tails).map(moved).collect();
            guards.eval_one_side(t, &x, self.frame)[..compiled.guards].to_vec()
        };
        let at_zero = guards_at(0.0);
        let at_tails = guards_at(1.0);
        self.frame.unknowns = unknowns;

        // By linear interpolation, find the part of the tails that is as large as each guard's distance from zero.
        let mut harmless = 1.0f64;
        for (at_zero, at_tails) in at_zero.iter().zip(at_tails) {
            let part = (at_zero / (at_tails - at_zero)).abs();
            // A guard that is zero with the state is never reached by its decay.
            if part > 0.0 {
                harmless = harmless.min(part);
            }
        }
        harmless
    }

    fn begin_attempt(&mut self) {
        self.frame.unknowns.copy_from_slice(&self.dynamics.saved_unknowns);
    }

    fn compiled_step(&mut self, tableau: &'static Tableau, mut buffers: StepBuffers) -> bool {
        let Self { dynamics: Dynamics { compiled, locked, unrolled, .. }, frame, stats } = self;
        let unrolled =
            unrolled.get_or_insert_with(|| Unrolled::new(compiled.rates.clone(), tableau, 1, KeptStages::All));

        // Machine code runs only the tape itself. It cannot hold the time, solve loops or mix the sides of a surface.
        let needs_only_tape = frame.held_time.is_none() && frame.unknowns.is_empty() && frame.sides.is_empty();
        let has_run = needs_only_tape
            && unrolled.run(&mut buffers, |native, rates, extra| locked.run_script(native, frame, rates, extra));

        // Nor can it turn to the live tape, so a step that it finds no value for is left to the integrator.
        let width = buffers.x.len();
        let last_rates = &buffers.rates[tableau.last_stage * width..][..width];
        let is_done = has_run && all_finite(buffers.errors) && all_finite(last_rates);
        if is_done {
            stats.evaluations += tableau.last_stage as u64;
        }
        is_done
    }
}
