//! Keeps a ball from going through the floor.
//!
//! A reset may send a guard back so weakly that it turns again before it is out of its band. No crossing would then
//! be seen, and the `when` card would never fire again. That is the end of a Zeno run, and is reported as one.

use super::{Channel, Executor, Tally, chatter};
use crate::Failure;
use adasim_eval::piece::SAMPLES;

#[derive(Clone, Copy, Default)]
pub struct Rebound {
    /// The side by which the guard must now leave its band, and how deep in it it starts.
    due: Option<(f64, f64)>,
    /// The time of the last rebound, and the longest time between two.
    last: Option<(f64, f64)>,
    /// The guard's switch changed in the present event.
    has_crossed: bool,
}

impl Rebound {
    pub fn note_band(&mut self, has_changed: bool) {
        (self.has_crossed, self.due) = (has_changed, self.due.filter(|_| !has_changed));
    }

    pub fn is_due(&self) -> bool {
        self.due.is_some()
    }
}

impl Executor<'_> {
    /// After resets: finds the guards that they left at the edge of a band, heading back out.
    pub(super) fn find_rebounds(&mut self) {
        let (t, speeds) = (self.system.point.t, self.watcher.along_rates(&mut self.system));
        for (channel, [behind, here, ahead]) in speeds.iter().copied().enumerate() {
            let (Tally { low, high, .. }, Rebound { last, has_crossed, .. }) =
                (self.watcher.tallies[channel], self.watcher.rebounds[channel]);
            let (side, depth) = if high - here < here - low { (1.0, high - here) } else { (-1.0, here - low) };
            let (least, most) = self.watcher.pieces[channel].0.hull();
            // In the last tiny bounces even the sign of the speed is lost in the error of the solution.
            let is_fading = last.is_some_and(|(time, longest)| t - time < 1e-3 * longest);
            let is_at_edge =
                has_crossed && depth <= 1e-6 * (most - least) + self.watcher.noise(&mut self.system, channel, t);
            let rebound = &mut self.watcher.rebounds[channel];
            if (is_at_edge && side * (ahead - behind) > 0.0) || (has_crossed && is_fading) {
                (rebound.due, rebound.last) =
                    (Some((side, depth)), Some((t, last.map_or(0.0, |(time, longest)| longest.max(t - time)))));
            } else if side * (ahead - behind) <= 0.0 && depth > 1e-6 * (most - least) {
                // Another reset has put it elsewhere.
                rebound.due = None;
            }
        }
        self.watcher.tangents = speeds;
    }

    /// For a piece without a crossing.
    pub(super) fn check_rebounds(&mut self, start: f64, end: f64) -> Result<(), Failure> {
        for (channel, (kind, _)) in self.system.plan.channels.iter().enumerate() {
            if let (&Channel::Guard(switch), Some((side, depth))) = (kind, self.watcher.rebounds[channel].due) {
                let (piece, level) = self.facing(channel, side);
                if level - piece.0[SAMPLES - 1] > 2.0 * depth + self.watcher.noise(&mut self.system, channel, end) {
                    return Err(chatter::failure(self.model, switch, start));
                }
            }
        }
        Ok(())
    }
}
