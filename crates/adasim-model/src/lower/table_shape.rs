//! A table in the form in which a call reads it: a polynomial in its one or two inputs.
//!
//! Either the coefficients are the same everywhere, or the inputs' ranges are divided into a grid of *cells*, with
//! other coefficients in each. A call then finds its cell with a `Locate` node for each input, and fetches each
//! coefficient with a `Lookup`. Between knots the value is an ordinary expression, so derivatives need no rule for
//! tables.

use crate::graph::{Graph, Id, Node};

/// A table is a curve or a surface.
pub const MOST_INPUTS: usize = 2;

/// Entry `[i][j]` goes with the first input to the power `i` and the second to the power `j`.
pub type ByPowers<T> = Vec<Vec<T>>;

/// What a call needs of a table.
pub enum Shape {
    /// A `linear` or `cubic` table, which has a polynomial on each cell.
    Piecewise {
        /// One for each input.
        axes: Vec<Axis>,
        /// The graph's array of each coefficient, which has an entry for each cell.
        arrays: ByPowers<u32>,
    },
    /// A `polynomial` table, which has one for its whole range.
    Fitted {
        /// The least and the greatest value of each input, which the polynomial sees as -1 and 1.
        ranges: Vec<[f64; 2]>,
        /// Those of the polynomial in the inputs as they are seen so.
        coefficients: ByPowers<f64>,
    },
}

/// How the knots divide one input into pieces.
pub struct Axis {
    /// The graph's array of the knots.
    pub knots: u32,
    /// The graph's array of the point that each piece measures the input from.
    pub origins: u32,
    /// One more than the knots, since there is a piece beyond each end.
    pub pieces: usize,
}

impl Shape {
    /// The table's value at these inputs.
    pub fn evaluate(&self, graph: &mut Graph, inputs: &[Id]) -> Id {
        // The variables of the polynomial.
        let mut offsets = [Id::ZERO; MOST_INPUTS];
        let mut nodes: ByPowers<Id> = Vec::new();
        match self {
            Self::Piecewise { axes, arrays } => {
                let mut cell = Id::ZERO;
                for ((axis, &input), offset) in axes.iter().zip(inputs).zip(&mut offsets) {
                    let piece = graph.make(Node::Locate(axis.knots, input));
                    let origin = graph.make(Node::Lookup(axis.origins, piece));
                    *offset = graph.sub(input, origin);
                    cell = graph.scale(axis.pieces as f64, cell);
                    cell = graph.add(cell, piece);
                }
                for row in arrays {
                    nodes.push(row.iter().map(|&array| graph.make(Node::Lookup(array, cell))).collect());
                }
            }
            Self::Fitted { ranges, coefficients } => {
                for ((&range, &input), offset) in ranges.iter().zip(inputs).zip(&mut offsets) {
                    *offset = normalise(graph, input, range);
                }
                for row in coefficients {
                    nodes.push(row.iter().map(|&value| graph.constant(value)).collect());
                }
            }
        }

        let [first, second] = offsets;
        let by_power_of_first: Vec<_> = nodes.iter().map(|row| graph.polynomial(row, second)).collect();
        graph.polynomial(&by_power_of_first, first)
    }
}

/// Holds the input within its range, and maps that on to -1..1.
fn normalise(graph: &mut Graph, input: Id, [low, high]: [f64; 2]) -> Id {
    let lowest = graph.constant(low);
    let highest = graph.constant(high);
    let middle = graph.constant(0.5 * (low + high));

    let held = graph.clamp(input, Some(lowest), Some(highest));
    let centred = graph.sub(held, middle);
    graph.scale(2.0 / (high - low), centred)
}
