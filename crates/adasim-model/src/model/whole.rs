//! The compiled model, which is all that the solvers know of a deck.
//!
//! Its expressions are nodes of one [`Graph`], and the rest of it says what each node is for. Nothing remains of cards,
//! macros or blocks. A node reads the model's lists by their places: [`Input::State`] 2 is the third of `states`, and
//! likewise for unknowns, parameters and probes. Only an [`Input::Held`] slot has no list, but just a count.
//!
//! [`Input::State`]: crate::graph::Input::State
//! [`Input::Held`]: crate::graph::Input::Held

use super::equations::{Condition, Constraint, Delay, Integrator, Loop, State, Unknown};
use super::events::Events;
use super::hazards::{Root, SharpFunction};
use super::measures::{Probe, SettlingCheck};
use super::outline::Structure;
use super::settings::Settings;
use super::signal::{NamedSignal, Parameter, Plot, Ports, Signal};
use super::studies::Studies;
use crate::graph::{Graph, Id};
use adasim_deck::{Ada70Header, Span};
use std::sync::Arc;

/// One job of a deck, sorted and ready to evaluate.
#[derive(Debug, Clone, Default)]
pub struct Model {
    /// The expressions that every [`Id`] here refers to.
    pub graph: Graph,
    /// From the `title` card, or else empty.
    pub title: String,
    /// The control cards of an ADA70 deck. A deck in free form has none.
    pub ada70: Option<Arc<Ada70Header>>,
    /// The place of the job, for messages that concern no one card.
    pub span: Span,

    /// The parameters that stay symbolic, so that they can be changed between runs. The others are folded into the
    /// graph.
    pub parameters: Vec<Parameter>,
    /// Every parameter of the deck, with its value.
    pub constants: Vec<Parameter>,
    /// Conditions on the symbolic parameters that the compiler has relied on. For values that make one zero, the deck
    /// has another structure or a fault, and must be compiled again.
    pub assumptions: Vec<Id>,

    /// The variables that are integrated.
    pub states: Vec<State>,
    /// The unknowns of all the loops, one loop after another.
    pub unknowns: Vec<Unknown>,
    /// The algebraic loops that must be solved during a run, in the order in which to solve them.
    pub loops: Vec<Loop>,
    /// The residuals of all loops as a steady state takes them; see [`State::balance`].
    pub loop_balances: Vec<Id>,
    /// The states again, grouped by their differential equations.
    pub integrators: Vec<Integrator>,
    /// The delay lines.
    pub delays: Vec<Delay>,
    /// The equations that the states must meet at all times.
    pub constraints: Vec<Constraint>,

    /// The number of held slots. Slot [`Model::IN_STEADY_STATE`] is always there.
    pub held: usize,
    /// What changes those slots.
    pub events: Events,

    /// Some function in the model can be flat but for a narrow bump, which a long step would not notice.
    pub may_hide_bumps: bool,
    /// The operations that can make a narrow feature.
    pub sharp_functions: Vec<SharpFunction>,
    /// The roots whose arguments can come to zero.
    pub roots: Vec<Root>,
    /// The signals in which a transfer function differentiates twice or more. Their terms can dwarf them by any factor,
    /// and their rounding can then pass for a result.
    pub differentiators: Vec<Id>,

    /// Initial values that were given for signals that are not states, each with the state that it is to set.
    pub start_conditions: Vec<Condition>,
    /// The `trim` cards, each with the parameter that it is to set in the steady state.
    pub trims: Vec<Condition>,
    /// For `method broyden`: the constraints that were not reduced, each with a held slot as its unknown.
    pub unreduced: Vec<Condition>,

    /// Every named signal and state, in the order of the cards.
    pub signals: Vec<NamedSignal>,
    /// The columns of the print table, after the time.
    pub printed: Vec<Signal>,
    /// The `plot` cards.
    pub plots: Vec<Plot>,
    /// The inputs and the outputs of a linearisation.
    pub ports: Ports,

    /// What the measures need from a run.
    pub probes: Vec<Probe>,
    /// The items of the `measure` cards, as expressions of parameters and of the results of probes.
    pub measures: Vec<Signal>,
    /// A test for each step measure of whether its signal has settled.
    pub settling_checks: Vec<SettlingCheck>,
    /// Numbered on from `probes`. Only the checks read them, so an ordinary run does not pay for them.
    pub settling_probes: Vec<Probe>,

    /// How to make one run.
    pub settings: Settings,
    /// What further runs the deck asks for.
    pub studies: Studies,
    /// What the compiler has found, for showing to the user.
    pub structure: Structure,
}

impl Model {
    /// The held slot that is 1 while a steady state is sought, and 0 during a run. Delays and sampled blocks read it.
    pub const IN_STEADY_STATE: u32 = 0;

    /// The number of degrees of freedom: the states, less one for each constraint.
    pub fn independent_states(&self) -> usize {
        self.states.len().saturating_sub(self.constraints.len())
    }

    /// The rate of each state.
    pub fn rates(&self) -> Vec<Id> {
        self.states.iter().map(|state| state.rate).collect()
    }

    /// The residuals of all the loops, in the order of [`Self::unknowns`].
    pub fn loop_residuals(&self) -> impl Iterator<Item = Id> {
        self.loops.iter().flat_map(|algebraic| algebraic.residuals.iter().copied())
    }
}
