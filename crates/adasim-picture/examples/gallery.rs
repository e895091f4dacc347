//! Writes one picture of each kind, and two reports, to look at: `cargo run --example gallery -- FOLDER`.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

#[path = "../tests/pictures/samples.rs"]
mod samples;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(env::args_os().nth(1).ok_or("usage: gallery FOLDER")?);
    fs::create_dir_all(&folder)?;
    for (name, figure) in samples::figures() {
        fs::write(folder.join(format!("{name}.svg")), figure.svg())?;
        fs::write(folder.join(format!("{name}.png")), figure.png()?)?;
        fs::write(folder.join(format!("{name}.txt")), figure.text())?;
    }
    for (name, diagram) in [("servo", samples::servo()), ("ladder", samples::ladder(25_000))] {
        fs::write(folder.join(format!("{name}.svg")), diagram.svg())?;
        fs::write(folder.join(format!("{name}.png")), diagram.png()?)?;
        fs::write(folder.join(format!("{name}.dot")), diagram.graphviz())?;
    }
    fs::write(folder.join("report.html"), samples::report(2, 6).html())?;
    fs::write(folder.join("large.html"), samples::report(50, 10_000).html())?;
    Ok(())
}
