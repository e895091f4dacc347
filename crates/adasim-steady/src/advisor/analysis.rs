//! Linearises one pass of a relaxation, and splits it into parts for which acceleration factors can be chosen alone.
//!
//! The pass is linearised at the steady state if a direct method finds one, and otherwise at the first guess. Each
//! differential equation's target is differentiated by the *old* value of every state, from before the pass, and by its
//! *new* value, as the pass has updated it. The strongly connected parts of those derivatives are the feedback loops.
//! In each, the unknowns of algebraic loops are eliminated, which leaves a small dense matrix of gains.

use super::advice::Advice;
use super::part::PartAdvice;
use super::pass::LinearPass;
use crate::method::Method;
use crate::relax::relaxation::{Equation, Relaxation};
use crate::solver::Solver;
use crate::{free_integration, parts, stages};
use adasim_deck::Diagnostic;
use adasim_eval::{JacobianTape, Mode, Point, Program};
use adasim_model::Model;
use adasim_model::graph::Input;
use adasim_solve::dense::{self, Matrix};
use adasim_transient::Failure;

/// The most equations in one part. Every trial of factors takes the eigenvalues of a dense matrix of this order.
const LARGEST_PART: usize = 300;

/// The advice for the deck's relaxation, or for the ADA iteration if the deck names none. `point` gives the parameters,
/// and is left at the first guess.
pub fn advise(solver: &mut Solver, point: &mut Point) -> Result<Advice, Failure> {
    solver.setup.check_relaxable().map_err(Failure::deck_fault)?;
    let relaxation = match solver.setup.method {
        Method::Relax(relaxation) => relaxation,
        _ => Relaxation::Ada,
    };
    solver.set_first_guess(point);
    advise_at(solver, relaxation, point)
}

/// The advice for a relaxation that starts from `guess`.
pub fn advise_at(solver: &mut Solver, relaxation: Relaxation, guess: &Point) -> Result<Advice, Failure> {
    let program = &solver.setup.program;
    let model = &program.model;
    let is_linear = solver.setup.balance()?.is_linear;
    let mut equations = relaxation.equations(model);
    equations.sort_by_key(|equation| equation.integrator);

    // A linear model has the same slopes everywhere. And a direct method would move a pure integrator, which a
    // relaxation holds, so it would find a different steady state.
    let mut point = guess.clone();
    let has_pure_integrators = equations.len() < model.integrators.len();
    let is_at_steady_state =
        !is_linear && !has_pure_integrators && stages::solve(solver, Method::Auto, &mut point).is_ok();

    let linearisation = Linearisation::new(program, equations, &mut point)?;
    let mut parts = Vec::new();
    for members in &linearisation.parts {
        // A part that is only an algebraic loop has no factors.
        if linearisation.is_equation(members[0]) {
            parts.push(linearisation.advise_on_part(model, relaxation, members)?);
        }
    }

    let singular_parts = solver.singular_parts(&mut point)?;
    let integrations =
        singular_parts.iter().map(|(subsystem, part)| free_integration::count_integrations(part, subsystem)).sum();
    Ok(Advice {
        relaxation,
        parts,
        integrations,
        is_linear,
        is_at_steady_state,
        tolerance: model.settings.steady_tolerance,
    })
}

/// One derivative of a target, or of the residual of an algebraic loop.
#[derive(Clone)]
struct Gain {
    /// The variable by which it is taken.
    variable: usize,
    /// Whether it is taken by the value from before the pass. Only the state of an equation has such a value.
    is_by_old_value: bool,
    /// The value of the derivative.
    value: f64,
}

/// The derivatives of a whole pass. Its *variables* are numbered with the differential equations first, and the
/// unknowns of algebraic loops after them.
struct Linearisation {
    /// The differential equations, in the order of the cards.
    equations: Vec<Equation>,
    /// For each variable, the derivatives of its target or residual.
    gains: Vec<Vec<Gain>>,
    /// The variables of each strongly connected part, in rising order.
    parts: Vec<Vec<usize>>,
}

impl Linearisation {
    /// Differentiates the targets of `equations` at `point`.
    fn new(program: &Program, equations: Vec<Equation>, point: &mut Point) -> Result<Self, Failure> {
        let targets: Vec<_> = equations.iter().map(|equation| equation.target).collect();
        let old_values = equations.iter().map(|equation| Input::State(equation.state as u32));
        let new_values = equations.iter().map(|equation| Input::Variable(equation.state as u32));
        let inputs: Vec<_> = old_values.chain(new_values).collect();
        // This appends a row and a column for each unknown of an algebraic loop.
        let jacobian = JacobianTape::of(program, &targets, &inputs, Mode::LIVE)?;
        let values = jacobian.values(point);

        let variables = equations.len() + program.model.unknowns.len();
        let mut gains = vec![vec![]; variables];
        let mut dependencies = Vec::new();
        for (&(row, column), &value) in jacobian.entries.iter().zip(&values) {
            let is_by_old_value = column < equations.len();
            let variable = if is_by_old_value { column } else { column - equations.len() };
            gains[row].push(Gain { variable, is_by_old_value, value });
            dependencies.push((row, variable));
        }

        // Every slope counts as constant, so that one that is zero at this point couples nothing.
        let parts = parts::split(variables, &dependencies, &values, |_| true, |_| true);
        Ok(Self { equations, gains, parts: parts.into_iter().map(|part| part.members).collect() })
    }

    /// Whether a variable is a differential equation, and not the unknown of an algebraic loop.
    fn is_equation(&self, variable: usize) -> bool {
        variable < self.equations.len()
    }

    /// The advice for one part, of which at least one member is a differential equation.
    fn advise_on_part(&self, model: &Model, relaxation: Relaxation, members: &[usize]) -> Result<PartAdvice, Failure> {
        let equations = members.iter().filter(|&&member| self.is_equation(member));
        let integrators: Vec<_> = equations.map(|&member| self.equations[member].integrator).collect();

        let first = &model.integrators[integrators[0]].label;
        let failure = |reason: &str| {
            let error = Diagnostic::error(format!("the loop through `{}` {reason}", first.name));
            Failure::from(error.at(first.span).hint("use `--steady newton`"))
        };
        if members.len() > LARGEST_PART {
            return Err(failure(&format!("has more equations than the advisor's limit of {LARGEST_PART}")));
        }

        let gains =
            self.gain_matrix(members, integrators.len()).ok_or_else(|| failure("has no slope at this point"))?;
        let factors = integrators.iter().map(|&integrator| model.integrators[integrator].factor).collect();
        Ok(PartAdvice::new(integrators, LinearPass::new(&gains, relaxation), factors))
    }

    /// The gains within a part, whose first members are so many `equations`. The matrix has a row for each equation's
    /// target, columns for the old values, and then columns for the new ones. It is `None` if it is not finite.
    fn gain_matrix(&self, members: &[usize], equations: usize) -> Option<Matrix> {
        let mut matrix = Matrix::zeros((members.len(), equations + members.len()));
        for (row, &member) in members.iter().enumerate() {
            for gain in &self.gains[member] {
                // A variable of another part is only an input here, and has no effect on convergence.
                let Ok(place) = members.binary_search(&gain.variable) else { continue };
                let column = if gain.is_by_old_value { place } else { equations + place };
                matrix[(row, column)] += gain.value;
            }
        }

        let loop_unknowns = members.len() - equations;
        dense::eliminate_last(&matrix, loop_unknowns)
    }
}
