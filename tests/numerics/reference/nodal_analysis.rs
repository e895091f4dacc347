//! Solves a network of resistors, capacitors and inductors by nodal analysis, as a circuit simulator does.
//!
//! Kirchhoff's current law at each node gives one linear equation in the node voltages. With the admittances at
//! `s = jω`, their solution is the frequency response. With `s = 2/h`, and a current source beside each element that
//! carries its history, it is one step of the trapezoidal rule (the *companion model* of circuit simulation).

use super::complex::Complex;
use super::linear_algebra::solve;

/// The node against which all voltages are measured.
const GROUND: usize = 0;

/// The node that the input voltage drives, through one ohm.
const DRIVEN_NODE: usize = 1;

/// The kinds of linear element. Their names are also the keywords of their cards.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// `v = R i`
    Resistor,
    /// `i = C v'`
    Capacitor,
    /// `v = L i'`
    Inductor,
}

/// An element between two nodes.
#[derive(Clone, Debug)]
pub struct Element {
    /// Which law it obeys.
    pub kind: Kind,
    /// Its resistance, capacitance or inductance.
    pub value: f64,
    /// The node that a positive current leaves.
    pub from: usize,
    /// The node that a positive current enters.
    pub to: usize,
}

impl Element {
    /// The ratio of its current to its voltage, at the complex frequency `s`.
    fn admittance(&self, s: Complex) -> Complex {
        let value = Complex::real(self.value);
        match self.kind {
            Kind::Resistor => Complex::ONE / value,
            Kind::Capacitor => s * value,
            Kind::Inductor => Complex::ONE / (s * value),
        }
    }
}

/// A connected network. An input voltage drives node 1 through one ohm, and the output is the voltage of the last node.
#[derive(Clone, Debug)]
pub struct Network {
    /// The nodes are numbered from 0, which is the ground, up to and including this one.
    pub last_node: usize,
    /// The elements, apart from the input and its resistor.
    pub elements: Vec<Element>,
}

impl Network {
    /// The ratio of the output to the input at an angular frequency.
    pub fn frequency_response(&self, frequency: f64) -> Complex {
        let s = Complex { re: 0.0, im: frequency };
        let no_history = vec![0.0; self.elements.len()];
        self.voltages(s, 1.0, &no_history)[self.last_node]
    }

    /// The output at the times 0, `step`, ..., `step_count * step`, by the trapezoidal rule from rest.
    pub fn transient(&self, step: f64, step_count: u32, input: impl Fn(f64) -> f64) -> Vec<f64> {
        let s = Complex::real(2.0 / step);
        let mut history_currents = vec![0.0; self.elements.len()];
        let mut outputs = Vec::new();

        for index in 0..=step_count {
            let time = f64::from(index) * step;
            let voltages = self.voltages(s, input(time), &history_currents);
            outputs.push(voltages[self.last_node].re);

            // With the admittance Y, the rule reads i = Y v - (Y v + i)_old for a capacitor, and has a plus sign for an
            // inductor. The history current is that second term, and the old current is Y v plus the old history.
            for (element, history) in self.elements.iter().zip(&mut history_currents) {
                let voltage = voltages[element.from] - voltages[element.to];
                let admitted_current = (element.admittance(s) * voltage).re;
                *history = match element.kind {
                    Kind::Resistor => 0.0,
                    Kind::Capacitor => -(2.0 * admitted_current + *history),
                    Kind::Inductor => 2.0 * admitted_current + *history,
                };
            }
        }
        outputs
    }

    /// The voltage of each node, if each element carries its history current besides that of its admittance at `s`.
    fn voltages(&self, s: Complex, input: f64, history_currents: &[f64]) -> Vec<Complex> {
        // There is a row and a column for each node, and a last column for the current that sources drive into it.
        let node_count = self.last_node + 1;
        let right_side = node_count;
        let mut rows = vec![vec![Complex::ZERO; node_count + 1]; node_count];

        // A voltage behind one ohm acts like a current of the same value beside one ohm (Norton's theorem).
        rows[DRIVEN_NODE][DRIVEN_NODE] = Complex::ONE;
        rows[DRIVEN_NODE][right_side] = Complex::real(input);

        for (element, &history) in self.elements.iter().zip(history_currents) {
            let admittance = element.admittance(s);
            let mut add_current_leaving = |node: usize, other_node: usize, history: f64| {
                let row = &mut rows[node];
                row[node] = row[node] + admittance;
                row[other_node] = row[other_node] - admittance;
                row[right_side].re -= history;
            };
            add_current_leaving(element.from, element.to, history);
            add_current_leaving(element.to, element.from, -history);
        }

        // The ground's equation follows from the others. It is replaced by one that sets its voltage to zero.
        rows[GROUND].fill(Complex::ZERO);
        rows[GROUND][GROUND] = Complex::ONE;
        solve(rows)
    }
}
