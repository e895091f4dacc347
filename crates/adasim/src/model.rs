//! A deck with the values that have been set in it: the way into the library for programs that want numbers.
//!
//! A model keeps the cards as they were read, and compiles them afresh for each piece of work. That is quick beside the
//! work itself, and lets a new value change anything, even the number of states.

use crate::cards::{compile_first_job, read_expressions};
use crate::error::{Error, ErrorKind, render_each};
use crate::interrupt::Interrupt;
use crate::results::{Linear, Run, Steady};
use crate::sweep::{Sweep, SweepOptions};
use adasim_deck::{Deck, Diagnostic, Files, Name};
use adasim_model::{Axis, AxisValues, Label, ParameterValue, RequestedPorts};
use adasim_study::{Case, Command, Findings, Points, Request};
use ndarray::ArrayView2;
use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A deck in either spelling, checked and ready to run. Clones are cheap and independent.
///
/// It holds one job. The deck's `case`, `sweep` and `minimize` cards are for the command line and the module `batch`.
#[derive(Debug, Clone)]
pub struct Model {
    source: Arc<Source>,
    /// The values that have been set, in the form that the compiler takes.
    request: Request,
    /// Every parameter, with the value that follows from those.
    parameters: Vec<(String, f64)>,
    warnings: Vec<String>,
    interrupt: Interrupt,
}

/// What has been read, which the clones of a model share.
#[derive(Debug)]
struct Source {
    deck: Deck,
    /// The key of the deck itself among `files`.
    path: PathBuf,
    /// The deck itself, and every file that it names.
    files: Files,
}

impl Model {
    /// Reads a deck from a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        match File::open(path).and_then(Files::read_bounded) {
            Ok(bytes) => Self::from_files([(path.to_owned(), bytes)]),
            Err(error) => Err(Error::plain(ErrorKind::Deck, format!("cannot read `{}`: {error}", path.display()))),
        }
    }

    /// Reads a deck from text. Files that it names are looked for from the current folder.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::from_files([("<text>".into(), text.into())])
    }

    /// Reads a deck from what [`Self::files`] gave, on any machine. The first file is the deck.
    pub fn from_files(files: impl IntoIterator<Item = (PathBuf, Vec<u8>)>) -> Result<Self, Error> {
        let mut given = files.into_iter().peekable();
        let Some((path, bytes)) = given.peek().cloned() else {
            return Err(Error::plain(ErrorKind::Deck, "no deck is given"));
        };

        let mut files = Files { contents: given.collect() };
        let mut deck = Deck::read(&path, &bytes, &mut files);
        if let Some(second) = deck.jobs.get(1) {
            let error = Diagnostic::error("a model holds one job").at(second.span);
            deck.diagnostics.push(error.hint("put this job in a file of its own"));
        }

        let mut model = Self {
            source: Arc::new(Source { deck, path, files }),
            request: Request::default(),
            parameters: vec![],
            warnings: vec![],
            interrupt: Interrupt::default(),
        };
        model.adopt(Request::default())?;
        Ok(model)
    }

    /// The deck and then each file that it includes or reads, by path.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        let Source { path, files, .. } = &*self.source;
        let deck = files.contents.get_key_value(path);
        let others = files.contents.iter().filter(move |(other, _)| *other != path);
        deck.into_iter().chain(others).map(|(path, bytes)| (path.as_path(), bytes.as_slice()))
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
        let mut request = self.request.clone();
        for (name, value) in values {
            let label = parameter_label(name);
            if value.is_nan() {
                return Err(Error::plain(ErrorKind::Deck, format!("the value for `{}` is not a number", label.name)));
            }
            request.options.values.retain(|earlier| Name::fold(&earlier.label.name) != Name::fold(&label.name));
            request.options.values.push(ParameterValue { label, value });
        }
        self.adopt(request)
    }

    /// Lets `interrupt` end this model's work.
    pub fn set_interrupt(&mut self, interrupt: Interrupt) {
        self.interrupt = interrupt;
    }

    /// The steady state if the deck asks for it, and then the transient.
    pub fn run(&self) -> Result<Run, Error> {
        let deck = &self.source.deck;
        let case = self.carry_out(deck, &self.request, Command::Run)?;
        run_of(&case, deck).ok_or_else(results_lost)
    }

    /// The steady state alone.
    pub fn steady(&self) -> Result<Steady, Error> {
        let deck = &self.source.deck;
        let case = self.carry_out(deck, &self.request, Command::Steady)?;
        let Findings::Steady(steady) = &case.findings else { return Err(results_lost()) };
        Ok(Steady::new(case.model(), steady, render_each(&case.warnings, &deck.sources)))
    }

    /// The linear model at the start point. An input is a signal or a parameter, and an output is a signal.
    pub fn linearize(&self, inputs: &[&str], outputs: &[&str]) -> Result<Linear, Error> {
        // The names are added to the deck's sources, so that a message can point at them.
        let mut deck = self.source.deck.clone();
        let inputs = read_expressions(&mut deck, "<input>", inputs);
        let outputs = read_expressions(&mut deck, "<output>", outputs);
        if deck.diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Error::new(ErrorKind::Deck, &deck.diagnostics, &deck.sources));
        }

        let mut request = self.request.clone();
        request.options.ports = RequestedPorts { inputs, outputs };
        let case = self.carry_out(&deck, &request, Command::Linearize)?;
        let Findings::Linearization(linearization) = &case.findings else { return Err(results_lost()) };
        let linear = linearization.linear.as_ref().ok_or_else(results_lost)?;
        Ok(Linear::new(linear, render_each(&case.warnings, &deck.sources)))
    }

    /// Runs the model once for each row of `points`, whose columns are values of `parameters`.
    ///
    /// A point that fails does not end the sweep; see [`Sweep::failures`]. A point's results depend on its own values
    /// alone, so a sweep may be split in any way, provided that every point has the same list of measures.
    pub fn sweep(&self, parameters: &[&str], points: ArrayView2<f64>, options: &SweepOptions) -> Result<Sweep, Error> {
        let labels: Vec<_> = parameters.iter().copied().map(parameter_label).collect();
        let distinct = labels.iter().map(|label| Name::fold(&label.name)).collect::<BTreeSet<_>>().len();
        if points.ncols() != labels.len() || distinct != labels.len() {
            let message = format!("the points have {} columns, for {distinct} different parameters", points.ncols());
            return Err(Error::plain(ErrorKind::Deck, message));
        }

        // All the parameters move together, as along one axis that is read from a file.
        let columns = points.columns().into_iter().map(|column| column.to_vec()).collect();
        let axis = Axis { parameters: labels, count: points.nrows() as u64, values: AxisValues::Columns(columns) };

        let deck = &self.source.deck;
        let has_trajectories = false;
        let sweep =
            adasim_study::Sweep::new(&deck.jobs[0], &self.request, Points { axes: vec![axis] }, has_trajectories)
                .map_err(|errors| Error::new(ErrorKind::Deck, &errors, &deck.sources))?;
        Sweep::run(&sweep, &deck.sources, options, self.interrupt.watch())
    }

    /// Makes `request` the model's own if the deck compiles with it, and otherwise changes nothing.
    fn adopt(&mut self, request: Request) -> Result<(), Error> {
        let deck = &self.source.deck;
        let compilation =
            compile_first_job(deck, &request).map_err(|errors| Error::new(ErrorKind::Deck, &errors, &deck.sources))?;

        let constants = compilation.model.constants.into_iter();
        self.parameters = constants.map(|parameter| (parameter.label.name.into(), parameter.value)).collect();
        self.warnings = render_each(&compilation.warnings, &deck.sources);
        self.request = request;
        Ok(())
    }

    /// Gives a case that has succeeded. A failure becomes an error, with the rows so far.
    fn carry_out(&self, deck: &Deck, request: &Request, command: Command) -> Result<Case, Error> {
        let watch = self.interrupt.watch();
        let case = Case::alone(&deck.jobs[0], request, command, watch)
            .map_err(|errors| Error::new(ErrorKind::Deck, &errors, &deck.sources))?;
        let Some(failure) = &case.failure else { return Ok(case) };

        let kind = if watch.is_interrupted() { ErrorKind::Interrupted } else { ErrorKind::Failed };
        let error = Error::new(kind, std::slice::from_ref(&failure.diagnostic), &deck.sources);
        Err(error.with_partial(run_of(&case, deck)))
    }
}

/// The name of a parameter that comes from a program, and so from no card. `a[1, 2]` may be written with blanks.
fn parameter_label(name: &str) -> Label {
    Label { name: name.replace(' ', "").into(), ..Label::default() }
}

/// The transient of a case, if it has one whose rows can be read.
fn run_of(case: &Case, deck: &Deck) -> Option<Run> {
    let Findings::Run(run) = &case.findings else { return None };
    let warnings = render_each(&case.warnings, &deck.sources);
    Run::new(case.model(), run.steady.as_ref(), run.transient.as_ref()?, warnings).ok()
}

/// A command that has succeeded lacks its results only if their file fails.
fn results_lost() -> Error {
    Error::plain(ErrorKind::Failed, "the results cannot be read back from their temporary file")
}
