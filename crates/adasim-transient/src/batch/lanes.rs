//! The data of many runs of one model that are stepped side by side, one in each SIMD lane.
//!
//! A [`Lane`] holds one number for each run. A vector of states holds each state in turn, with `L` numbers to a state.
//! Flags and counts are kept as doubles, with 0 for false and 1 for true, so that the code in `step.rs` and
//! `screening.rs` can update them without branches.

use crate::compiled::{Channel, CompiledModel};
use crate::dynamics::{KeptStages, Unrolled};
use adasim_eval::piece::SAMPLES;
use adasim_eval::{Frame, Lane, LaneEvaluator, Mode};
use adasim_integrate::explicit::{Rates, Stages, StepBuffers, Tableau};
use adasim_integrate::{ErrorWeights, Interpolant, Tolerance};
use adasim_model::Shape;
use adasim_solve::simd::Aligned;

/// The number of lanes. A set of lanes is a `u64` with a bit for each.
pub const L: usize = LaneEvaluator::LANES;

/// The model's rates in all lanes.
pub struct LaneRates {
    /// Evaluates them for one stage.
    pub evaluator: LaneEvaluator,
    /// Takes a whole step as machine code, once that pays.
    pub unrolled: Unrolled,
}

impl Rates<L> for LaneRates {
    #[inline(always)]
    fn states_mut(&mut self) -> &mut [f64] {
        self.evaluator.inputs_mut().states
    }

    #[inline(always)]
    fn eval(&mut self, t: &[f64; L], rates: &mut [f64]) {
        self.evaluator.inputs_mut().times.copy_from_slice(t);
        self.evaluator.eval(rates);
    }

    #[inline(always)]
    fn compiled_step(&mut self, _: &'static Tableau, mut buffers: StepBuffers) -> bool {
        self.unrolled.run(&mut buffers, |native, rates, extra| self.evaluator.run_script(native, rates, extra))
    }
}

/// A copy of what each lane's executor knows of one channel, which is a guard or a measured signal.
pub struct Screen {
    /// Why the signal is followed.
    pub channel: Channel,
    /// The low edge of the band in which it can move without an event.
    pub low: Lane,
    /// The high edge of that band.
    pub high: Lane,
    /// The largest magnitude that it has had.
    pub size: Lane,
    /// For a measured signal, its peak or integral so far.
    pub result: Lane,
    /// What that result would be after the present step.
    pub next_result: Lane,
}

/// What the vector code works on.
pub struct Lanes {
    /// The times, step sizes, states and Runge-Kutta stages.
    pub stages: Stages<L>,
    /// The error weights.
    pub weights: ErrorWeights<L>,
    /// The model's rates.
    pub rates: LaneRates,
    /// The dense output of the last step. It is made only if there are channels.
    pub interpolant: Interpolant,

    /// Evaluates the channels.
    pub channels: LaneEvaluator,
    /// An entry for each channel.
    pub screens: Vec<Screen>,
    /// The error that a channel's polynomial may have, as a part of its size.
    pub accuracy: f64,
    /// Evaluates the operand of each sharp function, and then the power of each.
    pub sharp_operands: LaneEvaluator,
    /// The shape of each sharp function.
    pub shapes: Vec<Shape>,
    /// Evaluates the divisors, whose zeros may be poles.
    pub divisors: LaneEvaluator,
    /// For a lane in whose last step a divisor changed its sign, the states at the start of that step.
    pub before_sign_change: Vec<Option<Vec<f64>>>,
    /// Room for the outputs of any one of those three evaluators at each node of a step.
    pub samples: Aligned,

    /// The step size to try next. It is zero in an idle lane.
    pub proposed: Lane,
    /// The bound on the step size.
    pub longest: Lane,
    /// The time that a step must not pass.
    pub stop: Lane,
    /// The time at which the last attempt started.
    pub step_start: Lane,
    /// How many of the latest attempts in a row were rejected.
    pub rejections_in_row: Lane,
    /// How many attempts were rejected since the lane's progress was last checked.
    pub rejected_since_check: Lane,
    /// The attempts that are left until the next such check.
    pub until_check: Lane,
    /// Whether the lane's executor must go through the step just taken, since it may hold an event or a peak.
    pub needs_executor: Lane,
}

impl Lanes {
    /// Compiles the model for lanes, and makes all of them idle.
    pub fn new(compiled: &CompiledModel, tableau: &'static Tableau, tolerance: Tolerance, accuracy: f64) -> Self {
        let evaluator = |nodes: &[_]| LaneEvaluator::new(compiled.program.tape(nodes, Mode::LANES));
        let rates = evaluator(&compiled.program.model.rates());
        let kept_stages = if compiled.channels.is_empty() { KeptStages::LastTwo } else { KeptStages::All };
        let unrolled = Unrolled::new(rates.tape().clone(), tableau, L, kept_stages);

        let zeros = Lane::ZEROS;
        let screen =
            |&channel| Screen { channel, low: zeros, high: zeros, size: zeros, result: zeros, next_result: zeros };
        let most_outputs = compiled.channels.len().max(compiled.sharp.nodes.len()).max(compiled.divisors.len());
        let stages = Stages::new(tableau, compiled.states());
        Self {
            interpolant: stages.interpolant(),
            stages,
            weights: ErrorWeights::new(tolerance, compiled.states()),
            rates: LaneRates { evaluator: rates, unrolled },
            channels: evaluator(&compiled.channel_nodes),
            screens: compiled.channels.iter().map(screen).collect(),
            accuracy,
            sharp_operands: evaluator(&compiled.sharp.nodes),
            shapes: compiled.sharp.functions.iter().map(|function| function.shape).collect(),
            divisors: evaluator(&compiled.divisors),
            before_sign_change: vec![None; L],
            samples: Aligned::zeros(SAMPLES * most_outputs * L),
            proposed: zeros,
            longest: zeros,
            stop: zeros,
            step_start: zeros,
            rejections_in_row: zeros,
            rejected_since_check: zeros,
            until_check: zeros,
            needs_executor: zeros,
        }
    }

    /// Gives every evaluator the parameters and switches of the run in one lane.
    pub fn load_frame(&mut self, lane: usize, frame: &Frame) {
        for evaluator in [&mut self.rates.evaluator, &mut self.channels, &mut self.sharp_operands, &mut self.divisors] {
            evaluator.load(lane, frame);
        }
    }
}

/// The lanes of a set, in ascending order.
#[inline(always)]
pub fn lanes_in(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if set == 0 {
            return None;
        }
        let lowest = set.trailing_zeros() as usize;
        set &= set - 1;
        Some(lowest)
    })
}
