//! Compiles a sweep, runs it, and writes its rows.
//!
//! All that can be refused is refused by [`SweepPlan::new`], before any file is touched. The threads format their own
//! rows, and the text is written a parcel at a time, in the order of the points.

use super::file::SweepFile;
use super::marker::Marker;
use super::settings::{IfExists, SweepFormat, SweepSettings};
use super::summary::SweepSummary;
use crate::batch::deck::Deck;
use crate::batch::picture::Picture;
use crate::cards::compile_first_job;
use crate::error::Error;
use crate::sweep::cores;
use adasim_deck::{CardKind, Diagnostic};
use adasim_model::Compilation;
use adasim_output::pictures::SweepPicture;
use adasim_output::sweep_file::{Kept, Layout, Syntax};
use adasim_study::{Doubts, PointResult, Points, Sweep};
use std::io::{self, Write};
use std::ops::{ControlFlow, Range};
use std::path::Path;

const LEAVE_PLOT_OUT: &str = "leave `--plot` out";

/// A sweep that is compiled and ready to run. Its memory does not grow with the number of points, unless it is drawn.
pub struct SweepPlan<'a> {
    deck: &'a Deck,
    sweep: Sweep<'a>,
    layout: Layout,
    /// The points of the shard.
    points: Range<u64>,
    threads: usize,
    warnings: Vec<Diagnostic>,
}

impl<'a> SweepPlan<'a> {
    /// It is an error if the deck is wrong, holds several jobs or has nothing to sweep.
    pub fn new(deck: &'a Deck, settings: &SweepSettings) -> Result<Self, Error> {
        let Compilation { model, mut warnings } =
            compile_first_job(&deck.cards, &deck.request).map_err(|errors| deck.error(&errors))?;
        if let Some(second) = deck.cards.jobs.get(1) {
            let error = Diagnostic::error("a sweep takes a deck with one job").at(second.span);
            return Err(deck.error(&[error.hint("put this job in a file of its own")]));
        }
        if model.studies.axes.is_empty() {
            let hint = "add a card such as `sweep k = 1 to 5 points 9`, or give `--vary`";
            return Err(Error::refusal("there is nothing to sweep", hint));
        }

        let points = Points { axes: model.studies.axes };
        warnings.extend(swept_parameters_that_are_set(deck, &points));
        let with_warnings = |errors: Vec<Diagnostic>| deck.error(&[errors, warnings.clone()].concat());

        let sweep =
            Sweep::new(&deck.cards.jobs[0], &deck.request, points, settings.trajectories).map_err(with_warnings)?;
        let syntax = match settings.format {
            SweepFormat::Csv => Syntax::Csv,
            SweepFormat::JsonLines => Syntax::JsonLines,
        };
        let layout = Layout::new(&sweep, syntax).map_err(|error| with_warnings(vec![*error]))?;
        if deck.options.plot
            && let Some(obstacle) = SweepPicture::obstacle(&sweep)
        {
            return Err(Error::refusal(obstacle, LEAVE_PLOT_OUT));
        }

        let points = settings.shard.points(sweep.points.count());
        Ok(Self { deck, sweep, layout, points, threads: settings.threads.unwrap_or_else(cores), warnings })
    }

    /// The warnings about the deck, as the command prints them before it begins. It is empty if there are none.
    pub fn messages(&self) -> String {
        Diagnostic::render_all(&self.warnings, &self.deck.cards.sources)
    }

    /// Runs the sweep, and writes its rows to a stream.
    pub fn write(&self, mut out: impl Write + Send) -> Result<SweepSummary, Error> {
        self.run(&mut out, &Kept::default()).map_err(|error| Error::cannot_write(None, error))
    }

    /// Runs the sweep, and writes its rows to a file. Until the sweep is complete, a file with `.resume` added to its name
    /// stands beside that one.
    pub fn save(&self, path: impl AsRef<Path>, if_exists: IfExists) -> Result<SweepSummary, Error> {
        let path = path.as_ref();
        if self.deck.options.plot && if_exists == IfExists::Resume {
            let message = "a picture needs the points that `--resume` does not run again";
            return Err(Error::refusal(message, LEAVE_PLOT_OUT));
        }

        let marker = Marker::new(path, self.deck, &self.points);
        let target =
            SweepFile { path, marker: &marker, sweep: &self.sweep, layout: &self.layout, points: self.points.clone() };
        let (mut file, kept) = target.open(if_exists)?;

        let summary = self.run(&mut file, &kept).map_err(|error| Error::cannot_write(Some(path), error))?;
        if summary.is_complete {
            marker.remove();
        }
        Ok(summary)
    }

    /// Runs the points after those that are `kept` in the output.
    fn run(&self, out: &mut (dyn Write + Send), kept: &Kept) -> io::Result<SweepSummary> {
        if kept.bytes == 0 {
            out.write_all(&self.layout.header())?;
        }

        let measures_to_draw = if self.deck.options.plot { self.sweep.model().measures.len() } else { 0 };
        let gather = |parcel: &mut Parcel, point: &PointResult| {
            self.layout.push_point(&mut parcel.text, point);
            parcel.tally.note(point, measures_to_draw);
        };

        let mut tally = Tally { failed: kept.failed, ..Tally::default() };
        let mut written = Ok(());
        let deliver = |parcel: Parcel| {
            tally.append(parcel.tally);
            written = out.write_all(&parcel.text);
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };

        let first = self.points.start + kept.points;
        let watch = self.deck.options.interrupt.watch();
        let reached = self.sweep.run(first..self.points.end, self.threads, watch, gather, deliver);
        written?;
        out.flush()?;
        Ok(self.summarize(tally, first..reached))
    }

    /// `solved` are the points that have just been run.
    fn summarize(&self, tally: Tally, solved: Range<u64>) -> SweepSummary {
        let sources = &self.deck.cards.sources;
        let count = self.points.end - self.points.start;
        let is_complete = solved.end == self.points.end;

        let mut messages =
            Diagnostic::render_all(tally.doubts.warning(&self.sweep, solved.clone()).as_slice(), sources);
        if !is_complete {
            let done = solved.end - self.points.start;
            messages += &format!("error: interrupted after {done} of {count} points; `--resume` goes on with a file\n");
        } else if tally.failed > 0 {
            messages += &Diagnostic::render_all(tally.first_failure.as_slice(), sources);
            messages += &format!("error: {} of {count} points failed; their rows give the reasons\n", tally.failed);
        }

        let drawing = SweepPicture { sweep: &self.sweep, first_point: solved.start, measures: &tally.measures };
        SweepSummary {
            points_run: solved.end - solved.start,
            is_complete,
            failed_points: tally.failed,
            messages,
            picture: self.deck.options.plot.then(|| Picture(drawing.draw())),
        }
    }
}

/// A warning for each parameter that an option sets in vain.
fn swept_parameters_that_are_set(deck: &Deck, points: &Points) -> Vec<Diagnostic> {
    let swept = points.labels();
    let mut warnings = Vec::new();
    for card in &deck.request.options.overrides {
        let CardKind::Param(settings) = &card.kind else { continue };
        for setting in settings {
            let name = setting.target.to_string();
            if swept.iter().any(|label| label.name.eq_ignore_ascii_case(&name)) {
                let warning = Diagnostic::warning("this parameter is swept, so setting it has no effect");
                warnings.push(warning.at(setting.target.span).hint("use `--vary`"));
            }
        }
    }
    warnings
}

/// The results of some points that follow each other.
#[derive(Default)]
struct Parcel {
    /// Their lines of the file.
    text: Vec<u8>,
    tally: Tally,
}

/// What is remembered of points after their lines have been written.
#[derive(Default)]
struct Tally {
    failed: u64,
    /// The one failure that is shown with its card.
    first_failure: Option<Diagnostic>,
    doubts: Doubts,
    /// The measures of each point in turn, if they are to be drawn.
    measures: Vec<f64>,
}

impl Tally {
    fn note(&mut self, point: &PointResult, measures_to_draw: usize) {
        if let Some(failure) = point.failure {
            self.failed += 1;
            self.first_failure.get_or_insert_with(|| failure.clone());
        }
        self.doubts.note(point);
        self.measures.extend(point.padded_measures().take(measures_to_draw));
    }

    fn append(&mut self, mut later: Self) {
        self.failed += later.failed;
        self.first_failure = self.first_failure.take().or(later.first_failure);
        self.doubts.append(later.doubts);
        self.measures.append(&mut later.measures);
    }
}
