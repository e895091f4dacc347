//! Finds the constraints that a singular mass matrix hides (the linear combination method of Tan, Nedialkov and Pryce).
//!
//! Pantelides' method sees only which variables an equation holds. Two perfectly coupled coils give two equations that
//! each hold both rates, and so seem to determine them. But one combination of the two holds no rate at all: it is a
//! constraint on the currents. That combination takes the place of one equation, and is then reduced like any other.
//!
//! Only blocks with fixed coefficients are looked at, since the rank of any other may change during a run.

use super::Reducer;
use crate::draft::{Form, Origin, Var};
use crate::graph::{Id, Input, Memo, Uses};
use adasim_solve::{Combination, Entry, Groups, is_singular, left_null_space};

/// Equations that must be solved together, and are linear with fixed coefficients in their variables.
struct LinearBlock<'a> {
    variables: &'a [Var],
    equations: Vec<usize>,
    entries: Vec<Entry>,
    coefficients: Vec<Id>,
}

impl Reducer<'_> {
    /// Whether an equation was replaced by a constraint. It leaves no matching.
    #[inline(never)]
    pub(super) fn uncover_hidden_constraints(&mut self) -> bool {
        self.match_highest();
        let equation_of = std::mem::take(&mut self.matching).equation_of;
        let blocks = Groups::new(equation_of.len(), |variable| {
            equation_of[variable].map_or(&[][..], |equation| self.incidence.solvable(equation)).iter().copied()
        });

        let mut has_changed = false;
        for variables in blocks.iter().filter(|variables| variables.len() > 1) {
            let equations = variables.iter().filter_map(|&variable| equation_of[variable]).collect();
            if let Some(block) = self.as_linear_block(variables, equations) {
                has_changed |= self.replace_dependent_equation(&block);
            }
        }
        if has_changed {
            self.start_afresh();
        }
        has_changed
    }

    /// A loop of plain signals is left out: a gain of exactly one there is a slip, and is refused as such.
    fn as_linear_block<'a>(&mut self, variables: &'a [Var], equations: Vec<usize>) -> Option<LinearBlock<'a>> {
        if equations.iter().all(|&equation| self.draft.equations[equation].origin == Origin::Card) {
            return None;
        }

        let mut entries = Vec::new();
        let mut coefficients = Vec::new();
        for (row, &equation) in equations.iter().enumerate() {
            let residual = self.draft.residual(equation);
            let held = self.incidence.all(equation).iter();
            let mut columns: Vec<_> = held.filter_map(|variable| variables.binary_search(variable).ok()).collect();
            columns.sort_unstable();
            columns.dedup();
            for column in columns {
                let (_, slope) = self.draft.isolate(variables[column], residual)?;
                if !self.draft.model.graph.nominal(slope).is_finite() {
                    return None;
                }
                entries.push((row, column));
                coefficients.push(slope);
            }
        }
        Some(LinearBlock { variables, equations, entries, coefficients })
    }

    /// Whether the block has an equation that follows from the others but for a constraint.
    fn replace_dependent_equation(&mut self, block: &LinearBlock) -> bool {
        let order = block.equations.len();
        let values: Vec<_> = block.coefficients.iter().map(|&slope| self.draft.model.graph.nominal(slope)).collect();
        if !is_singular(order, &block.entries, &values) {
            return false;
        }

        let mut row_sizes = vec![0.0; order];
        for (&(row, _), value) in block.entries.iter().zip(&values) {
            row_sizes[row] += value.abs();
        }
        let Some(null_vector) = left_null_space(&block.entries, &values, &row_sizes).pop() else { return false };
        let constraint = self.combine(block, &null_vector.weights);
        let mut members = null_vector.weights.iter().map(|&(row, _)| block.equations[row]);
        let replaced = members
            .rfind(|&equation| matches!(self.draft.equations[equation].origin, Origin::Solve | Origin::Element(_)));
        let Some(replaced) = replaced.filter(|_| self.draft.model.graph.uses(constraint).any(Uses::VARIABLE)) else {
            return false;
        };
        self.draft.equations[replaced].form = Form::Implicit(constraint);

        // The weights are plain numbers, so the deck must be compiled again if a parameter changes a coefficient.
        for (&coefficient, &value) in block.coefficients.iter().zip(&values) {
            let value = self.draft.model.graph.constant(value);
            let is_unchanged = self.draft.model.graph.equal(coefficient, value);
            self.draft.decide(is_unchanged);
        }
        true
    }

    /// The sum of the weighted residuals, without the variables of the block, which cancel in it.
    fn combine(&mut self, block: &LinearBlock, combination: &Combination) -> Id {
        let mut sum = Id::ZERO;
        for &(row, weight) in combination {
            let residual = self.draft.residual(block.equations[row]);
            let term = self.draft.model.graph.scale(weight, residual);
            sum = self.draft.model.graph.add(sum, term);
        }
        let is_in_block = |input| matches!(input, Input::Variable(v) if block.variables.contains(&(v as Var)));
        self.draft.model.graph.substitute(sum, &mut Memo::default(), |input| is_in_block(input).then_some(Id::ZERO))
    }
}
