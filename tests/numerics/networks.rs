//! Networks against nodal analysis and exact solutions.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::algebra::{Complex, solve};
use super::answers::{answer, assert_all_near, assert_follows, column, number, numbers, run};
use super::random::for_random;
use crate::support::{assert_near, on_deck};

const ONE: Complex = Complex(1.0, 0.0);

#[derive(Clone, Copy, Debug)]
enum Kind {
    Resistor,
    Capacitor,
    Inductor,
}

#[derive(Clone, Debug)]
struct Element {
    kind: Kind,
    value: f64,
    from: usize,
    to: usize,
}

impl Element {
    fn admittance(&self, s: Complex) -> Complex {
        let value = Complex(self.value, 0.0);
        match self.kind {
            Kind::Resistor => ONE / value,
            Kind::Capacitor => s * value,
            Kind::Inductor => ONE / (s * value),
        }
    }
}

/// A connected network whose node 1 is driven by the voltage `u` through one ohm. Its output is its last node.
#[derive(Clone, Debug)]
struct Network {
    nodes: usize,
    elements: Vec<Element>,
}

fn element(ends: impl Strategy<Value = (usize, usize)>) -> impl Strategy<Value = Element> {
    let kinds = select(&[Kind::Resistor, Kind::Capacitor, Kind::Inductor][..]);
    (kinds, 0.3..3.0, ends).prop_map(|(kind, value, (from, to))| Element { kind, value, from, to })
}

fn networks() -> impl Strategy<Value = Network> {
    (2..=5usize).prop_flat_map(|nodes| {
        let tree: Vec<_> = (2..=nodes).map(|node| element((Just(node), 1..node))).collect();
        let load = element(Just((nodes, 0)));
        let ends = (0..=nodes, 1..=nodes).prop_map(move |(from, offset)| (from, (from + offset) % (nodes + 1)));
        (tree, load, vec(element(ends), 1..6))
            .prop_map(move |(tree, load, chords)| Network { nodes, elements: [tree, vec![load], chords].concat() })
    })
}

impl Network {
    fn deck(&self, input: &str) -> String {
        let mut deck = format!("u = {input}\nvoltage v in 0: u\nresistor r in 1: 1\ny = node({})\n", self.nodes);
        for (i, Element { kind, value, from, to }) in self.elements.iter().enumerate() {
            deck += &format!("{kind:?} e{i} {from} {to}: {value}\n");
        }
        deck
    }

    /// The potentials, with the reference first, where each element carries its `extra` flow beside its admittance's.
    fn potentials(&self, s: Complex, input: f64, extra: &[f64]) -> Vec<Complex> {
        let right = self.nodes + 1;
        let mut rows = vec![vec![Complex::default(); right + 1]; right];
        rows[1][1] = ONE;
        rows[1][right] = Complex(input, 0.0);
        for (element, &flow) in self.elements.iter().zip(extra) {
            for (here, there, outflow) in [(element.from, element.to, flow), (element.to, element.from, -flow)] {
                let row = &mut rows[here];
                row[here] = row[here] + element.admittance(s);
                row[there] = row[there] - element.admittance(s);
                row[right].0 -= outflow;
            }
        }
        rows[0].fill(Complex::default());
        rows[0][0] = ONE;
        solve(rows)
    }

    /// The output after each step of the trapezoidal rule, from rest.
    fn transient(&self, step: f64, steps: u32, input: impl Fn(f64) -> f64) -> Vec<f64> {
        let s = Complex(2.0 / step, 0.0);
        let mut history = vec![0.0; self.elements.len()];
        let advance = |n| {
            let potentials = self.potentials(s, input(f64::from(n) * step), &history);
            for (element, past) in self.elements.iter().zip(&mut history) {
                let flow = (element.admittance(s) * (potentials[element.from] - potentials[element.to])).0;
                *past = match element.kind {
                    Kind::Resistor => 0.0,
                    Kind::Capacitor => -(2.0 * flow + *past),
                    Kind::Inductor => 2.0 * flow + *past,
                };
            }
            potentials[self.nodes].0
        };
        (0..=steps).map(advance).collect()
    }
}

#[test]
fn frequency_response_agrees_with_nodal_analysis() {
    for_random(40, networks(), |network| {
        let case = answer("linearize", &network.deck("0"), &["--input", "u", "--output", "y"]);
        let [frequencies, gains, phases] =
            ["frequency", "gain_db", "phase_degrees"].map(|key| numbers(&case["linear"]["responses"][0][key]));
        assert!(frequencies.len() > 10);
        for i in (0..frequencies.len()).step_by(7) {
            let potentials = network.potentials(Complex(0.0, frequencies[i]), 1.0, &vec![0.0; network.elements.len()]);
            let (found, expected) = (Complex::from_bode(gains[i], phases[i]), potentials[network.nodes]);
            assert_near((found - expected).abs(), 0.0, 1e-7 * expected.abs() + 1e-10);
        }
    });
}

#[test]
fn transient_agrees_with_nodal_analysis() {
    for_random(30, networks(), |network| {
        let case = run(&format!("{}time 0 to 4 every 0.5", network.deck("sin(t)^3")));
        let expected: Vec<f64> = network.transient(0.005, 800, |t| t.sin().powi(3)).into_iter().step_by(100).collect();
        assert_all_near(&column(&case, "y"), &expected, 3e-5);
    });
}

#[test]
fn jump_divides_between_capacitors_by_their_charge() {
    let case = run("
        voltage v a 0: step(1)
        capacitor c1 a b: 1
        capacitor c2 b 0: 3
        resistor r b 0: 1
        y = node(b)
        time 0 to 5 every 0.5");
    assert_follows(&case, "y", 1e-7, |t| if t < 1.0 { 0.0 } else { 0.25 * ((1.0 - t) / 4.0).exp() });
    assert_eq!(case["model"]["states"], 1);
}

#[test]
fn transformer_reflects_its_load() {
    let case = run("
        voltage v in 0: 1
        resistor r in a: 1
        transformer tr a 0 b 0: 2
        capacitor c b 0: 0.5
        y = node(b)
        time 0 to 4 every 0.5");
    assert_follows(&case, "y", 1e-7, |t| 2.0 - 2.0 * (-t / 2.0).exp());
}

#[test]
fn diode_meets_shockleys_equation() {
    let case = answer("steady", "voltage v a 0: 50\nresistor r a b: 1000\ndiode d b 0\ny = node(b)", &[]);
    let expected = (0..20).fold(0.0, |y: f64, _| 0.025865 * ((50.0 - y) / 1000.0 / 1e-14).ln_1p());
    assert_near(number(&case["steady"]["values"]["y"]), expected, 1e-9);
}

#[test]
fn networks_without_a_unique_solution_are_refused_by_name() {
    for (deck, fault, names) in [
        ("voltage v1 a 0: 1\nvoltage v2 a 0: 2", "loop of across sources", "`v1` and `v2`"),
        ("current i1 0 a: 1\ncurrent i2 a b: 2\nresistor r b 0: 1", "cut-set of through sources", "`i1` and `i2`"),
        ("voltage v a 0: 1\nresistor r1 a 0: 1\nresistor r2 b c: 1", "floating", "`node(b)` and `node(c)`"),
    ] {
        on_deck("check", deck, &[]).exits(2).complains(fault).complains(names);
    }
}
