//! Every event is found, at the right time, and takes effect exactly once.
//!
//! The card `when CONDITION: x = VALUE` resets a state at the moment that its condition becomes true, and `stop when`
//! ends the run. adasim finds such moments as zero crossings, as it does the switches of `if`, and it ends a step at
//! each tick of a sampled block. Many decks here count their events in a state `n`, whose derivative is zero.

use std::f64::consts::LN_2;

use crate::support::{adasim_json, assert_near, run, run_with};

/// A ball that is dropped from a height of 1, and keeps 0.8 of its speed at each bounce. `n` counts the bounces.
const BALL: &str = "
    h'' = -9.81
    n' = 0
    init h = 1
    when h < 0: h' = -0.8*h', n = n + 1";

/// The exact time of a bounce of [`BALL`], counted from 1.
///
/// The flight after bounce `k` lasts `2 * 0.8^k` times as long as the first fall, so this is a geometric sum.
fn bounce_time(bounce: f64) -> f64 {
    let first_fall = f64::sqrt(2.0 / 9.81);
    first_fall * (9.0 - 8.0 * f64::powf(0.8, bounce - 1.0))
}

#[test]
fn a_ball_bounces_at_the_exact_times() {
    let deck = format!(
        "{BALL}
        stop when n >= 10
        time 0 to 5 every 1"
    );
    for method in ["auto", "dopri5", "radau", "bdf"] {
        assert_near(run_with(&deck, &["--method", method]).final_value("t"), bounce_time(10.0), 1e-5);
    }
}

/// A *Zeno point* is a time before which there are infinitely many events. No run can pass one.
#[test]
fn a_ball_stays_above_the_floor_up_to_its_zeno_point() {
    let deck = format!("{BALL}\ntime 0 to 6 every 0.01");
    let case = adasim_json("run", &deck, &[]).fails().complains("Zeno").first_case();

    assert_near(case.final_value("t"), bounce_time(f64::INFINITY), 0.01);
    for height in case.column("h") {
        assert!(height >= -1e-12, "the ball is below the floor, at {height:e}");
    }
}

#[test]
fn a_ball_does_not_fall_through_the_floor_beside_a_stiff_state_or_a_clock() {
    for neighbour in ["s' = -1e9*(s - 1 - sin(t))", "s = hold(h, 0.001)"] {
        let deck = format!(
            "{BALL}
            {neighbour}
            time 0 to 6 every 2"
        );

        // The run must fail at the Zeno point, near t = 4.06. A ball that fell through would let it reach t = 6.
        let case = adasim_json("run", &deck, &[]).fails().first_case();
        assert_eq!(case.column("t"), [0.0, 2.0, 4.0]);
    }
}

#[test]
fn a_comparator_with_positive_feedback_oscillates() {
    let deck = "
        y = if(0.5*y > v, 1, -1)
        v' = y - v
        init y = 1
        time 0 to 3 every 3
        measure low = last(y < 0 and t < 2.5)";

    // The capacitor `v` takes ln(2) to charge from 0 to a half, and then ln(3) to swing down to minus a half.
    assert_near(run(deck).measure("low"), LN_2 + f64::ln(3.0), 1e-7);
}

#[test]
fn a_measure_sees_a_condition_that_holds_only_at_the_instant_of_a_reset() {
    let deck = "
        v' = 2 - v
        when v >= 1: v = 0
        time 0 to 10 every 1
        measure a = first(v >= 1), b = last(v >= 1)";
    let case = run(deck);

    // Each rise from 0 to 1 takes ln(2), and fourteen of them fit into the run.
    assert_near(case.measure("a"), LN_2, 1e-7);
    assert_near(case.measure("b"), 14.0 * LN_2, 1e-6);
}

#[test]
fn a_state_that_settles_at_a_threshold_does_not_cross_it_but_one_that_settles_just_beyond_does() {
    let crossings_of_80 = |final_value: &str| {
        let deck = format!(
            "
            x' = ({final_value} - x)/5
            init x = 20
            n' = 0
            when x > 80: n = n + 1
            held = hold(x, 7)
            time 0 to 1000 every 500"
        );
        run(&deck).final_value("n")
    };

    assert_eq!(crossings_of_80("80"), 0.0);
    assert_eq!(crossings_of_80("80.00001"), 1.0);
}

#[test]
fn a_decay_is_followed_through_as_many_decades_as_a_condition_needs() {
    let deck = "
        atoms' = -atoms/10
        init atoms = 6e23
        stop when atoms < 1
        time 0 to 1e5 every 1e5";
    assert_near(run(deck).final_value("t"), 10.0 * f64::ln(6e23), 1e-4);
}

#[test]
fn two_crossings_in_one_step_are_both_found() {
    // The condition holds only from t = 4.99 to 5.01, and is false at both ends of any long step.
    let model = "
        x' = 1
        n' = 0
        inside' = if((x - 5)^2 < 1e-4, 1, 0)
        when (x - 5)^2 < 1e-4: n = n + 1
        time 0 to 12 every 12";

    for method in ["auto", "dopri5", "radau", "bdf", "rk4 step 4"] {
        let case = run(&format!("{model}\nmethod {method}"));
        assert_eq!(case.final_value("n"), 1.0);
        assert_near(case.final_value("inside"), 0.02, 1e-9);
    }
}

#[test]
fn simultaneous_events_fire_once_each_and_read_the_values_from_before() {
    let deck = "
        x' = 1
        a' = 0
        b' = 0
        n' = 0
        init a = 1, b = 2
        when x > 1: a = b, n = n + 1
        when 2*x > 2: b = a
        solve root: root^3 = 4*a
        init root = 1
        time 0 to 2 every 2";
    let case = run(deck);

    // The two cards swap `a` and `b`, and `root` is then solved again for the new `a`.
    assert_eq!(case.final_value("a"), 2.0);
    assert_eq!(case.final_value("b"), 1.0);
    assert_eq!(case.final_value("n"), 1.0);
    assert_near(case.final_value("root"), 2.0, 1e-9);
}

#[test]
fn simultaneous_events_that_set_the_same_state_all_take_effect() {
    let deck = "
        x' = 0
        when t >= 1: x = x + 1
        when t >= 1: x = x + 10
        time 0 to 2 every 2";
    assert_eq!(run(deck).final_value("x"), 11.0);
}

#[test]
fn the_clocks_of_sampled_blocks_do_not_drift() {
    // The transfer function z/(z - 1) sums its input, so each block counts its own ticks, from one at t = 0.
    let deck = "
        fast = ztf(1, z/(z - 1), 0.001)
        slow = ztf(1, z/(z - 1), 0.003)
        time 0 to 30 every 3";
    let case = run(deck);

    case.assert_follows("fast", 0.0, |t| 1000.0 * t + 1.0);
    case.assert_follows("slow", 0.0, |t| 1000.0 * t / 3.0 + 1.0);
}

#[test]
fn a_sampler_that_ticks_on_an_edge_always_sees_the_new_value() {
    let deck = "
        y = hold(pulse(0, 0.3, 1, 0.6), 0.1)
        time 0 to 60 every 60
        measure area = integral(y)";

    // Every edge of the square wave is on a tick, apart from rounding. So the held wave is on for just half the time.
    assert_near(run(deck).measure("area"), 30.0, 1e-8);
}

#[test]
fn a_row_that_falls_on_a_jump_shows_the_value_after_it() {
    let deck = "
        saw = mod(t, 0.1)
        count = floor(t / 0.1)
        time 0 to 0.7 every 0.1";
    let case = run(deck);

    case.assert_follows("saw", 1e-12, |_| 0.0);
    assert_eq!(case.column("count"), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
}

#[test]
fn an_event_can_schedule_its_own_next_time() {
    let deck = "
        n' = 0
        next' = 0
        init next = 0.1
        when t >= next: next = next + 0.1, n = n + 1
        time 0 to 100.01 every 200";
    assert_eq!(run(deck).final_value("n"), 1000.0);
}

#[test]
fn the_branch_cut_of_atan2_is_a_crossing() {
    let deck = "
        n' = 0
        when atan2(sin(t), cos(t)) < 0: n = n + 1
        time 0 to 100 every 100";

    // The angle jumps from pi to -pi at each odd multiple of pi, and sixteen of those are below 100.
    assert_eq!(run(deck).final_value("n"), 16.0);
}

#[test]
fn a_condition_that_holds_only_at_instants_fires_at_each() {
    let deck = "
        doses' = 0
        when t == 1 or t == 2.5: doses = doses + 1
        time 0 to 3 every 3";
    assert_eq!(run(deck).final_value("doses"), 2.0);
}

/// In floating point, 0.1 + 0.2 is slightly more than 0.3.
#[test]
fn a_condition_whose_sides_start_equal_does_not_fire_on_rounding() {
    let deck = "
        x' = -1
        init x = 0.1 + 0.2
        count' = 0
        when x > 0.3: count = count + 1
        time 0 to 1 every 1";
    assert_eq!(run(deck).final_value("count"), 0.0);
}

#[test]
fn a_condition_protects_its_branch_from_a_division_by_zero() {
    let deck = "
        x' = if(t > 0, sin(t)/t, 1)
        time 0 to 1 every 1";

    // The value is from Abramowitz and Stegun, table 5.1.
    let sine_integral_at_1 = 0.946_083_070_4;
    assert_near(run(deck).final_value("x"), sine_integral_at_1, 1e-8);
}
