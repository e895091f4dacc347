//! Projects the states onto the constraints that index reduction has left.
//!
//! The model keeps only a derivative of each constraint at zero, so the states drift off the constraint itself, and an
//! event may throw them far off. A constraint has *levels*: itself and its derivatives, such as the positions and then
//! the velocities of a mechanism. The *depth* of a level counts back from the last, so there the positions have depth 1
//! and the velocities depth 0.
//!
//! From the deepest on, each level is met by an *impulse*: the change that the constraint's force makes in an instant.
//! That conserves charge and momentum through a jump, and needs no norm on the states. The *least change* of the states
//! serves where a constraint has no force, and where only some states are free, as at the start.

use super::constraint::{Constraint, Levels};
use super::newton::{Correction, Iteration, Solvers};
use super::residuals::{MET, Residuals};
use crate::compiled::CompiledModel;
use crate::failure::Failure;
use adasim_eval::Point;

/// An impulse is taken to last this fraction of the run. That matters only where the rates are not linear in the force.
const IMPULSE_DURATION: f64 = 1e-6;
/// Drift is left alone below this fraction of the tolerance of a step, and always below [`MET`].
const NEGLIGIBLE_DRIFT: f64 = 1e-3;
/// Drift above this fraction of the terms is always corrected, however coarse the steps are.
const LARGEST_DRIFT: f64 = 1e-11;
/// A constraint that is still off by this fraction of its terms cannot be met. At a singular point half the digits go.
const UNMET: f64 = 1e-7;
/// A miss below this is no failure. Divided by a steep slope, it could give a correction that underflows.
const NEAR_UNDERFLOW: f64 = 1e-270;

/// The constraints of a model, with the means to meet them.
pub struct Projector<'p> {
    /// The model.
    compiled: &'p CompiledModel,
    /// Tells how far the constraints are from holding.
    pub residuals: Residuals<'p>,
    /// These are made when a constraint is first found broken.
    solvers: Option<Solvers<'p>>,
    /// How long an impulse is taken to last. Until [`Self::set_run`] is called, the run is taken to have length 1.
    impulse_duration: f64,
}

impl<'p> Projector<'p> {
    /// The projector for initial values, or `None` if the model has no constraints at all.
    pub fn for_start(compiled: &'p CompiledModel) -> Option<Self> {
        let model = &compiled.program.model;
        let has_constraints = !model.constraints.is_empty() || !model.unreduced.is_empty();
        has_constraints.then(|| Self::new(compiled))
    }

    /// The projector for the steps and events of a run, or `None` if the model has no constraints but those that the
    /// method `broyden` keeps by itself.
    pub fn for_steps(compiled: &'p CompiledModel) -> Option<Self> {
        let has_constraints = !compiled.program.model.constraints.is_empty();
        has_constraints.then(|| Self::new(compiled))
    }

    fn new(compiled: &'p CompiledModel) -> Self {
        Self { compiled, residuals: Residuals::new(compiled), solvers: None, impulse_duration: IMPULSE_DURATION }
    }

    /// Takes the time scale of impulses from a run between these times, unless that has no length.
    pub fn set_run(&mut self, start: f64, end: f64) {
        if end > start {
            self.impulse_duration = IMPULSE_DURATION * (end - start);
        }
    }

    /// Puts the states back on all the constraints, unless they are near enough. Returns true if it had to
    /// correct them. It is an error if a constraint cannot be met.
    pub fn project(&mut self, point: &mut Point) -> Result<bool, Failure> {
        let tolerance = (NEGLIGIBLE_DRIFT * self.compiled.program.model.settings.relative).clamp(MET, LARGEST_DRIFT);
        if self.residuals.most_broken(point, Levels::All, tolerance).is_none() {
            return Ok(false);
        }

        // The positions come first, since the constraints on the velocities depend on them.
        let deepest = self.residuals.constraints.iter().filter_map(Constraint::depth).max().unwrap_or(0);
        for depth in (1..=deepest).rev() {
            self.meet(point, Levels::Depth(depth), Correction::Impulse);
        }

        // What the impulses could not reach must be met too, before the last level is worked out from it.
        self.meet(point, Levels::Lower, Correction::LeastChange(&|_| true));
        self.meet(point, Levels::Depth(0), Correction::Impulse);

        let misses = self.residuals.misses(point, Levels::All, UNMET);
        let is_negligible = misses.iter().all(|miss| miss.abs() < NEAR_UNDERFLOW);
        if !is_negligible && let Some(worst) = self.residuals.most_broken(point, Levels::All, UNMET) {
            let what = "has a constraint that cannot be met";
            return Err(Failure::at(point.t, worst.label, what, "the model may be singular here"));
        }
        Ok(true)
    }

    /// Brings the states as near to some levels of the constraints as one kind of correction can.
    pub fn meet(&mut self, point: &mut Point, levels: Levels, correction: Correction) {
        let misses = self.residuals.misses(point, levels, MET);
        if misses.iter().all(|&miss| miss == 0.0) {
            return;
        }

        self.make_solvers();
        let Self { residuals, solvers: Some(solvers), impulse_duration, .. } = self else { return };
        Iteration { residuals, solvers, levels, impulse_duration: *impulse_duration }.run(point, misses, correction);
    }

    /// Makes the solvers if there are none yet. That fails if the model is too large to differentiate.
    fn make_solvers(&mut self) {
        if self.solvers.is_none() {
            self.solvers = Solvers::new(self.compiled, &self.residuals.constraints);
        }
    }

    /// The states that constraints or impulses tie to this one, with itself. There are none if the model is too large
    /// to differentiate.
    pub fn states_coupled_to(&mut self, state: usize) -> Vec<usize> {
        self.make_solvers();
        let Some(solvers) = &self.solvers else { return vec![] };
        let group_of = &solvers.coupling.of_state;
        (0..group_of.len()).filter(|&other| group_of[other] == group_of[state]).collect()
    }

    /// The states that are tied to a constraint that is off by more than this fraction of its terms.
    pub fn states_of_broken(&mut self, point: &mut Point, levels: Levels, tolerance: f64) -> Vec<usize> {
        let misses = self.residuals.misses(point, levels, tolerance);
        self.make_solvers();
        let Some(solvers) = &self.solvers else { return vec![] };
        let is_broken = solvers.coupling.groups_with(&misses);
        (0..point.x.len()).filter(|&state| is_broken[solvers.coupling.of_state[state]]).collect()
    }

    /// Whether some constraint depends on a state, and yet would not notice if that state were zero.
    pub fn is_lost_in_rounding(&mut self, point: &mut Point, state: usize) -> bool {
        self.residuals.evaluate(point);
        self.make_solvers();
        let Some(solvers) = &mut self.solvers else { return false };
        let scale = solvers.least_change.largest_scale(point, self.residuals.sizes(), state);
        point.x[state].abs() <= MET * scale
    }
}
