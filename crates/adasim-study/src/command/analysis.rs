//! The commands that analyse a model without running it: `check`, `steady --all`, `advise` and `linearize`.
//!
//! The mathematics is in `adasim-steady`. Here it is called, and its results are kept.

use super::session::Session;
use super::steady;
use crate::findings::{Equilibria, Equilibrium, Linearization};
use crate::values::Values;
use adasim_steady::EquilibriumPoint;
use adasim_steady::advisor::{self, Advice};
use adasim_transient::FailureKind;

/// Looks for the faults of a deck that show only when a run is set up: a method that does not suit the model, and
/// initial values that contradict it.
pub fn check(session: &mut Session) {
    if let Err(failure) = session.worker.runner() {
        session.failure = Some(failure);
        return;
    }

    // A steady state can take long to find, and to have none is no fault of the deck.
    if !session.model().settings.starts_steady {
        let mut point = session.new_point();
        session.failure =
            session.worker.start(&mut point).err().filter(|failure| failure.kind == FailureKind::DeckFault);
    }
}

/// Finds every steady state within the deck's bounds.
pub fn equilibria(session: &mut Session) -> Option<Equilibria> {
    let mut point = session.new_point();
    let search = adasim_steady::equilibria(session.worker.solver(), &mut point);
    let found = session.value_of(search)?;

    let mut points = Vec::new();
    for EquilibriumPoint { point, character } in found.points {
        points.push(Equilibrium { values: Values::at(session.program(), &point), character });
    }
    Some(Equilibria { points, doubt: found.doubt })
}

/// Finds the acceleration factors for which the deck's relaxation converges.
pub fn advise(session: &mut Session) -> Option<Advice> {
    let mut point = session.new_point();
    let advice = advisor::advise(session.worker.solver(), &mut point);
    session.value_of(advice)
}

/// Linearises the model where a run would start.
pub fn linearize(session: &mut Session) -> Linearization {
    let mut point = session.new_point();
    let steady = steady::start(session, &mut point);
    if session.failure.is_some() {
        return Linearization { steady, linear: None };
    }

    let linear = session.value_of(adasim_steady::linearize(session.program(), &point));
    if let Some(linear) = &linear {
        session.warnings.extend_from_slice(&linear.warnings);
    }
    Linearization { steady, linear }
}
