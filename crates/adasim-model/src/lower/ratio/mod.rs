//! Algebra in `s` or `z` to a ratio of polynomials, and the form in which a block is to realise it.
//!
//! The algebra keeps products in their factors. Most ratios are then multiplied out, into the direct form. One whose
//! expanded coefficients could not hold its poles becomes a cascade of sections, with the same number of states.

mod choice;
mod conditioning;
mod factors;
mod roots;
mod sections;
mod wide;

pub use factors::convolve;
pub use sections::Cascade;

use super::{Call, Space};
use crate::graph::{Graph, Id};
use adasim_deck::{Expr, ExprKind, Operator, Precedence, limits};
use factors::{FactorId, Factors};

/// Numbers that stay apart count against the limit on the order, at this many to a pole.
const NUMBERS_PER_POLE: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    /// In `s`.
    Continuous,
    /// In `z`.
    Sampled,
}

/// A proper ratio of polynomials. Coefficients come lowest power first, and the last of `below` is not zero.
#[derive(Clone)]
pub struct Section {
    pub above: Vec<Id>,
    pub below: Vec<Id>,
}

pub enum Realisation {
    Direct(Section),
    /// Sampled sections are in `z - 1`.
    Cascade(Cascade),
}

/// Kept in factors, so that the common ones of `G / (1 + G)` cancel and leave no idle states.
#[derive(Clone, Default)]
struct Ratio {
    above: Vec<FactorId>,
    below: Vec<FactorId>,
}

impl Section {
    pub fn order(&self) -> usize {
        self.below.len() - 1
    }
}

/// The factors of `all` that `some` does not have.
fn without(all: &[FactorId], some: &[FactorId]) -> Vec<FactorId> {
    let mut rest = all.to_vec();
    for factor in some {
        if let Some(place) = rest.iter().position(|other| other == factor) {
            rest.remove(place);
        }
    }
    rest
}

/// One side of a product: its numbers first, and then the factors that the `other` side does not cancel.
fn cancel(side: &[FactorId], other: &[FactorId], factors: &mut Factors, graph: &mut Graph) -> Vec<FactorId> {
    let (numbers, polynomials): (Vec<_>, Vec<_>) =
        side.iter().copied().partition(|&id| factors[id].polynomial.highest_degree() == 0);

    // The gain of a high power may pass the range of a float, until the factors are scaled to make up for it.
    let product = factors.expand(graph, &numbers);
    let can_merge = product.fits_floats(graph) && graph.as_constant(product.coefficients[0]).is_some();
    let numbers = if can_merge {
        vec![factors.plain(graph, product.coefficients)]
    } else {
        numbers.into_iter().filter(|&id| factors[id].polynomial.coefficients != [Id::ONE]).collect()
    };
    [numbers, without(&polynomials, other)].concat()
}

impl Ratio {
    fn of(coefficients: Vec<Id>, factors: &mut Factors, graph: &Graph) -> Self {
        Self { above: vec![factors.plain(graph, coefficients)], below: vec![] }
    }

    /// What counts against the limit on the order.
    fn size(&self, factors: &Factors) -> usize {
        let size = |side: &[FactorId]| {
            let degree: usize = side.iter().map(|&id| factors[id].polynomial.highest_degree()).sum();
            degree.max(side.len() / NUMBERS_PER_POLE)
        };
        size(&self.above).max(size(&self.below))
    }

    fn times(mut self, other: Self, factors: &mut Factors, graph: &mut Graph) -> Self {
        self.above.extend(other.above);
        self.below.extend(other.below);
        Self {
            above: cancel(&self.above, &self.below, factors, graph),
            below: cancel(&self.below, &self.above, factors, graph),
        }
    }

    fn negated(self, factors: &mut Factors, graph: &mut Graph) -> Self {
        self.times(Self::of(vec![Id::MINUS_ONE], factors, graph), factors, graph)
    }

    fn inverse(self) -> Self {
        Self { above: self.below, below: self.above }
    }

    fn plus(self, other: Self, factors: &mut Factors, graph: &mut Graph) -> Self {
        let only_theirs = without(&other.below, &self.below);
        let only_ours = without(&self.below, &other.below);
        let terms = [[self.above, only_theirs.clone()].concat(), [other.above, only_ours].concat()];
        let sum = Self { above: vec![factors.sum(graph, terms)], below: vec![] };
        sum.times(Self { above: vec![], below: [self.below, only_theirs].concat() }, factors, graph)
    }
}

impl<'a> Call<'_, 'a> {
    /// The argument `ratio`, checked to be proper.
    pub fn ratio(&mut self, domain: Domain) -> Option<Realisation> {
        let operator = if domain == Domain::Continuous { "s" } else { "z" };
        let expr = self.expr("ratio")?;
        let mut factors = Factors::default();
        let ratio = self.algebra(expr, operator, &mut factors)?;
        if let Some(cascade) = self.cascade(&factors, &ratio, domain, expr.span) {
            return Some(Realisation::Cascade(cascade));
        }

        let [above, below] = [ratio.above, ratio.below].map(|side| {
            let mut polynomial = factors.expand(self.graph(), &side).coefficients;
            while polynomial.pop_if(|top| self.builder.draft.is_zero(*top)).is_some() {}
            polynomial
        });
        if below.is_empty() || above.iter().chain(&below).any(|&c| !self.builder.nominal(c).is_finite()) {
            return self.builder.fail(expr.span, "this ratio divides by zero", "check its parameters");
        }
        if above.len() > below.len() {
            let (top, bottom) = (above.len() - 1, below.len() - 1);
            let message =
                format!("the ratio is improper: `{operator}` has power {top} above the line but {bottom} below it");
            let hint = if operator == "s" {
                "add a fast lag below the line, such as `(1 + 0.001*s)`"
            } else {
                "divide it by `z`"
            };
            return self.builder.fail(expr.span, message, hint);
        }
        Some(Realisation::Direct(Section { above, below }))
    }

    fn algebra(&mut self, expr: &'a Expr, operator: &str, factors: &mut Factors) -> Option<Ratio> {
        let is_operator = |expr: &Expr| expr.as_name().is_some_and(|name| name.key == operator);
        let mentions = self.mentions(expr, operator, false)?;
        let ratio = match &expr.kind {
            _ if !mentions => {
                Ratio::of(vec![self.builder.fixed(expr, "a coefficient of a ratio")?], factors, self.graph())
            }
            _ if is_operator(expr) => Ratio::of(vec![Id::ZERO, Id::ONE], factors, self.graph()),
            ExprKind::Reference(_) if expr.as_name().is_some() => {
                let (written, context) = self.builder.as_written(expr);
                let outer = std::mem::replace(&mut self.builder.context, context);
                let ratio = self.algebra(written, operator, factors);
                self.builder.context = outer;
                ratio?
            }
            ExprKind::Negate(inner) => self.algebra(inner, operator, factors)?.negated(factors, self.graph()),
            ExprKind::Power(base, exponent) => {
                let limit = limits::ORDER as f64;
                let (base, power) = (
                    self.algebra(base, operator, factors)?,
                    self.builder.whole(exponent, "a power in a ratio", -limit..=limit)?,
                );
                self.order_within_limit(base.size(factors) * power.abs() as usize)?;
                let base = if power < 0.0 { base.inverse() } else { base };
                let mut product = Ratio::default();
                for _ in 0..power.abs() as usize {
                    product = product.times(base.clone(), factors, self.graph());
                }
                product
            }
            ExprKind::Chain(first, rest) if rest[0].0.precedence() >= Precedence::Sum => {
                let mut total = self.algebra(first, operator, factors)?;
                for (sign, operand) in rest {
                    let next = self.algebra(operand, operator, factors)?;
                    let graph = self.graph();
                    total = match sign {
                        Operator::Add => total.plus(next, factors, graph),
                        Operator::Subtract => total.plus(next.negated(factors, graph), factors, graph),
                        Operator::Multiply => total.times(next, factors, graph),
                        _ => total.times(next.inverse(), factors, graph),
                    };
                    self.order_within_limit(total.size(factors))?;
                }
                total
            }
            _ => {
                let hint = "use only `+ - * / ^`; a dead time is `delay(u, time)`";
                return self.builder.fail(
                    expr.span,
                    format!("this is not a ratio of polynomials in `{operator}`"),
                    hint,
                );
            }
        };
        Some(ratio)
    }

    /// Whether `expr` holds the operator, itself or in what a macro's caller wrote for an input.
    fn mentions(&mut self, expr: &'a Expr, operator: &str, is_argument: bool) -> Option<bool> {
        let (mut names, mut mentions) = (Vec::new(), false);
        expr.walk(&mut |part| names.extend(part.as_name().map(|name| (part, name))));
        for (part, name) in names {
            let (written, context) = self.builder.as_written(part);
            if name.key == operator
                && is_argument
                && self.builder.find(self.builder.plain_key(Space::Value, &name.key)).is_some()
            {
                let message =
                    format!("`{name}` is a name of the deck, but this argument goes into a ratio in `{operator}`");
                return self.builder.fail(part.span, message, "rename it");
            } else if name.key == operator {
                mentions = true;
            } else if context != self.builder.context {
                self.builder.has_room(1.0, part.span).then(|| self.builder.expanded += 1)?;
                let outer = std::mem::replace(&mut self.builder.context, context);
                let within = self.mentions(written, operator, true);
                self.builder.context = outer;
                mentions |= within?;
            }
        }
        Some(mentions)
    }
}
