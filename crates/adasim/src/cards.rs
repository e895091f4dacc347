//! Steps that both a `Model` and a batch deck take on their way from text to a compiled job.
//!
//! An argument such as the text of `--set` is read as if it were the rest of a card. A fault in it is then shown as a
//! fault in a card is, with the name of the argument in place of a file.

use adasim_deck::{Card, CardKind, Deck, Diagnostic, Expr, Files, Fragment};
use adasim_model::Compilation;
use adasim_study::Request;

/// Reads each of the `texts` as a card that begins with `word`. Messages call them `origin`. Faults go to the deck.
pub fn read_cards(deck: &mut Deck, origin: &str, word: &str, texts: &[impl AsRef<str>]) -> Vec<Card> {
    let mut cards = Vec::new();
    for text in texts {
        let fragment = Fragment { origin, word, text: text.as_ref() };
        cards.extend(fragment.read(deck, &mut Files::default()));
    }
    cards
}

/// As [`read_cards`], where each text is a list of expressions.
pub fn read_expressions(deck: &mut Deck, origin: &str, texts: &[impl AsRef<str>]) -> Vec<Expr> {
    let mut expressions = Vec::new();
    for card in read_cards(deck, origin, "print", texts) {
        if let CardKind::Print(items) = card.kind {
            expressions.extend(items);
        }
    }
    expressions
}

/// Compiles the first job of a deck. The reader's messages join the compiler's, whether as warnings or in the error.
pub fn compile_first_job(deck: &Deck, request: &Request) -> Result<Compilation, Vec<Diagnostic>> {
    let mut diagnostics = deck.diagnostics.clone();
    let Some(job) = deck.jobs.first() else { return Err(diagnostics) };

    // A deck with faults is still compiled, so that all its errors are shown at once.
    match request.compile(job) {
        Ok(_) if diagnostics.iter().any(Diagnostic::is_error) => Err(diagnostics),
        Ok(Compilation { model, warnings }) => {
            diagnostics.extend(warnings);
            Ok(Compilation { model, warnings: diagnostics })
        }
        Err(errors) => {
            diagnostics.extend(errors);
            Err(diagnostics)
        }
    }
}
