//! The work space of one thread that looks for steady states, and the small steps that several methods share.
//!
//! A [`Solver`] keeps no results. Every operation takes a [`Point`], which holds the parameters, the states and the
//! other unknowns of the model, so one solver serves all the cases of a sweep. The search itself is [`Solver::find`] in
//! the module `find`, and the analysis of its result is in the module `assess`.

use crate::balance::{Balance, BoundSubsystem, Evaluators, Subsystem};
use crate::direct::{self, Approach};
use crate::parts::{self, Part};
use crate::setup::Setup;
use adasim_eval::Point;
use adasim_transient::{Failure, Plan, Starter};
use std::rc::Rc;

/// Finds steady states of one model, on one thread.
pub struct Solver<'p> {
    /// The method and the compiled equations, which are shared with other threads.
    pub(crate) setup: &'p Setup,
    /// Works out initial values and solves algebraic loops.
    pub(crate) starter: Starter<'p>,
    /// Evaluates the steady-state equations. It is made on first use.
    evaluators: Option<Evaluators>,
    /// Returns false once the user has interrupted the work.
    pub(crate) should_continue: Rc<dyn Fn() -> bool + 'p>,
}

impl<'p> Solver<'p> {
    /// Makes a solver. Long searches call `should_continue` as they go, and give up when it returns false.
    pub fn new(setup: &'p Setup, plan: &'p Plan, should_continue: impl Fn() -> bool + 'p) -> Self {
        Self { setup, starter: Starter::new(plan), evaluators: None, should_continue: Rc::new(should_continue) }
    }

    /// The evaluators of the steady-state equations. Fails if those are too large to compile.
    pub(crate) fn evaluators(&mut self) -> Result<&mut Evaluators, Failure> {
        let balance = self.setup.balance()?;
        Ok(self.evaluators.get_or_insert_with(|| Evaluators::new(&balance.tapes)))
    }

    /// Makes `subsystem` ready to be evaluated and solved near `point`.
    pub(crate) fn bind<'a, 's>(
        &'a mut self,
        subsystem: &'s Subsystem,
        point: &'a mut Point,
    ) -> Result<BoundSubsystem<'a, 's>, Failure> {
        Ok(self.evaluators()?.bind(subsystem, point))
    }

    /// Sets `point` to the first guess: the initial values, made consistent where that is possible.
    pub(crate) fn set_first_guess(&mut self, point: &mut Point) {
        // Inconsistent initial values would stop a transient, but they are good enough as a guess.
        if self.starter.initial(point).is_err() {
            self.starter.guess(point);
        }
        Balance::enter_steady_state(point);
        self.starter.solve_loops(point);
    }

    /// Moves `point` to a steady state by Newton's method alone, and returns true. If that fails for any subsystem, it
    /// leaves the point unchanged and returns false.
    pub(crate) fn polish(&mut self, point: &mut Point) -> Result<bool, Failure> {
        let mut polished = point.clone();
        for subsystem in &self.setup.balance()?.subsystems {
            let outcome = direct::solve(&mut self.bind(subsystem, &mut polished)?, Approach::Newton);
            let Ok(root) = outcome else { return Ok(false) };
            subsystem.write(&root.x, &mut polished);
        }
        *point = polished;
        Ok(true)
    }

    /// The strongly connected parts of the whole model whose Jacobian is singular at `point`.
    pub(crate) fn singular_parts(&mut self, point: &mut Point) -> Result<Vec<(&'p Subsystem, Part)>, Failure> {
        let mut singular = Vec::new();
        for subsystem in &self.setup.balance()?.subsystems {
            let snapshot = self.bind(subsystem, point)?.at_start();
            for part in parts::singular_parts(&snapshot) {
                singular.push((subsystem, part));
            }
        }
        Ok(singular)
    }
}
