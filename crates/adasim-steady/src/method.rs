//! The steady-state methods that a deck can name, on its `start steady` card or with `--steady`.

use crate::relax::relaxation::Relaxation;
use adasim_deck::Diagnostic;
use adasim_model::Model;

/// A way to find a steady state. All but [`Method::Relax`] are called direct methods.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    /// A fixed-point iteration with acceleration factors, which updates the equations in the given order.
    Relax(Relaxation),
    /// Damped Newton iteration from the initial values, and a wider search if that fails.
    Newton,
    /// Continuation from the initial values, past folds.
    Homotopy,
    /// Integration with constant sources until nothing moves.
    Settle,
    /// The other direct methods in turn, until one succeeds.
    Auto,
}

/// Every method, with the name by which a deck asks for it.
const METHODS: [(&str, Method); 6] = [
    ("auto", Method::Auto),
    ("ada", Method::Relax(Relaxation::Ada)),
    ("gauss-seidel", Method::Relax(Relaxation::GaussSeidel)),
    ("newton", Method::Newton),
    ("homotopy", Method::Homotopy),
    ("settle", Method::Settle),
];

impl Method {
    /// The method that the deck names. The default is `ada` for an ADA70 deck, and `auto` for a free-form one.
    pub fn of(model: &Model) -> Result<Self, Box<Diagnostic>> {
        let Some(requested) = &model.settings.steady_method else {
            return Ok(if model.ada70.is_some() { Self::Relax(Relaxation::Ada) } else { Self::Auto });
        };
        if let Some(&(_, method)) = METHODS.iter().find(|(name, _)| *name == requested.key) {
            return Ok(method);
        }

        let names = METHODS.map(|(name, _)| name);
        Err(Diagnostic::not_among("steady-state method", &requested.text, names).at(requested.span).into())
    }

    /// The name that decks and listings use.
    pub fn name(self) -> &'static str {
        METHODS.iter().find(|(_, method)| *method == self).map_or("", |(name, _)| name)
    }
}
