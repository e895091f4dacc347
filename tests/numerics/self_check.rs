//! A run checks its own accuracy, and either gets five digits right or warns that it has not.
//!
//! By default adasim repeats a run with a finer tolerance, and compares the two. If they disagree it refines further,
//! and if that does not help it warns, and reports the confirmed digits in the JSON field `digits`. The check must
//! catch wrong answers, and must raise no false alarm over right ones. `docs/transient.md` describes it.

use crate::support::{Folder, Outcome, adasim_json, assert_near, number, run_with};

/// The Lorenz system. With `rho = 28` it is chaotic, so that no tolerance gives a correct digit after a long run.
const LORENZ: &str = "
    param rho = 28
    x' = 10*(y - x)
    y' = x*(rho - z) - y
    z' = x*y - 8/3*z
    init x = 1, y = 1, z = 1
    measure end = final(x)";

/// Runs a deck, and keeps the messages. Doubt about the digits is only a warning, so the run must succeed.
#[track_caller]
fn checked_run(deck: &str) -> Outcome {
    adasim_json("run", deck, &[]).succeeds()
}

/// Runs [`LORENZ`] for long enough to lose every digit.
#[track_caller]
fn long_chaotic_run(options: &[&str]) -> Outcome {
    adasim_json("run", &format!("{LORENZ}\ntime 0 to 60 every 5"), options).succeeds()
}

#[test]
fn a_first_run_that_the_check_confirms_is_the_one_that_is_printed() {
    let deck = "
        x'' = -x - 0.3*x'
        init x = 1
        time 0 to 200 every 1";

    let checked = checked_run(deck).has_no_complaint().first_case();
    let unchecked = run_with(deck, &["--no-check"]);
    assert_eq!(checked["table"], unchecked["table"]);
}

#[test]
fn a_first_run_that_is_too_coarse_is_replaced_by_a_finer_one() {
    // The exact solution is sin(t), but every error grows as exp(t).
    let deck = "
        x' = x - sin(t) + cos(t)
        time 0 to 14 every 2";

    let unchecked_error = (run_with(deck, &["--no-check"]).final_value("x") - f64::sin(14.0)).abs();
    assert!(unchecked_error > 1e-5, "the first run is too good to test the check: it is off by {unchecked_error:e}");

    let checked = checked_run(deck).has_no_complaint().first_case();
    checked.assert_follows("x", 1e-6, f64::sin);
    let digits = number(&checked["digits"]["x"]);
    assert!(digits >= 5.0, "only {digits} digits are confirmed");
}

#[test]
fn chaos_gets_a_warning_that_names_the_signal_and_the_time() {
    let case = long_chaotic_run(&[]).complains("warning: a finer run confirms no digit of `x` at t = ").first_case();
    assert_eq!(case["digits"]["x"], 0);
    assert_eq!(case["measure_digits"]["end"], 0);
}

#[test]
fn there_is_no_check_if_the_user_declines_it_or_chooses_the_method_or_the_tolerance() {
    let choices: [&[&str]; 3] = [&["--no-check"], &["--method", "dop853"], &["--tolerance", "rel = 1e-9"]];
    for options in choices {
        let case = long_chaotic_run(options).has_no_complaint().first_case();
        assert!(!case.has_field("digits"), "the run was checked in spite of {options:?}");
    }
}

#[test]
fn a_small_difference_of_large_values_gets_a_warning() {
    // The temperature `a` has five correct digits, but its small rise has not.
    let deck = "
        a' = (300 - a)/10 + 1e-4*sin(3*t)
        init a = 300
        rise = a - 300
        time 0 to 100 every 3";
    checked_run(deck).complains("digits of `rise`");
}

/// The output is a difference of nearly equal values, times 1e16. Two runs might agree only by both giving zero.
#[test]
fn a_second_derivative_that_is_lost_in_rounding_gets_a_warning() {
    let deck = "
        y = tf(sin(t), s^2/(1 + 1e-8*s)^2)
        time 0 to 10 every 2.5";
    checked_run(deck).complains("no digit of `y`");
}

#[test]
fn the_printed_derivative_of_a_fast_differentiating_filter_gets_a_warning() {
    let deck = "
        y = tf(sin(t), s/(1 + 1e-7*s))
        time 0 to 10 every 5
        print y'";
    checked_run(deck).complains("of `y'`");
}

/// `x'` and `drag` are nothing but rounding errors, so two runs agree in none of their digits.
#[test]
fn a_speed_that_stays_at_zero_in_a_steady_state_raises_no_alarm() {
    let deck = "
        x'' = 9.81 - 7*x - 0.3*x'
        drag = 0.3*x'
        start steady
        time 0 to 100 every 5";
    checked_run(deck).has_no_complaint();
}

#[test]
fn results_that_should_be_exactly_zero_raise_no_alarm() {
    // The solution is sin(t), which is printed only at its zeros. Its energy is conserved, and it has no net area.
    let deck = "
        x'' = -x
        init x' = 1
        drift = x^2 + x'^2 - 1
        time 0 to 20*pi every pi
        print x, drift
        measure area = integral(x)
        measure worst = maximum(abs(drift))";

    let case = checked_run(deck).has_no_complaint().first_case();
    assert_near(case.final_value("x"), 0.0, 1e-9);
}

/// An implicit method with long steps damps even a mode that should grow, so two runs could share that error.
#[test]
fn a_stiff_mode_that_turns_unstable_is_followed_as_it_grows() {
    let deck = "
        e = x - cos(t)
        x' = 1e4*(t - 1)*e*(1 - e^2) - sin(t) + 1e-9
        init x = 1
        time 0 to 2 every 1";

    // From t = 1, e = 0 is unstable. The bias of 1e-9 is below the tolerance, but sends `e` to 1 and not to -1.
    assert_near(checked_run(deck).first_case().column("e")[2], 1.0, 1e-6);
}

/// FitzHugh and Nagumo's neuron should begin to fire when its slowly rising current reaches 0.33, at about t = 1313.
#[test]
fn a_run_that_stays_at_rest_past_a_hopf_bifurcation_gets_a_warning() {
    let run_until = |end: u32| {
        checked_run(&format!(
            "
            v' = 100*(v - v^3/3 - w + 0.2 + 1e-4*t)
            w' = 8*(v + 0.7 - 0.8*w)
            init v = -1.07, w = -0.46
            time 0 to {end} every 500"
        ))
    };

    run_until(3000).complains("`v` rests on an unstable equilibrium");
    run_until(1000).has_no_complaint();
}

/// The exact solution falls to about exp(-2000) at t = 2, far below the smallest double, and is a half again at t = 4.
#[test]
fn a_state_that_should_grow_back_from_an_underflow_gets_a_warning() {
    let deck = "
        x' = 1000*(t - 2)*x*(1 - x)
        init x = 0.5
        time 0 to 5 every 1";
    checked_run(deck).complains("`x` should grow");
}

/// The reset puts `i` exactly on its unstable equilibrium, so it is right that it stays there.
#[test]
fn a_state_that_is_set_to_exactly_zero_may_rest_there_though_that_is_unstable() {
    let deck = "
        s' = 1e6*(1 - s) - s*i
        i' = 1e4*s*i*(1 - i)
        init i = 0.5
        when t > 1: i = 0
        time 0 to 5 every 1";
    checked_run(deck).has_no_complaint();
}

#[test]
fn the_listing_shows_the_confirmed_digits_only_on_request() {
    let deck = "
        x' = -x
        init x = 1
        time 0 to 1 every 1";
    let folder = Folder::with_deck(deck);

    let listing = folder.on_model("run", &[]).succeeds().stdout;
    assert!(!listing.contains("ERROR ESTIMATE"), "nobody asked for the estimate in:\n{listing}");
    folder.on_model("run", &["--error-estimate"]).succeeds().prints("x: 5 OF 5");
}

#[test]
fn the_error_estimate_of_a_fixed_step_run_is_cautious_by_less_than_two_digits() {
    let deck = "
        x' = -x
        init x = 1
        time 0 to 2 every 2";

    for step in ["1", "0.5", "0.25"] {
        let case = run_with(deck, &["--method", "rk4", "--step", step, "--error-estimate"]);

        let relative_error = (case.final_value("x") / f64::exp(-2.0) - 1.0).abs();
        let correct = -relative_error.log10();
        let claimed = number(&case["digits"]["x"]);
        assert!(claimed <= correct && correct < claimed + 2.0, "{claimed} digits are claimed, and {correct} correct");
    }
}

#[test]
fn the_error_estimate_trusts_no_digit_of_a_long_chaotic_run() {
    let deck = "
        x' = 10*(y - x)
        y' = x*(28 - z) - y
        z' = x*y - 8/3*z
        init x = 1
        time 0 to 100 every 10";
    assert_eq!(run_with(deck, &["--error-estimate"])["digits"]["x"], 0);
}

/// Sweeps [`LORENZ`] over one value of `rho` at which it settles, and then two at which it is chaotic.
#[track_caller]
fn sweep_into_chaos(options: &[&str]) -> Outcome {
    let deck = format!(
        "{LORENZ}
        time 0 to 60 every 60
        sweep rho = 5, 28, 29"
    );
    Folder::with_deck(&deck).on_model("sweep", options).succeeds()
}

#[test]
fn a_sweep_checks_a_sample_of_its_points_and_changes_no_row() {
    let checked = sweep_into_chaos(&[]).complains("1 of the 1 points that were checked are in doubt; at point 2");
    let unchecked = sweep_into_chaos(&["--no-check"]).has_no_complaint();
    assert_eq!(checked.stdout, unchecked.stdout);
}

#[test]
fn a_sweep_checks_every_point_on_request() {
    sweep_into_chaos(&["--error-estimate"]).complains("2 of the 3 points that were checked are in doubt; at point 1");
}
