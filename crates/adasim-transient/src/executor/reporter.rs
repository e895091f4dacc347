//! The evaluators and the work space for a run's output: the rows of its print table, and the curves of its plots.
//!
//! `rows.rs` and `curves.rs` do the reporting. Only the first pass of a run is reported, and a settling run is not.

use crate::compiled::CompiledModel;
use adasim_eval::Evaluator;
use adasim_eval::piece::SAMPLES;

/// What is known of one plotted signal.
#[derive(Clone, Copy)]
pub struct Curve {
    /// Its values at the nodes of the span that is being drawn.
    pub samples: [f64; SAMPLES],
    /// The least that it has been in this run.
    pub low: f64,
    /// The most that it has been.
    pub high: f64,
}

impl Curve {
    const UNSEEN: Self = Self { samples: [0.0; SAMPLES], low: f64::INFINITY, high: f64::NEG_INFINITY };
}

/// The state of a run's output.
pub struct Reporter {
    /// Evaluates the printed signals, if the caller needs rows.
    pub row_signals: Option<Evaluator>,
    /// Evaluates the plotted signals, if the caller needs curves.
    pub curve_signals: Option<Evaluator>,
    /// Whether the present pass is reported.
    is_on: bool,
    /// Whether the observer of this run takes curves.
    pub observer_draws: bool,
    /// The time of the last row.
    pub last_row: Option<f64>,
    /// How far from the end of the last span a row still counts as being at that end.
    pub slack: f64,
    /// The states for which output is being worked out.
    pub x: Vec<f64>,
    /// An entry for each plotted signal.
    pub curves: Vec<Curve>,
    /// In a refined run, the largest that each printed signal has been seen to be, apart from the rows.
    pub peaks: Vec<f64>,
    /// When the signals are next sampled for those peaks. It is `None` before the start.
    pub next_peak_sample: Option<f64>,
}

impl Reporter {
    /// Makes the evaluators for the output that the model was compiled for.
    pub fn new(compiled: &CompiledModel) -> Self {
        let curve_count = compiled.curves.as_ref().map_or(0, |tape| tape.outputs());
        let has_output = compiled.rows.is_some() || curve_count > 0;
        Self {
            row_signals: compiled.rows.clone().map(Evaluator::searching),
            curve_signals: compiled.curves.clone().map(Evaluator::searching),
            is_on: false,
            observer_draws: false,
            last_row: None,
            slack: 0.0,
            x: vec![0.0; if has_output { compiled.states() } else { 0 }],
            curves: vec![Curve::UNSEEN; curve_count],
            peaks: vec![0.0; compiled.program.model.printed.len()],
            next_peak_sample: None,
        }
    }

    /// Makes ready for a pass that is reported.
    pub fn begin_reported_pass(&mut self) {
        self.is_on = true;
        self.last_row = None;
        self.slack = 0.0;
        self.curves.fill(Curve::UNSEEN);
        self.peaks.fill(0.0);
        self.next_peak_sample = None;
    }

    /// Makes ready for a pass that is not reported. The peaks of the reported one are kept.
    pub fn begin_silent_pass(&mut self) {
        self.is_on = false;
        self.slack = 0.0;
    }

    /// Whether the present pass gives rows.
    pub fn prints(&self) -> bool {
        self.is_on && self.row_signals.is_some()
    }

    /// Whether the present pass gives curves.
    pub fn draws(&self) -> bool {
        self.is_on && self.observer_draws && self.curve_signals.is_some()
    }
}
