//! A model with all the tapes that its runs evaluate.
//!
//! A tape is a flat list of instructions for some of the model's signals. A *locked* tape keeps each switch at the
//! value that it had at the start of the step, and a *live* one works the switches out afresh. An *open* tape takes the
//! unknowns of the algebraic loops as given, and does not solve for them.
//!
//! The tapes that every run needs are compiled at once. The others are compiled when a run first asks for them, behind
//! a [`OnceLock`], so that the threads of a sweep can share one [`CompiledModel`].

use super::channel::{Channel, Channels};
use super::conserved::Totals;
use super::instant::Instant;
use super::regrowth;
use super::run_constants::RunConstants;
use super::sharp::SharpFunctions;
use super::switch_roles::SwitchRoles;
use super::tape_sets::{PoleTapes, SizedTapes};
use crate::capabilities::Capabilities;
use crate::observer::Outputs;
use adasim_eval::{Equations, JacobianTape, Mode, Program, Tape, TooLarge};
use adasim_model::graph::{Id, Input, Poles, Uses, Walker};
use adasim_model::{Model, Signal};
use std::sync::{Arc, OnceLock};

/// Everything about a model that is the same in all of its runs.
pub struct CompiledModel {
    /// The model, with the means to compile further tapes.
    pub program: Arc<Program>,
    /// What the integration method can do.
    pub method: Capabilities,
    /// The locked tape of the rates.
    pub rates: Arc<Tape>,
    /// What each switch is for.
    pub switches: SwitchRoles,
    /// The tapes of the values that an event needs.
    pub instant: Instant,
    /// The signals that are followed through each step.
    pub channels: Vec<Channel>,
    /// The node of each channel's signal.
    pub channel_nodes: Vec<Id>,
    /// The number of guards, which are the first channels.
    pub guards: usize,
    /// The locked tape of the channels.
    pub channel_tape: Arc<Tape>,
    /// The functions that can make a narrow feature.
    pub sharp: SharpFunctions,
    /// The varying factors of whatever the rates or the loops divide by.
    pub divisors: Vec<Id>,
    /// The locked tape of the divisors, if there are any.
    pub divisor_tape: Option<Arc<Tape>>,
    /// The tape of the arguments of [`Model::roots`], if there are any.
    pub root_tape: Option<Arc<Tape>>,
    /// The tape of the printed signals, if the caller needs rows.
    pub rows: Option<Arc<Tape>>,
    /// The tape of the plotted signals, if the caller needs curves.
    pub curves: Option<Arc<Tape>>,
    /// The tape that works the measures out from the probes' results, at the end of a run.
    pub measures: Arc<Tape>,
    /// The times of the deck; see [`RunConstants::timing`].
    pub timing: RunConstants,
    /// The initial values of the states, and then the first guesses for the loops' unknowns.
    pub initials: RunConstants,
    /// The values of [`Model::assumptions`].
    pub assumptions: RunConstants,
    /// How many times a run must be made for every probe to have its result.
    pub passes: usize,
    /// What is compiled only on demand.
    pub lazy: Lazy,
}

/// What most runs never need. The method of [`CompiledModel`] with the same name describes each private field.
#[derive(Default)]
pub struct Lazy {
    live_rates: OnceLock<Arc<Tape>>,
    live_channels: OnceLock<Arc<Tape>>,
    channel_sizes: OnceLock<Arc<Tape>>,
    passive_guards: OnceLock<SizedTapes>,
    pole_tapes: OnceLock<PoleTapes>,
    jacobian: OnceLock<Result<Arc<JacobianTape>, TooLarge>>,
    guard_jacobian: OnceLock<Result<Arc<JacobianTape>, TooLarge>>,
    may_regrow: OnceLock<Vec<bool>>,
    totals: OnceLock<Totals>,
    /// The residuals of the constraints and the sizes of their terms, which `project/` compiles.
    pub constraints: OnceLock<Arc<Tape>>,
    /// The derivatives of those residuals by the states, which `project/` compiles.
    pub constraint_jacobian: OnceLock<Result<JacobianTape, TooLarge>>,
    /// The equations for consistent initial values, which `start.rs` compiles.
    pub start_equations: OnceLock<Result<Equations, TooLarge>>,
}

impl CompiledModel {
    /// Compiles the tapes that every run needs, and those for the `outputs`.
    pub fn new(program: Arc<Program>, method: Capabilities, outputs: &Outputs) -> Self {
        let model = &program.model;
        let switches = SwitchRoles::of(model);
        let instant = Instant::new(&program, &switches);
        let Channels { channels, nodes: channel_nodes } = Channels::of(model, &switches);
        let divisors = Poles::of(&model.graph, &mut Walker::default(), equations(model), Uses::MOVING).factors;
        let root_arguments: Vec<_> = model.roots.iter().map(|root| root.argument).collect();
        let tape_if_any = |nodes: &[Id], mode| (!nodes.is_empty()).then(|| program.tape(nodes, mode));

        Self {
            method,
            rates: program.tape(&model.rates(), Mode::LOCKED),
            channel_tape: program.tape(&channel_nodes, Mode::LOCKED),
            rows: outputs.rows.then(|| program.tape(&nodes_of(&model.printed), Mode::LIVE)),
            curves: tape_if_any(&outputs.curves, Mode::LIVE),
            measures: program.tape(&nodes_of(&model.measures), Mode::LIVE.open()),
            timing: RunConstants::timing(&program),
            initials: RunConstants::initials(&program),
            assumptions: RunConstants::new(&program, &model.assumptions),
            passes: 1 + model.probes.iter().map(|probe| probe.pass).max().unwrap_or(0),
            guards: channels.partition_point(|channel| matches!(channel, Channel::Guard { .. })),
            sharp: SharpFunctions::of(&program),
            divisor_tape: tape_if_any(&divisors, Mode::LOCKED),
            root_tape: tape_if_any(&root_arguments, Mode::LOCKED.open()),
            divisors,
            switches,
            instant,
            channels,
            channel_nodes,
            lazy: Lazy::default(),
            program,
        }
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.program.model.states.len()
    }

    /// The live tape of the rates.
    pub fn live_rates(&self) -> &Arc<Tape> {
        self.lazy.live_rates.get_or_init(|| self.program.tape(&self.program.model.rates(), Mode::LIVE))
    }

    /// The live tape of the channels.
    pub fn live_channels(&self) -> &Arc<Tape> {
        self.lazy.live_channels.get_or_init(|| self.program.tape(&self.channel_nodes, Mode::LIVE))
    }

    /// The tape of the sizes of the channels' terms.
    pub fn channel_sizes(&self) -> &Arc<Tape> {
        self.lazy.channel_sizes.get_or_init(|| self.program.sizes_tape(&self.channel_nodes, Mode::LOCKED.open()))
    }

    /// The live tapes of the guards of the [passive switches](SwitchRoles::passive).
    pub fn passive_guards(&self) -> &SizedTapes {
        self.lazy.passive_guards.get_or_init(|| {
            let model = &self.program.model;
            let guard_of = |&switch: &usize| model.graph[model.events.switches[switch].live].operands();
            let guards: Vec<_> = self.switches.passive.iter().flat_map(guard_of).collect();
            SizedTapes {
                values: self.program.tape(&guards, Mode::LIVE),
                term_sizes: self.program.sizes_tape(&guards, Mode::LIVE.open()),
            }
        })
    }

    /// The tapes that tell whether the zero of a divisor is a pole.
    pub fn pole_tapes(&self) -> &PoleTapes {
        self.lazy.pole_tapes.get_or_init(|| {
            let mode = Mode::LOCKED.open();
            let equations: Vec<_> = equations(&self.program.model).collect();
            let divisors = SizedTapes {
                values: self.program.tape(&self.divisors, mode),
                term_sizes: self.program.sizes_tape(&self.divisors, mode),
            };
            PoleTapes { divisors, equations: self.program.tape(&equations, mode) }
        })
    }

    /// The derivatives of the rates by the states, unless the model is too large to differentiate.
    pub fn jacobian(&self) -> Result<&Arc<JacobianTape>, TooLarge> {
        let differentiate = || self.jacobian_by_states(&self.program.model.rates(), Mode::LOCKED).map(Arc::new);
        self.lazy.jacobian.get_or_init(differentiate).as_ref().map_err(|error| *error)
    }

    /// The derivatives of the guards by the time and the states, unless the model is too large to differentiate.
    pub fn guard_jacobian(&self) -> Result<&Arc<JacobianTape>, TooLarge> {
        let differentiate = || self.jacobian_by_time_and_states(&self.channel_nodes[..self.guards], Mode::LIVE);
        self.lazy.guard_jacobian.get_or_init(differentiate).as_ref().map_err(|error| *error)
    }

    /// For each state, whether it could grow again by itself after a decay. Without a Jacobian, any could.
    pub fn may_regrow(&self) -> &[bool] {
        self.lazy.may_regrow.get_or_init(|| match self.jacobian() {
            Ok(jacobian) => regrowth::may_regrow(&self.program.model, jacobian),
            Err(TooLarge) => vec![true; self.states()],
        })
    }

    /// The sums of states that the rates conserve.
    pub fn totals(&self) -> &Totals {
        self.lazy.totals.get_or_init(|| Totals::of(&self.program.model))
    }

    /// Differentiates some signals by the states. The loops add their equations as rows, and their unknowns as columns.
    pub fn jacobian_by_states(&self, signals: &[Id], mode: Mode) -> Result<JacobianTape, TooLarge> {
        let columns: Vec<_> = self.state_inputs().collect();
        JacobianTape::of(&self.program, signals, &columns, mode)
    }

    /// Like [`Self::jacobian_by_states`], with a column for the time before all the others.
    pub fn jacobian_by_time_and_states(&self, signals: &[Id], mode: Mode) -> Result<Arc<JacobianTape>, TooLarge> {
        let columns: Vec<_> = std::iter::once(Input::Time).chain(self.state_inputs()).collect();
        JacobianTape::of(&self.program, signals, &columns, mode).map(Arc::new)
    }

    fn state_inputs(&self) -> impl Iterator<Item = Input> {
        (0..self.states() as u32).map(Input::State)
    }
}

/// The rates, followed by the residuals of the loops.
fn equations(model: &Model) -> impl Iterator<Item = Id> {
    model.rates().into_iter().chain(model.loop_residuals())
}

fn nodes_of(signals: &[Signal]) -> Vec<Id> {
    signals.iter().map(|signal| signal.value).collect()
}
