//! The state of resolution: which variables are states, and what each node has been rewritten as so far.
//!
//! To *resolve* a node is to replace the variables under it by their values. A [`Resolver`] begins with values only for
//! the states, each of which is an input of the graph. Sorting then gives it the other variables one by one. Every
//! result is remembered, so an expression that many equations share is rewritten once, and has one set of events.

use super::sharpness::SharpnessAnalysis;
use crate::Label;
use crate::draft::{Draft, Var};
use crate::graph::{Id, Input, Memo, Node};
use crate::structure::reduced::Reduced;
use rustc_hash::FxHashMap;

/// What the expression that is being resolved belongs to. Any event that is found in it is named after this.
pub(super) enum Owner {
    /// The equation at this place in the draft.
    Equation(usize),
    /// A card that only reads the model, such as `print` or the condition of a `when`.
    Card(Label),
}

/// A test such as `x == 1`, which a value that moves continuously will hardly ever pass.
pub struct EqualityTest {
    /// The card that makes the test.
    pub label: Label,
    /// The left side less the right.
    pub difference: Id,
}

/// A draft on its way to being a model.
pub struct Resolver {
    /// The equations, and the model that resolution adds its clocks and switches to.
    pub draft: Draft,
    /// The variables that are states, in the order of [`crate::Model::states`].
    pub states: Vec<Var>,
    /// The resolved form of each node that has been met. For the leaf of a variable, that is the variable's value.
    pub resolved: Memo,
    /// The tests for equality that may deserve a warning, once it is known which states move.
    pub equality_tests: Vec<EqualityTest>,

    /// What is being resolved at present.
    pub(super) owner: Owner,
    /// The switch that stands for each step function, so that equal conditions share one.
    pub(super) switches: FxHashMap<Id, Id>,
    /// The regularised form of each root, likewise.
    pub(super) regularised_roots: FxHashMap<Id, Id>,
    /// The search for narrow features.
    pub(super) sharpness: SharpnessAnalysis,

    /// The derivatives by the time of nodes that read nothing else that moves.
    pub(super) time_slopes: Memo,
    /// The values of such nodes at time zero.
    pub(super) values_at_time_zero: Memo,
    /// Working memory for [`crate::graph::Graph::term_size`].
    pub(super) term_sizes: Memo,
    /// The nodes that wait for their operands to be resolved. It is empty between calls.
    pub(super) stack: Vec<Id>,
}

impl Resolver {
    /// Numbers the states, and gives each its value. No other variable has one yet.
    pub fn new(draft: Draft, reduced: &Reduced) -> Self {
        let mut resolver = Self {
            states: states_in_order(&draft, reduced),
            draft,
            resolved: Memo::default(),
            equality_tests: vec![],
            owner: Owner::Card(Label::default()),
            switches: FxHashMap::default(),
            regularised_roots: FxHashMap::default(),
            sharpness: SharpnessAnalysis::default(),
            time_slopes: Memo::default(),
            values_at_time_zero: Memo::default(),
            term_sizes: Memo::default(),
            stack: vec![],
        };

        for index in 0..resolver.states.len() {
            let input = resolver.draft.model.graph.input(Input::State(index as u32));
            resolver.set(resolver.states[index], input);
        }
        resolver
    }

    /// Gives a variable its value, which must be a resolved node.
    pub fn set(&mut self, variable: Var, value: Id) {
        self.resolved.set(self.draft.leaf(variable), value);
    }

    /// The value of a variable, which must have been given one.
    pub fn value(&self, variable: Var) -> Id {
        self.resolved.image(self.draft.leaf(variable))
    }

    /// The number of the state that the variable is, if it is one.
    pub fn state_index(&self, variable: Var) -> Option<usize> {
        match self.draft.model.graph[self.value(variable)] {
            // After `y = x`, the value of `y` is a state too, but `y` itself is not.
            Node::Input(Input::State(index)) if self.states[index as usize] == variable => Some(index as usize),
            _ => None,
        }
    }

    /// The name and the place of what is being resolved.
    pub(super) fn owner_label(&self) -> Label {
        match &self.owner {
            Owner::Equation(equation) => self.draft.equation_label(*equation),
            Owner::Card(label) => label.clone(),
        }
    }

    /// Whether what is being resolved is one of the model's equations, and so can act on the states.
    pub(super) fn is_in_equation(&self) -> bool {
        matches!(self.owner, Owner::Equation(_))
    }
}

/// The states by their cards, and then by their order of derivative. A card in a `for` makes many, and alike ones then
/// lie together, so that they can be worked on as arrays.
fn states_in_order(draft: &Draft, reduced: &Reduced) -> Vec<Var> {
    let mut states: Vec<_> = (0..draft.variables.len()).filter(|&variable| reduced.is_state(variable)).collect();
    states.sort_by_cached_key(|&state| {
        let variable = &draft.variables[state];
        let order = draft.chain(variable.base).position(|member| member == state);
        (variable.label.span, order)
    });
    states
}
