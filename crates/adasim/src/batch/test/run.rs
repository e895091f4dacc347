//! Runs the snapshot tests under some paths, in parallel.
//!
//! A folder of decks usually holds files that are only there to be included. All the decks are read first, so that
//! those can be told from the tests.

use super::discover::{Candidate, discover};
use super::results::TestResults;
use super::settings::TestSettings;
use super::verdict::{Status, Verdict};
use crate::batch::deck::Deck;
use crate::batch::options::Options;
use crate::error::Error;
use adasim_deck::limits::STACK_BYTES;
use adasim_deck::{Card, CardKind};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const PATHS_HINT: &str = "name decks, or folders that hold .ada or .deck files";

/// Runs the decks at `paths`, or in those folders, and compares each listing with its saved one.
///
/// A test that fails is among the results. It is an error only if a path cannot be searched, or if there are no decks.
pub fn test(paths: &[impl AsRef<Path>], settings: &TestSettings) -> Result<TestResults, Error> {
    let discovery = discover(paths, settings.golden.as_deref())
        .map_err(|error| Error::refusal(format!("cannot test: {error}"), PATHS_HINT))?;

    // The pool is this function's own, so that a program's global one stays as it was set up.
    let judge_all = || judge(&discovery.candidates, settings);
    let mut tests = match rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build() {
        Ok(pool) => pool.install(judge_all),
        Err(_) => judge_all(),
    };

    let status = if settings.update { Status::OrphanLeft } else { Status::Orphaned };
    for orphan in &discovery.orphans {
        let details = "no deck has this saved listing; delete it, or rename it with its deck";
        tests.push((orphan.display().to_string(), Verdict::new(status, details)));
    }

    if tests.is_empty() {
        return Err(Error::refusal("no decks are found", PATHS_HINT));
    }
    Ok(TestResults { tests })
}

/// The path and the verdict of each candidate that is a test, in their order.
fn judge(candidates: &[Candidate], settings: &TestSettings) -> Vec<(String, Verdict)> {
    let decks: Vec<_> =
        candidates.par_iter().map(|candidate| Deck::load(&candidate.deck, &Options::default())).collect();

    let mut included = BTreeSet::new();
    for deck in decks.iter().flatten() {
        // The first path is that of the deck itself.
        included.extend(deck.cards.sources.paths().skip(1).filter_map(|path| path.canonicalize().ok()));
    }

    let verdicts = candidates.par_iter().zip(&decks).filter_map(|(candidate, deck)| {
        let verdict = match deck {
            Ok(deck) if is_only_for_including(candidate, &deck.cards, &included) => return None,
            Ok(deck) => Verdict::of(deck, &candidate.saved, settings),
            Err(error) => Verdict::new(Status::WrongDeck, error),
        };
        Some((candidate.deck.display().to_string(), verdict))
    });
    verdicts.collect()
}

/// That is a file which holds only definitions, or which other decks include and has no `time` card. But a file that the
/// user has named, or that has a saved listing, is always a test.
fn is_only_for_including(candidate: &Candidate, deck: &adasim_deck::Deck, included: &BTreeSet<PathBuf>) -> bool {
    if candidate.is_named || candidate.saved.exists() {
        return false;
    }

    let cards = || deck.jobs.iter().flat_map(|job| &job.cards);
    let has_time = cards().any(|card| matches!(card.kind, CardKind::Time { .. }));
    let is_included = candidate.deck.canonicalize().is_ok_and(|path| included.contains(&path));
    let only_defines = deck.diagnostics.is_empty() && cards().all(is_definition);
    only_defines || (is_included && !has_time)
}

fn is_definition(card: &Card) -> bool {
    matches!(card.kind, CardKind::Macro(_) | CardKind::Param(_) | CardKind::Table(_) | CardKind::Title(_))
}
