//! Finds the decks that `test` runs, and where their saved listings belong.

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

const ENDINGS: [&str; 2] = ["ada", "deck"];
const SAVED: &str = "snap";

pub struct Found {
    pub deck: PathBuf,
    pub saved: PathBuf,
    /// It was named, and not met in a folder.
    pub is_named: bool,
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

/// Hidden folders and links to folders are passed over.
fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            match entry.file_type()?.is_dir() {
                _ if entry.file_name().to_string_lossy().starts_with('.') => {}
                true => folders.push(entry.path()),
                false => files.extend(Some(entry.path()).filter(|path| path.is_file())),
            }
        }
    }
    files.sort();
    Ok(files)
}

fn with_saved_ending(path: PathBuf) -> PathBuf {
    let mut name = path.into_os_string();
    name.push(format!(".{SAVED}"));
    name.into()
}

/// The decks, and the saved listings that have lost theirs.
pub fn discover(paths: &[PathBuf], golden: Option<&Path>) -> io::Result<(Vec<Found>, Vec<PathBuf>)> {
    let (mut found, mut seen, mut searched) = (Vec::new(), BTreeSet::new(), Vec::new());
    for path in paths {
        let is_named =
            !fs::metadata(path).map_err(|error| io::Error::other(format!("`{}`: {error}", path.display())))?.is_dir();
        let files = if is_named { vec![path.clone()] } else { files_under(path)? };
        for deck in files.iter().filter(|file| is_named || has_ending(file, &ENDINGS)) {
            let saved = match golden {
                None => with_saved_ending(deck.clone()),
                // One deck of a folder finds the listing that a test of the whole folder saved.
                Some(golden) if is_named => {
                    let parts: Vec<_> =
                        deck.components().filter(|part| matches!(part, std::path::Component::Normal(_))).collect();
                    let places: Vec<_> = (0..parts.len())
                        .map(|skipped| with_saved_ending(golden.join(parts[skipped..].iter().collect::<PathBuf>())))
                        .collect();
                    places.iter().find(|place| place.exists()).or(places.last()).cloned().unwrap_or_default()
                }
                Some(golden) => with_saved_ending(golden.join(deck.strip_prefix(path).unwrap_or(deck))),
            };
            found.extend(seen.insert(deck.canonicalize()?).then(|| Found { deck: deck.clone(), saved, is_named }));
        }
        if !is_named {
            searched.extend(
                golden.map_or(Ok(files), |golden| if golden.is_dir() { files_under(golden) } else { Ok(vec![]) })?,
            );
        }
    }
    let mut owned = BTreeSet::new();
    if let Some(second) = found.iter().find(|found| !owned.insert(&found.saved)) {
        return Err(io::Error::other(format!(
            "two decks would share `{}`; test the folder that holds both",
            second.saved.display()
        )));
    }
    let is_orphan = |file: &PathBuf| {
        let deck = file.with_extension("");
        has_ending(file, &[SAVED]) && has_ending(&deck, &ENDINGS) && !owned.contains(file) && !deck.exists()
    };
    let orphans: BTreeSet<_> = searched.into_iter().filter(is_orphan).collect();
    Ok((found, orphans.into_iter().collect()))
}
