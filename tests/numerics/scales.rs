//! Five digits hold by default where sizes and times are far apart.

use std::f64::consts::PI;

use super::answers::{assert_follows, column, last, measure, run};
use crate::support::assert_near;

#[test]
fn tiny_state_beside_a_huge_one() {
    let case = run("big' = 0\ntiny' = step(1)*1e-9*cos(50*t)\ninit big = 1e9\ntime 0 to 10 every 1");
    assert_follows(&case, "tiny", 1e-16, |t| 2e-11 * ((50.0 * t.max(1.0)).sin() - 50f64.sin()));
}

#[test]
fn fast_ringing_after_a_long_rest() {
    let case = run("x'' = 1e12*(step(100) - x) - 1e5*x'\ntime 0 to 200 every 100\nmeasure over = overshoot(x)");
    let damping = 0.05f64;
    assert_near(measure(&case, "over"), 100.0 * (-PI * damping / (1.0 - damping * damping).sqrt()).exp(), 1e-3);
}

#[test]
fn run_that_starts_at_a_unix_time() {
    let case = run("x'' = 1e4*(step(1.7e9 + 1) - x)\ntime 1.7e9 to 1.7e9 + 2 every 1");
    assert_near(last(&case, "x"), 1.0 - 100f64.cos(), 1e-5);
}

#[test]
fn narrow_smooth_input_is_not_stepped_over() {
    let case = run("x' = exp(-((t - 50) / 0.1)^2)\ntime 0 to 100 every 50");
    assert_near(column(&case, "x")[1], 0.05 * PI.sqrt(), 1e-7);
    assert_near(last(&case, "x"), 0.1 * PI.sqrt(), 1e-7);
}

#[test]
fn decay_keeps_its_digits_for_nine_decades() {
    let case = run("x' = -x\ninit x = 1\nlate = delay(x, 1)\ntime 0 to 21 every 7");
    assert_near(last(&case, "x") * 21f64.exp(), 1.0, 1e-5);
    assert_near(last(&case, "late") * 20f64.exp(), 1.0, 1e-5);
}

#[test]
fn tank_empties_and_stays_empty() {
    let case = run("h' = -sqrt(max(h, 0))\ninit h = 1\ntime 0 to 4 every 0.5");
    assert_follows(&case, "h", 1e-7, |t| (1.0 - t / 2.0).max(0.0).powi(2));
}

#[test]
fn rows_within_a_long_step_stay_right_after_a_fast_mode_has_died() {
    for (lag, end) in [(0.18, 10), (0.22, 24), (0.32, 24)] {
        let cards = "room' = (2 - room)/5\ninit room = 20, sensor = 20";
        let case = run(&format!("{cards}\nsensor = lag(room, {lag})\ntime 0 to {end} every 0.1"));
        let slow = 18.0 / (1.0 - lag / 5.0);
        assert_follows(&case, "sensor", 5e-6, |t| 2.0 + slow * (-t / 5.0).exp() + (18.0 - slow) * (-t / lag).exp());
    }
}

#[test]
fn auto_turns_implicit_where_a_diode_cuts_off() {
    let case = run("voltage v in 0: 48
element switch in a: through = across*if(pulse(0, 3e-5, 1, 1e-4) > 0.5, 100, 1e-9)
diode d 0 a
inductor l a m: 2e-4
resistor r m b: 0.8
voltage emf b 0: 24
time 0 to 0.00203 every 0.00203
i = through(l)");
    // Each period starts without current, and charges the inductor through 0.81 ohm.
    assert_near(last(&case, "i"), 24.0 / 0.81 * (1.0 - f64::exp(-0.81 * 3e-5 / 2e-4)), 1e-6);
    assert!(case["stats"]["steps"].as_u64().unwrap() < 10_000);
}

#[test]
fn a_fast_filter_gives_the_derivative_between_steps() {
    let case = run("y = tf(sin(t), s/(1 + 1e-6*s))\ntime 0 to 10 every 0.25\nmeasure least = minimum(y)");
    assert_follows(&case, "y", 5e-5, |t| if t == 0.0 { 0.0 } else { t.cos() + 1e-6 * t.sin() });
    assert_near(measure(&case, "least"), -1.0, 5e-5);
    let end_alone = run("y = tf(sin(t), s/(1 + 1e-5*s))\ntime 0 to 9 every 9");
    assert_near(last(&end_alone, "y"), 9f64.cos() + 1e-5 * 9f64.sin(), 5e-5);
}

#[test]
fn the_far_tail_of_a_front_does_not_set_the_step() {
    let case = run("param n = 500
u[0] = t
u[n+1] = 0
for i = 1 to n
  u[i]' = n^2*(u[i-1] - 2*u[i] + u[i+1])
end
time 0 to 0.01 every 0.01
print u[1]");
    // A half-line whose end is a ramp has t - 2 x sqrt(t/pi) + x^2/2 near that end.
    assert_near(last(&case, "u[1]"), 0.01 - 0.004 * (0.01 / PI).sqrt() + 2e-6, 1e-8);
    assert!(case["stats"]["steps"].as_u64().unwrap() < 500);
}

/// The lag is a thousandth of the spacing of doubles near the start.
#[test]
fn a_transient_faster_than_the_rounding_of_the_time_is_followed() {
    let case = run("x' = (step(1.7e9 + 1) - x)/2e-10\narea' = x\ntime 1.7e9 to 1.7e9 + 2 every 2");
    assert_near(last(&case, "x"), 1.0, 1e-8);
    assert_near(last(&case, "area"), 1.0, 1e-8);
}
