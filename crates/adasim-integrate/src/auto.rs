//! The default method, which detects stiffness. It steps by the explicit DOP853 while the steps are limited by
//! accuracy, and by the implicit Radau while they would be limited by stability.
//!
//! Both methods can estimate the stiffness of a step: its length times the rate of the model's fastest mode. A
//! [`StiffnessDetector`] takes these estimates, and gives a verdict once enough of them in a row agree. The explicit
//! estimate can miss a sharp curve, such as that of a diode as it cuts off, so a run that crawls is given to Radau on
//! trial. A change that is soon undone doubles the evidence that the next one needs.

use crate::explicit::{DOP853, Explicit};
use crate::implicit::radau::Radau;
use crate::{ErrorWeights, Integrator, Jacobian, Outcome, Problem, Step, Tolerance};

/// DOP853 is stable up to 6.1. It loses its order well before that, as the stiffness nears this.
const STIFF: f64 = 2.0;
/// Below this, an explicit step of Radau's size would be both stable and more accurate.
const NON_STIFF: f64 = 1.5;
/// With fewer steps than this to go, a change would not pay.
const FEW_STEPS: f64 = 30.0;
/// With more steps than this to go, a run crawls.
const CRAWLING: f64 = 1e4;

/// The estimates in a row that are needed at first to turn implicit.
const LEAST_EVIDENCE: u32 = 3;
/// However often that has been a mistake, no more than this many are needed.
const MOST_EVIDENCE: u32 = 24;
/// Estimates in a row that are needed to turn explicit.
const EVIDENCE_OF_NON_STIFFNESS: u32 = 12;
/// An estimate costs a part of a step, so it is made only every so many steps until one speaks for a change.
const STEPS_BETWEEN_ESTIMATES: u32 = 4;
/// The explicit steps before the first trial of Radau.
const FIRST_TRIAL: u32 = 150;
/// A change that is undone within this many steps was a mistake,
const SHORT_STAY: u32 = 30;
/// unless it has made a step this many times as long.
const GAIN: f64 = 1e3;

/// What the estimates of stiffness say.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    /// The implicit method should take the steps.
    Stiff,
    /// The explicit method should.
    NonStiff,
    /// There is no reason to change.
    Undecided,
}

/// What a single estimate says of an explicit step, given how many such steps the run still needs.
pub fn judge_explicit_step(stiffness: f64, steps_left: f64) -> Verdict {
    if stiffness > STIFF && steps_left > FEW_STEPS { Verdict::Stiff } else { Verdict::NonStiff }
}

/// Weighs the evidence for a change of method.
struct StiffnessDetector {
    /// Whether the implicit method is taking the steps.
    is_stiff: bool,
    /// The steps since the method was last changed.
    steps_since_change: u32,
    /// How many of the latest estimates in a row spoke for a change.
    evidence: u32,
    /// How many are needed to turn implicit.
    evidence_of_stiffness: u32,
    /// After this many explicit steps, a run that crawls is given to the implicit method on trial.
    steps_until_trial: u32,
    /// The steps that the run still needed after the last explicit one.
    explicit_steps_left: f64,
    /// Radau has since taken a far longer step.
    has_gained: bool,
}

impl StiffnessDetector {
    /// The detector at the start of a run.
    const START: Self = Self {
        is_stiff: false,
        steps_since_change: 0,
        evidence: 0,
        evidence_of_stiffness: LEAST_EVIDENCE,
        steps_until_trial: FIRST_TRIAL,
        explicit_steps_left: 0.0,
        has_gained: false,
    };

    /// Takes note of a step. `stiffness` is asked for only now and then.
    fn verdict(&mut self, steps_left: f64, stiffness: impl FnOnce() -> f64) -> Verdict {
        self.steps_since_change = self.steps_since_change.saturating_add(1);
        if self.is_stiff {
            self.has_gained |= GAIN * steps_left < self.explicit_steps_left;
        } else {
            self.explicit_steps_left = steps_left;
            self.has_gained = false;
        }

        if self.evidence > 0 || self.steps_since_change.is_multiple_of(STEPS_BETWEEN_ESTIMATES) {
            let speaks_for_change = if self.is_stiff {
                stiffness() < NON_STIFF
            } else {
                judge_explicit_step(stiffness(), steps_left) == Verdict::Stiff
            };
            self.evidence = if speaks_for_change { self.evidence + 1 } else { 0 };
        }

        let is_due_for_trial = self.steps_since_change > self.steps_until_trial && steps_left > CRAWLING;
        if self.is_stiff && self.evidence >= EVIDENCE_OF_NON_STIFFNESS {
            Verdict::NonStiff
        } else if !self.is_stiff && (self.evidence >= self.evidence_of_stiffness || is_due_for_trial) {
            Verdict::Stiff
        } else {
            Verdict::Undecided
        }
    }

    /// Takes note that the method changes. On a return to the explicit one, judges whether the stay was worth it.
    fn note_change(&mut self) {
        if self.is_stiff && self.has_gained {
            self.evidence_of_stiffness = LEAST_EVIDENCE;
            self.steps_until_trial = FIRST_TRIAL;
        } else if self.is_stiff && self.steps_since_change < SHORT_STAY {
            self.evidence_of_stiffness = MOST_EVIDENCE.min(2 * self.evidence_of_stiffness);
            self.steps_until_trial = self.steps_until_trial.saturating_mul(2);
        }

        self.is_stiff = !self.is_stiff;
        self.steps_since_change = 0;
        self.evidence = 0;
    }
}

/// The integrator that changes between the two methods.
pub struct Auto {
    /// The method for steps that are not stiff.
    explicit: Explicit,
    /// The method for stiff steps. It is made when the problem first turns stiff.
    implicit: Option<Radau>,
    /// False once the problem has proved too large for a Jacobian.
    has_jacobian: bool,
    /// Says which of them takes the steps.
    detector: StiffnessDetector,
    /// The last attempt.
    step: Option<Step>,
}

impl Auto {
    /// Makes the integrator for this many states. It starts with the explicit method.
    pub fn new(states: usize) -> Self {
        let explicit = Explicit::new(&DOP853, states);
        Self { explicit, implicit: None, has_jacobian: true, detector: StiffnessDetector::START, step: None }
    }

    /// The method that is taking the steps.
    fn current(&self) -> &dyn Integrator {
        match &self.implicit {
            Some(radau) if self.detector.is_stiff => radau,
            _ => &self.explicit,
        }
    }

    fn current_mut(&mut self) -> &mut dyn Integrator {
        match &mut self.implicit {
            Some(radau) if self.detector.is_stiff => radau,
            _ => &mut self.explicit,
        }
    }

    /// Makes the implicit method if there is none yet. Returns false if the problem has no Jacobian for it.
    fn make_implicit(&mut self, problem: &mut dyn Problem, tolerance: &Tolerance, t: f64) -> bool {
        if self.implicit.is_none() && self.has_jacobian {
            let x = self.explicit.end();
            self.has_jacobian = problem.jacobian(t, x, &mut Jacobian::default());
            self.implicit = self.has_jacobian.then(|| Radau::new(tolerance, x.len()));
        }
        self.has_jacobian
    }

    /// Goes on from the end of the step with the other method.
    fn change_method(&mut self, problem: &mut dyn Problem, t: f64) {
        let x = self.end().to_vec();
        let mut rates = vec![0.0; x.len()];
        problem.rates(t, &x, &mut rates);
        self.detector.note_change();
        self.restart(&x, &rates);
    }
}

impl Integrator for Auto {
    fn is_implicit(&self) -> bool {
        self.detector.is_stiff
    }

    fn starting_order(&self) -> u32 {
        self.explicit.starting_order()
    }

    fn reset(&mut self) {
        self.detector = StiffnessDetector::START;
        if let Some(radau) = &mut self.implicit {
            radau.reset();
        }
    }

    fn restart(&mut self, x: &[f64], rates: &[f64]) {
        self.current_mut().restart(x, rates);
    }

    fn nudge(&mut self, x: &[f64], rates: &[f64]) {
        self.current_mut().nudge(x, rates);
    }

    fn attempt(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, step: &Step) -> Outcome {
        self.step = Some(*step);
        self.current_mut().attempt(problem, weights, step)
    }

    fn errors(&self) -> &[f64] {
        self.current().errors()
    }

    fn end(&self) -> &[f64] {
        self.current().end()
    }

    fn interpolate(&self, fraction: f64, x: &mut [f64]) {
        self.current().interpolate(fraction, x);
    }

    fn sketch(&self, fraction: f64, x: &mut [f64]) {
        self.current().sketch(fraction, x);
    }

    fn polish(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>, fraction: f64, x: &mut [f64]) {
        self.current_mut().polish(problem, weights, fraction, x);
    }

    fn accept(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>) {
        let Some(step) = self.step else { return };
        let is_stiff = self.detector.is_stiff;
        let stiffness = || match &mut self.implicit {
            Some(radau) if is_stiff => radau.stiffness(weights),
            _ => self.explicit.stiffness(weights),
        };

        let end = step.t + step.h;
        match self.detector.verdict(step.remaining / step.h, stiffness) {
            Verdict::Stiff if self.make_implicit(problem, &weights.tolerance, end) => self.change_method(problem, end),
            Verdict::NonStiff => self.change_method(problem, end),
            _ => self.current_mut().accept(problem, weights),
        }
    }
}
