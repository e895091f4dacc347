//! Bytes to a [`Deck`] with spans, from either spelling, and a `Deck` back to text.
//!
//! A deck is the text of a model, and a card is one statement in it. There are two spellings: the free form, read in
//! `free`, and the fixed cards of ADA70, read in `ada70`. Both give the same [`Card`]s, so later passes need not know
//! which was used. Only syntax is checked here. Reading never fails: a fault becomes a [`Diagnostic`], and the reader
//! goes on with the next card.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod ada70;
mod cards;
mod convert;
mod diagnostic;
mod expr;
mod files;
mod free;
pub mod limits;
mod print;
mod sheet;
mod source;
mod text;
mod wording;

pub use cards::*;
pub use convert::to_free_form;
pub use diagnostic::{Diagnostic, RelatedPlace, Severity};
pub use expr::*;
pub use files::Files;
pub use free::Fragment;
pub use print::{print_cards, shortest};
pub use sheet::Sheet;
pub use source::{Position, Sources, Span};
pub use text::decode;
pub use wording::join_names;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// Everything read from one file and the files it names.
#[derive(Debug, Default, Clone)]
pub struct Deck {
    /// The text that every span refers to.
    pub sources: Sources,
    /// In the order of the file.
    pub jobs: Vec<Job>,
    /// Faults found while reading. The jobs hold what could be read, so that later passes can report theirs too.
    pub diagnostics: Vec<Diagnostic>,
}

/// One model with its run settings.
#[derive(Debug, Default, Clone)]
pub struct Job {
    pub cards: Vec<Card>,
    /// `None` for a free-form job.
    pub ada70: Option<Arc<Ada70Header>>,
    /// Where the job begins, for faults that belong to no card.
    pub span: Span,
}

/// What an ADA70 job says beyond its model.
#[derive(Debug, Default, Clone)]
pub struct Ada70Header {
    /// The text cards before the title, such as the name of a department.
    pub identification: Vec<String>,
    /// From the case control card.
    pub case_number: u32,
    /// The numbers of each transfer function, for the advisor to print again with another factor.
    pub number_cards: BTreeMap<String, Vec<f64>>,
}

impl Deck {
    /// Reads either spelling. `path` names the deck in messages and anchors its includes.
    pub fn read(path: &Path, bytes: &[u8], files: &mut Files) -> Self {
        let mut deck = Self::default();
        let text = match text::decode(bytes) {
            Ok(text) => text,
            Err(cause) => {
                let error = Diagnostic::error(format!("cannot read {}: {cause}", path.display()));
                deck.diagnostics.push(error.hint("save the deck as plain text, best in UTF-8"));
                return deck;
            }
        };

        let file = deck.sources.add(path, text, None);
        let text = deck.sources.text(file);
        deck.jobs = if ada70::is_ada70(&text) {
            ada70::read(&text, file, &mut deck.diagnostics)
        } else {
            free::read(file, &mut deck, files)
        };
        deck
    }

    /// Turns round every acceleration factor, for installations that entered them with the other sign.
    pub fn reverse_accel(&mut self) {
        for job in &mut self.jobs {
            reverse_factors(&mut job.cards);
        }
    }
}

fn reverse_factors(cards: &mut [Card]) {
    for card in cards {
        match &mut card.kind {
            CardKind::Accel(factors) => {
                for factor in factors {
                    factor.value.negate();
                }
            }
            CardKind::For(Repeat { body, .. })
            | CardKind::Macro(Macro { body, .. })
            | CardKind::Include { body, .. } => reverse_factors(body),
            _ => {}
        }
    }
}
