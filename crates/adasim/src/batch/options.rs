//! What a user may ask of a deck beyond its cards.

use crate::cards::{read_cards, read_expressions};
use crate::interrupt::Interrupt;
use adasim_study::Request;
use adasim_study::optimize::{self, SEARCHES};
use std::fmt;

/// The options that the commands share. Each field stands for the option of the same name, and holds its text as it is
/// typed. A fault in one is reported with the faults of the deck.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// New values of parameters, such as `k = 3`.
    pub set: Vec<String>,
    /// The method of integration, as on a `method` card.
    pub method: Option<String>,
    /// The step of a fixed-step method.
    pub step: Option<String>,
    /// Settings of the `tolerance` card, such as `rel = 1e-10`.
    pub tolerance: Vec<String>,
    /// The method for the steady state.
    pub steady: Option<String>,
    /// Acceleration factors such as `Y = -0.9`, or `auto` for the advisor's.
    pub accel: Vec<String>,
    /// The deck's acceleration factors have the other sign.
    pub reverse_accel: bool,
    /// Axes as on `sweep` cards, which take the place of the deck's own.
    pub vary: Vec<String>,
    /// Which runs are checked by a finer one.
    pub check: Check,
    /// A picture will be wanted, so what it needs is recorded.
    pub plot: bool,
    /// The results say how long they took.
    pub timing: bool,
    /// Ends the work early. The results so far are kept.
    pub interrupt: Interrupt,
}

/// Which runs are checked by a finer one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// Those for which the deck names no method and no tolerance; in a sweep, a sample of them.
    #[default]
    Automatic,
    /// None, as with `--no-check`.
    Never,
    /// All, as with `--error-estimate`. The listing says how many digits hold.
    Always,
}

impl Options {
    /// Applies the options to a deck that has just been read, and gives what is left for the compiler and the solvers.
    pub(super) fn apply(&self, deck: &mut adasim_deck::Deck) -> Request {
        if self.reverse_accel {
            deck.reverse_accel();
        }
        let (automatic, factors): (Vec<_>, Vec<_>) =
            self.accel.iter().partition(|text| text.eq_ignore_ascii_case("auto"));

        // The `.resume` files of sweeps hold a digest of these texts, so their order and their words must stay.
        let overrides = [
            read_cards(deck, "--set", "param", &self.set),
            read_cards(deck, "--method", "method", self.method.as_slice()),
            read_cards(deck, "--tolerance", "tolerance", &self.tolerance),
            read_cards(deck, "--steady", "start steady", self.steady.as_slice()),
            read_cards(deck, "--accel", "accel", &factors),
            read_cards(deck, "--vary", "sweep", &self.vary),
        ];
        let step = read_expressions(deck, "--step", self.step.as_slice()).pop();

        Request {
            options: adasim_model::Options { overrides: overrides.concat(), step, ..Default::default() },
            uses_advised_factors: !automatic.is_empty(),
            draws: self.plot,
            check: match self.check {
                Check::Automatic => adasim_study::Check::Automatic,
                Check::Never => adasim_study::Check::Never,
                Check::Always => adasim_study::Check::Always,
            },
            is_timed: self.timing,
        }
    }
}

/// A method by which [`Deck::optimize`](super::Deck::optimize) searches. The default is `quasi-newton`.
#[derive(Clone, Copy)]
pub struct Search(pub(super) &'static optimize::Search);

impl Search {
    /// Every search, the default first.
    pub fn all() -> impl Iterator<Item = Self> {
        SEARCHES.iter().map(Self)
    }

    /// The search that `--search` calls by this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|search| search.name() == name)
    }

    /// What `--search` calls it.
    pub fn name(self) -> &'static str {
        self.0.name
    }
}

impl Default for Search {
    fn default() -> Self {
        Self(&SEARCHES[0])
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
