//! Tells a guard that comes to zero in a finite time from one that only tends to it.
//!
//! The level of a draining tank reaches zero and stays there, so `level <= 0` must turn true although nothing crosses.
//! The output of a lag may also end as exactly zero, but only by underflow or rounding. They differ in their time
//! scale, the value over its rate: that of the lag stays the same, and that of the tank falls with the level.

use adasim_eval::piece::Piece;

/// The time scale is compared each time that the guard has fallen by this factor.
const FALL: f64 = 1e-4;
/// The approach has quickened if the time scale has shrunk by this factor since the last comparison.
const QUICKENING: f64 = 0.5;
/// This many quickenings in a row show that the guard will reach zero.
const EVIDENCE: u32 = 2;

/// What has been seen of one guard's fall towards zero from above.
#[derive(Debug, Clone, Copy, Default)]
pub struct Approach {
    /// The guard at the last comparison, or the highest that it has been since. It is zero at first.
    value: f64,
    /// Its time scale at the last comparison. It is zero if the guard has risen since.
    time_scale: f64,
    /// How many of the latest comparisons in a row found it to quicken.
    quickenings: u32,
}

impl Approach {
    /// Takes in the next polynomial piece of the guard, which covers this length of time.
    pub fn follow(&mut self, piece: &Piece, duration: f64) {
        let value = piece.end();
        let time_scale = -value / piece.derivative().end() * duration;
        if value > self.value {
            *self = Self { value, time_scale: 0.0, quickenings: 0 };
        } else if 0.0 < value && value < FALL * self.value && time_scale > 0.0 {
            let has_quickened = time_scale < QUICKENING * self.time_scale;
            *self = Self { value, time_scale, quickenings: if has_quickened { self.quickenings + 1 } else { 0 } };
        }
    }

    /// Whether the latest comparison suggests that the guard will reach zero.
    pub fn is_quickening(&self) -> bool {
        self.quickenings > 0
    }

    /// Whether there is enough evidence to act on that.
    pub fn ends_in_finite_time(&self) -> bool {
        self.quickenings >= EVIDENCE
    }
}
