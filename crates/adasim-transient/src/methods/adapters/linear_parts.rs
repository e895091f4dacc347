//! Presents a model as a set of linear states `y' = A y + ...`, and the nonlinear states beside them.
//!
//! The three adapters here differ in which states they count as linear; see [`Extent`]. Besides the matrix `A`, they
//! are made of two evaluators. [`ForcingTerm`] gives what drives the linear states, and [`NonlinearRates`] gives the
//! rates of the other states. Both are compiled from altered copies of the model's equations.

use super::adapter::{Adapter, ModelProblem};
use super::coefficients::{Coefficients, HasCoefficients};
use super::linearity::{Extent, find_linear_part};
use crate::compiled::CompiledModel;
use crate::dynamics::Equations;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Frame, Mode};
use adasim_integrate::Problem;
use adasim_integrate::fixed::{Forcing, Partitioned};
use adasim_model::graph::{Id, Input, Memo};

/// Evaluates `e(t)` in `y' = A y + e(t)`, which is the rates of the linear states with every state at zero.
struct ForcingTerm {
    /// Has an output for each linear state.
    evaluator: Evaluator,
    /// A zero for each state of the model, which the algebraic loops still read.
    zeros: Vec<f64>,
}

impl ForcingTerm {
    /// No other state may feed the `linear_states`.
    fn new(compiled: &CompiledModel, linear_states: &[usize]) -> Self {
        let program = &compiled.program;
        let zero_for_state = |input| matches!(input, Input::State(_)).then_some(Id::ZERO);
        let tape = program.extend(|graph| {
            let mut memo = Memo::default();
            let rates = linear_states.iter().map(|&state| program.model.states[state].rate);
            let forcing: Vec<_> = rates.map(|rate| graph.substitute(rate, &mut memo, zero_for_state)).collect();
            program.tape_from(graph, &forcing, Mode::LOCKED)
        });
        Self { evaluator: Evaluator::new(tape), zeros: vec![0.0; compiled.states()] }
    }

    /// Sets `forcing` to `e(t)`. The loops' solution for states of zero is of no use to the run, so it is not kept.
    fn evaluate(&mut self, t: f64, frame: &mut Frame, forcing: &mut [f64]) {
        let unknowns = frame.unknowns.clone();
        self.evaluator.eval_into(t, &self.zeros, frame, forcing);
        frame.unknowns = unknowns;
    }
}

/// Evaluates the rates of the nonlinear states, and saves the work for those of the linear ones.
struct NonlinearRates {
    /// Has an output for every state, which is zero for a linear one.
    evaluator: Evaluator,
}

impl NonlinearRates {
    fn new(compiled: &CompiledModel, linear_states: &[usize]) -> Self {
        let mut rates = compiled.program.model.rates();
        for &state in linear_states {
            rates[state] = Id::ZERO;
        }
        Self { evaluator: Evaluator::new(compiled.program.tape(&rates, Mode::LOCKED)) }
    }

    /// Sets `rates`. If one has no value, the full equations take over, since they can mend that or record the fault.
    fn evaluate(&mut self, equations: &mut Equations, t: f64, x: &[f64], rates: &mut [f64]) {
        self.evaluator.eval_into(t, x, equations.frame, rates);
        if adasim_solve::all_finite(rates) {
            equations.stats.evaluations += 1;
        } else {
            equations.rates(t, x, rates);
        }
    }
}

/// The adapter for a model whose every equation is linear.
pub struct LinearSystem {
    /// The matrix `A`.
    coefficients: Coefficients,
    /// What drives the states.
    forcing: ForcingTerm,
}

impl Adapter for LinearSystem {
    fn new(compiled: &CompiledModel, method: &str) -> Result<Self, Box<Diagnostic>> {
        let coefficients = find_linear_part(compiled, method, Extent::WholeModel)?;
        let forcing = ForcingTerm::new(compiled, &coefficients.states);
        Ok(Self { coefficients, forcing })
    }

    fn linear_states(&self) -> &[usize] {
        &self.coefficients.states
    }
}

impl HasCoefficients for LinearSystem {
    fn coefficients(&mut self) -> &mut Coefficients {
        &mut self.coefficients
    }
}

impl Forcing for ModelProblem<'_, '_, LinearSystem> {
    fn forcing(&mut self, t: f64, forcing: &mut [f64]) {
        self.adapter.forcing.evaluate(t, self.equations.frame, forcing);
    }
}

/// The adapter whose linear states are those that no nonlinear state feeds.
pub struct ClosedLinearPart {
    /// The matrix `A`.
    coefficients: Coefficients,
    /// What drives the linear states.
    forcing: ForcingTerm,
    /// The rates of the other states.
    rest: NonlinearRates,
}

impl Adapter for ClosedLinearPart {
    fn new(compiled: &CompiledModel, method: &str) -> Result<Self, Box<Diagnostic>> {
        let coefficients = find_linear_part(compiled, method, Extent::Closed)?;
        let rest = NonlinearRates::new(compiled, &coefficients.states);
        let forcing = ForcingTerm::new(compiled, &coefficients.states);
        Ok(Self { coefficients, forcing, rest })
    }

    fn linear_states(&self) -> &[usize] {
        &self.coefficients.states
    }
}

impl HasCoefficients for ClosedLinearPart {
    fn coefficients(&mut self) -> &mut Coefficients {
        &mut self.coefficients
    }
}

impl Forcing for ModelProblem<'_, '_, ClosedLinearPart> {
    fn forcing(&mut self, t: f64, forcing: &mut [f64]) {
        self.adapter.forcing.evaluate(t, self.equations.frame, forcing);
    }
}

impl Partitioned for ModelProblem<'_, '_, ClosedLinearPart> {
    fn nonlinear_rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        self.adapter.rest.evaluate(&mut self.equations, t, x, rates);
    }
}

/// The adapter whose linear states are all those with linear equations, even if nonlinear states feed them.
pub struct CoupledLinearPart {
    /// The matrix `A`.
    coefficients: Coefficients,
    /// The rates of the other states.
    rest: NonlinearRates,
}

impl Adapter for CoupledLinearPart {
    fn new(compiled: &CompiledModel, method: &str) -> Result<Self, Box<Diagnostic>> {
        let coefficients = find_linear_part(compiled, method, Extent::Coupled)?;
        let rest = NonlinearRates::new(compiled, &coefficients.states);
        Ok(Self { coefficients, rest })
    }

    fn linear_states(&self) -> &[usize] {
        &self.coefficients.states
    }
}

impl HasCoefficients for CoupledLinearPart {
    fn coefficients(&mut self) -> &mut Coefficients {
        &mut self.coefficients
    }
}

impl Partitioned for ModelProblem<'_, '_, CoupledLinearPart> {
    fn nonlinear_rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        self.adapter.rest.evaluate(&mut self.equations, t, x, rates);
    }
}
