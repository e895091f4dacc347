//! The data of the Radau IIA integrator, and the tolerances that it derives from those of the run.
//!
//! A step of this method is a cubic, given by each state's change at three nodes. Those changes are the *stages*. The
//! other files of this directory add the methods that solve for them and judge them; `mod.rs` lists these.

use super::collocation::Triple;
use crate::implicit::Shifted;
use crate::implicit::newton::RootTest;
use crate::{Jacobian, Tolerance};
use adasim_solve::Complex64;

/// The factor in [`allowance`].
const ALLOWANCE_FACTOR: f64 = 0.1;
/// Newton's iteration may leave this part of the error that the estimate is allowed.
const NEWTON_PART: f64 = 0.001;
/// What it leaves adds up over the steps, so that is never more than this part of the tolerance.
const LOOSEST_NEWTON: f64 = 0.03;
/// But it may always leave this part of a state, which is rounding.
const NEWTON_ROUNDING: f64 = 10.0 * f64::EPSILON;

/// How many times the tolerance the error estimate may be. As in the code RADAU5 that is more than once for a tight
/// tolerance, since the estimate is of order 3 and the method of order 5.
fn allowance(tolerance: &Tolerance) -> f64 {
    (ALLOWANCE_FACTOR * tolerance.relative.powf(-1.0 / 3.0)).max(1.0)
}

/// The error that Newton's iteration may leave, as a part of the tolerance.
fn newton_tolerance(tolerance: &Tolerance) -> f64 {
    (NEWTON_PART * allowance(tolerance)).min(LOOSEST_NEWTON).max(NEWTON_ROUNDING / tolerance.relative)
}

/// What is kept of a step that passed.
#[derive(Clone, Copy, Default)]
pub(super) struct Passed {
    /// The time at its start.
    pub(super) t: f64,
    /// Its length.
    pub(super) h: f64,
    /// Its error estimate, as a part of what is allowed.
    pub(super) error: f64,
    /// Whether its iteration was slow enough to call for a new Jacobian.
    pub(super) is_converging_slowly: bool,
}

/// How far the Jacobian can be trusted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum JacobianAge {
    /// It was taken at the start of the present step.
    Fresh,
    /// It was taken at an earlier step, and has served well since.
    Old,
    /// There is none, or it must be replaced before the next attempt.
    Useless,
}

/// The method as the integrator of one run.
pub struct Radau {
    /// How many times the tolerance the error estimate may be.
    pub(super) allowance: f64,
    /// The error that Newton's iteration may leave, as a part of the tolerance.
    pub(super) newton_tolerance: f64,
    /// The Jacobian `J` that the iteration uses.
    pub(super) jacobian: Jacobian,
    /// How far it can be trusted.
    pub(super) jacobian_age: JacobianAge,
    /// The factors of `shift I - J` for the real eigenvalue of the method.
    pub(super) real: Shifted<f64>,
    /// Those for the complex eigenvalue.
    pub(super) complex: Shifted<Complex64>,
    /// The length of step that the factors are for.
    pub(super) factored_for: f64,
    /// Checks that the iteration has truly found a root.
    pub(super) root_test: RootTest,
    /// The states at the start of the step.
    pub(super) start: Vec<f64>,
    /// Their rates.
    pub(super) start_rates: Vec<f64>,
    /// The states at the end of the last attempt.
    pub(super) end: Vec<f64>,
    /// Their rates, if it passed.
    pub(super) end_rates: Vec<f64>,
    /// Each state's change at the three nodes.
    pub(super) stages: Vec<Triple>,
    /// Each state's last correction during the iteration, and its error estimate afterwards.
    pub(super) errors: Vec<f64>,
    /// The last attempt that passed.
    pub(super) present: Passed,
    /// The last step that was accepted, or `None` after a restart.
    pub(super) previous: Option<Passed>,
    /// The stages of that step.
    pub(super) previous_stages: Vec<Triple>,
    /// For how many more steps a failed iteration is tried again from other first guesses.
    pub(super) steps_with_retries: u32,
    /// The stages after the first iteration, in such a step.
    pub(super) first_iterate: Vec<Triple>,
    /// Room for the states at a node, and for the right side of the real system.
    pub(super) x: Vec<f64>,
    /// Room for the rates at the three nodes.
    pub(super) rates: [Vec<f64>; 3],
    /// Room for the right side of the complex system.
    pub(super) complex_rhs: Vec<Complex64>,
}

impl Radau {
    /// Makes the integrator for these tolerances and this many states.
    pub fn new(tolerance: &Tolerance, states: usize) -> Self {
        let zeros = || vec![0.0; states];
        Self {
            allowance: allowance(tolerance),
            newton_tolerance: newton_tolerance(tolerance),
            jacobian: Jacobian::default(),
            jacobian_age: JacobianAge::Useless,
            real: Shifted::default(),
            complex: Shifted::default(),
            factored_for: 0.0,
            root_test: RootTest::new(states),
            start: zeros(),
            start_rates: zeros(),
            end: zeros(),
            end_rates: zeros(),
            stages: vec![[0.0; 3]; states],
            errors: zeros(),
            present: Passed::default(),
            previous: None,
            previous_stages: vec![[0.0; 3]; states],
            steps_with_retries: 0,
            first_iterate: vec![[0.0; 3]; states],
            x: zeros(),
            rates: [zeros(), zeros(), zeros()],
            complex_rhs: vec![Complex64::ZERO; states],
        }
    }
}
