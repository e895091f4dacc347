//! Finds the decks to be tested, and where their saved listings belong.
//!
//! The listing of `x.deck` is `x.deck.snap`. It stands beside the deck, or in the golden folder at the same relative
//! path as the deck has in the folder that is tested.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

const DECK_ENDINGS: [&str; 2] = ["ada", "deck"];
const SAVED_ENDING: &str = "snap";

/// A deck that may be a test.
pub struct Candidate {
    pub deck: PathBuf,
    /// Where its saved listing is, or would be.
    pub saved: PathBuf,
    /// The user has named this very file, and not a folder that holds it.
    pub is_named: bool,
}

/// All that lies under the paths to be tested.
pub struct Discovery {
    /// In the order of the paths, and by name within a folder. No deck is here twice.
    pub candidates: Vec<Candidate>,
    /// The saved listings that have lost their decks.
    pub orphans: BTreeSet<PathBuf>,
}

/// `paths` are decks or folders. It is an error if one does not exist.
pub fn discover(paths: &[impl AsRef<Path>], golden: Option<&Path>) -> io::Result<Discovery> {
    let mut candidates = Vec::new();
    // The files among which orphans are looked for. A deck that is named alone says nothing of its neighbours.
    let mut searched = Vec::new();

    for path in paths.iter().map(AsRef::as_ref) {
        let metadata =
            fs::metadata(path).map_err(|error| io::Error::other(format!("`{}`: {error}", path.display())))?;
        if !metadata.is_dir() {
            candidates.push(Candidate { deck: path.to_owned(), saved: saved_for_named(path, golden), is_named: true });
            continue;
        }

        let files = files_under(path)?;
        for deck in files.iter().filter(|file| has_ending(file, &DECK_ENDINGS)) {
            let place = match golden {
                Some(golden) => golden.join(deck.strip_prefix(path).unwrap_or(deck)),
                None => deck.clone(),
            };
            candidates.push(Candidate { deck: deck.clone(), saved: with_saved_ending(place), is_named: false });
        }
        match golden {
            None => searched.extend(files),
            Some(golden) if golden.is_dir() => searched.extend(files_under(golden)?),
            Some(_) => {}
        }
    }

    let candidates = without_repeats(candidates)?;
    let claimed = claimed_listings(&candidates)?;
    let orphans = searched.into_iter().filter(|file| !claimed.contains(file) && has_lost_its_deck(file)).collect();
    Ok(Discovery { candidates, orphans })
}

/// A deck that is named alone should find the listing that a test of its folder saved, and that folder is not known. So
/// the golden folder is tried with all of the deck's path, and then with less and less of it.
fn saved_for_named(deck: &Path, golden: Option<&Path>) -> PathBuf {
    let Some(golden) = golden else { return with_saved_ending(deck.to_owned()) };
    let names: Vec<_> = deck.components().filter(|component| matches!(component, Component::Normal(_))).collect();

    let mut place = PathBuf::new();
    for skipped in 0..names.len() {
        place = with_saved_ending(golden.join(PathBuf::from_iter(&names[skipped..])));
        if place.exists() {
            break;
        }
    }
    place
}

/// Drops each deck that an earlier path has already led to.
fn without_repeats(candidates: Vec<Candidate>) -> io::Result<Vec<Candidate>> {
    let mut seen = BTreeSet::new();
    let mut distinct = Vec::new();
    for candidate in candidates {
        if seen.insert(candidate.deck.canonicalize()?) {
            distinct.push(candidate);
        }
    }
    Ok(distinct)
}

/// The paths of the candidates' listings. It is an error if two are the same, since one would replace the other.
fn claimed_listings(candidates: &[Candidate]) -> io::Result<BTreeSet<&PathBuf>> {
    let mut claimed = BTreeSet::new();
    for Candidate { saved, .. } in candidates {
        if !claimed.insert(saved) {
            let message = format!("two decks would share `{}`; test the folder that holds both", saved.display());
            return Err(io::Error::other(message));
        }
    }
    Ok(claimed)
}

/// Whether a file is named as the listing of a deck, and no such deck is beside it.
fn has_lost_its_deck(file: &Path) -> bool {
    let deck = file.with_extension("");
    has_ending(file, &[SAVED_ENDING]) && has_ending(&deck, &DECK_ENDINGS) && !deck.exists()
}

/// The files at any depth, sorted. Hidden names are passed over, and so are links to folders, which could form a loop.
fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut folders = vec![folder.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            if entry.file_name().to_string_lossy().starts_with('.') {
                continue;
            }

            let path = entry.path();
            if entry.file_type()?.is_dir() {
                folders.push(path);
            } else if path.is_file() {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|ending| endings.iter().any(|wanted| ending.eq_ignore_ascii_case(wanted)))
}

/// Adds the ending to the one that is there.
fn with_saved_ending(path: PathBuf) -> PathBuf {
    let mut name = path.into_os_string();
    name.push(format!(".{SAVED_ENDING}"));
    name.into()
}
