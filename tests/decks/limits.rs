//! What is past a limit of the manual is refused, and the message names the limit.

use crate::support::{Folder, on_deck};

const TIME: &str = "\ntime 0 to 1 every 1\n";

#[test]
fn a_deck_past_a_limit_is_refused() {
    let decks = [
        ("y = t\ntime 0 to 1 every 1e-12".to_owned(), "limit of 1e8"),
        (format!("for i = 1 to 1e9\nx[i] = 1\nend{TIME}"), "limit of 2000000 cards"),
        (format!("y = tf(t, 1 / (1 + s)^200){TIME}"), "limit of 100"),
        (format!("x{} = 1{TIME}", "'".repeat(101)), "limit of 100"),
        (format!("y = {}t{}{TIME}", "(".repeat(50_000), ")".repeat(50_000)), "limit of 100"),
        (format!("macro m(u) -> y\ny = m(u)\nend\nq = m(t){TIME}"), "nested past the limit"),
        (format!("include \"model.deck\"{TIME}"), "includes itself"),
        (format!("x' = 1\nmethod rk4 step 1e-12{TIME}"), "limit of 1e9"),
        (format!("y = hold(t, 1e-12){TIME}"), "limit of 1e9"),
        (format!("x' = 1 - x\nstart steady ada\ntolerance iterations = 1e9{TIME}"), "limit of 10000000"),
    ];
    for (deck, limit) in decks {
        on_deck("run", &deck, &[]).exits(2).complains(limit).complains("model.deck:");
    }
}

#[test]
fn a_long_sum_is_not_nesting() {
    let deck = format!("y = {}{TIME}", ["t"; 5000].join(" + "));
    assert_eq!(on_deck("run", &deck, &[]).exits(0).json()["cases"][0]["table"]["y"][1], 5000.0);
}

#[test]
fn a_sweep_of_too_many_points_is_refused() {
    let deck = format!("param a = 1, b = 1\ny = a*b*t\nmeasure m = final(y){TIME}");
    let axes = ["--vary", "a = 0 to 1 points 1e7", "--vary", "b = 0 to 1 points 1e7"];
    on_deck("sweep", &deck, &axes).exits(2).complains("limit of 1e12");
}

#[test]
fn a_file_past_64_mb_is_refused() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.deck")).unwrap().set_len((64 << 20) + 1).unwrap();
    folder.adasim(&["check", "huge.deck"]).exits(2).complains("limit of 64 MB");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let deck: String = (0..500).map(|index| format!("y{index} = missing{index}\n")).collect();
    let outcome = on_deck("check", &deck, &[]).exits(2);
    assert_eq!(outcome.stderr.matches("--> model.deck:").count(), 100);
}
