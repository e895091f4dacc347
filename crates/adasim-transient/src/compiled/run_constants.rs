//! Lists of values that stay the same through a run, such as its end time or the initial values of its states.
//!
//! They may depend on parameters, and so differ between the runs of a sweep. Most are plain numbers, though, and these
//! are stored as they are. Only the others are compiled to a tape, and evaluated for each run.

use adasim_eval::{Evaluator, Frame, Mode, Program, Tape};
use adasim_model::PrintInterval;
use adasim_model::graph::Id;
use std::sync::Arc;

/// A list of expressions that depend on parameters alone.
pub struct RunConstants {
    /// The value of each that is a plain number. The entries for the others are overwritten before they are used.
    numbers: Vec<f64>,
    /// The indices of those that are not plain numbers.
    computed: Vec<usize>,
    /// The tape with an output for each of `computed`, if there are any.
    tape: Option<Arc<Tape>>,
}

impl RunConstants {
    /// Compiles the list of these nodes.
    pub fn new(program: &Program, nodes: &[Id]) -> Self {
        let graph = &program.model.graph;
        let numbers = nodes.iter().map(|&node| graph.nominal(node)).collect();

        let computed: Vec<_> = (0..nodes.len()).filter(|&index| graph.as_constant(nodes[index]).is_none()).collect();
        let outputs: Vec<_> = computed.iter().map(|&index| nodes[index]).collect();
        let tape = (!outputs.is_empty()).then(|| program.tape(&outputs, Mode::LIVE.open()));
        Self { numbers, computed, tape }
    }

    /// The times of the deck, in this order:
    ///
    /// 1. The start of the run.
    /// 2. For each interval of the print table, its end and the spacing of its rows.
    /// 3. For each clock, its first tick and its period, which is zero if it ticks once.
    /// 4. For each delay, its length, which is NaN if it varies.
    pub fn timing(program: &Program) -> Self {
        let model = &program.model;
        let mut nodes = vec![model.settings.start];
        for &PrintInterval { until, every } in &model.settings.intervals {
            nodes.extend([until, every]);
        }
        for clock in &model.events.clocks {
            nodes.extend([clock.start, clock.period.unwrap_or(Id::ZERO)]);
        }
        for delay in &model.delays {
            nodes.push(if model.graph.is_fixed(delay.time) { delay.time } else { Id::NAN });
        }
        Self::new(program, &nodes)
    }

    /// The initial values of the states, and then the first guesses for the unknowns of the algebraic loops.
    pub fn initials(program: &Program) -> Self {
        let states = program.model.states.iter().map(|state| state.initial);
        let guesses = program.model.unknowns.iter().map(|unknown| unknown.guess);
        Self::new(program, &states.chain(guesses).collect::<Vec<_>>())
    }

    /// Makes the work space that one thread needs to evaluate the list.
    pub fn values(&self) -> ConstantValues<'_> {
        let evaluator = self.tape.clone().map(Evaluator::new);
        let values = if evaluator.is_some() { self.numbers.clone() } else { vec![] };
        ConstantValues { constants: self, evaluator, values }
    }
}

/// Evaluates [`RunConstants`] for the parameters of one run after another.
pub struct ConstantValues<'p> {
    /// The list.
    constants: &'p RunConstants,
    /// Runs its tape, if it has one.
    evaluator: Option<Evaluator>,
    /// The whole list as last evaluated. It is not used if there is no tape.
    values: Vec<f64>,
}

impl ConstantValues<'_> {
    /// The values for the parameters in `frame`.
    pub fn get(&mut self, frame: &mut Frame) -> &[f64] {
        let Some(evaluator) = &mut self.evaluator else { return &self.constants.numbers };
        for (&index, &value) in self.constants.computed.iter().zip(evaluator.eval(0.0, &[], frame)) {
            self.values[index] = value;
        }
        &self.values
    }
}
