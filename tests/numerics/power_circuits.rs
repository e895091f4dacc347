//! Switching converters and rectifiers are simulated accurately, and in a reasonable number of steps.
//!
//! These circuits are hard on a solver. A switch or a diode changes its resistance by ten decades or more, which makes
//! the model very stiff in some phases, and multiplies the rounding errors of small currents into large voltages.
//! *Commutation* is the interval in which an inductor's current passes from one diode to another.
//!
//! An element's card gives its name, its two nodes and its value. `across` is its voltage and `through` its current.

use std::f64::consts::PI;

use crate::support::{assert_near, run};

#[test]
fn a_switch_with_a_huge_off_resistance_costs_no_digits() {
    let deck = "
        voltage v in 0: 24
        resistor sw in x: if(t < 1, 0.01, 1e12)
        element d 0 x: through = if(across > 0, across/0.01, across/1e12)
        inductor l x 0: 1
        i = through(l)
        time 0 to 3 every 1.5";

    // The current rises towards 2400 until t = 1, and then decays through the diode. Both time constants are 100.
    let current_at_switch_off = 2400.0 * (1.0 - f64::exp(-0.01));
    assert_near(run(deck).final_value("i"), current_at_switch_off * f64::exp(-0.02), 1e-6);
}

/// A chopper drives a motor. In each period the current falls to zero, and the blocking diode makes the model stiff.
#[test]
fn auto_turns_implicit_where_a_diode_cuts_off() {
    let deck = "
        voltage v in 0: 48
        element switch in a: through = across*if(pulse(0, 3e-5, 1, 1e-4) > 0.5, 100, 1e-9)
        diode d 0 a
        inductor l a m: 2e-4
        resistor r m b: 0.8
        voltage emf b 0: 24
        time 0 to 0.00203 every 0.00203
        i = through(l)";
    let case = run(deck);

    // The run ends with a pulse, which starts without current and drives 24 volts through 0.81 ohm and the inductor.
    let peak_current = 24.0 / 0.81 * (1.0 - f64::exp(-0.81 * 3e-5 / 2e-4));
    assert_near(case.final_value("i"), peak_current, 1e-6);
    case.assert_fewer_steps_than(10_000);
}

/// In each period of this SEPIC converter, the diode blocks and leaves the two inductors to carry one current.
#[test]
fn a_converter_whose_diode_blocks_a_difference_of_currents_takes_few_steps() {
    let run_with_off_resistance = |ohms: &str| {
        run(&format!(
            "
            voltage src a 0: 12
            inductor l a b: 5e-5
            resistor sw b 0: if(pulse(0, 4e-6, 1, 1e-5) > 0, 0.01, {ohms})
            capacitor cc b e: 5e-6
            inductor l2 e 0: 5e-5
            diode d e o
            capacitor c o 0: 1e-5
            resistor r o 0: 100
            y = node(o)
            time 0 to 2e-4 every 2e-4"
        ))
    };

    // The reference is the same circuit with a switch that is far less extreme, but still leaks next to nothing.
    let case = run_with_off_resistance("1e12");
    let reference = run_with_off_resistance("1e7");
    assert_near(case.final_value("y"), reference.final_value("y"), 1e-4);
    case.assert_fewer_steps_than(5000);
}

/// A *fold* is a point at which the solution of an algebraic loop ceases to exist. This zeta converter has none.
#[test]
fn rounding_that_a_diodes_off_resistance_magnifies_is_not_taken_for_a_fold() {
    let deck = "
        voltage v in 0: 12
        element q in a: across = through*if(pulse(0, 3e-6, 1, 1e-5) > 0, 0.01, 1e12)
        inductor l1 a 0: 2e-5
        capacitor c1 a b: 2e-6
        element d1 0 b: through = if(across > 0, across/0.01, across/1e12)
        inductor l2 b o: 5e-5
        capacitor c o 0: 2e-6
        resistor r o 0: 50
        time 0 to 3e-4 every 1e-4
        y = node(o)
        print y";

    // The value is from ngspice.
    assert_near(run(deck).column("y")[3], 15.073, 1e-4);
}

/// While a diode of this full-wave rectifier blocks, its condition tests a small difference of currents times 1e9.
#[test]
fn diodes_that_are_modelled_by_two_resistances_commutate() {
    let deck = "
        voltage v a 0: 100*sin(314*t)
        voltage w b 0: -100*sin(314*t)
        inductor la a a2: 1e-3
        inductor lb b b2: 1e-3
        element d1 a2 p: through = if(across > 0.7, (across - 0.7)/0.01 + 0.7/1e9, across/1e9)
        element d2 b2 p: through = if(across > 0.7, (across - 0.7)/0.01 + 0.7/1e9, across/1e9)
        inductor l p o: 0.02
        capacitor c o 0: 1e-3
        resistor r o 0: 50
        y = node(o)
        time 0 to 0.2 every 0.2";

    // The value is from ngspice 39.
    assert_near(run(deck).final_value("y"), 78.189, 1e-3);
}

#[test]
fn a_bridge_rectifier_commutates_behind_a_line_inductance() {
    let deck = "
        voltage s a0 b: 24*cos(100*pi*t)
        inductor ls a0 a: 1e-3
        diode d1 a p
        diode d2 b p
        diode d3 0 a
        diode d4 0 b
        inductor l p o: 0.1
        resistor r o 0: 20
        v = node(o)
        time 0 to 0.01 every 0.01
        tolerance rel = 1e-8";

    // The value is from ngspice 39, with a step of a microsecond.
    assert_near(run(deck).column("v")[1], 12.47789, 5e-5);
}

#[test]
fn a_three_phase_bridge_loses_the_textbook_voltage_by_commutation() {
    let deck = "
        for k = 1 to 3
          voltage v[k] s[k] 0: 325*sin(100*pi*t + 2*pi*k/3)
          inductor line[k] s[k] a[k]: 1e-3
          diode upper[k] a[k] p
          diode lower[k] n a[k]
        end
        inductor l p o: 0.05
        resistor r o n: 30
        area' = across(r)*step(0.02)
        time 0 to 0.03 every 0.03";
    let mean_voltage = run(deck).final_value("area") / 0.01;

    // An ideal bridge gives 3 sqrt(3)/pi times the crest. Two diodes conduct at a time, and commutation costs as much
    // as a resistance of 3 omega L/pi in series with the load.
    let ideal_voltage = 3.0 * f64::sqrt(3.0) / PI * 325.0;
    let diode_drop = 0.908;
    let commutation_resistance = 0.3;
    let expected = (ideal_voltage - 2.0 * diode_drop) / (1.0 + commutation_resistance / 30.0);
    assert_near(mean_voltage, expected, 0.3);
}
