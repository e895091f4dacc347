//! Writes one picture of each kind, and two reports, to look at: `cargo run --example gallery -- FOLDER`.
//!
//! No test can say whether a picture looks good. So this writes the samples of the tests to files, in every format.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

#[path = "../tests/pictures/samples/mod.rs"]
mod samples;

use samples::{diagrams, figures, reports};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(env::args_os().nth(1).ok_or("usage: gallery FOLDER")?);
    fs::create_dir_all(&folder)?;

    for (name, figure) in figures::all() {
        fs::write(folder.join(format!("{name}.svg")), figure.svg())?;
        fs::write(folder.join(format!("{name}.png")), figure.png()?)?;
        fs::write(folder.join(format!("{name}.txt")), figure.text())?;
    }

    for (name, diagram) in [("servo", diagrams::servo()), ("ladder", diagrams::ladder(25_000))] {
        fs::write(folder.join(format!("{name}.svg")), diagram.svg())?;
        fs::write(folder.join(format!("{name}.png")), diagram.png()?)?;
        fs::write(folder.join(format!("{name}.dot")), diagram.graphviz())?;
    }

    fs::write(folder.join("report.html"), reports::servo(2, 6).html())?;
    fs::write(folder.join("large.html"), reports::servo(50, 10_000).html())?;
    Ok(())
}
