//! The model just before the start: initial values that agree with its outputs, delays and constraints.

use crate::plan::FixedValues;
use crate::project::{Levels, Projector};
use crate::schedule::Schedule;
use crate::{Failure, Plan};
use adasim_deck::{Diagnostic, join_names};
use adasim_eval::{Equations, Evaluator, Point};
use adasim_model::graph::Input;
use adasim_solve::Newton;

/// Given values that miss a constraint by less than this part of its terms are taken to be rounded.
const ROUNDED: f64 = 1e-6;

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
        let (Some(projector), states) = (&mut self.projector, &self.plan.program.model.states) else { return Ok(()) };
        projector.moment = 1e-6 * if self.schedule.end > point.t { self.schedule.end - point.t } else { 1.0 };
        let is_free = |state: usize| !states[state].is_given;
        for levels in [Levels::Lower, Levels::All] {
            let start = point.x.clone();
            if levels == Levels::All {
                projector.meet(point, Levels::Pushed, None);
                let kept_given = (0..start.len())
                    .all(|state| is_free(state) || (point.x[state] - start[state]).abs() <= 1e-12 * start[state].abs());
                if !kept_given {
                    point.x.copy_from_slice(&start);
                }
            }
            projector.meet(point, levels, Some(&is_free));
            // A constraint such as a circle has no slope at zero, so nudge the states that it may need.
            let mut unhelped = point.x.clone();
            for state in (0..start.len()).filter(|&state| is_free(state) && start[state] == 0.0).rev().take(200) {
                if projector.broken(point, levels, ROUNDED).is_none() {
                    break;
                }
                point.x[state] = -0.1 * adasim_solve::largest(&start).max(1e-3);
                let nudged = point.x[state];
                projector.meet(point, levels, Some(&is_free));
                if point.x[state] == nudged {
                    point.x.copy_from_slice(&unhelped);
                }
                unhelped.copy_from_slice(&point.x);
            }
            if let Some(worst) = projector.broken(point, levels, ROUNDED) {
                let (label, given) = (projector.label(worst), states.iter().filter(|state| state.is_given));
                let mut error =
                    Diagnostic::error(format!("the initial values break the constraint of `{}`", label.name))
                        .at(label.span);
                let names = join_names(given.map(|state| &state.label.name));
                error = error.hint(if names.is_empty() {
                    "give values near it with `init`".into()
                } else {
                    format!("correct the values given for {names}, or leave one out to have it worked out")
                });
                return Err(Failure { diagnostic: error.into(), is_deck_fault: true });
            }
        }
        Ok(())
    }
}
