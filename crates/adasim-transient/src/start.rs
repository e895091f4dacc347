//! Finds consistent initial values: the model just before the start of a run.
//!
//! The deck gives initial values for some states, and the others have defaults. Two things can force a change. The
//! first is the *start conditions*: an output that was given an initial value, or a delay whose past is its first
//! input. These make a nonlinear system, which Newton's method solves. The second is the *constraints* that index
//! reduction has left, such as the length of a pendulum. They are met by changing only the states that the deck left
//! free, and it is the deck's fault if that is not enough.

use crate::compiled::{CompiledModel, ConstantValues};
use crate::failure::Failure;
use crate::plan::Plan;
use crate::project::{Correction, Levels, Projector};
use crate::schedule::Schedule;
use adasim_deck::{Diagnostic, join_names};
use adasim_eval::{Equations, Evaluator, Mode, Point, Program, TooLarge};
use adasim_model::graph::Input;
use adasim_model::{Delay, Label, Model, State};
use adasim_solve::{Newton, NewtonError, least_power_of_two_where};

/// Given values that miss a constraint by less than this part of its terms are taken to be rounded.
const ROUNDED: f64 = 1e-6;
/// A given value that an impulse changes by less than this part is changed only by rounding.
const UNCHANGED: f64 = 1e-12;
/// A first guess mends about this part of a constraint: enough to give it a slope, and short of any far solution.
const NOTICED: f64 = 0.1;

/// Finds the starting points of one model, for one set of parameters after another.
pub struct Starter<'p> {
    /// The model.
    compiled: &'p CompiledModel,
    /// Gives the start time, and sets the clocks to just before it.
    schedule: Schedule<'p>,
    /// Gives the deck's initial values of the states, and then its first guesses for the loops.
    initials: ConstantValues<'p>,
    /// Gives the values that the compiler assumed not to be zero.
    assumptions: ConstantValues<'p>,
    /// Meets the constraints, if there are any.
    projector: Option<Projector<'p>>,
    /// Solves the algebraic loops. It is made when it is first needed.
    loops: Option<Evaluator>,
}

impl<'p> Starter<'p> {
    /// Makes a starter for the model of a plan.
    pub fn new(plan: &'p Plan) -> Self {
        let compiled = &plan.compiled;
        Self {
            compiled,
            schedule: Schedule::new(compiled),
            initials: compiled.initials.values(),
            assumptions: compiled.assumptions.values(),
            projector: Projector::for_start(compiled),
            loops: None,
        }
    }

    /// Whether the model is good for the parameters of `point`. If not, the deck must be compiled again for them.
    pub fn fits(&mut self, point: &mut Point) -> bool {
        self.assumptions.get(&mut point.frame).iter().all(|holds| holds.abs() > 0.0)
    }

    /// Sets `point` to the start time and the deck's initial values, for its parameters. They may not be consistent.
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
        let program = &self.compiled.program;
        if !program.model.loops.is_empty() {
            let tape = || program.tape(&program.model.loop_residuals().collect::<Vec<_>>(), Mode::LIVE);
            self.loops.get_or_insert_with(|| Evaluator::searching(tape())).at(point);
        }
    }

    /// Sets `point` to consistent initial values for its parameters. It is an error if there are none.
    pub fn initial(&mut self, point: &mut Point) -> Result<(), Failure> {
        self.guess(point);
        self.meet_conditions(point)?;

        // Meeting the constraints moves states, which the start conditions may read.
        if self.projector.is_some() {
            let unconstrained = point.x.clone();
            self.meet_constraints(point)?;
            if point.x != unconstrained {
                self.meet_conditions(point)?;
            }
        }

        // Within a step a loop is solved only from its last solution, so the first is searched for here.
        self.solve_loops(point);
        Ok(())
    }

    /// Solves for the states that give outputs their initial values, and for the pasts of delays that have none.
    fn meet_conditions(&mut self, point: &mut Point) -> Result<(), Failure> {
        let compiled = self.compiled;
        let program = &compiled.program;
        if program.model.start_conditions.is_empty() && delays_without_past(&program.model).next().is_none() {
            return Ok(());
        }
        let equations = compiled.lazy.start_equations.get_or_init(|| start_equations(program));
        let equations = equations.as_ref().map_err(|error| *error)?;

        self.solve_loops(point);
        let mut values = equations.read(point);
        let mut newton = Newton::new(values.len(), &equations.jacobian.entries);
        let outcome = newton.search(&mut equations.at(point), &mut values);
        equations.write(&values, point);

        match outcome {
            Ok(_) => Ok(()),
            Err(cause) => Err(unmet_conditions(program, point, cause)),
        }
    }

    /// Meets the constraints by changing only the states that the deck left free.
    fn meet_constraints(&mut self, point: &mut Point) -> Result<(), Failure> {
        let Some(projector) = &mut self.projector else { return Ok(()) };
        let states = &self.compiled.program.model.states;
        projector.set_run(point.t, self.schedule.end);

        // The positions come first, since the constraints on the velocities depend on them.
        meet_by_least_change(projector, point, Levels::Lower, states)?;
        push_free_states(projector, point, states);
        meet_by_least_change(projector, point, Levels::All, states)
    }
}

/// The delays for which the deck gives no value before the start. Each takes its first input for that.
fn delays_without_past(model: &Model) -> impl Iterator<Item = &Delay> {
    model.delays.iter().filter(|delay| !delay.has_initial)
}

/// Compiles the start conditions, together with the algebraic loops, as one system of equations.
fn start_equations(program: &Program) -> Result<Equations, TooLarge> {
    let model = &program.model;
    let mut unknowns: Vec<_> = model.start_conditions.iter().map(|condition| condition.unknown).collect();
    let mut residuals: Vec<_> = model.start_conditions.iter().map(|condition| condition.residual).collect();
    program.extend(|graph| {
        for delay in delays_without_past(model) {
            let past = graph.input(Input::Held(delay.before));
            unknowns.push(Input::Held(delay.before));
            residuals.push(graph.sub(past, delay.input));
        }
        residuals.extend(model.loop_residuals());
        Equations::new(program, graph, &residuals, &unknowns)
    })
}

/// The failure for start conditions that Newton's method could not meet. It got as far as `point`.
fn unmet_conditions(program: &Program, point: &Point, cause: NewtonError) -> Failure {
    let of_outputs = program.model.start_conditions.iter().map(|condition| &condition.label);
    let labels: Vec<_> = of_outputs.chain(delays_without_past(&program.model).map(|delay| &delay.label)).collect();
    if cause == NewtonError::NotFinite {
        return Failure::not_finite(program, point, labels[0]);
    }

    let names = join_names(labels.iter().map(|label| &label.name));
    let error = Diagnostic::error(format!("no start agrees with {names}: {cause}"));
    error.at(labels[0].span).hint("give a delay in a loop its `ic`, or take an `init` away").into()
}

/// Meets some levels of the constraints by the least change of the free states. It is an error if one stays broken.
fn meet_by_least_change(
    projector: &mut Projector,
    point: &mut Point,
    levels: Levels,
    states: &[State],
) -> Result<(), Failure> {
    projector.meet(point, levels, Correction::LeastChange(&|state| !states[state].is_given));
    leave_zero(projector, point, levels, states);

    let Some(worst) = projector.residuals.most_broken(point, levels, ROUNDED) else { return Ok(()) };
    let label = worst.label;
    if misses_by_rounded_zeros(projector, point, levels) { Ok(()) } else { Err(broken_constraint(label, states)) }
}

/// Meets constraints by an impulse, as at a jump, wherever that changes no value that the deck gave.
fn push_free_states(projector: &mut Projector, point: &mut Point, states: &[State]) {
    let start = point.x.clone();
    projector.meet(point, Levels::Depth(0), Correction::Impulse);

    // Where it has changed a given value, it is undone for all the states that are coupled to that one.
    for (state, given) in start.iter().enumerate() {
        if states[state].is_given && (point.x[state] - given).abs() > UNCHANGED * given.abs() {
            for coupled in projector.states_coupled_to(state) {
                point.x[coupled] = start[coupled];
            }
        }
    }
}

/// Moves free states off zero where that is what keeps a constraint from being met.
///
/// A constraint such as a circle has no slope at zero, so Newton's method cannot start there. Each free state that is
/// zero is in turn moved as far as a broken constraint notices, and stays moved if the iteration can go on from there.
/// The last state comes first and goes down, so that a pendulum hangs.
fn leave_zero(projector: &mut Projector, point: &mut Point, levels: Levels, states: &[State]) {
    if projector.residuals.most_broken(point, levels, ROUNDED).is_none() {
        return;
    }

    for state in projector.states_of_broken(point, levels, ROUNDED).into_iter().rev() {
        if states[state].is_given || point.x[state] != 0.0 {
            continue;
        }

        let start = point.x.clone();
        let misses = projector.residuals.misses(point, levels, ROUNDED);
        let distance = least_power_of_two_where(|distance| {
            point.x[state] = -distance;
            let moved = projector.residuals.misses(point, levels, ROUNDED);
            let changes = |(old, new): (&f64, &f64)| !new.is_finite() || (new - old).abs() >= NOTICED * old.abs();
            misses.iter().zip(&moved).filter(|(old, _)| **old != 0.0).any(changes)
        });

        if let Some(distance) = distance {
            point.x[state] = -distance;
            projector.meet(point, levels, Correction::LeastChange(&|state| !states[state].is_given));
        }
        let has_helped = distance.is_some_and(|distance| point.x[state] != -distance);
        if !has_helped {
            point.x.copy_from_slice(&start);
        }
    }
}

/// Whether the constraints are broken only by values that stand for zero, such as `cos(pi/2)`.
///
/// Such a value may be all that a constraint on the velocities holds, which then misses by all of its terms. The value
/// is recognised by another constraint that reads it and cannot tell it from zero.
fn misses_by_rounded_zeros(projector: &mut Projector, point: &Point, levels: Levels) -> bool {
    let mut cleaned = point.clone();
    for state in projector.states_of_broken(&mut cleaned, levels, ROUNDED) {
        if projector.is_lost_in_rounding(&mut cleaned, state) {
            cleaned.x[state] = 0.0;
        }
    }
    projector.residuals.most_broken(&mut cleaned, levels, ROUNDED).is_none()
}

/// The failure for initial values that cannot be made to meet this constraint.
fn broken_constraint(constraint: &Label, states: &[State]) -> Failure {
    let names = join_names(states.iter().filter(|state| state.is_given).map(|state| &state.label.name));
    let hint = if names.is_empty() {
        "give values near it with `init`".into()
    } else {
        format!("correct the values given for {names}, or leave one out to have it worked out")
    };
    let error = Diagnostic::error(format!("the initial values break the constraint of `{}`", constraint.name));
    Failure::deck_fault(error.at(constraint.span).hint(hint))
}
