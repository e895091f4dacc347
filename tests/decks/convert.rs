//! `adasim convert` rewrites an ADA70 deck in free form, and the new deck gives the same numbers as the old.

use super::ada70_job::{ONE_LOOP, one_loop_with_input_of_11, one_loop_with_reversed_factor, run_job};
use super::repository_files::{ada70_decks, read_text};
use crate::support::{Folder, adasim_json, assert_all_near, assert_contains, assert_near, number, run, unindent};

/// The free-form deck that `adasim convert OPTIONS` makes of some ADA70 cards.
#[track_caller]
fn converted(cards: &str, options: &[&str]) -> String {
    let deck = Folder::with_deck(cards).on_model("convert", options).succeeds().stdout;

    // Every ADA70 job opens and ends with such a card.
    assert!(!deck.contains("0;40"), "these are still ADA70 cards:\n{deck}");
    deck
}

#[test]
fn every_1972_deck_gives_the_same_results_after_conversion() {
    for path in ada70_decks() {
        let cards = read_text(&path);
        let before = run_job(&cards, &[]);
        let after = adasim_json("run", &converted(&cards, &[]), &[]);

        assert_eq!(after.status, before.status, "{}", path.display());
        assert_eq!(after.json(), before.json(), "{}", path.display());
    }
}

#[test]
fn several_jobs_stay_several_cases() {
    let jobs = ONE_LOOP.to_owned() + &one_loop_with_input_of_11();

    let after = adasim_json("run", &converted(&jobs, &[]), &[]).succeeds();
    assert_near(after.cases()[1].steady_state().value("Y"), 10.0, 1e-3);
    assert_eq!(after.json(), run_job(jobs, &[]).json());
}

#[test]
fn reversed_acceleration_factors_are_written_with_the_usual_sign() {
    let deck = converted(&one_loop_with_reversed_factor(), &["--reverse-accel"]);
    assert_contains(&deck, &["accel Y = -0.91\n"]);
}

/// In free form, `t` is the time, `s` is Laplace's variable, `and` is an operator, and `a-1` is a difference.
#[test]
fn signals_whose_names_mean_something_else_in_free_form_keep_their_values() {
    for [constant, first_lag, second_lag] in [["T", "S", "PI"], ["S", "T", "T_"], ["AND", "A-1", "TIME"]] {
        // A constant of 3 feeds two unit lags in series.
        let cards = unindent(&format!(
            "
            0;40;2;1
            'A
            'B
            'NAMES
            2;1;50;1;5;1
            2
            1-5:1-5:1-6:1-2:10
            0:2:2:0:0
            ;2;{constant};{first_lag};{second_lag}
            {constant};6
            3
            {first_lag};1;{constant};1;1
            0:0:1:1:1
            {second_lag};1;{first_lag};1;1
            0:0:1:1:1
            0;40;1"
        ));
        // The time, the constant, and the exact step responses at t = 2.
        let decay = f64::exp(-2.0);
        let expected = [2.0, 3.0, 3.0 * (1.0 - decay), 3.0 * (1.0 - 3.0 * decay)];

        let before = run_job(&cards, &[]).succeeds().first_case();
        let after = run(&converted(&cards, &[]));
        for case in [before, after] {
            // The conversion renames the signals, so the columns are taken in their order.
            let columns = case["table"].as_object().unwrap().values();
            let second_row: Vec<_> = columns.map(|column| number(&column[1])).collect();
            assert_all_near(&second_row, &expected, 1e-6);
        }
    }
}
