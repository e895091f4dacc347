//! The state of a run between two steps, which the integration method and the executor share.
//!
//! A [`System`] holds where the run is (the time, the states and the frame), the evaluators of its rates, and its step
//! size control. The point stays at the start of a step until the executor has been through that step.
//!
//! Any evaluation of the model solves its algebraic loops, starting from the last solution and overwriting it. A
//! nonlinear loop may have several solutions, so a stray evaluation could move the run to another. Two things prevent
//! that: [`System::keeping_unknowns`], and the copy of the unknowns that [`System::save_unknowns`] makes.

use crate::compiled::CompiledModel;
use crate::dynamics::{Dynamics, Equations};
use crate::refinement::Refinement;
use crate::stats::Stats;
use crate::time::{TIME_ROUNDING, Time};
use adasim_eval::{Evaluator, Point};
use adasim_integrate::Problem;
use adasim_integrate::control::StepControl;
use adasim_integrate::growth::GrowthSearch;

/// A run between two steps.
pub struct System<'p> {
    /// The model that is being run.
    pub compiled: &'p CompiledModel,
    /// The present time, states and frame.
    pub point: Point,
    /// The present time in full precision. Its rounded part is always `point.t`.
    time: Time,
    /// The time at which the run starts.
    pub start: f64,
    /// The time at which it ends, unless a `stop when` card ends it earlier.
    pub end: f64,
    /// How much more finely the run is made than its deck asks for.
    pub refinement: Refinement,
    /// The error weights and the next step size. A fixed-step method only records the states' peaks in it.
    pub control: StepControl,
    /// The search for unstable modes that the steps do not follow. Only a refined run has one.
    pub growth: Option<Box<GrowthSearch>>,
    /// The evaluators of the rates.
    pub dynamics: Dynamics<'p>,
    /// The work done so far.
    pub stats: Stats,
}

/// A system taken apart, so that an integrator can borrow each part by itself.
pub struct Parts<'a, 'p> {
    /// The model as an integrator's problem.
    pub problem: Equations<'a, 'p>,
    /// The step size control.
    pub control: &'a mut StepControl,
    /// The present time.
    pub t: f64,
    /// The present states.
    pub x: &'a mut [f64],
}

impl<'p> System<'p> {
    /// Makes a system that can serve any number of runs, each started by [`Self::begin`].
    pub fn new(compiled: &'p CompiledModel, refinement: Refinement) -> Self {
        let model = &compiled.program.model;
        Self {
            compiled,
            point: Point::new(model),
            time: Time::default(),
            start: 0.0,
            end: 0.0,
            refinement,
            control: StepControl::new(refinement.tolerance(model), compiled.states()),
            growth: (refinement != Refinement::NONE).then(Box::default),
            dynamics: Dynamics::new(compiled),
            stats: Stats::default(),
        }
    }

    /// Makes ready for a run between these times. The states and the frame are left to the caller.
    pub fn begin(&mut self, start: f64, end: f64) {
        self.start = start;
        self.end = end;
        self.set_time(Time::exactly(start));

        self.control.begin(end - start);
        if let Some(growth) = &mut self.growth {
            growth.begin(start, end);
        }
        self.dynamics.begin();
    }

    /// The present time in full precision.
    pub fn time(&self) -> Time {
        self.time
    }

    /// Moves the clock, and leaves the states as they are.
    pub fn set_time(&mut self, time: Time) {
        self.time = time;
        self.point.t = time.rounded;
    }

    /// The rounding of the present time. Times that are closer than this count as one instant.
    pub fn rounding(&self) -> f64 {
        TIME_ROUNDING * self.point.t.abs().max(self.start.abs())
    }

    /// Whether the run is in a sliding mode along at least one switching surface.
    pub fn is_sliding(&self) -> bool {
        !self.point.frame.sides.is_empty()
    }

    /// Lends the parts that an integrator works on.
    pub fn parts(&mut self) -> Parts<'_, 'p> {
        let problem = Equations { dynamics: &mut self.dynamics, frame: &mut self.point.frame, stats: &mut self.stats };
        Parts { problem, control: &mut self.control, t: self.point.t, x: &mut self.point.x }
    }

    /// Evaluates the rates at any time and states.
    pub fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        self.parts().problem.rates(t, x, rates);
    }

    /// Evaluates the rates at the present point.
    pub fn rates_here(&mut self, rates: &mut [f64]) {
        let Parts { mut problem, t, x, .. } = self.parts();
        problem.rates(t, x, rates);
    }

    /// Evaluates a tape at any time and states. In a sliding mode, its outputs are the weighted mean of the sides.
    pub fn eval<'e>(&mut self, evaluator: &'e mut Evaluator, t: f64, x: &[f64]) -> &'e [f64] {
        self.dynamics.weigh_sides(t, x, &mut self.point.frame);
        evaluator.eval(t, x, &mut self.point.frame)
    }

    /// Runs `work`, and then gives the loops' unknowns back the values that they had before it.
    pub fn keeping_unknowns<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let unknowns = self.point.frame.unknowns.clone();
        let result = work(self);
        self.point.frame.unknowns = unknowns;
        result
    }

    /// Saves the loops' present unknowns. Each attempt at the next step starts from them.
    pub fn save_unknowns(&mut self) {
        self.dynamics.saved_unknowns.copy_from_slice(&self.point.frame.unknowns);
    }

    /// Sets the loops' unknowns to those that were saved last.
    pub fn restore_unknowns(&mut self) {
        self.point.frame.unknowns.copy_from_slice(&self.dynamics.saved_unknowns);
    }
}
