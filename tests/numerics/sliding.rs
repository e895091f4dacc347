//! A run slides along a switching surface where both sides push it back, and does not chatter across it.
//!
//! In `v' = push - sign(v)`, a body at rest with a small push is driven back to `v = 0` from either side. That is a
//! *sliding mode*, and its solution in Filippov's sense stays on the surface. The switched signal then takes the mean
//! of its two sides that keeps it there, which is the *equivalent control*. Dry friction, relay control and clamping
//! anti-windup all behave so. Every expected value here is a closed form, pieced together from the phases of the
//! motion.

use std::f64::consts::PI;

use crate::support::{assert_all_near, assert_near, run, run_with};

#[test]
fn a_state_that_reaches_the_surface_stays_on_it() {
    let deck = "
        x' = 0.5 - sign(x)
        init x = 1
        time 0 to 5 every 0.75";

    for method in ["auto", "dopri5", "radau", "bdf", "rk4 step 0.01"] {
        run_with(deck, &["--method", method]).assert_follows("x", 1e-9, |t| (1.0 - 0.5 * t).max(0.0));
    }
}

#[test]
fn a_block_sticks_until_the_force_exceeds_the_friction() {
    let deck = "
        v' = t - 2*sign(v)
        x' = v
        time 0 to 4 every 0.5";
    let case = run(deck);

    let time_moving = |t: f64| (t - 2.0).max(0.0);
    case.assert_follows("v", 1e-8, |t| time_moving(t).powi(2) / 2.0);
    case.assert_follows("x", 1e-8, |t| time_moving(t).powi(3) / 6.0);
}

#[test]
fn a_body_that_sticks_is_exactly_at_rest() {
    for friction in ["sign(v)", "v/abs(v)"] {
        let case = run(&format!(
            "
            v' = -{friction}
            init v = 1
            time 0 to 3 every 1.5
            measure moves = last(v > 0)"
        ));
        assert_eq!(case.final_value("v"), 0.0);
        assert_near(case.measure("moves"), 1.0, 1e-9);
    }
}

#[test]
fn a_mass_on_a_spring_with_dry_friction_comes_to_rest_off_centre() {
    let deck = "
        x'' = -x - 0.1*sign(x')
        init x = 1.05
        time 0 to 40 every 20
        measure moved = integral(abs(x'))";
    let case = run(deck);

    // Each swing takes twice the friction off the amplitude, until the spring is too weak to move the mass. The turning
    // points are 1.05, -0.85, 0.65, -0.45, 0.25 and -0.05.
    assert_near(case.final_value("x"), -0.05, 1e-7);
    assert_near(case.measure("moved"), 1.9 + 1.5 + 1.1 + 0.7 + 0.3, 1e-6);
}

/// The `if` has a branch of its own for zero speed, in which the friction can hold up to 1.5 instead of 1.
#[test]
fn static_friction_holds_until_the_push_exceeds_it() {
    // The block stops at t = 0.5. The push passes the sliding friction at t = 2, but the static one only at t = 2.5.
    let speed = |t: f64| if t < 2.5 { (0.5 - t).max(0.0) } else { ((t - 2.0).powi(2) - 0.25) / 2.0 };

    for friction in ["if(v > 0, 1, if(v < 0, -1, held))", "if(abs(v) > 0, sign(v), held)"] {
        for direction in [1.0, -1.0] {
            let deck = format!(
                "
                push = ramp(1, {direction})
                held = limit(push, -1.5, 1.5)
                v' = push - {friction}
                init v = 0.5*({direction})
                time 0 to 4 every 0.25"
            );
            run(&deck).assert_follows("v", 1e-7, |t| direction * speed(t));
        }
    }
}

#[test]
fn two_surfaces_hold_at_once_and_one_can_be_left_alone() {
    // One block lies on another, which lies on the ground. The states are their speeds.
    let deck = "
        upper' = t - sign(upper - lower)
        lower' = sign(upper - lower) - 3*sign(lower)
        time 0 to 3 every 0.375";
    let case = run(deck);

    // Both stick at first. The upper one slips at t = 1, and can never drag the lower one along.
    case.assert_follows("upper", 1e-8, |t| (t - 1.0).max(0.0).powi(2) / 2.0);
    case.assert_follows("lower", 1e-12, |_| 0.0);
}

#[test]
fn a_clutch_that_has_locked_shows_the_torque_that_it_really_carries() {
    let deck = "
        f = 10*sign(a - b)
        a' = -f
        b' = (f - 15*step(3))/2
        init a = 15.1
        time 0 to 4 every 2";

    // The plates slip until just after t = 1, and then need no torque to stay together. From t = 3, the first plate
    // bears a third of the load of 15, since it has a third of the inertia.
    assert_all_near(&run(deck).column("f"), &[10.0, 0.0, 5.0], 1e-7);
}

#[test]
fn a_sliding_relay_shows_its_equivalent_control() {
    let deck = "
        u = -2*sign(x - sin(t))
        x' = u
        time 0.5 to 6 every 0.5
        init x = 0.3
        print x, u";
    let case = run(deck);

    // Once `x` has caught up with the sine, the mean of `u` must be the derivative of that.
    assert_near(case.final_value("x"), f64::sin(6.0), 1e-8);
    assert_near(case.final_value("u"), f64::cos(6.0), 1e-7);
}

#[test]
fn a_relay_that_is_too_weak_leaves_its_surface() {
    let start = PI / 2.0;
    let deck = format!(
        "
        x' = -0.5*sign(x - sin(t))
        init x = 1
        time {start} to 3 every 3 - {start}"
    );

    // `x` follows the sine down from its crest until the slope reaches -0.5, and then goes on at that slope.
    let leaving_time = 2.0 * PI / 3.0;
    assert_near(run(&deck).final_value("x"), leaving_time.sin() - 0.5 * (3.0 - leaving_time), 1e-7);
}

#[test]
fn a_relay_that_starts_on_its_surface_uses_both_of_its_sides() {
    let deck = "
        u = -sign(x)
        x' = u + 0.5*sin(t)
        time 0 to 10 every 10
        measure effort = integral(u^2)";

    // `u^2` is one on both sides, so its mean is one too. The square of the mean of `u` would be far less.
    assert_near(run(deck).measure("effort"), 10.0, 1e-6);
}

/// The integrator stops while the controller is saturated. Users write that condition in several ways.
#[test]
fn clamping_anti_windup_may_test_the_input_or_the_output_of_its_limiter() {
    for is_unsaturated in ["raw < 1.2", "u < 1.2", "not abs(u - raw) > 0", "u == raw"] {
        let deck = format!(
            "
            e = 1 - y
            raw = 2*e + i
            u = limit(raw, -1.2, 1.2)
            i' = if({is_unsaturated}, 4*e, 0)
            y' = u - y
            time 0 to 1 every 0.25"
        );
        // `u` is at its limit throughout: first with the integrator stopped, and then with it sliding.
        run(&deck).assert_follows("y", 1e-7, |t| 1.2 * (1.0 - (-t).exp()));
    }
}

#[test]
fn the_condition_of_a_measure_sees_the_mean_of_the_two_sides() {
    let deck = "
        f = 2*sign(v)
        v' = t - f
        time 0 to 3 every 3
        measure half = first(f > 1), slips = first(v' > 0)";
    let case = run(deck);

    // While the body sticks, the friction equals the push `t`.
    assert_near(case.measure("half"), 1.0, 1e-7);
    assert_near(case.measure("slips"), 2.0, 1e-7);
}

#[test]
fn the_condition_of_a_when_card_sees_the_mean_of_the_two_sides() {
    let deck = "
        v' = 1 - 2*sign(v)
        init v = 1
        n' = 0
        when v' > 0.5: n = n + 1
        time 0 to 3 every 3";

    // The acceleration is -1 and then 0. Only on the far side of the surface would it be 3.
    assert_eq!(run(deck).final_value("n"), 0.0);
}

#[test]
fn the_condition_of_a_stop_card_sees_the_mean_of_the_two_sides() {
    let deck = "
        x'' = -x - 0.15*sign(x')
        init x = 1
        stop when abs(x') < 1e-6 and abs(x'') < 1e-6
        time 0 to 20 every 20";

    // The amplitudes are 1, 0.7, 0.4 and 0.1, so the mass sticks after three swings, each of which lasts pi.
    assert_near(run(deck).final_value("t"), 3.0 * PI, 1e-6);
}

#[test]
fn a_rate_limiter_catches_up_with_the_mean_of_a_sliding_switch() {
    let deck = "
        u = if(x < 0.5, 1, 0)
        x' = u - x
        slow = ratelimit(u, 1, 1)
        time 0 to 10 every 5";

    // To hold `x` at a half, the mean of `u` must be a half.
    assert_near(run(deck).final_value("slow"), 0.5, 1e-7);
}

/// `abs(x)` touches zero and rises again, which looks like a surface that turns the run back. But nothing acts on `x`.
#[test]
fn a_condition_that_only_touches_its_threshold_starts_no_sliding() {
    let deck = "
        x' = -1
        n' = if(abs(x) > 0, 1, 0)
        init x = 1
        time 0 to 3 every 1";
    run(deck).assert_follows("x", 1e-9, |t| 1.0 - t);
}

/// The speed is still zero in that row, but the friction has its full size, as it has just afterwards.
#[test]
fn a_row_at_the_instant_of_breakaway_shows_the_sliding_friction() {
    type ExactFriction = fn(f64) -> f64;
    let pushes: [(&str, ExactFriction); 4] = [
        ("t", |t| t.min(2.0)),
        ("-t", |t| -t.min(2.0)),
        ("t/2 + 4*step(2)", |t| if t < 2.0 { t / 2.0 } else { 2.0 }),
        ("t/2 - 5*step(2)", |t| if t < 2.0 { t / 2.0 } else { -2.0 }),
    ];
    for (push, exact_friction) in pushes {
        let deck = format!(
            "
            friction = 2*sign(v)
            v' = {push} - friction
            time 0 to 4 every 0.5
            print friction"
        );
        for method in ["auto", "radau", "rk4 step 0.01"] {
            run_with(&deck, &["--method", method]).assert_follows("friction", 1e-6, exact_friction);
        }
    }
}
