//! The `adasim` command: a thin client of the library's module `batch`.
//!
//! It parses the arguments, calls the library, and prints. It uses nothing that is not public, so whatever it can do, a
//! Rust program can. What it adds is only what belongs to a process: standard streams, Ctrl-C and the exit status.

mod arguments;
mod console;
mod job;
mod progress;
mod solve;
mod sweep;
mod test;

use adasim::batch::{Deck, Search};
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use console::{Exit, Outcome};
use job::Drawing::{Diagram, Plots};
use solve::solve;
use std::process::ExitCode;

fn main() -> ExitCode {
    let exit = match carry_out(Arguments::parse().command) {
        Ok(()) => Exit::Done,
        Err(exit) => exit,
    };
    ExitCode::from(exit as u8)
}

fn carry_out(command: Command) -> Outcome {
    match command {
        Command::Run(job) => solve(&job, Plots, Deck::run),
        Command::Check(job) => solve(&job, Diagram, Deck::check),
        Command::Steady { job, all: false } => solve(&job, Plots, Deck::steady),
        Command::Steady { job, all: true } => solve(&job, Plots, Deck::steady_all),
        Command::Advise(job) => solve(&job, Plots, Deck::advise),
        Command::Linearize { job, input, output } => {
            let inputs: Vec<_> = input.iter().map(String::as_str).collect();
            let outputs: Vec<_> = output.iter().map(String::as_str).collect();
            solve(&job, Plots, |deck| deck.linearize(&inputs, &outputs))
        }
        Command::Optimize { job, search } => {
            let search = Search::named(&search).unwrap_or_default();
            solve(&job, Plots, |deck| deck.optimize(search))
        }
        Command::Report(job) => solve::report(&job),
        Command::Convert(arguments) => solve::convert(&arguments),
        Command::Sweep(arguments) => sweep::sweep(&arguments),
        Command::Test(arguments) => test::test(&arguments),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, so it is not given standard output itself.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "adasim", &mut script);
            console::write(None, |out| out.write_all(&script))
        }
    }
}
