//! The nodes that Newton's method needs for each algebraic loop.
//!
//! A model gives only a loop's residuals. This adds the sizes of their terms, the Jacobian and the branches to its
//! graph. It is done once, and every tape that solves the loop is compiled from the same nodes.

use adasim_model::Model;
use adasim_model::graph::{Id, Input, Memo, Poles, Uses, Walker};
use adasim_solve::Entry;
use std::ops::Range;

/// What a tape must work out in order to solve one loop.
pub struct LoopNodes {
    /// The loop's part of the model's unknowns.
    pub unknowns: Range<usize>,
    /// The residuals, then the sizes of their terms, then the values of the entries, then the branches (see
    /// [`adasim_solve::System::branches`]).
    pub nodes: Vec<Id>,
    /// The row and the column of each entry of the Jacobian, counted within the loop.
    pub entries: Vec<Entry>,
}

impl LoopNodes {
    /// Adds the nodes of all the loops to the model's graph. It gives `None` if the Jacobian would be too large.
    pub fn add_to(model: &mut Model) -> Option<Vec<Self>> {
        if model.loops.is_empty() {
            return Some(Vec::new());
        }

        // All the loops are differentiated at once, and the entries come in the order of their rows.
        let residuals: Vec<_> = model.loop_residuals().collect();
        let column_of = |input| match input {
            Input::Unknown(unknown) => Some(unknown as usize),
            _ => None,
        };
        let jacobian = model.graph.jacobian(&residuals, column_of)?;
        let mut derivatives = jacobian.entries.into_iter().zip(jacobian.values).peekable();

        let mut loops = Vec::new();
        let mut memo = Memo::default();
        let mut walker = Walker::default();
        for algebraic in &model.loops {
            let unknowns = algebraic.first..algebraic.first + algebraic.residuals.len();
            let mut nodes = algebraic.residuals.clone();
            for &residual in &algebraic.residuals {
                nodes.push(model.graph.term_size_in_loop(residual, &mut memo));
            }

            // The unknowns of earlier loops are known when this one is solved, so their columns are dropped.
            let mut entries = Vec::new();
            while let Some(((row, column), value)) = derivatives.next_if(|((row, _), _)| unknowns.contains(row)) {
                if unknowns.contains(&column) {
                    entries.push((row - unknowns.start, column - unknowns.start));
                    nodes.push(value);
                }
            }

            let poles = Poles::of(&model.graph, &mut walker, algebraic.residuals.iter().copied(), Uses::UNKNOWN);
            nodes.extend(poles.branches(&mut model.graph));
            loops.push(Self { unknowns, nodes, entries });
        }
        Some(loops)
    }

    /// Where the values of the Jacobian's entries lie in `nodes`.
    pub fn slope_places(&self) -> Range<usize> {
        let first = 2 * self.unknowns.len();
        first..first + self.entries.len()
    }
}
