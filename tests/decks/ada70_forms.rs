//! However a job was typed or punched, it is the same job.

use super::{ONE_LOOP, edited, number, run_job, saved_forms};
use crate::support::{assert_near, on_deck};

const STRP: &str = "STRP,/,1, ,8,16,;,7,13,19,25,31,37,43,:,14,26,38,50,62,',0";

fn numbered(cards: &str) -> String {
    cards.lines().zip(1..).map(|(card, line)| format!("{:05} {card}\n", 10 * line)).collect()
}

/// The 80-column images that the tab characters stand for.
fn images(cards: &str, with_sequence_numbers: bool) -> String {
    let image = |(card, sequence): (&str, u32)| {
        let (tab, first, width) = if card.contains(':') { (':', 13, 12) } else { (';', 6, 6) };
        let fields = card.trim_start_matches('\'').split(tab).enumerate();
        let text: String = fields.map(|(at, text)| format!("{text:0$}", if at == 0 { first } else { width })).collect();
        let text = text.trim_end();
        if with_sequence_numbers { format!("{text:72}JOB{sequence:05}\n") } else { format!("{text}\n") }
    };
    cards.lines().zip(1..).map(image).collect()
}

#[track_caller]
fn assert_is_one_loop(form: &str, cards: impl AsRef<[u8]>, options: &[&str]) {
    let outcome = run_job(cards, options);
    assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""), "{form}");
    assert_near(number(&outcome.json()["cases"][0]["steady"]["values"]["Y"]), 30.0 / 11.0, 1e-4);
    assert_eq!(outcome.stdout, run_job(ONE_LOOP, &[]).stdout, "{form}");
}

#[test]
fn every_physical_form_gives_one_result() {
    let terminal = format!("{STRP}\n/$ SNUMB A1\n/$ PRØGRAM RLHS\n{ONE_LOOP}/$ ENDJØB\n");
    let forms = [
        ("terminal file", numbered(&terminal)),
        ("no line numbers", terminal.clone()),
        ("no STRP line", numbered(ONE_LOOP)),
        ("other tab characters", numbered(&terminal.replace(';', "!").replace(':', "%"))),
        ("images", images(ONE_LOOP, false)),
        ("images with sequence numbers", images(ONE_LOOP, true)),
        ("images with job control", format!("$      SNUMB   A1\n{}$      ENDJOB\n", images(ONE_LOOP, true))),
        ("slashed letter O", edited(ONE_LOOP, "ONE LOOP", "ØNE LØØP")),
        ("lower-case names", edited(ONE_LOOP, "E;11;2;U;Y", "e;11;2;u;y")),
        ("blank field", edited(ONE_LOOP, "0:1:-1", ":1:-1")),
    ];
    for (form, cards) in forms {
        assert_is_one_loop(form, cards, &[]);
    }
    for (form, bytes) in saved_forms(&numbered(&terminal)) {
        assert_is_one_loop(form, bytes, &[]);
    }
}

#[test]
fn numbers_are_read_as_fortran_wrote_them() {
    for ten in ["10.", "+10", "1+1", "1E1", "1.D1", "1.0E 01", "100-1", ".1E+02", "1000.D-2"] {
        let cards = edited(ONE_LOOP, "-.91:10", &format!("-.91:{ten}"));
        assert_is_one_loop(ten, &cards, &[]);
        assert_is_one_loop(ten, images(&cards, true), &[]);
    }
}

#[test]
fn the_content_decides_the_spelling_and_not_the_name() {
    assert_eq!(on_deck("run", ONE_LOOP, &[]).exits(0).json()["cases"][0]["steady"]["method"], "ada");
    assert_eq!(run_job("y = 2*t\ntime 0 to 1 every 1\n", &[]).exits(0).json()["cases"][0]["table"]["y"][1], 2.0);
}

#[test]
fn reverse_accel_reads_factors_of_the_other_sign() {
    let reversed = edited(ONE_LOOP, "-.91", ".91");
    run_job(&reversed, &[]).exits(1);
    assert_is_one_loop("reversed", &reversed, &["--reverse-accel"]);
}

#[test]
fn long_lists_go_on_in_the_next_card() {
    let cards = "0;40;2;1\n'A\n'B\n'LONG LISTS\n2;1;50;1;5;1\n2\n1-5:1-5:1-6:1-2:10\n0:1:.5:3:2:0\n;2;S;P;Q;Y\n\
                 A;6\n2\nB;6\n5\n\
                 S;11;7;A;B;A;B\nA;B;A\n100:1:2:3:4:5\n6:7\n\
                 P;13;2;1;A;S;B\n3\nQ;19;3;A;B;B\n\
                 Y;1;A;3;1\n0:0:4:1:3:3\n1\n0;40;1\n";
    for form in [cards.to_owned(), numbered(cards), images(cards, true)] {
        let table = &run_job(form, &[]).exits(0).json()["cases"][0]["table"];
        assert_eq!(table["t"], serde_json::json!([0.0, 0.5, 1.0, 3.0]));
        let sum = 100.0 + 2.0 * (1.0 + 3.0 + 5.0 + 7.0) + 5.0 * (2.0 + 4.0 + 6.0);
        assert_near(number(&table["S"][3]), sum, 1e-12);
        assert_near(number(&table["P"][3]), 3.0 * 2.0 * sum / 5.0, 1e-12);
        assert_near(number(&table["Q"][3]), 12.0, 1e-12);
        // The step response of three equal lags.
        assert_near(number(&table["Y"][3]), 8.0 * (1.0 - (1.0 + 3.0 + 4.5) * (-3.0f64).exp()), 1e-6);
    }
}

#[test]
fn several_jobs_are_several_cases_and_one_that_fails_stops_no_other() {
    let diverging = edited(ONE_LOOP, "-.91", "-.5");
    let larger = edited(ONE_LOOP, "U;6\n3", "U;6\n11");
    let jobs = [numbered(ONE_LOOP), diverging, images(&larger, true)].concat();
    let cases = &run_job(jobs, &[]).exits(1).json()["cases"];
    let statuses: Vec<_> = cases.as_array().unwrap().iter().map(|case| &case["status"]).collect();
    assert_eq!(statuses, ["ok", "failed", "ok"]);
    assert_near(number(&cases[0]["steady"]["values"]["Y"]), 30.0 / 11.0, 1e-4);
    assert_near(number(&cases[2]["steady"]["values"]["Y"]), 10.0, 1e-3);
}
