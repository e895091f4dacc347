//! Residuals as functions of chosen inputs, with their exact sparse Jacobian, for solvers outside the tape.
//!
//! [`JacobianTape`] is a Jacobian alone. [`Equations`] adds the residuals, and makes a system for Newton's method.
//!
//! Neither solves the algebraic loops inside. The loops' unknowns are appended to the inputs and their residuals to the
//! rows, which keeps the matrix as sparse as the block diagram:
//!
//! ```text
//!                       inputs   loops' unknowns
//! rows                [   A            B        ]
//! loops' residuals    [   C            D        ]
//! ```

use crate::evaluator::Evaluator;
use crate::frame::Point;
use crate::program::{Program, TooLarge};
use crate::tape::{Mode, Tape};
use adasim_model::graph::{Graph, Id, Input, Memo, Poles, Uses, Walker};
use adasim_solve::dense::{self, Matrix};
use adasim_solve::{Entry, System};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A sparse Jacobian: the derivatives of some nodes (the rows) by some inputs (the columns).
#[derive(Clone)]
pub struct JacobianTape {
    /// The input of each column. The unknowns of the loops come last.
    pub columns: Vec<Input>,
    /// The row and the column of each entry that is not always zero.
    pub entries: Vec<Entry>,
    /// What each entry depends on.
    pub uses: Vec<Uses>,
    /// The tape whose outputs are the values of the entries.
    pub tape: Arc<Tape>,
    /// The number of rows that the caller asked for. The residuals of the loops come after them.
    pub output_rows: usize,
    /// The number of columns for the caller's inputs. The unknowns of the loops come after them.
    pub input_columns: usize,
}

impl JacobianTape {
    /// Differentiates `rows` by `inputs`, and by the unknowns of the algebraic loops.
    ///
    /// `graph` is the one that [`Program::extend`] passes to its closure, in which the derivatives can be built. `rows`
    /// must end with the loops' residuals; [`Self::of`] does both of these for its caller.
    pub fn new(
        program: &Program,
        graph: &mut Graph,
        rows: &[Id],
        inputs: &[Input],
        mode: Mode,
    ) -> Result<Self, TooLarge> {
        let unknowns = program.model.unknowns.len();
        let columns: Vec<_> = inputs.iter().copied().chain((0..unknowns as u32).map(Input::Unknown)).collect();
        let column_of: FxHashMap<_, _> = columns.iter().copied().zip(0..).collect();

        let jacobian = graph.jacobian(rows, |input| column_of.get(&input).copied()).ok_or(TooLarge)?;
        // An open tape does not solve the loops, but reads their unknowns as inputs.
        let tape = program.tape_from(graph, &jacobian.values, mode.open());
        let uses = jacobian.values.iter().map(|&value| graph.uses(value)).collect();
        Ok(Self {
            columns,
            entries: jacobian.entries,
            uses,
            tape,
            output_rows: rows.len() - unknowns,
            input_columns: inputs.len(),
        })
    }

    /// Differentiates nodes of the model's graph, and appends the loops' residuals to them itself.
    pub fn of(program: &Program, rows: &[Id], inputs: &[Input], mode: Mode) -> Result<Self, TooLarge> {
        let rows: Vec<_> = rows.iter().copied().chain(program.model.loop_residuals()).collect();
        program.extend(|graph| Self::new(program, graph, &rows, inputs, mode))
    }

    /// The values of the entries at a point, where the loops must have been solved.
    pub fn values(&self, point: &mut Point) -> Vec<f64> {
        Evaluator::new(self.tape.clone()).at(point).to_vec()
    }

    /// The dense Jacobian with the loops' unknowns eliminated, which is the Schur complement `A - B D⁻¹ C`.
    ///
    /// It is `None` if a loop is singular or a derivative is infinite.
    pub fn dense(&self, values: &[f64]) -> Option<Matrix> {
        let unknowns = self.columns.len() - self.input_columns;
        let mut whole = Matrix::zeros((self.output_rows + unknowns, self.input_columns + unknowns));
        for (&entry, value) in self.entries.iter().zip(values) {
            whole[entry] += value;
        }
        dense::eliminate_last(&whole, unknowns)
    }
}

/// A square system of equations: as many residuals as there are inputs to solve for.
#[derive(Clone)]
pub struct Equations {
    /// The Jacobian. Its columns are the inputs that are solved for.
    pub jacobian: JacobianTape,
    /// The tape that gives the residuals, then the sizes of their terms, then which side of each pole the point is on
    /// (see [`System::branches`]).
    tape: Arc<Tape>,
}

impl Equations {
    /// The equations that set `rows` to zero by varying `inputs`. `rows` must end with the loops' residuals.
    pub fn new(program: &Program, graph: &mut Graph, rows: &[Id], inputs: &[Input]) -> Result<Self, TooLarge> {
        let mut outputs = rows.to_vec();

        let mut memo = Memo::default();
        outputs.extend(rows.iter().map(|&row| graph.term_size(row, &mut memo)));

        let poles = Poles::of(graph, &mut Walker::default(), rows.iter().copied(), Uses::MOVING);
        outputs.extend(poles.branches(graph));

        let tape = program.tape_from(graph, &outputs, Mode::LIVE.open());
        let jacobian = JacobianTape::new(program, graph, rows, inputs, Mode::LIVE)?;
        Ok(Self { jacobian, tape })
    }

    /// The number of equations, with those of the loops.
    pub fn order(&self) -> usize {
        self.jacobian.columns.len()
    }

    /// The values that a point has for the inputs that are solved for.
    pub fn read(&self, point: &Point) -> Vec<f64> {
        self.jacobian.columns.iter().map(|&input| point.get(input)).collect()
    }

    /// Gives a point these values for the inputs that are solved for.
    pub fn write(&self, values: &[f64], point: &mut Point) {
        for (&input, &value) in self.jacobian.columns.iter().zip(values) {
            point.set(input, value);
        }
    }

    /// The equations as a system for a solver, with all other inputs taken from `point`.
    ///
    /// The system moves `point` to wherever its residuals were last taken.
    pub fn at<'a>(&'a self, point: &'a mut Point) -> impl System + 'a {
        EquationsAtPoint {
            equations: self,
            point,
            residuals: Evaluator::new(self.tape.clone()),
            jacobian: Evaluator::new(self.jacobian.tape.clone()),
        }
    }
}

/// The system that [`Equations::at`] gives.
struct EquationsAtPoint<'a> {
    /// What is being solved.
    equations: &'a Equations,
    /// The latest trial values, among the inputs that stay fixed.
    point: &'a mut Point,
    /// The evaluator of the residuals, their sizes and the branches.
    residuals: Evaluator,
    /// The evaluator of the Jacobian.
    jacobian: Evaluator,
}

impl System for EquationsAtPoint<'_> {
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]) {
        self.equations.write(x, self.point);
        let (values, term_sizes) = self.residuals.at(self.point).split_at(x.len());
        residuals.copy_from_slice(values);
        sizes.copy_from_slice(&term_sizes[..x.len()]);
    }

    fn jacobian(&mut self, _: &[f64], values: &mut [f64]) {
        values.copy_from_slice(self.jacobian.at(self.point));
    }

    fn branches(&self, values: &mut Vec<f64>) {
        // Each equation has a residual and a size, and the branches come after those.
        let first_branch = 2 * self.equations.order();
        values.extend_from_slice(&self.residuals.outputs()[first_branch..]);
    }
}
