//! Expressions whose values must be known before the run.
//!
//! There are two strengths. A *fixed* expression reads only parameters and stays a node, so a study can change its
//! value without compiling again. A *number* is used at once, as an index or a count is. If it reads a symbolic
//! parameter, the model records the assumption that it keeps its value, and is compiled again when it does not.

use super::Builder;
use crate::graph::Id;
use adasim_deck::{Expr, ExprKind, Link, Operator, Span, shortest};
use std::ops::RangeInclusive;

/// A value this near to a whole number is taken for it, since an expression such as `0.3 / 0.1` is not exact.
const WHOLE_TOLERANCE: f64 = 1e-9;

impl<'a> Builder<'a> {
    /// An expression of parameters. Here and below, `what` is what a message calls it.
    pub fn fixed(&mut self, expr: &'a Expr, what: &str) -> Option<Id> {
        let value = self.value(expr)?;
        if !self.draft.model.graph.is_fixed(value) {
            let hint = "use numbers and names from `param` cards only";
            return self.fail(expr.span, format!("{what} cannot depend on signals or on the time"), hint);
        }
        Some(value)
    }

    /// The value of a fixed node with the deck's own parameters, which must be finite.
    pub(super) fn finite_nominal(&mut self, value: Id, span: Span, what: &str) -> Option<f64> {
        let nominal = self.nominal(value);
        if !nominal.is_finite() {
            return self.fail(span, format!("{what} comes to {nominal}"), "look for a division by zero");
        }
        Some(nominal)
    }

    /// A number that shapes the model: with another value, the deck is compiled again.
    pub fn number(&mut self, expr: &'a Expr, what: &str) -> Option<f64> {
        if let Some(value) = self.literal(expr) {
            return Some(value);
        }

        let value = self.fixed(expr, what)?;
        let nominal = self.finite_nominal(value, expr.span, what)?;
        self.draft.assume_nominal(value);
        Some(nominal)
    }

    /// The common forms of an index, such as `i + 1`, without a trip through the graph. `None` is any other form.
    fn literal(&self, expr: &Expr) -> Option<f64> {
        match &expr.kind {
            ExprKind::Number(value) => Some(*value),
            ExprKind::Reference(reference) => self.loop_index(reference),
            ExprKind::Chain(first, rest) => {
                let mut sum = self.literal(first)?;
                for Link { operator, operand } in rest {
                    match operator {
                        Operator::Add => sum += self.literal(operand)?,
                        Operator::Subtract => sum -= self.literal(operand)?,
                        _ => return None,
                    }
                    if !sum.is_finite() {
                        return None;
                    }
                }
                Some(sum)
            }
            _ => None,
        }
    }

    /// A number that must be whole, and within `range`.
    pub fn whole(&mut self, expr: &'a Expr, what: &str, range: RangeInclusive<f64>) -> Option<f64> {
        let value = self.number(expr, what)?;

        // Nearly every index is exact, and the cast is quicker than a call of `round`.
        let is_exact = value as i64 as f64 == value;
        let rounded = if is_exact { value } else { value.round() };
        if (value - rounded).abs() > WHOLE_TOLERANCE || !range.contains(&rounded) {
            let least = shortest(*range.start());
            let most = shortest(*range.end());
            let hint = format!("give a whole number from {least} to the limit of {most}");
            return self.fail(expr.span, format!("{what} cannot be {}", shortest(value)), hint);
        }
        Some(rounded)
    }

    /// Checks a condition on parameters, now and for every other value that they are given.
    pub fn require(&mut self, condition: Id, span: Span, message: &str, hint: &str) -> Option<()> {
        if self.draft.decide(condition) { Some(()) } else { self.fail(span, message, hint) }
    }
}
