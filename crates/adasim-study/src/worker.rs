//! What one thread needs to solve a compiled model again and again.
//!
//! Solvers and runners hold buffers and machine code that are dear to make. A worker makes each when it is first
//! needed, and keeps it for the next point of a sweep or the next trial of a search.

use crate::compiled::Compiled;
use crate::watch::Watch;
use adasim_eval::{Point, Program};
use adasim_model::graph::Input;
use adasim_steady::Solver;
use adasim_transient::{Failure, Observer, Refinement, Runner, Starter};

/// The solvers of one thread, for one model.
pub struct Worker<'c> {
    compiled: &'c Compiled,
    /// Works out initial values.
    starter: Starter<'c>,
    /// Finds steady states.
    solver: Option<Box<Solver<'c>>>,
    /// A runner of transients for each refinement that has been used.
    runners: Vec<(Refinement, Runner<'c>)>,
    watch: &'c Watch,
}

impl<'c> Worker<'c> {
    pub fn new(compiled: &'c Compiled, watch: &'c Watch) -> Self {
        Self { compiled, starter: Starter::new(&compiled.plan), solver: None, runners: vec![], watch }
    }

    pub fn program(&self) -> &'c Program {
        &self.compiled.plan.program
    }

    pub fn watch(&self) -> &'c Watch {
        self.watch
    }

    /// Gives the first symbolic parameters these `values` in `point`, and the others their values from the deck.
    /// Returns whether the compiled model holds for them. It does not if they change its structure, as a zero
    /// coefficient changes the order of a transfer function.
    pub fn set_parameters(&mut self, point: &mut Point, values: &[f64]) -> bool {
        for (index, parameter) in self.compiled.model().parameters.iter().enumerate() {
            let value = values.get(index).copied().unwrap_or(parameter.value);
            point.frame.set(Input::Parameter(index as u32), value);
        }
        self.starter.fits(point)
    }

    /// The solver of steady states.
    pub fn solver(&mut self) -> &mut Solver<'c> {
        let Compiled { plan, steady } = self.compiled;
        let watch = self.watch;
        self.solver.get_or_insert_with(|| Box::new(Solver::new(steady, plan, move || !watch.is_interrupted())))
    }

    /// The runner of transients at the deck's tolerance. It is the deck's fault if its method does not suit its model.
    pub fn runner(&mut self) -> Result<&mut Runner<'c>, Failure> {
        self.refined_runner(Refinement::NONE)
    }

    /// As [`Self::runner`], for the finer runs of a check.
    pub fn refined_runner(&mut self, refinement: Refinement) -> Result<&mut Runner<'c>, Failure> {
        let existing = self.runners.iter().position(|(made_for, _)| *made_for == refinement);
        let index = existing.unwrap_or(self.runners.len());
        if existing.is_none() {
            let runner = Runner::refined(&self.compiled.plan, refinement).map_err(Failure::deck_fault)?;
            self.runners.push((refinement, runner));
        }

        let (_, runner) = &mut self.runners[index];
        Ok(runner)
    }

    /// Sets `point` to just before the start: to the steady state if the deck asks for it, else to the initial values.
    pub fn start(&mut self, point: &mut Point) -> Result<(), Failure> {
        if !self.compiled.model().settings.starts_steady {
            return self.starter.initial(point);
        }
        match self.solver().find(point).failure {
            Some(failure) => Err(failure),
            None => Ok(()),
        }
    }

    /// Starts and runs the transient with the parameters in `point`, and gives its measures.
    pub fn run(&mut self, mut point: Point, observer: &mut dyn Observer) -> Result<Vec<f64>, Failure> {
        self.start(&mut point)?;
        let runner = self.runner()?;
        runner.run(&point, observer)?;
        Ok(runner.measures().to_vec())
    }
}
