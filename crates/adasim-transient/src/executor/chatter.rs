//! Ends a run whose events come ever faster, with the name of the card.

use crate::Failure;
use adasim_deck::limits;
use adasim_model::Model;

/// Crossings of one switch in a row that may each come within rounding of the last.
const LONGEST_BURST: u32 = 30;
/// The pace of crossings is judged over this many.
const WINDOW: u32 = 1000;

#[derive(Default)]
pub struct Chatter {
    /// For each switch, its last crossing and the length of its burst.
    bursts: Vec<(f64, u32)>,
    count: u32,
    window_start: f64,
    longest_window: f64,
}

pub fn failure(model: &Model, switch: usize, t: f64) -> Failure {
    let hint = "smooth the switch, as with `tanh(x / 1e-6)` for `sign(x)`; give it hysteresis with `relay`; or end the run with `stop when`";
    Failure::at(t, &model.events.switches[switch].label, "switches ever faster (chatter, or Zeno behaviour)", hint)
}

impl Chatter {
    pub fn reset(&mut self, start: f64) {
        self.bursts.clear();
        (self.count, self.window_start, self.longest_window) = (0, start, 0.0);
    }

    pub fn note(&mut self, model: &Model, switch: usize, t: f64, step: f64, end: f64) -> Result<(), Failure> {
        self.bursts.resize(model.events.switches.len(), (f64::NEG_INFINITY, 0));
        let (last, burst) = self.bursts[switch];
        self.bursts[switch] = (t, if t - last <= 1e-11 * t.abs().max(step) { burst + 1 } else { 0 });
        let mut is_endless = burst >= LONGEST_BURST;
        self.count += 1;
        if self.count == WINDOW {
            let length = t - std::mem::replace(&mut self.window_start, t);
            (self.count, self.longest_window) = (0, self.longest_window.max(length));
            let still_to_come = (end - t) / length * f64::from(WINDOW);
            is_endless |= still_to_come > if length < 0.01 * self.longest_window { 1e7 } else { limits::STEPS };
        }
        if is_endless { Err(failure(model, switch, t)) } else { Ok(()) }
    }
}
