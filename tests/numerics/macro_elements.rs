//! `across` and `through` as the arguments of macros, each on a capacitor of 1 that starts at 2.

use super::answers::{assert_follows, run};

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

#[track_caller]
fn assert_discharges(load: &str, exact: impl Fn(f64) -> f64) {
    let deck = format!("{MACROS}\ncapacitor c a 0: 1\n{load}\ninit across(c) = 2\nv = node(a)\ntime 0 to 2 every 0.5");
    assert_follows(&run(&deck), "v", 1e-6, exact);
}

#[test]
fn a_characteristic_in_a_macro() {
    for load in ["element e a 0: through = cubic(across)", "element e a 0: 0 = law(across, through)", "varistor(a)"] {
        assert_discharges(load, |t| 2.0 / (1.0 + 4.0 * t).sqrt());
    }
}

#[test]
fn primes_inside_and_outside_the_macro() {
    for current in ["rate(across)", "same(across')"] {
        assert_discharges(&format!("element e a 0: through = {current}\nresistor r a 0: 1"), |t| {
            2.0 * (-t / 2.0).exp()
        });
    }
    assert_discharges("element coil a 0: across = rate(through)", |t| 2.0 * t.cos());
}
