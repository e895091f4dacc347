//! An ADA70 deck in free form gives the same numbers.

use serde_json::Value;

use super::{ONE_LOOP, edited, files, number, run_job, text_of};
use crate::support::{Folder, assert_near, on_deck};

fn converted(cards: &str, options: &[&str]) -> String {
    let text = Folder::with_deck(cards).adasim(&[&["convert", "model.deck"], options].concat()).exits(0).stdout;
    assert!(!text.contains("0;40"), "still ADA70 cards:\n{text}");
    text
}

#[test]
fn every_1972_deck_converts() {
    for deck in files("decks/ada70", "ada") {
        let cards = text_of(&deck);
        let (old, new) = (run_job(&cards, &[]), on_deck("run", &converted(&cards, &[]), &[]));
        assert_eq!((new.status, new.json()), (old.status, old.json()), "{}", deck.display());
    }
}

#[test]
fn several_jobs_stay_several_cases() {
    let jobs = ONE_LOOP.to_owned() + &edited(ONE_LOOP, "U;6\n3", "U;6\n11");
    let results = on_deck("run", &converted(&jobs, &[]), &[]).exits(0).json();
    assert_near(number(&results["cases"][1]["steady"]["values"]["Y"]), 10.0, 1e-3);
    assert_eq!(results, run_job(jobs, &[]).json());
}

#[test]
fn reversed_factors_are_written_with_the_usual_sign() {
    let text = converted(&edited(ONE_LOOP, "-.91", ".91"), &["--reverse-accel"]);
    assert!(text.contains("accel Y = -0.91\n"), "{text}");
}

#[test]
fn names_that_mean_something_else_in_free_form_keep_their_values() {
    // Each is a lag of the one before, and the first is a constant.
    for [first, second, third] in [["T", "S", "PI"], ["S", "T", "T_"], ["AND", "A-1", "TIME"]] {
        let cards = format!(
            "0;40;2;1\n'A\n'B\n'NAMES\n2;1;50;1;5;1\n2\n1-5:1-5:1-6:1-2:10\n0:2:2:0:0\n;2;{first};{second};{third}\n\
             {first};6\n3\n{second};1;{first};1;1\n0:0:1:1:1\n{third};1;{second};1;1\n0:0:1:1:1\n0;40;1\n"
        );
        let decay = (-2.0f64).exp();
        for outcome in [run_job(&cards, &[]), on_deck("run", &converted(&cards, &[]), &[])] {
            let results = outcome.exits(0).json();
            let columns: Vec<&Value> = results["cases"][0]["table"].as_object().unwrap().values().collect();
            assert_eq!(columns.len(), 4, "{results}");
            for (column, expected) in columns.iter().zip([2.0, 3.0, 3.0 * (1.0 - decay), 3.0 * (1.0 - 3.0 * decay)]) {
                assert_near(number(&column[1]), expected, 1e-6);
            }
        }
    }
}
