//! Times in a listing have enough digits to differ.

use crate::support::Folder;

const LATE_CLOCK: &str = "x' = (1 - x) / 3\ntime 1.7e9 to 1.7e9 + 2 every 1";

/// With five digits for every time. The values are `1 - exp(-t/3)`.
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

fn listing(deck: &str) -> String {
    Folder::with_deck(deck).adasim(&["run", "model.deck"]).exits(0).stdout
}

fn test_against(saved: &str) -> Option<i32> {
    let folder = Folder::with_deck(LATE_CLOCK);
    folder.write("golden/model.deck.snap", saved);
    folder.adasim(&["test", "model.deck", "--golden", "golden"]).status
}

#[test]
fn times_get_the_fewest_digits_that_differ() {
    let late = listing(LATE_CLOCK);
    assert!(late.contains("FINAL VALUES AT TIME  1.700000002E+09\n"), "{late}");
    assert!(late.contains("\n  1.700000001E+09   2.8347E-01\n"), "{late}");

    let negative = listing("x = 1\ntime -1.00002e-9 to -1e-9 every 1e-14");
    assert!(negative.contains("\n -1.00001E-09   1.0000E+00\n"), "{negative}");

    let ordinary = listing("x = 1\ntime 10000 to 10002 every 1");
    assert!(ordinary.contains("\n  1.0001E+04   1.0000E+00\n"), "{ordinary}");
}

#[test]
fn long_times_are_compared() {
    let saved = listing(LATE_CLOCK);
    assert_eq!(test_against(&saved), Some(0));
    assert_eq!(test_against(&saved.replace("1.700000001E", "1.700000004E")), Some(1));
}

#[test]
fn a_listing_saved_with_short_times_passes() {
    assert_eq!(test_against(SAVED_WITH_SHORT_TIMES), Some(0));
    assert_eq!(test_against(&SAVED_WITH_SHORT_TIMES.replace("1.7000E+09", "1.7003E+09")), Some(1));
    assert_eq!(test_against(&SAVED_WITH_SHORT_TIMES.replace("2.8347", "2.8357")), Some(1));
}
