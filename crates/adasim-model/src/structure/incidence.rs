//! The incidence graph: which variables appear in which equations.
//!
//! This is the bipartite graph that matching and sorting work on. It tells two kinds of edge apart. An equation can be
//! *solved for* a variable that it has a slope by. A variable that appears only inside a step function, as `x` does in
//! `y = if(x > 0, 1, 2)`, must be known before the equation is evaluated, but the equation cannot determine it.
//!
//! The edges lie in one list, equation after equation, like the rows of a compressed sparse matrix. Index reduction
//! only appends equations, so the graph grows without being rebuilt.

use crate::draft::{Draft, Equation, Form, Var};
use crate::graph::{Graph, Input, Node, Uses, Walker};

/// The variables of each equation of a draft. Equations are numbered as in [`Draft::equations`].
#[derive(Default)]
pub struct Incidence {
    /// One for each equation.
    rows: Vec<Row>,
    /// The variables of all the rows, one row after another.
    variables: Vec<Var>,
    /// Working memory for reading the equations.
    walker: Walker,
}

/// Where the variables of one equation lie in [`Incidence::variables`].
#[derive(Clone, Copy)]
struct Row {
    /// The place of its first variable.
    start: usize,
    /// The end of those that the equation can be solved for, which come first.
    solvable_end: usize,
    /// The end of the row.
    end: usize,
}

impl Incidence {
    /// The graph of the equations that the draft has now.
    pub fn of(draft: &Draft) -> Self {
        let mut incidence = Self::default();
        incidence.add_new_equations(draft);
        incidence
    }

    /// Adds a row for each equation that has been appended to the draft since the last call.
    pub fn add_new_equations(&mut self, draft: &Draft) {
        for equation in &draft.equations[self.rows.len()..] {
            self.add_row(&draft.model.graph, equation);
        }
    }

    /// Lists the variables of one equation, in the order in which a reader of it would meet them.
    fn add_row(&mut self, graph: &Graph, equation: &Equation) {
        let start = self.variables.len();
        let expression = equation.form.node();
        if let Form::Explicit(_) = equation.form {
            self.variables.push(equation.variable);
        }

        // The first walk follows only the operands that have a slope, and notes whether it has passed any others by.
        let mut has_step_function = false;
        self.walker.walk(graph, [expression], |id, next| match graph[id] {
            Node::Input(Input::Variable(variable)) => self.variables.push(variable as Var),
            node if graph.uses(id).any(Uses::VARIABLE) => {
                has_step_function |= node.smooth_operands().count() < node.operands().count();
                next.extend(node.smooth_operands().rev());
            }
            _ => {}
        });
        let solvable_end = self.variables.len();

        // The second lists every variable. A repeated edge does no harm, so those of the first are not left out.
        if has_step_function {
            self.walker.all_inputs(graph, expression, |input| {
                if let Input::Variable(variable) = input {
                    self.variables.push(variable as Var);
                }
            });
        }
        self.rows.push(Row { start, solvable_end, end: self.variables.len() });
    }

    /// The variables that the equation could be solved for.
    pub fn solvable(&self, equation: usize) -> &[Var] {
        let row = self.rows[equation];
        &self.variables[row.start..row.solvable_end]
    }

    /// All the variables in the equation, some of them twice. The left side of an explicit equation comes first.
    pub fn all(&self, equation: usize) -> &[Var] {
        let row = self.rows[equation];
        &self.variables[row.start..row.end]
    }
}
