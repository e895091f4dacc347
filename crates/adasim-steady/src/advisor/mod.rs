//! Which acceleration factors make the iteration converge, and which are fastest.
//!
//! The pass that will really be run is linearised, and each strongly connected part of it is treated alone.

mod jury;
mod pass;
mod search;

pub use jury::Jury;
pub use pass::{LinearPass, Region};

use crate::parts;
use crate::relax::Sweep;
use crate::setup::Method;
use crate::solver::{Found, Solver};
use adasim_deck::{Diagnostic, join_names, shortest};
use adasim_eval::{Mode, Point, Slopes};
use adasim_model::Model;
use adasim_model::graph::Input;
use adasim_solve::dense::{self, Matrix};
use adasim_solve::is_singular;
use adasim_transient::Failure;

/// The most differential equations in one loop. Every trial takes the eigenvalues of a dense matrix.
const LARGEST_PART: usize = 300;
/// Past this order, the coefficients of a polynomial no longer tell where its roots are.
const LARGEST_JURY: usize = 12;
const LARGEST_BOUNDED: usize = 30;

#[derive(Debug, Clone)]
pub struct Choice {
    pub factors: Vec<f64>,
    /// The factor by which the error shrinks in a pass, in the long run.
    pub radius: f64,
}

impl Choice {
    pub fn converges(&self) -> bool {
        self.radius < 1.0 - 1e-13
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    Possible,
    /// The loop's determinant is zero at `s = 0`, so the iteration has a root at 1 for all factors.
    FreeIntegration,
    /// Each equation's own loop gain is -1, so the roots add up to their number for all factors.
    NoOwnFeedback,
    /// Which is not a proof that there are none.
    NoneFound,
}

#[derive(Debug, Clone)]
pub struct PartAdvice {
    /// In the order of the cards, as are all lists here.
    pub integrators: Vec<usize>,
    pub pass: LinearPass,
    pub given: Choice,
    pub advised: Choice,
    pub verdict: Verdict,
    /// For the given factors. Nothing where the polynomial is too ill-conditioned.
    pub jury: Option<Jury>,
    /// Each factor's range with the others as advised. Empty if there is none, or the part is large.
    pub bounds: Vec<[f64; 2]>,
}

#[derive(Debug, Clone)]
pub struct Advice {
    pub sweep: Sweep,
    pub parts: Vec<PartAdvice>,
    pub integrations: usize,
    pub is_linear: bool,
    /// Otherwise the pass was linearised at the first guess.
    pub is_at_steady_state: bool,
    pub tolerance: f64,
}

impl Advice {
    pub fn radius(&self, advised: bool) -> f64 {
        self.parts.iter().map(|part| part.choice(advised).radius).fold(0.0, f64::max)
    }

    pub fn converges(&self, advised: bool) -> bool {
        self.parts.iter().all(|part| part.choice(advised).converges())
    }

    /// Nothing if no factors were found but none are ruled out.
    pub fn is_possible(&self) -> Option<bool> {
        let has = |verdict| self.parts.iter().any(|part| part.verdict == verdict);
        if has(Verdict::FreeIntegration) || has(Verdict::NoOwnFeedback) {
            Some(false)
        } else {
            (!has(Verdict::NoneFound)).then_some(true)
        }
    }

    /// About how many passes bring an error of order one within the tolerance.
    pub fn passes(&self, radius: f64) -> f64 {
        (self.tolerance.ln() / radius.ln()).ceil().max(1.0) + 1.0
    }

    /// One for each differential equation of the model.
    pub fn factors(&self, model: &Model, advised: bool) -> Vec<f64> {
        let mut factors: Vec<_> = model.integrators.iter().map(|integrator| integrator.factor).collect();
        for part in &self.parts {
            part.integrators
                .iter()
                .zip(&part.choice(advised).factors)
                .for_each(|(&integrator, &factor)| factors[integrator] = factor);
        }
        factors
    }

    /// One line, for the message of an iteration that failed.
    pub fn summary(&self, model: &Model) -> String {
        let names = |part: &PartAdvice| {
            join_names(part.integrators.iter().map(|&integrator| &model.integrators[integrator].label.name))
        };
        if let Some(part) = self.parts.iter().find(|part| part.verdict != Verdict::Possible) {
            return match part.verdict {
                Verdict::FreeIntegration => format!(
                    "no factors can work: the loop through {} is a free integration (type {})",
                    names(part),
                    self.integrations.max(1)
                ),
                Verdict::NoOwnFeedback => format!("no factors can work for {}; use `--steady newton`", names(part)),
                _ => format!("no factors were found for {}; use `--steady newton`", names(part)),
            };
        }
        let slow = self
            .parts
            .iter()
            .filter(|part| part.given.radius > part.advised.radius + 1e-3 * (1.0 - part.advised.radius));
        let factors = slow.flat_map(|part| part.integrators.iter().zip(&part.advised.factors));
        let factors: Vec<_> = factors
            .take(20)
            .map(|(&own, &factor)| format!("{} = {}", model.integrators[own].label.name, shortest(factor)))
            .collect();
        let (near, passes) = (if self.is_linear { "" } else { " from a near guess" }, self.passes(self.radius(true)));
        if factors.is_empty() {
            return format!(
                "these factors are the best, and take about {passes} passes{near}; raise the limit, or use `--steady newton`"
            );
        }
        format!(
            "the factors {} take about {passes} passes{near}; `--accel auto` uses them, and `adasim advise` explains",
            factors.join(", ")
        )
    }
}

impl PartAdvice {
    pub fn choice(&self, advised: bool) -> &Choice {
        if advised { &self.advised } else { &self.given }
    }

    fn new(integrators: Vec<usize>, pass: LinearPass, factors: Vec<f64>) -> Self {
        let given = Choice { radius: pass.radius(&factors), factors };
        let (order, loop_matrix) = (integrators.len(), pass.loop_matrix());
        let (entries, values): (Vec<_>, Vec<_>) = loop_matrix
            .indexed_iter()
            .filter(|(_, value)| **value != 0.0)
            .map(|(entry, value)| (entry, *value))
            .unzip();
        let (verdict, advised) = if is_singular(order, &entries, &values) {
            (Verdict::FreeIntegration, Choice { radius: given.radius.max(1.0), ..given.clone() })
        } else if pass.is_simultaneous() && loop_matrix.diag().iter().all(|&own| own == 0.0) {
            (Verdict::NoOwnFeedback, given.clone())
        } else {
            let best = search::fastest(&pass, &given);
            (if best.converges() { Verdict::Possible } else { Verdict::NoneFound }, best)
        };
        let given = if verdict == Verdict::FreeIntegration { advised.clone() } else { given };
        let roots = dense::eigenvalues(&pass.matrix(&given.factors)).filter(|_| order <= LARGEST_JURY);
        let jury = roots
            .map(|roots| Jury::new(dense::polynomial_from_roots(&roots)))
            .filter(|jury| jury.passes() == given.converges());
        let bounded = if verdict == Verdict::Possible && order <= LARGEST_BOUNDED { order } else { 0 };
        let bounds = (0..bounded).map(|factor| search::bounds(&pass, &advised.factors, factor)).collect();
        Self { integrators, pass, given, advised, verdict, jury, bounds }
    }
}

/// For the deck's own iteration, or for ADA's if it names none.
pub fn advise(solver: &mut Solver, point: &mut Point) -> Result<Advice, Failure> {
    solver.setup.check_relaxable().map_err(|diagnostic| Failure { diagnostic, is_deck_fault: true })?;
    solver.guess(point);
    advise_at(solver, if let Method::Relax(sweep) = solver.setup.method { sweep } else { Sweep::Ada }, point)
}

pub(crate) fn advise_at(solver: &mut Solver, sweep: Sweep, guess: &Point) -> Result<Advice, Failure> {
    let (program, balance, mut point) = (&solver.setup.program, solver.setup.balance()?, guess.clone());
    let (model, mut units) = (&program.model, sweep.units(&program.model));
    let has_pure_integrators = units.len() < model.integrators.len();
    let is_at_steady_state = !balance.is_linear
        && !has_pure_integrators
        && solver.solve(Method::Auto, &mut point, &mut Found::default()).is_ok();
    units.sort_by_key(|unit| unit.integrator);
    let states = || units.iter().map(|unit| unit.state as u32);
    let inputs: Vec<_> = states().map(Input::State).chain(states().map(Input::Variable)).collect();
    let slopes = Slopes::of(program, &units.iter().map(|unit| unit.target).collect::<Vec<_>>(), &inputs, Mode::LIVE)?;
    let values = slopes.values(&mut point);

    // In this pattern a unit's old and new value are one, and the loops' unknowns follow the units.
    let (n, unknowns) = (units.len(), model.unknowns.len());
    let joined: Vec<_> =
        slopes.entries.iter().map(|&(row, column)| (row, if column < n { column } else { column - n })).collect();
    let mut by_row = vec![vec![]; n + unknowns];
    slopes.entries.iter().zip(&values).for_each(|(&(row, column), &value)| by_row[row].push((column, value)));
    let mut parts = Vec::new();
    for parts::Part { members, .. } in parts::split(n + unknowns, &joined, &values, |_| true, |_| true) {
        let (own, loops) = members.split_at(members.partition_point(|&member| member < n));
        let Some(first) = own.first().map(|&first| &model.integrators[units[first].integrator].label) else { continue };
        let fail = |what: String| {
            Failure::from(
                Diagnostic::error(format!("the loop through `{}` {what}", first.name))
                    .at(first.span)
                    .hint("use `--steady newton`"),
            )
        };
        if members.len() > LARGEST_PART {
            return Err(fail(format!("has more equations than the advisor's limit of {LARGEST_PART}")));
        }
        let mut whole = Matrix::zeros((members.len(), own.len() + members.len()));
        for (row, &(column, value)) in
            members.iter().enumerate().flat_map(|(row, &member)| by_row[member].iter().map(move |entry| (row, entry)))
        {
            let place = if column < n {
                own.binary_search(&column)
            } else {
                members.binary_search(&(column - n)).map(|place| own.len() + place)
            };
            place.into_iter().for_each(|place| whole[(row, place)] += value);
        }
        let gains =
            dense::eliminate_last(&whole, loops.len()).ok_or_else(|| fail("has no slope at this point".into()))?;
        let integrators: Vec<_> = own.iter().map(|&unit| units[unit].integrator).collect();
        let factors = integrators.iter().map(|&integrator| model.integrators[integrator].factor).collect();
        parts.push(PartAdvice::new(integrators, LinearPass::new(&gains, sweep), factors));
    }
    let singular_parts = solver.singular_parts(&mut point)?;
    let integrations = singular_parts.iter().map(|(subsystem, part)| part.integrations(subsystem)).sum();
    Ok(Advice {
        sweep,
        parts,
        integrations,
        is_linear: balance.is_linear,
        is_at_steady_state,
        tolerance: model.settings.steady_tolerance,
    })
}
