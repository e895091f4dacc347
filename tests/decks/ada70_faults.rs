//! A wrong ADA70 deck is refused, with a message that points at the faulty field and says how to mend it.
//!
//! Each test spoils the valid job [`ONE_LOOP`], whose documentation explains its cards line by line.

use super::ada70_job::{ONE_LOOP, replace_once, run_job};
use crate::support::assert_contains;

/// A mistake in one card of [`ONE_LOOP`], and what adasim must say about it.
struct Mistake {
    /// The text in the valid job.
    right: &'static str,
    /// The text that replaces it.
    wrong: &'static str,
    /// Words that name the fault. Exactly one message must hold them.
    fault: &'static str,
    /// Where that message must point: `LINE:COLUMN`, or `LINE:` if any column will do.
    place: &'static str,
    /// Words from that message's advice.
    advice: &'static str,
}

/// The mistakes to try, one at a time.
const MISTAKES: [Mistake; 11] = [
    Mistake {
        right: "Y;1;E;1;1",
        wrong: "Y;77;E;1;1",
        fault: "unknown block type `77`",
        place: "14:3",
        advice: "19 (sum)",
    },
    Mistake { right: "E;11;2;U;Y", wrong: "E;11;2;UU;Y", fault: "`UU`", place: "12:8", advice: "did you mean `U`?" },
    Mistake {
        right: "E;11;2;U;Y",
        wrong: "E;11;3;U;Y",
        fault: "should have 3 inputs",
        place: "12:6",
        advice: "lower the count",
    },
    Mistake {
        right: "E;11;2;U;Y",
        wrong: "E;11;1;U;Y",
        fault: "one field more",
        place: "12:10",
        advice: "raise the count",
    },
    Mistake {
        right: "-.91:10:1:1",
        wrong: "-.91:1O:1:1",
        fault: "`1O` is not a number",
        place: "15:8",
        advice: "letter O",
    },
    Mistake {
        right: "-.91:10:1:1",
        wrong: "-.91:10:0:0",
        fault: "denominator of `Y` is zero",
        place: "15:",
        advice: "must not be zero",
    },
    Mistake { right: "0:1:-1\n", wrong: "0:1:-1:4\n", fault: "`E` takes 3 numbers", place: "13:8", advice: "b:w1" },
    Mistake {
        right: "5:-.91:10:1:1\n",
        wrong: "",
        fault: "number card of `Y` is missing",
        place: "14:",
        advice: "y0:R:k",
    },
    Mistake { right: "0;40;1\n", wrong: "", fault: "no end card", place: "15:", advice: "0;40;1" },
    Mistake { right: "1;1;50", wrong: "3;1;50", fault: "not a kind of start", place: "5:1", advice: "write 1" },
    Mistake {
        right: "U;6\n3\n",
        wrong: "U;6\n3\nU;6\n4\n",
        fault: "`U` is defined twice",
        place: "12:1",
        advice: "rename",
    },
];

#[test]
fn each_mistake_is_reported_with_its_place_and_with_advice() {
    for Mistake { right, wrong, fault, place, advice } in MISTAKES {
        let outcome = run_job(replace_once(ONE_LOOP, right, wrong), &[]).refuses().prints_nothing();
        assert_contains(outcome.message_with(fault), &[&format!("job.ada:{place}"), advice]);
    }
}

#[test]
fn all_faults_of_all_jobs_are_reported_together_without_follow_on_errors() {
    let unknown_block_type = replace_once(ONE_LOOP, "U;6", "U;7");
    let first_job = replace_once(&unknown_block_type, "0:1:-1", "0:1:-1..");
    let second_job = replace_once(ONE_LOOP, "Y;1;E", "Y;1;EE");

    let outcome = run_job(first_job + &second_job, &[]).refuses();
    assert_contains(outcome.message_with("`7`"), &["job.ada:10:3", "U;7"]);
    assert_contains(outcome.message_with("`-1..`"), &["job.ada:13:5", "0:1:-1.."]);
    assert_contains(outcome.message_with("`EE`"), &["job.ada:30:5", "Y;1;EE;1;1"]);
    assert_eq!(outcome.stderr.matches("error:").count(), 3, "there should be no other error:\n{}", outcome.stderr);
}

#[test]
fn a_deck_cut_off_after_any_card_is_refused_for_lack_of_its_end_card() {
    let cards: Vec<_> = ONE_LOOP.lines().collect();
    for kept in 1..cards.len() {
        run_job(cards[..kept].join("\n"), &[]).refuses().complains("0;40;1");
    }
}

/// No manual of ADA70 is available, so the meaning of the last three fields on line 5 is not known.
#[test]
fn a_new_value_in_a_field_of_unknown_meaning_gets_a_warning_and_changes_nothing() {
    let outcome = run_job(replace_once(ONE_LOOP, "50;1;5;1", "50;1;7;1"), &[]).succeeds();
    assert_contains(outcome.message_with("warning:"), &["job.ada:5:10", "`7` has no effect"]);
    assert_eq!(outcome.stdout, run_job(ONE_LOOP, &[]).stdout);
}
