//! `x' = A x + g(x)` by `rk4` on `exp(-tA) x` (Lawson 1967).

use super::fixed::{self, Rule};
use super::linear_part::{Matrices, check_size};
use super::{Breakdown, Stepper, offset, refuse_jacobian};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::{Mode, Slopes};
use adasim_model::graph::{Binary, Graph, Id, Input, Memo, Node, Unary, Uses};
use adasim_solve::dense::phi_functions;

/// The matrices `exp(hA / 2)` and `-A`.
const HALF_STEP: usize = 0;
const MINUS_A: usize = 1;

struct Lawson {
    matrices: Matrices,
    scratch: [Vec<f64>; 4],
}

/// The terms of a sum that are a constant times a state.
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

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let (model, n) = (&plan.program.model, plan.states());
    check_size(plan, n)?;
    let slopes = plan.program.extend(|graph| {
        let mut memo = Memo::default();
        let mut rows: Vec<_> = model
            .states
            .iter()
            .map(|s| memo.fill(graph, s.rate, |g, id| g[id].smooth_operands(), linear_terms))
            .collect();
        // The loops count as part of `g`.
        rows.extend((0..model.unknowns.len() as u32).map(|unknown| graph.input(Input::Unknown(unknown))));
        Slopes::new(&plan.program, graph, &rows, &(0..n as u32).map(Input::State).collect::<Vec<_>>(), Mode::LOCKED)
    });
    let matrices = Matrices::new(slopes.map_err(refuse_jacobian)?.into(), (0..n).collect());
    fixed::stepper(plan, Lawson { matrices, scratch: [(); 4].map(|()| vec![0.0; n]) })
}

impl Rule for Lawson {
    fn reset(&mut self, system: &mut System, h: f64) {
        self.matrices.prepare(system, h, |z| vec![phi_functions(&(&z * 0.5), 0).remove(0), z / -h]);
    }

    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown> {
        let (matrices, t, [middle, stage, g, sum]) = (&self.matrices, system.point.t, &mut self.scratch);
        let carry = |x: &[f64], carried: &mut [f64]| {
            carried.fill(0.0);
            matrices.add_product(HALF_STEP, x, carried);
        };
        let rest = |system: &mut System, time: f64, x: &[f64], g: &mut [f64]| {
            system.rates(t + time * h, x, g);
            matrices.add_product(MINUS_A, x, g);
        };
        stage.copy_from_slice(&system.point.x);
        carry(stage, middle);
        rest(system, 0.0, stage, x_new);
        carry(x_new, g);
        offset(sum, middle, h / 6.0, g);
        for _ in 0..2 {
            offset(stage, middle, 0.5 * h, g);
            rest(system, 0.5, stage, g);
            sum.iter_mut().zip(&*g).for_each(|(sum, g)| *sum += h / 3.0 * g);
        }
        offset(x_new, middle, h, g);
        carry(x_new, stage);
        rest(system, 1.0, stage, g);
        carry(sum, stage);
        offset(x_new, stage, h / 6.0, g);
        Ok(())
    }
}
