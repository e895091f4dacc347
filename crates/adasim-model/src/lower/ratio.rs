//! Algebra in `s` or `z` to a ratio of polynomials.

use super::{Call, Space};
use crate::graph::{Graph, Id};
use adasim_deck::{Expr, ExprKind, Operator, Precedence, limits};

/// Lowest power first, with no zero at the top.
type Polynomial = Vec<Id>;

/// Kept in factors, so that the common ones of `G / (1 + G)` cancel and leave no idle states.
#[derive(Clone, Default)]
struct Ratio {
    above: Vec<Polynomial>,
    below: Vec<Polynomial>,
}

fn expand(graph: &mut Graph, factors: &[Polynomial]) -> Polynomial {
    factors.iter().fold(vec![Id::ONE], |product, factor| {
        let mut next = vec![Id::ZERO; product.len() + factor.len() - 1];
        for (i, &a) in product.iter().enumerate() {
            for (j, &b) in factor.iter().enumerate() {
                next[i + j] = graph.add_product(next[i + j], a, b);
            }
        }
        next
    })
}

/// The factors of `all` that `some` does not have.
fn without(all: &[Polynomial], some: &[Polynomial]) -> Vec<Polynomial> {
    let mut rest = all.to_vec();
    for factor in some {
        if let Some(place) = rest.iter().position(|other| other == factor) {
            rest.remove(place);
        }
    }
    rest
}

fn degree(factors: &[Polynomial]) -> usize {
    factors.iter().map(|factor| factor.len() - 1).sum()
}

impl Ratio {
    fn of(polynomial: Polynomial) -> Self {
        Self { above: vec![polynomial], below: vec![] }
    }

    fn times(mut self, other: Self, graph: &mut Graph) -> Self {
        self.above.extend(other.above);
        self.below.extend(other.below);
        let cancel = |graph: &mut Graph, side: &[Polynomial], other: &[Polynomial]| {
            let (numbers, factors): (Vec<_>, Vec<_>) = side.iter().cloned().partition(|factor| factor.len() == 1);
            [vec![expand(graph, &numbers)], without(&factors, other)].concat()
        };
        Self { above: cancel(graph, &self.above, &self.below), below: cancel(graph, &self.below, &self.above) }
    }

    fn inverse(self) -> Self {
        Self { above: self.below, below: self.above }
    }

    fn plus(self, other: Self, graph: &mut Graph) -> Self {
        let (only_theirs, only_ours) = (without(&other.below, &self.below), without(&self.below, &other.below));
        let mut sum = expand(graph, &[self.above, only_theirs.clone()].concat());
        let theirs = expand(graph, &[other.above, only_ours].concat());
        sum.resize(sum.len().max(theirs.len()), Id::ZERO);
        sum.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours = graph.add(*ours, theirs));
        while sum.len() > 1 && sum.pop_if(|top| *top == Id::ZERO).is_some() {}
        Self::of(sum).times(Self { above: vec![], below: [self.below, only_theirs].concat() }, graph)
    }
}

impl<'a> Call<'_, 'a> {
    /// Numerator and denominator of the argument `ratio`, lowest power first, checked to be proper.
    pub fn ratio(&mut self, operator: &str) -> Option<(Vec<Id>, Vec<Id>)> {
        let expr = self.expr("ratio")?;
        let ratio = self.algebra(expr, operator)?;
        let [above, below] = [ratio.above, ratio.below].map(|factors| {
            let mut polynomial = expand(self.graph(), &factors);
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
        Some((above, below))
    }

    fn algebra(&mut self, expr: &'a Expr, operator: &str) -> Option<Ratio> {
        let is_operator = |expr: &Expr| expr.as_name().is_some_and(|name| name.key == operator);
        let mentions = self.mentions(expr, operator, false)?;
        let ratio = match &expr.kind {
            _ if !mentions => Ratio::of(vec![self.builder.fixed(expr, "a coefficient of a ratio")?]),
            _ if is_operator(expr) => Ratio::of(vec![Id::ZERO, Id::ONE]),
            ExprKind::Reference(_) if expr.as_name().is_some() => {
                let (written, context) = self.builder.as_written(expr);
                let outer = std::mem::replace(&mut self.builder.context, context);
                let ratio = self.algebra(written, operator);
                self.builder.context = outer;
                ratio?
            }
            ExprKind::Negate(inner) => {
                self.algebra(inner, operator)?.times(Ratio::of(vec![Id::MINUS_ONE]), self.graph())
            }
            ExprKind::Power(base, exponent) => {
                let limit = limits::ORDER as f64;
                let (base, power) = (
                    self.algebra(base, operator)?,
                    self.builder.whole(exponent, "a power in a ratio", -limit..=limit)?,
                );
                self.order_within_limit(degree(&base.above).max(degree(&base.below)) * power.abs() as usize)?;
                let base = if power < 0.0 { base.inverse() } else { base };
                (0..power.abs() as usize).fold(Ratio::default(), |product, _| product.times(base.clone(), self.graph()))
            }
            ExprKind::Chain(first, rest) if rest[0].0.precedence() >= Precedence::Sum => {
                let mut total = self.algebra(first, operator)?;
                for (sign, operand) in rest {
                    let next = self.algebra(operand, operator)?;
                    let graph = self.graph();
                    total = match sign {
                        Operator::Add => total.plus(next, graph),
                        Operator::Subtract => total.plus(next.times(Ratio::of(vec![Id::MINUS_ONE]), graph), graph),
                        Operator::Multiply => total.times(next, graph),
                        _ => total.times(next.inverse(), graph),
                    };
                    self.order_within_limit(degree(&total.above).max(degree(&total.below)))?;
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
