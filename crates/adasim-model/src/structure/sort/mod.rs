//! Sorts the equations into the order of evaluation, and gives each variable its value in that order.
//!
//! Each variable reads the others in its equation. The strongly connected components of that graph, with each after
//! those that it reads, are the *block lower triangular* form of the system. Most components are one variable with a
//! definition, which is resolved at once. Any other is an algebraic loop or an implicit equation, and must be solved:
//!
//! - [`unknowns`] ranks its variables by how well they would serve as the unknowns of an iteration.
//! - [`tear`] picks a few of them, from which the rest follow in order.
//! - [`loops`] solves for those symbolically if it can, and otherwise leaves them to Newton's method during the run.

mod loops;
mod tear;
mod unknowns;

use super::reduced::Reduced;
use super::resolve::Resolver;
use crate::draft::Var;
use adasim_deck::Diagnostic;
use adasim_solve::StrongComponents;
use loops::{LoopSolver, is_loop};

/// The order in which the variables are worked out.
pub struct Order {
    /// The variables that are not states, each after those that it reads. The members of a loop lie together.
    pub variables: Vec<Var>,
    /// The members of each algebraic loop.
    pub loops: Vec<Vec<Var>>,
}

/// Gives every variable that is not a state its value in `resolver`. Fails if a linear loop has no unique solution.
pub fn sort_and_resolve(resolver: &mut Resolver, reduced: &Reduced) -> Result<Order, Box<Diagnostic>> {
    let count = reduced.equation_of.len();
    let components = StrongComponents::new(count, |variable| reduced.reads(&resolver.draft, variable));

    let mut solver = LoopSolver::new(reduced);
    let mut order = Order { variables: Vec::with_capacity(count), loops: vec![] };
    for members in components.iter() {
        // A state reads nothing, and so is a component by itself.
        let first = members[0];
        if reduced.is_state(first) {
            continue;
        }

        if is_loop(&resolver.draft, reduced, members) {
            solver.solve(resolver, members)?;
            order.loops.push(members.to_vec());
        } else if let Some(definition) = reduced.definition(&resolver.draft, first) {
            resolver.define(first, definition, reduced.equation(first));
        } else {
            solver.solve(resolver, members)?;
        }
        order.variables.extend(members);
    }
    Ok(order)
}
