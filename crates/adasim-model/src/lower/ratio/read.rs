//! Reads the ratio of a `tf` or a `ztf`, such as `k * (1 + s) / (s * (1 + 0.1*s)^2)`.
//!
//! The ratio is an ordinary expression in which the name `s` or `z` stands for the operator. Any part that does not
//! hold that name is a coefficient, and is lowered like any other expression of parameters. The rest must be made with
//! `+ - * /` and whole powers, and is worked out by recursion as a [`Ratio`]. A macro's input is followed back to what
//! its caller wrote, so a ratio can be handed to a macro.

use super::algebra::{Arithmetic, Ratio};
use super::factors::{FactorId, Factors};
use super::realisation::{Domain, Realisation};
use crate::draft::Section;
use crate::graph::Id;
use crate::lower::names::Context;
use crate::lower::{Call, Space};
use adasim_deck::{Expr, ExprKind, Link, Operator, Precedence, Span, limits};

impl Call<'_, '_> {
    /// The argument `ratio`, checked to be proper, in the form in which the block is to realise it.
    pub fn ratio(&mut self, domain: Domain) -> Option<Realisation> {
        let expr = self.expr("ratio")?;
        let mut factors = Factors::default();
        let ratio = Reader { call: self, operator: domain.operator(), factors: &mut factors }.read(expr)?;

        match self.cascade_if_needed(&factors, &ratio, domain, expr.span) {
            Some(cascade) => Some(Realisation::Cascade(cascade)),
            None => self.direct_form(&factors, &ratio, domain, expr.span).map(Realisation::Direct),
        }
    }

    /// Multiplies a ratio out. Fails if it divides by zero, or has more zeros than poles.
    fn direct_form(&mut self, factors: &Factors, ratio: &Ratio, domain: Domain, span: Span) -> Option<Section> {
        let numerator = self.multiply_out(factors, &ratio.numerator);
        let denominator = self.multiply_out(factors, &ratio.denominator);

        let is_finite = |&coefficient: &Id| self.builder.nominal(coefficient).is_finite();
        if denominator.is_empty() || !numerator.iter().chain(&denominator).all(is_finite) {
            return self.builder.fail(span, "this ratio divides by zero", "check its parameters");
        }

        if numerator.len() > denominator.len() {
            let operator = domain.operator();
            let zeros = numerator.len() - 1;
            let poles = denominator.len() - 1;
            let message =
                format!("the ratio is improper: `{operator}` has power {zeros} above the line but {poles} below it");
            let hint = match domain {
                Domain::Continuous => "add a fast lag below the line, such as `(1 + 0.001*s)`",
                Domain::Sampled => "divide it by `z`",
            };
            return self.builder.fail(span, message, hint);
        }
        Some(Section { numerator, denominator })
    }

    /// The coefficients of a product, up to the highest that is not zero with the deck's own parameters.
    fn multiply_out(&mut self, factors: &Factors, product: &[FactorId]) -> Vec<Id> {
        let mut coefficients = factors.expand(self.graph(), product).coefficients;
        self.builder.draft.trim_polynomial(&mut coefficients);
        coefficients
    }
}

/// Who wrote an expression that is part of a ratio.
#[derive(Clone, Copy, PartialEq)]
enum WrittenBy {
    /// The card that calls the block, where the operator's name can mean nothing else.
    Block,
    /// The caller of a macro, who may not know that the argument goes into a ratio.
    MacroCaller,
}

/// Reads one ratio. As with the builder, `None` means that an error has been reported.
struct Reader<'r, 'b, 'a> {
    /// The call of the block.
    call: &'r mut Call<'b, 'a>,
    /// `s` or `z`.
    operator: &'static str,
    /// The factors that have been made so far.
    factors: &'r mut Factors,
}

impl<'a> Reader<'_, '_, 'a> {
    /// The ratio that an expression comes to.
    fn read(&mut self, expr: &'a Expr) -> Option<Ratio> {
        if !self.holds_operator(expr, WrittenBy::Block)? {
            let coefficient = self.call.builder.fixed(expr, "a coefficient of a ratio")?;
            return Some(self.arithmetic().polynomial(vec![coefficient]));
        }

        if let Some(name) = expr.as_name() {
            if name.key == self.operator {
                return Some(self.arithmetic().polynomial(vec![Id::ZERO, Id::ONE]));
            }
            // Any other name that holds the operator is a macro's input.
            let (argument, context) = self.call.builder.as_written(expr);
            return self.within(context, |reader| reader.read(argument));
        }

        match &expr.kind {
            ExprKind::Negate(inner) => {
                let ratio = self.read(inner)?;
                Some(self.arithmetic().negate(ratio))
            }
            ExprKind::Power(base, exponent) => self.read_power(base, exponent),
            ExprKind::Chain(first, rest) if rest[0].operator.precedence() >= Precedence::Sum => {
                self.read_chain(first, rest)
            }
            _ => {
                let message = format!("this is not a ratio of polynomials in `{}`", self.operator);
                self.call.builder.fail(expr.span, message, "use only `+ - * / ^`; a dead time is `delay(u, time)`")
            }
        }
    }

    /// A whole power, which may be negative, as a repeated product.
    fn read_power(&mut self, base: &'a Expr, exponent: &'a Expr) -> Option<Ratio> {
        let base = self.read(base)?;
        let limit = limits::ORDER as f64;
        let exponent = self.call.builder.whole(exponent, "a power in a ratio", -limit..=limit)?;
        let count = exponent.abs() as usize;
        self.call.order_within_limit(base.size(self.factors) * count)?;

        let factor = if exponent < 0.0 { base.inverse() } else { base };
        let mut product = Ratio::default();
        for _ in 0..count {
            product = self.arithmetic().multiply(product, factor.clone());
        }
        Some(product)
    }

    /// A sum such as `a - b + c`, or a product such as `a * b / c`, from left to right.
    fn read_chain(&mut self, first: &'a Expr, rest: &'a [Link]) -> Option<Ratio> {
        let mut total = self.read(first)?;
        for Link { operator, operand } in rest {
            let next = self.read(operand)?;
            let mut arithmetic = self.arithmetic();
            total = match operator {
                Operator::Add => arithmetic.add(total, next),
                Operator::Subtract => {
                    let opposite = arithmetic.negate(next);
                    arithmetic.add(total, opposite)
                }
                Operator::Multiply => arithmetic.multiply(total, next),
                // Division is the only other operator that binds as tightly as these.
                _ => arithmetic.multiply(total, next.inverse()),
            };
            self.call.order_within_limit(total.size(self.factors))?;
        }
        Some(total)
    }

    /// Whether `expr` holds the operator, itself or in what a macro's caller wrote for an input.
    fn holds_operator(&mut self, expr: &'a Expr, written_by: WrittenBy) -> Option<bool> {
        let mut names = Vec::new();
        expr.walk(&mut |part| {
            if let Some(name) = part.as_name() {
                names.push((part, name));
            }
        });

        let mut is_found = false;
        for (part, name) in names {
            let builder = &mut *self.call.builder;
            if name.key == self.operator {
                let is_ambiguous = written_by == WrittenBy::MacroCaller
                    && builder.find(builder.plain_key(Space::Value, &name.key)).is_some();
                if is_ambiguous {
                    let operator = self.operator;
                    let message =
                        format!("`{name}` is a name of the deck, but this argument goes into a ratio in `{operator}`");
                    return builder.fail(part.span, message, "rename it");
                }
                is_found = true;
                continue;
            }

            let (argument, context) = builder.as_written(part);
            if context != builder.context {
                // Macros that each use an input twice can make this search exponential, so it counts as expansion.
                if !builder.has_room(1.0, part.span) {
                    return None;
                }
                builder.expanded += 1;
                is_found |= self.within(context, |reader| reader.holds_operator(argument, WrittenBy::MacroCaller))?;
            }
        }
        Some(is_found)
    }

    /// Does some work in the context of a macro's caller, and comes back.
    fn within<T>(&mut self, context: Context, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.call.builder.context, context);
        let result = work(self);
        self.call.builder.context = outer;
        result
    }

    fn arithmetic(&mut self) -> Arithmetic<'_> {
        Arithmetic { factors: self.factors, graph: self.call.graph() }
    }
}
