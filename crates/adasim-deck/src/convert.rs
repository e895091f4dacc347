//! A deck in the free-form spelling, with ADA70 names that it cannot hold replaced.
//!
//! An ADA70 job has already been read into free-form cards, so converting it is mostly printing. But an ADA70 name may
//! hold any character, or be a word such as `T` that means something else in the free form. Each such name gets a new
//! one, and a comment at the head of the job says which.

use crate::{Ada70Header, Card, CardKind, Deck, Expr, ExprKind, Job, Name, Reference, print_cards};
use std::collections::{BTreeMap, BTreeSet};

/// Words that mean something else where a name may stand.
const RESERVED: [&str; 8] = ["t", "s", "pi", "and", "or", "not", "none", "π"];

/// The new spelling of each name that needs one, by the [`Name::key`] of the old.
type Renames = BTreeMap<String, String>;

/// The parts of a converted job, which have a blank line between them.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Heading,
    Model,
    Run,
}

impl Section {
    fn of(kind: &CardKind) -> Self {
        match kind {
            CardKind::Title(_) => Self::Heading,
            CardKind::Define { .. } | CardKind::Init(_) | CardKind::Accel(_) => Self::Model,
            _ => Self::Run,
        }
    }
}

/// The text of a free-form deck with the same jobs.
pub fn to_free_form(deck: &Deck) -> String {
    let jobs = deck.jobs.iter().map(|job| match &job.ada70 {
        Some(header) => convert_job(job, header),
        None => print_cards(&job.cards),
    });
    jobs.collect::<Vec<_>>().join("\njob\n")
}

fn convert_job(job: &Job, header: &Ada70Header) -> String {
    let renames = choose_names(&job.cards);

    let mut text = String::new();
    for line in &header.identification {
        text += &format!("# {line}\n");
    }
    for (old, new) in &renames {
        text += &format!("# {} of the ADA70 deck is {new} here\n", old.to_uppercase());
    }

    let mut section = Section::Heading;
    for card in &job.cards {
        if Section::of(&card.kind) != section {
            section = Section::of(&card.kind);
            text.push('\n');
        }

        let mut kind = card.kind.clone();
        rename_in_card(&mut kind, &renames);
        text += &format!("{kind}\n");
    }
    text
}

fn choose_names(cards: &[Card]) -> Renames {
    let defined = cards.iter().filter_map(|card| match &card.kind {
        CardKind::Define { targets, .. } => targets[0].as_name(),
        _ => None,
    });
    let mut used: BTreeSet<_> = defined.clone().map(|name| name.key.clone()).collect();
    used.extend(RESERVED.map(String::from));

    let mut renames = Renames::new();
    for name in defined {
        let mut new = legal_spelling(&name.text);
        if new == name.text && !RESERVED.contains(&name.key.as_str()) {
            continue;
        }
        while !used.insert(Name::fold(&new)) {
            new.push('_');
        }
        renames.insert(name.key.clone(), new);
    }
    renames
}

/// The nearest text that the free form reads as one word.
fn legal_spelling(name: &str) -> String {
    let mut spelling: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if spelling.starts_with(|c: char| c.is_ascii_digit()) {
        spelling.insert(0, 'N');
    }
    spelling
}

/// Covers the cards of an ADA70 job that name signals.
fn rename_in_card(kind: &mut CardKind, renames: &Renames) {
    let exprs: Vec<&mut Expr> = match kind {
        CardKind::Define { targets, value } => targets.iter_mut().chain([value]).collect(),
        CardKind::Init(items) | CardKind::Accel(items) => items.iter_mut().map(|item| &mut item.target).collect(),
        CardKind::Print(items) => items.iter_mut().collect(),
        _ => return,
    };
    for expr in exprs {
        rename(expr, renames);
    }
}

/// Covers what ADA70 blocks become: sums and products of names, and `tf` of a name.
fn rename(expr: &mut Expr, renames: &Renames) {
    match &mut expr.kind {
        ExprKind::Reference(Reference { name, .. }) => {
            if let Some(new) = renames.get(&name.key) {
                *name = Name::new(new, name.span);
            }
        }
        ExprKind::Negate(inner) => rename(inner, renames),
        ExprKind::Chain(first, rest) => {
            rename(first, renames);
            for link in rest {
                rename(&mut link.operand, renames);
            }
        }
        // The second argument is the ratio, whose `s` is not a signal.
        ExprKind::Call(_, arguments) => rename(&mut arguments[0].value, renames),
        _ => {}
    }
}
