//! The model just before the start: initial values that agree with its outputs, delays and constraints.

use crate::plan::FixedValues;
use crate::project::{Levels, MOMENT, Means, Projector};
use crate::schedule::Schedule;
use crate::{Failure, Plan};
use adasim_deck::{Diagnostic, join_names};
use adasim_eval::{Equations, Evaluator, Point};
use adasim_model::graph::Input;
use adasim_model::{Label, State};
use adasim_solve::{Newton, least_noticed};

/// Given values that miss a constraint by less than this part of its terms are taken to be rounded.
const ROUNDED: f64 = 1e-6;
/// A given value that an impulse changes by less than this part is changed only by rounding.
const UNCHANGED: f64 = 1e-12;
/// A first guess mends about this part of a constraint: enough to give it a slope, and short of any far solution.
const NOTICED: f64 = 0.1;

pub struct Starter<'p> {
    plan: &'p Plan,
    schedule: Schedule<'p>,
    initials: FixedValues<'p>,
    assumptions: FixedValues<'p>,
    projector: Option<Projector<'p>>,
    loops: Option<Evaluator>,
}

impl<'p> Starter<'p> {
    pub fn new(plan: &'p Plan) -> Self {
        let (initials, assumptions) = (plan.initials.values(), plan.assumptions.values());
        Self {
            plan,
            schedule: Schedule::new(plan),
            initials,
            assumptions,
            projector: Projector::new(plan, true),
            loops: None,
        }
    }

    /// Whether the model is good for the parameters of `point`. If not, the deck must be compiled again for them.
    pub fn fits(&mut self, point: &mut Point) -> bool {
        self.assumptions.get(&mut point.frame).iter().all(|holds| holds.abs() > 0.0)
    }

    /// The initial values as they stand, for the parameters of `point`.
    pub fn guess(&mut self, point: &mut Point) {
        point.frame.clear_held();
        self.schedule.reset(&mut point.frame);
        point.t = self.schedule.start;
        let (states, unknowns) = self.initials.get(&mut point.frame).split_at(point.x.len());
        point.x.copy_from_slice(states);
        point.frame.unknowns.copy_from_slice(unknowns);
    }

    /// Solves the algebraic loops at `point`, if it can.
    pub fn solve_loops(&mut self, point: &mut Point) {
        let program = &self.plan.program;
        if !program.model.loops.is_empty() {
            let tape = || program.tape(&program.model.loop_residuals().collect::<Vec<_>>(), adasim_eval::Mode::LIVE);
            self.loops.get_or_insert_with(|| Evaluator::searching(tape())).at(point);
        }
    }

    pub fn initial(&mut self, point: &mut Point) -> Result<(), Failure> {
        self.guess(point);
        self.meet_conditions(point)?;
        if self.projector.is_some() {
            let unmended = point.x.clone();
            self.meet_constraints(point)?;
            if point.x != unmended {
                self.meet_conditions(point)?;
            }
        }
        // Within a step a loop is solved only from its last solution, so the first is searched for here.
        self.solve_loops(point);
        Ok(())
    }

    /// Outputs that were given initial values, and delays that start from their own input.
    fn meet_conditions(&mut self, point: &mut Point) -> Result<(), Failure> {
        let (plan, model) = (self.plan, &self.plan.program.model);
        let delays = || model.delays.iter().filter(|delay| !delay.has_initial);
        if model.start_conditions.is_empty() && delays().next().is_none() {
            return Ok(());
        }
        let equations = plan.lazy.start_equations.get_or_init(|| {
            plan.program.extend(|graph| {
                let (mut inputs, mut rows): (Vec<_>, Vec<_>) =
                    model.start_conditions.iter().map(|c| (c.unknown, c.residual)).unzip();
                for delay in delays() {
                    let before = graph.input(Input::Held(delay.before));
                    inputs.push(Input::Held(delay.before));
                    rows.push(graph.sub(before, delay.input));
                }
                rows.extend(model.loop_residuals());
                Equations::new(&plan.program, graph, &rows, &inputs)
            })
        });
        let equations = equations.as_ref().map_err(|error| *error)?;
        self.solve_loops(point);
        let mut values = equations.read(point);
        let outcome =
            Newton::new(values.len(), &equations.slopes.entries).search(&mut equations.at(point), &mut values);
        equations.write(&values, point);
        outcome.map(drop).map_err(|cause| {
            let labels: Vec<_> = model
                .start_conditions
                .iter()
                .map(|condition| &condition.label)
                .chain(delays().map(|d| &d.label))
                .collect();
            if cause == adasim_solve::NewtonError::NotFinite {
                return Failure::not_finite(&plan.program, point, labels[0]);
            }
            let message =
                format!("no start agrees with {}: {cause}", join_names(labels.iter().map(|label| &label.name)));
            Diagnostic::error(message)
                .at(labels[0].span)
                .hint("give a delay in a loop its `ic`, or take an `init` away")
                .into()
        })
    }

    /// Changes only what the deck left free.
    fn meet_constraints(&mut self, point: &mut Point) -> Result<(), Failure> {
        let Some(projector) = &mut self.projector else { return Ok(()) };
        let states = &self.plan.program.model.states;
        if self.schedule.end > point.t {
            projector.moment = MOMENT * (self.schedule.end - point.t);
        }

        for levels in [Levels::Lower, Levels::All] {
            if levels == Levels::All {
                push_free_states(projector, point, states);
            }
            projector.meet(point, levels, Means::LeastChange(&|state| !states[state].is_given));
            leave_zero(projector, point, levels, states);

            let broken = projector.broken(point, levels, ROUNDED);
            if let Some(worst) = broken.filter(|_| !misses_by_rounded_zeros(projector, point, levels)) {
                return Err(refusal(projector.label(worst), states));
            }
        }
        Ok(())
    }
}

/// Meets constraints by an impulse, as at a jump, wherever that changes no value that the deck gave.
fn push_free_states(projector: &mut Projector, point: &mut Point, states: &[State]) {
    let start = point.x.clone();
    projector.meet(point, Levels::Depth(0), Means::Impulse);
    for (state, given) in start.iter().enumerate() {
        if states[state].is_given && (point.x[state] - given).abs() > UNCHANGED * given.abs() {
            for coupled in projector.states_coupled_to(state) {
                point.x[coupled] = start[coupled];
            }
        }
    }
}

/// A constraint such as a circle has no slope at zero. So each free state that is zero in turn is moved as far as a
/// broken constraint notices, and stays moved if that helps. The last comes first and goes down: a pendulum hangs.
fn leave_zero(projector: &mut Projector, point: &mut Point, levels: Levels, states: &[State]) {
    if projector.broken(point, levels, ROUNDED).is_none() {
        return;
    }
    for state in projector.states_of_broken(point, levels, ROUNDED).into_iter().rev() {
        if states[state].is_given || point.x[state] != 0.0 {
            continue;
        }
        let start = point.x.clone();
        let misses = projector.misses(point, levels, ROUNDED);
        let distance = least_noticed(|distance| {
            point.x[state] = -distance;
            let moved = projector.misses(point, levels, ROUNDED);
            let changes = |(old, new): (&f64, &f64)| !new.is_finite() || (new - old).abs() >= NOTICED * old.abs();
            misses.iter().zip(&moved).filter(|(old, _)| **old != 0.0).any(changes)
        });

        if let Some(distance) = distance {
            point.x[state] = -distance;
            projector.meet(point, levels, Means::LeastChange(&|state| !states[state].is_given));
        }
        if distance.is_none_or(|distance| point.x[state] == -distance) {
            point.x.copy_from_slice(&start);
        }
    }
}

/// A value such as `cos(pi/2)` stands for zero, and may be all that a constraint on the velocities holds. It is known
/// by a constraint that reads it and cannot tell it from zero. Whether all constraints hold once such values are zero.
fn misses_by_rounded_zeros(projector: &mut Projector, point: &Point, levels: Levels) -> bool {
    let mut cleaned = point.clone();
    for state in projector.states_of_broken(&mut cleaned, levels, ROUNDED) {
        if projector.is_lost_in_rounding(&mut cleaned, state) {
            cleaned.x[state] = 0.0;
        }
    }
    projector.broken(&mut cleaned, levels, ROUNDED).is_none()
}

fn refusal(constraint: &Label, states: &[State]) -> Failure {
    let names = join_names(states.iter().filter(|state| state.is_given).map(|state| &state.label.name));
    let hint = if names.is_empty() {
        "give values near it with `init`".into()
    } else {
        format!("correct the values given for {names}, or leave one out to have it worked out")
    };
    let error = Diagnostic::error(format!("the initial values break the constraint of `{}`", constraint.name));
    Failure { diagnostic: error.at(constraint.span).hint(hint).into(), is_deck_fault: true }
}
