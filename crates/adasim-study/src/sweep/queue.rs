//! Shares the points of a sweep among threads, and passes the results on in the order of the points.
//!
//! A thread takes a *parcel* of consecutive points, solves them, and hands the results in. Those wait until all earlier
//! parcels are in. While too many wait, no new parcel is given out, so one slow point cannot fill the memory. There is
//! no thread for the output: whoever hands in the parcel that is due delivers it, and any that waited behind it.

use crate::watch::Watch;
use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The most parcels that may wait for an earlier one, for each thread.
const WAITING_PER_THREAD: usize = 4;
/// A parcel should keep its thread busy for about this long: locking is then rare, and rows still come out steadily.
const TIME_PER_PARCEL: Duration = Duration::from_millis(100);
/// A parcel is at most this many times the one before, whose points may have been unusually quick.
const MOST_GROWTH: f64 = 16.0;
/// A parcel that seems to have taken less is taken to have lasted this many seconds.
const SHORTEST_TIME: f64 = 1e-6;

/// How many points a thread takes at a time.
#[derive(Clone, Copy)]
pub struct ParcelSize {
    /// The size of the next parcel. It follows the time that the last one took, within `least` and `most`.
    next: u64,
    least: u64,
    most: u64,
    /// The size to which parcels may shrink as the points run out.
    least_at_end: u64,
}

impl ParcelSize {
    /// Lanes run at full speed only while there are points to refill them with.
    pub const IN_LANES: Self = Self { next: 1024, least: 128, most: 16_384, least_at_end: 64 };
    /// For points that are run one by one, each of which may be slow.
    pub const ONE_BY_ONE: Self = Self { next: 1, least: 1, most: 4096, least_at_end: 1 };
    /// Trajectories take much memory while they wait.
    pub const WITH_TRAJECTORIES: Self = Self { most: 16, ..Self::ONE_BY_ONE };

    /// Sets the next size from the time that a parcel of this many `points` has taken.
    pub fn adapt(&mut self, points: u64, taken: Duration) {
        let growth = TIME_PER_PARCEL.as_secs_f64() / taken.as_secs_f64().max(SHORTEST_TIME);
        let size = points as f64 * growth.min(MOST_GROWTH);
        self.next = (size as u64).clamp(self.least, self.most);
    }
}

/// `T` holds the results of a parcel, and `D` is the function that they are delivered to.
pub struct Queue<'a, T, D> {
    state: Mutex<State<T, D>>,
    /// Signalled when parcels have been delivered, or the sweep has stopped.
    has_room: Condvar,
    /// All the points to be run.
    points: Range<u64>,
    threads: usize,
    watch: &'a Watch,
}

struct State<T, D> {
    /// The first point that no thread has taken.
    next_to_take: u64,
    /// The first point whose result has not been delivered.
    next_to_deliver: u64,
    /// The parcels that wait for an earlier one, by their first point.
    waiting: BTreeMap<u64, Solved<T>>,
    deliver: D,
    /// `deliver` has asked for no more, as when the output cannot be written.
    is_refused: bool,
}

/// A parcel that has been handed in.
struct Solved<T> {
    /// The first point after it.
    end: u64,
    results: T,
}

impl<'a, T, D: FnMut(T) -> ControlFlow<()>> Queue<'a, T, D> {
    pub fn new(points: Range<u64>, threads: usize, watch: &'a Watch, deliver: D) -> Self {
        let state = State {
            next_to_take: points.start,
            next_to_deliver: points.start,
            waiting: BTreeMap::new(),
            deliver,
            is_refused: false,
        };
        Self { state: Mutex::new(state), has_room: Condvar::new(), points, threads, watch }
    }

    /// The points of the next parcel, once there is room for it. There are none if the sweep is finished or stopped.
    pub fn take(&self, size: ParcelSize) -> Option<Range<u64>> {
        let is_full = |state: &mut State<T, D>| {
            state.waiting.len() > WAITING_PER_THREAD * self.threads && !self.is_stopped(state)
        };
        let mut state = self.has_room.wait_while(self.lock(), is_full).unwrap_or_else(PoisonError::into_inner);

        let start = state.next_to_take;
        let left = self.points.end - start;
        if left == 0 || self.is_stopped(&state) {
            return None;
        }

        // Near the end a thread takes less than its share, in case it turns out to be the slow one.
        let share = left.div_ceil(2 * self.threads as u64 - 1).max(size.least_at_end);
        state.next_to_take += size.next.min(share).min(left);
        Some(start..state.next_to_take)
    }

    /// Takes the results of the points that were `solved`. After an interruption those are only the first of a parcel,
    /// and the gap keeps all later parcels from being delivered.
    pub fn hand_in(&self, solved: Range<u64>, results: T) {
        let mut state = self.lock();
        state.waiting.insert(solved.start, Solved { end: solved.end, results });

        while !state.is_refused {
            let due = state.next_to_deliver;
            let Some(parcel) = state.waiting.remove(&due) else { break };
            if (state.deliver)(parcel.results).is_break() {
                state.is_refused = true;
            } else {
                state.next_to_deliver = parcel.end;
                let count = self.points.end - self.points.start;
                self.watch.set_fraction_done((parcel.end - self.points.start) as f64 / count as f64);
            }
        }
        self.has_room.notify_all();
    }

    /// The first point whose result has not been delivered.
    pub fn next_to_deliver(&self) -> u64 {
        self.lock().next_to_deliver
    }

    fn is_stopped(&self, state: &State<T, D>) -> bool {
        state.is_refused || self.watch.is_interrupted()
    }

    fn lock(&self) -> MutexGuard<'_, State<T, D>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
