//! The examples in the README and the manual run, and print what they show.
//!
//! Each page runs from top to bottom in a folder of its own, which starts with copies of `decks/` and `golden/`. Two
//! kinds of fenced code block are examples:
//!
//! - A block marked `deck [NAME] [(wrong)|(fails)]` is saved under that name and given to adasim. The exit status must
//!   be 2 if it is marked `(wrong)`, 1 if it is marked `(fails)`, and otherwise 0.
//! - In a block marked `console`, each line `$ adasim ... [> FILE] [# exits N]` is run. The lines below it must be the
//!   start of its standard output followed by its standard error, where a line `...` stands for any number of lines.

use std::path::{Path, PathBuf};

use super::repository_files::{file_name, manual_pages, read_text};
use crate::support::{Folder, repository};

#[test]
fn the_examples_of_the_readme_run() {
    assert_examples_run(&[repository().join("README.md")]);
}

#[test]
fn the_examples_of_the_manual_run() {
    assert_examples_run(&manual_pages());
}

/// Whether an example behaved as its page says. The error describes the difference.
type Verdict = Result<(), String>;

/// Runs all the examples of these pages, and reports together all that fail.
fn assert_examples_run(pages: &[PathBuf]) {
    let mut example_count = 0;
    let mut failures = Vec::new();

    for page in pages {
        let folder = Folder::new();
        for tree in ["decks", "golden"] {
            copy_tree(&repository().join(tree), &folder.path(tree));
        }

        let markdown = read_text(page);
        for block in code_blocks(&markdown) {
            for verdict in run_block(&folder, &block) {
                example_count += 1;
                if let Err(difference) = verdict {
                    failures.push(format!("{}:{}: {difference}", page.display(), block.line_number));
                }
            }
        }
    }

    assert!(example_count > 0, "no examples were found");
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// Copies a folder with everything in it.
fn copy_tree(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap() {
        let original = entry.unwrap().path();
        let copy = to.join(file_name(&original));
        if original.is_dir() {
            copy_tree(&original, &copy);
        } else {
            std::fs::copy(&original, copy).unwrap();
        }
    }
}

/// A fenced code block of a Markdown page.
struct CodeBlock<'a> {
    /// The line of the opening fence, counted from 1.
    line_number: usize,
    /// The words after the opening fence, of which the first names the language.
    info: Vec<&'a str>,
    /// The lines between the fences.
    lines: Vec<&'a str>,
}

/// All the fenced code blocks of a page, in order.
fn code_blocks(markdown: &str) -> Vec<CodeBlock<'_>> {
    const FENCE: &str = "```";
    let mut blocks = Vec::new();
    let mut lines = markdown.lines().map(str::trim_end).zip(1..);

    while let Some((line, line_number)) = lines.next() {
        if let Some(info) = line.strip_prefix(FENCE) {
            let body = lines.by_ref().map(|(line, _)| line).take_while(|&line| line != FENCE);
            blocks.push(CodeBlock { line_number, info: info.split_whitespace().collect(), lines: body.collect() });
        }
    }
    blocks
}

/// Runs the examples in a block, and gives a verdict for each. A block in another language has none.
fn run_block(folder: &Folder, block: &CodeBlock) -> Vec<Verdict> {
    match &block.info[..] {
        ["deck", marks @ ..] => vec![run_deck(folder, marks, &block.lines)],
        ["console"] => run_console(folder, &block.lines),
        _ => Vec::new(),
    }
}

/// Saves a deck for the commands further down its page, and checks its exit status. `marks` follow the word `deck`.
fn run_deck(folder: &Folder, marks: &[&str], cards: &[&str]) -> Verdict {
    let name = match marks.first() {
        Some(mark) if !mark.starts_with('(') => mark,
        _ => "example.deck",
    };
    let status = match marks.last() {
        Some(&"(wrong)") => 2,
        Some(&"(fails)") => 1,
        _ => 0,
    };
    folder.write(name, cards.join("\n") + "\n");

    // A deck without a transient is only compiled, unless it is there to show a failure, which takes a run.
    let has_transient = name.ends_with(".ada") || cards.iter().any(|card| card.starts_with("time "));
    let command = if has_transient || status == 1 { "run" } else { "check" };
    run_command(folder, &format!("{command} {name} # exits {status}"), &[])
}

/// Runs each `adasim` command of a console transcript. Commands of other programs are passed over.
fn run_console(folder: &Folder, transcript: &[&str]) -> Vec<Verdict> {
    let mut verdicts = Vec::new();

    // Each chunk is a line with a prompt, and the output that is shown below it.
    for chunk in transcript.chunk_by(|_, next| !next.starts_with("$ ")) {
        if let Some(command_line) = chunk[0].strip_prefix("$ adasim ") {
            verdicts.push(run_command(folder, command_line, &chunk[1..]));
        }
    }
    verdicts
}

/// Runs `adasim ARGUMENTS [> FILE] [# exits N]`, and compares its output with the lines that the page shows.
fn run_command(folder: &Folder, command_line: &str, shown: &[&str]) -> Verdict {
    let (command, comment) = command_line.split_once(" # ").unwrap_or((command_line, ""));
    let expected_status = match comment.strip_prefix("exits ") {
        Some(status) => status.parse().unwrap(),
        None => 0,
    };

    let words = shell_words(command);
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let outcome = if let [arguments @ .., ">", file] = &words[..] {
        let mut outcome = folder.adasim(arguments);
        folder.write(file, std::mem::take(&mut outcome.stdout));
        outcome
    } else {
        folder.adasim(&words)
    };

    // The manual writes paths with `/` on every system.
    let output = (outcome.stdout + &outcome.stderr).replace(std::path::MAIN_SEPARATOR, "/");
    let printed: Vec<_> = output.lines().map(str::trim_end).collect();
    let status = outcome.status;
    if status == Some(expected_status) && starts_as_shown(&printed, shown) {
        return Ok(());
    }
    Err(format!(
        "`adasim {command_line}` should exit {expected_status} and show {shown:#?}\nIt exits {status:?} with:\n{output}"
    ))
}

/// Splits a command at the blanks outside quotes and removes the quotes, as a shell does.
fn shell_words(command: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut open_quote = None;

    for letter in command.chars() {
        match (open_quote, letter) {
            (None, '"' | '\'') => open_quote = Some(letter),
            (None, ' ') => words.push(String::new()),
            (Some(quote), _) if quote == letter => open_quote = None,
            _ => words.last_mut().unwrap().push(letter),
        }
    }

    words.retain(|word| !word.is_empty());
    words
}

/// Whether the printed lines begin with the shown ones, where a shown `...` stands for any number of lines.
fn starts_as_shown(printed: &[&str], shown: &[&str]) -> bool {
    match shown {
        [] => true,
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| starts_as_shown(&printed[skipped..], rest)),
        [line, rest @ ..] => printed.first() == Some(line) && starts_as_shown(&printed[1..], rest),
    }
}

/// This tests the comparison itself. If that were too lenient, the tests above would pass whatever the manual showed.
#[test]
fn shown_lines_must_come_in_order_and_may_skip_only_at_an_ellipsis() {
    let printed = ["a", "b", "c", "b", "d"];
    assert!(starts_as_shown(&printed, &["a", "...", "b", "d"]));

    assert!(!starts_as_shown(&printed, &["b"]), "the first line was skipped");
    assert!(!starts_as_shown(&printed, &["a", "c"]), "a line in the middle was skipped");
    assert!(!starts_as_shown(&printed, &["...", "d", "...", "a"]), "the order was ignored");
    assert!(!starts_as_shown(&printed, &["...", "d", "e"]), "a line past the end was accepted");
}
