//! Refuses a deck whose equations are structurally singular, and says which cards are at fault.
//!
//! Differentiating an equation brings in the derivatives of its variables, but never another signal. So index
//! reduction can succeed only if the equations pair off with the signals when `x`, `x'` and `x''` all count as `x`.
//! This check comes first, since Pantelides' algorithm would not end on a deck that fails it.

use super::matching::{Matching, Overdetermined};
use crate::Label;
use crate::draft::{Draft, Var};
use crate::structure::incidence::Incidence;
use adasim_deck::{Diagnostic, join_names};

/// The message points at no more than this many competing equations, so that it stays readable.
const MOST_COMPETITORS_SHOWN: usize = 6;

/// An equation for which no signal is left.
struct Surplus {
    /// Its place among the draft's equations.
    equation: usize,
    /// The signals that other equations have taken before it.
    cause: Overdetermined,
}

/// Checks that each equation can be given a signal of its own.
#[inline(never)]
pub fn check(draft: &Draft, incidence: &Incidence) -> Result<(), Box<Diagnostic>> {
    let as_signal = |variable: Var| Some(draft.variables[variable].base);
    let mut matching = Matching::default();

    // The matching is completed even after a failure, so that only the truly undetermined signals are left over.
    let mut first_surplus = None;
    for equation in matching.match_as_written(draft, incidence, 0..draft.equations.len(), as_signal) {
        if let Err(cause) = matching.augment(incidence, equation, as_signal) {
            first_surplus.get_or_insert(Surplus { equation, cause });
        }
    }

    match first_surplus {
        Some(surplus) => Err(explain(draft, &matching, &surplus).into()),
        None => Ok(()),
    }
}

/// The error for a deck with an equation too many, which must also have a signal that nothing determines.
fn explain(draft: &Draft, matching: &Matching, surplus: &Surplus) -> Diagnostic {
    let mut undetermined = Vec::new();
    for (index, variable) in draft.variables.iter().enumerate() {
        if variable.base == index && matching.equation_of[index].is_none() {
            undetermined.push(&variable.label.name);
        }
    }
    let undetermined = join_names(undetermined);

    let Label { name, span } = draft.equation_label(surplus.equation);
    let message = format!("nothing determines {undetermined}, and the equation of `{name}` is one too many");
    let mut error = Diagnostic::error(message).at(span);

    // One card may have made several of the competing equations, and is shown once.
    let competitors = surplus.cause.variables.iter().filter_map(|&variable| matching.equation_of[variable]);
    let mut cards: Vec<_> = competitors.map(|equation| draft.equation_label(equation).span).collect();
    cards.sort();
    cards.dedup();
    cards.retain(|&card| card != span);

    for card in cards.into_iter().take(MOST_COMPETITORS_SHOWN) {
        error = error.also(card, "this already determines what it holds");
    }
    error.hint("an unknown must appear in its equation, or act on the signals and states that do")
}
