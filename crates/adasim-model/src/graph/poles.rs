//! Finds where expressions may have poles, so that a solver need not step across one unawares.
//!
//! A value is infinite where a divisor is zero, or where the argument of `tan` is an odd multiple of a right angle.
//! Values on the two sides of such a point say nothing of what lies between, and a root beyond it belongs to another
//! branch. This pass lists the values that mark the poles. An integrator or Newton's method can compare them at the two
//! ends of a step.

use super::{Binary, Graph, Id, Monotonicity, Node, Size, Unary, Uses, Walker};
use std::f64::consts::FRAC_1_PI;

/// The values that mark the poles of some expressions.
#[derive(Default)]
pub struct Poles {
    /// The factors of each divisor, in rising order. Unlike the divisor, one changes its sign even at a double pole.
    pub factors: Vec<Id>,
    /// The arguments of `tan`.
    pub angles: Vec<Id>,
}

impl Poles {
    /// The poles of `roots` that a change in one of the `moving` kinds of input could reach.
    pub fn of(graph: &Graph, walker: &mut Walker, roots: impl IntoIterator<Item = Id>, moving: Uses) -> Self {
        let is_moving = |id: &Id| graph.uses(*id).any(moving);

        let mut angles = Vec::new();
        let mut divisors = Vec::new();
        walker.walk(graph, roots, |id, next| {
            match graph[id] {
                Node::Binary(Binary::Div, _, divisor) => divisors.push(divisor),
                Node::Binary(Binary::Pow, base, exponent) if graph.nominal(exponent) < 0.0 => divisors.push(base),
                Node::Unary(op, angle) if op.monotonicity() == Monotonicity::Tangent && is_moving(&angle) => {
                    angles.push(angle)
                }
                _ => {}
            }
            next.extend(graph[id].smooth_operands().filter(is_moving));
        });

        // A divisor is split into the factors that could make it zero.
        let mut factors = Vec::new();
        walker.walk(graph, divisors.into_iter().filter(is_moving), |id, next| match graph[id] {
            node @ Node::Binary(Binary::Mul, ..) => next.extend(node.operands().filter(is_moving)),
            Node::Binary(Binary::Div | Binary::Pow, factor, _) | Node::Unary(Unary::Neg, factor) => {
                if is_moving(&factor) {
                    next.push(factor);
                }
            }
            // These never change their sign.
            Node::Unary(op, _) if op.size() == Size::Positive => {}
            _ => factors.push(id),
        });
        factors.sort_unstable();
        Self { factors, angles }
    }

    /// Makes a node for each marker, whose value is a whole number that stays the same between two poles.
    ///
    /// For a factor it is the sign, which is NaN on the pole itself. For an angle it is the number of the period.
    pub fn branches(self, graph: &mut Graph) -> Vec<Id> {
        let mut branches = Vec::new();
        for factor in self.factors {
            let magnitude = graph.unary(Unary::Abs, factor);
            branches.push(graph.div(factor, magnitude));
        }

        for angle in self.angles {
            let half = graph.constant(0.5);
            let periods = graph.scale(FRAC_1_PI, angle);
            let from_pole = graph.add(periods, half);
            branches.push(graph.unary(Unary::Floor, from_pole));
        }
        branches
    }
}
