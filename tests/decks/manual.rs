//! The examples of the README and the manual run, and print what they show.
//!
//! Each page runs from top to bottom in a folder of its own, which starts with copies of `decks/` and `golden/`.
//!
//! - A fence marked `deck [NAME] [(wrong)|(fails)]` is saved under that name, and must end with status 0, 2 or 1.
//! - In a `console` fence, each `$ adasim ... [> FILE] [# exits N]` is run. The lines below it are the start of its
//!   standard output followed by its standard error, and `...` stands for any number of lines.

use std::path::Path;

use super::{file_name, files, text_of};
use crate::support::{Folder, repository};

fn copy_tree(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for path in std::fs::read_dir(from).unwrap().map(|entry| entry.unwrap().path()) {
        let copy = to.join(file_name(&path));
        if path.is_dir() {
            copy_tree(&path, &copy);
        } else {
            std::fs::copy(&path, copy).unwrap();
        }
    }
}

/// Splits at blanks outside quotes.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for letter in line.chars() {
        match (quote, letter) {
            (None, '"' | '\'') => quote = Some(letter),
            (None, ' ') => words.push(String::new()),
            (Some(open), _) if open == letter => quote = None,
            _ => words.last_mut().unwrap().push(letter),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

fn starts_as_shown(printed: &[&str], shown: &[&str]) -> bool {
    match shown {
        [] => true,
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| starts_as_shown(&printed[skipped..], rest)),
        [line, rest @ ..] => printed.first() == Some(line) && starts_as_shown(&printed[1..], rest),
    }
}

fn run_command(folder: &Folder, line: &str, shown: &[&str]) -> Result<(), String> {
    let (command, comment) = line.split_once(" # ").unwrap_or((line, ""));
    let status = comment.strip_prefix("exits ").map_or(0, |status| status.parse().unwrap());
    let words = words(command);
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let outcome = if let [arguments @ .., ">", file] = &words[..] {
        let mut outcome = folder.adasim(arguments);
        folder.write(file, std::mem::take(&mut outcome.stdout));
        outcome
    } else {
        folder.adasim(&words)
    };
    // The manual writes paths with `/` on every system.
    let text = (outcome.stdout + &outcome.stderr).replace(std::path::MAIN_SEPARATOR, "/");
    let printed: Vec<_> = text.lines().map(str::trim_end).collect();
    if outcome.status == Some(status) && starts_as_shown(&printed, shown) {
        return Ok(());
    }
    Err(format!(
        "`adasim {line}` should exit {status} and show {shown:#?}\nIt exits {:?} with:\n{text}",
        outcome.status
    ))
}

fn run_deck(folder: &Folder, marks: &[&str], cards: &[&str]) -> Result<(), String> {
    let name = marks.first().filter(|mark| !mark.starts_with('(')).unwrap_or(&"example.deck");
    let status = match marks.last() {
        Some(&"(wrong)") => 2,
        Some(&"(fails)") => 1,
        _ => 0,
    };
    folder.write(name, cards.join("\n") + "\n");
    let has_transient = name.ends_with(".ada") || cards.iter().any(|card| card.starts_with("time "));
    let command = if has_transient || status == 1 { "run" } else { "check" };
    run_command(folder, &format!("{command} {name} # exits {status}"), &[])
}

/// Runs the examples of these pages, and reports all that fail.
fn run_pages(pages: &[impl AsRef<Path>]) {
    let mut results = Vec::new();
    for page in pages.iter().map(AsRef::as_ref) {
        let folder = Folder::new();
        for tree in ["decks", "golden"] {
            copy_tree(&repository().join(tree), &folder.path(tree));
        }
        let text = text_of(page);
        let mut lines = text.lines().map(str::trim_end).zip(1..);
        while let Some((marks, at)) = lines.find_map(|(line, at)| Some((line.strip_prefix("```")?, at))) {
            let body: Vec<_> = lines.by_ref().map(|(line, _)| line).take_while(|&line| line != "```").collect();
            let mut record = |result: Result<(), String>| {
                results.push(result.map_err(|fault| format!("{}:{at}: {fault}", page.display())));
            };
            match marks.split_whitespace().collect::<Vec<_>>()[..] {
                ["deck", ref marks @ ..] => record(run_deck(&folder, marks, &body)),
                ["console"] => {
                    for example in body.chunk_by(|_, next| !next.starts_with("$ ")) {
                        if let Some(line) = example[0].strip_prefix("$ adasim ") {
                            record(run_command(&folder, line, &example[1..]));
                        }
                    }
                }
                _ => {}
            }
        }
    }
    assert!(!results.is_empty(), "no examples are found");
    let faults: Vec<_> = results.into_iter().filter_map(Result::err).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_examples_of_the_readme_run() {
    run_pages(&[repository().join("README.md")]);
}

#[test]
fn the_examples_of_the_manual_run() {
    run_pages(&files("docs", "md"));
}

#[test]
fn shown_lines_must_come_in_order_and_skip_only_at_gaps() {
    let printed = ["a", "b", "c", "b", "d"];
    assert!(starts_as_shown(&printed, &["a", "...", "b", "d"]));
    for shown in [&["b"][..], &["a", "c"], &["...", "d", "...", "a"], &["...", "d", "e"]] {
        assert!(!starts_as_shown(&printed, shown), "{shown:?}");
    }
}
