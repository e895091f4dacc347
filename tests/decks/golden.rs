//! The listings of the example decks against those in `golden/`.

use super::{file_name, files, text_of};
use crate::support::{command_in, finish, repository};

#[test]
fn every_example_deck_prints_its_saved_listing() {
    let outcome = finish(command_in(&repository(), &["test", "decks", "--golden", "golden"])).exits(0);
    for deck in [files("decks", "deck"), files("decks/ada70", "ada")].concat() {
        let passed = |line: &str| line.starts_with("ok ") && line.ends_with(file_name(&deck));
        assert!(outcome.stdout.lines().any(passed), "{} was passed over:\n{}", deck.display(), outcome.stdout);
    }
}

/// The value of an 11-column field such as `-2.7273E 00`, and one unit in its last digit.
fn field(text: &str) -> Option<(f64, f64)> {
    if text.trim_end() == " 0." {
        return Some((0.0, 0.0));
    }
    let (digits, exponent) =
        text.split_once('E').filter(|(digits, exponent)| digits.len() == 7 && !exponent.contains('+'))?;
    let scale = 10f64.powi(exponent.trim_start().parse().ok()?);
    Some((digits.trim_start().parse::<f64>().ok()? * scale, 1e-4 * scale))
}

/// insta compares text exactly, and processors round differently. So a number that is within a unit of its last
/// digit, or within 1e-12, takes the saved spelling; every other character stays as it was printed.
fn without_round_off(line: &str, saved: &str) -> String {
    const WIDTH: usize = 11;
    let width = line.len().max(saved.len()) + WIDTH;
    let (mut line, saved) = (format!("{line:width$}"), format!("{saved:width$}"));
    for columns in (0..width - WIDTH).map(|start| start..start + WIDTH) {
        let [new, old] = [&line, &saved].map(|text| text.get(columns.clone()).and_then(field));
        if let (Some((new, _)), Some((old, unit))) = (new, old)
            && (new - old).abs() <= (1.01 * unit).max(1e-12)
        {
            line.replace_range(columns.clone(), &saved[columns]);
        }
    }
    line.trim_end().to_owned()
}

#[test]
fn only_round_off_is_hidden_from_insta() {
    let saved = " E3.0000E 01   5.0000E-02  -4.9497E-13   0.";
    assert_eq!(without_round_off(" E3.0000E 01   4.9999E-02   1.2000E-14  -3.0000E-17", saved), saved);
    for changed in [
        " E3.0000E 01   5.0010E-02  -4.9497E-13   0.",
        " E3.0000E 01  -5.0000E-02  -4.9497E-13   0.",
        " E3.0000E 01   5.0000E-02  -4.9497E-10   0.",
        " E3.0000E+01   5.0000E-02  -4.9497E-13   0.",
    ] {
        assert_ne!(without_round_off(changed, saved), saved);
    }
}

#[test]
fn the_1972_listings_match_their_snapshots() {
    let folder = repository().join("golden/ada70");
    for deck in files("decks/ada70", "ada") {
        let name = file_name(&deck);
        let printed = finish(command_in(deck.parent().unwrap(), &["run", name])).stdout;
        let snapshot = folder.join(format!("{name}.snap"));
        let saved = if snapshot.exists() { text_of(&snapshot) } else { String::new() };
        let saved = saved.split_once("\n---\n").map_or("", |(_, listing)| listing);
        let pairs = printed.lines().zip(saved.lines().chain(std::iter::repeat("")));
        let listing: String = pairs.map(|(line, saved)| without_round_off(line, saved) + "\n").collect();
        insta::with_settings!({ snapshot_path => &folder, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(name, listing);
        });
    }
}
