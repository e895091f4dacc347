//! An explicit Runge-Kutta method as the stepper of a single run.

use super::explicit::Stages;
use super::interpolant::Interpolant;
use super::tableau::{Tableau, growth};
use super::{Breakdown, Dense, Stepper};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::simd::{Kernel, Simd};

pub struct Explicit {
    pub stages: Stages<1>,
    interpolant: Option<Interpolant>,
    is_filled: bool,
    /// The last step is still in `stages`, for the dense output.
    holds_step: bool,
    simd: Simd,
}

pub fn build(plan: &Plan, tableau: &'static Tableau) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    Ok(Box::new(Explicit::new(plan, tableau)))
}

impl Explicit {
    pub fn new(plan: &Plan, tableau: &'static Tableau) -> Self {
        Self {
            stages: Stages::new(tableau, &plan.rates),
            interpolant: None,
            is_filled: false,
            holds_step: false,
            simd: Simd::best(),
        }
    }

    fn fill(&mut self, system: &mut System) -> f64 {
        let interpolant = self.interpolant.get_or_insert_with(|| self.stages.interpolant());
        (interpolant.t, interpolant.h, self.is_filled) = (self.stages.t[0], self.stages.h[0], true);
        system.aside(|system| self.simd.run(Fill(&mut self.stages, system, interpolant)))
    }
}

struct Attempt<'a, 'p>(&'a mut Stages<1>, &'a mut System<'p>, bool);

impl Kernel for Attempt<'_, '_> {
    type Output = f64;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> f64 {
        let Self(stages, system, moves_on) = self;
        if moves_on {
            stages.accept(&[1.0]);
        }
        let (mut model, tolerance) = system.parts();
        stages.attempt::<FUSED>(&mut model, tolerance)[0]
    }
}

struct Fill<'a, 'p>(&'a mut Stages<1>, &'a mut System<'p>, &'a mut Interpolant);

impl Kernel for Fill<'_, '_> {
    type Output = f64;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> f64 {
        let (mut model, tolerance) = self.1.parts();
        self.0.fill::<FUSED>(&mut model, tolerance, self.2)[0]
    }
}

impl Stepper for Explicit {
    fn restart(&mut self, system: &mut System) {
        self.stages.x[..system.point.x.len()].copy_from_slice(&system.point.x);
        system.rates_here(self.stages.first_rates_mut());
        let order = self.stages.tableau.order;
        system.choose_first_step(self.stages.first_rates_mut(), order);
        self.holds_step = false;
    }

    fn step(&mut self, system: &mut System, limit: f64) -> Result<(), Breakdown> {
        loop {
            let (end, h) = system.next_step(limit);
            (self.stages.t[0], self.stages.h[0]) = (system.point.t, h);
            let mut error = self.simd.run(Attempt(&mut self.stages, system, std::mem::take(&mut self.holds_step)));
            self.is_filled = false;
            if error <= 1.0 && end >= system.needs_dense_from {
                error = error.max(self.fill(system));
            }
            let growth = growth(self.stages.tableau.order.into(), error);
            if error <= 1.0 {
                system.accept(end, &self.stages.x_new, growth);
                self.holds_step = true;
                return Ok(());
            }
            system.reject(h, growth, &self.stages.errors, |_| f64::INFINITY)?;
            if error.is_nan() {
                system.rates_here(self.stages.first_rates_mut());
            }
        }
    }
}

impl Dense for Explicit {
    fn interpolate(&mut self, system: &mut System, t: f64, x: &mut [f64]) {
        if !self.is_filled {
            self.fill(system);
        }
        self.interpolant.iter_mut().for_each(|interpolant| interpolant.interpolate(system, t, x));
    }
}
