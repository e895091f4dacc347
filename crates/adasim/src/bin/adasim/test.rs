//! The `test` command: runs decks and compares their listings with the saved ones.

use crate::arguments::Test;
use crate::console::{self, Exit, Outcome};
use crate::discover::{Found, discover};
use adasim_deck::{CardKind, Deck, Diagnostic};
use adasim_output::snapshot::{self, junit};
use adasim_study::{Request, Task, Watch};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::{fs, io};

struct Verdict {
    word: &'static str,
    details: String,
    exit: Exit,
}

fn verdict(word: &'static str, exit: Exit, details: impl ToString) -> Verdict {
    Verdict { word, details: details.to_string(), exit }
}

fn listing(deck: &Deck) -> Result<String, String> {
    let cases = adasim_study::cases(deck, &Request::default(), Task::Run, &Watch::default());
    adasim_output::listing(&cases.map_err(|errors| Diagnostic::render_all(&errors, &deck.sources))?)
        .map_err(|error| error.to_string())
}

fn judge(found: &Found, deck: &io::Result<Deck>, own: &Test) -> Verdict {
    let new = match deck.as_ref().map_err(io::Error::to_string).and_then(listing) {
        Ok(new) => new,
        Err(details) => return verdict("ERROR", Exit::Wrong, details),
    };
    let saved = fs::read(&found.saved)
        .map(|bytes| adasim_deck::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned()));
    let fault = match &saved {
        Ok(saved) => Some(snapshot::differences(saved, &new, own.rtol).join("\n"))
            .filter(|lines| !lines.is_empty())
            .map(|lines| ("DIFFERS", lines)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Some(("MISSING", format!("there is no `{}`; `--update` saves it", found.saved.display())))
        }
        Err(error) => {
            return verdict("ERROR", Exit::Failed, format!("cannot read `{}`: {error}", found.saved.display()));
        }
    };
    match fault {
        None => verdict("ok", Exit::Done, ""),
        Some((word, details)) if !own.update => verdict(word, Exit::Failed, details),
        Some(_) => {
            let header = saved.as_deref().map_or("", |saved| snapshot::split_header(saved).0);
            let folder = found.saved.parent().map_or(Ok(()), fs::create_dir_all);
            let written =
                folder.and_then(|()| adasim_output::replace_file(&found.saved, |out| write!(out, "{header}{new}")));
            let failure = new
                .lines()
                .filter(|line| line.starts_with("CASE") && line.contains("  FAILED: "))
                .collect::<Vec<_>>()
                .join("\n");
            written.map_or_else(
                |error| verdict("ERROR", Exit::Failed, format!("cannot write `{}`: {error}", found.saved.display())),
                |()| verdict("saved", Exit::Done, failure),
            )
        }
    }
}

/// A file that other decks include, or that holds only definitions, is no test unless it has a saved listing.
fn is_library(found: &Found, deck: &Deck, included: &BTreeSet<PathBuf>) -> bool {
    let only_defines = |job: &adasim_deck::Job| {
        job.cards.iter().all(|card| {
            matches!(card.kind, CardKind::Macro(_) | CardKind::Param(_) | CardKind::Table(_) | CardKind::Title(_))
        })
    };
    let has_time = deck.jobs.iter().flat_map(|job| &job.cards).any(|card| matches!(card.kind, CardKind::Time { .. }));
    let is_included = !has_time && found.deck.canonicalize().is_ok_and(|path| included.contains(&path));
    !found.is_named
        && !found.saved.exists()
        && (is_included || (deck.diagnostics.is_empty() && deck.jobs.iter().all(only_defines)))
}

pub fn test(own: &Test) -> Outcome {
    let hint = "name decks, or folders that hold .ada or .deck files";
    let (found, orphans) = discover(&own.paths, own.golden.as_deref())
        .map_err(|error| console::refuse(format!("cannot test: {error}"), hint))?;
    _ = rayon::ThreadPoolBuilder::new().stack_size(8 << 20).build_global();
    let decks: Vec<_> = found.par_iter().map(|found| crate::job::read(&found.deck)).collect();
    let includes =
        decks.iter().flatten().flat_map(|deck| (1..deck.sources.count() as u32).map(|file| deck.sources.path(file)));
    let included = includes.filter_map(|path| path.canonicalize().ok()).collect();
    let tests = found
        .par_iter()
        .zip(&decks)
        .filter(|(found, deck)| !deck.as_ref().is_ok_and(|deck| is_library(found, deck, &included)));
    let mut verdicts: Vec<_> =
        tests.map(|(found, deck)| (found.deck.display().to_string(), judge(found, deck, own))).collect();
    let orphaned = || {
        verdict(
            "ORPHANED",
            if own.update { Exit::Done } else { Exit::Failed },
            "no deck has this saved listing; delete it, or rename it with its deck",
        )
    };
    verdicts.extend(orphans.iter().map(|orphan| (orphan.display().to_string(), orphaned())));
    if verdicts.is_empty() {
        return Err(console::refuse("no decks are found", hint));
    }
    let failed = verdicts.iter().filter(|(_, verdict)| verdict.exit != Exit::Done).count();
    console::write(None, |out| {
        for (name, Verdict { word, details, .. }) in &verdicts {
            writeln!(out, "{word:8} {name}")?;
            details.lines().try_for_each(|line| writeln!(out, "    {line}"))?;
        }
        writeln!(
            out,
            "{} passed, {failed} failed",
            verdicts.iter().filter(|(_, verdict)| ["ok", "saved"].contains(&verdict.word)).count()
        )
    })?;
    if let Some(path) = &own.junit {
        let tests: Vec<_> = verdicts
            .iter()
            .map(|(name, own)| (name.as_str(), (own.exit != Exit::Done).then_some((own.word, own.details.as_str()))))
            .collect();
        console::write(Some(path), |out| out.write_all(junit::xml(&tests).as_bytes()))?;
    }
    verdicts.iter().map(|(_, verdict)| verdict.exit).max().filter(|&exit| exit != Exit::Done).map_or(Ok(()), Err)
}
