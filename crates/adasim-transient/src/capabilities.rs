//! What the rest of a run needs to know of its integration method.
//!
//! The executor never asks for a method by name. It reads these properties, which each entry of
//! `METHODS` derives from the type of its method.

use adasim_integrate::explicit::Tableau;

/// The properties of one integration method.
#[derive(Clone, Copy)]
pub struct Capabilities {
    /// It chooses its steps by an error estimate, and so can be asked to take a step again with a shorter length.
    pub is_adaptive: bool,
    /// It changes between an explicit and an implicit formula as stiffness comes and goes.
    pub detects_stiffness: bool,
    /// The explicit Runge-Kutta formula with which a [`Batch`](crate::Batch) may stand in for it, if there is one.
    pub batch_tableau: Option<&'static Tableau>,
    /// It reads the model only in ways that stay right in a sliding mode, which changes the rates at run time.
    pub can_slide: bool,
    /// Its interpolation may be poor, so a step must end at each printed row.
    pub ends_steps_on_rows: bool,
    /// It accepts the `order` of a `method` card.
    pub takes_order: bool,
    /// The states are projected back onto the model's constraints after each step.
    pub corrects_drift: bool,
}
