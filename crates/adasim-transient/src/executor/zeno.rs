//! Detects Zeno behaviour and chatter: events that come ever faster, so that the run can never reach its end.
//!
//! A *turn* is a crossing that takes a switch back to a value that it has just had. The intervals between a switch's
//! turns are compared only with one another, so a fast oscillation is not mistaken for Zeno behaviour, however late in
//! a run it comes. There are two tests: a long series of record-short intervals at one switch, and a pace of all
//! switches together that has risen until the end is out of reach.

use crate::failure::Failure;
use crate::time::Time;
use adasim_model::Model;

/// An interval is a record if it is less than this part of the last record.
const RECORD: f64 = 0.5;
/// This many records in a row, which span nine decades, show Zeno behaviour.
const MOST_RECORDS: u32 = 30;
/// After this many records, the events are plainly accumulating.
const ACCUMULATING: u32 = 10;
/// An interval of this many times the last record starts a new series.
const PAUSE: f64 = 1e3;
/// A crossing within this part of a step from its start is as good as at the start, and so always a record.
const AT_ONCE: f64 = 1e-14;

/// Events may also quicken without ever accumulating. Their pace is judged over this many turns.
const WINDOW: u32 = 20_000;
/// The pace is hopeless only if it has risen by this factor since its slowest window.
const QUICKENED: f64 = 100.0;
/// And at that pace, this many turns must be still to come.
const HOPELESS: f64 = 1e7;

/// The recent crossings of one switch.
#[derive(Clone, Copy)]
struct Turns {
    /// The time of the last.
    last: Option<Time>,
    /// What the switch held before its last two crossings, the older first.
    held: [f64; 2],
    /// The record: the shortest interval of the present series.
    shortest: f64,
    /// How many records that series has set.
    records: u32,
}

impl Turns {
    /// A switch that has not crossed yet.
    const NONE: Self = Self { last: None, held: [f64::NAN; 2], shortest: f64::INFINITY, records: 0 };
}

/// What a run remembers of its crossings.
#[derive(Default)]
pub struct Zeno {
    /// An entry for each switch of the model.
    switches: Vec<Turns>,
    /// The switch that crossed last.
    pub last_switch: Option<usize>,
    /// The turns of all switches in the present window.
    turns_in_window: u32,
    /// When that window began.
    window_start: Time,
    /// The longest time that a window has taken.
    longest_window: f64,
}

/// The failure for a run that this switch keeps from going on.
pub fn failure(model: &Model, switch: usize, t: f64) -> Failure {
    let hint = "give the switch hysteresis with `relay`; smooth it, as with `tanh(x / 1e-6)` for `sign(x)`; or end the run with `stop when`";
    Failure::at(t, &model.events.switches[switch].label, "switches ever faster (chatter, or Zeno behaviour)", hint)
}

impl Zeno {
    /// Makes ready for a pass from this time.
    pub fn reset(&mut self, model: &Model, start: f64) {
        self.switches.clear();
        self.switches.resize(model.events.switches.len(), Turns::NONE);
        self.last_switch = None;
        self.turns_in_window = 0;
        self.window_start = Time::exactly(start);
        self.longest_window = 0.0;
    }

    /// Whether a switch's turns are plainly coming to a point, though it is too early to end the run.
    pub fn is_accumulating(&self, switch: usize) -> bool {
        self.switches[switch].records >= ACCUMULATING
    }

    /// Takes note of a crossing at `now`, at this fraction of its step. `held` is the switch's value before it. Returns
    /// whether the run cannot get to `end`.
    pub fn is_endless(&mut self, switch: usize, held: f64, now: Time, fraction: f64, end: f64) -> bool {
        self.last_switch = Some(switch);
        let turns = &mut self.switches[switch];

        // A switch that moves on through a table or a staircase comes to an end. Only one that turns back may not.
        let has_turned = turns.held.contains(&held) || (held.is_nan() && turns.last.is_some());
        let interval = turns.last.replace(now).map_or(f64::INFINITY, |last| now.since(last));
        turns.held = [turns.held[1], held];
        if !has_turned {
            turns.records = 0;
            return false;
        }

        let is_at_once = fraction <= AT_ONCE && interval <= PAUSE * turns.shortest;
        if is_at_once || interval <= RECORD * turns.shortest {
            turns.shortest = turns.shortest.min(interval);
            turns.records += 1;
        } else if interval > PAUSE * turns.shortest {
            turns.shortest = interval;
            turns.records = 0;
        }
        turns.records >= MOST_RECORDS || self.is_hopeless(now, end)
    }

    /// Counts a turn. At the end of a window, returns whether the turns have become too frequent to get to `end`.
    fn is_hopeless(&mut self, now: Time, end: f64) -> bool {
        self.turns_in_window += 1;
        if self.turns_in_window < WINDOW {
            return false;
        }

        let length = now.since(std::mem::replace(&mut self.window_start, now));
        self.turns_in_window = 0;
        self.longest_window = self.longest_window.max(length);

        let turns_to_come = now.until(end) / length * f64::from(WINDOW);
        self.longest_window > QUICKENED * length && turns_to_come > HOPELESS
    }
}
