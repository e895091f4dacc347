//! Judges a steady state that has been found: whether it is stable and unique, and whether it deserves a warning.
//!
//! Each independent subsystem is judged alone, and the model is as good as the worst of them. The point that the caller
//! gives is never changed.

use crate::direct::uniqueness::{self, Uniqueness};
use crate::method::Method;
use crate::solver::Solver;
use crate::stability::{self, Stability};
use adasim_deck::{Diagnostic, join_names};
use adasim_eval::{Evaluator, Mode, Point};
use adasim_transient::Failure;

/// The input of a pure integrator counts as zero within this many times the tolerance of the relaxation, since the
/// signals that make it up are themselves only about that accurate.
const INPUT_SLACK: f64 = 10.0;
/// The size of an input's terms is capped at this, so that an infinite size does not make every input count as zero.
const LARGEST_TERM_SIZE: f64 = 1e300;

/// The qualities of a steady state that a listing reports.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Character {
    /// Whether every small disturbance dies away, apart from changing a conserved total. It is `None` where the
    /// eigenvalues do not tell: for a loop through a delay or a sampler, a root without slope, or a large part that no
    /// simple test decides.
    pub stable: Option<bool>,
    /// Whether the steady state is isolated, and not one of a continuous family. Others may still lie further off.
    pub unique: bool,
}

impl Solver<'_> {
    /// Whether the steady state at `point` is stable and unique.
    pub fn character(&mut self, point: &Point) -> Result<Character, Failure> {
        let mut point = point.clone();
        let mut worst = Stability::Decays;
        let mut unique = true;
        for subsystem in &self.setup.balance()?.subsystems {
            let mut system = self.bind(subsystem, &mut point)?;
            let root = system.at_start();
            let uniqueness = uniqueness::classify(&mut system, &root);
            worst = worst.max(stability::of_root(&root, uniqueness));
            unique &= uniqueness == Uniqueness::Isolated;
        }
        Ok(Character { stable: worst.is_stable(), unique })
    }

    /// The warnings that cast doubt on the steady state at `point`.
    pub fn warnings(&mut self, point: &Point) -> Vec<Diagnostic> {
        match self.setup.method {
            Method::Relax(_) => self.unbalanced_integrator_warnings(point),
            _ => self.ill_conditioning_warning(point).into_iter().collect(),
        }
    }

    /// Warns of the first subsystem whose root may have lost most of its digits to rounding.
    fn ill_conditioning_warning(&mut self, point: &Point) -> Option<Diagnostic> {
        let subsystems = &self.setup.balance().ok()?.subsystems;
        let evaluators = self.evaluators().ok()?;
        let mut point = point.clone();
        let doubtful = subsystems
            .iter()
            .find(|subsystem| uniqueness::is_ill_conditioned(&mut evaluators.bind(subsystem, &mut point)))?;

        let label = &doubtful.rows[0].label;
        let message =
            format!("the steady state of `{}` and what it is coupled to may have under five digits", label.name);
        let hint = "a slow flow is nearly lost in the rounding of fast ones; slow those down, or make them algebraic";
        Some(Diagnostic::warning(message).at(label.span).hint(hint))
    }

    /// Warns of each pure integrator whose input is not zero. A relaxation leaves such an integrator at its initial
    /// value, although the model is then not at rest.
    fn unbalanced_integrator_warnings(&self, point: &Point) -> Vec<Diagnostic> {
        let program = &self.setup.program;
        let mut labels = Vec::new();
        let mut inputs = Vec::new();
        for integrator in &program.model.integrators {
            if let Some(pass) = integrator.pass
                && pass.target.is_none()
            {
                labels.push(&integrator.label);
                inputs.push(pass.input);
            }
        }

        let evaluate = |tape| Evaluator::new(tape).at(&mut point.clone()).to_vec();
        let values = evaluate(program.tape(&inputs, Mode::LIVE));
        let term_sizes = evaluate(program.sizes_tape(&inputs, Mode::LIVE));
        let tolerance = INPUT_SLACK * program.model.settings.steady_tolerance;

        let mut warnings = Vec::new();
        for ((label, value), term_size) in labels.into_iter().zip(values).zip(term_sizes) {
            if value.abs() > tolerance * term_size.min(LARGEST_TERM_SIZE) {
                let name = join_names([&label.name]);
                let message =
                    format!("{name} is a pure integrator and keeps its initial value, but its input is not zero");
                let hint = "the model is not at rest; `--steady auto` solves for the integrator too";
                warnings.push(Diagnostic::warning(message).at(label.span).hint(hint));
            }
        }
        warnings
    }
}
