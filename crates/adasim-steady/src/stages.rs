//! Runs a direct method as a list of stages, and explains the failure if none of them finds a steady state.
//!
//! A stage is one way to look for a root, such as Newton's method or settling. The model is split into independent
//! subsystems, and each stage is given only the subsystems that the stages before it have not solved. Every stage
//! starts from the same first guess: the point is changed only at the end, when all subsystems have a solution.

use crate::balance::{BoundSubsystem, Role, Subsystem};
use crate::direct::uniqueness::{self, Uniqueness};
use crate::direct::{self, Approach, Root};
use crate::method::Method;
use crate::settle::{Settler, Solution};
use crate::solver::Solver;
use crate::{free_integration, parts};
use adasim_deck::Diagnostic;
use adasim_eval::Point;
use adasim_solve::Folds;
use adasim_transient::Failure;

/// One way to look for the root of a subsystem.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Solves the equations.
    Solve(Approach),
    /// Integrates until nothing moves.
    Settle,
}

impl Stage {
    /// The stages of a method, in the order in which they are tried.
    fn list(method: Method) -> &'static [Self] {
        match method {
            Method::Newton => &[Self::Solve(Approach::Newton), Self::Solve(Approach::WideSearch)],
            Method::Homotopy => &[Self::Solve(Approach::Homotopy(Folds::Follow))],
            Method::Settle => &[Self::Settle],
            Method::Auto | Method::Relax(_) => &[
                Self::Solve(Approach::Newton),
                Self::Solve(Approach::Homotopy(Folds::Stop)),
                Self::Settle,
                Self::Solve(Approach::WideSearch),
            ],
        }
    }

    /// The method under whose name the stage is reported.
    fn method(self) -> Method {
        match self {
            Self::Solve(Approach::Newton | Approach::WideSearch) => Method::Newton,
            Self::Solve(Approach::Homotopy(_)) => Method::Homotopy,
            Self::Settle => Method::Settle,
        }
    }
}

/// The solution of a subsystem, and how it was come by.
struct Answer {
    /// The values of the subsystem in the steady state.
    solution: Solution,
    /// The index of the stage that found it.
    stage_index: usize,
    /// It is one root of many, and a later stage of settling should tell which of them the model reaches.
    is_provisional: bool,
}

/// The search for the steady state of one subsystem.
struct Task<'p> {
    /// The equations to solve.
    subsystem: &'p Subsystem,
    /// The best answer so far.
    answer: Option<Answer>,
    /// Why each stage failed, in words for the user.
    failures: Vec<String>,
}

impl Task<'_> {
    /// Whether `stage` could give this subsystem an answer, or a better one.
    fn needs(&self, stage: Stage) -> bool {
        match &self.answer {
            Some(answer) => answer.is_provisional && stage == Stage::Settle,
            // Once one stage has failed on a linear subsystem, no other can help.
            None => self.failures.is_empty() || !self.subsystem.is_linear,
        }
    }

    /// Keeps the answer of a stage, or else the reason for its failure.
    fn record(&mut self, stage: Stage, outcome: Result<Answer, String>) {
        match outcome {
            Ok(answer) => self.answer = Some(answer),
            // The wide search goes by the name of Newton's method, whose failure is on record already.
            Err(_) if stage == Stage::Solve(Approach::WideSearch) => {}
            Err(reason) => self.failures.push(format!("{}: {reason}", stage.method().name())),
        }
    }
}

/// What it took to solve the hardest subsystem.
pub struct Effort {
    /// The method of the last stage that gave an answer.
    pub method: Method,
    /// The most iterations that this stage took for any subsystem.
    pub iterations: usize,
}

/// Moves `point` from the first guess to a steady state. After a failure, the point is unchanged.
pub fn solve(solver: &mut Solver, method: Method, point: &mut Point) -> Result<Effort, Failure> {
    let stages = Stage::list(method);
    let subsystems = &solver.setup.balance()?.subsystems;
    let mut tasks: Vec<_> =
        subsystems.iter().map(|subsystem| Task { subsystem, answer: None, failures: vec![] }).collect();

    for (stage_index, &stage) in stages.iter().enumerate() {
        let waiting: Vec<_> = tasks.iter_mut().filter(|task| task.needs(stage)).collect();
        // An interruption skips every stage but the first, which is always tried.
        if !waiting.is_empty() && (stage_index == 0 || (solver.should_continue)()) {
            run_stage(solver, stages, stage_index, waiting, point)?;
        }
    }
    if let Some(failed) = tasks.iter().find(|task| task.answer.is_none()) {
        return Err(explain_failure(solver, failed, point)?);
    }

    let mut last_stage = 0;
    let mut iterations = 0;
    for task in tasks {
        let Some(Answer { solution, stage_index, .. }) = task.answer else { continue };
        solution.write(task.subsystem, point);
        if (stage_index, solution.root.iterations) > (last_stage, iterations) {
            last_stage = stage_index;
            iterations = solution.root.iterations;
        }
    }
    Ok(Effort { method: stages[last_stage].method(), iterations })
}

/// Tries one stage of the list on each of `tasks`, from the guess at `point`.
fn run_stage(
    solver: &mut Solver,
    stages: &[Stage],
    stage_index: usize,
    tasks: Vec<&mut Task>,
    point: &mut Point,
) -> Result<(), Failure> {
    let stage = stages[stage_index];
    match stage {
        Stage::Solve(approach) => {
            let may_settle_later = stages[stage_index + 1..].contains(&Stage::Settle);
            for task in tasks {
                let mut system = solver.bind(task.subsystem, point)?;
                let outcome = match direct::solve(&mut system, approach) {
                    Ok(root) => {
                        let is_provisional = may_settle_later && needs_settling(&mut system, &root);
                        Ok(Answer { solution: Solution { root, memories: vec![] }, stage_index, is_provisional })
                    }
                    Err(error) => Err(error.to_string()),
                };
                task.record(stage, outcome);
            }
        }
        Stage::Settle => {
            let subsystems: Vec<_> = tasks.iter().map(|task| task.subsystem).collect();
            let should_continue = solver.should_continue.clone();
            let mut settler = Settler {
                setup: solver.setup,
                balance: solver.setup.balance()?,
                evaluators: solver.evaluators()?,
                should_continue: &*should_continue,
            };
            for (task, outcome) in tasks.into_iter().zip(settler.settle(&subsystems, point)) {
                task.record(stage, outcome.map(|solution| Answer { solution, stage_index, is_provisional: false }));
            }
        }
    }
    Ok(())
}

/// Whether `root` is one of a family, and may not be the one that the model reaches from its initial values.
///
/// Newton's method keeps conserved totals that are weighted sums of states. It does not keep nonlinear invariants or
/// the contents of a delay, and among the roots of a chemical reaction it may find one with negative amounts.
fn needs_settling(system: &mut BoundSubsystem, root: &Root) -> bool {
    let subsystem = system.subsystem;
    if subsystem.is_linear && !subsystem.has(Role::Delay) && !subsystem.has(Role::Sample) {
        return false;
    }

    // The test of uniqueness looks round the start of the system, so the root takes that place for a moment.
    let guess = std::mem::replace(&mut system.start, root.x.clone());
    let at_root = system.at_start();
    let needs_settling = match uniqueness::classify(system, &at_root) {
        Uniqueness::Isolated => false,
        Uniqueness::PathDependent if root.iterations > 0 => true,
        _ => parts::singular_parts(&at_root).iter().any(|part| part.members.len() > 1),
    };
    system.start = guess;
    needs_settling
}

/// The message for a subsystem that no stage has solved. It gives the most specific cause that can be found.
fn explain_failure(solver: &mut Solver, task: &Task, guess: &mut Point) -> Result<Failure, Failure> {
    let program = &solver.setup.program;
    let rows = &task.subsystem.rows;
    let at_guess = solver.bind(task.subsystem, guess)?.at_start();

    if let Some(row) = at_guess.residuals.iter().position(|residual| !residual.is_finite()) {
        return Ok(Failure::not_finite(program, guess, &rows[row].label));
    }
    if let Some(error) = free_integration::diagnose(program, &mut solver.bind(task.subsystem, guess)?) {
        return Ok(error.into());
    }

    let imbalance = |row: usize| (at_guess.residuals[row] / at_guess.sizes[row].max(f64::MIN_POSITIVE)).abs();
    let worst_row = (0..rows.len()).max_by(|&a, &b| imbalance(a).total_cmp(&imbalance(b))).unwrap_or(0);
    let label = &rows[worst_row].label;
    let remedy = "give a nearer guess with `init`; or add `bounds` and use `adasim steady --all`, \
                  which can prove that there is none";
    let error = Diagnostic::error(format!("no steady state is found ({})", task.failures.join("; ")))
        .at(label.span)
        .hint(format!("at the first guess, `{}` is furthest out of balance", label.name))
        .hint(remedy);
    Ok(error.into())
}
