//! Gives initial values to the states that arise where an expression is differentiated as a whole.
//!
//! In the balance `solve c: (V*c)' = inflow`, the state is the product `V*c`, and `c` is worked out from it. The user
//! knows only `c`, and so `init c` must set that state. Such a *hidden state* has a definition, here `V*c`. That is
//! searched for a signal with an initial value, and the state gets a start condition that gives the signal this value.
//! Each initial value is used for one state at most.

use super::initial_values::add_start_condition;
use crate::draft::{Draft, Form, Initial, Origin, Var};
use crate::graph::{Id, Input, Node, Walker};
use crate::structure::resolve::Resolver;

/// A signal that the deck has given an initial value.
#[derive(Clone, Copy)]
struct InitialisedSignal {
    /// The signal, which is not a state.
    variable: Var,
    /// What its `init` gives.
    initial: Initial,
}

/// The search for initial values, which goes on from one hidden state to the next.
struct Search {
    /// For each variable that a card defines as `NAME = VALUE`, that value.
    definitions: Vec<Option<Id>>,
    /// For each variable, whether its initial value has been given to a state.
    is_used: Vec<bool>,
    /// Working memory for walks over the graph.
    walker: Walker,
}

/// Starts each hidden state from the `init` of a signal in its definition, if there is one.
///
/// Returns the variables whose initial values have been put to this use, in rising order.
pub fn start_from_their_signals(resolver: &mut Resolver) -> Vec<Var> {
    let hidden: Vec<_> = resolver.states.iter().copied().filter(|&state| is_hidden(&resolver.draft, state)).collect();
    if hidden.is_empty() {
        return vec![];
    }

    let mut search = Search::new(&resolver.draft);
    for state in hidden {
        let Some(index) = resolver.state_index(state) else { continue };
        let Some(InitialisedSignal { variable, initial }) = search.find_signal(resolver, state) else { continue };
        search.is_used[variable] = true;

        let value = resolver.value(variable);
        let Draft { model, variables, .. } = &mut resolver.draft;
        add_start_condition(model, &variables[variable], value, initial, index);
        model.states[index].is_given = true;
    }
    (0..search.is_used.len()).filter(|&variable| search.is_used[variable]).collect()
}

/// Whether a state is a signal that no card integrates, and that has no initial value of its own.
fn is_hidden(draft: &Draft, state: Var) -> bool {
    let variable = &draft.variables[state];
    variable.base == state && !variable.is_integrated && variable.initial.is_none()
}

impl Search {
    fn new(draft: &Draft) -> Self {
        let mut definitions = vec![None; draft.variables.len()];
        for equation in &draft.equations {
            if let (Origin::Card, Form::Explicit(value)) = (equation.origin, equation.form) {
                definitions[equation.variable] = Some(value);
            }
        }
        Self { definitions, is_used: vec![false; draft.variables.len()], walker: Walker::default() }
    }

    /// The leftmost signal in the definition of `state` that has an unused initial value, and no definition itself.
    /// The search goes on through the definitions of other signals, but not through states.
    fn find_signal(&mut self, resolver: &Resolver, state: Var) -> Option<InitialisedSignal> {
        let draft = &resolver.draft;
        let graph = &draft.model.graph;

        let mut found = None;
        self.walker.walk(graph, [self.definitions[state]?], |id, next| {
            let Node::Input(Input::Variable(variable)) = graph[id] else {
                next.extend(graph[id].smooth_operands().rev());
                return;
            };

            let variable = variable as Var;
            if resolver.state_index(variable).is_some() || self.is_used[variable] {
                return;
            }
            if let Some(definition) = self.definitions[variable] {
                next.push(definition);
            } else if let Some(initial) = draft.variables[variable].initial {
                found.get_or_insert(InitialisedSignal { variable, initial });
            }
        });
        found
    }
}
