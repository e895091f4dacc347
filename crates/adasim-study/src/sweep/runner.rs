//! Solves the points of a sweep.
//!
//! Each thread takes parcels of points from the queue. It first offers a parcel to the SIMD lanes, which solve many
//! points at once. A point that they cannot finish, or that has another structure, is then run on its own. So is each
//! point that is to be checked by a finer run.

use super::point_result::PointResult;
use super::points::Points;
use super::queue::{ParcelSize, Queue};
use super::sampling::Sampling;
use crate::family::Family;
use crate::request::Request;
use crate::solution::rows_error;
use crate::watch::Watch;
use crate::worker::Worker;
use adasim_deck::limits::STACK_BYTES;
use adasim_deck::{Diagnostic, Job};
use adasim_model::Model;
use adasim_transient::{Batch, Observer, Outputs};
use std::ops::{ControlFlow, Range};
use std::time::Instant;

/// A job that is compiled for the points of a sweep.
pub struct Sweep<'a> {
    family: Family<'a>,
    pub points: Points,
    /// Each point reports its printed rows as well as its measures.
    pub has_trajectories: bool,
    /// Which points are checked. It is missing if none are.
    sampling: Option<Sampling>,
}

impl<'a> Sweep<'a> {
    /// An error holds every message about the deck.
    pub fn new(
        job: &'a Job,
        request: &Request,
        points: Points,
        has_trajectories: bool,
    ) -> Result<Self, Vec<Diagnostic>> {
        let typical = if points.count() > 0 { points.typical() } else { vec![] };
        let outputs = Outputs { rows: has_trajectories, curves: vec![] };
        let family = Family::new(job, request, points.labels(), &typical, outputs)?;
        let sampling = Sampling::new(&family.compiled.plan, request.check, points.count());
        Ok(Self { family, points, has_trajectories, sampling })
    }

    /// The model that most points share. All have its measures.
    pub fn model(&self) -> &Model {
        self.family.compiled.model()
    }

    /// How many of these points are checked by a finer run.
    pub(crate) fn checked_points(&self, points: Range<u64>) -> u64 {
        self.sampling.map_or(0, |sampling| sampling.count(points))
    }

    /// Runs these `points`, and gives the number of the first whose result was not delivered.
    ///
    /// `gather` adds a point to the results of its parcel. It is called on any thread, so the work of formatting is
    /// shared too. `deliver` takes the parcels in order, and may stop the sweep.
    pub fn run<T: Default + Send>(
        &self,
        points: Range<u64>,
        threads: usize,
        watch: &Watch,
        gather: impl Fn(&mut T, &PointResult) + Sync,
        deliver: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> u64 {
        let threads = threads.min((points.end - points.start) as usize).max(1);
        let queue = Queue::new(points, threads, watch, deliver);

        let work = || {
            let mut solver = ParcelSolver::new(self, watch);
            let mut size = solver.first_parcel_size();
            while let Some(parcel) = queue.take(size) {
                let clock = Instant::now();
                let mut results = T::default();
                let reached = solver.solve(parcel.clone(), |point| gather(&mut results, point));

                size.adapt(parcel.end - parcel.start, clock.elapsed());
                queue.hand_in(parcel.start..reached, results);
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..threads {
                // A thread that cannot be had only makes the sweep slower.
                _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            }
            work();
        });
        queue.next_to_deliver()
    }
}

/// What one thread needs to solve parcels.
struct ParcelSolver<'a> {
    sweep: &'a Sweep<'a>,
    worker: Worker<'a>,
    /// The SIMD lanes, if the model can run in them.
    lanes: Option<Batch<'a>>,
    watch: &'a Watch,
}

/// The parameters of the points of a parcel, and the measures of those that the lanes have finished.
struct Parcel {
    values: Vec<f64>,
    values_per_point: usize,
    measures: Vec<f64>,
    measures_per_point: usize,
    is_finished: Vec<bool>,
}

/// A point was not reported, since the user has stopped the sweep.
struct Interrupted;

impl<'a> ParcelSolver<'a> {
    fn new(sweep: &'a Sweep, watch: &'a Watch) -> Self {
        let compiled = &sweep.family.compiled;
        Self { sweep, worker: Worker::new(compiled, watch), lanes: Batch::new(&compiled.plan), watch }
    }

    fn first_parcel_size(&self) -> ParcelSize {
        if self.lanes.is_some() {
            ParcelSize::IN_LANES
        } else if self.sweep.has_trajectories {
            ParcelSize::WITH_TRAJECTORIES
        } else {
            ParcelSize::ONE_BY_ONE
        }
    }

    /// Reports each of the `points` in order. Gives the first that was not reported, which is short of the end only
    /// after an interruption.
    fn solve(&mut self, points: Range<u64>, mut report: impl FnMut(&PointResult)) -> u64 {
        let mut parcel = Parcel::new(self.sweep, points.clone());
        self.run_in_lanes(&mut parcel);

        for (place, index) in points.clone().enumerate() {
            let values = &parcel.values[place * parcel.values_per_point..][..parcel.values_per_point];
            let point = PointResult { index, values, measures: &[], failure: None, doubt: None, trajectory: &[] };
            let sampling = self.sweep.sampling.filter(|sampling| sampling.takes(index));

            let outcome = match (sampling, parcel.lane_measures(place)) {
                (Some(sampling), lane_measures) => self.run_checked(point, lane_measures, sampling, &mut report),
                (None, Some(measures)) => {
                    report(&PointResult { measures, ..point });
                    Ok(())
                }
                (None, None) => self.run_alone(point, &mut report),
            };
            if let Err(Interrupted) = outcome {
                return index;
            }
        }
        points.end
    }

    fn run_in_lanes(&mut self, parcel: &mut Parcel) {
        let Some(lanes) = &mut self.lanes else { return };
        let Parcel { values, values_per_point, measures, measures_per_point, is_finished } = parcel;
        let count = is_finished.len();

        // A point that cannot start is left out. When it is run alone, it will fail with its message.
        let start = |place: usize, point: &mut _| {
            let values = &values[place * *values_per_point..][..*values_per_point];
            self.worker.set_parameters(point, values) && self.worker.start(point).is_ok()
        };
        let finish = |place: usize, found: &[f64]| {
            measures[place * *measures_per_point..][..*measures_per_point].copy_from_slice(found);
            is_finished[place] = true;
        };
        lanes.run(count, start, finish, || !self.watch.is_interrupted());
    }

    fn run_alone(&mut self, point: PointResult, report: &mut impl FnMut(&PointResult)) -> Result<(), Interrupted> {
        self.stop_if_interrupted()?;
        let mut trajectory = Trajectory { rows: vec![], watch: self.watch };
        let outcome = self.sweep.family.run(&mut self.worker, point.values, &mut trajectory);
        self.stop_if_interrupted()?;

        let point = PointResult { trajectory: &trajectory.rows, ..point };
        match &outcome {
            Ok(measures) => report(&PointResult { measures, ..point }),
            Err(failure) => report(&point.failed(failure)),
        }
        Ok(())
    }

    /// The measures from a lane stand unless the check replaces them, so a row is the same whether or not it is
    /// sampled.
    fn run_checked(
        &mut self,
        point: PointResult,
        lane_measures: Option<&[f64]>,
        sampling: Sampling,
        report: &mut impl FnMut(&PointResult),
    ) -> Result<(), Interrupted> {
        let family = &self.sweep.family;
        let check = |worker: &mut Worker, start| sampling.run(worker, point.index, start, &family.request);
        let outcome = family.with_member(&mut self.worker, point.values, check);
        self.stop_if_interrupted()?;

        let checked = match outcome {
            Ok(checked) => checked,
            Err(failure) => {
                report(&point.failed(&failure));
                return Ok(());
            }
        };
        let (trajectory, check_failure) = match checked.solution.rows.all() {
            Ok(trajectory) => (trajectory, checked.failure),
            Err(error) => (vec![], Some(rows_error(&error))),
        };
        let point = PointResult { doubt: checked.warning.as_ref(), trajectory: &trajectory, ..point };

        let lane_measures = lane_measures.filter(|_| check_failure.is_none() && !checked.is_replaced);
        match (lane_measures, &checked.solution.ending, &check_failure) {
            (Some(measures), ..) => report(&PointResult { measures, ..point }),
            (None, Ok(ending), None) => report(&PointResult { measures: &ending.measures, ..point }),
            (None, Err(failure), _) | (None, Ok(_), Some(failure)) => report(&point.failed(failure)),
        }
        Ok(())
    }

    fn stop_if_interrupted(&self) -> Result<(), Interrupted> {
        if self.watch.is_interrupted() { Err(Interrupted) } else { Ok(()) }
    }
}

impl Parcel {
    fn new(sweep: &Sweep, points: Range<u64>) -> Self {
        let count = (points.end - points.start) as usize;
        let values_per_point = sweep.family.varied.len();
        let measures_per_point = sweep.model().measures.len();

        let mut values = vec![0.0; count * values_per_point];
        for (place, index) in points.enumerate() {
            sweep.points.fill(index, &mut values[place * values_per_point..][..values_per_point]);
        }
        let measures = vec![0.0; count * measures_per_point];
        Self { values, values_per_point, measures, measures_per_point, is_finished: vec![false; count] }
    }

    /// The measures of the point at this place in the parcel, if a lane has finished it.
    fn lane_measures(&self, place: usize) -> Option<&[f64]> {
        self.is_finished[place].then(|| &self.measures[place * self.measures_per_point..][..self.measures_per_point])
    }
}

/// Keeps the printed rows of one point. A model that was compiled without rows gives it none.
struct Trajectory<'a> {
    /// The time and the printed signals, row after row.
    rows: Vec<f64>,
    watch: &'a Watch,
}

impl Observer for Trajectory<'_> {
    fn row(&mut self, t: f64, values: &[f64]) {
        self.rows.push(t);
        self.rows.extend_from_slice(values);
    }

    fn should_continue(&mut self, _fraction_done: f64) -> bool {
        !self.watch.is_interrupted()
    }
}
