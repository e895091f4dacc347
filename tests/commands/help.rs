//! The command line explains itself: by its help, by its shell completions, and by its answers to mistakes.

use super::models::DECAY;
use crate::support::Folder;

/// Every subcommand of `adasim`.
const COMMANDS: [&str; 11] =
    ["run", "check", "steady", "advise", "linearize", "sweep", "optimize", "test", "convert", "report", "completions"];

#[test]
fn the_help_lists_every_command() {
    let overview = Folder::new().adasim(&["--help"]).succeeds().stdout;
    for command in COMMANDS {
        assert!(overview.contains(&format!("\n  {command} ")), "no `{command}` in:\n{overview}");
    }
}

#[test]
fn the_help_of_each_command_has_an_example_that_uses_only_its_options() {
    let folder = Folder::new();
    for command in COMMANDS {
        let help = folder.adasim(&[command, "--help"]).succeeds().stdout;
        let Some((options, examples)) = help.split_once("\nExample") else { panic!("no example in:\n{help}") };
        assert!(examples.contains(&format!("  adasim {command} ")), "no example runs `{command}` in:\n{help}");

        for option in examples.split_whitespace().filter(|word| word.starts_with("--")) {
            assert!(options.contains(option), "the example has an unknown {option}:\n{help}");
        }
    }
}

#[test]
fn the_completions_for_each_shell_know_the_commands_and_their_options() {
    let sample_options = ["reverse-accel", "shard"];
    let folder = Folder::new();

    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = folder.adasim(&["completions", shell]).succeeds().stdout;
        for word in COMMANDS.into_iter().chain(sample_options) {
            assert!(script.contains(word), "the script for {shell} lacks `{word}`");
        }
    }
}

#[test]
fn a_wrong_command_line_is_refused_with_a_hint_and_prints_no_result() {
    struct Mistake {
        arguments: &'static [&'static str],
        /// A word in the message that tells the user what to change.
        hint: &'static str,
    }
    let mistakes = [
        Mistake { arguments: &[], hint: "Usage" },
        Mistake { arguments: &["swep", "model.deck"], hint: "sweep" },
        Mistake { arguments: &["run", "lost.deck"], hint: "lost.deck" },
        Mistake { arguments: &["run", "model.deck", "--format", "xml"], hint: "csv" },
        Mistake { arguments: &["run", "model.deck", "--set", "k"], hint: "--set" },
        Mistake { arguments: &["sweep", "model.deck"], hint: "--vary" },
        Mistake { arguments: &["optimize", "model.deck"], hint: "minimize" },
    ];

    let folder = Folder::with_deck(DECAY);
    for Mistake { arguments, hint } in mistakes {
        folder.adasim(arguments).refuses().complains(hint).prints_nothing();
    }
}
