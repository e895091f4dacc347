//! The adaptive integration methods cope with stiff models and with large ones.
//!
//! A model is *stiff* if it has a fast mode that has died away but still limits the steps of an explicit method, such
//! as `dop853` or `dopri5`. The implicit methods `radau` and `bdf` have no such limit. The default method, `auto`,
//! changes between `dop853` and `radau` as it detects stiffness.

use std::f64::consts::PI;

use crate::support::{assert_near, run_with};

/// The number of steps that a method takes up to the time `end`, on a model that is stiff only from t = 5 to 10.
fn steps_with_a_stiff_interval(method: &str, end: u32) -> f64 {
    let deck = format!(
        "
        rate = 1 + 1e4*pulse(5, 5)
        x' = -rate*(x - cos(t)) - sin(t)
        y'' = -y
        init x = 1, y = 1
        time 0 to {end} every 1"
    );
    let case = run_with(&deck, &["--method", method]);

    // The exact solution is the same whatever the rate.
    case.assert_follows("x", 1e-6, f64::cos);
    case.steps()
}

#[test]
fn auto_turns_implicit_when_the_model_becomes_stiff() {
    let auto = steps_with_a_stiff_interval("auto", 10);
    let explicit = steps_with_a_stiff_interval("dop853", 10);
    assert!(10.0 * auto < explicit, "auto takes {auto} steps, and dop853 takes {explicit}");
}

#[test]
fn auto_turns_explicit_again_when_the_stiffness_has_passed() {
    let steps_from_50_to_200 =
        |method: &str| steps_with_a_stiff_interval(method, 200) - steps_with_a_stiff_interval(method, 50);
    let auto = steps_from_50_to_200("auto");
    let explicit = steps_from_50_to_200("dop853");
    let implicit = steps_from_50_to_200("radau");

    // Without stiffness, the higher order of `dop853` allows much longer steps than `radau` takes.
    assert!(auto < 1.2 * explicit, "auto takes {auto} steps, and dop853 takes {explicit}");
    assert!(2.0 * auto < implicit, "auto takes {auto} steps, and radau takes {implicit}");
}

#[test]
fn the_stiff_methods_solve_robertsons_chemical_kinetics() {
    let deck = "
        a' = -0.04*a + 1e4*b*c
        b' = 0.04*a - 1e4*b*c - 3e7*b^2
        c' = 3e7*b^2
        init a = 1
        time 0 to 40 every 40";

    for method in ["auto", "radau", "bdf"] {
        let case = run_with(deck, &["--method", method]);

        // The values are from SciPy's `solve_ivp`, with Radau and rtol = 1e-12.
        assert_near(case.final_value("a"), 0.7158270687194055, 1e-6);
        assert_near(case.final_value("b"), 0.9185534764557768e-5, 1e-11);
        assert_near(case.final_value("c"), 0.28416374574583, 1e-6);
    }
}

/// The rows are closer together than the steps, so this tests the interpolation within a step (the dense output).
#[test]
fn a_long_chain_of_masses_keeps_to_its_normal_mode_between_steps() {
    let deck = "
        param n = 301, wave = 100*pi/(n + 1)
        x[0] = 0
        x[n+1] = 0
        for i = 1 to n
          x[i]'' = x[i-1] - 2*x[i] + x[i+1]
          init x[i] = sin(wave*i)
        end
        time 0 to 20 every 0.1
        print x[7], x[300]";

    // The chain starts in the shape of its hundredth normal mode, and keeps that shape as it swings.
    let wave_number = 100.0 * PI / 302.0;
    let frequency = 2.0 * (0.5 * wave_number).sin();

    for (method, mass) in [("auto", 7), ("auto", 300), ("dopri5", 7)] {
        let amplitude = (wave_number * f64::from(mass)).sin();
        let case = run_with(deck, &["--method", method]);
        case.assert_follows(&format!("x[{mass}]"), 1e-6, |t| amplitude * (frequency * t).cos());
    }
}
