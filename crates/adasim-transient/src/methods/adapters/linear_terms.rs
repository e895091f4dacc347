//! Presents a model in the semilinear form `x' = A x + g(t, x)`, as Lawson's method needs it.
//!
//! `A` collects the terms of each rate that are a constant times a state. For `x' = -5*x + x*y + sin(t)` that is
//! `-5*x`. Everything else belongs to `g`, including whatever passes through an algebraic loop. So every model has this
//! form, if only with `A = 0`.

use super::adapter::{Adapter, jacobian_too_large};
use super::coefficients::{Coefficients, HasCoefficients, check_size};
use crate::compiled::CompiledModel;
use adasim_deck::Diagnostic;
use adasim_eval::{JacobianTape, Mode};
use adasim_model::graph::{Binary, Graph, Id, Input, Memo, Node, Unary, Uses};

/// The adapter. It counts every state as linear.
pub struct LinearTerms {
    /// The matrix `A`.
    coefficients: Coefficients,
}

impl Adapter for LinearTerms {
    fn new(compiled: &CompiledModel, method: &str) -> Result<Self, Box<Diagnostic>> {
        let model = &compiled.program.model;
        let states = compiled.states();
        check_size(method, states)?;

        let jacobian = compiled.program.extend(|graph| {
            let mut memo = Memo::default();
            let mut rows = Vec::new();
            for state in &model.states {
                rows.push(memo.fill(graph, state.rate, |graph, id| graph[id].smooth_operands(), linear_terms));
            }

            // A Jacobian has a row for each equation of a loop. With `unknown = 0` there, the loops add nothing to `A`.
            for unknown in 0..model.unknowns.len() as u32 {
                rows.push(graph.input(Input::Unknown(unknown)));
            }

            let columns: Vec<_> = (0..states as u32).map(Input::State).collect();
            JacobianTape::new(&compiled.program, graph, &rows, &columns, Mode::LOCKED)
        });
        let jacobian = jacobian.map_err(jacobian_too_large)?;
        Ok(Self { coefficients: Coefficients::new(jacobian.into(), (0..states).collect()) })
    }

    fn linear_states(&self) -> &[usize] {
        &self.coefficients.states
    }
}

impl HasCoefficients for LinearTerms {
    fn coefficients(&mut self) -> &mut Coefficients {
        &mut self.coefficients
    }
}

/// The sum of those terms of the expression `id` that are a constant times a state. `memo` already holds that sum for
/// each operand of the expression.
fn linear_terms(graph: &mut Graph, memo: &Memo, id: Id) -> Id {
    let is_constant = |id: Id| !graph.uses(id).any(Uses::MOVING);
    match graph[id] {
        Node::Input(Input::State(_)) => id,
        node @ (Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..)) => {
            graph.make(node.map(|term| memo.image(term)))
        }
        Node::Binary(Binary::Mul, factor, rest) | Node::Binary(Binary::Mul, rest, factor) if is_constant(factor) => {
            graph.mul(factor, memo.image(rest))
        }
        Node::Binary(Binary::Div, rest, divisor) if is_constant(divisor) => graph.div(memo.image(rest), divisor),
        _ => Id::ZERO,
    }
}
