//! The default settings give five correct digits where sizes or time scales are many decades apart.
//!
//! No deck here has a `method` or a `tolerance` card. They are hard for a solver that has a fixed absolute tolerance,
//! or that measures its steps only against the length of the run.

use std::f64::consts::PI;

use crate::support::{assert_near, run};

#[test]
fn a_tiny_state_keeps_its_digits_beside_a_huge_one() {
    let deck = "
        big' = 0
        tiny' = step(1)*1e-9*cos(50*t)
        init big = 1e9
        time 0 to 10 every 1";
    run(deck).assert_follows("tiny", 1e-16, |t| 2e-11 * ((50.0 * t.max(1.0)).sin() - f64::sin(50.0)));
}

#[test]
fn fast_ringing_is_resolved_after_a_long_rest() {
    // The natural frequency is 1e6.
    let deck = "
        x'' = 1e12*(step(100) - x) - 1e5*x'
        time 0 to 200 every 100
        measure over = overshoot(x)";

    // This is the textbook overshoot of a second-order system, in per cent.
    let damping_ratio = 0.05;
    let overshoot = 100.0 * f64::exp(-PI * damping_ratio / f64::sqrt(1.0 - damping_ratio * damping_ratio));
    assert_near(run(deck).measure("over"), overshoot, 1e-3);
}

#[test]
fn a_run_that_starts_at_a_unix_time_is_accurate() {
    let deck = "
        x'' = 1e4*(step(1.7e9 + 1) - x)
        time 1.7e9 to 1.7e9 + 2 every 1";

    // The run ends one second after the step, and the natural frequency is 100.
    assert_near(run(deck).final_value("x"), 1.0 - f64::cos(100.0), 1e-5);
}

/// The time constant is a thousandth of the spacing of doubles near 1.7e9.
#[test]
fn a_transient_faster_than_the_rounding_of_the_time_is_followed() {
    let deck = "
        x' = (step(1.7e9 + 1) - x)/2e-10
        area' = x
        time 1.7e9 to 1.7e9 + 2 every 2";
    let case = run(deck);

    assert_near(case.final_value("x"), 1.0, 1e-8);
    assert_near(case.final_value("area"), 1.0, 1e-8);
}

#[test]
fn a_narrow_smooth_input_is_not_stepped_over() {
    let deck = "
        x' = exp(-((t - 50) / 0.1)^2)
        time 0 to 100 every 50";
    let case = run(deck);

    // The middle row is at the centre of the Gaussian.
    let whole_area = 0.1 * PI.sqrt();
    assert_near(case.column("x")[1], whole_area / 2.0, 1e-7);
    assert_near(case.final_value("x"), whole_area, 1e-7);
}

#[test]
fn a_decay_and_its_delayed_copy_keep_their_digits_for_nine_decades() {
    let deck = "
        x' = -x
        init x = 1
        late = delay(x, 1)
        time 0 to 21 every 7";
    let case = run(deck);

    assert_near(case.final_value("x") / f64::exp(-21.0), 1.0, 1e-5);
    assert_near(case.final_value("late") / f64::exp(-20.0), 1.0, 1e-5);
}

/// Once the sensor's own mode has died, the steps grow far longer than the print interval.
#[test]
fn rows_within_a_long_step_stay_accurate_after_a_fast_mode_has_died() {
    for (sensor_lag, end) in [(0.18, 10), (0.22, 24), (0.32, 24)] {
        let deck = format!(
            "
            room' = (2 - room)/5
            init room = 20, sensor = 20
            sensor = lag(room, {sensor_lag})
            time 0 to {end} every 0.1"
        );

        // The exact solution is the sum of the room's slow mode and the sensor's fast one.
        let slow_amplitude = 18.0 / (1.0 - sensor_lag / 5.0);
        let fast_amplitude = 18.0 - slow_amplitude;
        let exact = |t: f64| 2.0 + slow_amplitude * (-t / 5.0).exp() + fast_amplitude * (-t / sensor_lag).exp();
        run(&deck).assert_follows("sensor", 5e-6, exact);
    }
}

/// The filter's output is a small difference of its input and its state, divided by its tiny time constant.
#[test]
fn a_fast_differentiating_filter_is_accurate_between_steps() {
    let deck = "
        y = tf(sin(t), s/(1 + 1e-6*s))
        time 0 to 10 every 0.25
        measure least = minimum(y)";
    let case = run(deck);

    // The output starts at zero, and within microseconds it is the derivative, delayed by the time constant.
    case.assert_follows("y", 5e-5, |t| if t == 0.0 { 0.0 } else { t.cos() + 1e-6 * t.sin() });
    assert_near(case.measure("least"), -1.0, 5e-5);
}

#[test]
fn a_fast_differentiating_filter_is_accurate_where_only_the_end_is_printed() {
    let deck = "
        y = tf(sin(t), s/(1 + 1e-5*s))
        time 0 to 9 every 9";
    assert_near(run(deck).final_value("y"), f64::cos(9.0) + 1e-5 * f64::sin(9.0), 5e-5);
}

/// Ahead of the heat, the temperatures are vanishingly small, but change fast in proportion to their size.
#[test]
fn the_far_tail_of_a_diffusion_front_does_not_set_the_step() {
    let deck = "
        param n = 500
        u[0] = t
        u[n+1] = 0
        for i = 1 to n
          u[i]' = n^2*(u[i-1] - 2*u[i] + u[i+1])
        end
        time 0 to 0.01 every 0.01
        print u[1]";
    let case = run(deck);

    // This is the start of the series for a half-infinite rod, at the distance x from an end that follows a ramp.
    let t = 0.01;
    let x = 1.0 / 500.0;
    assert_near(case.final_value("u[1]"), t - 2.0 * x * f64::sqrt(t / PI) + x * x / 2.0, 1e-8);
    case.assert_fewer_steps_than(500);
}
