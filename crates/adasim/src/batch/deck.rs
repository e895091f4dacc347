//! A deck with its options, and the commands that work on each of its cases.
//!
//! Loading only reads. The faults of the cards and of the options are kept until a command is given, which adds the
//! compiler's, so that the user sees them all at once.

use super::options::{Options, Search};
use super::results::{Conversion, Report, Results};
use crate::cards::read_expressions;
use crate::error::{Error, ErrorKind};
use adasim_deck::{Diagnostic, Files};
use adasim_model::RequestedPorts;
use adasim_study::{Command, Request};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// A deck in either spelling, with all its jobs and cases.
///
/// Each command is a method. It gives an error of the kind [`ErrorKind::Deck`] if the deck or an option is wrong, and
/// otherwise results, even if the job fails.
#[derive(Debug, Clone)]
pub struct Deck {
    /// The cards, with the texts of the options among their sources.
    pub(super) cards: adasim_deck::Deck,
    pub(super) options: Options,
    /// The options in the form that the compiler and the solvers take.
    pub(super) request: Request,
}

impl Deck {
    /// Reads a deck from a file.
    pub fn load(path: impl AsRef<Path>, options: &Options) -> io::Result<Self> {
        Self::read(&path, File::open(&path)?, options)
    }

    /// Reads a deck from a stream. Messages call it `name`, and the files that it names are looked for beside that path.
    pub fn read(name: impl AsRef<Path>, stream: impl Read, options: &Options) -> io::Result<Self> {
        let bytes = Files::read_bounded(stream)?;
        let mut cards = adasim_deck::Deck::read(name.as_ref(), &bytes, &mut Files::default());
        let request = options.apply(&mut cards);
        Ok(Self { cards, options: options.clone(), request })
    }

    /// Refuses a path for output if it is in no folder, or is one of the files that the deck has read. To ask first
    /// spares a long job whose results would be lost, or would destroy its input.
    pub fn check_output_path(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        if path.is_dir() || folder.is_some_and(|folder| !folder.is_dir()) {
            let message = format!("cannot write `{}`", path.display());
            return Err(Error::refusal(message, "name a file in a folder that exists"));
        }

        let mut inputs = self.cards.sources.paths().filter_map(|input| input.canonicalize().ok());
        if path.canonicalize().is_ok_and(|target| inputs.any(|input| input == target)) {
            let message = format!("`{}` is read by this job, and would be lost", path.display());
            return Err(Error::refusal(message, "write to another file"));
        }
        Ok(())
    }

    /// Finds the steady state if the deck asks for it, and runs the transient.
    pub fn run(&self) -> Result<Results, Error> {
        self.carry_out(&self.request, Command::Run)
    }

    /// Compiles only, and gives the order of evaluation, the loops, the states and the block diagram.
    pub fn check(&self) -> Result<Results, Error> {
        let mut request = self.request.clone();
        request.options.diagram = true;
        self.carry_out(&request, Command::Check)
    }

    /// Finds the steady state alone.
    pub fn steady(&self) -> Result<Results, Error> {
        self.carry_out(&self.request, Command::Steady)
    }

    /// Finds every steady state within the deck's `bounds`.
    pub fn steady_all(&self) -> Result<Results, Error> {
        self.carry_out(&self.request, Command::Equilibria)
    }

    /// Finds which acceleration factors converge, and which are fastest.
    pub fn advise(&self) -> Result<Results, Error> {
        let mut request = self.request.clone();
        request.options.relaxation = true;
        self.carry_out(&request, Command::Advise)
    }

    /// Gives the linear model at the start point, its eigenvalues, its frequency responses and their margins. An input is
    /// a signal or a parameter, and an output is a signal.
    pub fn linearize(&self, inputs: &[&str], outputs: &[&str]) -> Result<Results, Error> {
        // The names are added to the deck's sources, so that a message can point at them.
        let mut deck = self.clone();
        let inputs = read_expressions(&mut deck.cards, "--input", inputs);
        let outputs = read_expressions(&mut deck.cards, "--output", outputs);
        deck.request.options.ports = RequestedPorts { inputs, outputs };
        deck.carry_out(&deck.request, Command::Linearize)
    }

    /// Carries out the deck's `minimize` card.
    pub fn optimize(&self, search: Search) -> Result<Results, Error> {
        self.carry_out(&self.request, Command::Optimize(search.0))
    }

    /// Runs the deck, and keeps its diagram and its curves for an HTML page.
    pub fn report(&self) -> Result<Report, Error> {
        let mut request = self.request.clone();
        request.options.diagram = true;
        request.draws = true;
        Ok(Report { results: self.carry_out(&request, Command::Run)? })
    }

    /// Rewrites the deck in free form. Of the options, only `reverse_accel` changes the text.
    pub fn convert(&self) -> Result<Conversion, Error> {
        // The jobs are compiled only for their faults. A wrong deck is not converted.
        let mut diagnostics = self.cards.diagnostics.clone();
        for job in &self.cards.jobs {
            match self.request.compile(job) {
                Ok(compilation) => diagnostics.extend(compilation.warnings),
                Err(errors) => diagnostics.extend(errors),
            }
        }
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(self.error(&diagnostics));
        }

        let messages = Diagnostic::render_all(&diagnostics, &self.cards.sources);
        Ok(Conversion { text: adasim_deck::to_free_form(&self.cards), messages })
    }

    /// The error for faults of this deck.
    pub(super) fn error(&self, diagnostics: &[Diagnostic]) -> Error {
        Error::new(ErrorKind::Deck, diagnostics, &self.cards.sources)
    }

    fn carry_out(&self, request: &Request, command: Command) -> Result<Results, Error> {
        match adasim_study::cases(&self.cards, request, command, self.options.interrupt.watch()) {
            Ok(cases) => Ok(Results { cases, sources: self.cards.sources.clone() }),
            Err(diagnostics) => Err(self.error(&diagnostics)),
        }
    }
}
