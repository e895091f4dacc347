//! The *balance*: the system of equations `F(x) = 0` whose roots are the steady states of a model.
//!
//! It is split into subsystems that have no bearing on one another. Each is solved alone, so the answer for one does
//! not depend on what else the model holds.
//!
//! [`Balance::new`] shows the steps by which it is built: `row` lists the equations, `independence` groups them,
//! `constraints` rescales those that come from index reduction, and `compile` makes a [`Subsystem`] of each group.
//! To be solved, a subsystem is bound to a point ([`BoundSubsystem`]), and its values there are a [`Snapshot`].

mod bound;
mod compile;
mod constraints;
mod independence;
mod row;
mod snapshot;
mod subsystem;

pub use bound::{BoundSubsystem, Evaluators};
pub use row::{Role, Row};
pub use snapshot::Snapshot;
pub use subsystem::Subsystem;

use adasim_eval::{Point, Program, TooLarge};
use adasim_model::Model;
use adasim_model::graph::Input;
use subsystem::Tapes;

/// The compiled steady-state equations of a model.
pub struct Balance {
    /// All equations, with those of the states first and those of algebraic loops last.
    pub rows: Vec<Row>,
    /// The same equations in independent groups, in the order of their first rows.
    pub subsystems: Vec<Subsystem>,
    /// The code that evaluates the subsystems. Several of them share each item.
    pub tapes: Vec<Tapes>,
    /// Whether every equation is linear in the unknowns.
    pub is_linear: bool,
}

impl Balance {
    /// Fails if the Jacobian exceeds the limit on the size of a model.
    pub fn new(program: &Program) -> Result<Self, TooLarge> {
        program.extend(|graph| {
            let rows = row::list(&program.model, graph);
            let groups = independence::split(&program.model, graph, &rows);
            let rows_with_gains = constraints::with_gains(&program.model, graph, &rows);
            let (subsystems, tapes) = compile::compile(program, graph, &rows_with_gains, &groups)?;
            let is_linear = subsystems.iter().all(|subsystem| subsystem.is_linear);
            Ok(Self { rows, subsystems, tapes, is_linear })
        })
    }

    /// Sets the flag by which the model's blocks take their steady-state form at `point`.
    pub fn enter_steady_state(point: &mut Point) {
        point.set(Input::Held(Model::IN_STEADY_STATE), 1.0);
    }
}
