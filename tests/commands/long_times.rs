//! The times in a listing get more than the usual five digits where they need more to differ.
//!
//! A *listing* is the text that `adasim run` prints. `adasim test` compares it with a saved one, and must do so
//! correctly whether the saved times have five digits or more.

use crate::support::{Folder, Outcome, assert_contains};

/// Two seconds on a Unix clock. To five digits, all three rows have the same time.
const LATE_CLOCK: &str = "
    x' = (1 - x) / 3
    time 1.7e9 to 1.7e9 + 2 every 1";

/// The listing of [`LATE_CLOCK`] with five digits for every time. The values are `1 - exp(-t/3)`.
const SAVED_WITH_SHORT_TIMES: &str = "\
CASE    1  FINAL VALUES AT TIME  1.7000E+09

DIFFERENTIAL EQUATIONS
  NAME        Y
  x       4.8658E-01

CASE    1

     TIME          x
  1.7000E+09   0.0000E+00
  1.7000E+09   2.8347E-01
 E1.7000E+09   4.8658E-01
";

/// What `adasim run` prints for a deck.
fn listing(deck: &str) -> String {
    Folder::with_deck(deck).on_model("run", &[]).succeeds().stdout
}

/// Runs `adasim test` on [`LATE_CLOCK`], with this text as its saved listing.
fn test_against(saved: &str) -> Outcome {
    let folder = Folder::with_deck(LATE_CLOCK);
    folder.write("golden/model.deck.snap", saved);
    folder.on_model("test", &["--golden", "golden"])
}

#[test]
fn times_on_a_unix_clock_get_ten_digits() {
    let heading = "FINAL VALUES AT TIME  1.700000002E+09\n";
    let middle_row = "\n  1.700000001E+09   2.8347E-01\n";
    assert_contains(&listing(LATE_CLOCK), &[heading, middle_row]);
}

#[test]
fn tiny_negative_times_get_the_fewest_digits_that_differ() {
    let deck = "
        x = 1
        time -1.00002e-9 to -1e-9 every 1e-14";
    assert_contains(&listing(deck), &["\n -1.00001E-09   1.0000E+00\n"]);
}

#[test]
fn times_that_differ_in_the_fifth_digit_keep_five() {
    let deck = "
        x = 1
        time 10000 to 10002 every 1";
    assert_contains(&listing(deck), &["\n  1.0001E+04   1.0000E+00\n"]);
}

#[test]
fn long_times_are_compared_to_their_last_digit() {
    let saved = listing(LATE_CLOCK);
    test_against(&saved).succeeds();
    test_against(&saved.replace("1.700000001E", "1.700000004E")).fails();
}

#[test]
fn a_listing_saved_with_short_times_passes_unless_a_time_or_a_value_is_wrong() {
    test_against(SAVED_WITH_SHORT_TIMES).succeeds();
    test_against(&SAVED_WITH_SHORT_TIMES.replace("1.7000E+09", "1.7003E+09")).fails();
    test_against(&SAVED_WITH_SHORT_TIMES.replace("2.8347", "2.8357")).fails();
}
