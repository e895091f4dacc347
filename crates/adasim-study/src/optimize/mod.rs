//! Design by repeated runs. A search is a file here and a line in [`SEARCHES`].
//!
//! Searches work in the unit box. A range of one sign that spans more than two decades is laid out logarithmically.

mod coordinate;
mod gradient;
mod quasi_newton;

use crate::case::{Case, Task};
use crate::compiled::{Family, Worker};
use crate::recorder::Progress;
use crate::{Check, Request, Traces, Watch};
use adasim_deck::{Diagnostic, Job};
use adasim_model::Label;
use adasim_solve::random;
use adasim_transient::{Failure, Observer};

pub struct Search {
    pub name: &'static str,
    /// Given the start and its cost. The best point is noted by the objective itself.
    run: fn(&mut Objective, Vec<f64>, f64),
}

pub const SEARCHES: &[Search] = &[
    Search { name: "quasi-newton", run: quasi_newton::search },
    Search { name: "coordinate", run: coordinate::search },
    Search { name: "gradient", run: gradient::search },
];

const RUNS_A_PARAMETER: usize = 2000;

#[derive(Debug, Clone)]
pub struct Trial {
    pub run: usize,
    pub values: Vec<f64>,
    /// Infinite for a run that failed.
    pub objective: f64,
}

#[derive(Debug, Clone)]
pub struct Optimum {
    pub search: &'static str,
    pub objective: String,
    pub ranges: Vec<(Label, [f64; 2])>,
    /// The start, and then each trial that was better than all before it.
    pub progress: Vec<Trial>,
    pub runs: usize,
    pub failed_runs: usize,
    /// Before and after.
    pub traces: [Vec<Traces>; 2],
}

impl Optimum {
    pub fn best(&self) -> &Trial {
        &self.progress[self.progress.len() - 1]
    }
}

struct Objective<'a> {
    run: &'a mut dyn FnMut(&[f64]) -> Result<f64, Failure>,
    watch: &'a Watch,
    optimum: Optimum,
    best: Vec<f64>,
    first_failure: Option<Failure>,
}

fn is_logarithmic([low, high]: [f64; 2]) -> bool {
    (low > 0.0 && high > 100.0 * low) || (high < 0.0 && low < 100.0 * high)
}

impl Objective<'_> {
    fn is_spent(&self) -> bool {
        self.optimum.runs >= RUNS_A_PARAMETER * self.best.len() || !self.watch.goes_on()
    }

    fn least(&self) -> f64 {
        self.optimum.best().objective
    }

    fn at(&mut self, unit: &[f64]) -> f64 {
        let value = |(&part, &(_, [low, high])): (&f64, &(Label, [f64; 2]))| match is_logarithmic([low, high]) {
            _ if part >= 1.0 => high,
            true => (low * (high / low).powf(part)).clamp(low, high),
            false => (low + (high - low) * part).clamp(low, high),
        };
        self.trial(unit, unit.iter().zip(&self.optimum.ranges).map(value).collect())
    }

    fn trial(&mut self, unit: &[f64], values: Vec<f64>) -> f64 {
        if self.is_spent() && !self.optimum.progress.is_empty() {
            return f64::INFINITY;
        }
        let outcome = (self.run)(&values).map_err(|failure| _ = self.first_failure.get_or_insert(failure));
        let objective = outcome.ok().filter(|value| value.is_finite()).unwrap_or(f64::INFINITY);
        self.optimum.runs += 1;
        self.optimum.failed_runs += usize::from(objective.is_infinite());
        if self.optimum.progress.last().is_none_or(|best| objective < best.objective) {
            self.optimum.progress.push(Trial { run: self.optimum.runs, values, objective });
            self.best.copy_from_slice(unit);
        }
        objective
    }
}

/// By central differences, or by one side where the other is out of bounds or fails.
fn slopes(mut cost: impl FnMut(&[f64]) -> f64, x: &[f64], here: f64, reach: f64, bounds: [f64; 2]) -> Vec<f64> {
    let slope = |axis: usize| {
        let [below, above] = [-reach, reach].map(|offset| {
            let mut moved = x.to_vec();
            moved[axis] = (x[axis] + offset).clamp(bounds[0], bounds[1]);
            let value = if moved[axis] == x[axis] { here } else { cost(&moved) };
            if value.is_finite() { (moved[axis], value) } else { (x[axis], here) }
        });
        if above.0 > below.0 { (above.1 - below.1) / (above.0 - below.0) } else { 0.0 }
    };
    (0..x.len()).map(slope).collect()
}

struct Interruptible<'a>(&'a Watch);

impl Observer for Interruptible<'_> {
    fn goes_on(&mut self, _: f64) -> bool {
        self.0.goes_on()
    }
}

#[inline(never)]
pub(crate) fn optimize(
    job: &Job,
    request: &Request,
    search: &'static Search,
    progress: Progress,
    case: &mut Case,
) -> Result<(), Failure> {
    let refuse = |error: Diagnostic| Failure { diagnostic: error.into(), is_deck_fault: true };
    let first = |mut errors: Vec<Diagnostic>| {
        refuse(errors.swap_remove(errors.iter().position(Diagnostic::is_error).unwrap_or(0)))
    };
    let (program, watch) = (case.program.clone(), progress.watch);
    let hint = "add a card such as `minimize cost over k in 0 to 5`";
    let goal = program
        .model
        .studies
        .minimize
        .as_ref()
        .ok_or_else(|| refuse(Diagnostic::error("the deck has no `minimize` card").at(job.span).hint(hint)))?;
    let ranges: Vec<_> = goal.ranges.iter().map(|(label, _, bounds)| (label.clone(), *bounds)).collect();
    let labels: Vec<_> = ranges.iter().map(|range| range.0.clone()).collect();
    let start: Vec<_> = goal.ranges.iter().map(|&(_, value, [low, high])| value.clamp(low, high)).collect();
    let inside: Vec<_> =
        start.iter().zip(&ranges).map(|(value, (_, [low, high]))| 0.9 * value + 0.04 * low + 0.06 * high).collect();
    let family = Family::new(job, request, labels.clone(), &inside, false).map_err(first)?;
    let mut worker = Worker::new(&family.compiled, watch);
    let run = &mut |values: &[f64]| {
        family.run(&mut worker, values, &mut Interruptible(watch)).map(|measures| measures[goal.objective])
    };

    let part = |(&value, &(_, [low, high])): (&f64, &(Label, [f64; 2]))| {
        if is_logarithmic([low, high]) { (value / low).ln() / (high / low).ln() } else { (value - low) / (high - low) }
    };
    let (unit, name) =
        (start.iter().zip(&ranges).map(part).collect::<Vec<_>>(), program.model.measures[goal.objective].label.clone());
    let optimum = Optimum {
        search: search.name,
        objective: name.name.to_string(),
        ranges,
        progress: vec![],
        runs: 0,
        failed_runs: 0,
        traces: Default::default(),
    };
    let mut objective = Objective { run, watch, optimum, best: unit.clone(), first_failure: None };
    objective.trial(&unit, start.clone());
    // A start that fails, or that lies on a plateau, shows no way down. Look round the box for one that does.
    let level = objective.least();
    if level.is_infinite()
        || slopes(|x| objective.at(x), &unit, level, 0.01, [0.0, 1.0]).iter().all(|&slope| slope == 0.0)
    {
        let count = 30 * unit.len() as u64;
        (0..count).for_each(|i| {
            _ = objective.at(&(0..unit.len() as u64)
                .map(|axis| (random::shuffle(axis, i, count) as f64 + 0.5) / count as f64)
                .collect::<Vec<_>>())
        });
    }
    if objective.least().is_infinite() {
        let never = || Diagnostic::error(format!("`{}` has no value in any run", name.name)).at(name.span).into();
        let mut failure: Failure = objective.first_failure.unwrap_or_else(never);
        failure
            .diagnostic
            .hints
            .push(format!("all {} runs of the search failed; this is the first", objective.optimum.runs));
        return Err(Failure { is_deck_fault: false, ..failure });
    }
    let (from, level) = (objective.best.clone(), objective.least());
    (search.run)(&mut objective, from, level);

    let (is_spent, mut optimum) = (objective.is_spent(), objective.optimum);
    if request.draws {
        optimum.traces = [&start, &optimum.best().values].map(|values| {
            let request = Request { check: Check::Never, ..request.with_values(&labels, values) };
            let run = Case::alone(job, &request, Task::Run, watch).ok();
            run.and_then(|run| run.transient).map(|transient| transient.traces).unwrap_or_default()
        });
    }
    if is_spent && watch.goes_on() {
        let warning = Diagnostic::warning(format!(
            "the search ended at its limit of {} runs, and may not be at the bottom",
            optimum.runs
        ));
        case.warnings.push(warning.at(name.span).hint("start again from the best values"));
    }
    case.optimum = Some(optimum);
    if watch.goes_on() {
        Ok(())
    } else {
        Err(Diagnostic::error("interrupted; the best values so far are shown").into())
    }
}
