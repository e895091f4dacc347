//! An ADA70 job gives the same results however it was typed or punched.
//!
//! Old decks survive in two physical forms. A *terminal file* has line numbers, and its fields are separated by the tab
//! characters `;` and `:`. A *card image* is a copy of an 80-column punched card, with each field in fixed columns.
//! Most tests here rewrite the job [`ONE_LOOP`] in one of these forms, and expect exactly the same output.

use super::ada70_job::{
    ONE_LOOP, ONE_LOOP_STEADY_Y, one_loop_with_input_of_11, one_loop_with_reversed_factor, replace_once, run_job,
};
use super::file_encodings::in_every_encoding;
use crate::support::{assert_near, run, unindent};

/// The line with which a terminal file declares its tab characters, and the columns that each stands for.
const STRP_LINE: &str = "STRP,/,1, ,8,16,;,7,13,19,25,31,37,43,:,14,26,38,50,62,',0";

/// [`ONE_LOOP`] as a terminal file without line numbers. The lines that start with `/$` are job control.
fn terminal_file() -> String {
    format!("{STRP_LINE}\n/$ SNUMB A1\n/$ PRØGRAM RLHS\n{ONE_LOOP}/$ ENDJØB\n")
}

/// Puts the line numbers 00010, 00020 and so on before the cards.
fn with_line_numbers(cards: &str) -> String {
    cards.lines().zip(1..).map(|(card, line)| format!("{:05} {card}\n", 10 * line)).collect()
}

/// Lays out the fields of one card in the columns that its tab characters stand for.
fn card_image(card: &str) -> String {
    let mut image = String::new();
    if card.contains(':') {
        // Numbers start in columns 1, 14, 26 and so on.
        for (index, field) in card.split(':').enumerate() {
            let width = if index == 0 { 13 } else { 12 };
            image += &format!("{field:width$}");
        }
    } else {
        // Names have six columns each. A card of text is one long field, and is punched without its apostrophe.
        for field in card.trim_start_matches('\'').split(';') {
            image += &format!("{field:6}");
        }
    }
    image.trim_end().to_owned()
}

/// The card images of a job.
fn card_images(cards: &str) -> String {
    cards.lines().map(|card| card_image(card) + "\n").collect()
}

/// The card images of a job, with sequence numbers in columns 73 to 80.
fn sequenced_card_images(cards: &str) -> String {
    cards.lines().zip(1..).map(|(card, sequence)| format!("{:72}JOB{sequence:05}\n", card_image(card))).collect()
}

/// Asserts that a file gives exactly the output of [`ONE_LOOP`], and no warning.
#[track_caller]
fn assert_runs_as_one_loop(contents: impl AsRef<[u8]>, options: &[&str]) {
    let expected = run_job(ONE_LOOP, &[]);

    let outcome = run_job(contents, options).succeeds().has_no_complaint();
    assert_near(outcome.first_case().steady_state().value("Y"), ONE_LOOP_STEADY_Y, 1e-4);
    assert_eq!(outcome.stdout, expected.stdout);
}

#[test]
fn a_terminal_file_is_read_with_or_without_line_numbers() {
    assert_runs_as_one_loop(with_line_numbers(&terminal_file()), &[]);
    assert_runs_as_one_loop(terminal_file(), &[]);
}

#[test]
fn a_terminal_file_needs_no_strp_line() {
    assert_runs_as_one_loop(with_line_numbers(ONE_LOOP), &[]);
}

#[test]
fn a_strp_line_may_declare_other_tab_characters() {
    let with_other_tabs = terminal_file().replace(';', "!").replace(':', "%");
    assert_runs_as_one_loop(with_line_numbers(&with_other_tabs), &[]);
}

#[test]
fn a_terminal_file_is_read_in_any_encoding() {
    for file in in_every_encoding(&with_line_numbers(&terminal_file())) {
        println!("encoding: {}", file.description);
        assert_runs_as_one_loop(file.bytes, &[]);
    }
}

#[test]
fn card_images_are_read_with_or_without_sequence_numbers() {
    assert_runs_as_one_loop(card_images(ONE_LOOP), &[]);
    assert_runs_as_one_loop(sequenced_card_images(ONE_LOOP), &[]);
}

#[test]
fn job_control_cards_around_card_images_are_skipped() {
    let job = sequenced_card_images(ONE_LOOP);
    assert_runs_as_one_loop(format!("$      SNUMB   A1\n{job}$      ENDJOB\n"), &[]);
}

#[test]
fn a_slashed_o_is_the_letter_o() {
    assert_runs_as_one_loop(replace_once(ONE_LOOP, "ONE LOOP", "ØNE LØØP"), &[]);
}

#[test]
fn names_may_be_in_lower_case() {
    assert_runs_as_one_loop(replace_once(ONE_LOOP, "E;11;2;U;Y", "e;11;2;u;y"), &[]);
}

#[test]
fn a_blank_number_field_is_zero() {
    assert_runs_as_one_loop(replace_once(ONE_LOOP, "0:1:-1", ":1:-1"), &[]);
}

#[test]
fn numbers_are_read_as_fortran_wrote_them() {
    let spellings_of_ten = ["10.", "+10", "1+1", "1E1", "1.D1", "1.0E 01", "100-1", ".1E+02", "1000.D-2"];
    for ten in spellings_of_ten {
        let cards = replace_once(ONE_LOOP, "-.91:10", &format!("-.91:{ten}"));
        assert_runs_as_one_loop(&cards, &[]);
        assert_runs_as_one_loop(sequenced_card_images(&cards), &[]);
    }
}

/// `run` saves the cards as `model.deck`. Only an ADA70 deck has `ada` as its default steady-state method.
#[test]
fn ada70_cards_are_recognised_in_a_file_named_like_a_free_form_deck() {
    assert_eq!(run(ONE_LOOP).steady_state()["method"], "ada");
}

/// `run_job` saves the cards as `job.ada`.
#[test]
fn free_form_cards_are_recognised_in_a_file_named_like_an_ada70_deck() {
    let deck = "
        y = 2*t
        time 0 to 1 every 1";
    assert_eq!(run_job(unindent(deck), &[]).succeeds().first_case().column("y")[1], 2.0);
}

#[test]
fn reverse_accel_reads_acceleration_factors_of_the_other_sign() {
    let cards = one_loop_with_reversed_factor();
    run_job(&cards, &[]).fails();
    assert_runs_as_one_loop(&cards, &["--reverse-accel"]);
}

#[test]
fn a_long_list_continues_on_the_next_card() {
    // A = 2 and B = 5 are constants. S is a weighted sum of seven inputs, P is the product 3 A S / B, Q is A + B + B,
    // and Y is 4 / (1 + s)^3 of A. Both lists of S, and the coefficients of Y, take two cards.
    let cards = unindent(
        "
        0;40;2;1
        'A
        'B
        'LONG LISTS
        2;1;50;1;5;1
        2
        1-5:1-5:1-6:1-2:10
        0:1:.5:3:2:0
        ;2;S;P;Q;Y
        A;6
        2
        B;6
        5
        S;11;7;A;B;A;B
        A;B;A
        100:1:2:3:4:5
        6:7
        P;13;2;1;A;S;B
        3
        Q;19;3;A;B;B
        Y;1;A;3;1
        0:0:4:1:3:3
        1
        0;40;1",
    );
    let weighted_sum = 100.0 + 2.0 * (1.0 + 3.0 + 5.0 + 7.0) + 5.0 * (2.0 + 4.0 + 6.0);
    // The step response of three equal lags is 1 - (1 + t + t^2/2) exp(-t), here at t = 3.
    let three_lags = 1.0 - (1.0 + 3.0 + 4.5) * f64::exp(-3.0);

    for form in [with_line_numbers(&cards), sequenced_card_images(&cards), cards] {
        let case = run_job(form, &[]).succeeds().first_case();
        assert_eq!(case.column("t"), [0.0, 0.5, 1.0, 3.0]);
        assert_near(case.final_value("S"), weighted_sum, 1e-12);
        assert_near(case.final_value("P"), 3.0 * 2.0 * weighted_sum / 5.0, 1e-12);
        assert_near(case.final_value("Q"), 12.0, 1e-12);
        assert_near(case.final_value("Y"), 8.0 * three_lags, 1e-6);
    }
}

#[test]
fn several_jobs_in_one_file_are_several_cases_and_one_that_fails_stops_no_other() {
    // The iteration converges only for an acceleration factor between -1 and -9/11.
    let diverging = replace_once(ONE_LOOP, "-.91", "-.5");
    let jobs = [with_line_numbers(ONE_LOOP), diverging, sequenced_card_images(&one_loop_with_input_of_11())];

    let cases = run_job(jobs.concat(), &[]).fails().cases();
    let statuses: Vec<_> = cases.iter().map(|case| &case["status"]).collect();
    assert_eq!(statuses, ["ok", "failed", "ok"]);
    assert_near(cases[0].steady_state().value("Y"), ONE_LOOP_STEADY_Y, 1e-4);
    assert_near(cases[2].steady_state().value("Y"), 10.0, 1e-3);
}
