//! The module `batch`, by which a Rust program does what the command does. It is a promise: these tests may grow, but
//! none may need changing.

use crate::support::{Folder, assert_near, number, repository};
use adasim::ErrorKind;
use adasim::batch::{
    self, Deck, Format, IfExists, Options, PictureFormat, Results, Search, Shard, SweepPlan, SweepSettings,
    TestSettings,
};
use serde_json::Value;
use std::io;

/// From rest, `x = u (1 - exp(-k t))`.
const LAG: &str = "
param k = 1, u = 3
x' = k*(u - x)
time 0 to 1 every 0.5
print x
measure last = final(x)
";

fn lag_at_end(k: f64) -> f64 {
    3.0 * (1.0 - (-k).exp())
}

fn deck_with(text: &str, options: &Options) -> Deck {
    Deck::read("model.deck", text.as_bytes(), options).unwrap()
}

fn deck(text: &str) -> Deck {
    deck_with(text, &Options::default())
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The JSON of each case.
fn cases(results: &Results) -> Value {
    let text = written(|out| results.write(Format::named("json").unwrap(), out));
    serde_json::from_str::<Value>(&text).unwrap()["cases"].take()
}

#[test]
fn a_run_has_every_case_and_follows_the_options() {
    let mut options = Options::default();
    options.set.push("k = 2".into());
    let results = deck_with(&format!("{LAG}case fast: k = 5\n"), &options).run().unwrap();

    let cases = cases(&results);
    assert_near(number(&cases[0]["measures"]["last"]), lag_at_end(2.0), 1e-7);
    assert_near(number(&cases[1]["measures"]["last"]), lag_at_end(5.0), 1e-7);
    assert!(!results.has_failed());
    assert_eq!(results.messages(), "");
}

#[test]
fn a_wrong_option_is_an_error_that_names_the_option() {
    let mut options = Options::default();
    options.method = Some("rk5".into());
    let error = deck_with(LAG, &options).run().err().unwrap();

    assert_eq!(error.kind(), ErrorKind::Deck);
    assert_eq!(error.location().unwrap().0, "--method");
}

#[test]
fn a_run_that_blows_up_still_has_its_rows() {
    // x = 1 / (1 - t)
    let results = deck("x' = x^2\ninit x = 1\ntime 0 to 2 every 0.3").run().unwrap();

    assert!(results.has_failed());
    assert!(results.messages().starts_with("error: at t = 1"), "{}", results.messages());
    assert_near(number(&cases(&results)[0]["table"]["x"][3]), 10.0, 1e-5);
}

/// The second half of the progress is the check.
#[test]
fn a_run_that_is_interrupted_in_its_check_keeps_all_its_rows() {
    let options = Options::default();
    let deck = deck_with("x'' = -x\ninit x = 1\ntime 0 to 1e6 every 5e5", &options);
    let results = std::thread::scope(|scope| {
        let run = scope.spawn(|| deck.run().unwrap());
        while options.interrupt.progress() <= 0.5 && !run.is_finished() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        options.interrupt.trigger();
        run.join().unwrap()
    });

    assert!(results.messages().contains("while the run was being checked"));
    assert_eq!(cases(&results)[0]["table"]["t"], serde_json::json!([0.0, 5e5, 1e6]));
}

#[test]
fn the_steady_states_of_a_double_well_are_its_two_minima_and_its_maximum() {
    let wells = deck("x' = x - x^3\ninit x = 0.9\nbounds x in -2 to 2");
    assert_near(number(&cases(&wells.steady().unwrap())[0]["steady"]["values"]["x"]), 1.0, 1e-9);

    let all = cases(&wells.steady_all().unwrap());
    let points = all[0]["equilibria"].as_array().unwrap();
    let places: Vec<_> = points.iter().map(|point| (1e6 * number(&point["values"]["x"])).round() / 1e6).collect();
    assert_eq!(places, [-1.0, 0.0, 1.0]);
}

#[test]
fn a_lag_is_its_own_linear_model() {
    let linear = cases(&deck(LAG).linearize(&["u"], &["x"]).unwrap())[0]["linear"].take();
    assert_eq!(["A", "B", "C", "D"].map(|matrix| number(&linear[matrix][0][0])), [-1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn the_advisor_finds_that_a_single_lag_can_converge() {
    assert_eq!(cases(&deck(LAG).advise().unwrap())[0]["advice"]["possible"], true);
}

#[test]
fn every_search_finds_the_rate_at_which_a_lag_gets_half_way() {
    let deck = deck(&format!("{LAG}measure miss = (final(x) - 1.5)^2\nminimize miss over k in 0.1 to 3\n"));
    for search in Search::all() {
        let optimum = cases(&deck.optimize(search).unwrap())[0]["optimum"].take();
        assert_near(number(&optimum["values"]["k"]), 2f64.ln(), 1e-4);
    }
}

#[test]
fn only_a_block_diagram_can_be_written_for_graphviz() {
    let mut options = Options::default();
    options.plot = true;
    let deck = deck_with(LAG, &options);
    let diagram = deck.check().unwrap().picture().unwrap();
    let plots = deck.run().unwrap().picture().unwrap();

    assert!(written(|out| diagram.write(PictureFormat::Graphviz, out)).starts_with("digraph"));
    assert!(written(|out| plots.write(PictureFormat::Svg, out)).contains("<svg"));
    assert!(plots.write(PictureFormat::Graphviz, io::sink()).is_err());
}

#[test]
fn a_report_holds_the_listing() {
    let report = deck(LAG).report().unwrap();
    let last_value = "1.8964E+00";
    assert!(written(|out| report.write(out)).contains(last_value));
    assert!(!report.results().has_failed());
}

#[test]
fn a_converted_deck_gives_the_table_of_the_original() {
    let original = Deck::load(repository().join("decks/ada70/one_loop.ada"), &Options::default()).unwrap();
    let converted = deck(original.convert().unwrap().text());

    let [original, converted] = [original, converted].map(|deck| cases(&deck.run().unwrap())[0]["table"].take());
    assert!(original.is_object());
    assert_eq!(original, converted);
}

#[test]
fn a_shard_writes_its_part_of_a_sweep() {
    let deck = deck(&format!("{LAG}sweep k = 1, 2, 3, 4\n"));
    let mut settings = SweepSettings::default();
    settings.shard = Shard::new(2, 2).unwrap();

    let mut csv = Vec::new();
    let summary = SweepPlan::new(&deck, &settings).unwrap().write(&mut csv).unwrap();
    assert_eq!(summary.points_run(), 2);

    let csv = String::from_utf8(csv).unwrap();
    let first_row: Vec<_> = csv.lines().nth(1).unwrap().split(',').collect();
    assert_eq!(first_row[0], "3.0");
    assert_near(first_row[1].parse().unwrap(), lag_at_end(3.0), 1e-7);
}

#[test]
fn a_sweep_file_that_was_cut_short_is_refused_or_resumed() {
    let folder = Folder::with_deck(&format!("{LAG}sweep k = 1, 2, 3, 4\n"));
    let deck = Deck::load(folder.path("model.deck"), &Options::default()).unwrap();
    let plan = SweepPlan::new(&deck, &SweepSettings::default()).unwrap();
    let path = folder.path("out.csv");

    plan.save(&path, IfExists::Refuse).unwrap();
    let whole = folder.read("out.csv");
    folder.write("out.csv", &whole[..whole.len() - 5]);

    assert_eq!(plan.save(&path, IfExists::Refuse).err().unwrap().kind(), ErrorKind::Deck);
    assert_eq!(plan.save(&path, IfExists::Resume).unwrap().points_run(), 1);
    assert_eq!(folder.read("out.csv"), whole);
}

#[test]
fn a_snapshot_test_fails_until_its_listing_is_saved() {
    let folder = Folder::with_deck(LAG);
    let paths = [folder.path("model.deck")];
    let mut updating = TestSettings::default();
    updating.update = true;

    assert_eq!(batch::test(&paths, &TestSettings::default()).unwrap().fault(), Some(ErrorKind::Failed));
    batch::test(&paths, &updating).unwrap();

    let results = batch::test(&paths, &TestSettings::default()).unwrap();
    assert_eq!(results.fault(), None);
    assert!(written(|out| results.write(out)).ends_with("1 passed, 0 failed\n"));
    assert!(written(|out| results.write_junit(out)).contains(r#"tests="1" failures="0""#));
}

/// The command is in the same package as the library, so the compiler would let it use the internal crates.
#[test]
fn the_command_uses_only_the_public_library() {
    let files: Vec<_> = repository().join("crates/adasim/src/bin/adasim").read_dir().unwrap().collect();
    assert!(!files.is_empty());
    for file in files {
        let path = file.unwrap().path();
        assert!(!std::fs::read_to_string(&path).unwrap().contains("adasim_"), "{}", path.display());
    }
}
