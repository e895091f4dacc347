//! The search for a steady state, from the top.
//!
//! One search starts from the initial values and applies the chosen method: a relaxation, or the stages of a direct
//! method. A `trim` card makes a parameter one more unknown of that search, which has two consequences here. If the
//! initial values are computed from that parameter, the search is repeated until the two agree. And the value that is
//! found must be one for which the compiled model is valid.

use crate::found::Found;
use crate::method::Method;
use crate::solver::Solver;
use crate::{relax, stages, trim};
use adasim_deck::{Diagnostic, shortest};
use adasim_eval::Point;
use adasim_transient::Failure;

impl Solver<'_> {
    /// Sets `point`, whose parameters are given, to the steady state. A failure is reported in the result.
    pub fn find(&mut self, point: &mut Point) -> Found {
        let mut found = Found { method: self.setup.method, iterations: 0, failure: None, last_pass: None };

        let trims = trim::read_by_initial_values(&self.setup.program.model);
        let outcome = if trims.is_empty() {
            self.search_once(point, &mut found)
        } else {
            trim::repeat_until_consistent(&trims, point, |point| self.search_once(point, &mut found))
        };

        found.failure = outcome.and_then(|()| self.check_trimmed_values(point)).err();
        found
    }

    /// Applies the chosen method from the initial values, and records its effort in `found`.
    fn search_once(&mut self, point: &mut Point, found: &mut Found) -> Result<(), Failure> {
        self.set_first_guess(point);
        if let Method::Relax(relaxation) = self.setup.method {
            return relax::search::search(self, relaxation, point, found);
        }

        let effort = stages::solve(self, self.setup.method, point)?;
        found.method = effort.method;
        found.iterations = effort.iterations;
        Ok(())
    }

    /// Fails if trimming has moved a parameter to where the deck would compile differently, or not at all.
    fn check_trimmed_values(&mut self, point: &mut Point) -> Result<(), Failure> {
        let Some(trim) = self.setup.program.model.trims.first() else { return Ok(()) };
        if self.starter.fits(point) {
            return Ok(());
        }

        let value = shortest(point.get(trim.unknown));
        let message = format!("`{}` is trimmed to {value}, which the deck does not allow", trim.label.name);
        let hint = "start it nearer, or trim a parameter that no limit or setting reads";
        Err(Diagnostic::error(message).at(trim.label.span).hint(hint).into())
    }
}
