//! Chooses between the direct form of a ratio and a cascade, and warns where neither can be accurate.
//!
//! The direct form is the cheaper, and in `s` its states are the output and its derivatives. So it is used unless
//! multiplying the factors out would cost digits that matter.

use super::conditioning::Conditioning;
use super::factors::{FactorId, Factors};
use super::sections::{Cascade, Splitter};
use super::{Domain, Ratio};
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
    /// Nothing if the direct form is to be used, or if the ratio has a fault for the direct form to report.
    pub(super) fn cascade(&mut self, factors: &Factors, ratio: &Ratio, domain: Domain, span: Span) -> Option<Cascade> {
        let degree = |product: &[FactorId]| product.iter().map(|&id| factors[id].polynomial.degree()).sum::<usize>();
        let order = degree(&ratio.below);
        let is_trivial = order <= if domain == Domain::Continuous { 2 } else { 1 };
        let mut all = ratio.above.iter().chain(&ratio.below);
        let is_finite = all.all(|&id| factors[id].polynomial.nominal.iter().all(|number| number.is_finite()));
        let divides_by_zero = ratio.below.iter().any(|&id| factors[id].polynomial.is_zero());
        if is_trivial || !is_finite || divides_by_zero || degree(&ratio.above) > order {
            return None;
        }

        let conditioning = Conditioning::new(factors, ratio, domain, 0.0);
        let loses_digits =
            conditioning.expanded > DIRECT_FORM_CONDITION.max(LEAST_IMPROVEMENT * conditioning.as_written);
        let graph = self.graph();
        let fits_floats =
            [&ratio.above, &ratio.below].iter().all(|side| factors.expand(graph, side).fits_floats(graph));
        let mut cascade = None;
        if loses_digits || !fits_floats || self.may_lose_digits_in_study(factors, ratio, domain) {
            cascade = Splitter::new(self.builder, factors, domain, &conditioning.samples).split(ratio);
        }

        // What takes longer than the run to go wrong does no harm.
        if self.error_bound(&conditioning, cascade.as_ref(), domain) > DOUBTFUL_ERROR {
            let within_run = Conditioning::new(factors, ratio, domain, self.slowest_rate(domain));
            if self.error_bound(&within_run, cascade.as_ref(), domain) > DOUBTFUL_ERROR {
                let message = "this ratio is ill-conditioned: rounding its coefficients may change the printed digits";
                self.builder.warn(span, message, "write it as a product of factors of first and second order");
            }
        }
        cascade
    }

    /// One model serves all points of a study, so it must be sound for other parameters than the deck's own.
    fn may_lose_digits_in_study(&mut self, factors: &Factors, ratio: &Ratio, domain: Domain) -> bool {
        let is_symbolic = !factors.product(&ratio.below).symbolic_coefficients(self.graph()).is_empty();
        let resonances = ratio.below.iter().filter(|&&id| factors[id].polynomial.degree() > 1).count();
        let is_risky = match domain {
            Domain::Continuous => resonances >= RISKY_RESONANCES,
            Domain::Sampled => !factors.is_plain(&ratio.below),
        };
        is_risky && is_symbolic && !self.builder.options.varied.is_empty()
    }

    fn error_bound(&mut self, conditioning: &Conditioning, cascade: Option<&Cascade>, domain: Domain) -> f64 {
        match cascade {
            Some(cascade) => {
                f64::EPSILON * conditioning.as_written + cascade.error(self.graph(), domain, &conditioning.samples)
            }
            None => f64::EPSILON * conditioning.expanded,
        }
    }

    /// One over the length of the run, in time or in samples. Zero for a deck that has no run.
    fn slowest_rate(&mut self, domain: Domain) -> f64 {
        let unit = match domain {
            Domain::Continuous => Some(1.0),
            Domain::Sampled => self.fixed("period").map(|period| self.builder.nominal(period)),
        };
        let time_card = self.builder.cards(|kind| matches!(kind, CardKind::Time { .. })).pop();
        let length = time_card.and_then(|placed| {
            let CardKind::Time { start, intervals } = &placed.card.kind else { return None };
            self.builder.within(placed.context, |builder| {
                let start = builder.value(start)?;
                let end = builder.value(&intervals.last()?.0)?;
                Some(builder.nominal(end) - builder.nominal(start))
            })
        });
        unit.zip(length.filter(|&length| length > 0.0)).map_or(0.0, |(unit, length)| unit / length)
    }
}
