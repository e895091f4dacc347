//! Keeps the states on the constraints that index reduction left.
//!
//! A constraint has levels, such as the positions and the velocities of a mechanism. From the lowest up, each is met by
//! an [`impulse`]: the change that the constraint's own force makes. That conserves charge and momentum through a jump,
//! and needs no measure of the states. The [`least_change`] of the states serves where only some are free, as at the
//! start, and where a constraint has no force. Either is a step of a damped Newton iteration.
//!
//! A constraint is measured only by its own terms. Constraints that share no state are damped apart, so that one
//! mechanism has no bearing on another.

mod coupling;
mod impulse;
mod least_change;

use crate::{Failure, Plan};
use adasim_eval::{Evaluator, Mode, Point};
use adasim_model::graph::{Id, Input, Memo};
use adasim_model::{Label, Model};
use adasim_solve::is_balanced;
use coupling::Coupling;
use impulse::Impulse;
use least_change::LeastChange;

/// The part of a run that an impulse is taken to last.
pub const MOMENT: f64 = 1e-6;
/// Enough to come from 15 decades away on a circle, where an iteration halves the distance.
const MOST_ITERATIONS: usize = 60;
/// A step that does not help at 1e-12 of its length will not help at all.
const MOST_HALVINGS: usize = 40;
/// A constraint is met when it holds within this part of its terms, which is some tens of roundings.
const MET: f64 = 1e-14;
/// Drift is left alone below this part of the tolerance of a step, and always below [`MET`].
const NEGLIGIBLE_DRIFT: f64 = 1e-3;
/// Drift is mended from this part of the terms on, however coarse the steps are.
const LARGEST_DRIFT: f64 = 1e-11;
/// A constraint that is still off by this part of its terms cannot be met. At a singular point half the digits go.
const UNMET: f64 = 1e-7;
/// A miss below this is no failure. Mending it by slopes of up to 1e36 takes numbers too small for floating point.
const NEAR_UNDERFLOW: f64 = 1e-270;
/// A state that a step cancels to this part of itself is zero. Else a constraint whose terms all vanish would never
/// come to hold beside them.
const CANCELLED: f64 = 1e-12;
/// A step that leaves only this part of a miss has mended it, but for rounding.
const MENDED: f64 = 1e-8;

/// Which constraints are meant.
#[derive(Clone, Copy, PartialEq)]
pub enum Levels {
    /// All but the highest, such as the positions of a mechanism.
    Lower,
    /// Those that lie this many levels below the highest, whose rate the model holds at zero.
    Depth(usize),
    All,
}

/// How the states are changed.
#[derive(Clone, Copy)]
pub enum Means<'a> {
    /// For levels of one depth.
    Impulse,
    /// Of the states for which this holds.
    LeastChange(&'a dyn Fn(usize) -> bool),
}

/// One level of a constraint.
struct Constraint<'p> {
    label: &'p Label,
    residual: Id,
    push: Option<Push>,
}

#[derive(Clone, Copy)]
struct Push {
    /// The held value that sets the rate of the highest level.
    slot: Input,
    /// How many levels below that one this is, and so how many places before it in the list.
    depth: usize,
}

impl<'p> Constraint<'p> {
    fn list(model: &'p Model) -> Vec<Self> {
        let mut list = Vec::new();
        for levels in model.constraints.split_inclusive(|level| level.push.is_some()) {
            let slot = levels.last().and_then(|highest| highest.push).map(Input::Held);
            for (level, depth) in levels.iter().zip((0..levels.len()).rev()) {
                let push = slot.map(|slot| Push { slot, depth });
                list.push(Self { label: &level.label, residual: level.residual, push });
            }
        }
        list.extend(model.unreduced.iter().map(|held| Self {
            label: &held.label,
            residual: held.residual,
            push: None,
        }));
        list
    }

    fn depth(&self) -> Option<usize> {
        self.push.map(|push| push.depth)
    }

    fn is_among(&self, levels: Levels) -> bool {
        match levels {
            Levels::Lower => self.depth() != Some(0),
            Levels::Depth(depth) => self.depth() == Some(depth),
            Levels::All => true,
        }
    }
}

/// What is needed only once a constraint is broken.
struct Solvers<'p> {
    least_change: LeastChange<'p>,
    impulse: Impulse,
    coupling: Coupling,
}

impl<'p> Solvers<'p> {
    /// Nothing if the slopes would pass the limit on operations.
    fn new(plan: &'p Plan, constraints: &[Constraint]) -> Option<Self> {
        let least_change = LeastChange::new(plan, constraints)?;
        let positions = least_change.states_read_by(|index| constraints[index].is_among(Levels::Lower));
        let impulse = Impulse::new(plan, constraints, &positions)?;
        let coupling = Coupling::new(&plan.program.model, least_change.links().chain(impulse.links()));
        Some(Self { least_change, impulse, coupling })
    }
}

pub struct Projector<'p> {
    plan: &'p Plan,
    constraints: Vec<Constraint<'p>>,
    /// Gives the residuals, then the sizes of their terms.
    residuals: Evaluator,
    solvers: Option<Solvers<'p>>,
    /// How long an impulse is taken to last. It matters only where the rates are not linear in the push.
    pub moment: f64,
}

impl<'p> Projector<'p> {
    /// Nothing if there are no constraints. Those that `broyden` keeps itself count only `with_unreduced`.
    pub fn new(plan: &'p Plan, with_unreduced: bool) -> Option<Self> {
        let model = &plan.program.model;
        let constraints = Constraint::list(model);
        if constraints.is_empty() || (!with_unreduced && model.constraints.is_empty()) {
            return None;
        }

        let tape = plan.lazy.constraints.get_or_init(|| {
            plan.program.extend(|graph| {
                let mut memo = Memo::default();
                let mut nodes: Vec<_> = constraints.iter().map(|constraint| constraint.residual).collect();
                nodes.extend(constraints.iter().map(|constraint| graph.term_size(constraint.residual, &mut memo)));
                plan.program.tape_from(graph, &nodes, Mode::LIVE)
            })
        });
        let residuals = Evaluator::searching(tape.clone());
        Some(Self { plan, constraints, residuals, solvers: None, moment: MOMENT })
    }

    pub fn label(&self, constraint: usize) -> &'p Label {
        self.constraints[constraint].label
    }

    /// Whether the states moved.
    pub fn project(&mut self, point: &mut Point) -> Result<bool, Failure> {
        let tolerance = (NEGLIGIBLE_DRIFT * self.plan.program.model.settings.relative).clamp(MET, LARGEST_DRIFT);
        if self.broken(point, Levels::All, tolerance).is_none() {
            return Ok(false);
        }

        let deepest = self.constraints.iter().filter_map(Constraint::depth).max().unwrap_or(0);
        for depth in (1..=deepest).rev() {
            self.meet(point, Levels::Depth(depth), Means::Impulse);
        }
        self.meet(point, Levels::Lower, Means::LeastChange(&|_| true));
        self.meet(point, Levels::Depth(0), Means::Impulse);
        let misses = self.misses(point, Levels::All, UNMET);
        if misses.iter().all(|miss| miss.abs() < NEAR_UNDERFLOW) {
            return Ok(true);
        }
        match self.broken(point, Levels::All, UNMET) {
            Some(worst) => Err(Failure::at(
                point.t,
                self.label(worst),
                "has a constraint that cannot be met",
                "the model may be singular here",
            )),
            None => Ok(true),
        }
    }

    /// The constraint that is furthest from holding, if one is off by more than this part of its terms.
    pub fn broken(&mut self, point: &mut Point, levels: Levels, tolerance: f64) -> Option<usize> {
        self.residuals.at(point);
        let excess = |index: usize| (self.miss(index, levels, tolerance) / self.sizes()[index]).abs();
        let off = (0..self.constraints.len()).filter(|&index| self.miss(index, levels, tolerance) != 0.0);
        off.max_by(|&a, &b| excess(a).total_cmp(&excess(b)))
    }

    /// The residual of each constraint that is off by more than this part of its terms, and zero for the others.
    pub fn misses(&mut self, point: &mut Point, levels: Levels, tolerance: f64) -> Vec<f64> {
        self.residuals.at(point);
        (0..self.constraints.len()).map(|index| self.miss(index, levels, tolerance)).collect()
    }

    /// Where the constraints were last evaluated.
    fn miss(&self, index: usize, levels: Levels, tolerance: f64) -> f64 {
        let residual = self.residuals.outputs()[index];
        let holds = is_balanced(&[residual], &[self.sizes()[index]], tolerance);
        if holds || !self.constraints[index].is_among(levels) { 0.0 } else { residual }
    }

    fn sizes(&self) -> &[f64] {
        &self.residuals.outputs()[self.constraints.len()..]
    }

    /// Runs `work` with the solvers, which are made when they are first needed.
    fn with_solvers<T: Default>(&mut self, work: impl FnOnce(&mut Self, &mut Solvers<'p>) -> T) -> T {
        let solvers = self.solvers.take().or_else(|| Solvers::new(self.plan, &self.constraints));
        let Some(mut solvers) = solvers else { return T::default() };
        let outcome = work(self, &mut solvers);
        self.solvers = Some(solvers);
        outcome
    }

    /// The states that constraints or impulses tie to this one, and itself.
    pub fn states_coupled_to(&mut self, state: usize) -> Vec<usize> {
        self.with_solvers(|_, solvers| {
            let groups = &solvers.coupling.of_state;
            (0..groups.len()).filter(|&other| groups[other] == groups[state]).collect()
        })
    }

    /// The states that are tied to a broken constraint.
    pub fn states_of_broken(&mut self, point: &mut Point, levels: Levels, tolerance: f64) -> Vec<usize> {
        let misses = self.misses(point, levels, tolerance);
        self.with_solvers(|_, solvers| {
            let is_broken = solvers.coupling.groups_with(&misses);
            (0..point.x.len()).filter(|&state| is_broken[solvers.coupling.of_state[state]]).collect()
        })
    }

    /// Whether some constraint has a slope by the state, and yet would not notice if it were zero.
    pub fn is_lost_in_rounding(&mut self, point: &mut Point, state: usize) -> bool {
        self.residuals.at(point);
        self.with_solvers(|this, solvers| {
            let scale = solvers.least_change.largest_scale(point, this.sizes(), state);
            point.x[state].abs() <= MET * scale
        })
    }

    /// Brings the states as near to the constraints as it can.
    pub fn meet(&mut self, point: &mut Point, levels: Levels, means: Means) {
        let misses = self.misses(point, levels, MET);
        if misses.iter().any(|miss| *miss != 0.0) {
            self.with_solvers(|this, solvers| this.iterate(solvers, point, misses, levels, means));
        }
    }

    fn iterate(
        &mut self,
        solvers: &mut Solvers,
        point: &mut Point,
        mut misses: Vec<f64>,
        levels: Levels,
        means: Means,
    ) {
        let coupling = &solvers.coupling;
        let counted: Vec<_> = self.constraints.iter().map(|constraint| constraint.is_among(levels)).collect();
        for _ in 0..MOST_ITERATIONS {
            let sizes = self.sizes().to_vec();
            let here = Misses { values: &misses, sizes: &sizes, counted: &counted };
            let change = match means {
                Means::Impulse => solvers.impulse.change(point, &self.constraints, &misses, self.moment),
                Means::LeastChange(is_free) => solvers.least_change.change(point, &here, is_free, coupling),
            };
            let has_improved = self.advance(point, &change, &here, levels, coupling);

            // A group that no step improves is given up.
            misses = self.misses(point, levels, MET);
            for (miss, &group) in misses.iter_mut().zip(&coupling.of_constraint) {
                if !has_improved[group] {
                    *miss = 0.0;
                }
            }
            if misses.iter().all(|miss| *miss == 0.0) {
                return;
            }
        }
    }

    /// Adds `change` to the states, halved in each group until that comes nearer to its constraints.
    /// Gives for each group whether it has.
    fn advance(
        &mut self,
        point: &mut Point,
        change: &[f64],
        before: &Misses,
        levels: Levels,
        coupling: &Coupling,
    ) -> Vec<bool> {
        let start = point.x.clone();
        let mut is_pending = coupling.groups_with(before.values);
        for (change, &group) in change.iter().zip(&coupling.of_state) {
            is_pending[group] &= change.is_finite();
        }

        let mut has_improved = vec![false; is_pending.len()];
        let mut length = 1.0;
        for _ in 0..MOST_HALVINGS {
            for (state, &group) in coupling.of_state.iter().enumerate() {
                if is_pending[group] {
                    let moved = start[state] + length * change[state];
                    point.x[state] = if moved.abs() <= CANCELLED * start[state].abs() { 0.0 } else { moved };
                }
            }
            for (group, improves) in self.improvements(point, before, levels, coupling).into_iter().enumerate() {
                if is_pending[group] && improves {
                    is_pending[group] = false;
                    has_improved[group] = true;
                }
            }
            if !is_pending.contains(&true) {
                break;
            }
            length *= 0.5;
        }

        for (state, &group) in coupling.of_state.iter().enumerate() {
            if is_pending[group] {
                point.x[state] = start[state];
            }
        }
        has_improved
    }

    /// For each group, whether the sum of the squares of its misses has fallen, each as a part of its terms.
    /// Or else whether one of them is mended: the rounding of that may break another whose terms are far smaller.
    fn improvements(&mut self, point: &mut Point, before: &Misses, levels: Levels, coupling: &Coupling) -> Vec<bool> {
        self.residuals.at(point);
        let mut gains = vec![0.0; coupling.groups];
        let mut mends_one = vec![false; coupling.groups];
        for (index, &group) in coupling.of_constraint.iter().enumerate() {
            let old = before.values[index];
            let new = self.miss(index, levels, MET);
            mends_one[group] |= new.abs() < MENDED * old.abs();
            // A constraint without any terms has no say, since the least move would break it wholly.
            if before.sizes[index] != 0.0 {
                let size = before.sizes[index].max(self.sizes()[index]);
                gains[group] += (old / size).powi(2) - (new / size).powi(2);
            }
        }
        gains
            .into_iter()
            .zip(mends_one)
            .map(|(gain, mends_one)| gain > 0.0 || (mends_one && gain.is_finite()))
            .collect()
    }
}

/// The constraints at one point.
struct Misses<'a> {
    /// The residuals that are to be mended, and zero for the others.
    values: &'a [f64],
    sizes: &'a [f64],
    /// Whether each constraint is among the levels that are being met.
    counted: &'a [bool],
}
