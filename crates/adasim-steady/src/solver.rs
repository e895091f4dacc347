//! Chooses how to find the steady state, and says why where none is found.

use crate::advisor;
use crate::balance::{Balance, Role};
use crate::direct::{Approach, Direct, Snapshot};
use crate::relax::{Iteration, Sweep};
use crate::setup::{Method, Setup};
use crate::stability::{self, Character};
use crate::{parts, settle};
use adasim_deck::{Diagnostic, join_names, shortest};
use adasim_eval::{Evaluator, Mode, Point, TooLarge};
use adasim_model::graph::Uses;
use adasim_solve::NewtonError;
use adasim_transient::{Failure, Plan, Starter};
use std::rc::Rc;

#[derive(Debug, Clone, Default)]
pub struct Found {
    /// The one that succeeded, or was asked for.
    pub method: &'static str,
    pub iterations: usize,
    pub failure: Option<Failure>,
    /// After a relaxation that failed: each differential equation's error, and the states before the last pass.
    pub last_pass: Option<(Vec<f64>, Vec<f64>)>,
}

pub struct Solver<'p> {
    pub(crate) setup: &'p Setup,
    pub(crate) starter: Starter<'p>,
    direct: Option<Direct<'p>>,
    pub(crate) goes_on: Rc<dyn Fn() -> bool + 'p>,
}

impl<'p> Solver<'p> {
    pub fn new(setup: &'p Setup, plan: &'p Plan, goes_on: impl Fn() -> bool + 'p) -> Self {
        Self { setup, starter: Starter::new(plan), direct: None, goes_on: Rc::new(goes_on) }
    }

    fn direct(&mut self) -> Result<&mut Direct<'p>, Failure> {
        let balance = self.setup.balance()?;
        Ok(self.direct.get_or_insert_with(|| Direct::new(balance)))
    }

    /// The initial values, made as consistent as they can be: they are only a guess.
    pub(crate) fn guess(&mut self, point: &mut Point) {
        if self.starter.initial(point).is_err() {
            self.starter.guess(point);
        }
        Balance::enter(point);
        self.starter.solve_loops(point);
    }

    /// Sets `point`, whose parameters are given, to the steady state.
    pub fn find(&mut self, point: &mut Point) -> Found {
        self.guess(point);
        let mut found = Found { method: self.setup.method.name(), ..Found::default() };
        let outcome = match self.setup.method {
            Method::Relax(sweep) => self.relax(sweep, point, &mut found),
            Method::Auto => self.solve_keeping_totals(point, &mut found),
            method => self.solve(method, point, &mut found),
        };
        found.failure = outcome.err().or_else(|| {
            let trim = self.setup.program.model.trims.first().filter(|_| !self.starter.fits(point))?;
            let message = format!(
                "`{}` is trimmed to {}, which the deck does not allow",
                trim.label.name,
                shortest(point.get(trim.unknown))
            );
            Some(
                Diagnostic::error(message)
                    .at(trim.label.span)
                    .hint("start it nearer, or trim a parameter that no limit or setting reads")
                    .into(),
            )
        });
        found
    }

    /// Newton's method keeps totals that are sums of states. Only settling keeps curved ones, or what a delay holds.
    fn solve_keeping_totals(&mut self, point: &mut Point, found: &mut Found) -> Result<(), Failure> {
        let (balance, mut settled) = (self.setup.balance()?, point.clone());
        self.solve(Method::Auto, point, found)?;
        let has_memory = |role: &Role| matches!(role, Role::Delay | Role::Sample);
        let are_sums = balance.is_linear && !self.direct()?.totals_are_rough;
        if found.method == "settle" || (are_sums && !balance.roles.iter().any(has_memory)) {
            return Ok(());
        }
        let here = Snapshot::at(balance, point);
        let has_totals = here.is_singular(balance)
            && parts::singular_parts(balance, &here).iter().any(|part| part.members.len() > 1);
        if has_totals && self.solve(Method::Settle, &mut settled, found).is_ok() {
            *point = settled;
        }
        Ok(())
    }

    pub(crate) fn solve(&mut self, method: Method, point: &mut Point, found: &mut Found) -> Result<(), Failure> {
        let (setup, balance) = (self.setup, self.setup.balance()?);
        let tries: &[(Method, Option<Approach>)] = &[
            (Method::Newton, Some(Approach::Newton)),
            (Method::Homotopy, Some(Approach::Homotopy)),
            (Method::Settle, None),
            (Method::Newton, Some(Approach::Scattered)),
        ];
        let (goes_on, direct, mut reasons) = (self.goes_on.clone(), self.direct()?, Vec::new());
        for &(one, approach) in tries.iter().filter(|(one, _)| method == Method::Auto || method == *one) {
            let outcome = match approach {
                Some(approach) => direct.solve(approach, point).map_err(|error: NewtonError| error.to_string()),
                None => settle::settle(
                    setup.settling.get_or_init(|| Plan::automatic(setup.program.clone())),
                    balance,
                    direct,
                    point,
                    &*goes_on,
                ),
            };
            match outcome {
                Ok(iterations) => {
                    (found.method, found.iterations) = (one.name(), iterations);
                    return Ok(());
                }
                Err(reason) if approach != Some(Approach::Scattered) => {
                    reasons.push(format!("{}: {reason}", one.name()))
                }
                Err(_) => {}
            }
            // No other method can help a linear model.
            if !goes_on() || (one == Method::Newton && balance.is_linear) {
                break;
            }
        }
        Err(self.explain(point, &reasons))
    }

    fn explain(&mut self, point: &mut Point, reasons: &[String]) -> Failure {
        let (program, Ok(balance)) = (&self.setup.program, self.setup.balance()) else { return TooLarge.into() };
        let here = Snapshot::at(balance, point);
        if let Some(row) = here.residuals.iter().position(|residual| !residual.is_finite()) {
            return Failure::not_finite(program, point, &balance.labels[row]);
        }
        if let Some(error) = self.free_integration(point) {
            return error.into();
        }
        let imbalance = |row: &usize| here.residuals[*row].abs() / (here.sizes[*row] + 1e-300);
        let label =
            &balance.labels[(0..here.sizes.len()).max_by(|a, b| imbalance(a).total_cmp(&imbalance(b))).unwrap_or(0)];
        let error = Diagnostic::error(format!("no steady state is found ({})", reasons.join("; ")));
        let hint = "give a nearer guess with `init`; or add `bounds` and use `adasim steady --all`, which can prove that there is none";
        error
            .at(label.span)
            .hint(format!("at the first guess, `{}` is furthest out of balance", label.name))
            .hint(hint)
            .into()
    }

    /// A linear part that integrates, and is still out of balance when all that can come to rest has.
    fn free_integration(&mut self, point: &Point) -> Option<Diagnostic> {
        let (balance, mut point) = (self.setup.balance().ok()?, point.clone());
        let here = Snapshot::at(balance, &mut point);
        let lasting = self.direct().ok()?.lasting_residuals(&here);
        let floor = 1e-9 * adasim_solve::largest(&here.residuals);
        let drifts = |row: usize| {
            lasting[row].abs() > floor || (balance.roles[row] == Role::Adjusted && here.residuals[row] != 0.0)
        };
        let switches =
            |&row: &usize| self.setup.program.extend(|graph| graph.uses(balance.rows[row]).any(Uses::SWITCH));
        let is_culprit = |part: &parts::Part| {
            part.is_linear && !part.members.iter().any(switches) && part.members.iter().any(|&row| drifts(row))
        };
        parts::singular_parts(balance, &here)
            .into_iter()
            .find(is_culprit)
            .map(|part| part.free_integration(&self.setup.program.model, balance))
    }

    fn relax(&mut self, sweep: Sweep, point: &mut Point, found: &mut Found) -> Result<(), Failure> {
        let (setup, model) = (self.setup, &self.setup.program.model);
        let given = || model.integrators.iter().map(|integrator| integrator.factor).collect::<Vec<_>>();
        let advised = match setup.takes_advice {
            true => Some(Iteration::new(
                &setup.program,
                sweep,
                &advisor::advise_at(self, sweep, point)?.factors(model, true),
            )),
            false => None,
        };
        let iteration = advised
            .as_ref()
            .unwrap_or_else(|| setup.iteration.get_or_init(|| Iteration::new(&setup.program, sweep, &given())));
        let mut guess = point.clone();
        let outcome = iteration.run(model, point, &*self.goes_on);
        found.iterations = outcome.passes;
        // With a singular loop, the iteration stops anywhere on a line of roots, or passes a slow drift for a rest.
        let mut drifts = false;
        if outcome.converged && model.integrators.iter().all(|own| own.pass.is_some_and(|pass| pass.target.is_some())) {
            let balance = setup.balance()?;
            self.starter.solve_loops(point);
            if parts::singular_parts(balance, &Snapshot::at(balance, point)).iter().any(|part| part.is_linear) {
                drifts = self.direct()?.solve(Approach::Newton, &mut guess).is_err();
                *point = if drifts { point.clone() } else { guess };
            }
        }
        if outcome.converged && !drifts {
            self.starter.solve_loops(point);
            return Ok(());
        }
        if outcome.passes == 0 && model.settings.iteration_limit() > 1 && (self.goes_on)() {
            let error = Diagnostic::error("the iteration cannot start: a target has no value at the first guess");
            return Err(error
                .at(model.integrators.first().map(|own| own.label.span))
                .hint("give another guess with `init`, or use `--steady auto`")
                .into());
        }
        let size = |integrator: &usize| outcome.errors[*integrator].abs();
        let worst = (0..outcome.errors.len())
            .max_by(|a, b| size(a).total_cmp(&size(b)))
            .map(|worst| model.integrators[worst].label.span);
        let message = format!("the steady state is not found within {} iterations", model.settings.iteration_limit());
        let error =
            self.free_integration(point).filter(|_| drifts).unwrap_or_else(|| Diagnostic::error(message).at(worst));
        found.last_pass = Some((outcome.errors, outcome.before));
        Err(error.into())
    }

    /// Adds what to enter instead to the message of a relaxation that failed.
    pub fn advise_on(&mut self, failure: &mut Failure, point: &Point) {
        let (Method::Relax(sweep), mut point) = (self.setup.method, point.clone()) else { return };
        self.guess(&mut point);
        if let Ok(advice) = advisor::advise_at(self, sweep, &point) {
            failure.diagnostic.hints.push(advice.summary(&self.setup.program.model));
        }
    }

    pub fn character(&mut self, point: &Point) -> Result<Character, Failure> {
        let (balance, unique) = (self.setup.balance()?, self.direct()?.is_isolated(point));
        Ok(Character {
            stable: stability::is_stable(balance, &Snapshot::at(balance, &mut point.clone()), unique),
            unique,
        })
    }

    /// A relaxation leaves a pure integrator as it is, even where that is no balance.
    pub fn warnings(&mut self, point: &Point) -> Vec<Diagnostic> {
        let (program, Method::Relax(_)) = (&self.setup.program, self.setup.method) else { return vec![] };
        let pure = program
            .model
            .integrators
            .iter()
            .filter_map(|own| own.pass.filter(|pass| pass.target.is_none()).map(|pass| (&own.label, pass.input)));
        let (labels, inputs): (Vec<_>, Vec<_>) = pure.unzip();
        let [values, sizes] = [program.tape(&inputs, Mode::LIVE), program.sizes_tape(&inputs, Mode::LIVE)]
            .map(|tape| Evaluator::new(tape).at(&mut point.clone()).to_vec());
        let unbalanced = (0..labels.len())
            .filter(|&i| values[i].abs() > 10.0 * program.model.settings.steady_tolerance * sizes[i].min(1e300));
        let warning = |i: usize| {
            let message = format!(
                "{} is a pure integrator and keeps its initial value, but its input is not zero",
                join_names([&labels[i].name])
            );
            Diagnostic::warning(message)
                .at(labels[i].span)
                .hint("the model is not at rest; `--steady auto` solves for the integrator too")
        };
        unbalanced.map(warning).collect()
    }
}
