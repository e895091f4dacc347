//! One test for each kind of fault that fuzzing and odd input have found in the readers and the compiler.
//!
//! Some of the faults are work that grows as the square of the input. Those tests assert nothing about the time.
//! Their decks are so large that quadratic work would overrun the deadline which every command in the tests has.

use crate::support::{Folder, Outcome, adasim_json};

/// Runs `adasim check`, which only compiles, on these cards and a `time` card.
#[track_caller]
fn check(cards: &str) -> Outcome {
    adasim_json("check", &format!("{cards}\ntime 0 to 1 every 1"), &[])
}

/// Runs `adasim check` on a deck that reads a table from a file with these contents.
#[track_caller]
fn check_table_file(contents: &str) -> Outcome {
    let deck = r#"
        table f = "f.csv"
        y = f(t)
        time 0 to 1 every 1"#;
    let folder = Folder::with_deck(deck);
    folder.write("f.csv", contents);
    folder.on_model("check", &[])
}

#[test]
fn a_first_row_that_lacks_its_value_is_not_taken_for_a_heading() {
    check_table_file("x,y\n0,\n1,2\n2,3\n").refuses().complains("column 2 of this row is not a number");
}

/// Unlike a row that lacks its value, the count has no separator after it.
#[test]
fn a_table_file_may_begin_with_a_count_of_its_rows() {
    check_table_file("2\n1,2\n2,3\n").succeeds();
}

#[test]
fn each_unclosed_bracket_is_reported_without_searching_the_file_again() {
    let cards = "x = (1\n".repeat(100_000);
    check(&cards).refuses().complains("model.deck:50:5").complains("never closed");
}

#[test]
fn a_line_of_many_quotes_is_read_in_linear_time() {
    let many_strings = r#""a" "#.repeat(300_000);
    check(&format!("print {many_strings}")).refuses();
}

#[test]
fn a_quote_is_not_closed_by_one_on_the_next_line() {
    let cards = r#"
        include "a
        include b""#;
    check(cards).refuses().complains("this quote is never closed");
}

/// A million short cards would be within the limit of two million.
#[test]
fn long_cards_weigh_more_against_the_limit_on_cards() {
    let long_list = format!("print y{}", ", y".repeat(20));
    let long_sum = format!("x[i] = 0{}", " + 0".repeat(5000));

    for long_card in [long_list, long_sum] {
        let cards = format!(
            "
            y = t
            for i = 1 to 1000000
              {long_card}
            end"
        );
        check(&cards).refuses().complains("expands past the limit");
    }
}

/// `m20000.z` is the signal `z` inside the 20,000th call of `m`.
#[test]
fn a_signal_inside_a_macro_call_is_found_without_searching_all_calls() {
    let cards = "
        macro m(u) -> y
          z = u
          y = z
        end
        for i = 1 to 20000
          w[i] = m(t)
          v[i] = m20000.z
        end";
    check(cards).succeeds();
}

#[test]
fn a_swept_parameter_is_found_without_searching_all_parameters() {
    let cards = "
        y = t
        for i = 1 to 20000
          param k[i] = 1
          sweep k[i] = 1
        end";
    check(cards).succeeds();
}

/// The number is read as infinity, and a tolerance relative to infinity would admit anything.
#[test]
fn a_number_that_overflows_in_a_saved_listing_agrees_with_no_other() {
    let deck = "
        y = 1.2345
        time 0 to 1 every 1";
    let folder = Folder::with_deck(deck);
    folder.on_model("test", &["--update"]).succeeds();

    folder.edit("model.deck.snap", "1.2345E+00", "9.9999E+999");
    folder.on_model("test", &[]).fails();
}

#[test]
fn a_file_of_line_numbers_alone_refuses() {
    let deck = "
        00010
        00020";
    adasim_json("check", deck, &[]).refuses().complains("the file holds no job");
}

#[test]
#[cfg(target_os = "linux")]
fn the_calls_of_a_macro_share_the_points_of_its_table_file() {
    let deck = r#"
        macro m(u) -> y
          table f = "f.csv"
          y = f(u)
        end
        for i = 1 to 2000
          x[i] = m(i*t)
        end
        time 0 to 1 every 1"#;
    let folder = Folder::with_deck(deck);
    let points: String = (0..10_000).map(|i| format!("{i},{}\n", i % 7)).collect();
    folder.write("f.csv", points);

    // The shell limits the command to 300 MB. A copy of the points for each call would take 700 MB.
    let mut command = std::process::Command::new("sh");
    command.args(["-c", r#"ulimit -d 300000 && exec "$0" check model.deck"#, env!("CARGO_BIN_EXE_adasim")]);
    command.current_dir(folder.path(""));
    crate::support::finish(command).succeeds();
}
