//! Sources and conditions that are valid, but are seldom what the user meant, get a warning.
//!
//! The run goes on all the same. Each warning is tested both on the mistake and on a similar deck that is correct,
//! since a warning that comes without cause teaches users to ignore it.

use crate::support::{Outcome, adasim_json};

/// Runs a model from t = 0 to 2, which must succeed, and keeps its messages.
#[track_caller]
fn run_model(model: &str) -> Outcome {
    adasim_json("run", &format!("{model}\ntime 0 to 2 every 1"), &[]).succeeds()
}

/// Doubles near 1.7e9 are 2.4e-7 apart, so a delay of 1e-5 has fewer than two correct digits there.
#[test]
fn a_delay_that_the_rounding_of_a_unix_time_blurs_gets_a_warning() {
    let run_with_delay = |delay: &str| {
        let deck = format!(
            "
            u = step(1.7e9 + 1)
            x' = u - delay(u, {delay})
            time 1.7e9 to 1.7e9 + 2 every 2"
        );
        adasim_json("run", &deck, &[]).succeeds()
    };

    run_with_delay("1e-5").complains("blurs an interval of 1.0e-5");
    run_with_delay("0.1").has_no_complaint();
}

#[test]
fn a_stop_card_whose_condition_holds_at_the_start_gets_a_warning() {
    // A ball is thrown up from the height 0.
    let run_with_condition = |has_landed: &str| {
        let deck = format!(
            "
            y'' = -10
            init y' = 10
            stop when {has_landed}
            time 0 to 5 every 1"
        );
        adasim_json("run", &deck, &[]).succeeds()
    };

    run_with_condition("y <= 0").complains("ends the run at once");
    run_with_condition("y < 0").has_no_complaint();
}

/// Noise blocks with the same seed give the same values, where the user probably wanted independent ones.
#[test]
fn noise_blocks_that_share_the_default_seed_get_one_warning() {
    let on_two_cards = "
        a = noise(1)
        b = noise(0.5)";
    let in_a_loop = "
        for i = 1 to 3
          x[i] = noise(1)
        end";
    let in_a_macro = "
        macro sensor() -> n
          n = noise(1)
        end
        a = sensor()
        b = sensor()";

    for model in [on_two_cards, in_a_loop, in_a_macro] {
        let warnings = run_model(model).stderr;
        assert_eq!(warnings.matches("default seed").count(), 1, "there should be one warning in:\n{warnings}");
    }
}

#[test]
fn noise_blocks_that_are_given_the_same_seed_get_no_warning() {
    let model = "
        a = noise(1, 7)
        b = noise(1, 7)
        c = noise(1)";
    run_model(model).has_no_complaint();
}

#[test]
fn one_noise_block_that_a_macro_reads_twice_gets_no_warning() {
    let model = "
        macro twice(u) -> y
          y = u + u
        end
        a = twice(noise(1))";
    run_model(model).has_no_complaint();
}

/// The arguments are the start, the width, the height and the period. `3*0.1` exceeds 0.3 only by rounding.
#[test]
fn a_pulse_that_fills_its_whole_period_gets_a_warning() {
    for model in ["y = pulse(0, 1, 1, 1)", "y = pulse(0, 2, 1, 1)", "y = pulse(0, 0.3, 1, 3*0.1)"] {
        run_model(model).complains("never falls");
    }
}

#[test]
fn a_pulse_that_nearly_fills_its_period_or_has_none_gets_no_warning() {
    let model = "
        y = pulse(0, 0.999, 1, 1)
        once = pulse(0, 5)";
    run_model(model).has_no_complaint();
}
