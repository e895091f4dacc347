//! Lists the model's signals by name, and chooses which of them a run prints.
//!
//! The list has each signal that the deck or a macro has named, the potential of each node of a network, and the states
//! among the derivatives of those. Of an element's `across` and `through` it has only the states. A deck without a
//! `print` card prints all of the list but what lies inside macros.

use crate::draft::{Draft, Var, Visibility};
use crate::structure::class::Classifier;
use crate::structure::reduced::Reduced;
use crate::structure::resolve::Resolver;
use crate::{Class, NamedSignal, Signal};
use rustc_hash::FxHashSet;

/// The derivative from which on a signal counts as one of [`crate::Model::differentiators`].
const LEAST_RISKY_DERIVATIVE: usize = 2;

/// Fills in [`crate::Model::signals`], in the order of the cards, and completes [`crate::Model::printed`].
pub fn add_signals(resolver: &mut Resolver, reduced: &Reduced) {
    let draft = &resolver.draft;
    let classifier = Classifier::new(draft, reduced);

    let mut signals = Vec::with_capacity(draft.variables.len());
    let mut printed_by_default = Vec::new();
    for (base, variable) in draft.variables.iter().enumerate() {
        if variable.base != base || variable.visibility == Visibility::Hidden {
            continue;
        }

        for member in draft.chain(base) {
            let class = if reduced.is_state(member) || draft.variables[member].is_listed_as_state {
                Class::Dynamic
            } else if member == base && is_always_listed(draft, base) {
                classifier.class(member)
            } else {
                continue;
            };

            let label = draft.variables[member].label.clone();
            let value = resolver.value(member);
            if !draft.has_print_card && variable.visibility != Visibility::Local {
                printed_by_default.push(Signal { label: label.clone(), value });
            }
            signals.push(NamedSignal { label, value, class });
        }
    }

    let model = &mut resolver.draft.model;
    model.signals = signals;
    if resolver.draft.has_print_card {
        remove_repeated_columns(&mut model.printed);
    } else {
        model.printed.append(&mut printed_by_default);
    }
}

/// Whether a visible signal is listed even if it is no state. Of a network's variables, only the potentials are.
fn is_always_listed(draft: &Draft, signal: Var) -> bool {
    let variable = &draft.variables[signal];
    variable.visibility != Visibility::Physical || variable.label.name.starts_with("node(")
}

/// A JSON table can hold a name only once, and the time is always its first column.
fn remove_repeated_columns(printed: &mut Vec<Signal>) {
    let mut seen = FxHashSet::default();
    printed.retain(|signal| signal.label.name != "t" && seen.insert(signal.label.name.clone()));
}

/// Lists the outputs of transfer functions, and their derivatives, that differentiate a state twice or more.
pub fn add_differentiators(resolver: &mut Resolver) {
    let mut differentiators = Vec::new();
    for output in &resolver.draft.transfer_outputs {
        // Each zero of the ratio differentiates once, and so does each step along the output's chain.
        let first_risky = LEAST_RISKY_DERIVATIVE.saturating_sub(output.zeros);
        for member in resolver.draft.chain(output.variable).skip(first_risky) {
            differentiators.push(resolver.value(member));
        }
    }
    resolver.draft.model.differentiators = differentiators;
}
