//! The law of a network element may be written with macros.
//!
//! On an `element` card, `across` is the element's voltage and `through` is its current. They must keep that meaning
//! when they are passed to a macro, and when the macro differentiates them. Each test connects a load to a capacitor of
//! 1 that starts at a voltage of 2, and compares the discharge with the exact solution.

use crate::support::run;

/// The macros that the loads are built of.
const MACROS: &str = "
    macro cubic(v) -> i
      i = 0.5*v^3
    end
    macro law(v, i) -> residual
      residual = i - cubic(v)
    end
    macro rate(x) -> slope
      slope = x'
    end
    macro same(x) -> y
      y = x
    end
    macro varistor(p)
      element e p 0: through = cubic(across)
    end";

/// Asserts how the capacitor's voltage changes in time, with these cards as its load between node `a` and the ground.
#[track_caller]
fn assert_discharge(load: &str, exact: impl Fn(f64) -> f64) {
    let deck = format!(
        "{MACROS}
        capacitor c a 0: 1
        {load}
        init across(c) = 2
        v = node(a)
        time 0 to 2 every 0.5"
    );
    run(&deck).assert_follows("v", 1e-6, exact);
}

/// The solution of `v' = -0.5 v^3` from `v = 2`.
fn cubic_discharge(t: f64) -> f64 {
    2.0 / (1.0 + 4.0 * t).sqrt()
}

#[test]
fn a_macro_may_give_the_current_from_the_voltage() {
    assert_discharge("element e a 0: through = cubic(across)", cubic_discharge);
}

#[test]
fn a_macro_may_give_an_implicit_law_between_voltage_and_current() {
    assert_discharge("element e a 0: 0 = law(across, through)", cubic_discharge);
}

#[test]
fn a_macro_may_hold_a_whole_element() {
    assert_discharge("varistor(a)", cubic_discharge);
}

#[test]
fn the_voltage_may_be_differentiated_inside_or_outside_a_macro() {
    for current in ["rate(across)", "same(across')"] {
        let load = format!(
            "
            element e a 0: through = {current}
            resistor r a 0: 1"
        );
        // The element is a second capacitor of 1, so the time constant with the resistor is 2.
        assert_discharge(&load, |t| 2.0 * (-t / 2.0).exp());
    }
}

/// The element is an inductor of 1, which rings with the capacitor.
#[test]
fn the_current_may_be_differentiated_inside_a_macro() {
    assert_discharge("element coil a 0: across = rate(through)", |t| 2.0 * t.cos());
}
