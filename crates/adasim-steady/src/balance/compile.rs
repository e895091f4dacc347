//! Compiles independent groups of steady-state equations to subsystems, and to the tapes that evaluate them.
//!
//! The Jacobian is derived once for the whole model, with the equations ordered group by group. That makes it block
//! diagonal, and each subsystem takes the next block.
//!
//! The cost of making a tape grows with the whole model, and the cost of running it with its own length. One tape for
//! each of n subsystems would thus be quadratic to make, and one tape for all of them quadratic to use. So about the
//! square root of n subsystems share each tape.

use super::independence::Group;
use super::row::Row;
use super::subsystem::{OutputPlaces, Subsystem, Tapes};
use adasim_eval::{Mode, Program, TooLarge};
use adasim_model::graph::{Degree, Graph, Id, Input, Jacobian, Memo, Poles, Uses, Walker};
use std::collections::BTreeMap;

/// Makes a subsystem of each group, in the same order, and the tapes that they refer to.
pub fn compile(
    program: &Program,
    graph: &mut Graph,
    rows: &[Row],
    groups: &[Group],
) -> Result<(Vec<Subsystem>, Vec<Tapes>), TooLarge> {
    let mut compiler = Compiler::new(graph, rows, groups)?;
    let mut subsystems = Vec::new();
    let mut tapes = Vec::new();

    let groups_per_tape = groups.len().isqrt() + 1;
    for batch in groups.chunks(groups_per_tape) {
        let mut draft = TapeDraft { index: tapes.len(), residuals: Vec::new(), slopes: Vec::new() };
        for group in batch {
            subsystems.push(compiler.next_subsystem(graph, group, &mut draft));
        }
        // An open tape reads the unknowns of algebraic loops from the point, and does not solve for them.
        tapes.push(Tapes {
            residuals: program.tape_from(graph, &draft.residuals, Mode::LIVE.open()),
            slopes: program.tape_from(graph, &draft.slopes, Mode::LIVE.open()),
        });
    }
    Ok((subsystems, tapes))
}

/// The outputs that have been collected for one [`Tapes`].
struct TapeDraft {
    /// The index that the tapes will have.
    index: usize,
    /// The outputs of [`Tapes::residuals`].
    residuals: Vec<Id>,
    /// The outputs of [`Tapes::slopes`].
    slopes: Vec<Id>,
}

/// Cuts the block diagonal system into subsystems, from the first group to the last.
struct Compiler<'a> {
    /// All rows, as the groups number them.
    rows: &'a [Row],
    /// The column of each unknown in the whole Jacobian.
    column_of: BTreeMap<Input, usize>,
    /// The whole Jacobian, with its entries row by row.
    jacobian: Jacobian,
    /// The first row of the Jacobian that no subsystem has taken.
    next_row: usize,
    /// The first entry of the Jacobian that no subsystem has taken.
    next_entry: usize,
    /// The term size of each node that has been met.
    term_sizes: Memo,
    /// The degree in the unknowns of each node that has been met.
    degrees: Memo,
    /// Work space for the search for poles.
    walker: Walker,
}

impl<'a> Compiler<'a> {
    /// Derives the whole Jacobian.
    fn new(graph: &mut Graph, rows: &'a [Row], groups: &[Group]) -> Result<Self, TooLarge> {
        let ordered: Vec<_> = groups.iter().flat_map(|group| &group.rows).map(|&row| &rows[row]).collect();
        let column_of: BTreeMap<_, _> = ordered.iter().map(|row| row.unknown).zip(0..).collect();
        let residuals: Vec<_> = ordered.iter().map(|row| row.residual).collect();
        let jacobian = graph.jacobian(&residuals, |input| column_of.get(&input).copied()).ok_or(TooLarge)?;
        Ok(Self {
            rows,
            column_of,
            jacobian,
            next_row: 0,
            next_entry: 0,
            term_sizes: Memo::default(),
            degrees: Memo::default(),
            walker: Walker::default(),
        })
    }

    /// Makes the subsystem of the next group, and adds its outputs to `draft`.
    fn next_subsystem(&mut self, graph: &mut Graph, group: &Group, draft: &mut TapeDraft) -> Subsystem {
        let rows: Vec<_> = group.rows.iter().map(|&row| self.rows[row].clone()).collect();
        let residuals: Vec<_> = rows.iter().map(|row| row.residual).collect();
        let is_linear = residuals.iter().all(|&residual| self.is_linear(graph, residual));

        let first_residual = draft.residuals.len();
        draft.residuals.extend(&residuals);
        for &residual in &residuals {
            draft.residuals.push(graph.term_size(residual, &mut self.term_sizes));
        }

        let first_branch = draft.residuals.len();
        let poles = Poles::of(graph, &mut self.walker, residuals.iter().copied(), Uses::STATE | Uses::UNKNOWN);
        draft.residuals.extend(poles.branches(graph));
        let branches = first_branch..draft.residuals.len();

        let first_slope = draft.slopes.len();
        let first_row = self.next_row;
        self.next_row += rows.len();
        let mut entries = Vec::new();
        let mut is_constant = Vec::new();
        while let Some(&(row, column)) = self.jacobian.entries.get(self.next_entry)
            && row < self.next_row
        {
            let slope = self.jacobian.values[self.next_entry];
            entries.push((row - first_row, column - first_row));
            is_constant.push(!graph.uses(slope).any(Uses::STATE | Uses::UNKNOWN | Uses::SWITCH));
            draft.slopes.push(slope);
            self.next_entry += 1;
        }

        Subsystem {
            rows,
            memories: group.memories.clone(),
            gains: group.gains.clone(),
            entries,
            is_constant,
            is_linear,
            outputs: OutputPlaces { tapes: draft.index, first_residual, branches, first_slope },
        }
    }

    /// Whether `residual` is at most linear in the unknowns.
    fn is_linear(&mut self, graph: &mut Graph, residual: Id) -> bool {
        graph.degree(residual, &mut self.degrees, |input| self.column_of.contains_key(&input)) != Degree::Nonlinear
    }
}
