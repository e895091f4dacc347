//! A wider search for a root, for use where Newton's method from the first guess may not be enough.
//!
//! If that method fails, the search tries homotopy and then other guesses. If it succeeds only after more than a few
//! steps, a long one may have jumped a *fold*, where the Jacobian is singular and one branch of solutions turns into
//! another. Homotopy is then asked for the root on the guess's own branch.
//!
//! The other guesses lie at distances that the equations themselves set. An unknown that is not zero is moved by
//! multiples of its value. One that is zero is moved by enough to have an effect on its equations. Other solvers use
//! these distances too, through [`Newton::scales`].

use super::homotopy::{Folds, homotopy};
use super::iterate::Iterate;
use super::workspace::Newton;
use crate::scales::{least_power_of_two_where, spread_scales};
use crate::system::{NewtonError, System, finite_or_zero};
use crate::vector::changes_sign;

/// Another first guess, which is made from the given one.
struct Guess {
    /// The fraction of each given value that is kept.
    kept: f64,
    /// The move that is added to it, in units of that unknown's scale.
    moved: f64,
}

impl Guess {
    /// Sets `x` to this guess.
    fn write(&self, given: &[f64], scales: &[f64], x: &mut [f64]) {
        for (unknown, value) in x.iter_mut().enumerate() {
            *value = self.kept * given[unknown] + self.moved * stagger(unknown) * scales[unknown];
        }
    }
}

/// Which unknowns are moved to find a point at which the equations are defined.
#[derive(Clone, Copy, PartialEq)]
enum Moved {
    /// Only those that are zero, which the user has probably given no guess.
    Zeros,
    /// All of them.
    All,
}

/// The guesses in the order in which they are tried. The nearest come first, and positive ones before negative, as most
/// quantities are positive.
const OTHER_GUESSES: [Guess; 8] = [
    Guess { kept: 1.0, moved: 1e-3 },
    Guess { kept: 1.0, moved: 1.0 },
    Guess { kept: 1e-3, moved: 0.0 },
    Guess { kept: 0.0, moved: 0.0 },
    Guess { kept: 0.0, moved: -1.0 },
    Guess { kept: 1.0, moved: 10.0 },
    Guess { kept: 1.0, moved: -10.0 },
    Guess { kept: 1.0, moved: 1e3 },
];
/// A root that is reached within this many iterations is taken to lie on the branch of the guess.
const FEW_ITERATIONS: usize = 3;
/// For any other root, the slopes are taken at this many points on the straight line to it.
const SLOPE_SAMPLES: u32 = 7;
/// Homotopy is costly, so it is tried from the given guess and from only this many others.
const OTHER_HOMOTOPY_STARTS: usize = 2;
/// The domain of the equations is looked for within this many decades either way: the range of the SI prefixes.
const DECADES: i32 = 30;
/// An unknown has an effect on an equation if it changes the residual by this fraction of the size of its terms.
const NOTICEABLE_CHANGE: f64 = 0.5;
/// The factors of [`stagger`] rise in steps of this size,
const STAGGER_STEP: f64 = 0.1;
/// and repeat after this many unknowns.
const STAGGER_PERIOD: usize = 7;

/// A factor near one that differs from one unknown to the next, since equal moves would keep a symmetric system
/// singular.
fn stagger(unknown: usize) -> f64 {
    1.0 + STAGGER_STEP * (unknown % STAGGER_PERIOD) as f64
}

impl Newton {
    /// As [`Self::solve`], but looks further where the guess leads nowhere. After a failure `x` is unchanged.
    pub fn search(&mut self, system: &mut impl System, x: &mut [f64]) -> Result<usize, NewtonError> {
        // The guess is kept in work space, so that the usual case allocates nothing.
        let mut guess = std::mem::take(&mut self.guess);
        guess.copy_from_slice(x);

        let outcome = match self.solve(system, x) {
            Ok(iterations) if iterations > FEW_ITERATIONS && self.may_have_passed_fold(system, &guess, x) => {
                self.prefer_connected_root(system, &guess, x)
            }
            Ok(iterations) => Ok(iterations),
            Err(error) => self.search_elsewhere(system, &guess, x).ok_or(error),
        };

        if outcome.is_err() {
            x.copy_from_slice(&guess);
        }
        self.guess = guess;
        outcome
    }

    /// Whether some slope changes its sign on the way from the guess to the root. It leaves the system at the root.
    #[cold]
    fn may_have_passed_fold(&mut self, system: &mut impl System, guess: &[f64], root: &[f64]) -> bool {
        let at_root = self.jacobian.clone();
        let mut has_turned = false;
        for sample in 0..SLOPE_SAMPLES {
            let fraction = f64::from(sample) / f64::from(SLOPE_SAMPLES);
            for ((x, guess), root) in self.point.x.iter_mut().zip(guess).zip(root) {
                *x = guess + fraction * (root - guess);
            }
            self.evaluate_point(system);
            has_turned |= at_root.iter().zip(&self.jacobian).any(|(&at_root, &here)| changes_sign(at_root, here));
        }

        self.point.x.copy_from_slice(root);
        self.evaluate_point(system);
        has_turned
    }

    /// Puts the root that is joined to the guess without a fold in place of the one in `x`, if there is such a root.
    #[cold]
    fn prefer_connected_root(
        &mut self,
        system: &mut impl System,
        guess: &[f64],
        x: &mut [f64],
    ) -> Result<usize, NewtonError> {
        let found = x.to_vec();
        x.copy_from_slice(guess);
        homotopy(self, system, x, Folds::Stop).or_else(|_| {
            x.copy_from_slice(&found);
            self.solve(system, x)
        })
    }

    /// Tries ever more costly and distant ways to a root, after Newton's method from `guess` has failed. On success it
    /// leaves the root in `x`, and returns the iterations of the attempt that found it.
    #[cold]
    fn search_elsewhere(&mut self, system: &mut impl System, guess: &[f64], x: &mut [f64]) -> Option<usize> {
        let centre = self.enter_domain(system, guess)?;
        if centre.x != guess {
            x.copy_from_slice(&centre.x);
            if let Ok(iterations) = self.solve(system, x) {
                return Some(iterations);
            }
        }

        x.copy_from_slice(&centre.x);
        if let Ok(iterations) = homotopy(self, system, x, Folds::Follow) {
            return Some(iterations);
        }

        // A guess is passed over if an equation has faded there, as `exp(-x)` does far out. It would seem a root.
        let scales = self.scales(system, &centre.x);
        for other in &OTHER_GUESSES {
            other.write(&centre.x, &scales, x);
            if !self.has_faded_since(system, &centre, x)
                && let Ok(iterations) = self.solve(system, x)
            {
                return Some(iterations);
            }
        }
        for other in &OTHER_GUESSES[..OTHER_HOMOTOPY_STARTS] {
            other.write(&centre.x, &scales, x);
            if !self.has_faded_since(system, &centre, x)
                && let Ok(iterations) = homotopy(self, system, x, Folds::Follow)
            {
                return Some(iterations);
            }
        }
        None
    }

    /// Returns the guess if the equations are defined there, and otherwise looks for a point where they are. Until then
    /// they give no scale, so every decade is tried: first for the unknowns that are zero, and then for all.
    fn enter_domain(&self, system: &mut impl System, guess: &[f64]) -> Option<Iterate> {
        let mut point = self.point.clone();
        point.x.copy_from_slice(guess);
        if point.evaluate(system) {
            return Some(point);
        }

        let decades = (0..=DECADES).flat_map(|decade| [10f64.powi(-decade), 10f64.powi(decade)]);
        let factors = decades.clone().chain(decades.map(|factor| -factor));
        for moved in [Moved::Zeros, Moved::All] {
            for factor in factors.clone() {
                for (unknown, (x, &given)) in point.x.iter_mut().zip(guess).enumerate() {
                    *x = match given {
                        0.0 => factor * stagger(unknown),
                        _ if moved == Moved::All => factor * stagger(unknown) * given,
                        _ => given,
                    };
                }
                if point.evaluate(system) {
                    return Some(point);
                }
            }
        }
        None
    }

    /// For each unknown, a typical distance in its own units. That is its magnitude at `x`, or if that is zero, a value
    /// that has an effect on its equations.
    pub fn scales(&mut self, system: &mut impl System, x: &[f64]) -> Vec<f64> {
        let mut moved = self.point.clone();
        let mut scales = x.to_vec();
        moved.x.copy_from_slice(x);
        moved.evaluate(system);
        system.jacobian(&moved.x, &mut self.jacobian);
        spread_scales(&self.entries, &self.jacobian, &moved.sizes, &mut scales);

        for (unknown, scale) in scales.iter_mut().enumerate() {
            if x[unknown] != 0.0 {
                *scale = x[unknown].abs();
            } else if !scale.is_finite() {
                // For `a*b` with both zero, `a` is moved first and left there, so that `b` has an effect to measure.
                *scale = probe_scale(system, &moved, unknown).unwrap_or(1.0);
                moved.x[unknown] = *scale;
                moved.evaluate(system);
            }
        }
        scales
    }
}

/// The scale of an unknown on which no equation depends to first order: the least value at which it changes some equation
/// noticeably, or leaves it undefined.
fn probe_scale(system: &mut impl System, from: &Iterate, unknown: usize) -> Option<f64> {
    let mut probe = from.clone();
    least_power_of_two_where(|value| {
        probe.x[unknown] = value;
        let is_defined = probe.evaluate(system);
        let changes = |row: usize| {
            let size = finite_or_zero(from.sizes[row]);
            size > 0.0 && (probe.residuals[row] - from.residuals[row]).abs() >= NOTICEABLE_CHANGE * size
        };
        !is_defined || (0..from.x.len()).any(changes)
    })
}
