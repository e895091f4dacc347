//! The commands and their options, as clap reads them.
//!
//! A doc comment here is a line of `--help`, so other remarks are plain comments. Scripts rely on these names, so an
//! option may be added but never renamed or removed.

use adasim::batch::{Format, Search, Shard};
use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

/// A block-diagram simulator. It reads ADA70 card decks and free-form decks.
#[derive(Parser)]
#[command(name = "adasim", version, arg_required_else_help = true)]
#[command(
    after_help = "Example:\n  adasim run job.ada\n\nExit status: 0 done, 1 the job failed, 2 the deck or the command line is wrong."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Finds the steady state if the deck asks for it, runs the transient, and prints the listing
    #[command(after_help = "Example:\n  adasim run loop.deck --set k=3 --plot loop.svg")]
    Run(Job),
    /// Compiles only, and shows the evaluation order, the loops, the states and the network's tree
    #[command(after_help = "Example:\n  adasim check loop.deck --plot diagram.svg")]
    Check(Job),
    /// Finds the steady state alone
    #[command(after_help = "Example:\n  adasim steady wells.deck --all")]
    Steady {
        #[command(flatten)]
        job: Job,
        /// Find every steady state inside the deck's `bounds`
        #[arg(long)]
        all: bool,
    },
    /// Says which acceleration factors converge, and which are fastest
    #[command(after_help = "Example:\n  adasim advise job.ada --steady gauss-seidel")]
    Advise(Job),
    /// Gives A, B, C and D at the start point, the eigenvalues, the frequency response and the margins
    #[command(after_help = "Example:\n  adasim linearize loop.deck --input u --output y --plot bode.svg")]
    Linearize {
        #[command(flatten)]
        job: Job,
        /// Signals or parameters
        #[arg(long, required = true, value_name = "U")]
        input: Vec<String>,
        /// Signals
        #[arg(long, required = true, value_name = "Y")]
        output: Vec<String>,
    },
    /// Runs many parameter values, and writes a row of measures for each
    #[command(after_help = "Example:\n  adasim sweep loop.deck --vary \"k = 1 to 5 points 9\" -o results.csv")]
    Sweep(Sweep),
    /// Carries out the deck's `minimize` card
    #[command(after_help = "Example:\n  adasim optimize tune.deck --search coordinate")]
    Optimize {
        #[command(flatten)]
        job: Job,
        #[arg(long, value_name = "NAME", default_value = Search::default().name())]
        #[arg(value_parser = PossibleValuesParser::new(Search::all().map(Search::name)))]
        search: String,
    },
    /// Compares the listings of decks with their saved ones
    #[command(
        after_help = "Examples:\n  adasim test . --update\n  adasim test decks --golden golden --junit results.xml"
    )]
    Test(Test),
    /// Writes an ADA70 deck in free form
    #[command(after_help = "Example:\n  adasim convert job.ada -o job.deck")]
    Convert(Convert),
    /// Writes one HTML page with the diagram, the plots, the listing and the deck
    #[command(after_help = "Example:\n  adasim report loop.deck -o loop.html")]
    Report(Job),
    /// Prints a script that completes adasim's commands in a shell
    #[command(after_help = "Example:\n  adasim completions bash > ~/.local/share/bash-completion/completions/adasim")]
    Completions { shell: clap_complete::Shell },
}

// The options of every command that solves a deck.
#[derive(Args)]
pub struct Job {
    /// A path, or - for standard input
    pub deck: PathBuf,
    /// Give a parameter another value
    #[arg(long, value_name = "K=3")]
    pub set: Vec<String>,
    /// Integrate by this method
    #[arg(long, value_name = "NAME")]
    pub method: Option<String>,
    /// The step of a fixed-step method
    #[arg(long, value_name = "H", allow_hyphen_values = true)]
    pub step: Option<String>,
    /// Change a setting of the `tolerance` card
    #[arg(long, value_name = "rel=1e-10")]
    pub tolerance: Vec<String>,
    /// Find the steady state by this method
    #[arg(long, value_name = "METHOD")]
    pub steady: Option<String>,
    /// Give an acceleration factor, or `auto` for the advisor's
    #[arg(long, value_name = "Y=-0.9")]
    pub accel: Vec<String>,
    /// The deck's acceleration factors have the other sign
    #[arg(long)]
    pub reverse_accel: bool,
    /// By default, the one that the ending of the -o file names, or else the listing
    #[arg(long, value_parser = PossibleValuesParser::new(Format::all().map(Format::name)))]
    pub format: Option<String>,
    /// Write to this file
    #[arg(short = 'o', value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Draw the result as .svg or .png; `check` draws the block diagram, also as Graphviz .dot
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Check by a finer run whatever the method, and list how many digits hold; in a sweep, check every point
    #[arg(long)]
    pub error_estimate: bool,
    /// Do not check the result by a finer run
    #[arg(long, conflicts_with = "error_estimate")]
    pub no_check: bool,
    /// Report the time taken and the work done
    #[arg(long)]
    pub timing: bool,
}

#[derive(Args)]
pub struct Convert {
    /// A path, or - for standard input
    pub deck: PathBuf,
    /// The deck's acceleration factors have the other sign
    #[arg(long)]
    pub reverse_accel: bool,
    /// Write to this file
    #[arg(short = 'o', value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Sweep {
    #[command(flatten)]
    pub job: Job,
    /// An axis, written as on a `sweep` card; these take the place of the deck's own
    #[arg(long, value_name = "AXIS")]
    pub vary: Vec<String>,
    /// Threads; by default one for each core
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub jobs: Option<u16>,
    /// Run only the Ith of N equal parts, counted from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
    /// Go on with the -o file of a sweep that was cut short
    #[arg(long, requires = "out")]
    pub resume: bool,
    /// Let the sweep replace the -o file
    #[arg(long, requires = "out", conflicts_with = "resume")]
    pub overwrite: bool,
    /// Also write each point's printed rows
    #[arg(long)]
    pub trajectories: bool,
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parse = || {
        let (part, parts) = text.split_once('/')?;
        Shard::new(part.trim().parse().ok()?, parts.trim().parse().ok()?)
    };
    parse().ok_or("write I/N with I from 1 to N, such as 3/8")
}

#[derive(Args)]
pub struct Test {
    /// Decks, or folders to search for .ada and .deck files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Keep the saved listings in this folder, and not beside the decks
    #[arg(long, value_name = "DIR")]
    pub golden: Option<PathBuf>,
    /// Save the listings that are new or differ
    #[arg(long)]
    pub update: bool,
    /// The relative difference allowed; by default one unit in the last printed digit
    #[arg(long, value_name = "X", value_parser = tolerance)]
    pub rtol: Option<f64>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    match text.parse() {
        Ok(value) if (0.0..1.0).contains(&value) => Ok(value),
        _ => Err("give a number from 0 to below 1, such as 1e-3"),
    }
}
