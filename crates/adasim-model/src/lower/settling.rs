//! The probes that the step measures share, and the test of whether a signal has settled.
//!
//! Step measures take the value at the end of the run for the final value. They mean nothing if the signal has come
//! back to where it began, or is still on its way. Every signal ends inside the band round its own last value, so
//! settling is judged by its dwell: how long it has stayed in the band, beside how long it took to get there. Only
//! ratios of values and ratios of times are used, so neither units nor the origin of time have any bearing. Neither
//! has ripple within the band, which would mislead a test on the rate.

use super::Builder;
use super::step_response::{PendingCheck, RISE_START, StepResponse, net_change};
use crate::graph::{Binary, Graph, Id, Unary};
use crate::{Label, ProbeKind, SettlingCheck};
use adasim_deck::Span;

/// A late disturbance is timed from a band this many times as wide, but no wider than [`WIDEST_BAND`].
const WIDE_BAND: f64 = 10.0;
/// Half of the change, which every signal has to cross.
const WIDEST_BAND: f64 = 0.5;
/// The dwell that shows recovery, as a multiple of the time taken from the wide band. A sine that the run leaves
/// near its crest reaches 1.27.
const LEAST_DWELL_BY_APPROACH: f64 = 1.5;

/// A signal counts as flat within this part of the band.
const NARROW_BAND: f64 = 0.05;
/// The part of the dwell that must be flat to show a stop. A sine that the run leaves near its crest reaches 0.43.
const LEAST_FLAT_SHARE: f64 = 0.45;

/// When a signal came to stay in a band round its final value, and whether it has stayed long enough.
pub struct Settling {
    /// The last time outside the band. NaN if there is none.
    pub time: Id,
    /// 1 if the signal has settled, and else 0 or NaN.
    pub has_settled: Id,
}

/// The dwell of a first-order lag that has just one band left to go, as a multiple of the time that it took to reach
/// the band. That is `ln 2 / ln(1 / (2 band))`, with 1 added to the argument to keep it finite for a wide band.
fn least_dwell_by_response(graph: &mut Graph, band: Id) -> Id {
    let half = graph.constant(0.5);
    let decay = graph.div(half, band);
    let decay = graph.add(Id::ONE, decay);
    let time_constants = graph.unary(Unary::Ln, decay);
    let half_life = graph.constant(std::f64::consts::LN_2);
    graph.div(half_life, time_constants)
}

impl Builder<'_> {
    /// Makes the probes that every step measure needs of a signal.
    pub fn step_response(&mut self, value: Id, span: Span) -> Option<StepResponse> {
        let initial = self.probe(ProbeKind::Initial, value, span)?;
        let last = self.probe(ProbeKind::Last(Id::ONE), value, span)?;
        let highest = self.probe(ProbeKind::Maximum, value, span)?;
        let lowest = self.probe(ProbeKind::Minimum, value, span)?;

        let change = net_change(self.graph(), initial, last, [lowest, highest]);
        Some(StepResponse { value, initial, highest, lowest, change, span })
    }

    /// The first time at which the signal has made this fraction of its change.
    pub fn time_of_reaching(&mut self, response: StepResponse, fraction: f64) -> Option<Id> {
        let graph = self.graph();
        let progress = response.progress_at(graph, response.value);
        let level = graph.constant(fraction);
        let has_reached = graph.at_least(progress, level);
        self.time_when(ProbeKind::First(has_reached), response.span)
    }

    /// The last time at which the signal is further from its final value than `band`, a fraction of its change.
    fn last_time_outside(&mut self, response: StepResponse, band: Id) -> Option<Id> {
        let graph = self.graph();
        let excess = response.deviation(graph);
        let shortfall = graph.neg(excess);
        let is_above = graph.greater(excess, band);
        let is_below = graph.greater(shortfall, band);
        let is_outside = graph.or(is_above, is_below);
        self.time_when(ProbeKind::Last(is_outside), response.span)
    }

    /// A signal has settled if its dwell passes any of three tests. A ramp or a lasting oscillation passes none.
    pub fn settling(&mut self, response: StepResponse, band: Id) -> Option<Settling> {
        let graph = self.graph();
        let narrow_band = graph.scale(NARROW_BAND, band);
        let wide_band = graph.scale(WIDE_BAND, band);
        let widest_band = graph.constant(WIDEST_BAND);
        let wide_band = graph.binary(Binary::Min, wide_band, widest_band);

        let began = self.time_of_reaching(response, RISE_START)?;
        let came_near = self.last_time_outside(response, wide_band)?;
        let entered = self.last_time_outside(response, band)?;
        let flattened = self.last_time_outside(response, narrow_band)?;
        let end = self.time_when(ProbeKind::Last(Id::ONE), response.span)?;
        let graph = self.graph();
        let dwell = graph.sub(end, entered);

        // The common case: the dwell is long beside the whole response.
        let duration = graph.sub(entered, began);
        let ratio = least_dwell_by_response(graph, band);
        let needed = graph.mul(ratio, duration);
        let has_decayed = graph.at_least(dwell, needed);

        // A motion that ends abruptly, as at a limit.
        let flat_time = graph.sub(end, flattened);
        let needed = graph.scale(LEAST_FLAT_SHARE, dwell);
        let has_stopped = graph.at_least(flat_time, needed);

        // A second step or a load late in the run. This test is NaN if the signal was never far off, so it goes last.
        let approach = graph.sub(entered, came_near);
        let needed = graph.scale(LEAST_DWELL_BY_APPROACH, approach);
        let has_recovered = graph.at_least(dwell, needed);

        let otherwise = graph.or(has_stopped, has_recovered);
        Some(Settling { time: entered, has_settled: graph.or(has_decayed, otherwise) })
    }

    /// Asks for a warning if the signal has not settled.
    pub fn expect_to_settle(&mut self, response: StepResponse, band: Id) {
        self.pending_checks.push(PendingCheck { measure: self.measure_name.clone(), response, band });
    }

    /// Comes after all measures, so that the probes which only the checks need are the last, and can be set aside.
    pub(super) fn lower_settling_checks(&mut self) {
        let probes_of_measures = self.draft.model.probes.len();
        self.in_measure = true;
        for PendingCheck { measure, response, band } in std::mem::take(&mut self.pending_checks) {
            self.measure_name.clone_from(&measure);
            let Some(settling) = self.settling(response, band) else { continue };
            let check = SettlingCheck {
                label: Label { name: measure, span: response.span },
                signal: response.value,
                change: response.change,
                band,
                settling_time: settling.time,
                has_settled: settling.has_settled,
            };
            self.draft.model.settling_checks.push(check);
        }
        self.in_measure = false;
        self.draft.model.settling_probes = self.draft.model.probes.split_off(probes_of_measures);
    }
}
