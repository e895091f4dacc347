//! Evaluates the transfer function from one input of a linearised model to one output, with its delays exact.
//!
//! At the frequency `w`, the rate of a state is `i w` times the state, and the input of a delay of length `T` is
//! `exp(i w T)` times its output. So the states and the outputs of the delays solve one complex linear system. Without
//! delays the result is the familiar `C (i w I - A)^-1 B + D`. The system has the same pattern at every frequency, and
//! is factored anew for each.

use super::plant::Plant;
use adasim_solve::{Complex64, Entry, Lu};

/// A state or the output of a delay, and where the plant's matrix has it.
struct Unknown {
    /// The row of the state's rate, or of the delay's input.
    row: usize,
    /// The column of the unknown itself.
    column: usize,
    /// The length of the delay. It is `None` for a state.
    delay_time: Option<f64>,
}

impl Unknown {
    /// The ratio of the value of its row to the unknown, for a sinusoid of this frequency.
    fn row_ratio(&self, frequency: f64) -> Complex64 {
        match self.delay_time {
            None => Complex64::new(0.0, frequency),
            Some(time) => Complex64::cis(frequency * time),
        }
    }
}

/// The transfer function from one input to one output, with the work space to evaluate it.
pub struct TransferFunction<'a> {
    /// The linearised model.
    plant: &'a Plant,
    /// The column of the input in the plant's matrix.
    input_column: usize,
    /// The row of the output in the plant's matrix.
    output_row: usize,
    /// The unknowns of the linear system: the states, and then the outputs of the delays.
    unknowns: Vec<Unknown>,
    /// The pattern of that system.
    entries: Vec<Entry>,
    /// Its factors at the last frequency.
    lu: Lu<Complex64>,
}

impl<'a> TransferFunction<'a> {
    /// Sets up the linear system for the input and the output with these indices.
    pub fn new(plant: &'a Plant, input: usize, output: usize) -> Self {
        let mut unknowns = Vec::new();
        for state in 0..plant.states() {
            unknowns.push(Unknown { row: state, column: state, delay_time: None });
        }
        for (delay, &time) in plant.delay_times.iter().enumerate() {
            let row = plant.delay_row(delay);
            unknowns.push(Unknown { row, column: plant.delay_column(delay), delay_time: Some(time) });
        }

        let mut entries = Vec::new();
        for (i, reader) in unknowns.iter().enumerate() {
            for (j, source) in unknowns.iter().enumerate() {
                if i == j || plant.matrix[(reader.row, source.column)] != 0.0 {
                    entries.push((i, j));
                }
            }
        }

        let lu = Lu::new(unknowns.len(), &entries);
        Self {
            plant,
            input_column: plant.input_column(input),
            output_row: plant.output_row(output),
            unknowns,
            entries,
            lu,
        }
    }

    /// The complex gain at a frequency in radians per unit of time. It is not finite at an undamped resonance.
    pub fn at(&mut self, frequency: f64) -> Complex64 {
        let matrix = &self.plant.matrix;
        let unknowns = &self.unknowns;

        let value = |&(i, j): &Entry| {
            let diagonal = if i == j { unknowns[i].row_ratio(frequency) } else { Complex64::ZERO };
            diagonal - matrix[(unknowns[i].row, unknowns[j].column)]
        };
        self.lu.factor(&self.entries.iter().map(value).collect::<Vec<_>>());

        let mut amplitudes: Vec<Complex64> =
            unknowns.iter().map(|unknown| matrix[(unknown.row, self.input_column)].into()).collect();
        self.lu.solve(&mut amplitudes);

        let contributions = unknowns.iter().zip(amplitudes);
        let through_unknowns: Complex64 =
            contributions.map(|(unknown, amplitude)| amplitude * matrix[(self.output_row, unknown.column)]).sum();
        let feedthrough = matrix[(self.output_row, self.input_column)];
        through_unknowns + feedthrough
    }
}

/// The magnitude of a gain in decibels.
pub fn decibels(gain: Complex64) -> f64 {
    20.0 * gain.norm().log10()
}

/// The value of a transfer function at one frequency.
#[derive(Clone, Copy)]
pub struct Sample {
    /// In radians per unit of time.
    pub frequency: f64,
    /// The complex gain.
    pub gain: Complex64,
    /// Its phase in degrees, unwrapped so that it is continuous over frequency.
    pub degrees: f64,
}
