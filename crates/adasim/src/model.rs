//! A deck with the values that have been set in it.

use crate::{Error, ErrorKind, Linear, Run, Steady, Sweep};
use adasim_deck::{CardKind, Deck, Diagnostic, Files, Fragment, Name};
use adasim_model::{Axis, AxisValues, Label};
use adasim_study::{Case, Doubts, Points, Request, Row, Task, Watch};
use ndarray::{Array2, ArrayView2};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Ends the work of a [`Model`] from another thread. Clones share one switch.
#[derive(Debug, Clone, Default)]
pub struct Interrupt(Arc<Watch>);

impl Interrupt {
    /// Ends the work under way, and all later work of the models that have this interrupt.
    pub fn trigger(&self) {
        self.0.interrupt();
    }
}

/// How [`Model::sweep`] runs. The results do not depend on it.
#[derive(Debug, Clone, Default)]
pub struct SweepOptions {
    threads: Option<usize>,
}

impl SweepOptions {
    /// Uses this many threads, and not one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }
}

/// A deck in either spelling, checked and ready to run. Clones are cheap and independent.
///
/// It holds one job. The deck's `case`, `sweep` and `minimize` cards are for the command line.
#[derive(Debug, Clone)]
pub struct Model {
    source: Arc<Source>,
    values: Vec<(Label, f64)>,
    parameters: Vec<(String, f64)>,
    warnings: Vec<String>,
    interrupt: Option<Interrupt>,
}

#[derive(Debug)]
struct Source {
    deck: Deck,
    path: PathBuf,
    /// The deck itself, and every file that it names.
    files: Files,
}

fn label(name: &str) -> Label {
    Label { name: name.replace(' ', "").into(), ..Label::default() }
}

fn render(warnings: &[Diagnostic], deck: &Deck) -> Vec<String> {
    warnings.iter().map(|warning| warning.render(&deck.sources).trim_end().to_owned()).collect()
}

impl Model {
    /// Reads a deck from a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = File::open(path).and_then(Files::read_bounded);
        let bytes = bytes
            .map_err(|error| Error::plain(ErrorKind::Deck, format!("cannot read `{}`: {error}", path.display())))?;
        Self::from_files([(path.to_owned(), bytes)])
    }

    /// Reads a deck from text. Files that it names are looked for from the current folder.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::from_files([("<text>".into(), text.into())])
    }

    /// Reads a deck from what [`Self::files`] gave, on any machine. The first file is the deck.
    pub fn from_files(files: impl IntoIterator<Item = (PathBuf, Vec<u8>)>) -> Result<Self, Error> {
        let mut given = files.into_iter().peekable();
        let (path, bytes) =
            given.peek().cloned().ok_or_else(|| Error::plain(ErrorKind::Deck, "no deck is given".into()))?;
        let mut files = Files { contents: given.collect() };
        let mut deck = Deck::read(&path, &bytes, &mut files);
        let second = deck.jobs.get(1).map(|second| {
            Diagnostic::error("a model holds one job").at(second.span).hint("put this job in a file of its own")
        });
        deck.diagnostics.extend(second);
        let mut model = Self {
            source: Arc::new(Source { deck, path, files }),
            values: vec![],
            parameters: vec![],
            warnings: vec![],
            interrupt: None,
        };
        model.check(&Request::default())?;
        Ok(model)
    }

    /// The deck and then each file that it includes or reads, by path.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        let Source { path, files, .. } = &*self.source;
        let others = files.contents.iter().filter(move |(other, _)| *other != path);
        files.contents.get_key_value(path).into_iter().chain(others).map(|(path, bytes)| (path.as_path(), &bytes[..]))
    }

    fn check(&mut self, request: &Request) -> Result<(), Error> {
        let deck = &self.source.deck;
        let mut diagnostics = deck.diagnostics.clone();
        let compiled =
            deck.jobs.first().and_then(|job| request.compile(job).map_err(|errors| diagnostics.extend(errors)).ok());
        let (model, warnings) = compiled
            .filter(|_| !diagnostics.iter().any(Diagnostic::is_error))
            .ok_or_else(|| self.wrong(&diagnostics))?;
        self.warnings = render(&[diagnostics, warnings].concat(), deck);
        self.parameters =
            model.constants.into_iter().map(|parameter| (parameter.label.name.into(), parameter.value)).collect();
        Ok(())
    }

    fn wrong(&self, diagnostics: &[Diagnostic]) -> Error {
        Error::new(ErrorKind::Deck, diagnostics, &self.source.deck.sources)
    }

    fn request(&self) -> Request {
        let mut request = Request::default();
        request.options.values.clone_from(&self.values);
        request
    }

    /// What is doubtful in the deck, as the command line shows it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Each parameter with its present value.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, f64)> {
        self.parameters.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// Gives a parameter another value, which reaches all that is defined by it. After an error the model is unchanged.
    pub fn set(&mut self, name: &str, value: f64) -> Result<(), Error> {
        self.set_all([(name, value)])
    }

    /// As [`Self::set`] for several parameters at once, for values that are valid only together.
    pub fn set_all<'a>(&mut self, values: impl IntoIterator<Item = (&'a str, f64)>) -> Result<(), Error> {
        let mut request = self.request();
        for (label, value) in values.into_iter().map(|(name, value)| (label(name), value)) {
            if value.is_nan() {
                return Err(Error::plain(ErrorKind::Deck, format!("the value for `{}` is not a number", label.name)));
            }
            request.options.values.retain(|(other, _)| Name::fold(&other.name) != Name::fold(&label.name));
            request.options.values.push((label, value));
        }
        self.check(&request)?;
        self.values = request.options.values;
        Ok(())
    }

    /// Lets `interrupt` end this model's work.
    pub fn set_interrupt(&mut self, interrupt: Interrupt) {
        self.interrupt = Some(interrupt);
    }

    fn watch(&self) -> Arc<Watch> {
        self.interrupt.clone().unwrap_or_default().0
    }

    fn carry_out<T>(
        &self,
        deck: &Deck,
        request: &Request,
        task: Task,
        take: impl FnOnce(&Case, Vec<String>) -> Option<T>,
    ) -> Result<T, Error> {
        let (watch, wrong) =
            (self.watch(), |diagnostics: Vec<_>| Error::new(ErrorKind::Deck, &diagnostics, &deck.sources));
        let case = Case::alone(&deck.jobs[0], request, task, &watch).map_err(wrong)?;
        let kind = if watch.goes_on() { ErrorKind::Failed } else { ErrorKind::Interrupted };
        let warnings = render(&case.warnings, deck);
        match &case.failure {
            Some(failure) => {
                let partial = case.transient.as_ref().and_then(|transient| Run::new(&case, transient, warnings).ok());
                Err(Error::new(kind, std::slice::from_ref(&failure.diagnostic), &deck.sources).with_partial(partial))
            }
            None => take(&case, warnings)
                .ok_or_else(|| Error::plain(kind, "the results cannot be read back from their temporary file".into())),
        }
    }

    /// The steady state if the deck asks for it, and then the transient.
    pub fn run(&self) -> Result<Run, Error> {
        self.carry_out(&self.source.deck, &self.request(), Task::Run, |case, warnings| {
            Run::new(case, case.transient.as_ref()?, warnings).ok()
        })
    }

    /// The steady state alone.
    pub fn steady(&self) -> Result<Steady, Error> {
        self.carry_out(&self.source.deck, &self.request(), Task::Steady, |case, warnings| {
            Some(Steady::new(case, case.steady.as_ref()?, warnings))
        })
    }

    /// The linear model at the start point. An input is a signal or a parameter, and an output is a signal.
    pub fn linearize(&self, inputs: &[&str], outputs: &[&str]) -> Result<Linear, Error> {
        let (mut deck, mut request) = (self.source.deck.clone(), self.request());
        let mut read = |origin, texts: &[&str]| -> Vec<_> {
            let cards = texts
                .iter()
                .filter_map(|text| Fragment { origin, word: "print", text }.read(&mut deck, &mut Files::default()));
            cards.flat_map(|card| if let CardKind::Print(items) = card.kind { items } else { vec![] }).collect()
        };
        request.options.ports = (read("<input>", inputs), read("<output>", outputs));
        if deck.diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Error::new(ErrorKind::Deck, &deck.diagnostics, &deck.sources));
        }
        let take = |case: &Case, warnings| {
            let linear = case.linear.as_ref()?;
            Some(Linear { states: linear.states.clone(), matrices: linear.matrices.clone(), warnings })
        };
        self.carry_out(&deck, &request, Task::Linearize, take)
    }

    /// Runs the model once for each row of `points`, whose columns are values of `parameters`.
    ///
    /// A point that fails does not end the sweep; see [`Sweep::failures`]. A point's results depend on its own values
    /// alone, so a sweep may be split in any way, provided that every point has the same list of measures.
    pub fn sweep(&self, parameters: &[&str], points: ArrayView2<f64>, options: &SweepOptions) -> Result<Sweep, Error> {
        let labels: Vec<_> = parameters.iter().map(|name| label(name)).collect();
        let distinct: std::collections::BTreeSet<_> = labels.iter().map(|label| Name::fold(&label.name)).collect();
        if points.ncols() != labels.len() || distinct.len() != labels.len() {
            return Err(Error::plain(
                ErrorKind::Deck,
                format!("the points have {} columns, for {} different parameters", points.ncols(), distinct.len()),
            ));
        }
        let (count, watch) = (points.nrows() as u64, self.watch());
        let axis = Axis {
            parameters: labels,
            count,
            values: AxisValues::Columns(points.columns().into_iter().map(|column| column.to_vec()).collect()),
        };
        let sweep =
            adasim_study::Sweep::new(&self.source.deck.jobs[0], &self.request(), Points { axes: vec![axis] }, false);
        let sweep = sweep.map_err(|errors| self.wrong(&errors))?;
        let names = crate::results::names(&sweep.model().measures);
        let gather = |(values, failures, doubts): &mut (Vec<f64>, Vec<_>, Doubts), row: &Row| {
            doubts.note(row);
            values.extend(row.measures.iter().copied().chain(std::iter::repeat(f64::NAN)).take(names.len()));
            failures.extend(row.failure.map(|failure| (row.index as usize, failure.message.clone())));
        };
        let (mut values, mut failures) = (Vec::with_capacity(points.nrows() * names.len()), Vec::new());
        let mut doubts = Doubts::default();
        let threads = options.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let reached = sweep.run(0..count, threads, &watch, gather, |mut parcel| {
            values.append(&mut parcel.0);
            failures.append(&mut parcel.1);
            doubts.append(parcel.2);
            true
        });
        let values = Array2::from_shape_vec((points.nrows(), names.len()), values).ok().filter(|_| reached == count);
        let values = values.ok_or_else(|| {
            Error::plain(ErrorKind::Interrupted, format!("interrupted after {reached} of {count} points"))
        })?;
        let warnings = render(doubts.warning(&sweep, 0..count).as_slice(), &self.source.deck);
        Ok(Sweep { names, values, failures, warnings })
    }
}
