//! Evaluates the constraints, and tells which of them are broken.
//!
//! A constraint is measured only against the terms that its residual is a sum of, so no tolerance has units. The *miss*
//! of a constraint is its residual if that is beyond the tolerance, and is exactly zero otherwise.

use super::constraint::{Constraint, Levels};
use crate::compiled::CompiledModel;
use adasim_eval::{Evaluator, Mode, Point};
use adasim_model::graph::Memo;
use adasim_solve::is_balanced;

/// A constraint is met when it holds within this part of its terms, which is some tens of roundings.
pub const MET: f64 = 1e-14;

/// The constraints of a model, with their values at the point where they were last evaluated.
pub struct Residuals<'p> {
    /// Every level of every constraint.
    pub constraints: Vec<Constraint<'p>>,
    /// Gives their residuals, and then the sizes of their terms.
    evaluator: Evaluator,
}

/// How the constraints stand at the start of one Newton iteration.
pub struct Misses<'a> {
    /// The residuals that are to be mended, and zero for the others.
    pub values: &'a [f64],
    /// The size of each constraint's terms.
    pub sizes: &'a [f64],
    /// Whether each constraint is among the levels that are being met.
    pub is_counted: &'a [bool],
}

impl<'p> Residuals<'p> {
    /// Lists the model's constraints, and compiles them unless an earlier run has.
    pub fn new(compiled: &'p CompiledModel) -> Self {
        let program = &compiled.program;
        let constraints = Constraint::list(&program.model);
        let tape = compiled.lazy.constraints.get_or_init(|| {
            program.extend(|graph| {
                let mut memo = Memo::default();
                let mut nodes: Vec<_> = constraints.iter().map(|constraint| constraint.residual).collect();
                nodes.extend(constraints.iter().map(|constraint| graph.term_size(constraint.residual, &mut memo)));
                program.tape_from(graph, &nodes, Mode::LIVE)
            })
        });
        Self { constraints, evaluator: Evaluator::searching(tape.clone()) }
    }

    /// Evaluates the constraints at a point, and solves the algebraic loops that they read.
    pub fn evaluate(&mut self, point: &mut Point) {
        self.evaluator.at(point);
    }

    /// The size of each constraint's terms, as last evaluated.
    pub fn sizes(&self) -> &[f64] {
        &self.evaluator.outputs()[self.constraints.len()..]
    }

    /// The miss of one constraint, as last evaluated. It is zero for one that is not among the levels.
    pub fn miss(&self, index: usize, levels: Levels, tolerance: f64) -> f64 {
        let residual = self.evaluator.outputs()[index];
        let holds = is_balanced(&[residual], &[self.sizes()[index]], tolerance);
        if holds || !self.constraints[index].is_among(levels) { 0.0 } else { residual }
    }

    /// The miss of each constraint at a point.
    pub fn misses(&mut self, point: &mut Point, levels: Levels, tolerance: f64) -> Vec<f64> {
        self.evaluate(point);
        (0..self.constraints.len()).map(|index| self.miss(index, levels, tolerance)).collect()
    }

    /// The constraint with the largest miss at a point, as a part of its terms, if any has one.
    pub fn most_broken(&mut self, point: &mut Point, levels: Levels, tolerance: f64) -> Option<&Constraint<'p>> {
        self.evaluate(point);
        let relative_miss = |index: usize| (self.miss(index, levels, tolerance) / self.sizes()[index]).abs();
        let broken = (0..self.constraints.len()).filter(|&index| self.miss(index, levels, tolerance) != 0.0);
        let worst = broken.max_by(|&a, &b| relative_miss(a).total_cmp(&relative_miss(b)))?;
        Some(&self.constraints[worst])
    }
}
