//! The verdict on two runs: whether a finer one is needed, and whether the user must be warned.
//!
//! A result *holds* if the runs share all its printed digits. One that does not may still be right, if it should be zero
//! and so has no digits to share. That is judged beside the result's scale, which is the size of what it is made from.

use super::agreement::{self, Agreement, PRINTED_DIGITS};
use super::scales::{Scale, SharedRounding, certain_roundings, scales};
use crate::solution::{Solution, rows_error};
use adasim_deck::Diagnostic;
use adasim_eval::{Point, Program};
use adasim_model::{Label, Model};
use adasim_transient::{Failure, rounded_time};

/// A difference below this part of a quantity's scale is rounding, which no finer run would remove.
const ROUNDING: f64 = 1e-13;
/// The noise in one run may be this many times that in another.
const NOISE_SPREAD: f64 = 100.0;
/// The errors of a run's steps add up to about this many times its tolerance. What is smaller counts as zero.
const ACCUMULATION: f64 = 100.0;

/// How many digits a finer run confirms.
#[derive(Debug, Clone)]
pub struct Digits {
    /// For each of [`Model::printed`].
    pub signals: Vec<u32>,
    /// For each of [`Model::measures`].
    pub measures: Vec<u32>,
}

/// The verdict on one signal or measure.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// Its printed digits are confirmed, or the runs differ only by rounding.
    Holds,
    /// It is zero as far as this tolerance can tell. A finer run may show that it is not.
    NearZero,
    /// The runs differ in a printed digit.
    InDoubt,
}

impl Standing {
    /// `is_slight` says that the runs differ only where the quantity is small, as near a zero crossing or far down a
    /// decay. `zero` is the size below which the coarser run cannot tell it from zero.
    fn of(agreement: &Agreement, is_slight: bool, scale: Scale, zero: f64) -> Self {
        // Otherwise, what has even one right digit is no zero, however small beside its terms.
        let may_be_zero = is_slight || (agreement.digits() == 0 && agreement.absolute <= zero);
        let is_rounding = may_be_zero && agreement.absolute <= ROUNDING * scale.size;
        let is_noise = agreement.absolute <= NOISE_SPREAD * scale.noise;
        if agreement.holds() || is_rounding || is_noise {
            Self::Holds
        } else if may_be_zero {
            Self::NearZero
        } else {
            Self::InDoubt
        }
    }
}

/// Two runs, compared result by result.
pub struct Comparison {
    /// One for each printed signal, and then one for each measure.
    agreements: Vec<Agreement>,
    /// In the same order.
    standings: Vec<Standing>,
    /// How many of the results are printed signals.
    signals: usize,
    /// A warning that both runs may be wrong alike, so that their agreement proves nothing.
    hidden_growth: Option<Diagnostic>,
    /// There is a sign of such growth, so a finer run is needed even if these two agree.
    has_suspect_growth: bool,
}

impl Comparison {
    /// `tolerance` is that of the coarse run. It is an error if either run has failed.
    pub fn new(
        program: &Program,
        start: &Point,
        [coarse, fine]: [&Solution; 2],
        tolerance: f64,
    ) -> Result<Self, Failure> {
        let coarse_ending = coarse.ending.as_ref().map_err(Failure::clone)?;
        let fine_ending = fine.ending.as_ref().map_err(Failure::clone)?;
        let mut agreements =
            agreement::of_signals(&coarse.rows, &fine.rows, start.t).map_err(|error| rows_error(&error))?;
        let signals = agreements.len();
        let measures = coarse_ending.measures.iter().zip(&fine_ending.measures);
        agreements.extend(measures.map(|(&coarse, &fine)| Agreement::of_measures(coarse, fine)));

        let mut standings = vec![Standing::Holds; agreements.len()];
        if !agreements.iter().all(Agreement::holds) {
            for (place, scale) in scales(program, start, fine_ending).into_iter().enumerate() {
                let agreement = &agreements[place];
                let zero = ACCUMULATION * tolerance * scale.size;
                let is_slight = match place.checked_sub(signals) {
                    None => agreement.holds_beside(fine_ending.signal_peaks[place]),
                    // A measure has no peak to be judged by, so its scale must tell.
                    Some(measure) => agreement.absolute.max(fine_ending.measures[measure].abs()) <= zero,
                };
                standings[place] = Standing::of(agreement, is_slight, scale, zero);
            }
        }
        for SharedRounding { signal, error } in certain_roundings(program, fine_ending) {
            if agreements[signal].limit_by(error, fine_ending.signal_peaks[signal]) {
                standings[signal] = Standing::InDoubt;
            }
        }
        Ok(Self {
            agreements,
            standings,
            signals,
            hidden_growth: fine_ending.hidden_growth.clone(),
            has_suspect_growth: fine_ending.has_suspect_growth,
        })
    }

    /// Whether the check can end here.
    pub fn holds(&self) -> bool {
        !self.has_suspect_growth && self.standings.iter().all(|&standing| standing == Standing::Holds)
    }

    /// The confirmed digits of every result.
    pub fn digits(&self) -> Digits {
        let digits = |agreement: &Agreement| if self.hidden_growth.is_some() { 0 } else { agreement.digits() };
        let mut signals: Vec<_> = self.agreements.iter().map(digits).collect();
        let measures = signals.split_off(self.signals);
        Digits { signals, measures }
    }

    /// Names the quantity with the fewest digits, if any is in doubt.
    pub fn warning(&self, model: &Model) -> Option<Diagnostic> {
        if self.hidden_growth.is_some() {
            return self.hidden_growth.clone();
        }
        let labels = model.printed.iter().chain(&model.measures).map(|signal| &signal.label);
        let mut in_doubt: Vec<(&Label, &Agreement)> = Vec::new();
        for (index, label) in labels.enumerate() {
            if self.standings[index] == Standing::InDoubt {
                in_doubt.push((label, &self.agreements[index]));
            }
        }
        let (label, worst) = in_doubt.iter().min_by_key(|(_, agreement)| agreement.digits())?;

        let amount = match worst.digits() {
            0 => "no digit".into(),
            1 => "only 1 digit".into(),
            digits => format!("only {digits} digits"),
        };
        let mut message = format!("a finer run confirms {amount} of `{}`", label.name);
        if let Some(t) = worst.worst_time {
            message += &format!(" at t = {}", rounded_time(t));
        }
        match in_doubt.len() - 1 {
            0 => {}
            1 => message += &format!(", and fewer than {PRINTED_DIGITS} of one more result"),
            others => message += &format!(", and fewer than {PRINTED_DIGITS} of {others} more results"),
        }

        let mut hint = String::from(
            "small errors are magnified, as by chaos, a grazing switch or a small difference of large values",
        );
        if let Some(t) = in_doubt.iter().filter_map(|(_, agreement)| agreement.first_time).reduce(f64::min) {
            hint += &format!("; the rows before t = {} hold", rounded_time(t));
        }
        Some(Diagnostic::warning(message).at(label.span).hint(hint))
    }
}
