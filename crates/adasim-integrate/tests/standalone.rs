//! The integrators on problems that are written by hand, with no deck.

use adasim_integrate::auto::Auto;
use adasim_integrate::control::{Limits, StepControl};
use adasim_integrate::explicit::{DOP853, DOPRI5, Explicit};
use adasim_integrate::implicit::bdf::Bdf;
use adasim_integrate::implicit::radau::Radau;
use adasim_integrate::{Integrator, Jacobian, Problem, Tolerance};

const TOLERANCE: Tolerance = Tolerance { relative: 1e-8, absolute: None, depth: 1.0 };

/// Prothero and Robinson's problem, twice over in different units. Each state is `unit * (2 + sin(t))`.
struct ProtheroRobinson {
    stiffness: f64,
}

const UNITS: [f64; 2] = [1e-12, 1e12];

fn exact(t: f64) -> [f64; 2] {
    UNITS.map(|unit| unit * (2.0 + t.sin()))
}

impl Problem for ProtheroRobinson {
    fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        for state in 0..UNITS.len() {
            rates[state] = self.stiffness * (exact(t)[state] - x[state]) + UNITS[state] * t.cos();
        }
    }

    fn jacobian(&mut self, _: f64, _: &[f64], jacobian: &mut Jacobian) -> bool {
        *jacobian = Jacobian { order: 2, entries: [(0, 0), (1, 1)].into(), values: vec![-self.stiffness; 2] };
        true
    }

    fn rounding_errors(&mut self, _: f64, x: &[f64], _: u64, errors: &mut [f64]) {
        for (error, x) in errors.iter_mut().zip(x) {
            *error = f64::EPSILON * self.stiffness * x;
        }
    }
}

/// Runs to t = 10, checks the end and the middle of each step, and gives the number of steps.
#[track_caller]
fn steps_to_solve(stiffness: f64, integrator: &mut dyn Integrator) -> u32 {
    let end = 10.0;
    let problem = &mut ProtheroRobinson { stiffness };
    let mut control = StepControl::new(TOLERANCE, UNITS.len());
    let mut x = exact(0.0);
    let mut t = 0.0;
    control.begin(end);
    let rates = control.restart(problem, t, &x, integrator.starting_order());
    integrator.restart(&x, rates);

    for steps in 1.. {
        let remaining = end - t;
        let limits = Limits { stop: remaining, longest: f64::INFINITY, interpolated_after: 0.0, remaining };
        let h = control.propose(integrator, problem, t, &mut x, &limits).unwrap();
        for fraction in [0.5, 1.0] {
            integrator.interpolate(fraction, &mut x);
            for (found, expected) in x.iter().zip(exact(t + fraction * h)) {
                assert!((found / expected - 1.0).abs() < 1e-6, "{found:e} for {expected:e} after t = {t}");
            }
        }
        if h == remaining {
            return steps;
        }
        x.copy_from_slice(&integrator.end()[..UNITS.len()]);
        integrator.accept(problem, &control.weights);
        control.step_taken(&x);
        t += h;
    }
    unreachable!()
}

#[test]
fn explicit_methods_follow_states_of_any_size() {
    for tableau in [&DOP853, &DOPRI5] {
        assert!(steps_to_solve(1.0, &mut Explicit::new(tableau, UNITS.len())) < 300);
    }
}

#[test]
fn implicit_methods_are_not_held_up_by_stiffness() {
    assert!(steps_to_solve(1e9, &mut Radau::new(&TOLERANCE, UNITS.len())) < 1000);
    assert!(steps_to_solve(1e9, &mut Bdf::new(UNITS.len())) < 1000);
}

#[test]
fn auto_finds_the_stiffness() {
    assert!(steps_to_solve(1e9, &mut Auto::new(UNITS.len())) < 1000);
}
