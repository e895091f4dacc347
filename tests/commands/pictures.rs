//! `--plot` and `report`.

use crate::support::Folder;

const LOOP: &str = "\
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
minimize miss over gain in 1 to 5
";

/// Each command with a word that its picture must show.
const COMMANDS: [(&[&str], &str); 8] = [
    (&["run"], "sensed"),
    (&["check"], "sensed"),
    (&["steady", "--all"], "speed"),
    (&["advise"], "speed"),
    (&["linearize", "--input", "demand", "--output", "speed"], "speed"),
    (&["sweep", "--vary", "gain = 1, 2, 3"], "miss"),
    (&["sweep", "--vary", "gain = 1 to 2 points 7", "--vary", "tau = 1 to 2 points 7"], "tau"),
    (&["optimize"], "speed"),
];

#[test]
fn each_command_draws_an_svg_and_prints_what_it_prints_without() {
    for (command, label) in COMMANDS {
        let folder = Folder::with_deck(LOOP);
        let plain = folder.adasim(&[command, &["model.deck"]].concat()).exits(0);
        let drawn = folder.adasim(&[command, &["model.deck", "--plot", "out.svg"]].concat()).exits(0);
        assert_eq!(drawn.stdout, plain.stdout);
        let svg = folder.read("out.svg");
        assert!(svg.contains("<svg ") && svg.trim_end().ends_with("</svg>"), "{command:?}");
        assert!(svg.contains(label) && !svg.contains("NaN"), "{command:?}:\n{svg}");
    }
}

#[test]
fn each_command_draws_a_png() {
    for (command, _) in COMMANDS {
        let folder = Folder::with_deck(LOOP);
        folder.adasim(&[command, &["model.deck", "--plot", "out.png"]].concat()).exits(0);
        let png = std::fs::read(folder.path("out.png")).unwrap();
        assert!(png.starts_with(b"\x89PNG\r\n\x1a\n") && png.ends_with(b"IEND\xae\x42\x60\x82"), "{command:?}");
        let [width, height] = [16, 20].map(|at| u32::from_be_bytes(png[at..at + 4].try_into().unwrap()));
        assert!(width >= 200 && height >= 50, "{command:?}: {width} by {height}");
    }
}

#[test]
fn check_writes_graphviz_and_other_endings_are_refused() {
    let folder = Folder::with_deck(LOOP);
    folder.adasim(&["check", "model.deck", "--plot", "out.dot"]).exits(0);
    let dot = folder.read("out.dot");
    assert!(dot.starts_with("digraph") && dot.contains("sensed") && dot.contains("->"), "{dot}");
    for name in ["run.gif", "run.dot"] {
        folder.adasim(&["run", "model.deck", "--plot", name]).exits(2).complains(".svg or .png");
        assert!(!folder.path(name).exists());
    }
}

#[test]
fn a_report_holds_everything_and_needs_no_network() {
    let folder = Folder::with_deck(LOOP);
    folder.adasim(&["report", "model.deck", "-o", "out.html"]).exits(0);
    let page = folder.read("out.html").replace("http://www.w3.org/", "");
    assert!(page.matches("<svg").count() >= 2, "a diagram and a plot");
    // The steady speed is 2/3.
    for part in ["Speed loop", "6.6667E-01", "minimize miss over gain in 1 to 5"] {
        assert!(page.contains(part), "no {part:?}");
    }
    for link in ["http://", "https://", " src=", "@import"] {
        assert!(!page.contains(link), "{link:?} in the page");
    }
}
