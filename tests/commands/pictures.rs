//! The option `--plot` writes a well-formed picture for each command, and `adasim report` writes a whole HTML page.
//!
//! These tests check that the files are complete and show the right model. How the pictures look is tested in the crate
//! `adasim-picture`, and how the page behaves in `tests/browser.py`.

use crate::support::{Folder, Outcome, assert_contains};

/// A speed control loop, with the cards that every command needs.
const SPEED_LOOP: &str = "
    title Speed loop
    param gain = 2, tau = 1
    demand = 1 + step(0)
    speed = tf(demand - sensed, gain / (1 + tau*s))
    sensed = tf(speed, 1 / (1 + 0.1*s))
    accel speed = -0.7
    start steady
    bounds speed in -5 to 5, sensed in -5 to 5
    time 0 to 2 every 1
    measure miss = (final(speed) - 1.5)^2
    minimize miss over gain in 1 to 5";

/// One kind of picture, and how to ask for it.
struct Picture {
    /// The subcommand that draws it.
    command: &'static str,
    /// The options that the command needs, apart from `--plot`.
    options: &'static [&'static str],
    /// A name from [`SPEED_LOOP`] that the picture must show.
    label: &'static str,
}

/// Every command that can draw. A sweep comes twice, since one axis gives a different picture from two.
const PICTURES: [Picture; 8] = [
    Picture { command: "run", options: &[], label: "sensed" },
    Picture { command: "check", options: &[], label: "sensed" },
    Picture { command: "steady", options: &["--all"], label: "speed" },
    Picture { command: "advise", options: &[], label: "speed" },
    Picture { command: "linearize", options: &["--input", "demand", "--output", "speed"], label: "speed" },
    Picture { command: "sweep", options: &["--vary", "gain = 1, 2, 3"], label: "miss" },
    Picture {
        command: "sweep",
        options: &["--vary", "gain = 1 to 2 points 7", "--vary", "tau = 1 to 2 points 7"],
        label: "tau",
    },
    Picture { command: "optimize", options: &[], label: "speed" },
];

impl Picture {
    /// Runs the command with `--plot FILE`.
    fn draw(&self, folder: &Folder, file: &str) -> Outcome {
        folder.on_model(self.command, &[self.options, &["--plot", file]].concat())
    }
}

#[test]
fn each_command_draws_an_svg_and_prints_the_same_as_without_it() {
    for picture in PICTURES {
        let folder = Folder::with_deck(SPEED_LOOP);
        let without_picture = folder.on_model(picture.command, picture.options).succeeds();
        let with_picture = picture.draw(&folder, "out.svg").succeeds();
        assert_eq!(with_picture.stdout, without_picture.stdout);

        let svg = folder.read("out.svg");
        assert_contains(&svg, &["<svg ", picture.label]);
        assert!(svg.trim_end().ends_with("</svg>"), "the picture is cut short:\n{svg}");
        assert!(!svg.contains("NaN"), "the picture holds a NaN:\n{svg}");
    }
}

#[test]
fn each_command_draws_a_png() {
    // Every PNG file starts and ends with these bytes, and has its size in pixels at these offsets.
    const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
    const END_CHUNK: &[u8] = b"IEND\xae\x42\x60\x82";
    const WIDTH_OFFSET: usize = 16;
    const HEIGHT_OFFSET: usize = 20;

    for picture in PICTURES {
        let folder = Folder::with_deck(SPEED_LOOP);
        picture.draw(&folder, "out.png").succeeds();

        let png = std::fs::read(folder.path("out.png")).unwrap();
        assert!(png.starts_with(SIGNATURE), "the file is not a PNG");
        assert!(png.ends_with(END_CHUNK), "the file is cut short");

        let integer_at = |offset: usize| u32::from_be_bytes(png[offset..offset + 4].try_into().unwrap());
        let width = integer_at(WIDTH_OFFSET);
        let height = integer_at(HEIGHT_OFFSET);
        assert!(width >= 200 && height >= 50, "the picture has only {width} by {height} pixels");
    }
}

#[test]
fn check_writes_the_block_diagram_for_graphviz() {
    let folder = Folder::with_deck(SPEED_LOOP);
    folder.on_model("check", &["--plot", "out.dot"]).succeeds();

    let dot = folder.read("out.dot");
    assert!(dot.starts_with("digraph"), "this is not a Graphviz file:\n{dot}");
    assert_contains(&dot, &["sensed", "->"]);
}

#[test]
fn a_plot_in_a_format_other_than_svg_or_png_refuses() {
    let folder = Folder::with_deck(SPEED_LOOP);
    for file in ["run.gif", "run.dot"] {
        folder.on_model("run", &["--plot", file]).refuses().complains(".svg or .png");
        assert!(!folder.path(file).exists(), "{file} was written all the same");
    }
}

/// The HTML that `adasim report` writes for [`SPEED_LOOP`].
fn report() -> String {
    let folder = Folder::with_deck(SPEED_LOOP);
    folder.on_model("report", &["-o", "out.html"]).succeeds();
    folder.read("out.html")
}

#[test]
fn a_report_holds_the_pictures_the_listing_and_the_deck() {
    let page = report();
    assert!(page.matches("<svg").count() >= 2, "there should be both a diagram and a plot");

    // With a loop gain of 2, the steady speed is 2/3 of the demand.
    let steady_speed = "6.6667E-01";
    assert_contains(&page, &["Speed loop", steady_speed, "minimize miss over gain in 1 to 5"]);
}

#[test]
fn a_report_needs_no_network() {
    // An XML namespace looks like a link, but is never fetched.
    let page = report().replace("http://www.w3.org/", "");
    for link in ["http://", "https://", " src=", "@import"] {
        assert!(!page.contains(link), "the page holds {link:?}");
    }
}
