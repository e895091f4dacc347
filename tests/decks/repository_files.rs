//! Finds and reads the example decks and the pages of the manual, so that a new one is tested without being listed.

use std::path::{Path, PathBuf};

use crate::support::repository;

/// The example decks in free form.
pub fn free_form_decks() -> Vec<PathBuf> {
    files_in("decks", "deck")
}

/// The ADA70 decks that were published in 1972.
pub fn ada70_decks() -> Vec<PathBuf> {
    files_in("decks/ada70", "ada")
}

/// The Markdown pages of the manual.
pub fn manual_pages() -> Vec<PathBuf> {
    files_in("docs", "md")
}

/// The files with this extension directly in a folder of the repository, sorted by name. There must be some.
fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(repository().join(folder)).unwrap() {
        let path = entry.unwrap().path();
        if path.extension() == Some(extension.as_ref()) {
            paths.push(path);
        }
    }
    assert!(!paths.is_empty(), "no .{extension} files in {folder}");

    paths.sort();
    paths
}

/// The last part of a path.
pub fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// The text of a file, with `\n` as its line end even if Git has checked it out for Windows.
pub fn read_text(path: &Path) -> String {
    match std::fs::read_to_string(path) {
        Ok(text) => text.replace("\r\n", "\n"),
        Err(error) => panic!("{}: {error}", path.display()),
    }
}
