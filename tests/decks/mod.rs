//! The example decks, the readers and the manual.

mod ada70_faults;
mod ada70_forms;
mod convert;
mod diagnostics;
mod encodings;
mod golden;
mod limits;
mod manual;
mod published;
mod round_trip;
mod tables;

use std::path::{Path, PathBuf};

use crate::support::{Folder, Outcome, number, repository};

/// `Y = 10 / (1 + s)` of `E = 3 - Y`, as bare cards. It balances at `Y = 30 / 11`.
const ONE_LOOP: &str = "\
0;40;2;1
'GROUP
'ROOM
'ONE LOOP
1;1;50;1;5;1
2
1-5:1-5:1-6:1-2:10
0:1:1:0:0
;2;Y;U;E
U;6
3
E;11;2;U;Y
0:1:-1
Y;1;E;1;1
5:-.91:10:1:1
0;40;1
";

/// The files directly in a folder of the repository that have this ending, in order.
fn files(folder: &str, ending: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = entries.filter(|path| path.extension().is_some_and(|own| own == ending)).collect();
    assert!(!paths.is_empty(), "no .{ending} files in {folder}");
    paths.sort();
    paths
}

fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

fn text_of(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display())).replace("\r\n", "\n")
}

/// Runs `adasim run job.ada --format json OPTIONS`.
fn run_job(cards: impl AsRef<[u8]>, options: &[&str]) -> Outcome {
    let folder = Folder::new();
    folder.write("job.ada", cards);
    folder.adasim(&[&["run", "job.ada", "--format", "json"], options].concat())
}

/// `text` with the one place that reads `old` changed.
#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old:?} in:\n{text}");
    text.replace(old, new)
}

/// One text as each kind of editor would save it. It may hold Latin-1 letters only.
fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        ("UTF-8", text.into()),
        ("no last line end", text.trim_end().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("CRLF", windows.clone().into()),
        ("DOS end mark", format!("{windows}\u{1a}").into()),
        ("UTF-8 with BOM", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16LE without BOM", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Windows-1252", windows.chars().map(|letter| u8::try_from(letter).unwrap()).collect()),
    ]
}

/// The one message that holds `words`, from its heading to its help.
#[track_caller]
fn message<'a>(outcome: &'a Outcome, words: &str) -> &'a str {
    let found: Vec<_> = outcome.stderr.split("\n\n").filter(|message| message.contains(words)).collect();
    assert_eq!(found.len(), 1, "{words:?} in:\n{}", outcome.stderr);
    found[0]
}

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}
