//! Networks of two-terminal elements obey Kirchhoff's laws.
//!
//! A card such as `resistor r a b: 10` names an element, its two nodes and its value, and node `0` is the ground.
//! `node(a)` is the voltage of a node; see `docs/networks.md`. Random linear networks are compared with the independent
//! solver in [`super::reference::nodal_analysis`], and a few special ones with their exact solutions.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::reference::complex::Complex;
use super::reference::nodal_analysis::{Element, Kind, Network};
use crate::support::{adasim_json, assert_all_near, assert_near, for_random, numbers, run};

/// An element of a random kind and value, between the pair of nodes that `ends` draws.
fn random_element(ends: impl Strategy<Value = (usize, usize)>) -> impl Strategy<Value = Element> {
    const KINDS: &[Kind] = &[Kind::Resistor, Kind::Capacitor, Kind::Inductor];
    (select(KINDS), 0.3..3.0, ends).prop_map(|(kind, value, (from, to))| Element { kind, value, from, to })
}

/// A connected network with two to five nodes besides the ground.
fn random_network() -> impl Strategy<Value = Network> {
    (2..=5usize).prop_flat_map(|last_node| {
        // A spanning tree joins each node to an earlier one, and a load joins the last to the ground.
        let tree: Vec<_> = (2..=last_node).map(|node| random_element((Just(node), 1..node))).collect();
        let load = random_element(Just((last_node, 0)));

        // Further elements join any two different nodes, and so close loops.
        let node_count = last_node + 1;
        let any_two_nodes =
            (0..=last_node, 1..=last_node).prop_map(move |(from, offset)| (from, (from + offset) % node_count));
        let chords = vec(random_element(any_two_nodes), 1..6);

        (tree, load, chords)
            .prop_map(move |(tree, load, chords)| Network { last_node, elements: [tree, vec![load], chords].concat() })
    })
}

/// The cards of a network whose input voltage `u` is this expression. Its output is `y`.
fn deck_of(network: &Network, input: &str) -> String {
    let output_node = network.last_node;
    let mut deck = format!(
        "
        u = {input}
        voltage v in 0: u
        resistor r in 1: 1
        y = node({output_node})"
    );
    for (i, Element { kind, value, from, to }) in network.elements.iter().enumerate() {
        deck += &format!("\n{kind:?} e{i} {from} {to}: {value}");
    }
    deck
}

#[test]
fn the_frequency_response_of_a_random_network_agrees_with_nodal_analysis() {
    for_random(40, random_network(), |network| {
        let deck = deck_of(&network, "0");
        let case = adasim_json("linearize", &deck, &["--input", "u", "--output", "y"]).succeeds().first_case();

        let response = &case["linear"]["responses"][0];
        let frequencies = numbers(&response["frequency"]);
        let gains = numbers(&response["gain_db"]);
        let phases = numbers(&response["phase_degrees"]);
        assert!(frequencies.len() > 10, "the response has only {} frequencies", frequencies.len());

        for i in (0..frequencies.len()).step_by(7) {
            let found = Complex::from_bode(gains[i], phases[i]);
            let expected = network.frequency_response(frequencies[i]);
            assert!(
                (found - expected).abs() <= 1e-7 * expected.abs() + 1e-10,
                "found {found:?}, expected {expected:?} at the frequency {}",
                frequencies[i]
            );
        }
    });
}

#[test]
fn the_transient_of_a_random_network_agrees_with_nodal_analysis() {
    for_random(30, random_network(), |network| {
        // This input starts so smoothly that the trapezoidal rule does not ring.
        let deck = deck_of(&network, "sin(t)^3") + "\ntime 0 to 4 every 0.5";

        // The reference takes a hundred steps from one printed row to the next.
        let every_step = network.transient(0.005, 800, |t| t.sin().powi(3));
        let expected: Vec<f64> = every_step.into_iter().step_by(100).collect();
        assert_all_near(&run(&deck).column("y"), &expected, 3e-5);
    });
}

#[test]
fn a_jump_in_voltage_divides_between_capacitors_by_their_charge() {
    let deck = "
        voltage v a 0: step(1)
        capacitor c1 a b: 1
        capacitor c2 b 0: 3
        resistor r b 0: 1
        y = node(b)
        time 0 to 5 every 0.5";
    let case = run(deck);

    // `c2` gets c1 / (c1 + c2) of the jump, which then decays with the time constant r (c1 + c2).
    case.assert_follows("y", 1e-7, |t| if t < 1.0 { 0.0 } else { 0.25 * ((1.0 - t) / 4.0).exp() });
    // The two capacitors form a loop with the source, so only one of their voltages is free.
    assert_eq!(case["model"]["states"], 1);
}

#[test]
fn a_transformer_reflects_its_load() {
    let deck = "
        voltage v in 0: 1
        resistor r in a: 1
        transformer tr a 0 b 0: 2
        capacitor c b 0: 0.5
        y = node(b)
        time 0 to 4 every 0.5";

    // Through a turns ratio of 2, the capacitor looks four times as large. So the time constant is 2.
    run(deck).assert_follows("y", 1e-7, |t| 2.0 - 2.0 * (-t / 2.0).exp());
}

#[test]
fn a_diode_obeys_shockleys_equation() {
    let deck = "
        voltage v a 0: 50
        resistor r a b: 1000
        diode d b 0
        y = node(b)";

    // Solve Shockley's equation for the default diode by fixed-point iteration.
    let thermal_voltage = 0.025865;
    let saturation_current = 1e-14;
    let mut voltage = 0.0;
    for _iteration in 0..20 {
        let current: f64 = (50.0 - voltage) / 1000.0;
        voltage = thermal_voltage * (current / saturation_current).ln_1p();
    }

    let steady = adasim_json("steady", deck, &[]).succeeds().first_case().steady_state();
    assert_near(steady.value("y"), voltage, 1e-9);
}

#[test]
fn two_voltage_sources_in_parallel_are_refused_by_name() {
    let deck = "
        voltage v1 a 0: 1
        voltage v2 a 0: 2";
    adasim_json("check", deck, &[]).refuses().complains("loop of across sources").complains("`v1` and `v2`");
}

#[test]
fn two_current_sources_in_series_are_refused_by_name() {
    let deck = "
        current i1 0 a: 1
        current i2 a b: 2
        resistor r b 0: 1";
    adasim_json("check", deck, &[]).refuses().complains("cut-set of through sources").complains("`i1` and `i2`");
}

#[test]
fn nodes_with_no_path_to_the_ground_are_refused_by_name() {
    let deck = "
        voltage v a 0: 1
        resistor r1 a 0: 1
        resistor r2 b c: 1";
    adasim_json("check", deck, &[]).refuses().complains("floating").complains("`node(b)` and `node(c)`");
}
