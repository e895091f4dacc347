//! A wrong ADA70 deck is refused with the card and the mend.

use super::{ONE_LOOP, assert_holds, edited, message, run_job};

#[test]
fn each_slip_is_named_with_its_card_and_a_mend() {
    let slips = [
        ("Y;1;E;1;1", "Y;77;E;1;1", "unknown block type `77`", "14:3", "19 (sum)"),
        ("E;11;2;U;Y", "E;11;2;UU;Y", "`UU`", "12:8", "did you mean `U`?"),
        ("E;11;2;U;Y", "E;11;3;U;Y", "should have 3 inputs", "12:6", "lower the count"),
        ("E;11;2;U;Y", "E;11;1;U;Y", "one field more", "12:10", "raise the count"),
        ("-.91:10:1:1", "-.91:1O:1:1", "`1O` is not a number", "15:8", "letter O"),
        ("-.91:10:1:1", "-.91:10:0:0", "denominator of `Y` is zero", "15:", "must not be zero"),
        ("0:1:-1\n", "0:1:-1:4\n", "`E` takes 3 numbers", "13:8", "b:w1"),
        ("5:-.91:10:1:1\n", "", "number card of `Y` is missing", "14:", "y0:R:k"),
        ("0;40;1\n", "", "no end card", "15:", "0;40;1"),
        ("1;1;50", "3;1;50", "not a kind of start", "5:1", "write 1"),
        ("U;6\n3\n", "U;6\n3\nU;6\n4\n", "`U` is defined twice", "12:1", "rename"),
    ];
    for (old, new, fault, place, mend) in slips {
        let outcome = run_job(edited(ONE_LOOP, old, new), &[]).exits(2);
        assert_holds(message(&outcome, fault), &[&format!("job.ada:{place}"), mend]);
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn all_faults_of_all_jobs_come_in_one_pass_without_echoes() {
    let first = edited(&edited(ONE_LOOP, "U;6", "U;7"), "0:1:-1", "0:1:-1..");
    let second = edited(ONE_LOOP, "Y;1;E", "Y;1;EE");
    let outcome = run_job(first + &second, &[]).exits(2);
    assert_holds(message(&outcome, "`7`"), &["job.ada:10:3", "U;7"]);
    assert_holds(message(&outcome, "`-1..`"), &["job.ada:13:5", "0:1:-1.."]);
    assert_holds(message(&outcome, "`EE`"), &["job.ada:30:5", "Y;1;EE;1;1"]);
    assert_eq!(outcome.stderr.matches("error:").count(), 3, "{}", outcome.stderr);
}

#[test]
fn a_deck_cut_off_after_any_card_is_refused() {
    let cards: Vec<_> = ONE_LOOP.lines().collect();
    for kept in 1..cards.len() {
        run_job(cards[..kept].join("\n"), &[]).exits(2).complains("0;40;1");
    }
}

#[test]
fn a_new_value_in_a_field_of_unknown_meaning_is_only_a_warning() {
    let outcome = run_job(edited(ONE_LOOP, "50;1;5;1", "50;1;7;1"), &[]).exits(0);
    assert_holds(message(&outcome, "warning:"), &["job.ada:5:10", "`7` has no effect"]);
    assert_eq!(outcome.stdout, run_job(ONE_LOOP, &[]).stdout);
}
