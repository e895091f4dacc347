//! DOP853 while the steps are limited by accuracy, and Radau while they would be limited by stability.

use super::adaptive::Explicit;
use super::radau::Radau;
use super::{Breakdown, Dense, Stepper, dop853};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;

/// DOP853 is stable up to 6.1. It loses its order well before that, as the step times the fastest rate nears this.
pub const STIFF: f64 = 2.0;
/// Below this, an explicit step of Radau's size would be both stable and more accurate.
const NOT_STIFF: f64 = 1.5;

/// The estimate of stiffness can miss a sharp curve, such as that of a diode as it cuts off.
const FIRST_TRIAL: u32 = 150;
const MOST_PATIENCE: u32 = 24;

struct Auto {
    explicit: Explicit,
    implicit: Option<Radau>,
    is_implicit: bool,
    /// Steps since the last change, and how many of the latest checks in a row spoke for another.
    steps: u32,
    votes: u32,
    /// Votes needed to turn implicit. It doubles each time that soon proves wrong.
    patience: u32,
    /// After this many explicit steps of a run that needs very many more, Radau is tried whatever the estimate says.
    trial_after: u32,
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    Ok(Box::new(Auto {
        explicit: Explicit::new(plan, &dop853::TABLEAU),
        implicit: None,
        is_implicit: false,
        steps: 0,
        votes: 0,
        patience: 3,
        trial_after: FIRST_TRIAL,
    }))
}

impl Auto {
    fn current(&mut self) -> &mut dyn Stepper {
        match &mut self.implicit {
            Some(radau) if self.is_implicit => radau,
            _ => &mut self.explicit,
        }
    }

    /// False if the Jacobian is too large to make.
    fn change(&mut self, system: &mut System) -> bool {
        if self.implicit.is_none() {
            self.implicit = Radau::new(system.plan).ok();
        }
        if self.implicit.is_none() || (self.is_implicit && self.steps < 30) {
            self.patience = if self.implicit.is_some() { MOST_PATIENCE.min(2 * self.patience) } else { u32::MAX };
            self.trial_after = self.trial_after.saturating_mul(2);
        }
        (self.is_implicit, self.steps, self.votes) = (!self.is_implicit && self.implicit.is_some(), 0, 0);
        self.current().restart(system);
        self.implicit.is_some()
    }

    fn vote(&mut self, system: &mut System) {
        self.steps = self.steps.saturating_add(1);
        let for_change = match &mut self.implicit {
            Some(_) if self.is_implicit && self.votes == 0 && !self.steps.is_multiple_of(8) => return,
            Some(radau) if self.is_implicit => system.h * radau.fastest_rate(system) < NOT_STIFF,
            // The estimate costs about a stage for a small model, and more for a large one.
            _ if self.votes == 0 && !self.steps.is_multiple_of(if system.plan.states() > 100 { 32 } else { 2 }) => {
                return;
            }
            _ => {
                let is_long = system.end - system.point.t > 30.0 * system.h;
                let threshold = if self.steps / 1000 > self.patience { 0.25 * STIFF } else { STIFF };
                is_long && self.explicit.stages.stiffness(0, &system.tolerance) > threshold
            }
        };
        self.votes = if for_change { self.votes + 1 } else { 0 };
    }
}

impl Stepper for Auto {
    fn restart(&mut self, system: &mut System) {
        if system.h == 0.0 {
            (self.is_implicit, self.steps, self.votes, self.patience) = (false, 0, 0, 3);
            self.trial_after = FIRST_TRIAL;
        }
        self.current().restart(system);
    }

    fn nudge(&mut self, system: &mut System) {
        self.current().nudge(system);
    }

    fn step(&mut self, system: &mut System, limit: f64) -> Result<(), Breakdown> {
        let is_crawling = !self.is_implicit && self.steps > self.trial_after && limit - system.point.t > 1e5 * system.h;
        if is_crawling || self.votes >= if self.is_implicit { 12 } else { self.patience } {
            self.change(system);
        }
        let h = system.h;
        let mut outcome = self.current().step(system, limit);
        // A transient too fast for the rounding of the time can still be damped out by an implicit step.
        if outcome == Err(Breakdown::StepTooSmall) && !self.is_implicit && self.change(system) {
            system.h = h;
            outcome = self.current().step(system, limit);
        }
        outcome.map(|()| self.vote(system))
    }
}

impl Dense for Auto {
    fn interpolate(&mut self, system: &mut System, t: f64, x: &mut [f64]) {
        self.current().interpolate(system, t, x);
    }

    fn polish(&mut self, system: &mut System, t: f64, x: &mut [f64]) {
        self.current().polish(system, t, x);
    }
}
