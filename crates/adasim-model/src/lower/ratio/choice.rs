//! Chooses between the direct form of a transfer function and a cascade, and warns where neither can be accurate.
//!
//! The direct form has all the factors multiplied out. It is the cheaper, and in `s` its states are the output and its
//! derivatives. So it is used unless it would cost digits that matter, which is judged by comparing the condition
//! number of the expanded polynomials with that of the factors as the deck wrote them.

use super::algebra::Ratio;
use super::conditioning::Conditioning;
use super::factors::{FactorId, Factors};
use super::realisation::{Cascade, Domain};
use super::split::Splitter;
use crate::lower::Call;
use adasim_deck::{CardKind, Span};

/// The condition number up to which the direct form keeps nine digits, which the default tolerance needs. Past it,
/// rounding in the rates also shortens the steps. `(1 + s)^n` reaches it at `n = 42`.
const DIRECT_FORM_CONDITION: f64 = 2e6;
/// A cascade must lower the condition number by this factor to be worth having.
const LEAST_IMPROVEMENT: f64 = 10.0;
/// A bound on the relative error past which the five printed digits are in doubt.
const DOUBTFUL_ERROR: f64 = 1e-5;
/// This many resonances can take the direct form past its condition by losing their damping.
const RISKY_RESONANCES: usize = 3;

impl Call<'_, '_> {
    /// The cascade for a ratio. Gives nothing if the direct form is to be used, or has a fault in the ratio to report.
    pub(super) fn cascade_if_needed(
        &mut self,
        factors: &Factors,
        ratio: &Ratio,
        domain: Domain,
        span: Span,
    ) -> Option<Cascade> {
        if !could_be_cascade(factors, ratio, domain) {
            return None;
        }

        let conditioning = Conditioning::new(factors, ratio, domain, 0.0);
        let acceptable = DIRECT_FORM_CONDITION.max(LEAST_IMPROVEMENT * conditioning.as_written);
        let loses_digits = conditioning.expanded > acceptable;
        let fits_floats = self.expands_within_floats(factors, &ratio.numerator)
            && self.expands_within_floats(factors, &ratio.denominator);

        let mut cascade = None;
        if loses_digits || !fits_floats || self.may_lose_digits_in_study(factors, ratio, domain) {
            cascade = Splitter::new(self.builder, factors, domain, &conditioning.samples).split(ratio);
        }

        // What takes longer than the run to go wrong does no harm, so a doubtful ratio is judged again without it.
        if conditioning.error_bound(self.graph(), cascade.as_ref(), domain) > DOUBTFUL_ERROR {
            let within_run = Conditioning::new(factors, ratio, domain, self.slowest_rate(domain));
            if within_run.error_bound(self.graph(), cascade.as_ref(), domain) > DOUBTFUL_ERROR {
                let message = "this ratio is ill-conditioned: rounding its coefficients may change the printed digits";
                self.builder.warn(span, message, "write it as a product of factors of first and second order");
            }
        }
        cascade
    }

    /// Whether a product can be multiplied out without a coefficient that overflows or underflows.
    fn expands_within_floats(&mut self, factors: &Factors, product: &[FactorId]) -> bool {
        let graph = self.graph();
        factors.expand(graph, product).fits_floats(graph)
    }

    /// One model serves all points of a study, so it must be sound for other parameters than the deck's own. This tells
    /// whether the denominator reads parameters, and has a form that other values of them could make ill-conditioned.
    fn may_lose_digits_in_study(&mut self, factors: &Factors, ratio: &Ratio, domain: Domain) -> bool {
        let is_study = !self.builder.options.varied.is_empty();
        let is_symbolic = !factors.product(&ratio.denominator).symbolic_coefficients(self.graph()).is_empty();
        let is_risky = match domain {
            Domain::Continuous => {
                let resonances = ratio.denominator.iter().filter(|&&id| factors[id].polynomial.degree() > 1);
                resonances.count() >= RISKY_RESONANCES
            }
            Domain::Sampled => !factors.is_plain(&ratio.denominator),
        };
        is_study && is_symbolic && is_risky
    }

    /// One over the length of the run, in time or in samples. It is zero for a deck that has no run.
    fn slowest_rate(&mut self, domain: Domain) -> f64 {
        let unit = match domain {
            Domain::Continuous => Some(1.0),
            Domain::Sampled => self.fixed("period").map(|period| self.builder.nominal(period)),
        };
        match (unit, self.length_of_run()) {
            (Some(unit), Some(length)) if length > 0.0 => unit / length,
            _ => 0.0,
        }
    }

    /// The time from the start of the run to its end. The settings are lowered after the blocks, so this reads the
    /// card.
    fn length_of_run(&mut self) -> Option<f64> {
        let time_card = self.builder.cards(|kind| matches!(kind, CardKind::Time { .. })).pop()?;
        let CardKind::Time { start, intervals } = &time_card.card.kind else { return None };

        self.builder.within(time_card.context, |builder| {
            let start = builder.value(start)?;
            let end = builder.value(&intervals.last()?.until)?;
            Some(builder.nominal(end) - builder.nominal(start))
        })
    }
}

/// Whether a ratio is free of faults, and of a high enough order to be split.
fn could_be_cascade(factors: &Factors, ratio: &Ratio, domain: Domain) -> bool {
    let degree = |product: &[FactorId]| product.iter().map(|&id| factors[id].polynomial.degree()).sum::<usize>();
    let poles = degree(&ratio.denominator);
    let is_proper = degree(&ratio.numerator) <= poles;

    // A sampled ratio of second order can already gain from being written in `z - 1`.
    let least_poles = match domain {
        Domain::Continuous => 3,
        Domain::Sampled => 2,
    };

    let is_finite = ratio.numerator.iter().chain(&ratio.denominator).all(|&id| factors[id].polynomial.is_finite());
    let divides_by_zero = ratio.denominator.iter().any(|&id| factors[id].polynomial.is_zero());
    poles >= least_poles && is_proper && is_finite && !divides_by_zero
}
