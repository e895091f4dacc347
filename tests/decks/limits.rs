//! A deck that exceeds one of the limits in `docs/limits.md` is refused, with a message that names the limit.
//!
//! Without the limits, each of these decks would exhaust the stack, the memory or the user's time.

use crate::support::{Folder, adasim_json, run};

/// Asserts that a deck is refused with these words, and with a place in the deck.
#[track_caller]
fn assert_exceeds(deck: &str, limit: &str) {
    adasim_json("run", deck, &[]).refuses().complains(limit).complains("model.deck:");
}

#[test]
fn too_many_printed_rows_are_refused() {
    let deck = "
        y = t
        time 0 to 1 every 1e-12";
    assert_exceeds(deck, "limit of 1e8");
}

#[test]
fn a_loop_that_makes_too_many_cards_refuses() {
    let deck = "
        for i = 1 to 1e9
          x[i] = 1
        end
        time 0 to 1 every 1";
    assert_exceeds(deck, "limit of 2000000 cards");
}

#[test]
fn a_transfer_function_of_too_high_an_order_refuses() {
    let deck = "
        y = tf(t, 1 / (1 + s)^200)
        time 0 to 1 every 1";
    assert_exceeds(deck, "limit of 100");
}

#[test]
fn a_derivative_of_too_high_an_order_refuses() {
    let primes = "'".repeat(101);
    let deck = format!(
        "
        x{primes} = 1
        time 0 to 1 every 1"
    );
    assert_exceeds(&deck, "limit of 100");
}

#[test]
fn brackets_that_are_nested_too_deeply_are_refused() {
    let opening = "(".repeat(50_000);
    let closing = ")".repeat(50_000);
    let deck = format!(
        "
        y = {opening}t{closing}
        time 0 to 1 every 1"
    );
    assert_exceeds(&deck, "limit of 100");
}

#[test]
fn a_long_sum_does_not_count_as_nesting() {
    let sum = ["t"; 5000].join(" + ");
    let deck = format!(
        "
        y = {sum}
        time 0 to 1 every 1"
    );
    assert_eq!(run(&deck).column("y")[1], 5000.0);
}

#[test]
fn a_macro_that_calls_itself_refuses() {
    let deck = "
        macro m(u) -> y
          y = m(u)
        end
        q = m(t)
        time 0 to 1 every 1";
    assert_exceeds(deck, "nested past the limit");
}

#[test]
fn a_deck_that_includes_itself_refuses() {
    let deck = r#"
        include "model.deck"
        time 0 to 1 every 1"#;
    assert_exceeds(deck, "includes itself");
}

#[test]
fn too_many_fixed_steps_are_refused() {
    let deck = "
        x' = 1
        method rk4 step 1e-12
        time 0 to 1 every 1";
    assert_exceeds(deck, "limit of 1e9");
}

#[test]
fn too_many_sample_periods_are_refused() {
    let deck = "
        y = hold(t, 1e-12)
        time 0 to 1 every 1";
    assert_exceeds(deck, "limit of 1e9");
}

#[test]
fn too_many_steady_state_iterations_are_refused() {
    let deck = "
        x' = 1 - x
        start steady ada
        tolerance iterations = 1e9
        time 0 to 1 every 1";
    assert_exceeds(deck, "limit of 10000000");
}

#[test]
fn a_sweep_of_too_many_points_refuses() {
    let deck = "
        param a = 1, b = 1
        y = a*b*t
        measure m = final(y)
        time 0 to 1 every 1";
    let axes = ["--vary", "a = 0 to 1 points 1e7", "--vary", "b = 0 to 1 points 1e7"];
    adasim_json("sweep", deck, &axes).refuses().complains("limit of 1e12");
}

#[test]
fn a_file_of_more_than_64_mb_refuses() {
    const MEGABYTE: u64 = 1 << 20;
    let folder = Folder::new();
    let file = std::fs::File::create(folder.path("huge.deck")).unwrap();
    file.set_len(64 * MEGABYTE + 1).unwrap();

    folder.adasim(&["check", "huge.deck"]).refuses().complains("limit of 64 MB");
}

#[test]
fn only_the_first_hundred_errors_are_shown() {
    let five_hundred_errors: String = (0..500).map(|index| format!("y{index} = missing{index}\n")).collect();

    let outcome = adasim_json("check", &five_hundred_errors, &[]).refuses();
    assert_eq!(outcome.stderr.matches("--> model.deck:").count(), 100);
}
