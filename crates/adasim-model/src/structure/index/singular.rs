//! Finds the constraints that a singular mass matrix hides (the linear combination method of Tan, Nedialkov and Pryce).
//!
//! Pantelides' algorithm sees only which variables an equation holds. Two perfectly coupled coils give two equations
//! that each hold both rates, and so seem to determine them. But one combination of the two holds no rate at all: it
//! is a constraint on the currents. That combination takes the place of one equation, and is then reduced like any
//! other constraint.
//!
//! The equations are split into the *blocks* that must be solved together. A block is looked at only if it is linear
//! with fixed coefficients, since the rank of any other may change during a run.

use super::matching::Matching;
use super::pantelides::match_highest_derivatives;
use crate::draft::{Draft, Form, Origin, Var};
use crate::graph::{Id, Input, Memo, Uses};
use crate::structure::incidence::Incidence;
use adasim_solve::StrongComponents;
use adasim_solve::{Combination, Entry, is_singular, left_null_space};

/// Equations that must be solved together, and are linear with fixed coefficients in their variables.
struct LinearBlock<'a> {
    /// The columns of its matrix, in rising order.
    variables: &'a [Var],
    /// The rows of its matrix.
    equations: Vec<usize>,
    /// The row and the column of each coefficient.
    entries: Vec<Entry>,
    /// For each entry, the slope of that equation by that variable.
    coefficients: Vec<Id>,
}

/// Replaces one equation of each singular block by the constraint that the block hides.
///
/// Returns whether any was replaced. If so, `incidence` is out of date, and another round may find more.
#[inline(never)]
pub fn uncover_hidden_constraints(draft: &mut Draft, incidence: &Incidence) -> bool {
    let mut matching = Matching::default();
    match_highest_derivatives(draft, incidence, &mut matching);
    let equation_of = matching.equation_of;

    let solved_with = |variable: Var| match equation_of[variable] {
        Some(equation) => incidence.solvable(equation),
        None => &[],
    };
    let blocks = StrongComponents::new(equation_of.len(), |variable| solved_with(variable).iter().copied());

    let mut has_changed = false;
    for variables in blocks.iter().filter(|variables| variables.len() > 1) {
        let equations = variables.iter().filter_map(|&variable| equation_of[variable]).collect();
        if let Some(block) = LinearBlock::new(draft, incidence, variables, equations) {
            has_changed |= block.replace_dependent_equation(draft);
        }
    }
    has_changed
}

impl<'a> LinearBlock<'a> {
    /// Gives nothing if an equation is not linear in the variables, or if a coefficient is not fixed.
    fn new(draft: &mut Draft, incidence: &Incidence, variables: &'a [Var], equations: Vec<usize>) -> Option<Self> {
        // A loop of plain definitions is left out: a gain of exactly one there is a slip, and is refused as such.
        if equations.iter().all(|&equation| draft.equations[equation].origin == Origin::Card) {
            return None;
        }

        let mut entries = Vec::new();
        let mut coefficients = Vec::new();
        for (row, &equation) in equations.iter().enumerate() {
            let residual = draft.residual(equation);

            let column_of = |variable| variables.binary_search(variable).ok();
            let mut columns: Vec<_> = incidence.all(equation).iter().filter_map(column_of).collect();
            columns.sort_unstable();
            columns.dedup();

            for column in columns {
                let slope = draft.isolate(variables[column], residual)?.slope;
                // A slope that reads anything but parameters has no nominal value.
                if !draft.model.graph.nominal(slope).is_finite() {
                    return None;
                }
                entries.push((row, column));
                coefficients.push(slope);
            }
        }
        Some(Self { variables, equations, entries, coefficients })
    }

    /// If the block is singular, puts its constraint in the place of one of its equations. Returns whether it has.
    fn replace_dependent_equation(&self, draft: &mut Draft) -> bool {
        let Some(weights) = self.vanishing_combination(draft) else { return false };
        let constraint = self.combine(draft, &weights);

        // A combination that holds no variable at all constrains nothing.
        if !draft.model.graph.uses(constraint).any(Uses::VARIABLE) {
            return false;
        }

        // Definitions and Kirchhoff's laws stay as they are.
        let may_be_replaced =
            |&equation: &usize| matches!(draft.equations[equation].origin, Origin::Solve | Origin::Element(_));
        let mut combined = weights.iter().map(|&(row, _)| self.equations[row]);
        let Some(replaced) = combined.rfind(may_be_replaced) else { return false };
        draft.equations[replaced].form = Form::Implicit(constraint);

        // The weights are plain numbers, so the deck must be compiled again if a parameter changes a coefficient.
        for &coefficient in &self.coefficients {
            draft.assume_nominal(coefficient);
        }
        true
    }

    /// Weights for the rows that make all the block's variables cancel, if there are any: a left null vector.
    fn vanishing_combination(&self, draft: &Draft) -> Option<Combination> {
        let order = self.equations.len();
        let values: Vec<_> = self.coefficients.iter().map(|&slope| draft.model.graph.nominal(slope)).collect();
        if !is_singular(order, &self.entries, &values) {
            return None;
        }

        let mut row_sizes = vec![0.0; order];
        for (&(row, _), value) in self.entries.iter().zip(&values) {
            row_sizes[row] += value.abs();
        }
        let null_vector = left_null_space(&self.entries, &values, &row_sizes).pop()?;
        Some(null_vector.weights)
    }

    /// The weighted sum of the residuals.
    fn combine(&self, draft: &mut Draft, weights: &Combination) -> Id {
        let mut sum = Id::ZERO;
        for &(row, weight) in weights {
            let residual = draft.residual(self.equations[row]);
            let term = draft.model.graph.scale(weight, residual);
            sum = draft.model.graph.add(sum, term);
        }

        // The block's variables cancel in value, but would still appear in the expression.
        let as_zero = |input| match input {
            Input::Variable(variable) if self.variables.contains(&(variable as Var)) => Some(Id::ZERO),
            _ => None,
        };
        draft.model.graph.substitute(sum, &mut Memo::default(), as_zero)
    }
}
