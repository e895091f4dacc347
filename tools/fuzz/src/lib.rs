//! What the fuzz targets share.

use adasim_deck::{Deck, Diagnostic, Files, to_free_form};
use std::path::Path;

/// Reads a deck that can name the given files and no others.
pub fn read(bytes: &[u8], files: &[(&str, &[u8])]) -> Deck {
    let contents = files.iter().map(|(name, bytes)| (name.into(), bytes.to_vec())).collect();
    Deck::read(Path::new("fuzz.deck"), bytes, &mut Files { contents })
}

pub fn is_ada70(deck: &Deck) -> bool {
    deck.jobs.iter().any(|job| job.ada70.is_some())
}

fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(Diagnostic::is_error)
}

/// Compiles every job and renders every message. Says whether all was well.
pub fn compile(deck: &Deck) -> bool {
    let options = adasim_model::Options { relaxation: true, diagram: true, ..Default::default() };
    let mut diagnostics = deck.diagnostics.clone();
    for job in &deck.jobs {
        match adasim_model::compile(job, &options) {
            Ok(compilation) => diagnostics.extend(compilation.warnings),
            Err(found) => {
                diagnostics.extend(found);
                assert!(has_errors(&diagnostics), "a job is refused without a message");
            }
        }
    }
    Diagnostic::render_all(&diagnostics, &deck.sources);
    !has_errors(&diagnostics)
}

/// A deck that compiles must print as one that compiles too, and that one must print as itself.
pub fn check(deck: &Deck, files: &[(&str, &[u8])]) {
    let compiles = compile(deck);
    if has_errors(&deck.diagnostics) {
        return;
    }
    let printed = to_free_form(deck);
    let again = read(printed.as_bytes(), files);
    if compiles {
        assert!(!is_ada70(&again), "the printed deck is taken for ADA70 cards:\n{printed}");
        assert!(compile(&again), "the printed deck is refused:\n{printed}");
        if !is_ada70(deck) {
            assert_eq!(printed, to_free_form(&again), "the printed deck reads as another");
        }
    }
}
