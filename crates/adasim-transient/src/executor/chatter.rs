//! Ends a run whose events come ever faster, with the name of the card.

use crate::Failure;
use adasim_deck::limits;
use adasim_model::Model;

/// Crossings of one switch in a row that may each come within rounding of the last.
const LONGEST_BURST: u32 = 30;
/// The pace of crossings is judged over this many.
const WINDOW: u32 = 1000;

/// A switch's last crossing, the length of its burst, and its values before its last two crossings.
#[derive(Clone, Copy)]
struct Past {
    time: f64,
    burst: u32,
    values: [f64; 2],
}

#[derive(Default)]
pub struct Chatter {
    switches: Vec<Past>,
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
        self.switches.clear();
        (self.count, self.window_start, self.longest_window) = (0, start, 0.0);
    }

    /// `held` is the switch's value before this crossing.
    pub fn note(
        &mut self,
        model: &Model,
        switch: usize,
        held: f64,
        t: f64,
        step: f64,
        end: f64,
    ) -> Result<(), Failure> {
        self.switches
            .resize(model.events.switches.len(), Past { time: f64::NEG_INFINITY, burst: 0, values: [f64::NAN; 2] });
        let Past { time, burst, values } = self.switches[switch];
        // A switch that moves on through a table or a staircase comes to an end. Only one that turns back may not.
        let has_turned = values[0] == held || (held.is_nan() && values[1].is_nan());
        let burst = if has_turned && t - time <= 1e-11 * t.abs().max(step) { burst + 1 } else { 0 };
        self.switches[switch] = Past { time: t, burst, values: [values[1], held] };
        let mut is_endless = burst >= LONGEST_BURST;
        self.count += u32::from(has_turned);
        if self.count == WINDOW {
            let length = t - std::mem::replace(&mut self.window_start, t);
            (self.count, self.longest_window) = (0, self.longest_window.max(length));
            let still_to_come = (end - t) / length * f64::from(WINDOW);
            is_endless |= still_to_come > if length < 0.01 * self.longest_window { 1e7 } else { limits::STEPS };
        }
        if is_endless { Err(failure(model, switch, t)) } else { Ok(()) }
    }
}
