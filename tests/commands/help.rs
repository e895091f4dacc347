//! Help, completions and wrong command lines.

use super::DECAY;
use crate::support::Folder;

const COMMANDS: [&str; 11] =
    ["run", "check", "steady", "advise", "linearize", "sweep", "optimize", "test", "convert", "report", "completions"];

#[test]
fn each_command_is_listed_and_has_an_example_of_itself() {
    let folder = Folder::new();
    let overview = folder.adasim(&["--help"]).exits(0).stdout;
    for command in COMMANDS {
        assert!(overview.contains(&format!("\n  {command} ")), "no {command} in:\n{overview}");
        let help = folder.adasim(&[command, "--help"]).exits(0).stdout;
        let (options, examples) = help.split_once("\nExample").unwrap_or_else(|| panic!("no example in:\n{help}"));
        assert!(examples.contains(&format!("  adasim {command} ")), "{help}");
        for option in examples.split_whitespace().filter(|word| word.starts_with("--")) {
            assert!(options.contains(option), "the example has an unknown {option}:\n{help}");
        }
    }
}

#[test]
fn completions_know_every_command() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = folder.adasim(&["completions", shell]).exits(0).stdout;
        for word in COMMANDS.into_iter().chain(["reverse-accel", "shard"]) {
            assert!(script.contains(word), "no {word} for {shell}");
        }
    }
}

#[test]
fn a_wrong_command_line_is_status_2_and_prints_no_result() {
    let folder = Folder::with_deck(DECAY);
    let lines: [(&[&str], &str); 7] = [
        (&[], "Usage"),
        (&["swep", "model.deck"], "sweep"),
        (&["run", "lost.deck"], "lost.deck"),
        (&["run", "model.deck", "--format", "xml"], "csv"),
        (&["run", "model.deck", "--set", "k"], "--set"),
        (&["sweep", "model.deck"], "--vary"),
        (&["optimize", "model.deck"], "minimize"),
    ];
    for (arguments, mend) in lines {
        assert_eq!(folder.adasim(arguments).exits(2).complains(mend).stdout, "");
    }
}
